//! CPU per frame as an SVG bar chart. It brings its own background, so any page can show it.

use crate::contender::Contender;
use crate::results::{Figure, Results, rounded};

const COLUMNS: usize = 2;
const PANEL_WIDTH: usize = 420;
const LABEL_WIDTH: usize = 108;
const LONGEST_BAR: f64 = 250.0;
const ROW: usize = 18;
const MARGIN: usize = 16;
const HEADING: usize = 52;

pub(crate) fn svg(results: &Results) -> String {
    let scenes = results.scenes_with(Figure::CpuPerFrame);
    let panel_height = (results.contenders.len() + 2) * ROW;
    let width = COLUMNS * PANEL_WIDTH + MARGIN;
    let height = HEADING + scenes.len().div_ceil(COLUMNS) * panel_height;
    let panels = scenes.iter().enumerate().map(|(index, scene)| {
        let x = MARGIN + index % COLUMNS * PANEL_WIDTH;
        let y = HEADING + index / COLUMNS * panel_height;
        format!("<g transform='translate({x} {y})'>\n{}</g>\n", panel(results, scene))
    });
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' \
         viewBox='0 0 {width} {height}' font-family='sans-serif' font-size='12' fill='#1f2328'>\n\
         <title>CPU per frame</title>\n\
         <rect width='{width}' height='{height}' rx='8' fill='#f6f8fa'/>\n\
         <text x='{MARGIN}' y='28' font-size='15'>CPU per frame in milliseconds. \
         Shorter is better; each scene has its own scale.</text>\n{}</svg>\n",
        panels.collect::<String>()
    )
}

fn panel(results: &Results, scene: &str) -> String {
    let cost = |contender| results.get(scene, contender, Figure::CpuPerFrame);
    let most = results.contenders.iter().filter_map(|&it| cost(it)).fold(0.0, f64::max);
    let bars = results.contenders.iter().zip(1..).map(|(&contender, row)| {
        let (top, baseline) = (row * ROW, row * ROW + 11);
        let length = cost(contender).map_or(0.0, |cost| (cost / most * LONGEST_BAR).max(1.0));
        let label = cost(contender).map_or(results.gap(scene, contender).to_owned(), rounded);
        format!(
            "<text y='{baseline}'>{}</text>\
             <rect x='{LABEL_WIDTH}' y='{top}' width='{length:.1}' height='14' fill='{}'/>\
             <text x='{:.1}' y='{baseline}'>{label}</text>\n",
            contender.name(),
            colour(contender),
            LABEL_WIDTH as f64 + length + 5.0,
        )
    });
    format!("<text y='11' font-weight='bold'>{scene}</text>\n{}", bars.collect::<String>())
}

fn colour(contender: Contender) -> &'static str {
    match contender {
        Contender::WestonVulkan => "#6e7781",
        Contender::WestonPixman | Contender::SwayPixman => "#afb8c1",
        Contender::OverplaneOff => "#0969da",
        Contender::OverplaneOn => "#1a7f37",
    }
}
