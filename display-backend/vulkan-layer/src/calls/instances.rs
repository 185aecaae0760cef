//! An instance's beginning and end.

use std::ffi::CStr;
use std::mem;
use std::sync::Arc;

use ash::{ext, khr, vk};

use crate::abi::failure::{guard, passed};
use crate::abi::loader::{dispatch_key, take_link};
use crate::abi::pointers::names;
use crate::state::instance::{INSTANCES, Instance};

/// The driver must not hear of these, or it would open the card and become its master.
const OURS: [&CStr; 6] = [
    khr::display::NAME,
    khr::get_display_properties2::NAME,
    ext::acquire_drm_display::NAME,
    ext::acquire_xlib_display::NAME,
    ext::direct_mode_display::NAME,
    ext::display_surface_counter::NAME,
];
/// What asking about dma-bufs takes in Vulkan 1.0. The loader leaves out what a driver lacks.
const NEEDED: [&CStr; 2] =
    [khr::get_physical_device_properties2::NAME, khr::external_memory_capabilities::NAME];

pub(crate) unsafe extern "system" fn create_instance(
    info: *const vk::InstanceCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    out: *mut vk::Instance,
) -> vk::Result {
    // SAFETY: the loader passes a valid create info, with its own structures in the chain.
    guard(|| unsafe {
        let (info, broken) = (*info, vk::Result::ERROR_INITIALIZATION_FAILED);
        let link =
            take_link(info.p_next, vk::StructureType::LOADER_INSTANCE_CREATE_INFO).ok_or(broken)?;
        let create =
            (link.get_instance_proc_addr)(vk::Instance::null(), c"vkCreateInstance".as_ptr());
        let create =
            mem::transmute::<vk::PFN_vkVoidFunction, Option<vk::PFN_vkCreateInstance>>(create);

        let mut extensions = names(info.pp_enabled_extension_names, info.enabled_extension_count);
        let has_displays = extensions.contains(&khr::display::NAME);
        if has_displays {
            extensions.retain(|name| !OURS.contains(name) && !NEEDED.contains(name));
            extensions.extend(NEEDED);
        }
        let extensions: Vec<_> = extensions.into_iter().map(CStr::as_ptr).collect();
        passed(create.ok_or(broken)?(&info.enabled_extension_names(&extensions), allocator, out))?;
        let instance = Instance::new(*out, link.get_instance_proc_addr, has_displays);
        INSTANCES.insert(dispatch_key(*out), Arc::new(instance));
        Ok(())
    })
}

pub(crate) unsafe extern "system" fn destroy_instance(
    handle: vk::Instance,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the handle is null or alive, and all that was made from it is gone.
    let _ = guard(|| unsafe {
        if let Some(instance) = INSTANCES.remove(dispatch_key(handle)) {
            instance.next.destroy_instance(allocator.as_ref());
        }
        Ok(())
    });
}
