//! Who has been offered which display, and who has borrowed one.

use overplane_display::Lease;
use smithay::reexports::wayland_protocols::wp::drm_lease::v1::server::{
    wp_drm_lease_connector_v1::WpDrmLeaseConnectorV1, wp_drm_lease_device_v1::WpDrmLeaseDeviceV1,
    wp_drm_lease_v1::WpDrmLeaseV1,
};
use smithay::reexports::wayland_server::backend::GlobalId;

use crate::monitors::{CardId, LeaseOffer};

#[derive(Default)]
pub(crate) struct Leases {
    pub(crate) globals: Vec<(CardId, GlobalId)>,
    pub(crate) listeners: Vec<Listener>,
    /// The offers that stand, each as one client knows it.
    pub(crate) connectors: Vec<(LeaseOffer, WpDrmLeaseConnectorV1)>,
    pub(crate) granted: Vec<(CardId, Lease, WpDrmLeaseV1)>,
}

pub(crate) struct Listener {
    pub(crate) card: CardId,
    pub(crate) object: WpDrmLeaseDeviceV1,
    /// None until it has been sent the card's descriptor.
    pub(crate) told: Option<Vec<LeaseOffer>>,
}
