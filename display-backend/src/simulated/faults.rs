//! Things that go wrong with a card, on demand.

use std::sync::Arc;

use super::card::{SimulatedCard, now};
use super::controller::Controller;
use super::{mess, plugging};
use crate::card::{ConnectorId, ConnectorInfo, Property, Variant};
use crate::error::Error;

impl SimulatedCard {
    /// Plugs a display into the connector with this name, or pulls it out.
    ///
    /// The display is the one that the card was described with, or else a 1920x1080 one. Plugging
    /// brings a [removed](Self::remove_connector) connector back, under a new id.
    pub fn set_plugged(&self, connector: &str, plugged: bool) -> Result<(), Error> {
        let mut new = self.described(connector)?.clone();
        plugging::apply(&mut new, plugged);
        self.change(|controller| {
            if let Some(old) = present_connector(controller, connector) {
                *old = ConnectorInfo { id: old.id, ..new };
            } else if plugged {
                let id =
                    controller.memory.next_id().map_err(Error::from_card("add a connector"))?;
                new.id = ConnectorId(id);
                controller.state.add(new.id.into(), &new.properties);
                Arc::make_mut(&mut controller.table).resources.connectors.push(new);
            }
            controller.access.announce_hotplug();
            Ok(())
        })
    }

    /// Makes a connector vanish, as those of a DisplayPort hub do. One that is on a CRTC stays,
    /// unplugged, until a commit takes it off.
    pub fn remove_connector(&self, connector: &str) -> Result<(), Error> {
        self.described(connector)?;
        self.change(|controller| {
            if let Some(old) = present_connector(controller, connector) {
                plugging::apply(old, false);
                let id = old.id;
                controller.vanishing.push(id);
                controller.drop_vanished_connectors();
                controller.access.announce_hotplug();
            }
        });
        Ok(())
    }

    /// Sets a connector's `link-status` to bad. Its display is black until a modeset retrains it.
    pub fn break_link(&self, connector: &str) -> Result<(), Error> {
        let properties = &self.described(connector)?.properties;
        let bad = (properties.number_of(Property::LinkStatus, Variant::Bad))
            .ok_or(Error::Unsupported("report the state of that connector's link"))?;
        self.change(|controller| {
            if let Some(id) = present_connector(controller, connector).map(|found| found.id) {
                controller.state.force(id, Property::LinkStatus, bad);
                controller.access.announce_hotplug();
            }
        });
        Ok(())
    }

    /// Keeps flips from completing, until the next modeset or until this is switched off.
    pub fn stall_flips(&self, stalled: bool) {
        self.change(|controller| controller.set_stalled(stalled, now()));
    }

    /// Leaves the card as a careless master might: displays on other CRTCs, variable refresh and a
    /// gamma table on, planes turned, faded and with other colours, and one on a disabled CRTC.
    pub fn leave_a_mess(&self) {
        self.change(|controller| mess::make(controller, now()));
    }

    fn described(&self, connector: &str) -> Result<&ConnectorInfo, Error> {
        let sockets = self.table().resources.connectors.iter().filter(|each| !each.is_writeback());
        sockets.clone().find(|each| each.name == connector).ok_or_else(|| {
            let known = sockets.map(|each| each.name.as_str()).collect::<Vec<_>>().join(", ");
            Error::UnknownConnector { name: connector.into(), known }
        })
    }

    /// Makes the next `count` commits fail with `EINVAL`, although their tests pass.
    pub fn fail_commits(&self, count: u32) {
        self.change(|controller| controller.commits_to_fail = count);
    }

    /// Makes every commit with a fence fail with `EPERM`, as NVIDIA's older drivers do.
    pub fn refuse_fences(&self) {
        self.change(|controller| controller.refuses_fences = true);
    }

    /// Takes the card away from its master, as a switch to another session does, or gives it back.
    pub fn set_taken_away(&self, taken_away: bool) {
        self.change(|controller| controller.access.is_taken_away = taken_away);
    }
}

fn present_connector<'a>(
    controller: &'a mut Controller,
    name: &str,
) -> Option<&'a mut ConnectorInfo> {
    let mut all = Arc::make_mut(&mut controller.table).resources.connectors.iter_mut();
    all.find(|each| each.name == name && !controller.vanishing.contains(&each.id))
}
