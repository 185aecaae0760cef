//! How the loader finds our functions, and when it gets the next layer's instead.

use std::ffi::{CStr, c_char};
use std::mem;

use ash::vk::{self, PFN_vkVoidFunction as Function};

use crate::abi::failure::guard;
use crate::abi::loader::Negotiation;
use crate::calls::{
    access, aliases, control, devices, displays, instances, labels, neighbours, present, queues,
    surfaces, swapchains,
};
use crate::state::device::{Device, WaitForPresent2};
use crate::state::instance::Instance;

/// The version of the loader's interface in which layers are asked for their functions.
const INTERFACE_VERSION: u32 = 2;

/// Defines a look-up by name. Each function is checked against its type in the Vulkan headers.
macro_rules! table {
    ($name:ident: $($($text:literal)|+ => $function:path as $type:ty,)*) => {
        fn $name(name: &[u8]) -> Function {
            match name {
                $($($text)|+ => {
                    // SAFETY: whoever asks by this name calls it with this type.
                    unsafe { Some(mem::transmute::<$type, unsafe extern "system" fn()>($function)) }
                })*
                _ => None,
            }
        }
    };
}

table! { always:
    b"vkGetInstanceProcAddr" => get_instance_proc_addr as vk::PFN_vkGetInstanceProcAddr,
    b"vkCreateInstance" => instances::create_instance as vk::PFN_vkCreateInstance,
    b"vkDestroyInstance" => instances::destroy_instance as vk::PFN_vkDestroyInstance,
    b"vkCreateDevice" => devices::create_device as vk::PFN_vkCreateDevice,
    b"vkEnumerateDeviceExtensionProperties"
        => devices::enumerate_device_extension_properties as vk::PFN_vkEnumerateDeviceExtensionProperties,
}

table! { always_on_devices:
    b"vkGetDeviceProcAddr" => get_device_proc_addr as vk::PFN_vkGetDeviceProcAddr,
    b"vkDestroyDevice" => devices::destroy_device as vk::PFN_vkDestroyDevice,
}

table! { display_calls:
    b"vkGetPhysicalDeviceDisplayPropertiesKHR"
        => displays::get_display_properties as vk::PFN_vkGetPhysicalDeviceDisplayPropertiesKHR,
    b"vkGetPhysicalDeviceDisplayProperties2KHR"
        => displays::get_display_properties2 as vk::PFN_vkGetPhysicalDeviceDisplayProperties2KHR,
    b"vkGetPhysicalDeviceDisplayPlanePropertiesKHR"
        => displays::get_display_plane_properties as vk::PFN_vkGetPhysicalDeviceDisplayPlanePropertiesKHR,
    b"vkGetPhysicalDeviceDisplayPlaneProperties2KHR"
        => displays::get_display_plane_properties2 as vk::PFN_vkGetPhysicalDeviceDisplayPlaneProperties2KHR,
    b"vkGetDisplayPlaneSupportedDisplaysKHR"
        => displays::get_display_plane_supported_displays as vk::PFN_vkGetDisplayPlaneSupportedDisplaysKHR,
    b"vkGetDisplayModePropertiesKHR"
        => displays::get_display_mode_properties as vk::PFN_vkGetDisplayModePropertiesKHR,
    b"vkGetDisplayModeProperties2KHR"
        => displays::get_display_mode_properties2 as vk::PFN_vkGetDisplayModeProperties2KHR,
    b"vkCreateDisplayModeKHR" => displays::create_display_mode as vk::PFN_vkCreateDisplayModeKHR,
    b"vkGetDisplayPlaneCapabilitiesKHR"
        => displays::get_display_plane_capabilities as vk::PFN_vkGetDisplayPlaneCapabilitiesKHR,
    b"vkGetDisplayPlaneCapabilities2KHR"
        => displays::get_display_plane_capabilities2 as vk::PFN_vkGetDisplayPlaneCapabilities2KHR,
    b"vkCreateDisplayPlaneSurfaceKHR"
        => surfaces::create_display_plane_surface as vk::PFN_vkCreateDisplayPlaneSurfaceKHR,
    b"vkGetPhysicalDeviceSurfaceCapabilities2EXT"
        => surfaces::get_surface_capabilities2_ext as vk::PFN_vkGetPhysicalDeviceSurfaceCapabilities2EXT,
    b"vkGetDrmDisplayEXT" => access::get_drm_display as vk::PFN_vkGetDrmDisplayEXT,
    b"vkAcquireDrmDisplayEXT" => access::acquire_drm_display as vk::PFN_vkAcquireDrmDisplayEXT,
    b"vkReleaseDisplayEXT" => access::release_display as vk::PFN_vkReleaseDisplayEXT,
    b"vkGetRandROutputDisplayEXT" => access::get_rand_r_output_display as vk::PFN_vkGetRandROutputDisplayEXT,
    b"vkAcquireXlibDisplayEXT" => access::acquire_xlib_display as vk::PFN_vkAcquireXlibDisplayEXT,
}

