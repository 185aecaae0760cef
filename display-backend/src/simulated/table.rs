//! All that a simulated card is, whatever it was read from.

use std::time::Duration;

use super::limits::{Driver, Limits};
use crate::card::{CardInfo, Domain, ObjectId, Properties, Property, Resources};

/// On one connector. Displays have a tenth of this, and each mode is compared with the others.
pub(super) const MAX_MODES: usize = 1024;

/// What tells apart the devices that one driver runs.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Identity {
    /// The vendor and the device.
    pub pci: Option<(u16, u16)>,
    /// Device-tree names.
    pub compatible: Vec<String>,
}

#[derive(Debug, Clone)]
pub(super) struct Table {
    pub(super) info: CardInfo,
    /// The objects, with the values that their properties start with.
    pub(super) resources: Resources,
    pub(super) limits: Limits,
    /// Whose limits they are.
    pub(super) limits_name: String,
    /// How long the driver takes over a test commit.
    pub(super) test_latency: Duration,
}

impl Table {
    pub(super) fn new(
        mut info: CardInfo,
        resources: Resources,
        limits: Limits,
        name: &str,
    ) -> Self {
        limits.restrict(&mut info);
        let test_latency = limits.test_latency();
        Self { info, resources, limits, limits_name: name.into(), test_latency }
    }

    /// A real card's objects, switched off, under the hidden limits of its driver.
    pub(super) fn of_hardware(
        info: CardInfo,
        mut resources: Resources,
        identity: &Identity,
    ) -> Self {
        let Resources { connectors, crtcs, planes } = &mut resources;
        let all = (connectors.iter_mut().map(|object| &mut object.properties))
            .chain(crtcs.iter_mut().map(|object| &mut object.properties))
            .chain(planes.iter_mut().map(|object| &mut object.properties));
        for each in all.flat_map(|properties| &mut properties.0).filter(|each| !each.immutable) {
            let names_something = matches!(each.domain, Domain::Object | Domain::Blob);
            if names_something || each.property == Property::Active {
                each.value = 0;
            }
        }
        let device = identity.pci.map(|(_, device)| device);
        let driver = Driver::of_hardware(&info.driver, device, &identity.compatible, &resources);
        let info = CardInfo { shows_scanout: true, ..info };
        Self::new(info, resources, driver.limits(), driver.name())
    }

    pub(super) fn objects(&self) -> impl Iterator<Item = (ObjectId, &Properties)> {
        let Resources { connectors, crtcs, planes } = &self.resources;
        let connectors = connectors.iter().map(|object| (object.id.into(), &object.properties));
        let crtcs = crtcs.iter().map(|object| (object.id.into(), &object.properties));
        let planes = planes.iter().map(|object| (object.id.into(), &object.properties));
        connectors.chain(crtcs).chain(planes)
    }

    /// The place of the CRTC that a `CRTC_ID` value names.
    pub(super) fn crtc_index(&self, value: u64) -> Option<usize> {
        self.resources.crtcs.iter().position(|crtc| u64::from(crtc.id) == value)
    }
}
