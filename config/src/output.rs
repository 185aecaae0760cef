//! `[[output]]`: settings for some outputs only.

use serde::Serialize;
use toml::de::DeValue;

use crate::error::Invalid;
use crate::matching::Glob;
use crate::mode::ModeSpec;
use crate::planes::PlaneOverrides;
use crate::reader::{Section, Table};
use crate::settings::settings;
use crate::value::{Value, integer, keywords, number};

keywords! {
    /// How a monitor is mounted, as in `wl_output.transform`: the picture is flipped left to right,
    /// and then turned counter-clockwise.
    OutputTransform {
        /// Upright.
        Normal = "normal",
        /// A quarter turn.
        Rotate90 = "90",
        /// A half turn.
        Rotate180 = "180",
        /// Three quarter turns.
        Rotate270 = "270",
        /// Flipped.
        Flipped = "flipped",
        /// Flipped, and a quarter turn.
        Flipped90 = "flipped-90",
        /// Flipped, and a half turn.
        Flipped180 = "flipped-180",
        /// Flipped, and three quarter turns.
        Flipped270 = "flipped-270",
    }
}

settings! {
    /// How a display is lit and where it stands.
    #[derive(Copy)]
    OutputSetup, overridden by SetupOverrides {
        /// Whether it is lit at all.
        enabled: bool = true;
        /// Its mode, if not the preferred one.
        mode: Option<ModeSpec> = None, by |value| ModeSpec::read(value).map(Some);
        /// Its top left corner on the desktop, if not to the right of the others.
        position: Option<[i32; 2]> = None, by |value| position(value).map(Some);
        /// Pixels to a unit of the desktop.
        scale: f64 = 1.0, by |value| number(value, 0.25..=8.0);
        /// How it is mounted.
        transform: OutputTransform = OutputTransform::Normal, by transform;
        /// Whether it refreshes when a frame is ready, if it can.
        vrr: bool = false;
        /// Whether a client may borrow it, as it may a headset.
        lease: bool = false;
    }
}

fn position(value: &DeValue) -> Result<[i32; 2], String> {
    let coordinate = |value| integer(value, -1_000_000..=1_000_000).ok();
    let pair = match value.as_array().map(|items| &items[..]) {
        Some([x, y]) => coordinate(x.get_ref()).zip(coordinate(y.get_ref())),
        _ => None,
    };
    pair.map(Into::into).ok_or_else(|| "must be two whole numbers, such as [1920, 0]".to_owned())
}

/// Takes an angle without its quotes too.
fn transform(value: &DeValue) -> Result<OutputTransform, String> {
    match integer(value, 0..=u32::MAX) {
        Ok(0) => Ok(OutputTransform::Normal),
        Ok(angle) => OutputTransform::read(&DeValue::String(angle.to_string().into())),
        Err(_) => OutputTransform::read(value),
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct Output {
    pub(crate) name: Glob,
    #[serde(flatten)]
    pub(crate) setup: SetupOverrides,
    pub(crate) planes: PlaneOverrides,
}

impl Section for Output {
    fn read(table: &mut Table) -> Result<Self, Invalid> {
        Ok(Self {
            name: table.required("name")?,
            setup: SetupOverrides::read(table)?,
            planes: table.section("planes")?,
        })
    }
}
