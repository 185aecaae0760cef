//! An instance, and the way down from it.

use std::ffi::CStr;
use std::sync::{Arc, Mutex, MutexGuard};

use ash::khr;
use ash::vk::{self, Handle};

use super::catalog::Catalog;
use super::surface::Surface;
use super::table::Table;
use crate::abi::failure::{Failure, lock};
use crate::abi::loader::{by_any_name, dispatch_key};

pub(crate) static INSTANCES: Table<Instance> = Table::new();

pub(crate) struct Instance {
    pub(crate) next: ash::Instance,
    pub(crate) next_proc_addr: vk::PFN_vkGetInstanceProcAddr,
    pub(crate) next_surface: khr::surface::InstanceFn,
    pub(crate) next_surface2: khr::get_surface_capabilities2::InstanceFn,
    pub(crate) next_swapchain: khr::swapchain::InstanceFn,
    /// Whether the program has enabled `VK_KHR_display`. If not, the layer changes nothing.
    pub(crate) has_displays: bool,
    catalog: Mutex<Catalog>,
    pub(crate) surfaces: Table<Surface>,
}

impl Instance {
    /// # Safety
    /// `handle` has just been made by the layer that `next_proc_addr` belongs to. Later on, the
    /// loader would answer with the top of the chain.
    pub(crate) unsafe fn new(
        handle: vk::Instance,
        next_proc_addr: vk::PFN_vkGetInstanceProcAddr,
        has_displays: bool,
    ) -> Self {
        // SAFETY: the caller's promise.
        let load = by_any_name(|name: &CStr| unsafe { next_proc_addr(handle, name.as_ptr()) });
        Self {
            // SAFETY: as above.
            next: unsafe { ash::Instance::load_with(load, handle) },
            next_proc_addr,
            next_surface: khr::surface::InstanceFn::load(load),
            next_surface2: khr::get_surface_capabilities2::InstanceFn::load(load),
            next_swapchain: khr::swapchain::InstanceFn::load(load),
            has_displays,
            catalog: Mutex::default(),
            surfaces: Table::new(),
        }
    }

    /// # Safety
    /// `handle` is a living instance or physical device.
    pub(crate) unsafe fn of(handle: impl Handle) -> Result<Arc<Self>, Failure> {
        // SAFETY: the caller's promise.
        let found = INSTANCES.get(unsafe { dispatch_key(handle) });
        found.ok_or_else(|| Failure::misuse("the instance was not made through this layer"))
    }

    pub(crate) fn catalog(&self) -> MutexGuard<'_, Catalog> {
        lock(&self.catalog)
    }

    /// None for a surface of the driver's.
    pub(crate) fn surface(&self, handle: vk::SurfaceKHR) -> Option<Arc<Surface>> {
        self.surfaces.get(handle.as_raw())
    }
}
