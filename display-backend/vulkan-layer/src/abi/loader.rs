//! The interface between the loader and a layer, as `vk_layer.h` lays it out.

use std::ffi::{CStr, c_void};
use std::ptr;

use ash::vk::{self, Handle};

use super::pointers::chain;

const LINK_INFO: u32 = 0;
const DATA_CALLBACK: u32 = 1;

pub(crate) type SetDeviceData = unsafe extern "system" fn(vk::Device, *mut c_void) -> vk::Result;

/// `VkNegotiateLayerInterface`.
#[repr(C)]
pub(crate) struct Negotiation {
    kind: u32,
    next: *mut c_void,
    pub(crate) version: u32,
    pub(crate) get_instance_proc_addr: Option<vk::PFN_vkGetInstanceProcAddr>,
    pub(crate) get_device_proc_addr: Option<vk::PFN_vkGetDeviceProcAddr>,
    pub(crate) get_physical_device_proc_addr: Option<vk::PFN_vkGetInstanceProcAddr>,
}

/// `VkLayerInstanceLink` and `VkLayerDeviceLink`, which differ only in their last member.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct Link {
    next: *mut Link,
    pub(crate) get_instance_proc_addr: vk::PFN_vkGetInstanceProcAddr,
    /// Only in a device's link.
    pub(crate) get_device_proc_addr: Option<vk::PFN_vkGetDeviceProcAddr>,
}

/// `VkLayerInstanceCreateInfo` and `VkLayerDeviceCreateInfo`, up to the first word of their union.
#[repr(C)]
struct LayerCreateInfo {
    kind: vk::StructureType,
    next: *const c_void,
    function: u32,
    data: *mut c_void,
}

/// # Safety
/// `next` is the chain of a create info that comes from the loader.
unsafe fn loader_info(
    next: *const c_void,
    kind: vk::StructureType,
    function: u32,
) -> Option<*mut LayerCreateInfo> {
    // SAFETY: structures of the loader's own kinds start with these members.
    unsafe {
        let of_kind = chain(next).filter(|&each| (*each).s_type == kind);
        of_kind.map(<*mut _>::cast::<LayerCreateInfo>).find(|&info| (*info).function == function)
    }
}

/// Our link to the next layer, which then finds its own in the same place.
///
/// # Safety
/// As for [`loader_info`].
pub(crate) unsafe fn take_link(next: *const c_void, kind: vk::StructureType) -> Option<Link> {
    // SAFETY: with this function, the union holds a pointer to a link, for us to advance.
    unsafe {
        let info = loader_info(next, kind, LINK_INFO)?;
        let link = *(*info).data.cast::<Link>().as_ref()?;
        (*info).data = link.next.cast();
        Some(link)
    }
}

/// What makes a queue or command buffer of our own known to the layers below.
///
/// # Safety
/// As for [`loader_info`].
pub(crate) unsafe fn device_data_setter(next: *const c_void) -> Option<SetDeviceData> {
    // SAFETY: with this function, the union holds such a pointer.
    unsafe {
        let info = loader_info(next, vk::StructureType::LOADER_DEVICE_CREATE_INFO, DATA_CALLBACK)?;
        std::mem::transmute::<*mut c_void, Option<SetDeviceData>>((*info).data)
    }
}

/// What an instance shares with its physical devices, and a device with its queues.
///
/// # Safety
/// `handle` is null, or dispatchable and alive.
pub(crate) unsafe fn dispatch_key(handle: impl Handle) -> u64 {
    let object = ptr::with_exposed_provenance::<usize>(handle.as_raw() as usize);
    // SAFETY: such an object starts with a pointer to the loader's table.
    unsafe { object.as_ref() }.map_or(0, |&table| table as u64)
}

/// A loader for ash's tables. A program may have a function only under its extension's name.
pub(crate) fn by_any_name(
    find: impl Fn(&CStr) -> vk::PFN_vkVoidFunction + Copy,
) -> impl Fn(&CStr) -> *const c_void + Copy {
    move |name| {
        let suffixed = [name.to_bytes(), b"KHR\0"].concat();
        let function =
            CStr::from_bytes_with_nul(&suffixed).ok().and_then(find).or_else(|| find(name));
        function.map_or(ptr::null(), |function| function as *const c_void)
    }
}
