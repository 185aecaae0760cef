//! An instance's displays, modes and planes, across its cards.
//!
//! A display keeps its handle when it is acquired, although another card, the one behind the
//! program's descriptor, drives it from then on. Handles and names last as long as the instance.

use std::cell::OnceCell;
use std::ffi::CString;
use std::os::fd::BorrowedFd;
use std::sync::Arc;

use ash::vk::{self, Handle};
use overplane_display::{
    Device, DisplayHandle, DisplayProperties, Error, ModeHandle, ModeParameters, ModeProperties,
    PlaneIndex,
};

use super::card::{Card, chosen_card, is_master, node_at, node_of};
use crate::abi::failure::{Failure, say};
use crate::abi::values;

/// A display as one card knows it.
#[derive(Clone)]
pub(crate) struct Place {
    pub(crate) card: Arc<Card>,
    pub(crate) display: DisplayHandle,
}

impl Place {
    pub(crate) fn with_device<T>(&self, call: impl FnOnce(&mut Device, DisplayHandle) -> T) -> T {
        self.card.presenter.with_device(|device| call(device, self.display))
    }
}

struct Display {
    connector: String,
    /// Of every monitor that the connector has had.
    names: Vec<CString>,
    found: Place,
    acquired: Option<Place>,
}

impl Display {
    fn place(&self) -> &Place {
        self.acquired.as_ref().unwrap_or(&self.found)
    }
}

struct Mode {
    display: vk::DisplayKHR,
    parameters: ModeParameters,
    /// What it is on the card that drove the display when it was listed.
    origin: (DisplayHandle, ModeHandle),
}

/// A handle is an index here, plus one.
#[derive(Default)]
pub(crate) struct Catalog {
    home: OnceCell<Option<Arc<Card>>>,
    displays: Vec<Display>,
    modes: Vec<Mode>,
}

impl Catalog {
    /// Acquired cards come first, as programs take plane 0 for granted.
    pub(crate) fn cards(&self) -> Vec<Arc<Card>> {
        let mut cards: Vec<Arc<Card>> = Vec::new();
        for Place { card, .. } in self.displays.iter().filter_map(|each| each.acquired.as_ref()) {
            if !cards.iter().any(|known| Arc::ptr_eq(known, card)) {
                cards.push(card.clone());
            }
        }
        // A program that has brought its own card needs no other, unless the user names one.
        if cards.is_empty() || chosen_card().is_some() {
            self.home
                .get_or_init(|| Card::home().inspect_err(|error| say(&error.to_string())).ok());
        }
        cards.extend(self.home.get().cloned().flatten());
        cards
    }

