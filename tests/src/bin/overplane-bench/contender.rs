//! The compositors, and how each is set up to do its best.

use std::fmt::Write;

use crate::scene::{Motion, Scene, Shape};
use crate::stage::app_id;

pub(crate) const SOCKET: &str = "wayland-1";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Contender {
    WestonVulkan,
    WestonPixman,
    SwayPixman,
    OverplaneOff,
    OverplaneOn,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
    Weston,
    Sway,
    Overplane,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Display {
    Headless,
    /// The guest's first card.
    Vkms,
}

impl Contender {
    pub(crate) fn all_on(display: Display) -> Vec<Self> {
        use Contender::*;
        match display {
            Display::Headless => {
                vec![WestonVulkan, WestonPixman, SwayPixman, OverplaneOff, OverplaneOn]
            }
            Display::Vkms => vec![WestonVulkan, WestonPixman, OverplaneOn],
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::WestonVulkan => "weston-vulkan",
            Self::WestonPixman => "weston-pixman",
            Self::SwayPixman => "sway-pixman",
            Self::OverplaneOff => "overplane-off",
            Self::OverplaneOn => "overplane-on",
        }
    }

    pub(crate) fn family(self) -> Family {
        match self {
            Self::WestonVulkan | Self::WestonPixman => Family::Weston,
            Self::SwayPixman => Family::Sway,
            Self::OverplaneOff | Self::OverplaneOn => Family::Overplane,
        }
    }

    /// Why it cannot play a scene.
    pub(crate) fn obstacle(self, scene: &Scene) -> Option<&'static str> {
        let needs_pointer = scene.has(Motion::Cursor) || scene.has(Motion::Grabbed);
        (needs_pointer && self.family() == Family::Weston)
            .then_some("headless Weston has no pointer, and no protocol for a virtual one")
    }

    /// Its arguments, but for `--config`.
    pub(crate) fn arguments(self, scene: &Scene, display: Display) -> String {
        let (width, height) = scene.screen.size();
        match self.family() {
            Family::Weston => {
                let renderer = if self == Self::WestonVulkan { "vulkan" } else { "pixman" };
                // The kiosk shell is the lighter, but shows one window only.
                let shell = if scene.shape == Shape::Desktop { "desktop" } else { "kiosk" };
                let backend = match display {
                    Display::Headless => format!("headless --width={width} --height={height}"),
                    Display::Vkms => "drm --drm-device=card0".to_owned(),
                };
                // --debug allows screenshots. Its log scopes are idle until someone subscribes.
                format!(
                    "--backend={backend} --renderer={renderer} --shell={shell} \
                     --socket={SOCKET} --idle-time=0 --debug"
                )
            }
            Family::Sway => String::new(),
            Family::Overplane => {
                let backend = match display {
                    Display::Headless => "headless --card generic",
                    Display::Vkms => "kms --card /dev/dri/card0",
                };
                format!("--backend {backend} --mode {width}x{height}@60 --socket {SOCKET}")
            }
        }
    }

    pub(crate) fn environment(self) -> &'static [(&'static str, &'static str)] {
        match self.family() {
            Family::Sway => &[("WLR_BACKENDS", "headless"), ("WLR_RENDERER", "pixman")],
            Family::Weston | Family::Overplane => &[],
        }
    }

    /// How many milliseconds before a vblank Weston starts to draw. More than it needs adds to its
    /// latency, and less costs it frames.
    fn repaint_window(self, scene: &Scene, display: Display) -> u32 {
        let (pixman, vulkan) = match (display, scene.name) {
            (Display::Vkms, _) | (_, "stack" | "4k") => (7, 15),
            (_, "typing" | "windows-20" | "windows-200") => (2, 4),
            _ => (3, 15),
        };
        if self == Self::WestonVulkan { vulkan } else { pixman }
    }

    pub(crate) fn config(self, scene: &Scene, display: Display) -> String {
        let (width, height) = scene.screen.size();
        match self.family() {
            Family::Weston => format!(
                "[core]\nrepaint-window={}\n\
                 [shell]\nbackground-color=0xff000000\npanel-position=none\nlocking=false\n\
                 animation=none\nstartup-animation=none\nclose-animation=none\n\
                 focus-animation=none\n[input-method]\npath=\n\
                 [output]\nname=Virtual-1\nmode={width}x{height}@60\n",
                self.repaint_window(scene, display),
            ),
            Family::Sway => {
                let mut config = format!(
                    "xwayland disable\nswaybg_command -\nswaynag_command -\n\
                     default_border none\ndefault_floating_border none\nfocus_follows_mouse no\n\
                     output * mode --custom {width}x{height}@60Hz\n"
                );
                let floating = scene.layers.iter().filter(|_| scene.shape == Shape::Desktop);
                for (index, layer) in floating.enumerate() {
                    let (name, (x, y)) = (app_id(index), layer.rect.origin());
                    let place = format!("floating enable, move absolute position {x} {y}");
                    writeln!(config, "for_window [app_id=\"{name}\"] {place}").unwrap();
                }
                config
            }
            Family::Overplane => format!(
                "planes.mode = \"{}\"\nxwayland.enabled = false\ncursor.hidden = {}\n",
                if self == Self::OverplaneOn { "auto" } else { "off" },
                !scene.has(Motion::Cursor),
            ),
        }
    }
}
