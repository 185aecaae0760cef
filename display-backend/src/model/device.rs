//! The device, and what it knows of its card.

use std::collections::HashMap;
use std::fmt;
use std::ops::RangeInclusive;
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::Arc;

use overplane_pixels::{Size, Transform};

use super::displays::{Display, Displays};
use super::image::Image;
use super::pipe::{Loan, Pipe};
use super::properties::{
    DisplayHandle, DisplayProperties, ModeHandle, PlaneCapabilities, PlaneProperties,
};
use super::update::Event;
use super::{plane, stacking};
use crate::card::{Card, Probe, Properties, Property, Resources};
use crate::edid::Edid;
use crate::error::Error;
use crate::features::{PlaneFeatures, PlaneIndex, PlaneKind};

/// The kinds of connector whose displays have a frame store of their own.
const SELF_REFRESHING: &[&str] = &["SPI-", "USB-", "Virtual-"];

/// The displays and planes of one card: the display side of a `VkPhysicalDevice`.
///
/// Its descriptor is readable when [`Self::read_events`] has something to read.
pub struct Device {
    pub(super) card: Arc<dyn Card>,
    /// The card's objects. Their values are kept fresh only until the device is `in_control`.
    pub(super) resources: Resources,
    pub(super) displays: Displays,
    /// By plane index.
    pub(super) features: Vec<PlaneFeatures>,
    /// The `zpos` values, by plane index.
    pub(super) levels: Vec<RangeInclusive<u32>>,
    /// The CRTC whose own primary or cursor it is, by plane index.
    pub(super) homes: Vec<Option<usize>>,
    /// In the order of the CRTCs.
    pub(super) pipes: Vec<Pipe>,
    /// Whether all that is on the card was put there by this device.
    pub(super) in_control: bool,
    /// Whether the driver has turned out to take no fences, although its planes advertise them.
    pub(super) refuses_fences: bool,
    /// A hotplug that has been read from the card, and not yet reported.
    pub(super) hotplug_pending: bool,
    /// Events that have not come from the card, and are still to be reported.
    pub(super) unreported: Vec<Event>,
    pub(super) loans: Vec<Loan>,
    /// Black images, for drivers that show no surface without their primary plane.
    pub(super) fillers: Vec<(PlaneIndex, Image)>,
    pub(super) capabilities: HashMap<(ModeHandle, PlaneIndex), PlaneCapabilities>,
}

impl Device {
    /// Lists the card's objects. This changes nothing on screen and needs no DRM master.
    pub fn new(card: Arc<dyn Card>) -> Result<Self, Error> {
        let resources = list(&*card, Probe::Fresh)?;
        let levels = stacking::levels(&resources.planes);
        let depths = stacking::depths(&resources.planes, &levels);
        let features = (0..).map(PlaneIndex).zip(&resources.planes).zip(depths);
        let mut device = Self {
            card,
            displays: Displays::new(),
            features: features
                .map(|((i, info), depths)| plane::features(i, info, depths))
                .collect(),
            levels,
            homes: Vec::new(),
            pipes: resources.crtcs.iter().map(|_| Pipe::default()).collect(),
            in_control: false,
            refuses_fences: false,
            hotplug_pending: false,
            unreported: Vec::new(),
            loans: Vec::new(),
            fillers: Vec::new(),
            capabilities: HashMap::new(),
            resources,
        };
        device.displays.update(&device.resources.connectors);
        device.find_homes();
        Ok(device)
    }

    /// The name of the card's driver.
    pub fn driver_name(&self) -> &str {
        &self.card.info().driver
    }

    /// The size of image that cursor planes are sure to show.
    pub fn cursor_size(&self) -> Size {
        self.card.info().cursor_size
    }

    /// Whether the card's images are in video memory or uncached. Only its own GPU should draw in
    /// them; everyone else draws elsewhere and copies.
    pub fn prefers_shadow(&self) -> bool {
        self.card.info().prefers_shadow
    }

    /// Whether the card has flips that [tear](crate::DisplayUpdate::tear).
    pub fn can_tear(&self) -> bool {
        self.card.info().tears
    }

    /// Fails with [`Error::InUse`] unless this program may test and present.
    pub fn check_access(&self) -> Result<(), Error> {
        if self.card.is_master() { Ok(()) } else { Err(Error::InUse) }
    }

    /// Looks for displays again, after a hotplug. Handles stay valid.
    pub fn rescan(&mut self) -> Result<(), Error> {
        self.list_connectors(Probe::Fresh)?;
        self.reclaim_ended_leases();
        Ok(())
    }

