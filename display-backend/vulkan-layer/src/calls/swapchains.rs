//! Making and ending swapchains, and acquiring their images.

use std::sync::Arc;

use ash::vk::{self, Handle};

use crate::abi::failure::{Failure, guard, lock, passed};
use crate::abi::pointers::{array, enumerate, give};
use crate::abi::values;
use crate::state::device::Device;
use crate::state::swapchain::{Order, Swapchain};

const LOSSES: [vk::Result; 2] = [vk::Result::ERROR_DEVICE_LOST, vk::Result::ERROR_SURFACE_LOST_KHR];

pub(crate) unsafe extern "system" fn create_swapchain(
    handle: vk::Device,
    info: *const vk::SwapchainCreateInfoKHR,
    allocator: *const vk::AllocationCallbacks,
    out: *mut vk::SwapchainKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let device = Device::of(handle)?;
        if device.gpu.instance.surface((*info).surface).is_none() {
            return passed((device.below.swapchain.create_swapchain_khr)(
                handle, info, allocator, out,
            ));
        }
        let allowed = [LOSSES[0], LOSSES[1], vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR];
        create(&device, array(info, 1), out)
            .map_err(|failure| failure.within(&allowed, vk::Result::ERROR_INITIALIZATION_FAILED))
    })
}

pub(crate) unsafe extern "system" fn create_shared_swapchains(
    handle: vk::Device,
    count: u32,
    infos: *const vk::SwapchainCreateInfoKHR,
    _: *const vk::AllocationCallbacks,
    out: *mut vk::SwapchainKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        create(&*Device::of(handle)?, array(infos, count), out)
            .map_err(|failure| failure.within(&LOSSES, vk::Result::ERROR_INCOMPATIBLE_DISPLAY_KHR))
    })
}

/// # Safety
/// The infos are valid, and `out` has room for a swapchain for each.
unsafe fn create(
    device: &Device,
    infos: &[vk::SwapchainCreateInfoKHR],
    out: *mut vk::SwapchainKHR,
) -> Result<(), Failure> {
    let order = |info: &vk::SwapchainCreateInfoKHR| {
        let surface = device.gpu.instance.surface(info.surface).ok_or_else(|| {
            Failure::new(vk::Result::ERROR_INCOMPATIBLE_DISPLAY_KHR, "only displays share images")
        })?;
        // SAFETY: the caller's promise.
        unsafe { Order::new(info, surface, device.swapchain(info.old_swapchain)) }
    };
    let orders: Result<Vec<_>, _> = infos.iter().map(order).collect();
    let made = orders.and_then(|orders| Swapchain::create(&device.gpu, &orders));
    // An old swapchain is retired even if no new one comes of it.
    let olds = infos.iter().filter_map(|info| device.swapchain(info.old_swapchain));
    olds.for_each(|old| old.model.retire());
    for (index, swapchain) in made?.into_iter().enumerate() {
        // SAFETY: the caller's promise.
        unsafe {
            out.add(index).write(vk::SwapchainKHR::from_raw(device.swapchains.add(swapchain)))
        };
    }
    Ok(())
}

pub(crate) unsafe extern "system" fn destroy_swapchain(
    handle: vk::Device,
    swapchain: vk::SwapchainKHR,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: valid usage.
    let _ = guard(|| unsafe {
        let device = Device::of(handle)?;
        let Some(ours) = device.swapchains.remove(swapchain.as_raw()) else {
            (device.below.swapchain.destroy_swapchain_khr)(handle, swapchain, allocator);
            return Ok(());
        };
        lock(&device.private_data).retain(|&(owner, _), _| owner != swapchain.as_raw());
        // Its images then go before we return, and not on the courier's thread.
        device.courier()?.flush();
        drop(ours);
        Ok(())
    });
}

pub(crate) unsafe extern "system" fn get_swapchain_images(
    handle: vk::Device,
    swapchain: vk::SwapchainKHR,
    count: *mut u32,
    out: *mut vk::Image,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let device = Device::of(handle)?;
        match device.swapchain(swapchain) {
            Some(ours) => enumerate(&ours.images.handles(), count, out),
            None => passed((device.below.swapchain.get_swapchain_images_khr)(
                handle, swapchain, count, out,
            )),
        }
    })
}

pub(crate) unsafe extern "system" fn acquire_next_image(
    handle: vk::Device,
    swapchain: vk::SwapchainKHR,
    timeout: u64,
    semaphore: vk::Semaphore,
    fence: vk::Fence,
    out: *mut u32,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let device = Device::of(handle)?;
        let next = device.below.swapchain.acquire_next_image_khr;
        match device.swapchain(swapchain) {
            Some(ours) => give(out, acquire(&device, &ours, timeout, semaphore, fence)?),
            None => passed(next(handle, swapchain, timeout, semaphore, fence, out)),
        }
    })
}

pub(crate) unsafe extern "system" fn acquire_next_image2(
    handle: vk::Device,
    info: *const vk::AcquireNextImageInfoKHR,
    out: *mut u32,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let device = Device::of(handle)?;
        let vk::AcquireNextImageInfoKHR { swapchain, timeout, semaphore, fence, .. } = *info;
        match device.swapchain(swapchain) {
            Some(ours) => give(out, acquire(&device, &ours, timeout, semaphore, fence)?),
            None => passed((device.below.swapchain.acquire_next_image2_khr)(handle, info, out)),
        }
    })
}

/// # Safety
/// The semaphore and the fence are null, or unsignalled and not in use.
unsafe fn acquire(
    device: &Device,
    swapchain: &Arc<Swapchain>,
    timeout: u64,
    semaphore: vk::Semaphore,
    fence: vk::Fence,
) -> Result<u32, Failure> {
    let index = swapchain.model.acquire(values::timeout(timeout))?;
    // The image is free already. A submission is the one way to signal that every driver has.
    let signal = || {
        let (queue, commands) = swapchain.images.take_back(index)?;
        let semaphore = Some(semaphore).filter(|it| !it.is_null());
        let work = vk::SubmitInfo::default()
            .command_buffers(commands.as_slice())
            .signal_semaphores(semaphore.as_slice());
        // SAFETY: the caller's promise, and the commands are for this queue's family.
        Ok(unsafe { device.gpu.submit(queue, work, fence) }?)
    };
    signal().map(|()| index).inspect_err(|_: &Failure| drop(swapchain.model.release(index)))
}

pub(crate) unsafe extern "system" fn get_device_group_surface_present_modes(
    handle: vk::Device,
    surface: vk::SurfaceKHR,
    out: *mut vk::DeviceGroupPresentModeFlagsKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let device = Device::of(handle)?;
        let next = device.below.swapchain.get_device_group_surface_present_modes_khr;
        match device.gpu.instance.surface(surface) {
            Some(ours) => ours
                .capabilities()
                .and_then(|_| give(out, vk::DeviceGroupPresentModeFlagsKHR::LOCAL)),
            None => passed(next(handle, surface, out)),
        }
    })
}
