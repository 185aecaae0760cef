//! A swapchain's images: what the program draws to, and what the plane reads.
//!
//! The two are one dma-buf where the driver exports it and the card takes it. Otherwise the GPU
//! copies the program's image to a mapped buffer, and the CPU copies that to a dumb buffer.

use std::collections::HashMap;
use std::os::fd::{FromRawFd, OwnedFd};
use std::slice;
use std::sync::{Arc, Mutex};

use ash::prelude::VkResult;
use ash::vk::{self, ImageAspectFlags as Aspect, MemoryPropertyFlags as Memory};
use overplane_display::{HostImage, Image, Padding, Presenter};
use overplane_pixels::{Dmabuf, DmabufPlane, Format};

use super::gpu::{DmabufCalls, Gpu, Queue};
use super::handover::{Handover, Recording};
use super::recipe::{DMABUF, Recipe, Tiling};
use crate::abi::failure::{Failure, lock};
use crate::abi::values;

const MEMORY_PLANES: [Aspect; 4] = [
    Aspect::MEMORY_PLANE_0_EXT,
    Aspect::MEMORY_PLANE_1_EXT,
    Aspect::MEMORY_PLANE_2_EXT,
    Aspect::MEMORY_PLANE_3_EXT,
];

/// Its handles are null until they are made, so that a failure half way leaks nothing.
#[derive(Default)]
struct Slot {
    image: vk::Image,
    memory: vk::DeviceMemory,
    /// The modifier that the driver chose, or none for a plain image.
    modifier: Option<u64>,
    buffer: vk::Buffer,
    buffer_memory: vk::DeviceMemory,
    /// The address at which the buffer is mapped, and where its rows go.
    copy: Option<(usize, HostImage)>,
    /// The queue that gave the dma-buf away, until it is taken back.
    lent_on: Mutex<Option<vk::Queue>>,
}

/// Shared swapchains have one between them.
pub(crate) struct Images {
    gpu: Arc<Gpu>,
    recipe: Recipe,
    slots: Vec<Slot>,
    pub(crate) shown: Vec<Image>,
    /// By queue family, a pool and the commands of each slot.
    handovers: Mutex<HashMap<u32, (vk::CommandPool, Vec<Handover>)>>,
    /// The queues that may still be taking an image back.
    busy_queues: Mutex<Vec<vk::Queue>>,
}

impl Images {
    /// Dma-bufs in one of `tilings`, or with none, images that are copied.
    pub(crate) fn new(
        (gpu, presenter): (&Arc<Gpu>, &Presenter),
        (recipe, format): (&Recipe, Format),
        count: u32,
        tilings: &[Tiling],
    ) -> Result<Self, Failure> {
        let (slots, shown, handovers, busy_queues) = Default::default();
        let mut images =
            Self { gpu: gpu.clone(), recipe: recipe.clone(), slots, shown, handovers, busy_queues };
        for _ in 0..count {
            let mut slot = Slot::default();
            let shown = match gpu.dmabuf.as_ref().filter(|_| !tilings.is_empty()) {
                Some(calls) => {
                    images.export(&mut slot, calls, format, tilings).and_then(|dmabuf| {
                        Ok(presenter.with_device(|device| device.import_dmabuf(&dmabuf))?)
                    })
                }
                None => images.make_copied(&mut slot, presenter, format),
            };
            images.slots.push(slot);
            images.shown.push(shown?);
        }
        Ok(images)
    }

    pub(crate) fn handles(&self) -> Vec<vk::Image> {
        self.slots.iter().map(|slot| slot.image).collect()
    }

    pub(crate) fn memory(&self, index: u32) -> Result<vk::DeviceMemory, Failure> {
        Ok(self.slot(index)?.memory)
    }

    /// An image of the program's own that can be bound to [`Self::memory`].
    pub(crate) fn create_alias(
        &self,
        allocator: Option<&vk::AllocationCallbacks>,
    ) -> VkResult<vk::Image> {
        let modifier = self.slots.first().and_then(|slot| slot.modifier);
        self.recipe.create_image(&self.gpu, modifier.as_slice(), allocator)
    }

