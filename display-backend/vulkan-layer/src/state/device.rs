//! A device of an instance that has displays, and the way down from it.

use std::ffi::CStr;
use std::sync::{Arc, Mutex};

use ash::vk::{self, Handle};
use ash::{amd, ext, google, khr};
use overplane_display::EventFence;

use super::courier::Courier;
use super::gpu::Gpu;
use super::recorder::Recorder;
use super::swapchain::Swapchain;
use super::table::Table;
use crate::abi::failure::{Failure, lock};
use crate::abi::loader::{by_any_name, dispatch_key};

pub(crate) static DEVICES: Table<Device> = Table::new();

/// `vkWaitForPresent2KHR`, whose last argument is a `VkPresentWait2InfoKHR`.
pub(crate) type WaitForPresent2 =
    unsafe extern "system" fn(vk::Device, vk::SwapchainKHR, *const std::ffi::c_void) -> vk::Result;

/// The extensions' functions, for objects that are not ours. Those that the driver lacks are never
/// called, as the program does not get ours either.
pub(crate) struct Below {
    pub(crate) proc_addr: vk::PFN_vkGetDeviceProcAddr,
    pub(crate) swapchain: khr::swapchain::DeviceFn,
    pub(crate) debug: ext::debug_utils::DeviceFn,
    pub(crate) marker: ext::debug_marker::DeviceFn,
    pub(crate) hdr: ext::hdr_metadata::DeviceFn,
    pub(crate) dimming: amd::display_native_hdr::DeviceFn,
    pub(crate) status: khr::shared_presentable_image::DeviceFn,
    pub(crate) timing: google::display_timing::DeviceFn,
    pub(crate) wait: khr::present_wait::DeviceFn,
    pub(crate) wait2: Option<WaitForPresent2>,
    pub(crate) release: ext::swapchain_maintenance1::DeviceFn,
    pub(crate) private: ext::private_data::DeviceFn,
}

impl Below {
    pub(crate) fn new(
        proc_addr: vk::PFN_vkGetDeviceProcAddr,
        find: impl Fn(&CStr) -> vk::PFN_vkVoidFunction + Copy,
    ) -> Self {
        let load = by_any_name(find);
        // Functions of EXT extensions that have since got another suffix, or none.
        let promoted = |name: &CStr| {
            let stem = [name.to_bytes().strip_suffix(b"EXT").unwrap_or_default(), b"\0"].concat();
            let later = CStr::from_bytes_with_nul(&stem).ok().filter(|_| find(name).is_none());
            load(later.unwrap_or(name))
        };
        Self {
            proc_addr,
            swapchain: khr::swapchain::DeviceFn::load(load),
            debug: ext::debug_utils::DeviceFn::load(load),
            marker: ext::debug_marker::DeviceFn::load(load),
            hdr: ext::hdr_metadata::DeviceFn::load(load),
            dimming: amd::display_native_hdr::DeviceFn::load(load),
            status: khr::shared_presentable_image::DeviceFn::load(load),
            timing: google::display_timing::DeviceFn::load(load),
            wait: khr::present_wait::DeviceFn::load(load),
            // SAFETY: the function of this name has this type.
            wait2: unsafe {
                std::mem::transmute::<vk::PFN_vkVoidFunction, Option<WaitForPresent2>>(find(
                    c"vkWaitForPresent2KHR",
                ))
            },
            release: ext::swapchain_maintenance1::DeviceFn::load(promoted),
            private: ext::private_data::DeviceFn::load(promoted),
        }
    }
}

pub(crate) struct Device {
    pub(crate) gpu: Arc<Gpu>,
    pub(crate) below: Below,
    /// Whether the program has enabled `VK_EXT_display_control`, and `VK_KHR_display_swapchain`.
    pub(crate) has_control: bool,
    pub(crate) has_display_swapchain: bool,
    pub(crate) swapchains: Table<Swapchain>,
    /// The fences that stand for events: any one of a fence's signals it.
    pub(crate) events: Table<Vec<EventFence>>,
    /// What the program has stored with our swapchains, by handle and slot.
    pub(crate) private_data: Mutex<std::collections::HashMap<(u64, vk::PrivateDataSlot), u64>>,
    pub(crate) recorder: Option<Recorder>,
    pub(crate) courier: Mutex<Option<Arc<Courier>>>,
}

impl Device {
    /// # Safety
    /// `handle` is a living device or queue.
    pub(crate) unsafe fn of(handle: impl Handle) -> Result<Arc<Self>, Failure> {
        // SAFETY: the caller's promise.
        let found = DEVICES.get(unsafe { dispatch_key(handle) });
        found.ok_or_else(|| Failure::misuse("the device was not made through this layer"))
    }

    /// None for a swapchain of the driver's.
    pub(crate) fn swapchain(&self, handle: vk::SwapchainKHR) -> Option<Arc<Swapchain>> {
        self.swapchains.get(handle.as_raw())
    }

    /// Its thread starts with the first call.
    pub(crate) fn courier(&self) -> Result<Arc<Courier>, Failure> {
        let mut courier = lock(&self.courier);
        let running =
            courier.take().map_or_else(|| Courier::start(self.gpu.clone()).map(Arc::new), Ok)?;
        Ok(courier.insert(running).clone())
    }
}
