//! How good the planner's plans are, and how long they take. See docs/performance.md.
//!
//! Arguments: `quality` or `speed` runs that half alone, and `worst` prints each card's worst scenes.

mod card;
mod exhaustive;
mod greedy;
mod picture;
// Compiled in, so that it need not be public. The benchmark uses only part of it.
#[allow(unused)]
#[path = "../../src/planner/mod.rs"]
mod planner;
mod quality;
mod rig;
mod savings;
mod scenes;
mod speed;
mod statistics;

use anyhow::{Result, bail};

fn main() -> Result<()> {
    let (mut quality, mut speed, mut lists_worst) = (false, false, false);
    for argument in std::env::args().skip(1) {
        match argument.as_str() {
            "quality" => quality = true,
            "speed" => speed = true,
            "worst" => lists_worst = true,
            "--bench" => {}
            _ => bail!("unknown argument {argument:?}: use quality, speed or worst"),
        }
    }
    if quality || !speed {
        quality::report(lists_worst)?;
    }
    if speed || !quality {
        speed::report()?;
    }
    Ok(())
}
