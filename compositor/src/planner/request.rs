//! What the planner is told.

use std::time::Duration;

use overplane_config::{LayerPolicy, OutputPolicy, Placement, PlaneSet, Shm};
use overplane_display::PlaneFeatures;
use overplane_pixels::{Blend, Format, Modifier, Rect, Region, Screen, Size, View};

use super::activity::Activity;

/// Tells a layer from the others, frame after frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LayerId(pub(crate) u64);

/// One layer as the planner sees it.
#[derive(Debug, Clone)]
pub(crate) struct Candidate {
    /// Which layer this is.
    pub(crate) id: LayerId,
    /// The size of its buffer.
    pub(crate) size: Size,
    /// The format of its buffer.
    pub(crate) format: Format,
    /// The tiling of its buffer.
    pub(crate) modifier: Modifier,
    /// Where it lands. May reach past the screen, or lie off it.
    pub(crate) view: View,
    /// How it mixes with what is below. Uses no per-pixel alpha if no pixel is translucent.
    pub(crate) blend: Blend,
    /// The pixels that come out opaque.
    pub(crate) opaque: Region<Screen>,
    /// Whether this is the pointer's image.
    pub(crate) is_cursor: bool,
    /// How its pixels can reach a plane.
    pub(crate) access: Access,
    /// How it has been changing.
    pub(crate) activity: Activity,
    /// Whether its buffer is a wl_shm one.
    pub(crate) is_shm: bool,
    /// What the user allows it.
    pub(crate) policy: LayerPolicy,
}

impl Candidate {
    pub(super) fn is_preferred(&self) -> bool {
        self.policy.placement == Placement::Prefer
    }

    /// Its access, once the policy has had the chance to ask for a copy.
    pub(super) fn route(&self) -> Access {
        match self.access {
            Access::Direct if self.is_shm && self.policy.shm == Shm::Copy => Access::Copy,
            access => access,
        }
    }
}

/// How a layer's pixels can reach a plane.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Access {
    /// The buffer is scanned out as it is.
    Direct,
    /// Its damage is copied into a linear scanout buffer of the same size and format.
    Copy,
    /// They cannot.
    Unavailable,
}

/// One frame of one output.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Request<'a> {
    /// The size of the display's mode.
    pub(crate) screen: Size,
    /// The scene, bottom to top.
    pub(crate) layers: &'a [Candidate],
    /// The planes that reach this output, its primary among them. A change starts the planner
    /// afresh, so planes that come and go belong in `withheld` as well.
    pub(crate) planes: &'a [PlaneFeatures],
    /// The size of the buffers that cursor planes take.
    pub(crate) cursor_size: Size,
    /// The tiling of the composition, whose format is ARGB8888.
    pub(crate) composition_modifier: Modifier,
    /// What the user allows.
    pub(crate) policy: &'a OutputPolicy,
    /// The overlays that the composition may not have.
    pub(crate) composition_exclude: PlaneSet,
    /// Those of `planes` that are another output's for now.
    pub(crate) withheld: PlaneSet,
    /// The time from one vblank to the next.
    pub(crate) refresh: Duration,
    /// The time on any steady clock.
    pub(crate) now: Duration,
}

impl Request<'_> {
    pub(super) fn bounds(&self) -> Rect<Screen> {
        Rect::of_size(self.screen)
    }
}
