//! What an output shows, and how, for those who answer clients and the user.

use overplane_display::PlaneKind;
use overplane_pixels::{Format, Modifier};

use super::report::{Outcome, Stats};
use super::state::{Output, SceneVersion, State};
use super::targets::TargetKind;
use crate::planner::{LayerId, Placement};

impl Output {
    pub(crate) fn target_kind(&self) -> TargetKind {
        self.feeds.target_kind()
    }

    pub(crate) fn stats(&self) -> Stats {
        self.feeds.stats
    }

    /// The layers on screen, and where they went.
    pub(crate) fn outcome(&self) -> &Outcome {
        &self.shown.outcome
    }

    /// Whether the layer with this index in the frame just started can be seen. A failed frame
    /// hides nothing.
    pub(crate) fn will_show(&self, index: usize) -> bool {
        match &self.state {
            State::Drawing(_, frame) => frame.outcome.shows_index(index),
            State::Pacing { .. } if self.failures_in_a_row == 0 => {
                self.outcome().shows_index(index)
            }
            _ => true,
        }
    }

    /// Where a layer on screen went, and how many of its pixels lie on this output.
    pub(crate) fn placement(&self, layer: LayerId) -> Option<(Placement, u64)> {
        let (placement, dst) = self.shown.outcome.placement(layer)?;
        Some((placement, dst.intersection(self.feeds.screen())?.area()))
    }

    /// Whether a plane that this output may use reads such buffers as they are.
    pub(crate) fn scans_out(&self, format: Format, modifier: Modifier) -> bool {
        let mut planes = self.planning.planes().iter();
        planes.any(|plane| plane.kind != PlaneKind::Cursor && plane.reads(format, modifier))
    }

    /// Whether a layer on screen is read from its client's memory; none if it cannot be seen.
    pub(crate) fn is_zero_copy(&self, layer: LayerId) -> Option<bool> {
        self.shown.outcome.shows(layer).then(|| self.shown.reads_directly(layer))
    }

    pub(crate) fn has_shown(&self, scene: SceneVersion) -> bool {
        self.finished >= Some(scene)
    }

    /// As [`Self::has_shown`], but a failed attempt does not count.
    pub(crate) fn has_presented(&self, scene: SceneVersion) -> bool {
        self.on_screen >= Some(scene)
    }
}
