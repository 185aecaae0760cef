//! The displays that clients may borrow, and the lending of them.

use std::os::fd::OwnedFd;

use anyhow::{Context, Result, bail};
use overplane_config::Config;
use overplane_display::{DisplayHandle, DisplayProperties, Lease, Lessee};

use super::card::{Card, CardId};
use super::monitor::names_of;
use super::set::Monitors;

/// A display that is there for the taking.
#[derive(Clone, PartialEq)]
pub(crate) struct LeaseOffer {
    pub(crate) card: CardId,
    pub(crate) display: DisplayHandle,
    pub(crate) connector_id: u32,
    pub(crate) name: String,
    pub(crate) description: String,
}

impl Monitors {
    /// Headsets, and the displays that the config names. A simulated card has no descriptor to give.
    pub(crate) fn lease_offers(&self, config: &Config) -> Vec<LeaseOffer> {
        let offers = |card: &Card| {
            let (id, device) = (card.id, &card.controller.device);
            let is_offered = |it: &DisplayProperties| {
                let is_named = config.for_output(&names_of(&it.connector_name, it)).setup.lease;
                (it.non_desktop || is_named) && !device.is_leased(it.display)
            };
            device
                .displays()
                .into_iter()
                .filter(is_offered)
                .map(|it| offer(id, it))
                .collect::<Vec<_>>()
        };
        self.cards
            .iter()
            .filter(|card| self.has_seat && card.node.is_some())
            .flat_map(offers)
            .collect()
    }

    /// Keeps these displays off the desktop from the next matching on, until [`Self::lend`].
    pub(crate) fn set_aside(&mut self, card: CardId, displays: Vec<DisplayHandle>) {
        self.card_mut(card).into_iter().for_each(|card| card.set_aside.clone_from(&displays));
    }

    /// Lends out the displays that were set aside.
    pub(crate) fn lend(&mut self, card: CardId) -> Result<(Lease, OwnedFd)> {
        self.needs_matching = true;
        let card = self.card_mut(card).context("the card is gone")?;
        match card.controller.device.create_joint_lease(&std::mem::take(&mut card.set_aside))? {
            (lease, Lessee::Descriptor(fd)) => Ok((lease, fd)),
            (_, Lessee::InProcess(_)) => bail!("a simulated card cannot leave this process"),
        }
    }

    /// Whether the lessee still has all of its displays.
    pub(crate) fn is_lending(&self, card: CardId, lease: &Lease) -> bool {
        let card = self.cards.iter().find(|each| each.id == card).filter(|_| self.has_seat);
        card.is_some_and(|card| {
            lease.displays().iter().all(|&it| card.controller.device.is_leased(it))
        })
    }
}

fn offer(card: CardId, display: DisplayProperties) -> LeaseOffer {
    let names: Vec<_> = [display.maker, display.display_name].into_iter().flatten().collect();
    let name = display.connector_name;
    let description = if names.is_empty() { name.clone() } else { names.join(" ") };
    LeaseOffer {
        card,
        display: display.display,
        connector_id: display.connector_id,
        name,
        description,
    }
}
