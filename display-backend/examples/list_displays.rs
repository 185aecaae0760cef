//! Lists a card's displays, with their modes and planes.
//!
//! `cargo run -p overplane-display --example list_displays -- [CARD]`, where `CARD` is a device
//! node, a built-in card or a description file.

use std::error::Error;
use std::io::{self, Write};

use overplane_display::{Device, open_card};

fn main() -> Result<(), Box<dyn Error>> {
    let card = std::env::args().skip(1).find(|argument| argument != "--card");
    list(card.as_deref().unwrap_or("generic"), &mut io::stdout())
}

pub(crate) fn list(card: &str, out: &mut impl Write) -> Result<(), Box<dyn Error>> {
    let mut device = Device::new(open_card(card)?)?;
    for display in device.displays() {
        let name = display.display_name.as_deref().unwrap_or("no name");
        writeln!(
            out,
            "{} ({}), {} mm",
            display.connector_name,
            name.escape_debug(),
            display.physical_dimensions
        )?;
        let modes = device.modes(display.display)?;
        for mode in modes.iter().map(|mode| mode.parameters) {
            let hertz = f64::from(mode.refresh_rate) / 1000.0;
            writeln!(out, "  mode {} at {hertz:.3} Hz", mode.visible_region)?;
        }
        let Some(mode) = modes.first() else { continue };
        for plane in device.plane_features().to_vec() {
            if !device.plane_supported_displays(plane.index)?.contains(&display.display) {
                continue;
            }
            write!(out, "  plane {} ({:?}): ", plane.index.0, plane.kind)?;
            // Capabilities are learned by test commits, which only the card's master may make.
            match device.plane_capabilities(mode.mode, plane.index) {
                Ok(can) => writeln!(
                    out,
                    "{} to {}, {:?}",
                    can.min_dst_extent, can.max_dst_extent, can.supported_alpha
                )?,
                Err(error) => writeln!(out, "{error}")?,
            }
        }
    }
    Ok(())
}
