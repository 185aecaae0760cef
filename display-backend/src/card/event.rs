//! What a card reports by itself.

use std::time::Duration;

use super::ids::CrtcId;

/// One vertical blank of one CRTC.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Vblank {
    /// Where.
    pub crtc: CrtcId,
    /// The CRTC's count of vertical blanks.
    pub sequence: u64,
    /// When the first pixel after it went out, on `CLOCK_MONOTONIC`.
    pub time: Duration,
}

/// Something that has happened to a card.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum CardEvent {
    /// A [`Commit::Flip`](super::Commit::Flip) or [`Commit::Tear`](super::Commit::Tear) has reached
    /// the screen.
    Flip(Vblank),
    /// The blank that [`Card::request_vblank`](super::Card::request_vblank) asked for has come.
    Vblank(Vblank),
    /// Connectors or leases have changed, and should be listed again.
    Hotplug,
}
