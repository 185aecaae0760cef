//! A direct-to-display program that knows only Vulkan. The layer's tests run it under `vk-run`.
//!
//! Its argument names a scenario, which panics where Vulkan does not do as the specification says.

mod chain;
mod control;
mod gpu;
mod idling;
mod lease;
mod pictures;
mod queries;
mod window;

use gpu::Gpu;

fn main() {
    let scenario = std::env::args().nth(1).expect("a scenario's name");
    let run = match scenario.as_str() {
        "planes" => pictures::three_planes,
        "shared" => pictures::shared_swapchains,
        "threads" => pictures::threads,
        "alias" => pictures::alias,
        "queries" => queries::enumerations,
        "refusals" => queries::refusals,
        "retiring" => queries::retiring,
        "idling" => idling::acquire_meanwhile,
        "misuse" => queries::misuse,
        "control" => control::events_counter_and_power,
        "unplug" => control::unplug,
        "window" => window::beside_a_display,
        "lease" => lease::borrow_and_present,
        _ => panic!("no scenario is called {scenario}"),
    };
    run(&Gpu::new());
}
