//! What a card is made of.

use overplane_pixels::{Format, Modifier, Size};

use super::ids::{ConnectorId, CrtcId, PlaneId};
use super::property::{Properties, Property, Variant};
use super::timings::Timings;
use crate::features::PlaneKind;

/// What never changes about a card.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct CardInfo {
    /// The driver's name.
    pub driver: String,
    /// A size that works on its cursor planes.
    pub cursor_size: Size,
    /// The smallest framebuffer.
    pub min_size: Size,
    /// The largest framebuffer.
    pub max_size: Size,
    /// Whether an image may start later than its memory does.
    pub takes_offsets: bool,
    /// Whether the memory planes of an image may lie in different buffers.
    pub takes_separate_buffers: bool,
    /// Whether [`Card::import_memfd`](super::Card::import_memfd) can work.
    pub imports_memfds: bool,
    /// Whether its buffers are in video memory or uncached, and so fit only to be copied into.
    pub prefers_shadow: bool,
    /// Whether [`Card::scanout`](super::Card::scanout) can work.
    pub shows_scanout: bool,
    /// Whether [`Commit::Tear`](super::Commit::Tear) can work.
    pub tears: bool,
}

/// A set of CRTCs, by their places in [`Resources::crtcs`]. It may name some that do not exist.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct CrtcMask(pub u32);

impl CrtcMask {
    /// Whether the CRTC at this place is in the set.
    pub const fn contains(self, crtc: usize) -> bool {
        crtc < u32::BITS as usize && self.0 >> crtc & 1 == 1
    }

    /// Whether a CRTC is in both sets.
    pub const fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// A card's objects at one moment. Only connectors ever come and go.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Resources {
    /// The connectors, writeback ones too.
    pub connectors: Vec<ConnectorInfo>,
    /// The CRTCs.
    pub crtcs: Vec<CrtcInfo>,
    /// The planes.
    pub planes: Vec<PlaneInfo>,
}

/// A connector and what is plugged into it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ConnectorInfo {
    /// Its id.
    pub id: ConnectorId,
    /// The kernel's name for it, such as `HDMI-A-1`.
    pub name: String,
    /// Whether a display is plugged in.
    pub connected: bool,
    /// The display's size in millimetres, or zeroes.
    pub physical_size: Size,
    /// The display's modes.
    pub modes: Vec<Timings>,
    /// The display's EDID, or nothing.
    pub edid: Vec<u8>,
    /// The formats that a writeback connector writes. Others have none.
    pub writeback_formats: Vec<Format>,
    /// The CRTCs that its encoders reach.
    pub possible_crtcs: CrtcMask,
    /// Its properties.
    pub properties: Properties,
}

impl ConnectorInfo {
    /// Whether it leads to memory rather than to a display.
    pub fn is_writeback(&self) -> bool {
        self.properties.get(Property::WritebackFbId).is_some()
    }

    /// Whether the driver has lost the link to the display, and asks for a modeset.
    pub(crate) fn has_bad_link(&self) -> bool {
        let good = self.properties.number_of(Property::LinkStatus, Variant::Good);
        good.is_some() && self.properties.value(Property::LinkStatus) != good
    }

    /// Whether the display and the link to it can vary their refresh rate.
    pub(crate) fn is_vrr_capable(&self) -> bool {
        self.properties.value(Property::VrrCapable) == Some(1)
    }
}

/// A CRTC.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct CrtcInfo {
    /// Its id.
    pub id: CrtcId,
    /// Its properties.
    pub properties: Properties,
}

/// A plane.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct PlaneInfo {
    /// Its id.
    pub id: PlaneId,
    /// The CRTCs that it is wired to.
    pub possible_crtcs: CrtcMask,
    /// The formats that it reads. A driver without modifiers reads them as linear.
    pub formats: Vec<(Format, Modifier)>,
    /// Its properties.
    pub properties: Properties,
}

impl PlaneInfo {
    /// What its `type` property says.
    pub fn kind(&self) -> PlaneKind {
        let number = self.properties.value(Property::Type);
        match number.and_then(|number| self.properties.variant_of(Property::Type, number)) {
            Some(Variant::Primary) => PlaneKind::Primary,
            Some(Variant::Cursor) => PlaneKind::Cursor,
            _ => PlaneKind::Overlay,
        }
    }
}
