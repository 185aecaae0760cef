//! wp-drm-lease: the first card's offers, and leases on them.

use std::os::fd::OwnedFd;

use wayland_protocols::wp::drm_lease::v1::client::{
    wp_drm_lease_connector_v1::{self as connector, WpDrmLeaseConnectorV1},
    wp_drm_lease_device_v1::{self as device, WpDrmLeaseDeviceV1},
    wp_drm_lease_v1::{self as lease, WpDrmLeaseV1},
};

use super::connection::Client;

pub struct Lessor {
    pub client: Client,
    pub device: WpDrmLeaseDeviceV1,
    /// A descriptor that gives no rights.
    pub card: OwnedFd,
}

pub struct LeaseOffer {
    pub object: WpDrmLeaseConnectorV1,
    pub name: String,
    pub connector_id: u32,
}

pub struct Lease {
    pub object: WpDrmLeaseV1,
    pub fd: OwnedFd,
}

impl Lessor {
    #[track_caller]
    pub fn bind(client: &Client) -> Self {
        let device = client.global::<WpDrmLeaseDeviceV1>();
        let card = client.next(&device, "the card's descriptor", |event| match event {
            device::Event::DrmFd { fd } => Some(fd),
            _ => None,
        });
        Self { client: client.clone(), device, card }
    }

    #[track_caller]
    pub fn next_offer(&self) -> LeaseOffer {
        let object = self.client.next(&self.device, "a display on offer", |event| match event {
            device::Event::Connector { id } => Some(id),
            _ => None,
        });
        let (mut name, mut connector_id) = (String::new(), 0);
        self.client.next(&object, "the offer's facts", |event| {
            match event {
                connector::Event::Name { name: given } => name = given,
                connector::Event::ConnectorId { connector_id: given } => connector_id = given,
                connector::Event::Done => return Some(()),
                _ => {}
            }
            None
        });
        LeaseOffer { object, name, connector_id }
    }

    #[track_caller]
    pub fn wait_for_withdrawal(&self, offer: &LeaseOffer) {
        let is_it = |event| matches!(event, connector::Event::Withdrawn).then_some(());
        self.client.next(&offer.object, "the offer to be withdrawn", is_it);
    }

    pub fn submit(&self, offers: &[&LeaseOffer]) -> WpDrmLeaseV1 {
        let request = self.device.create_lease_request(self.client.queue(), ());
        offers.iter().for_each(|offer| request.request_connector(&offer.object));
        request.submit(self.client.queue(), ())
    }

    /// None if it is refused.
    #[track_caller]
    pub fn lease(&self, offers: &[&LeaseOffer]) -> Option<Lease> {
        let object = self.submit(offers);
        let fd = self.client.next(&object, "an answer", |event| match event {
            lease::Event::LeaseFd { leased_fd } => Some(Some(leased_fd)),
            _ => Some(None),
        });
        Some(Lease { object, fd: fd? })
    }

    #[track_caller]
    pub fn wait_for_end(&self, lease: &Lease) {
        let is_it = |event| matches!(event, lease::Event::Finished).then_some(());
        self.client.next(&lease.object, "the lease to end", is_it);
    }
}
