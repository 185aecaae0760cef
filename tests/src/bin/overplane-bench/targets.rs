//! The project's targets, as ratios within one run.

use crate::contender::Contender::{
    self, OverplaneOff, OverplaneOn, SwayPixman, WestonPixman, WestonVulkan,
};
use crate::contender::Display;
use crate::results::Figure::{
    self, CpuPerFrame, CpuPerSecond, Latency, Memory, Rate, WorstLatency,
};
use crate::results::{Results, rounded};
use crate::tables::print_table;

const WESTON: &[Contender] = &[WestonVulkan, WestonPixman];
const PEERS: &[Contender] = &[WestonVulkan, WestonPixman, SwayPixman];
/// A short run may begin or end just beside a vblank, or lose one to the machine.
const FULL_RATE: f64 = 59.0;
/// A thousandth of a core, in milliseconds a second.
const NEXT_TO_NOTHING: f64 = 1.0;

/// A column's heading, and its verdict on a scene if that was measured.
type Column<'a> = (&'a str, &'a dyn Fn(&str) -> Option<String>);

pub(crate) fn print_targets(results: &Results, display: Display) {
    match display {
        Display::Headless => {
            print_costs(results);
            print_latencies(results);
            print_scaling(results);
        }
        Display::Vkms => {
            let cpu = |scene: &str, peers| ratio(results, scene, CpuPerFrame, OverplaneOn, peers);
            let columns: [Column; 2] = [
                ("CPU / Weston's best, at most 0.5", &|scene| at_most(cpu(scene, WESTON)?, 0.5)),
                ("CPU / weston-vulkan, at most 0.1", &|it| at_most(cpu(it, &[WestonVulkan])?, 0.1)),
            ];
            print_columns(results, "Targets on vkms", &columns);
        }
    }
}

fn print_costs(results: &Results) {
    let planes_off = |scene: &str| {
        let limit = if scene == "stack" { 0.6 } else { 0.33 };
        at_most(ratio(results, scene, CpuPerFrame, OverplaneOff, &[WestonVulkan])?, limit)
    };
    let planes_on =
        |scene: &str| at_most(ratio(results, scene, CpuPerFrame, OverplaneOn, &[SwayPixman])?, 1.0);
    let rate = |scene: &str| {
        results.get(scene, OverplaneOn, Rate).map(|rate| verdict(rate, rate >= FULL_RATE))
    };
    let memory =
        |scene: &str, ours| at_most(ratio(results, scene, Memory, ours, &[WestonVulkan])?, 1.0);
    let columns: [Column; 5] = [
        ("CPU, off / weston-vulkan, at most 0.33 (stack 0.6)", &planes_off),
        ("CPU, on / sway-pixman, at most 1", &planes_on),
        ("Frames per second, on, at least 59", &rate),
        ("Memory, off / weston-vulkan, at most 1", &|scene| memory(scene, OverplaneOff)),
        ("Memory, on / weston-vulkan, at most 1", &|scene| memory(scene, OverplaneOn)),
    ];
    print_columns(results, "Targets: cost", &columns);
}

/// Headless sway reports a frame as presented once it is drawn, with no wait for a vblank, so
/// the comparison is also given without it.
fn print_latencies(results: &Results) {
    let against = |scene: &str, ours, peers| {
        let [median, worst] =
            [Latency, WorstLatency].map(|it| at_most(ratio(results, scene, it, ours, peers)?, 1.0));
        Some(format!("{} / {}", median?, worst?))
    };
    let columns: [Column; 4] = [
        ("off / best peer", &|scene| against(scene, OverplaneOff, PEERS)),
        ("on / best peer", &|scene| against(scene, OverplaneOn, PEERS)),
        ("off / best Weston", &|scene| against(scene, OverplaneOff, WESTON)),
        ("on / best Weston", &|scene| against(scene, OverplaneOn, WESTON)),
    ];
    print_columns(results, "Targets: latency, median / 99th percentile, at most 1", &columns);
}

fn print_scaling(results: &Results) {
    let row = |ours: Contender| {
        let cpu = |scene| results.get(scene, ours, CpuPerFrame);
        let growth = cpu("windows-200").zip(cpu("windows-20"));
        let growth = growth.and_then(|(many, few)| at_most(many / few, 10.0));
        let idle = results.get("still", ours, CpuPerSecond);
        row_of(ours.name(), vec![growth, idle.and_then(|idle| at_most(idle, NEXT_TO_NOTHING))])
    };
    let header =
        ["", "CPU, 200 windows / 20, at most 10", "200 still windows, ms per second, at most 1"];
    let rows: Vec<_> = [OverplaneOff, OverplaneOn].into_iter().filter_map(row).collect();
    print_table("Targets: many windows", &header, &rows);
}

fn print_columns(results: &Results, title: &str, columns: &[Column]) {
    let header: Vec<_> = ["Scene"].into_iter().chain(columns.iter().map(|it| it.0)).collect();
    let row = |scene: &&str| row_of(scene, columns.iter().map(|it| it.1(scene)).collect());
    print_table(title, &header, &results.scenes.iter().filter_map(row).collect::<Vec<_>>());
}

fn row_of(name: &str, cells: Vec<Option<String>>) -> Option<Vec<String>> {
    cells.iter().any(Option::is_some).then(|| {
        let cells = cells.into_iter().map(|cell| cell.unwrap_or("n/a".to_owned()));
        [name.to_owned()].into_iter().chain(cells).collect()
    })
}

/// Ours over the least of the peers that were measured.
fn ratio(
    results: &Results,
    scene: &str,
    figure: Figure,
    ours: Contender,
    peers: &[Contender],
) -> Option<f64> {
    if peers.iter().any(|&peer| results.has_failed(scene, peer)) {
        return None;
    }
    let best = peers.iter().filter_map(|&peer| results.get(scene, peer, figure)).reduce(f64::min);
    Some(results.get(scene, ours, figure)? / best?)
}

fn at_most(value: f64, limit: f64) -> Option<String> {
    Some(verdict(value, value <= limit))
}

fn verdict(value: f64, is_met: bool) -> String {
    format!("{} {}", rounded(value), if is_met { "met" } else { "**MISSED**" })
}
