//! Ownership of a device's objects.

use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering};

use ash::vk;

use super::device::Device;

static LIVE: AtomicUsize = AtomicUsize::new(0);

/// How many objects exist, on all devices.
pub(crate) fn live_objects() -> usize {
    LIVE.load(Ordering::Relaxed)
}

/// A handle that a device creates and destroys.
pub(crate) trait Object: Copy {
    /// # Safety
    /// The object belongs to `device`, and nothing uses it any more.
    unsafe fn destroy(self, device: &ash::Device);
}

macro_rules! objects {
    ($($handle:ident => $destroy:ident,)*) => {$(
        impl Object for vk::$handle {
            unsafe fn destroy(self, device: &ash::Device) {
                // SAFETY: the caller's promise.
                unsafe { device.$destroy(self, None) }
            }
        }
    )*};
}

objects! {
    Buffer => destroy_buffer,
    CommandPool => destroy_command_pool,
    DescriptorPool => destroy_descriptor_pool,
    DescriptorSetLayout => destroy_descriptor_set_layout,
    DeviceMemory => free_memory,
    Framebuffer => destroy_framebuffer,
    Image => destroy_image,
    ImageView => destroy_image_view,
    Pipeline => destroy_pipeline,
    PipelineLayout => destroy_pipeline_layout,
    RenderPass => destroy_render_pass,
    Sampler => destroy_sampler,
    Semaphore => destroy_semaphore,
    ShaderModule => destroy_shader_module,
}

/// Destroys its object on drop. Work on the GPU keeps what it uses from being dropped.
pub(crate) struct Owned<T: Object> {
    handle: T,
    device: Rc<Device>,
}

impl<T: Object> Owned<T> {
    /// # Safety
    /// `device` has just created `handle`, and it has no other owner.
    pub(crate) unsafe fn new(device: &Rc<Device>, handle: T) -> Self {
        LIVE.fetch_add(1, Ordering::Relaxed);
        Self { handle, device: device.clone() }
    }

    pub(crate) fn handle(&self) -> T {
        self.handle
    }

    pub(crate) fn device(&self) -> &Rc<Device> {
        &self.device
    }
}

impl<T: Object> Drop for Owned<T> {
    fn drop(&mut self) {
        LIVE.fetch_sub(1, Ordering::Relaxed);
        // SAFETY: this is the only owner, and a frame holds on to it while the GPU needs it.
        unsafe { self.handle.destroy(&self.device.raw) };
    }
}
