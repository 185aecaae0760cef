//! The driver's other extensions that take a swapchain, and must not be given one of ours.

use std::ffi::c_void;

use ash::vk;

use crate::abi::failure::{Failure, guard, passed};
use crate::abi::pointers::{array, enumerate, give};
use crate::abi::values;
use crate::state::device::Device;

pub(crate) unsafe extern "system" fn wait_for_present(
    handle: vk::Device,
    swapchain: vk::SwapchainKHR,
    id: u64,
    timeout: u64,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let device = Device::of(handle)?;
        match device.swapchain(swapchain) {
            Some(ours) => ours.wait_for_present(id, values::timeout(timeout)),
            None => {
                passed((device.below.wait.wait_for_present_khr)(handle, swapchain, id, timeout))
            }
        }
    })
}

/// Our surfaces do not claim to support it.
pub(crate) unsafe extern "system" fn wait_for_present2(
    handle: vk::Device,
    swapchain: vk::SwapchainKHR,
    info: *const c_void,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let device = Device::of(handle)?;
        let next = device.below.wait2.filter(|_| device.swapchain(swapchain).is_none());
        let next =
            next.ok_or_else(|| Failure::misuse("display surfaces have no VK_KHR_present_wait2"))?;
        passed(next(handle, swapchain, info))
    })
}

pub(crate) unsafe extern "system" fn release_swapchain_images(
    handle: vk::Device,
    info: *const vk::ReleaseSwapchainImagesInfoEXT,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let device = Device::of(handle)?;
        let Some(ours) = device.swapchain((*info).swapchain) else {
            return passed((device.below.release.release_swapchain_images_ext)(handle, info));
        };
        let images = array((*info).p_image_indices, (*info).image_index_count);
        Ok(images.iter().try_for_each(|&image| ours.model.release(image))?)
    })
}

pub(crate) unsafe extern "system" fn get_swapchain_status(
    handle: vk::Device,
    swapchain: vk::SwapchainKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let device = Device::of(handle)?;
        match device.swapchain(swapchain) {
            Some(ours) => Ok(ours.model.status()?),
            None => passed((device.below.status.get_swapchain_status_khr)(handle, swapchain)),
        }
    })
}

pub(crate) unsafe extern "system" fn get_refresh_cycle_duration(
    handle: vk::Device,
    swapchain: vk::SwapchainKHR,
    out: *mut vk::RefreshCycleDurationGOOGLE,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let device = Device::of(handle)?;
        let Some(ours) = device.swapchain(swapchain) else {
            return passed((device.below.timing.get_refresh_cycle_duration_google)(
                handle, swapchain, out,
            ));
        };
        let millihertz = u64::from(ours.surface.mode.refresh_rate.max(1));
        give(
            out,
            vk::RefreshCycleDurationGOOGLE { refresh_duration: 1_000_000_000_000 / millihertz },
        )
    })
}

/// We keep none.
pub(crate) unsafe extern "system" fn get_past_presentation_timing(
    handle: vk::Device,
    swapchain: vk::SwapchainKHR,
    count: *mut u32,
    out: *mut vk::PastPresentationTimingGOOGLE,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let device = Device::of(handle)?;
        let next = device.below.timing.get_past_presentation_timing_google;
        match device.swapchain(swapchain) {
            Some(_) => enumerate(&[], count, out),
            None => passed(next(handle, swapchain, count, out)),
        }
    })
}

/// Our surfaces have no HDR colour space, so it says nothing about them.
pub(crate) unsafe extern "system" fn set_hdr_metadata(
    handle: vk::Device,
    count: u32,
    swapchains: *const vk::SwapchainKHR,
    metadata: *const vk::HdrMetadataEXT,
) {
    // SAFETY: valid usage.
    let _ = guard(|| unsafe {
        let device = Device::of(handle)?;
        for (swapchain, metadata) in array(swapchains, count).iter().zip(array(metadata, count)) {
            if device.swapchain(*swapchain).is_none() {
                (device.below.hdr.set_hdr_metadata_ext)(handle, 1, swapchain, metadata);
            }
        }
        Ok(())
    });
}

pub(crate) unsafe extern "system" fn set_local_dimming(
    handle: vk::Device,
    swapchain: vk::SwapchainKHR,
    is_on: vk::Bool32,
) {
    // SAFETY: valid usage.
    let _ = guard(|| unsafe {
        let device = Device::of(handle)?;
        if device.swapchain(swapchain).is_none() {
            (device.below.dimming.set_local_dimming_amd)(handle, swapchain, is_on);
        }
        Ok(())
    });
}
