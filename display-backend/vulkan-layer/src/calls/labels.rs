//! Names, tags and private data. The driver would take one of our handles for its own object.

use ash::vk::{self, Handle};

use crate::abi::failure::{guard, lock, passed};
use crate::abi::pointers::give;
use crate::state::device::Device;

fn is_ours(device: &Device, kind: vk::ObjectType, handle: u64) -> bool {
    match kind {
        vk::ObjectType::DISPLAY_KHR | vk::ObjectType::DISPLAY_MODE_KHR => true,
        vk::ObjectType::SURFACE_KHR => {
            device.gpu.instance.surface(Handle::from_raw(handle)).is_some()
        }
        vk::ObjectType::SWAPCHAIN_KHR => device.swapchain(Handle::from_raw(handle)).is_some(),
        _ => false,
    }
}

fn is_marked_ours(device: &Device, kind: vk::DebugReportObjectTypeEXT, handle: u64) -> bool {
    let kind = match kind {
        vk::DebugReportObjectTypeEXT::DISPLAY_KHR => vk::ObjectType::DISPLAY_KHR,
        vk::DebugReportObjectTypeEXT::DISPLAY_MODE_KHR => vk::ObjectType::DISPLAY_MODE_KHR,
        vk::DebugReportObjectTypeEXT::SURFACE_KHR => vk::ObjectType::SURFACE_KHR,
        vk::DebugReportObjectTypeEXT::SWAPCHAIN_KHR => vk::ObjectType::SWAPCHAIN_KHR,
        _ => vk::ObjectType::UNKNOWN,
    };
    is_ours(device, kind, handle)
}

/// Defines an entry point that does nothing for our objects, and passes others on.
macro_rules! unless_ours {
    ($($name:ident($info:ty) = $is_ours:ident($handle:ident), $table:ident.$next:ident;)*) => {$(
        pub(crate) unsafe extern "system" fn $name(handle: vk::Device, info: *const $info) -> vk::Result {
            // SAFETY: valid usage.
            guard(|| unsafe {
                let device = Device::of(handle)?;
                match $is_ours(&device, (*info).object_type, (*info).$handle) {
                    true => Ok(()),
                    false => passed((device.below.$table.$next)(handle, info)),
                }
            })
        }
    )*};
}

unless_ours! {
    set_object_name(vk::DebugUtilsObjectNameInfoEXT)
        = is_ours(object_handle), debug.set_debug_utils_object_name_ext;
    set_object_tag(vk::DebugUtilsObjectTagInfoEXT)
        = is_ours(object_handle), debug.set_debug_utils_object_tag_ext;
    set_marker_name(vk::DebugMarkerObjectNameInfoEXT)
        = is_marked_ours(object), marker.debug_marker_set_object_name_ext;
    set_marker_tag(vk::DebugMarkerObjectTagInfoEXT)
        = is_marked_ours(object), marker.debug_marker_set_object_tag_ext;
}

pub(crate) unsafe extern "system" fn set_private_data(
    handle: vk::Device,
    kind: vk::ObjectType,
    object: u64,
    slot: vk::PrivateDataSlot,
    data: u64,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let device = Device::of(handle)?;
        if !is_ours(&device, kind, object) {
            return passed((device.below.private.set_private_data_ext)(
                handle, kind, object, slot, data,
            ));
        }
        lock(&device.private_data).insert((object, slot), data);
        Ok(())
    })
}

pub(crate) unsafe extern "system" fn get_private_data(
    handle: vk::Device,
    kind: vk::ObjectType,
    object: u64,
    slot: vk::PrivateDataSlot,
    out: *mut u64,
) {
    // SAFETY: valid usage.
    let _ = guard(|| unsafe {
        let device = Device::of(handle)?;
        if !is_ours(&device, kind, object) {
            (device.below.private.get_private_data_ext)(handle, kind, object, slot, out);
            return Ok(());
        }
        give(out, lock(&device.private_data).get(&(object, slot)).copied().unwrap_or(0))
    });
}