table! { surface_calls:
    b"vkDestroySurfaceKHR" => surfaces::destroy_surface as vk::PFN_vkDestroySurfaceKHR,
    b"vkGetPhysicalDeviceSurfaceSupportKHR"
        => surfaces::get_surface_support as vk::PFN_vkGetPhysicalDeviceSurfaceSupportKHR,
    b"vkGetPhysicalDeviceSurfaceCapabilitiesKHR"
        => surfaces::get_surface_capabilities as vk::PFN_vkGetPhysicalDeviceSurfaceCapabilitiesKHR,
    b"vkGetPhysicalDeviceSurfaceCapabilities2KHR"
        => surfaces::get_surface_capabilities2 as vk::PFN_vkGetPhysicalDeviceSurfaceCapabilities2KHR,
    b"vkGetPhysicalDeviceSurfaceFormatsKHR"
        => surfaces::get_surface_formats as vk::PFN_vkGetPhysicalDeviceSurfaceFormatsKHR,
    b"vkGetPhysicalDeviceSurfaceFormats2KHR"
        => surfaces::get_surface_formats2 as vk::PFN_vkGetPhysicalDeviceSurfaceFormats2KHR,
    b"vkGetPhysicalDeviceSurfacePresentModesKHR"
        => surfaces::get_surface_present_modes as vk::PFN_vkGetPhysicalDeviceSurfacePresentModesKHR,
    b"vkGetPhysicalDevicePresentRectanglesKHR"
        => surfaces::get_present_rectangles as vk::PFN_vkGetPhysicalDevicePresentRectanglesKHR,
}

table! { display_swapchain_calls:
    b"vkCreateSharedSwapchainsKHR"
        => swapchains::create_shared_swapchains as vk::PFN_vkCreateSharedSwapchainsKHR,
}

table! { control_calls:
    b"vkDisplayPowerControlEXT" => control::display_power_control as vk::PFN_vkDisplayPowerControlEXT,
    b"vkRegisterDeviceEventEXT" => control::register_device_event as vk::PFN_vkRegisterDeviceEventEXT,
    b"vkRegisterDisplayEventEXT" => control::register_display_event as vk::PFN_vkRegisterDisplayEventEXT,
    b"vkGetSwapchainCounterEXT" => control::get_swapchain_counter as vk::PFN_vkGetSwapchainCounterEXT,
    b"vkGetFenceStatus" => control::get_fence_status as vk::PFN_vkGetFenceStatus,
    b"vkWaitForFences" => control::wait_for_fences as vk::PFN_vkWaitForFences,
    b"vkResetFences" => control::reset_fences as vk::PFN_vkResetFences,
    b"vkDestroyFence" => control::destroy_fence as vk::PFN_vkDestroyFence,
}