    pub(super) fn list_connectors(&mut self, probe: Probe) -> Result<(), Error> {
        self.resources.connectors = list(&*self.card, probe)?.connectors;
        self.displays.update(&self.resources.connectors);
        Ok(())
    }

    /// Reads what others have put on the card, unless there are no others.
    pub(super) fn observe(&mut self) -> Result<(), Error> {
        self.reclaim_dropped_leases();
        if !self.in_control {
            let Resources { connectors, planes, .. } = list(&*self.card, Probe::Cached)?;
            self.resources.connectors = connectors;
            self.resources.planes.iter_mut().zip(planes).for_each(|(old, new)| *old = new);
            self.displays.update(&self.resources.connectors);
            self.find_homes();
        }
        Ok(())
    }

    /// Gives each CRTC a primary and a cursor of its own. Planes cannot change CRTC in one commit,
    /// so those in use stay where they are.
    fn find_homes(&mut self) {
        let planes = &self.resources.planes;
        let mut homes = vec![None; planes.len()];
        for kind in [PlaneKind::Primary, PlaneKind::Cursor] {
            let of_kind = || (0..planes.len()).filter(|&i| self.features[i].kind == kind);
            for i in of_kind() {
                homes[i] = self.observed_crtc(&planes[i].properties);
            }
            for crtc in 0..self.pipes.len() {
                let free =
                    |&i: &usize| homes[i].is_none() && planes[i].possible_crtcs.contains(crtc);
                if !of_kind().any(|i| homes[i] == Some(crtc))
                    && let Some(i) = of_kind().find(free)
                {
                    homes[i] = Some(crtc);
                }
            }
        }
        self.homes = homes;
    }

    /// The CRTC that someone else has put a plane or a connector on.
    pub(super) fn observed_crtc(&self, object: &Properties) -> Option<usize> {
        let id = object.value(Property::CrtcId).filter(|_| !self.in_control)?;
        self.resources.crtcs.iter().position(|crtc| u64::from(crtc.id) == id)
    }

    /// Whether the plane could ever be used on the CRTC.
    pub(super) fn reaches(&self, plane: usize, crtc: usize) -> bool {
        self.resources.planes[plane].possible_crtcs.contains(crtc)
            && self.homes[plane].is_none_or(|home| home == crtc)
    }

    /// The CRTCs that could drive the display.
    pub(super) fn crtcs_for(&self, display: &Display) -> impl Iterator<Item = usize> + use<> {
        let possible = display.connector.possible_crtcs;
        (0..self.pipes.len()).filter(move |&crtc| possible.contains(crtc))
    }

    /// The CRTC that is reserved for the display.
    pub(super) fn crtc_of(&self, display: DisplayHandle) -> Option<usize> {
        self.pipes.iter().position(|pipe| pipe.display == Some(display))
    }

    pub(super) fn primary_of(&self, crtc: usize) -> Option<usize> {
        (0..self.features.len())
            .find(|&i| self.homes[i] == Some(crtc) && self.features[i].kind == PlaneKind::Primary)
    }

    /// `vkGetPhysicalDeviceDisplayPropertiesKHR`: the connected displays.
    pub fn displays(&self) -> Vec<DisplayProperties> {
        self.displays.all_connected().map(|(handle, each)| self.describe(handle, each)).collect()
    }

    /// The properties of one display. For one that is unplugged, they are those that it last had.
    pub fn display_properties(&self, display: DisplayHandle) -> Result<DisplayProperties, Error> {
        Ok(self.describe(display, self.displays.get(display)?))
    }

