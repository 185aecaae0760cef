//! The commands that pass an image from the program to the display, and back.

use ash::prelude::VkResult;
use ash::vk::{self, AccessFlags as Access, ImageLayout as Layout, PipelineStageFlags as Stage};

use super::gpu::Gpu;
use super::recipe::Recipe;

const COLOR: vk::ImageAspectFlags = vk::ImageAspectFlags::COLOR;

/// One image's commands on one queue family. They are recorded once.
#[derive(Clone, Copy)]
pub(crate) struct Handover {
    pub(crate) give: vk::CommandBuffer,
    /// None for an image that is copied, and so never leaves the device.
    pub(crate) take_back: Option<vk::CommandBuffer>,
}

/// Records into buffers of a pool that nobody else is using.
pub(crate) struct Recording<'a> {
    pub(crate) gpu: &'a Gpu,
    pub(crate) recipe: &'a Recipe,
    pub(crate) pool: vk::CommandPool,
    pub(crate) family: u32,
}

impl Recording<'_> {
    /// For a dma-buf, which the foreign queue family has while it is shown.
    pub(crate) fn lending(&self, image: vk::Image) -> VkResult<Handover> {
        let is_exclusive = self.recipe.sharing_families.is_empty();
        let own = (
            if is_exclusive { self.family } else { vk::QUEUE_FAMILY_IGNORED },
            Layout::PRESENT_SRC_KHR,
        );
        let foreign = (vk::QUEUE_FAMILY_FOREIGN_EXT, Layout::GENERAL);
        let transfer = |(from, old), (to, new)| {
            let barrier =
                barrier(image, old, new).src_queue_family_index(from).dst_queue_family_index(to);
            self.record(|commands| self.order(commands, Stage::ALL_COMMANDS, &[], barrier))
        };
        Ok(Handover { give: transfer(own, foreign)?, take_back: Some(transfer(foreign, own)?) })
    }

    /// For an image whose rows are packed into `buffer`, for the host to read.
    pub(crate) fn copying(&self, image: vk::Image, buffer: vk::Buffer) -> VkResult<Handover> {
        let (shown, read) = (Layout::PRESENT_SRC_KHR, Layout::TRANSFER_SRC_OPTIMAL);
        let all = vk::BufferImageCopy::default()
            .image_subresource(
                vk::ImageSubresourceLayers::default().aspect_mask(COLOR).layer_count(1),
            )
            .image_extent(self.recipe.extent.into());
        let copied = vk::MemoryBarrier::default()
            .src_access_mask(Access::TRANSFER_WRITE)
            .dst_access_mask(Access::HOST_READ | Access::TRANSFER_WRITE);
        let give = self.record(|commands| {
            let before = barrier(image, shown, read).dst_access_mask(Access::TRANSFER_READ);
            self.order(commands, Stage::TRANSFER, &[], before);
            // SAFETY: the buffer has room for the whole image, which is in this layout.
            unsafe {
                self.gpu.next.cmd_copy_image_to_buffer(commands, image, read, buffer, &[all])
            };
            self.order(
                commands,
                Stage::HOST | Stage::ALL_COMMANDS,
                &[copied],
                barrier(image, read, shown),
            );
        })?;
        Ok(Handover { give, take_back: None })
    }

    fn record(&self, body: impl FnOnce(vk::CommandBuffer)) -> VkResult<vk::CommandBuffer> {
        let device = &self.gpu.next;
        let info = vk::CommandBufferAllocateInfo::default()
            .command_pool(self.pool)
            .command_buffer_count(1);
        // Shared swapchains may each present the image, one before the other has finished.
        let begin = vk::CommandBufferBeginInfo::default()
            .flags(vk::CommandBufferUsageFlags::SIMULTANEOUS_USE);
        // SAFETY: the pool is ours alone, and frees the buffer when it goes.
        unsafe {
            let commands = device.allocate_command_buffers(&info)?[0];
            self.gpu.adopt(commands)?;
            device.begin_command_buffer(commands, &begin)?;
            body(commands);
            device.end_command_buffer(commands).map(|()| commands)
        }
    }

    fn order(
        &self,
        commands: vk::CommandBuffer,
        after: Stage,
        memory: &[vk::MemoryBarrier],
        image: vk::ImageMemoryBarrier,
    ) {
        let (before, flags) = (Stage::ALL_COMMANDS, vk::DependencyFlags::empty());
        // SAFETY: the buffer is recording.
        unsafe {
            self.gpu.next.cmd_pipeline_barrier(
                commands,
                before,
                after,
                flags,
                memory,
                &[],
                &[image],
            )
        };
    }
}

fn barrier<'a>(image: vk::Image, old: Layout, new: Layout) -> vk::ImageMemoryBarrier<'a> {
    let whole =
        vk::ImageSubresourceRange::default().aspect_mask(COLOR).level_count(1).layer_count(1);
    vk::ImageMemoryBarrier::default()
        .image(image)
        .subresource_range(whole)
        .src_access_mask(Access::MEMORY_WRITE)
        .old_layout(old)
        .new_layout(new)
        .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
        .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
}
