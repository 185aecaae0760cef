//! wp-drm-lease: a client borrows displays, to drive them through KMS itself.

use std::fs::File;
use std::os::fd::AsFd;
use std::sync::Mutex;

use anyhow::{Context, Result, ensure};
use smithay::reexports::wayland_protocols::wp::drm_lease::v1::server::{
    wp_drm_lease_connector_v1::{self as connector, WpDrmLeaseConnectorV1},
    wp_drm_lease_device_v1::{self as device, WpDrmLeaseDeviceV1},
    wp_drm_lease_request_v1::{self as request, Error, WpDrmLeaseRequestV1},
    wp_drm_lease_v1::{self as lease, WpDrmLeaseV1},
};
use smithay::reexports::wayland_server::backend::ClientId;
use smithay::reexports::wayland_server::{
    Client, DataInit, Dispatch, DisplayHandle, GlobalDispatch, New, Resource,
};
use tracing::{info, warn};

use crate::monitors::{CardId, LeaseOffer};
use crate::output::now;
use crate::protocols::clients::is_privileged;
use crate::protocols::wl_buffer::lock;
use crate::state::State;
use crate::tools::leases::{Leases, Listener};

struct Wishes {
    card: CardId,
    /// Each with whether its offer still stood.
    offers: Mutex<Vec<(LeaseOffer, bool)>>,
}

impl State {
    /// Brings the globals, the offers and the leases in line with the cards.
    pub(crate) fn follow_leases(&mut self) {
        let (leases, display) = (&mut self.protocols.tools.leases, &self.protocols.display);
        let cards = self.monitors.cards();
        let is_gone = |id: CardId| cards.iter().all(|card| card.id != id);
        for (_, global) in leases.globals.extract_if(.., |(card, _)| is_gone(*card)) {
            display.disable_global::<Self>(global.clone());
            self.protocols.retired_globals.push((global, now()));
        }
        for card in cards.iter().filter(|card| card.node.is_some()) {
            if leases.globals.iter().all(|(id, _)| *id != card.id) {
                let global = display.create_global::<Self, WpDrmLeaseDeviceV1, _>(1, card.id);
                leases.globals.push((card.id, global));
            }
        }
        let has_ended = |(card, lease, _): &mut (_, _, _)| !self.monitors.is_lending(*card, lease);
        leases.granted.extract_if(.., has_ended).for_each(|(.., object)| object.finished());

        let offers = self.monitors.lease_offers(self.settings.config());
        let is_withdrawn = |(offer, _): &mut (LeaseOffer, _)| !offers.contains(offer);
        leases.connectors.extract_if(.., is_withdrawn).for_each(|(_, object)| object.withdrawn());
        let Leases { listeners, connectors, .. } = leases;
        for listener in listeners {
            let node =
                cards.iter().find(|card| card.id == listener.card).and_then(|card| card.node);
            // Opening a card that is nobody's would make the client its master.
            if listener.told.is_some() || self.monitors.has_seat() && listener.introduce(node) {
                listener.tell(display, &offers, connectors);
            }
        }
    }

    fn grant(&mut self, Wishes { card, offers }: &Wishes, object: &WpDrmLeaseV1) -> Result<()> {
        let (wanted, standing) =
            (lock(offers).clone(), self.monitors.lease_offers(self.settings.config()));
        ensure!(!self.is_locked(), "the session is locked");
        for (offer, stood) in &wanted {
            ensure!(*stood && standing.contains(offer), "{} is not on offer", offer.name);
        }
        self.monitors.set_aside(*card, wanted.iter().map(|(offer, _)| offer.display).collect());
        self.relight();
        let (lease, fd) = self.monitors.lend(*card)?;
        object.lease_fd(fd.as_fd());
        wanted.iter().for_each(|(offer, _)| info!("{} is leased to a client", offer.name));
        self.protocols.tools.leases.granted.push((*card, lease, object.clone()));
        Ok(())
    }
}

impl Listener {
    /// Sends a descriptor of the card that gives no rights, and returns whether that worked.
    fn introduce(&self, node: Option<u64>) -> bool {
        let open = |node| {
            let path = format!("/dev/dri/card{}", rustix::fs::minor(node));
            let file = File::options().read(true).write(true).open(&path).context(path)?;
            // The seat may have gone just now. It fails unless that has made this the master.
            let _ = drm_ffi::auth::release_master(file.as_fd());
            anyhow::Ok(file)
        };
        let Some(file) = node.map(open) else { return false };
        let file = file.inspect_err(|error| warn!("no display can be leased: {error:#}"));
        file.map(|file| self.object.drm_fd(file.as_fd())).is_ok()
    }