    pub(crate) fn displays(&mut self) -> Vec<vk::DisplayPropertiesKHR<'static>> {
        let mut all = Vec::new();
        for card in self.cards() {
            for properties in card.presenter.with_device(|device| device.displays()) {
                if let Some(handle) = self.driven_by(&card, &properties) {
                    all.push(self.describe(handle, &properties));
                }
            }
        }
        all
    }

    /// The display's handle, unless another card drives it.
    pub(crate) fn handle_of(
        &mut self,
        card: &Arc<Card>,
        display: DisplayHandle,
    ) -> Option<vk::DisplayKHR> {
        let properties = card.presenter.with_device(|device| device.display_properties(display));
        self.driven_by(card, &properties.ok()?)
    }

    pub(crate) fn place(&self, handle: vk::DisplayKHR) -> Result<Place, Failure> {
        Ok(self.displays[self.index_of(handle)?].place().clone())
    }

    /// The card with the plane that has this index among all cards', and its own index there.
    pub(crate) fn plane(&self, mut index: u32) -> Result<(Arc<Card>, PlaneIndex), Failure> {
        for card in self.cards() {
            let count = card.presenter.with_device(|device| device.plane_features().len() as u32);
            if index < count {
                return Ok((card, PlaneIndex(index)));
            }
            index -= count;
        }
        Err(Failure::misuse("the plane index must be less than the number of planes"))
    }

    pub(crate) fn add_mode(
        &mut self,
        (display, place): (vk::DisplayKHR, &Place),
        ModeProperties { mode, parameters, .. }: ModeProperties,
    ) -> vk::DisplayModePropertiesKHR {
        let origin = (place.display, mode);
        let index =
            self.modes.iter().position(|known| known.origin == origin).unwrap_or_else(|| {
                self.modes.push(Mode { display, parameters, origin });
                self.modes.len() - 1
            });
        vk::DisplayModePropertiesKHR {
            display_mode: handle_at(index),
            parameters: vk::DisplayModeParametersKHR {
                visible_region: values::extent(parameters.visible_region),
                refresh_rate: parameters.refresh_rate,
            },
        }
    }

    /// The mode on the card that drives its display now.
    pub(crate) fn mode(
        &self,
        handle: vk::DisplayModeKHR,
    ) -> Result<(Place, ModeHandle, ModeParameters), Failure> {
        let known = index_in(&self.modes, handle).map(|index| &self.modes[index]);
        let &Mode { display, parameters, origin } =
            known.ok_or_else(|| Failure::misuse("the mode must be one of this instance"))?;
        let place = self.place(display)?;
        let mode = match origin {
            (display, mode) if display == place.display => mode,
            _ => place.with_device(|device, display| device.create_mode(display, parameters))?.mode,
        };
        Ok((place, mode, parameters))
    }

    /// `vkGetDrmDisplayEXT`, for a connector that the descriptor has.
    pub(crate) fn on_connector(
        &mut self,
        fd: BorrowedFd,
        id: u32,
    ) -> Result<Option<vk::DisplayKHR>, Failure> {
        let node = node_of(fd);
        if chosen_card().is_some_and(|name| node_at(&name) != node) {
            return Err(other_card());
        }
        let found = self.displays.iter().map(|each| &each.found.card);
        let known =
            self.home.get().into_iter().flatten().chain(found).find(|card| card.node == node);
        let card = known.cloned().map_or_else(|| Card::behind(fd), Ok)?;
        let properties = card.presenter.with_device(|device| {
            device.rescan()?;
            device.display_on_connector(id).map(|it| device.display_properties(it)).transpose()
        })?;
        Ok(properties.map(|properties| handle_at(self.enter(&card, &properties))))
    }

    /// `vkAcquireDrmDisplayEXT`.
    pub(crate) fn acquire(
        &mut self,
        fd: BorrowedFd,
        handle: vk::DisplayKHR,
    ) -> Result<(), Failure> {
        let (index, node) = (self.index_of(handle)?, node_of(fd));
        let Display { connector, found, .. } = &self.displays[index];
        if node.is_none() || node != found.card.node {
            return Err(other_card());
        }
        let acquire = |card: &Arc<Card>| {
            card.presenter.with_device(|device| {
                device.rescan()?;
                let there =
                    device.displays().into_iter().find(|it| it.connector_name == *connector);
                let display = there.ok_or_else(|| Error::NotAcquirable(connector.clone()))?.display;
                device.acquire_display(display).map(|()| Place { card: card.clone(), display })
            })
        };
        // The displays of one descriptor share a card, as only one reader can have its events.
        let earlier = self.displays.iter().filter_map(|each| each.acquired.as_ref());
        let mut earlier = earlier.filter(|place| place.card.node == node && is_master(fd));
        let place = earlier.find_map(|place| acquire(&place.card).ok());
        let place = place.map_or_else(|| acquire(&Card::granted_by(fd)?), Ok);
        let refusal = |error| Failure::new(vk::Result::ERROR_INITIALIZATION_FAILED, error);
        self.displays[index].acquired = Some(place.map_err(refusal)?);
        Ok(())
    }

    /// `vkReleaseDisplayEXT`, which cannot fail. A display that was not acquired stays as it is.
    pub(crate) fn release(&mut self, handle: vk::DisplayKHR) -> Result<(), Failure> {
        let index = self.index_of(handle)?;
        if let Some(place) = self.displays[index].acquired.take() {
            // It fails once the lease is over, which is as good.
            let _ = place.with_device(|device, display| device.release_display(display));
        }
        Ok(())
    }

    fn index_of(&self, handle: vk::DisplayKHR) -> Result<usize, Failure> {
        index_in(&self.displays, handle)
            .ok_or_else(|| Failure::misuse("the display must be one of this instance"))
    }

    fn enter(&mut self, card: &Arc<Card>, properties: &DisplayProperties) -> usize {
        let (connector, display) = (&properties.connector_name, properties.display);
        let is_it = |it: &Display| it.found.card.node == card.node && it.connector == *connector;
        self.displays.iter().position(is_it).unwrap_or_else(|| {
            let (connector, found) = (connector.clone(), Place { card: card.clone(), display });
            self.displays.push(Display { connector, names: Vec::new(), found, acquired: None });
            self.displays.len() - 1
        })
    }

    fn driven_by(
        &mut self,
        card: &Arc<Card>,
        properties: &DisplayProperties,
    ) -> Option<vk::DisplayKHR> {
        let index = self.enter(card, properties);
        let is_home = self.home.get().into_iter().flatten().any(|home| Arc::ptr_eq(home, card));
        let display = &mut self.displays[index];
        if is_home {
            // It may have been found through a descriptor, before the home card was opened.
            display.found = Place { card: card.clone(), display: properties.display };
        }
        Arc::ptr_eq(&display.place().card, card).then(|| handle_at(index))
    }

    fn describe(
        &mut self,
        handle: vk::DisplayKHR,
        known: &DisplayProperties,
    ) -> vk::DisplayPropertiesKHR<'static> {
        let name = known.display_name.as_ref().unwrap_or(&known.connector_name);
        let name = CString::new(name.replace('\0', "")).unwrap_or_default();
        let names = &mut self.displays[handle.as_raw() as usize - 1].names;
        let index = names.iter().position(|old| *old == name).unwrap_or_else(|| {
            names.push(name);
            names.len() - 1
        });
        vk::DisplayPropertiesKHR {
            display: handle,
            display_name: names[index].as_ptr(),
            physical_dimensions: values::extent(known.physical_dimensions),
            physical_resolution: values::extent(known.physical_resolution),
            supported_transforms: values::transform_flags(&known.supported_transforms),
            plane_reorder_possible: known.plane_reorder_possible.into(),
            persistent_content: known.persistent_content.into(),
            ..Default::default()
        }
    }
}

fn other_card() -> Failure {
    Failure::new(vk::Result::ERROR_UNKNOWN, "the descriptor is not one of this display's card")
}

fn handle_at<H: Handle>(index: usize) -> H {
    H::from_raw(index as u64 + 1)
}

fn index_in<T>(all: &[T], handle: impl Handle) -> Option<usize> {
    usize::try_from(handle.as_raw()).ok()?.checked_sub(1).filter(|&index| index < all.len())
}
