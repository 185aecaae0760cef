//! A device's extensions, beginning and end.

use std::ffi::{CStr, c_char};
use std::sync::Arc;
use std::{mem, ptr};

use ash::{ext, khr, vk};

use crate::abi::failure::{Failure, guard, lock, passed};
use crate::abi::loader::{device_data_setter, dispatch_key, take_link};
use crate::abi::pointers::{enumerate, lists, names};
use crate::state::device::{Below, DEVICES, Device};
use crate::state::gpu::{DMABUF_EXTENSIONS, Gpu};
use crate::state::instance::Instance;
use crate::state::recorder::Recorder;
use crate::state::table::Table;

const LAYER: &CStr = c"VK_LAYER_OVERPLANE_display";
const OURS: [(&CStr, u32); 2] = [
    (khr::display_swapchain::NAME, khr::display_swapchain::SPEC_VERSION),
    (ext::display_control::NAME, ext::display_control::SPEC_VERSION),
];

pub(crate) unsafe extern "system" fn enumerate_device_extension_properties(
    physical: vk::PhysicalDevice,
    layer: *const c_char,
    count: *mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    // SAFETY: the arguments are valid, and `layer` is null or a string.
    guard(|| unsafe {
        let next = &Instance::of(physical)?.next;
        let mut all = match layer.is_null() {
            true => next.enumerate_device_extension_properties(physical)?,
            false if CStr::from_ptr(layer) == LAYER => Vec::new(),
            false => {
                return passed((next.fp_v1_0().enumerate_device_extension_properties)(
                    physical, layer, count, out,
                ));
            }
        };
        for (name, version) in OURS {
            let ours =
                vk::ExtensionProperties::default().spec_version(version).extension_name(name);
            if !lists(&all, name) {
                all.extend(ours);
            }
        }
        enumerate(&all, count, out)
    })
}

pub(crate) unsafe extern "system" fn create_device(
    physical: vk::PhysicalDevice,
    info: *const vk::DeviceCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    out: *mut vk::Device,
) -> vk::Result {
    // SAFETY: the loader passes a valid create info, with its own structures in the chain.
    guard(|| unsafe {
        let (instance, info) = (Instance::of(physical)?, *info);
        let broken = vk::Result::ERROR_INITIALIZATION_FAILED;
        let link =
            take_link(info.p_next, vk::StructureType::LOADER_DEVICE_CREATE_INFO).ok_or(broken)?;
        let proc_addr = link.get_device_proc_addr.ok_or(broken)?;
        let set_data = device_data_setter(info.p_next).ok_or(broken)?;
        let create =
            (link.get_instance_proc_addr)(instance.next.handle(), c"vkCreateDevice".as_ptr());
        let create =
            mem::transmute::<vk::PFN_vkVoidFunction, Option<vk::PFN_vkCreateDevice>>(create);

        let asked = names(info.pp_enabled_extension_names, info.enabled_extension_count);
        let (passed_on, exports_dmabufs) = extensions_below(&instance, physical, &asked)?;
        let passed_on: Vec<_> = passed_on.into_iter().map(CStr::as_ptr).collect();
        passed(create.ok_or(broken)?(
            physical,
            &info.enabled_extension_names(&passed_on),
            allocator,
            out,
        ))?;

        let handle = *out;
        let find = |name: &CStr| proc_addr(handle, name.as_ptr());
        let gpu = Gpu::new((instance, physical), (handle, &info), find, set_data, exports_dmabufs);
        let gpu = gpu.inspect_err(|_| {
            let destroy =
                ash::DeviceFnV1_0::load(|name| find(name).map_or(ptr::null(), |it| it as _));
            (destroy.destroy_device)(handle, allocator);
        })?;
        let device = Device {
            gpu: Arc::new(gpu),
            below: Below::new(proc_addr, find),
            has_control: asked.contains(&ext::display_control::NAME),
            has_display_swapchain: asked.contains(&khr::display_swapchain::NAME),
            swapchains: Table::new(),
            events: Table::new(),
            private_data: Default::default(),
            recorder: Recorder::from_environment(),
            courier: Default::default(),
        };
        DEVICES.insert(dispatch_key(handle), Arc::new(device));
        Ok(())
    })
}

/// What to enable in the driver, and whether that lets it export dma-bufs.
fn extensions_below<'a>(
    instance: &Instance,
    physical: vk::PhysicalDevice,
    asked: &[&'a CStr],
) -> Result<(Vec<&'a CStr>, bool), Failure> {
    let mut below = asked.to_vec();
    if !instance.has_displays {
        return Ok((below, false));
    }
    below.retain(|name| OURS.iter().all(|ours| ours.0 != *name));
    // SAFETY: the physical device is the instance's.
    let offered = unsafe { instance.next.enumerate_device_extension_properties(physical) }?;
    let exports = asked.contains(&khr::swapchain::NAME)
        && DMABUF_EXTENSIONS.iter().all(|name| lists(&offered, name));
    below.extend(DMABUF_EXTENSIONS.into_iter().filter(|name| exports && !asked.contains(name)));
    Ok((below, exports))
}

pub(crate) unsafe extern "system" fn destroy_device(
    handle: vk::Device,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the handle is null or alive, and the program has finished with it.
    let _ = guard(|| unsafe {
        if let Some(device) = DEVICES.remove(dispatch_key(handle)) {
            let gpu = device.gpu.clone();
            // These first: the courier's thread, and swapchains that the program has left behind.
            drop(lock(&device.courier).take());
            drop(device);
            gpu.next.destroy_device(allocator.as_ref());
        }
        Ok(())
    });
}
