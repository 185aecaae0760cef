//! The layer's own use of a program's device.

use std::ffi::CStr;
use std::ptr;
use std::sync::{Arc, Mutex, MutexGuard};

use ash::prelude::VkResult;
use ash::vk::{self, Handle};
use ash::{ext, khr};

use super::instance::Instance;
use crate::abi::failure::{Failure, lock};
use crate::abi::loader::{SetDeviceData, by_any_name};
use crate::abi::pointers::array;

/// What exporting a dma-buf takes, down to Vulkan 1.0.
pub(crate) const DMABUF_EXTENSIONS: [&CStr; 11] = [
    ext::external_memory_dma_buf::NAME,
    ext::image_drm_format_modifier::NAME,
    ext::queue_family_foreign::NAME,
    khr::bind_memory2::NAME,
    khr::dedicated_allocation::NAME,
    khr::external_memory::NAME,
    khr::external_memory_fd::NAME,
    khr::get_memory_requirements2::NAME,
    khr::image_format_list::NAME,
    khr::maintenance1::NAME,
    khr::sampler_ycbcr_conversion::NAME,
];

pub(crate) struct Queue {
    pub(crate) handle: vk::Queue,
    pub(crate) family: u32,
    /// Acquiring an image submits to a queue, which the program may be using on another thread.
    turn: Mutex<()>,
}

pub(crate) struct DmabufCalls {
    pub(crate) memory: khr::external_memory_fd::DeviceFn,
    pub(crate) modifier: ext::image_drm_format_modifier::DeviceFn,
}

pub(crate) struct Gpu {
    pub(crate) instance: Arc<Instance>,
    pub(crate) physical: vk::PhysicalDevice,
    pub(crate) next: ash::Device,
    /// None where the driver exports no dma-bufs.
    pub(crate) dmabuf: Option<DmabufCalls>,
    set_data: SetDeviceData,
    queues: Vec<Queue>,
}

impl Gpu {
    /// # Safety
    /// `device` has just been made from `info`, by the layer that `find` asks.
    pub(crate) unsafe fn new(
        (instance, physical): (Arc<Instance>, vk::PhysicalDevice),
        (device, info): (vk::Device, &vk::DeviceCreateInfo),
        find: impl Fn(&CStr) -> vk::PFN_vkVoidFunction + Copy,
        set_data: SetDeviceData,
        exports_dmabufs: bool,
    ) -> VkResult<Self> {
        let load = by_any_name(find);
        let dmabuf = exports_dmabufs.then(|| DmabufCalls {
            memory: khr::external_memory_fd::DeviceFn::load(load),
            modifier: ext::image_drm_format_modifier::DeviceFn::load(load),
        });
        // SAFETY: the caller's promise.
        let (next, families) = unsafe {
            (
                ash::Device::load_with(load, device),
                array(info.p_queue_create_infos, info.queue_create_info_count),
            )
        };
        let mut gpu = Self { instance, physical, next, dmabuf, set_data, queues: Vec::new() };
        for made in families {
            for index in 0..made.queue_count {
                let family = made.queue_family_index;
                let info = vk::DeviceQueueInfo2::default().flags(made.flags);
                // SAFETY: the device has this queue. With flags, it is one of Vulkan 1.1 or later.
                let handle = unsafe {
                    match made.flags.is_empty() {
                        true => gpu.next.get_device_queue(family, index),
                        false => gpu
                            .next
                            .get_device_queue2(&info.queue_family_index(family).queue_index(index)),
                    }
                };
                gpu.adopt(handle)?;
                gpu.queues.push(Queue { handle, family, turn: Mutex::new(()) });
            }
        }
        Ok(gpu)
    }

    /// Makes a new queue or command buffer fit for the layers below.
    pub(crate) fn adopt(&self, object: impl Handle) -> VkResult<()> {
        let object = ptr::with_exposed_provenance_mut(object.as_raw() as usize);
        // SAFETY: the object is a dispatchable one of this device.
        unsafe { (self.set_data)(self.next.handle(), object) }.result()
    }

