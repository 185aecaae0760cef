//! Images of the program's own in a swapchain's memory, which Vulkan 1.1 allows.

use ash::vk;

use crate::abi::failure::{guard, passed};
use crate::abi::pointers::{array, extension, give};
use crate::state::device::Device;

pub(crate) unsafe extern "system" fn create_image(
    handle: vk::Device,
    info: *const vk::ImageCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    out: *mut vk::Image,
) -> vk::Result {
    // SAFETY: valid usage, by which an alias is described as its swapchain's images are.
    guard(|| unsafe {
        let device = Device::of(handle)?;
        let alias = extension::<vk::ImageSwapchainCreateInfoKHR>((*info).p_next);
        match alias.and_then(|alias| device.swapchain(alias.swapchain)) {
            Some(ours) => give(out, ours.images.create_alias(allocator.as_ref())?),
            None => passed((device.gpu.next.fp_v1_0().create_image)(handle, info, allocator, out)),
        }
    })
}

pub(crate) unsafe extern "system" fn bind_image_memory2(
    handle: vk::Device,
    count: u32,
    infos: *const vk::BindImageMemoryInfo,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let (device, mut bindings) = (Device::of(handle)?, array(infos, count).to_vec());
        for binding in &mut bindings {
            if let Some(alias) = extension::<vk::BindImageMemorySwapchainInfoKHR>(binding.p_next)
                && let Some(ours) = device.swapchain(alias.swapchain)
            {
                let memory = ours.images.memory(alias.image_index)?;
                *binding = vk::BindImageMemoryInfo::default().image(binding.image).memory(memory);
            }
        }
        Ok(device.gpu.next.bind_image_memory2(&bindings)?)
    })
}
