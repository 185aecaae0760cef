//! Compares the planner with the optimum and with the greedy baseline, on every built-in card.

use std::fmt::Write;

use crate::planner::{Candidate, Content, Placement, PlaneUse};
use anyhow::{Context, Result, bail, ensure};

use crate::card::Card;
use crate::picture::{Picture, Sheet, are_faithful};
use crate::rig::Rig;
use crate::scenes::Scenes;
use crate::statistics::{mean, percentile};
use crate::{exhaustive, greedy, savings};

const SCENES: u64 = 1000;
/// A planner that asks for more frames than this is taken never to settle.
const MAX_FRAMES: u32 = 100;
const TARGET_SHARE: f64 = 98.0;
const TARGET_TESTS: f64 = 8.0;

/// One scene on one card.
struct Trial {
    seed: u64,
    layers: Vec<Candidate>,
    planner: Answer,
    greedy: Answer,
    optimum: Answer,
}

struct Answer {
    planes: Vec<PlaneUse>,
    savings: f64,
    tests: u32,
}

pub(crate) fn report(lists_worst: bool) -> Result<()> {
    println!(
        "| Card | Scenes that can save | Planner | After a change | Greedy | Tests, cold | Tests, change | Tests, greedy |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    let mut remarks = String::new();
    for mut card in Card::all_built_in()? {
        let name = card.name;
        let trials = (0..SCENES)
            .map(|seed| run(&mut card, seed).with_context(|| format!("seed {seed} on {name}")));
        let (cold, changed): (Vec<_>, Vec<_>) = trials.collect::<Result<_>>()?;
        let (planner, greedy) = (shares(&cold, |t| &t.planner), shares(&cold, |t| &t.greedy));
        let after_change = shares(&changed, |t| &t.planner);
        ensure!(!planner.is_empty() && !after_change.is_empty(), "nothing to save on {name}");
        let after_change = mean(&after_change);
        let (count, planner, greedy) = (planner.len(), mean(&planner), mean(&greedy));
        let tests = [
            tests(&cold, |t| &t.planner),
            tests(&changed, |t| &t.planner),
            tests(&cold, |t| &t.greedy),
        ];
        let columns =
            tests.map(|[median, high, most]| format!("{median} / {high} / {most}")).join(" | ");
        println!(
            "| `{name}` | {count} | {planner:.1}% | {after_change:.1}% | {greedy:.1}% | {columns} |"
        );

        let targets = [
            (planner.min(after_change) >= TARGET_SHARE, "too small a share of the optimum"),
            (planner >= greedy, "below greedy"),
            (tests[0][1].max(tests[1][1]) <= TARGET_TESTS, "too many tests"),
        ];
        for (_, miss) in targets.iter().filter(|(is_met, _)| !is_met) {
            writeln!(remarks, "Missed on {name}: {miss}")?;
        }
        if lists_worst {
            remarks += &worst(name, &cold);
        }
    }
    println!("\n{SCENES} scenes a card. Tests are the median / 95th percentile / most.\n{remarks}");
    Ok(())
}

/// A scene from a cold start, and then the same scene with one change.
fn run(card: &mut Card, seed: u64) -> Result<(Trial, Trial)> {
    let mut scenes = Scenes::new(seed, card.display.screen);
    let mut rig = Rig::new(&card.display);
    let mut layers = scenes.small();
    let cold = compare(card, &mut rig, seed, &layers)?;
    scenes.change(&mut layers);
    Ok((cold, compare(card, &mut rig, seed, &layers).context("after the change")?))
}

fn compare(card: &mut Card, rig: &mut Rig, seed: u64, layers: &[Candidate]) -> Result<Trial> {
    let picture = &Picture::of(layers, card.display.screen);
    let answer = |planes: Vec<PlaneUse>, tests| Answer {
        savings: savings::of(&Sheet::all_of(&planes), layers, picture),
        planes,
        tests,
    };
    let (planes, tests) = settle(card, rig, layers, picture).context("the planner")?;
    let planner = answer(planes, tests);

    let outcome = greedy::assign(card, layers, picture).context("no primary plane")?;
    check(card, (layers, picture), &outcome.planes, &outcome.composited).context("the baseline")?;
    let greedy = answer(outcome.planes, outcome.tests);

    let planes = exhaustive::best(card, layers, picture).context("the card accepts nothing")?;
    let optimum = answer(planes, 0);
    let trial = Trial { seed, layers: layers.to_vec(), planner, greedy, optimum };
    let is_best = trial.optimum.savings >= trial.planner.savings.max(trial.greedy.savings);
    ensure!(is_best, "the exhaustive search missed a stack: {}", trial.describe());
    Ok(trial)
}

/// Plans until the planner is content, and checks every frame. Returns the planes and the tests.
fn settle(
    card: &mut Card,
    rig: &mut Rig,
    layers: &[Candidate],
    picture: &Picture,
) -> Result<(Vec<PlaneUse>, u32)> {
    let mut tests = 0;
    for _ in 0..MAX_FRAMES {
        let plan = rig.frame(layers, |uses| {
            tests += 1;
            card.accepts(layers, uses)
        });
        let is_composited =
            |&layer: &usize| matches!(plan.placements[layer], Placement::Composited(_));
        let composited: Vec<_> = (0..layers.len()).filter(is_composited).collect();
        let planes = plan.planes.clone();
        check(card, (layers, picture), &planes, &composited)?;
        if rig.is_settled() {
            return Ok((planes, tests));
        }
    }
    bail!("not settled after {MAX_FRAMES} frames")
}

fn check(
    card: &mut Card,
    (layers, picture): (&[Candidate], &Picture),
    planes: &[PlaneUse],
    composited: &[usize],
) -> Result<()> {
    let is_lawful = are_faithful(planes, layers, &card.display)
        && picture.is_shown_by(&Sheet::all_of(planes), composited);
    ensure!(is_lawful, "{planes:?} changes the picture of\n{}", describe_layers(layers));
    let is_accepted = card.accepts(layers, planes);
    ensure!(is_accepted, "the card refuses {planes:?} for\n{}", describe_layers(layers));
    Ok(())
}

/// Percentages of the optimum's savings, in the scenes where that saves anything.
fn shares(trials: &[Trial], of: fn(&Trial) -> &Answer) -> Vec<f64> {
    let saving = trials.iter().filter(|trial| trial.optimum.savings > 0.0);
    saving.map(|trial| 100.0 * of(trial).savings / trial.optimum.savings).collect()
}

fn tests(trials: &[Trial], of: fn(&Trial) -> &Answer) -> [f64; 3] {
    let counts: Vec<_> = trials.iter().map(|trial| f64::from(of(trial).tests)).collect();
    [50, 95, 100].map(|percent| percentile(&counts, percent))
}

/// The smallest scenes in which the planner loses a fifth of the savings, or needs too many tests.
fn worst(card: &str, trials: &[Trial]) -> String {
    let smallest = |fault: &str, has_fault: fn(&&Trial) -> bool| {
        let mut found: Vec<_> = trials.iter().filter(has_fault).collect();
        found.sort_by_key(|trial| trial.layers.len());
        let examples: String = found.iter().take(4).map(|trial| trial.describe()).collect();
        format!("\n{card}: {} scenes with {fault}\n{examples}", found.len())
    };
    smallest("lost savings", |trial| trial.planner.savings < 0.8 * trial.optimum.savings)
        + &smallest("too many tests", |trial| f64::from(trial.planner.tests) > TARGET_TESTS)
}

impl Trial {
    fn describe(&self) -> String {
        let stack = |answer: &Answer| {
            let planes = answer.planes.iter().map(|used| match used.content {
                Content::Composition => format!("composition on {}", used.plane.0),
                Content::Layer { index, .. } => format!("layer {index} on {}", used.plane.0),
            });
            format!("{}; saves {:.0}", planes.collect::<Vec<_>>().join(", "), answer.savings)
        };
        let (layers, tests) = (describe_layers(&self.layers), self.planner.tests);
        let (planner, optimum) = (stack(&self.planner), stack(&self.optimum));
        format!(
            "seed {}\n{layers}  planner: {planner}; {tests} tests\n  optimum: {optimum}\n",
            self.seed
        )
    }
}

fn describe_layers(layers: &[Candidate]) -> String {
    let line = |(index, layer): (usize, &Candidate)| {
        let Candidate { size, format, access, view, blend, activity, .. } = layer;
        let kind = if layer.is_cursor { "cursor" } else { "layer" };
        format!(
            "  {kind} {index}: {size} {format} {access:?}, {} to {} {:?}, opacity {:.2}, opaque {:?}, \
             {} updates of {} and {} moves a second\n",
            view.src.bounds(),
            view.dst,
            view.transform,
            blend.opacity().fraction(),
            layer.opaque.rects(),
            activity.updates_per_second,
            activity.damaged_fraction,
            activity.moves_per_second,
        )
    };
    layers.iter().enumerate().map(line).collect()
}
