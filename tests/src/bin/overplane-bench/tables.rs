//! The figures as Markdown.

use crate::results::{Figure, Outcome, Results, rounded};

const TABLES: [(&str, &[Figure]); 8] = [
    ("CPU per frame, ms", &[Figure::CpuPerFrame]),
    ("CPU per second, ms", &[Figure::CpuPerSecond]),
    ("Frames per second", &[Figure::Rate]),
    ("Commit to present, ms: median / 99th percentile", &[Figure::Latency, Figure::WorstLatency]),
    ("Presentation times on a 60 Hz grid: 1 if all are, 0 if they drift", &[Figure::Coherence]),
    ("Memory (PSS), MiB", &[Figure::Memory]),
    ("Launch to first frame, ms", &[Figure::Launch]),
    ("Planes in use", &[Figure::Planes]),
];

/// Prints nothing if there are no rows.
pub(crate) fn print_table(title: &str, header: &[&str], rows: &[Vec<String>]) {
    if !rows.is_empty() {
        println!(
            "\n### {title}\n\n| {} |\n|---|{}",
            header.join(" | "),
            "--:|".repeat(header.len() - 1)
        );
        rows.iter().for_each(|row| println!("| {} |", row.join(" | ")));
    }
}

pub(crate) fn print_figures(results: &Results) {
    let names = results.contenders.iter().map(|contender| contender.name());
    let header: Vec<_> = ["Scene"].into_iter().chain(names).collect();
    for (title, figures) in TABLES {
        let row = |scene: &str| {
            let cells = results.contenders.iter().map(|&contender| {
                let texts = figures.iter().map(|&figure| {
                    let value = results.get(scene, contender, figure)?;
                    Some(if figure == Figure::Planes { value.to_string() } else { rounded(value) })
                });
                let texts: Option<Vec<_>> = texts.collect();
                texts.map_or(results.gap(scene, contender).to_owned(), |texts| texts.join(" / "))
            });
            [scene.to_owned()].into_iter().chain(cells).collect()
        };
        let rows: Vec<_> = results.scenes_with(figures[0]).into_iter().map(row).collect();
        print_table(title, &header, &rows);
    }

    let mut notes: Vec<_> = (results.trials.iter())
        .filter_map(|(scene, contender, outcome)| match outcome {
            Outcome::Measured(_) => None,
            Outcome::Impossible(why) => {
                Some(format!("- n/a: {scene} on {}: {why}.", contender.name()))
            }
            Outcome::Failed => Some(format!("- FAILED: {scene} on {}.", contender.name())),
        })
        .collect();
    notes.sort();
    notes.dedup();
    if !notes.is_empty() {
        println!("\n{}", notes.join("\n"));
    }
}
