//! Times the planner alone. The card's answers are recorded once, and replayed while the clock runs.

use std::hint::black_box;

use crate::planner::{Candidate, Placement, PlaneUse};
use anyhow::{Context, Result, ensure};
use rustix::time::{ClockId, clock_gettime};

use crate::card::Card;
use crate::rig::Rig;
use crate::scenes::Scenes;
use crate::statistics::percentile;

const SCENES: usize = 50;
const ROUNDS: usize = 51;
const REUSES: usize = 100;
const TARGET_NEW_US: f64 = 50.0;
const TARGET_REUSE_US: f64 = 5.0;
const TARGET_GROWTH: f64 = 15.0;

/// Scenes that share no layer, so that each needs a whole new plan.
struct Course {
    scenes: Vec<Vec<Candidate>>,
    answers: Vec<bool>,
    visible_percent: usize,
}

pub(crate) fn report() -> Result<()> {
    let mut cards = Card::all_built_in()?;
    let richest =
        cards.iter().max_by_key(|card| card.display.planes.len()).context("no card")?.name;
    cards.retain(|card| ["generic", richest].contains(&card.name));

    println!(
        "| Card | New plan, 20 layers | Reused, 20 layers | New plan, 200 layers | 200 against 20 | Layers visible |"
    );
    println!("|---|--:|--:|--:|--:|--:|");
    let mut misses = Vec::new();
    for card in &mut cards {
        let (few, many) = (Course::record(card, 20), Course::record(card, 200));
        let rounds = (0..ROUNDS)
            .map(|_| Ok([few.time_new(card)?, few.time_reuse(card)?, many.time_new(card)?]));
        let rounds = rounds.collect::<Result<Vec<_>>>()?;
        let [new, reused, crowded] = [0, 1, 2].map(|column| {
            percentile(&rounds.iter().map(|round| round[column]).collect::<Vec<_>>(), 50)
        });
        let (name, growth) = (card.name, crowded / new);
        println!(
            "| `{name}` | {new:.1} µs | {reused:.2} µs | {crowded:.0} µs | {growth:.1} times | {}%, {}% |",
            few.visible_percent, many.visible_percent,
        );
        let targets = [
            (new < TARGET_NEW_US, "a new plan is too slow"),
            (reused < TARGET_REUSE_US, "reuse is too slow"),
            (growth <= TARGET_GROWTH, "200 layers take too long against 20"),
        ];
        let missed = targets.into_iter().filter(|(is_met, _)| !is_met);
        misses.extend(missed.map(|(_, miss)| format!("Missed on {name}: {miss}\n")));
    }
    print!("\n{}", misses.concat());
    Ok(())
}

impl Course {
    fn record(card: &mut Card, layer_count: usize) -> Self {
        let mut source = Scenes::new(0, card.display.screen);
        let scenes: Vec<_> = (0..SCENES).map(|_| source.crowd(layer_count)).collect();
        let (mut rig, mut answers, mut visible) = (warm_rig(card), Vec::new(), 0);
        for layers in &scenes {
            let mut test = |uses: &[PlaneUse]| {
                let answer = card.accepts(layers, uses);
                answers.push(answer);
                answer
            };
            let placements = &rig.frame(layers, &mut test).placements;
            visible +=
                placements.iter().filter(|each| !matches!(each, Placement::Culled(_))).count();
            finish_search(&mut rig, layers, test);
        }
        Self { scenes, answers, visible_percent: 100 * visible / (SCENES * layer_count) }
    }

    /// Microseconds for a scene, over all the frames that its search takes.
    fn time_new(&self, card: &mut Card) -> Result<f64> {
        let (mut rig, mut asked) = (warm_rig(card), 0);
        let mut replay = |_: &[PlaneUse]| {
            asked += 1;
            self.answers.get(asked - 1) == Some(&true)
        };
        let start = cpu_microseconds();
        for layers in &self.scenes {
            black_box(rig.frame(layers, &mut replay));
            finish_search(&mut rig, layers, &mut replay);
        }
        let spent = cpu_microseconds() - start;
        ensure!(asked == self.answers.len(), "the planner asked other questions in the replay");
        Ok(spent / SCENES as f64)
    }

    /// Microseconds for a frame of a settled scene.
    fn time_reuse(&self, card: &mut Card) -> Result<f64> {
        let (mut rig, mut spent, mut tests) = (warm_rig(card), 0.0, 0);
        for layers in &self.scenes {
            rig.frame(layers, |uses| card.accepts(layers, uses));
            finish_search(&mut rig, layers, |uses| card.accepts(layers, uses));
            let start = cpu_microseconds();
            for _ in 0..REUSES {
                black_box(rig.frame(black_box(layers), |_| {
                    tests += 1;
                    true
                }));
            }
            spent += cpu_microseconds() - start;
        }
        ensure!(tests == 0, "settled scenes took {tests} tests");
        Ok(spent / (SCENES * REUSES) as f64)
    }
}

/// A planner that has sorted the card's planes, which it does once for an output.
fn warm_rig(card: &mut Card) -> Rig {
    let mut rig = Rig::new(&card.display);
    rig.frame(&[], |uses| card.accepts(&[], uses));
    rig
}

fn finish_search(rig: &mut Rig, layers: &[Candidate], mut test: impl FnMut(&[PlaneUse]) -> bool) {
    while !rig.is_settled() {
        black_box(rig.frame(layers, &mut test));
    }
}

fn cpu_microseconds() -> f64 {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    time.tv_sec as f64 * 1e6 + time.tv_nsec as f64 / 1e3
}
