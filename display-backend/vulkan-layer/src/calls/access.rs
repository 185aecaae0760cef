//! `VK_EXT_acquire_drm_display` and `VK_EXT_direct_mode_display`.

use std::os::fd::BorrowedFd;

use ash::vk;

use crate::abi::failure::{Failure, guard};
use crate::abi::pointers::give;
use crate::state::instance::Instance;

pub(crate) unsafe extern "system" fn get_drm_display(
    physical: vk::PhysicalDevice,
    fd: i32,
    connector: u32,
    out: *mut vk::DisplayKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        out.write(vk::DisplayKHR::null());
        let (fd, mut connectors) = (borrow(fd)?, Vec::new());
        let listed = drm_ffi::mode::get_resources(fd, None, None, Some(&mut connectors), None);
        if listed.is_err() || !connectors.contains(&connector) {
            let cause = format!("the descriptor is not of a card that has connector {connector}");
            return Err(Failure::new(vk::Result::ERROR_UNKNOWN, cause));
        }
        let display = Instance::of(physical)?.catalog().on_connector(fd, connector);
        let display = display.map_err(|failure| {
            failure.within(&[vk::Result::ERROR_UNKNOWN], vk::Result::ERROR_INITIALIZATION_FAILED)
        })?;
        give(out, display.unwrap_or_default())
    })
}

pub(crate) unsafe extern "system" fn acquire_drm_display(
    physical: vk::PhysicalDevice,
    fd: i32,
    display: vk::DisplayKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe { Instance::of(physical)?.catalog().acquire(borrow(fd)?, display) })
}

pub(crate) unsafe extern "system" fn release_display(
    physical: vk::PhysicalDevice,
    display: vk::DisplayKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe { Instance::of(physical)?.catalog().release(display) })
}

/// The driver's own displays are hidden, so no X11 output has one.
pub(crate) unsafe extern "system" fn get_rand_r_output_display(
    _: vk::PhysicalDevice,
    _: *mut vk::Display,
    _: vk::RROutput,
    out: *mut vk::DisplayKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe { give(out, vk::DisplayKHR::null()) })
}

pub(crate) unsafe extern "system" fn acquire_xlib_display(
    _: vk::PhysicalDevice,
    _: *mut vk::Display,
    _: vk::DisplayKHR,
) -> vk::Result {
    let cause = "displays cannot be acquired from X11; use vkAcquireDrmDisplayEXT";
    guard(|| Err(Failure::new(vk::Result::ERROR_INITIALIZATION_FAILED, cause)))
}

/// # Safety
/// Unless it is negative, `fd` stays open during the call.
unsafe fn borrow<'a>(fd: i32) -> Result<BorrowedFd<'a>, Failure> {
    if fd < 0 {
        return Err(Failure::new(vk::Result::ERROR_UNKNOWN, format!("{fd} is no descriptor")));
    }
    // SAFETY: the caller's promise.
    Ok(unsafe { BorrowedFd::borrow_raw(fd) })
}