    fn tell(
        &mut self,
        display: &DisplayHandle,
        offers: &[LeaseOffer],
        connectors: &mut Vec<(LeaseOffer, WpDrmLeaseConnectorV1)>,
    ) {
        let offers: Vec<_> =
            offers.iter().filter(|offer| offer.card == self.card).cloned().collect();
        let before = self.told.replace(offers.clone());
        let Some(client) = self.object.client().filter(|_| before.as_ref() != Some(&offers)) else {
            return;
        };
        let before = before.unwrap_or_default();
        for offer in offers.into_iter().filter(|offer| !before.contains(offer)) {
            let made = client.create_resource::<WpDrmLeaseConnectorV1, _, State>(
                display,
                1,
                offer.clone(),
            );
            let Ok(object) = made else { return };
            self.object.connector(&object);
            object.name(offer.name.clone());
            object.description(offer.description.replace('\0', ""));
            object.connector_id(offer.connector_id);
            object.done();
            connectors.push((offer, object));
        }
        self.object.done();
    }
}

impl GlobalDispatch<WpDrmLeaseDeviceV1, CardId> for State {
    fn bind(
        state: &mut Self,
        _: &DisplayHandle,
        _: &Client,
        object: New<WpDrmLeaseDeviceV1>,
        &card: &CardId,
        init: &mut DataInit<'_, Self>,
    ) {
        let object = init.init(object, card);
        state.protocols.tools.leases.listeners.push(Listener { card, object, told: None });
        state.follow_leases();
    }

    fn can_view(client: Client, _: &CardId) -> bool {
        is_privileged(&client)
    }
}

impl Dispatch<WpDrmLeaseDeviceV1, CardId> for State {
    fn request(
        state: &mut Self,
        _: &Client,
        object: &WpDrmLeaseDeviceV1,
        request: device::Request,
        &card: &CardId,
        _: &DisplayHandle,
        init: &mut DataInit<'_, Self>,
    ) {
        match request {
            device::Request::CreateLeaseRequest { id } => {
                init.init(id, Wishes { card, offers: Mutex::default() });
            }
            device::Request::Release => {
                state.protocols.tools.leases.listeners.retain(|it| it.object != *object);
                object.released();
            }
            _ => {}
        }
    }

    fn destroyed(state: &mut Self, _: ClientId, object: &WpDrmLeaseDeviceV1, _: &CardId) {
        state.protocols.tools.leases.listeners.retain(|it| it.object != *object);
    }
}

impl Dispatch<WpDrmLeaseConnectorV1, LeaseOffer> for State {
    fn request(
        _: &mut Self,
        _: &Client,
        _: &WpDrmLeaseConnectorV1,
        _: connector::Request,
        _: &LeaseOffer,
        _: &DisplayHandle,
        _: &mut DataInit<'_, Self>,
    ) {
    }

    fn destroyed(state: &mut Self, _: ClientId, object: &WpDrmLeaseConnectorV1, _: &LeaseOffer) {
        state.protocols.tools.leases.connectors.retain(|(_, each)| each != object);
    }
}

impl Dispatch<WpDrmLeaseRequestV1, Wishes> for State {
    fn request(
        state: &mut Self,
        _: &Client,
        object: &WpDrmLeaseRequestV1,
        request: request::Request,
        wishes: &Wishes,
        _: &DisplayHandle,
        init: &mut DataInit<'_, Self>,
    ) {
        match request {
            request::Request::RequestConnector { connector } => {
                let (offer, mut offers) = (connector.data::<LeaseOffer>(), lock(&wishes.offers));
                let Some(offer) = offer.filter(|offer| offer.card == wishes.card) else {
                    return object
                        .post_error(Error::WrongDevice, "the connector is another card's");
                };
                if offers.iter().any(|(earlier, _)| earlier.display == offer.display) {
                    return object
                        .post_error(Error::DuplicateConnector, "the connector is named twice");
                }
                let mut standing = state.protocols.tools.leases.connectors.iter();
                offers.push((offer.clone(), standing.any(|(_, each)| *each == connector)));
            }
            request::Request::Submit { id } => {
                let lease = init.init(id, ());
                if lock(&wishes.offers).is_empty() {
                    object.post_error(Error::EmptyLease, "a lease needs a connector");
                } else if let Err(error) = state.grant(wishes, &lease) {
                    info!("a client's lease is refused: {error:#}");
                    lease.finished();
                }
                state.follow_leases();
            }
            _ => {}
        }
    }
}

impl Dispatch<WpDrmLeaseV1, ()> for State {
    fn request(
        _: &mut Self,
        _: &Client,
        _: &WpDrmLeaseV1,
        _: lease::Request,
        _: &(),
        _: &DisplayHandle,
        _: &mut DataInit<'_, Self>,
    ) {
    }

    fn destroyed(state: &mut Self, _: ClientId, object: &WpDrmLeaseV1, _: &()) {
        let granted = &mut state.protocols.tools.leases.granted;
        if granted.extract_if(.., |(.., each)| each == object).count() > 0 {
            // The card learns of the end of a lease when it is looked at.
            state.look_at_connectors();
        }
    }
}
