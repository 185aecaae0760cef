//! Measures Overplane beside its peers. `scripts/bench` prepares their root and runs this.

mod canvas;
mod chart;
mod compositor;
mod contender;
mod meters;
mod mouse;
mod options;
mod profile;
mod results;
mod scene;
mod stage;
mod statistics;
mod tables;
mod targets;
mod trial;

use std::process::ExitCode;
use std::{env, fs, panic};

use contender::Contender;
use options::Options;
use results::{Figure, Outcome, Results, rounded};
use scene::Scene;

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let (status, complaint) = match Options::parse(&arguments).map(|options| run(&options)) {
        Ok(Ok(())) => return ExitCode::SUCCESS,
        Ok(Err(failure)) => (1, failure),
        Err(wrong_usage) => (2, wrong_usage),
    };
    eprintln!("bench: {complaint}");
    ExitCode::from(status)
}

fn run(options: &Options) -> Result<(), String> {
    if let Some(folder) = &options.pictures {
        fs::create_dir_all(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    }
    let mut results = Results {
        scenes: options.scenes.iter().map(|scene| scene.name).collect(),
        contenders: options.contenders.clone(),
        trials: Vec::new(),
    };
    // Contenders take turns, so that a slow spell of the machine falls on all of them.
    for _ in 0..options.repeats {
        for scene in &options.scenes {
            for &contender in &options.contenders {
                results.trials.push((scene.name, contender, attempt(contender, scene, options)));
            }
        }
    }

    let (repeats, seconds) = (options.repeats, options.duration.as_secs());
    println!("- Each figure: the median of {repeats} x {seconds} s");
    tables::print_figures(&results);
    targets::print_targets(&results, options.display);
    if let Some(file) = &options.chart {
        fs::write(file, chart::svg(&results))
            .map_err(|error| format!("{}: {error}", file.display()))?;
    }
    match results.trials.iter().filter(|trial| matches!(trial.2, Outcome::Failed)).count() {
        0 => Ok(()),
        count => Err(format!("{count} of the trials FAILED")),
    }
}

/// Runs one trial, and tells of it on standard error.
fn attempt(contender: Contender, scene: &Scene, options: &Options) -> Outcome {
    eprint!("{:12}{:15}", scene.name, contender.name());
    if let Some(why) = contender.obstacle(scene) {
        eprintln!("n/a: {why}");
        return Outcome::Impossible(why);
    }
    let Ok((sample, profile)) = panic::catch_unwind(|| trial::run(contender, scene, options))
    else {
        return Outcome::Failed;
    };
    let units = [
        (Figure::CpuPerFrame, "ms/frame"),
        (Figure::CpuPerSecond, "ms/s"),
        (Figure::Rate, "fps"),
        (Figure::Latency, "ms latency"),
        (Figure::Memory, "MiB"),
    ];
    let texts =
        units.iter().filter_map(|(it, unit)| Some(format!("{} {unit}", rounded(*sample.get(it)?))));
    eprintln!("{}", texts.collect::<Vec<_>>().join(", "));
    if let Some(profile) = profile {
        eprintln!("\n{profile}");
    }
    Outcome::Measured(sample)
}
