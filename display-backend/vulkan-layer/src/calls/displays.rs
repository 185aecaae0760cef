//! `VK_KHR_display` and `VK_KHR_get_display_properties2`: displays, modes and planes.

use std::sync::Arc;

use ash::vk;
use overplane_display::Error;

use crate::abi::failure::{Failure, guard};
use crate::abi::pointers::{enumerate, enumerate_inside, give};
use crate::abi::values;
use crate::state::catalog::Catalog;
use crate::state::instance::Instance;

pub(crate) unsafe extern "system" fn get_display_properties(
    physical: vk::PhysicalDevice,
    count: *mut u32,
    out: *mut vk::DisplayPropertiesKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe { enumerate(&Instance::of(physical)?.catalog().displays(), count, out) })
}

pub(crate) unsafe extern "system" fn get_display_properties2(
    physical: vk::PhysicalDevice,
    count: *mut u32,
    out: *mut vk::DisplayProperties2KHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let displays = Instance::of(physical)?.catalog().displays();
        enumerate_inside(&displays, count, out, |outer| &mut outer.display_properties)
    })
}

pub(crate) unsafe extern "system" fn get_display_plane_properties(
    physical: vk::PhysicalDevice,
    count: *mut u32,
    out: *mut vk::DisplayPlanePropertiesKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe { enumerate(&planes(&mut Instance::of(physical)?.catalog()), count, out) })
}

pub(crate) unsafe extern "system" fn get_display_plane_properties2(
    physical: vk::PhysicalDevice,
    count: *mut u32,
    out: *mut vk::DisplayPlaneProperties2KHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let planes = planes(&mut Instance::of(physical)?.catalog());
        enumerate_inside(&planes, count, out, |outer| &mut outer.display_plane_properties)
    })
}

pub(crate) unsafe extern "system" fn get_display_plane_supported_displays(
    physical: vk::PhysicalDevice,
    plane: u32,
    count: *mut u32,
    out: *mut vk::DisplayKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        enumerate(&supported_displays(&mut Instance::of(physical)?.catalog(), plane)?, count, out)
    })
}

pub(crate) unsafe extern "system" fn get_display_mode_properties(
    physical: vk::PhysicalDevice,
    display: vk::DisplayKHR,
    count: *mut u32,
    out: *mut vk::DisplayModePropertiesKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        enumerate(&modes(&mut Instance::of(physical)?.catalog(), display)?, count, out)
    })
}

pub(crate) unsafe extern "system" fn get_display_mode_properties2(
    physical: vk::PhysicalDevice,
    display: vk::DisplayKHR,
    count: *mut u32,
    out: *mut vk::DisplayModeProperties2KHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let modes = modes(&mut Instance::of(physical)?.catalog(), display)?;
        enumerate_inside(&modes, count, out, |outer| &mut outer.display_mode_properties)
    })
}

pub(crate) unsafe extern "system" fn create_display_mode(
    physical: vk::PhysicalDevice,
    display: vk::DisplayKHR,
    info: *const vk::DisplayModeCreateInfoKHR,
    _: *const vk::AllocationCallbacks,
    out: *mut vk::DisplayModeKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let instance = Instance::of(physical)?;
        let (mut catalog, wanted) =
            (instance.catalog(), values::mode_parameters((*info).parameters));
        let place = catalog.place(display)?;
        let mode = (place.with_device(|device, display| device.create_mode(display, wanted)))
            .map_err(|error| {
                Failure::from(error).within(&[], vk::Result::ERROR_INITIALIZATION_FAILED)
            })?;
        give(out, catalog.add_mode((display, &place), mode).display_mode)
    })
}

pub(crate) unsafe extern "system" fn get_display_plane_capabilities(
    physical: vk::PhysicalDevice,
    mode: vk::DisplayModeKHR,
    plane: u32,
    out: *mut vk::DisplayPlaneCapabilitiesKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe { give(out, capabilities(&Instance::of(physical)?.catalog(), mode, plane)?) })
}

pub(crate) unsafe extern "system" fn get_display_plane_capabilities2(
    physical: vk::PhysicalDevice,
    info: *const vk::DisplayPlaneInfo2KHR,
    out: *mut vk::DisplayPlaneCapabilities2KHR,
) -> vk::Result {
    // SAFETY: valid usage.
    unsafe {
        let inner = &raw mut (*out).capabilities;
        get_display_plane_capabilities(physical, (*info).mode, (*info).plane_index, inner)
    }
}

fn planes(catalog: &mut Catalog) -> Vec<vk::DisplayPlanePropertiesKHR> {
    let mut all = Vec::new();
    for card in catalog.cards() {
        for plane in card.presenter.with_device(|device| device.planes()) {
            let display = plane.current_display.and_then(|it| catalog.handle_of(&card, it));
            all.push(vk::DisplayPlanePropertiesKHR {
                current_display: display.unwrap_or_default(),
                current_stack_index: plane.current_stack_index,
            });
        }
    }
    all
}

fn supported_displays(catalog: &mut Catalog, plane: u32) -> Result<Vec<vk::DisplayKHR>, Failure> {
    let (card, plane) = catalog.plane(plane)?;
    let displays = card.presenter.with_device(|device| device.plane_supported_displays(plane))?;
    Ok(displays.into_iter().filter_map(|display| catalog.handle_of(&card, display)).collect())
}

/// A display that is unplugged has none.
fn modes(
    catalog: &mut Catalog,
    display: vk::DisplayKHR,
) -> Result<Vec<vk::DisplayModePropertiesKHR>, Failure> {
    let place = catalog.place(display)?;
    let modes = match place.with_device(|device, display| device.modes(display)) {
        Err(Error::Disconnected(_)) => Vec::new(),
        modes => modes?,
    };
    Ok(modes.into_iter().map(|mode| catalog.add_mode((display, &place), mode)).collect())
}

/// The call has no error for a card that is another's, or for a plane of another card.
fn capabilities(
    catalog: &Catalog,
    mode: vk::DisplayModeKHR,
    plane: u32,
) -> Result<vk::DisplayPlaneCapabilitiesKHR, Failure> {
    let unknown = |failure: Failure| failure.within(&[], vk::Result::ERROR_UNKNOWN);
    let ((place, mode, _), (card, plane)) =
        (catalog.mode(mode).map_err(unknown)?, catalog.plane(plane)?);
    if !Arc::ptr_eq(&card, &place.card) {
        return Ok(vk::DisplayPlaneCapabilitiesKHR::default());
    }
    let known = card.presenter.with_device(|device| {
        device.plane_capabilities(mode, plane).or_else(|_| device.assumed_capabilities(mode, plane))
    });
    Ok(values::plane_capabilities(&known.map_err(|error| unknown(error.into()))?))
}
