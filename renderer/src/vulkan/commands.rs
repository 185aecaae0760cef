//! A command buffer, and the barriers and transfers that go into it.

use std::rc::Rc;

use ash::vk::{self, AccessFlags as Access, PipelineStageFlags as Stage};

use super::device::Device;
use super::image::{Image, WHOLE_IMAGE};
use super::image_use::ImageUse;
use super::owned::Owned;
use crate::error::{Check, Error};

/// A command buffer in a pool of its own.
///
/// Whoever records keeps the objects that the commands name until the GPU has run them.
pub(crate) struct Commands {
    pool: Owned<vk::CommandPool>,
    buffer: vk::CommandBuffer,
}

impl Commands {
    pub(crate) fn new(device: &Rc<Device>) -> Result<Self, Error> {
        let info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(device.adapter.queue_family);
        // SAFETY: the device has a queue of this family.
        let pool = unsafe {
            let pool = device.raw.create_command_pool(&info, None);
            Owned::new(device, pool.check("vkCreateCommandPool")?)
        };
        let info = vk::CommandBufferAllocateInfo::default()
            .command_pool(pool.handle())
            .command_buffer_count(1);
        // SAFETY: the pool is alive, and frees the buffer when it goes.
        let buffers = unsafe { device.raw.allocate_command_buffers(&info) };
        Ok(Self { buffer: buffers.check("vkAllocateCommandBuffers")?[0], pool })
    }

    /// What a `cmd_` call needs.
    pub(crate) fn raw(&self) -> (&ash::Device, vk::CommandBuffer) {
        (&self.pool.device().raw, self.buffer)
    }

    /// Forgets the old commands and starts recording.
    ///
    /// # Safety
    /// The GPU has finished with the old commands.
    pub(crate) unsafe fn restart(&self) -> Result<(), Error> {
        let (device, buffer) = self.raw();
        let info = vk::CommandBufferBeginInfo::default()
            .flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the caller's promise.
        unsafe {
            device
                .reset_command_pool(self.pool.handle(), vk::CommandPoolResetFlags::empty())
                .check("vkResetCommandPool")?;
            device.begin_command_buffer(buffer, &info).check("vkBeginCommandBuffer")
        }
    }

    /// Orders the use `to` after the image's last, changing layout and owner as needed.
    pub(crate) fn transition(&self, image: &Image, to: ImageUse) {
        let (device, buffer) = self.raw();
        let from = image.last_use.replace(to);
        let own_family = image.device().adapter.queue_family;
        let family =
            |by: ImageUse| if by.is_foreign() { vk::QUEUE_FAMILY_FOREIGN_EXT } else { own_family };
        let ((before, done), (after, next)) = (from.scope(), to.scope());
        let barrier = vk::ImageMemoryBarrier::default()
            .image(image.handle())
            .subresource_range(WHOLE_IMAGE)
            .src_access_mask(done & (Access::TRANSFER_WRITE | Access::COLOR_ATTACHMENT_WRITE))
            .dst_access_mask(next)
            .old_layout(from.layout())
            .new_layout(to.layout())
            .src_queue_family_index(family(from))
            .dst_queue_family_index(family(to));
        let flags = vk::DependencyFlags::empty();
        // SAFETY: the buffer is recording, outside a render pass.
        unsafe { device.cmd_pipeline_barrier(buffer, before, after, flags, &[], &[], &[barrier]) };
    }

    /// Zeroes an image that is [`ImageUse::CopiedTo`].
    pub(crate) fn clear(&self, image: &Image) {
        let (device, buffer) = self.raw();
        let (layout, zero) = (ImageUse::CopiedTo.layout(), vk::ClearColorValue::default());
        // SAFETY: the buffer is recording, outside a render pass.
        unsafe {
            device.cmd_clear_color_image(buffer, image.handle(), layout, &zero, &[WHOLE_IMAGE]);
        }
    }

    /// Fills parts of an image that is [`ImageUse::CopiedTo`] or [`ImageUse::PastedTo`].
    ///
    /// # Safety
    /// There is at least one part. They are disjoint, and inside both the buffer and the image.
    pub(crate) unsafe fn copy_to_image(
        &self,
        from: vk::Buffer,
        to: &Image,
        parts: &[vk::BufferImageCopy],
    ) {
        let (device, buffer) = self.raw();
        let layout = to.last_use().layout();
        // SAFETY: the caller's promise.
        unsafe { device.cmd_copy_buffer_to_image(buffer, from, to.handle(), layout, parts) };
    }

    /// Copies between images whose last transitions were for that.
    ///
    /// # Safety
    /// There is at least one part. They are disjoint and inside both images, which have one format.
    pub(crate) unsafe fn copy_between(&self, from: &Image, to: &Image, parts: &[vk::ImageCopy]) {
        let (device, buffer) = self.raw();
        let (read, pasted) = (from.last_use().layout(), to.last_use().layout());
        // SAFETY: the caller's promise.
        unsafe { device.cmd_copy_image(buffer, from.handle(), read, to.handle(), pasted, parts) };
    }

    /// Copies parts of an image that is [`ImageUse::CopiedFrom`], for the host to read.
    ///
    /// # Safety
    /// As for [`Self::copy_to_image`].
    pub(crate) unsafe fn copy_to_host(
        &self,
        from: &Image,
        to: vk::Buffer,
        parts: &[vk::BufferImageCopy],
    ) {
        let (device, buffer) = self.raw();
        let layout = ImageUse::CopiedFrom.layout();
        // The buffer's next copy already follows a wait on the host, but older validation layers
        // see only a barrier.
        let barriers = [vk::MemoryBarrier::default()
            .src_access_mask(Access::TRANSFER_WRITE)
            .dst_access_mask(Access::HOST_READ | Access::TRANSFER_WRITE)];
        let (before, after) = (Stage::TRANSFER, Stage::HOST | Stage::TRANSFER);
        let flags = vk::DependencyFlags::empty();
        // SAFETY: the caller's promise.
        unsafe {
            device.cmd_copy_image_to_buffer(buffer, from.handle(), layout, to, parts);
            device.cmd_pipeline_barrier(buffer, before, after, flags, &barriers, &[], &[]);
        }
    }
}