table! { wrapped_device_calls:
    b"vkCreateSwapchainKHR" => swapchains::create_swapchain as vk::PFN_vkCreateSwapchainKHR,
    b"vkDestroySwapchainKHR" => swapchains::destroy_swapchain as vk::PFN_vkDestroySwapchainKHR,
    b"vkGetSwapchainImagesKHR" => swapchains::get_swapchain_images as vk::PFN_vkGetSwapchainImagesKHR,
    b"vkAcquireNextImageKHR" => swapchains::acquire_next_image as vk::PFN_vkAcquireNextImageKHR,
    b"vkAcquireNextImage2KHR" => swapchains::acquire_next_image2 as vk::PFN_vkAcquireNextImage2KHR,
    b"vkGetDeviceGroupSurfacePresentModesKHR"
        => swapchains::get_device_group_surface_present_modes as vk::PFN_vkGetDeviceGroupSurfacePresentModesKHR,
    b"vkQueuePresentKHR" => present::queue_present as vk::PFN_vkQueuePresentKHR,
    b"vkQueueSubmit" => queues::queue_submit as vk::PFN_vkQueueSubmit,
    b"vkQueueSubmit2" | b"vkQueueSubmit2KHR" => queues::queue_submit2 as vk::PFN_vkQueueSubmit2,
    b"vkQueueBindSparse" => queues::queue_bind_sparse as vk::PFN_vkQueueBindSparse,
    b"vkQueueWaitIdle" => queues::queue_wait_idle as vk::PFN_vkQueueWaitIdle,
    b"vkDeviceWaitIdle" => queues::device_wait_idle as vk::PFN_vkDeviceWaitIdle,
    b"vkQueueBeginDebugUtilsLabelEXT" => queues::queue_begin_label as vk::PFN_vkQueueBeginDebugUtilsLabelEXT,
    b"vkQueueInsertDebugUtilsLabelEXT" => queues::queue_insert_label as vk::PFN_vkQueueInsertDebugUtilsLabelEXT,
    b"vkQueueEndDebugUtilsLabelEXT" => queues::queue_end_label as vk::PFN_vkQueueEndDebugUtilsLabelEXT,
    b"vkCreateImage" => aliases::create_image as vk::PFN_vkCreateImage,
    b"vkBindImageMemory2" | b"vkBindImageMemory2KHR" => aliases::bind_image_memory2 as vk::PFN_vkBindImageMemory2,
    b"vkSetDebugUtilsObjectNameEXT" => labels::set_object_name as vk::PFN_vkSetDebugUtilsObjectNameEXT,
    b"vkSetDebugUtilsObjectTagEXT" => labels::set_object_tag as vk::PFN_vkSetDebugUtilsObjectTagEXT,
    b"vkDebugMarkerSetObjectNameEXT" => labels::set_marker_name as vk::PFN_vkDebugMarkerSetObjectNameEXT,
    b"vkDebugMarkerSetObjectTagEXT" => labels::set_marker_tag as vk::PFN_vkDebugMarkerSetObjectTagEXT,
    b"vkSetPrivateData" | b"vkSetPrivateDataEXT" => labels::set_private_data as vk::PFN_vkSetPrivateData,
    b"vkGetPrivateData" | b"vkGetPrivateDataEXT" => labels::get_private_data as vk::PFN_vkGetPrivateData,
    b"vkWaitForPresentKHR" => neighbours::wait_for_present as vk::PFN_vkWaitForPresentKHR,
    b"vkWaitForPresent2KHR" => neighbours::wait_for_present2 as WaitForPresent2,
    b"vkReleaseSwapchainImagesEXT" | b"vkReleaseSwapchainImagesKHR"
        => neighbours::release_swapchain_images as vk::PFN_vkReleaseSwapchainImagesEXT,
    b"vkGetSwapchainStatusKHR" => neighbours::get_swapchain_status as vk::PFN_vkGetSwapchainStatusKHR,
    b"vkGetRefreshCycleDurationGOOGLE"
        => neighbours::get_refresh_cycle_duration as vk::PFN_vkGetRefreshCycleDurationGOOGLE,
    b"vkGetPastPresentationTimingGOOGLE"
        => neighbours::get_past_presentation_timing as vk::PFN_vkGetPastPresentationTimingGOOGLE,
    b"vkSetHdrMetadataEXT" => neighbours::set_hdr_metadata as vk::PFN_vkSetHdrMetadataEXT,
    b"vkSetLocalDimmingAMD" => neighbours::set_local_dimming as vk::PFN_vkSetLocalDimmingAMD,
}

/// The one symbol that the library exports.
///
/// # Safety
/// `terms` points to the loader's `VkNegotiateLayerInterface`.
#[unsafe(no_mangle)]
unsafe extern "system" fn vkNegotiateLoaderLayerInterfaceVersion(
    terms: *mut Negotiation,
) -> vk::Result {
    // SAFETY: the caller's promise.
    let Some(terms) = (unsafe { terms.as_mut() }).filter(|it| it.version >= INTERFACE_VERSION)
    else {
        return vk::Result::ERROR_INITIALIZATION_FAILED;
    };
    terms.version = INTERFACE_VERSION;
    terms.get_instance_proc_addr = Some(get_instance_proc_addr);
    terms.get_device_proc_addr = Some(get_device_proc_addr);
    terms.get_physical_device_proc_addr = None;
    vk::Result::SUCCESS
}

unsafe extern "system" fn get_instance_proc_addr(
    handle: vk::Instance,
    name: *const c_char,
) -> Function {
    let mut found = None;
    // SAFETY: the name is a string, and the handle is null or alive.
    let _ = guard(|| unsafe {
        let text = CStr::from_ptr(name).to_bytes();
        found = always(text).or_else(|| always_on_devices(text)).or_else(|| {
            let instance = Instance::of(handle).ok()?;
            let next = || (instance.next_proc_addr)(handle, name);
            if !instance.has_displays {
                return next();
            }
            // The loader looks up the functions of VK_EXT_debug_utils here, those of devices too.
            let wrapped = || surface_calls(text).or_else(|| wrapped_device_calls(text));
            display_calls(text).or_else(|| next().map(|next| wrapped().unwrap_or(next)))
        });
        Ok(())
    });
    found
}

unsafe extern "system" fn get_device_proc_addr(
    handle: vk::Device,
    name: *const c_char,
) -> Function {
    let mut found = None;
    // SAFETY: the name is a string, and the handle is alive.
    let _ = guard(|| unsafe {
        let text = CStr::from_ptr(name).to_bytes();
        found = always_on_devices(text).or_else(|| {
            let device = Device::of(handle).ok()?;
            let next = || (device.below.proc_addr)(handle, name);
            if !device.gpu.instance.has_displays {
                return next();
            }
            (control_calls(text).filter(|_| device.has_control))
                .or_else(|| display_swapchain_calls(text).filter(|_| device.has_display_swapchain))
                .or_else(|| next().map(|next| wrapped_device_calls(text).unwrap_or(next)))
        });
        Ok(())
    });
    found
}