    /// What to submit to `queue` before the image is shown. None if another swapchain has done so.
    pub(crate) fn give(
        &self,
        index: u32,
        queue: &Queue,
    ) -> Result<Option<vk::CommandBuffer>, Failure> {
        let mut lent_on = lock(&self.slot(index)?.lent_on);
        if lent_on.is_some() {
            return Ok(None);
        }
        let handover = self.handover(index, queue.family)?;
        *lent_on = handover.take_back.map(|_| queue.handle);
        Ok(Some(handover.give))
    }

    /// What to submit, and where, before the program may use the image again.
    pub(crate) fn take_back(
        &self,
        index: u32,
    ) -> Result<(&Queue, Option<vk::CommandBuffer>), Failure> {
        let Some(handle) = lock(&self.slot(index)?.lent_on).take() else {
            return Ok((self.gpu.any_queue()?, None));
        };
        let (queue, mut busy) = (self.gpu.queue(handle)?, lock(&self.busy_queues));
        if !busy.contains(&handle) {
            busy.push(handle);
        }
        Ok((queue, self.handover(index, queue.family)?.take_back))
    }

    /// Once the commands of [`Self::give`] have run: finishes the copy, if there is one.
    pub(crate) fn deliver(&self, index: u32) {
        let Ok(Slot { copy: Some((address, host)), .. }) = self.slot(index) else { return };
        let (pixels, size) = (host.pixels(), host.pixels().size());
        let row = size.width as usize * pixels.pixel_bytes();
        let start = std::ptr::with_exposed_provenance::<u8>(*address);
        // SAFETY: the buffer has these bytes, is coherent, and stays mapped as long as the slot.
        let rows = unsafe { slice::from_raw_parts(start, row * size.height as usize) };
        (0..).zip(rows.chunks_exact(row)).for_each(|(y, row)| pixels.write_row(0, y, row));
    }

    fn slot(&self, index: u32) -> Result<&Slot, Failure> {
        let slot = self.slots.get(index as usize);
        slot.ok_or_else(|| Failure::misuse("the image index must be one of the swapchain's"))
    }

    fn handover(&self, index: u32, family: u32) -> VkResult<Handover> {
        let mut all = lock(&self.handovers);
        let (pool, handovers) = all.entry(family).or_default();
        if *pool == vk::CommandPool::null() {
            let info = vk::CommandPoolCreateInfo::default().queue_family_index(family);
            // SAFETY: the device has a queue of this family.
            *pool = unsafe { self.gpu.next.create_command_pool(&info, None) }?;
        }
        let recording = Recording { gpu: &self.gpu, recipe: &self.recipe, pool: *pool, family };
        for slot in &self.slots[handovers.len()..] {
            handovers.push(match slot.copy {
                Some(_) => recording.copying(slot.image, slot.buffer)?,
                None => recording.lending(slot.image)?,
            });
        }
        Ok(handovers[index as usize])
    }

    fn make_image(&self, slot: &mut Slot, modifiers: &[u64]) -> VkResult<()> {
        slot.image = self.recipe.create_image(&self.gpu, modifiers, None)?;
        let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(DMABUF);
        // Some drivers export no other kind.
        let mut dedicated = vk::MemoryDedicatedAllocateInfo::default().image(slot.image);
        let mut info = vk::MemoryAllocateInfo::default();
        if !modifiers.is_empty() {
            info = info.push_next(&mut export).push_next(&mut dedicated);
        }
        // SAFETY: the image is new, and with modifiers was made to be exported.
        unsafe {
            let needs = self.gpu.next.get_image_memory_requirements(slot.image);
            slot.memory =
                self.gpu.allocate(info, needs, [Memory::empty(), Memory::DEVICE_LOCAL])?;
            self.gpu.next.bind_image_memory(slot.image, slot.memory, 0)
        }
    }

