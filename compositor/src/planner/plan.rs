//! What the planner answers.

use overplane_display::PlaneIndex;
use overplane_pixels::{Blend, View};

use super::reason::Reason;

/// What every plane shows, and what becomes of every layer.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Plan {
    /// The planes in use, bottom to top. The primary is always one of them.
    pub(crate) planes: Vec<PlaneUse>,
    /// One for each layer of the request.
    pub(crate) placements: Vec<Placement>,
}

/// What one plane shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct PlaneUse {
    /// The plane.
    pub(crate) plane: PlaneIndex,
    /// The image on it.
    pub(crate) content: Content,
    /// Clipped to the screen, except with [`Feed::CursorCopy`], where it shows the whole
    /// cursor-sized buffer.
    pub(crate) view: View,
    /// The layer's own blend, except that the lowest plane drops premultiplied alpha where it can:
    /// over black, that alpha makes no difference.
    pub(crate) blend: Blend,
}

/// The image on a plane.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    /// All composited layers, in one screen-sized image.
    Composition,
    /// One layer.
    Layer {
        /// Its place among the request's layers.
        index: usize,
        /// How its pixels get there.
        feed: Feed,
    },
}

/// How a layer's pixels get to its plane.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Feed {
    /// The plane reads the layer's own buffer.
    Direct,
    /// Damage is copied into a linear buffer of the same size and format.
    Copy,
    /// The image is copied into the top left of a transparent, cursor-sized ARGB8888 buffer.
    CursorCopy,
}

/// What becomes of a layer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Placement {
    /// It has a plane.
    Plane {
        /// The place of that plane in [`Plan::planes`].
        stack_index: usize,
        /// Whether there is a composition above, which needs a hole where the layer is opaque.
        below_composition: bool,
    },
    /// It is drawn into the composition.
    Composited(Reason),
    /// Nothing of it can be seen, so it is not drawn at all.
    Culled(Reason),
}

/// The driver's answer to a test.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// It would show these planes.
    Accepted,
    /// It would not.
    Refused,
}
