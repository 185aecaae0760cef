//! Writes what a display shows as PNG, after each present, if `OVERPLANE_SCANOUT_PNG` asks for it.

use std::collections::HashMap;
use std::error::Error;
use std::sync::Mutex;
use std::{env, fs};

use overplane_pixels::encode_png;

use super::surface::Surface;
use crate::abi::failure::{lock, say};

pub(crate) struct Recorder {
    /// The file's name, in which `{display}` and `{frame}` are filled in.
    pattern: String,
    /// How many pictures each connector has had.
    frames: Mutex<HashMap<String, u64>>,
}

impl Recorder {
    pub(crate) fn from_environment() -> Option<Self> {
        let pattern = env::var("OVERPLANE_SCANOUT_PNG").ok().filter(|name| !name.is_empty())?;
        Some(Self { pattern, frames: Mutex::default() })
    }

    pub(crate) fn record(&self, surface: &Surface) {
        if let Err(error) = self.write(surface) {
            say(&format!("cannot write the scanout to {}: {error}", self.pattern));
        }
    }

    fn write(&self, surface: &Surface) -> Result<(), Box<dyn Error>> {
        let Some(display) = surface.model.as_ref().map(|model| model.display()) else {
            return Ok(());
        };
        // Held throughout, as two threads would otherwise write one file.
        let mut frames = lock(&self.frames);
        let (properties, pixels) = (surface.card.presenter)
            .with_device(|device| (device.display_properties(display), device.capture(display)));
        let connector = properties?.connector_name;
        let path = self.pattern.replace("{display}", &connector);
        let frame = frames.entry(connector).and_modify(|count| *count += 1).or_insert(1);
        let path = path.replace("{frame}", &format!("{frame:06}"));
        // Renamed into place, so that a reader never sees half a file.
        let partial = format!("{path}.part");
        fs::write(&partial, encode_png(&pixels?)?)?;
        Ok(fs::rename(partial, path)?)
    }
}