    pub(crate) fn queue(&self, handle: vk::Queue) -> Result<&Queue, Failure> {
        let found = self.queues.iter().find(|queue| queue.handle == handle);
        found.ok_or_else(|| Failure::misuse("the queue must be one of this device"))
    }

    /// For work that has no commands.
    pub(crate) fn any_queue(&self) -> Result<&Queue, Failure> {
        self.queues.first().ok_or_else(|| Failure::misuse("the device must have a queue"))
    }

    /// `vkQueueWaitIdle`.
    pub(crate) fn wait_idle(&self, queue: &Queue) -> VkResult<()> {
        self.wait_for_submissions(queue)?;
        let _turn = queue.take_turn();
        // SAFETY: nobody else is using the queue.
        unsafe { self.next.queue_wait_idle(queue.handle) }
    }

    /// `vkDeviceWaitIdle`.
    pub(crate) fn wait_all_idle(&self) -> VkResult<()> {
        self.queues.iter().try_for_each(|queue| self.wait_for_submissions(queue))?;
        let _turns: Vec<_> = self.queues.iter().map(Queue::take_turn).collect();
        // SAFETY: nobody else is using any queue.
        unsafe { self.next.device_wait_idle() }
    }

    /// The long part of a wait for idleness, which must not hold the turn: the queue may be waiting
    /// for a thread that acquires an image first.
    fn wait_for_submissions(&self, queue: &Queue) -> VkResult<()> {
        let fence = self.new_fence()?;
        // SAFETY: the fence is ours alone, and out of use once it is signalled or a call has failed.
        unsafe {
            let waited = (self.submit(queue, vk::SubmitInfo::default(), fence))
                .and_then(|()| self.next.wait_for_fences(&[fence], true, u64::MAX));
            self.next.destroy_fence(fence, None);
            waited
        }
    }

    /// # Safety
    /// All that `work` and `fence` name is fit for a submission to `queue`.
    pub(crate) unsafe fn submit(
        &self,
        queue: &Queue,
        work: vk::SubmitInfo,
        fence: vk::Fence,
    ) -> VkResult<()> {
        let _turn = queue.take_turn();
        // SAFETY: the caller's promise, and nobody else is using the queue.
        unsafe { self.next.queue_submit(queue.handle, &[work], fence) }
    }

    pub(crate) fn new_fence(&self) -> VkResult<vk::Fence> {
        // SAFETY: the default is a complete description.
        unsafe { self.next.create_fence(&vk::FenceCreateInfo::default(), None) }
    }

    /// Allocates from a type that has `required`, and if possible `preferred` too.
    ///
    /// # Safety
    /// The chain of `info` is valid for every type that `needs` allows.
    pub(crate) unsafe fn allocate(
        &self,
        info: vk::MemoryAllocateInfo,
        needs: vk::MemoryRequirements,
        [required, preferred]: [vk::MemoryPropertyFlags; 2],
    ) -> VkResult<vk::DeviceMemory> {
        // SAFETY: the physical device is the instance's.
        let memory =
            unsafe { self.instance.next.get_physical_device_memory_properties(self.physical) };
        let types = (0..).zip(memory.memory_types_as_slice()).filter(|&(index, kind)| {
            needs.memory_type_bits & (1 << index) != 0 && kind.property_flags.contains(required)
        });
        let (index, _) = (types.min_by_key(|(_, kind)| !kind.property_flags.contains(preferred)))
            .ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?;
        // SAFETY: the caller's promise.
        unsafe {
            self.next
                .allocate_memory(&info.allocation_size(needs.size).memory_type_index(index), None)
        }
    }
}

impl Queue {
    pub(crate) fn take_turn(&self) -> MutexGuard<'_, ()> {
        lock(&self.turn)
    }
}
