//! What goes over the control socket. Scripts depend on these names.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::keystroke::Keystroke;
use crate::output::{LayerReport, Stats};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "command", rename_all = "kebab-case")]
pub(crate) enum Request {
    /// With `watch`, the reply comes again whenever it has changed.
    Planes {
        #[serde(default)]
        watch: bool,
    },
    Stats,
    Outputs,
    Windows,
    Screenshot {
        path: PathBuf,
        output: Option<String>,
        source: Option<Source>,
    },
    PointerMove {
        x: f64,
        y: f64,
    },
    PointerMoveBy {
        dx: f64,
        dy: f64,
    },
    /// In clicks of the wheel.
    PointerScroll {
        dx: f64,
        dy: f64,
    },
    Gesture(Gesture),
    /// Without `pressed`, the keys go down and up again.
    Chord {
        keys: Keystroke,
        pressed: Option<bool>,
    },
    Type {
        text: String,
    },
    PointerButton {
        button: Button,
        pressed: bool,
    },
    /// `code` is the kernel's, as in `input-event-codes.h`.
    Key {
        code: u16,
        pressed: bool,
    },
    /// `x` and `y` are pixels of the panel as it is scanned out, whichever way its picture is turned.
    TouchDown {
        id: u16,
        x: f64,
        y: f64,
        output: Option<String>,
    },
    TouchMove {
        id: u16,
        x: f64,
        y: f64,
    },
    TouchUp {
        id: u16,
    },
    Fault(Fault),
    Reload,
    Quit,
}

/// A step of a touchpad gesture.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(tag = "gesture", rename_all = "kebab-case")]
pub(crate) enum Gesture {
    SwipeBegin { fingers: u32 },
    SwipeUpdate { dx: f64, dy: f64 },
    SwipeEnd { cancelled: bool },
    PinchBegin { fingers: u32 },
    PinchUpdate { dx: f64, dy: f64, scale: f64, rotation: f64 },
    PinchEnd { cancelled: bool },
    HoldBegin { fingers: u32 },
    HoldEnd { cancelled: bool },
}

/// Something for a simulated card to do to the compositor.
#[derive(Debug, Clone, Serialize, Deserialize, clap::Subcommand)]
#[serde(tag = "fault", rename_all = "kebab-case")]
pub(crate) enum Fault {
    /// Plug a display into a connector
    Plug { connector: String },
    /// Pull a display out
    Unplug { connector: String },
    /// Make a connector vanish, as those of a DisplayPort hub do
    Remove { connector: String },
    /// Report a connector's link as bad
    BreakLink { connector: String },
    /// Finish no flip until the card is set up again
    StallFlips,
    /// Lose the Vulkan device
    LoseGpu,
    /// Fail the next commits although their tests pass
    FailCommit {
        #[arg(default_value_t = once())]
        #[serde(default = "once")]
        count: u32,
    },
    /// Take the card away, as a VT switch does
    LoseCard,
    /// Give the card back
    RegainCard,
}

fn once() -> u32 {
    1
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Source {
    /// What the planes show
    Scanout,
    /// The same scene, drawn wholly by Vulkan
    Composed,
}

/// With the kernel's codes.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Button {
    Left = 0x110,
    Right = 0x111,
    Middle = 0x112,
    Side = 0x113,
    Extra = 0x114,
}

/// The shape of every reply that has an entry for each output.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct PerOutput<T> {
    pub(crate) outputs: Vec<Named<T>>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Named<T> {
    pub(crate) name: String,
    #[serde(flatten)]
    pub(crate) facts: T,
}

/// A [`StatsReply`] with what belongs to no output.
#[derive(Debug, Serialize)]
pub(crate) struct AllStats {
    #[serde(flatten)]
    pub(crate) per_output: StatsReply,
    pub(crate) vulkan_objects: usize,
    /// What is allocated now, by drivers too. None if the C library does not tell.
    pub(crate) heap_bytes: Option<usize>,
}

pub(crate) type StatsReply = PerOutput<Stats>;
pub(crate) type PlanesReply = PerOutput<Layers>;
pub(crate) type OutputsReply = PerOutput<OutputFacts>;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Layers {
    pub(crate) layers: Vec<LayerReport>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct OutputFacts {
    /// In the logical space that windows live in.
    pub(crate) rect: [i32; 4],
    pub(crate) width: u32,
    pub(crate) height: u32,
    /// In millihertz.
    pub(crate) refresh_rate: u32,
    pub(crate) scale: f64,
    pub(crate) transform: String,
    pub(crate) vrr: bool,
    /// Make, model and serial number, as the config matches them.
    pub(crate) product: String,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct WindowsReply {
    pub(crate) windows: Vec<WindowFacts>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct WindowFacts {
    pub(crate) app_id: Option<String>,
    pub(crate) title: Option<String>,
    pub(crate) rect: [i32; 4],
    pub(crate) focused: bool,
    pub(crate) fullscreen: bool,
    pub(crate) maximized: bool,
    pub(crate) minimized: bool,
    pub(crate) workspace: u8,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct ErrorReply {
    pub(crate) error: String,
}