    fn export(
        &self,
        slot: &mut Slot,
        calls: &DmabufCalls,
        format: Format,
        tilings: &[Tiling],
    ) -> Result<Dmabuf, Failure> {
        // All images get the first one's modifier, so that one alias fits them all.
        let first = self.slots.first().and_then(|first| first.modifier);
        let modifiers =
            first.map_or_else(|| tilings.iter().map(|it| it.0).collect(), |it| vec![it]);
        self.make_image(slot, &modifiers)?;
        let device = self.gpu.next.handle();
        let (mut chosen, mut fd) = (vk::ImageDrmFormatModifierPropertiesEXT::default(), -1);
        let info = vk::MemoryGetFdInfoKHR::default().memory(slot.memory).handle_type(DMABUF);
        // SAFETY: the image has a modifier, its memory is exportable, and the descriptor is new.
        let fd = unsafe {
            (calls.modifier.get_image_drm_format_modifier_properties_ext)(
                device,
                slot.image,
                &mut chosen,
            )
            .result()?;
            (calls.memory.get_memory_fd_khr)(device, &info, &mut fd).result()?;
            if fd < 0 {
                return Err(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE.into());
            }
            Arc::new(OwnedFd::from_raw_fd(fd))
        };
        let modifier = *slot.modifier.insert(chosen.drm_format_modifier);
        let count = tilings.iter().find(|it| it.0 == modifier).map_or(0, |it| it.1 as usize);
        let plane = |aspect| {
            let part = vk::ImageSubresource::default().aspect_mask(aspect);
            // SAFETY: the modifier has this memory plane.
            let layout = unsafe { self.gpu.next.get_image_subresource_layout(slot.image, part) };
            DmabufPlane {
                fd: fd.clone(),
                offset: layout.offset as u32,
                stride: layout.row_pitch as u32,
            }
        };
        let planes = MEMORY_PLANES.into_iter().take(count).map(plane).collect();
        Ok(Dmabuf {
            size: values::size(self.recipe.extent),
            format,
            modifier: modifier.into(),
            planes,
        })
    }

    fn make_copied(
        &self,
        slot: &mut Slot,
        presenter: &Presenter,
        format: Format,
    ) -> Result<Image, Failure> {
        let size = values::size(self.recipe.extent);
        let host = presenter
            .with_device(|device| device.allocate_host_image(size, format, Padding::default()))?;
        self.make_image(slot, &[])?;
        let info = vk::BufferCreateInfo::default()
            .size(size.area() * host.pixels().pixel_bytes() as u64)
            .usage(vk::BufferUsageFlags::TRANSFER_DST);
        // Vulkan promises a coherent type for buffers. Reading one that is not cached is slow.
        let kind = [Memory::HOST_VISIBLE | Memory::HOST_COHERENT, Memory::HOST_CACHED];
        let device = &self.gpu.next;
        // SAFETY: the buffer is new, and its memory is as it requires and can be mapped.
        let start = unsafe {
            slot.buffer = device.create_buffer(&info, None)?;
            let needs = device.get_buffer_memory_requirements(slot.buffer);
            slot.buffer_memory =
                self.gpu.allocate(vk::MemoryAllocateInfo::default(), needs, kind)?;
            device.bind_buffer_memory(slot.buffer, slot.buffer_memory, 0)?;
            device.map_memory(slot.buffer_memory, 0, vk::WHOLE_SIZE, vk::MemoryMapFlags::empty())?
        };
        Ok(slot.copy.insert((start.expose_provenance(), host)).1.image().clone())
    }
}

impl Drop for Images {
    fn drop(&mut self) {
        let device = &self.gpu.next;
        for queue in lock(&self.busy_queues).iter().filter_map(|&it| self.gpu.queue(it).ok()) {
            // A lost device is as good as idle.
            let _ = self.gpu.wait_idle(queue);
        }
        // SAFETY: the courier holds on to the images until their presents have run, and the
        // program has finished its own work with them. Null handles are ignored.
        unsafe {
            lock(&self.handovers)
                .values()
                .for_each(|(pool, _)| device.destroy_command_pool(*pool, None));
            for slot in &self.slots {
                device.destroy_image(slot.image, None);
                device.destroy_buffer(slot.buffer, None);
                device.free_memory(slot.memory, None);
                device.free_memory(slot.buffer_memory, None);
            }
        }
    }
}
