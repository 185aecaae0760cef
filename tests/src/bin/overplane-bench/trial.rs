//! One scene on one fresh compositor: warm up, measure, and only then check the picture.

use std::thread;
use std::time::{Duration, Instant};

use overplane_tests::guest::Card;

use crate::compositor::Compositor;
use crate::contender::{Contender, Display, Family};
use crate::meters::{Clock, pss_mib};
use crate::options::Options;
use crate::profile::Profiler;
use crate::results::{Figure, Sample};
use crate::scene::Scene;
use crate::stage::{Commit, Stage};
use crate::statistics::{coherence, median, percentile};

const WARM_UP: Duration = Duration::from_secs(1);
/// For the warm-up and for the measurement, however slow the compositor is.
const LEAST_FRAMES: usize = 20;
const REFRESH_MS: f64 = 1000.0 / 60.0;

/// Returns the figures and any profile. Panics if the compositor fails or shows the wrong picture.
pub(crate) fn run(
    contender: Contender,
    scene: &Scene,
    options: &Options,
) -> (Sample, Option<String>) {
    let mut compositor = Compositor::launch(contender, scene, options);
    let mut stage = Stage::set(&compositor.client, scene, contender.family() == Family::Overplane);
    let (pid, cpu) = (compositor.pid(), Clock::cpu_of(compositor.pid()));

    play(&mut stage, scene, WARM_UP);
    let profiler = options.profile.then(|| Profiler::attach(pid));
    if profiler.is_some() {
        // The scene stood still while perf started.
        play(&mut stage, scene, WARM_UP / 4);
    }
    let (start, cpu_before) = (Instant::now(), cpu.read());
    let commits = play(&mut stage, scene, options.duration);
    let (cpu_ms, seconds) = (ms(cpu.read() - cpu_before), start.elapsed().as_secs_f64());
    profiler.iter().for_each(Profiler::stop);

    let first_shown = stage.first_shown.expect("every scene has a window");
    let mut sample = Sample::from([
        (Figure::CpuPerSecond, cpu_ms / seconds),
        (Figure::Memory, pss_mib(pid)),
        (Figure::Launch, ms(first_shown - compositor.launched)),
    ]);
    if options.display == Display::Vkms {
        sample.insert(Figure::Planes, Card::VKMS.plane_owners().len() as f64);
    }
    if !commits.is_empty() {
        sample.extend(frame_figures(&stage, &commits, cpu_ms, seconds));
    }
    check_picture(&compositor, contender, scene, stage.frame, options);
    let profile = profiler.map(Profiler::summary);
    compositor.quit();
    (sample, profile)
}

fn play(stage: &mut Stage, scene: &Scene, duration: Duration) -> Vec<Commit> {
    let (start, mut commits) = (Instant::now(), Vec::new());
    if scene.actor().is_none() {
        thread::sleep(duration);
        return commits;
    }
    while start.elapsed() < duration || commits.len() < LEAST_FRAMES {
        commits.push(stage.advance());
    }
    commits
}

fn frame_figures(stage: &Stage, commits: &[Commit], cpu_ms: f64, seconds: f64) -> Sample {
    let shown = commits.iter().filter_map(|commit| Some((commit.time, stage.presented(commit)?)));
    let (latencies, mut stamps): (Vec<_>, Vec<_>) =
        shown.map(|(committed, stamp)| (ms(stamp) - ms(committed), ms(stamp))).unzip();
    // Commits that share a time stamp were one frame.
    stamps.dedup();
    assert!(!stamps.is_empty(), "no frame was presented");
    let frames = stamps.len() as f64;
    Sample::from([
        (Figure::CpuPerFrame, cpu_ms / frames),
        (Figure::Rate, frames / seconds),
        (Figure::Latency, median(&latencies).unwrap()),
        (Figure::WorstLatency, percentile(&latencies, 0.99).unwrap()),
        (Figure::Coherence, coherence(&stamps, REFRESH_MS)),
    ])
}

fn check_picture(
    compositor: &Compositor,
    contender: Contender,
    scene: &Scene,
    frame: i32,
    options: &Options,
) {
    let actual = compositor.screenshot(scene);
    let expected = compositor.layout(scene).picture(frame);
    let verdict = actual.compare(&expected);
    if let Some(folder) = &options.pictures {
        let name = format!("{}-{}", scene.name, contender.name());
        actual.save(&folder.join(format!("{name}.png")));
        if verdict.is_err() {
            expected.save(&folder.join(format!("{name}.expected.png")));
        }
    }
    if let Err(difference) = verdict {
        panic!("the picture of frame {frame} is wrong (--pictures keeps it): {difference}");
    }
}

fn ms(duration: Duration) -> f64 {
    duration.as_secs_f64() * 1000.0
}