    pub(super) fn describe(&self, handle: DisplayHandle, display: &Display) -> DisplayProperties {
        let connector = &display.connector;
        let crtc = self.crtc_of(handle).or_else(|| self.crtcs_for(display).next());
        let primary = crtc.and_then(|crtc| self.primary_of(crtc));
        let native = connector.modes.iter().max_by_key(|mode| (mode.preferred, mode.size().area()));
        let takes_damage =
            |i: usize| self.resources.planes[i].properties.can_set(Property::FbDamageClips);
        let applied = |transform: &Transform| {
            let has = |plane: &PlaneFeatures| {
                plane.transforms.contains(transform)
                    && self
                        .crtcs_for(display)
                        .any(|crtc| self.reaches(plane.index.0 as usize, crtc))
            };
            *transform == Transform::Identity || self.features.iter().any(has)
        };
        // For an EDID with only an aspect ratio, the kernel gives one side.
        let reported = Some(connector.physical_size).filter(|size| !size.is_empty());
        let edid = Edid::parse(&connector.edid);
        DisplayProperties {
            display: handle,
            connector_name: connector.name.clone(),
            connector_id: connector.id.0,
            display_name: edid.name,
            maker: edid.maker,
            serial: edid.serial,
            physical_dimensions: edid.size_mm.or(reported).unwrap_or_default(),
            physical_resolution: native.map(|mode| mode.size()).unwrap_or_default(),
            supported_transforms: Transform::ALL.into_iter().filter(applied).collect(),
            plane_reorder_possible: crtc.is_some_and(|crtc| self.stacks_freely(crtc)),
            persistent_content: primary.is_some_and(takes_damage)
                && SELF_REFRESHING.iter().any(|kind| connector.name.starts_with(kind)),
            non_desktop: connector.properties.value(Property::NonDesktop) == Some(1),
            variable_refresh: connector.is_vrr_capable(),
        }
    }

    /// Whether the CRTC has several planes, and as many levels that all of them can take.
    fn stacks_freely(&self, crtc: usize) -> bool {
        let planes = (0..self.levels.len()).filter(|&plane| self.reaches(plane, crtc));
        let (count, lowest, highest) =
            planes.fold((0, 0, u32::MAX), |(count, low, high), plane| {
                (
                    count + 1,
                    low.max(*self.levels[plane].start()),
                    high.min(*self.levels[plane].end()),
                )
            });
        count > 1 && highest.checked_sub(lowest).is_some_and(|span| span >= count - 1)
    }

    /// `vkGetPhysicalDeviceDisplayPlanePropertiesKHR`, by plane index.
    pub fn planes(&self) -> Vec<PlaneProperties> {
        let mut order: Vec<&PlaneFeatures> = self.features.iter().collect();
        // By the top of each range, so that overlays that can go either side of a primary are above.
        order.sort_by_key(|plane| (*plane.depths.end(), plane.kind, plane.index));
        let mut planes: Vec<_> = (self.resources.planes.iter())
            .map(|plane| PlaneProperties {
                current_display: self.observed_display(&plane.properties),
                current_stack_index: 0,
            })
            .collect();
        for (rank, plane) in (0..).zip(order) {
            planes[plane.index.0 as usize].current_stack_index = rank;
        }
        // Planes in use trade their places among themselves, so a fixed order keeps its numbers.
        for pipe in &self.pipes {
            let place = |plane: PlaneIndex| planes[plane.0 as usize].current_stack_index;
            let mut places: Vec<_> = pipe.latest().iter().map(|each| place(each.plane)).collect();
            places.sort_unstable();
            for (placed, place) in pipe.latest().iter().zip(places) {
                planes[placed.plane.0 as usize] = PlaneProperties {
                    current_display: pipe.display,
                    current_stack_index: placed.stack_index.unwrap_or(place),
                };
            }
        }
        planes
    }

    fn observed_display(&self, plane: &Properties) -> Option<DisplayHandle> {
        let crtc = self.observed_crtc(plane)?;
        let fed =
            |display: &Display| self.observed_crtc(&display.connector.properties) == Some(crtc);
        self.displays.all_connected().find(|(_, display)| fed(display)).map(|(handle, _)| handle)
    }

    /// What each plane advertises, by plane index.
    pub fn plane_features(&self) -> &[PlaneFeatures] {
        &self.features
    }

    /// `vkGetDisplayPlaneSupportedDisplaysKHR`.
    pub fn plane_supported_displays(&self, plane: PlaneIndex) -> Result<Vec<DisplayHandle>, Error> {
        let plane = plane.0 as usize;
        Error::require(
            plane < self.features.len(),
            "VUID-vkGetDisplayPlaneSupportedDisplaysKHR-planeIndex-01249",
            "the plane index must be less than the number of planes",
        )?;
        let reached = |display| self.crtcs_for(display).any(|crtc| self.reaches(plane, crtc));
        let displays = self.displays.all_connected().filter(|(_, display)| reached(display));
        Ok(displays.map(|(handle, _)| handle).collect())
    }
}

fn list(card: &dyn Card, probe: Probe) -> Result<Resources, Error> {
    card.resources(probe).map_err(|cause| Error::Card { action: "list its objects", cause })
}

impl AsFd for Device {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.card.as_fd()
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Device"))
            .field("driver", &self.driver_name())
            .field("pipes", &self.pipes)
            .finish_non_exhaustive()
    }
}
