//! A surface with its swapchain, and the way of an image to the screen.

use std::path::Path;

use ash::prelude::VkResult;
use ash::vk::{self, ImageLayout as Layout, PipelineStageFlags as Stage};
use overplane_tests::picture::{Image, Picture, Rect};

use crate::gpu::Gpu;

pub(crate) const FORMAT: vk::Format = vk::Format::R8G8B8A8_UNORM;

/// An opaque, upright plane at its own place in the stack.
pub(crate) fn plain_plane<'a>(
    gpu: &Gpu,
    mode: vk::DisplayModeKHR,
    plane: u32,
    (width, height): (u32, u32),
) -> vk::DisplaySurfaceCreateInfoKHR<'a> {
    vk::DisplaySurfaceCreateInfoKHR::default()
        .display_mode(mode)
        .plane_index(plane)
        .plane_stack_index(gpu.all_planes()[plane as usize].current_stack_index)
        .transform(vk::SurfaceTransformFlagsKHR::IDENTITY)
        .alpha_mode(vk::DisplayPlaneAlphaFlagsKHR::OPAQUE)
        .image_extent(vk::Extent2D { width, height })
}

/// What the layer last wrote of a display.
pub(crate) fn scanout(connector: &str) -> Picture {
    let pattern = std::env::var("OVERPLANE_SCANOUT_PNG").expect("vk-run --png");
    Picture::load(Path::new(&pattern.replace("{display}", connector)))
}

pub(crate) fn placing<'a>(src: Rect, dst: Rect) -> vk::DisplayPresentInfoKHR<'a> {
    let rect = |Rect { x, y, width, height }| vk::Rect2D {
        offset: vk::Offset2D { x, y },
        extent: vk::Extent2D { width: width as u32, height: height as u32 },
    };
    vk::DisplayPresentInfoKHR::default().src_rect(rect(src)).dst_rect(rect(dst))
}

pub(crate) struct Chain<'a> {
    gpu: &'a Gpu,
    pub(crate) surface: vk::SurfaceKHR,
    pub(crate) info: vk::SwapchainCreateInfoKHR<'static>,
    /// Null until it is made.
    pub(crate) swapchain: vk::SwapchainKHR,
}

impl<'a> Chain<'a> {
    pub(crate) fn new(gpu: &'a Gpu, plane: &vk::DisplaySurfaceCreateInfoKHR) -> Self {
        Self::on_plane(gpu, plane).created()
    }

    pub(crate) fn on_plane(gpu: &'a Gpu, plane: &vk::DisplaySurfaceCreateInfoKHR) -> Self {
        // SAFETY: the mode and the plane are the instance's.
        Self::on(gpu, unsafe { gpu.displays.create_display_plane_surface(plane, None) }.unwrap())
    }

    /// Asks what a program has to, and prepares a swapchain by the answers.
    pub(crate) fn on(gpu: &'a Gpu, surface: vk::SurfaceKHR) -> Self {
        let (surfaces, physical) = (&gpu.surfaces, gpu.physical);
        // SAFETY: the surface is the instance's.
        let (limits, formats) = unsafe {
            assert!(surfaces.get_physical_device_surface_support(physical, 0, surface).unwrap());
            let modes =
                surfaces.get_physical_device_surface_present_modes(physical, surface).unwrap();
            assert!(modes.contains(&vk::PresentModeKHR::FIFO));
            (
                surfaces.get_physical_device_surface_capabilities(physical, surface).unwrap(),
                surfaces.get_physical_device_surface_formats(physical, surface).unwrap(),
            )
        };
        let is_offered = |format| formats.iter().any(|it| it.format == format);
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(surface)
            .min_image_count(limits.min_image_count + 1)
            .image_format(if is_offered(FORMAT) { FORMAT } else { vk::Format::B8G8R8A8_UNORM })
            .image_extent(limits.current_extent)
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::TRANSFER_DST | vk::ImageUsageFlags::COLOR_ATTACHMENT)
            .pre_transform(limits.current_transform)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
            .present_mode(vk::PresentModeKHR::FIFO);
        Self { gpu, surface, info, swapchain: vk::SwapchainKHR::null() }
    }

    pub(crate) fn created(mut self) -> Self {
        // SAFETY: the info follows the surface's answers.
        self.swapchain = unsafe { self.gpu.swapchains.create_swapchain(&self.info, None) }.unwrap();
        self
    }

    pub(crate) fn images(&self) -> Vec<vk::Image> {
        // SAFETY: the swapchain is the device's.
        unsafe { self.gpu.swapchains.get_swapchain_images(self.swapchain) }.unwrap()
    }

    /// Returns once the image may be drawn to.
    pub(crate) fn acquire(&self, timeout: u64) -> VkResult<u32> {
        // Older validation layers miscount images that are acquired before they are listed.
        self.images();
        let (gpu, fence) = (self.gpu, self.gpu.new_fence());
        // SAFETY: the fence is new, and stays unused if the call fails.
        unsafe {
            let acquired = gpu.swapchains.acquire_next_image(
                self.swapchain,
                timeout,
                vk::Semaphore::null(),
                fence,
            );
            let (index, _) = acquired.inspect_err(|_| gpu.device.destroy_fence(fence, None))?;
            gpu.finish(fence);
            Ok(index)
        }
    }

    pub(crate) fn show(
        &self,
        image: &Image,
        place: Option<vk::DisplayPresentInfoKHR>,
    ) -> VkResult<()> {
        let index = self.acquire(u64::MAX)?;
        let target = self.images()[index as usize];
        draw_and_present(self.gpu, &[(self, target, image)], &[(self, index)], place)
    }
}

impl Drop for Chain<'_> {
    fn drop(&mut self) {
        // SAFETY: each drawing has been waited for.
        unsafe {
            self.gpu.swapchains.destroy_swapchain(self.swapchain, None);
            self.gpu.surfaces.destroy_surface(self.surface, None);
        }
    }
}

/// The present waits for the drawing by a semaphore alone.
pub(crate) fn draw_and_present(
    gpu: &Gpu,
    drawings: &[(&Chain, vk::Image, &Image)],
    presents: &[(&Chain, u32)],
    mut place: Option<vk::DisplayPresentInfoKHR>,
) -> VkResult<()> {
    let device = &gpu.device;
    let (swapchains, indices): (Vec<_>, Vec<_>) =
        presents.iter().map(|(chain, index)| (chain.swapchain, *index)).unzip();
    // SAFETY: the images are acquired, and all that is made here is idle before it is destroyed.
    unsafe {
        let pool = device.create_command_pool(&vk::CommandPoolCreateInfo::default(), None).unwrap();
        let info =
            vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
        let commands = device.allocate_command_buffers(&info).unwrap();
        device.begin_command_buffer(commands[0], &vk::CommandBufferBeginInfo::default()).unwrap();
        let record = |&(chain, target, image): &(&Chain, _, _)| {
            record_copy(gpu, commands[0], (target, chain.info.image_format), image)
        };
        let buffers: Vec<_> = drawings.iter().map(record).collect();
        device.end_command_buffer(commands[0]).unwrap();

        let drawn = [device.create_semaphore(&vk::SemaphoreCreateInfo::default(), None).unwrap()];
        let work = vk::SubmitInfo::default().command_buffers(&commands).signal_semaphores(&drawn);
        let mut info = vk::PresentInfoKHR::default()
            .wait_semaphores(&drawn)
            .swapchains(&swapchains)
            .image_indices(&indices);
        if let Some(place) = &mut place {
            info = info.push_next(place);
        }
        let queue = gpu.queue.lock().unwrap();
        device.queue_submit(*queue, &[work], vk::Fence::null()).unwrap();
        let outcome = gpu.swapchains.queue_present(*queue, &info);
        device.queue_wait_idle(*queue).unwrap();

        device.destroy_semaphore(drawn[0], None);
        device.destroy_command_pool(pool, None);
        for (buffer, memory) in buffers {
            device.destroy_buffer(buffer, None);
            device.free_memory(memory, None);
        }
        outcome.map(drop)
    }
}

fn record_copy(
    gpu: &Gpu,
    commands: vk::CommandBuffer,
    (target, format): (vk::Image, vk::Format),
    image: &Image,
) -> (vk::Buffer, vk::DeviceMemory) {
    let (device, (width, height)) = (&gpu.device, image.size());
    let texel = |(x, y)| match image.pixel(x, y) {
        pixel if format == FORMAT => pixel,
        [red, green, blue, alpha] => [blue, green, red, alpha],
    };
    let bytes: Vec<u8> = Rect::new(0, 0, width, height).points().flat_map(texel).collect();
    let color = vk::ImageAspectFlags::COLOR;
    let whole = vk::BufferImageCopy::default()
        .image_subresource(vk::ImageSubresourceLayers::default().aspect_mask(color).layer_count(1))
        .image_extent(vk::Extent3D { width: width as u32, height: height as u32, depth: 1 });
    let barrier = vk::ImageMemoryBarrier::default()
        .image(target)
        .subresource_range(
            vk::ImageSubresourceRange::default().aspect_mask(color).level_count(1).layer_count(1),
        )
        .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
        .dst_access_mask(vk::AccessFlags::MEMORY_WRITE);
    // SAFETY: the memory is coherent and large enough, and the target is as large as the image.
    unsafe {
        let info = vk::BufferCreateInfo::default()
            .size(bytes.len() as u64)
            .usage(vk::BufferUsageFlags::TRANSFER_SRC);
        let buffer = device.create_buffer(&info, None).unwrap();
        let needs = device.get_buffer_memory_requirements(buffer);
        let kinds = gpu.instance.get_physical_device_memory_properties(gpu.physical).memory_types;
        let is_coherent = |&index: &u32| {
            needs.memory_type_bits & (1 << index) != 0
                && kinds[index as usize]
                    .property_flags
                    .contains(vk::MemoryPropertyFlags::HOST_COHERENT)
        };
        let info = vk::MemoryAllocateInfo::default()
            .allocation_size(needs.size)
            .memory_type_index((0..32).find(is_coherent).unwrap());
        let memory = device.allocate_memory(&info, None).unwrap();
        device.bind_buffer_memory(buffer, memory, 0).unwrap();
        let start =
            device.map_memory(memory, 0, vk::WHOLE_SIZE, vk::MemoryMapFlags::empty()).unwrap();
        start.cast::<u8>().copy_from(bytes.as_ptr(), bytes.len());

        let change = |old, new| {
            let (all, flags) = (Stage::ALL_COMMANDS, vk::DependencyFlags::empty());
            device.cmd_pipeline_barrier(
                commands,
                all,
                all,
                flags,
                &[],
                &[],
                &[barrier.old_layout(old).new_layout(new)],
            );
        };
        change(Layout::UNDEFINED, Layout::TRANSFER_DST_OPTIMAL);
        device.cmd_copy_buffer_to_image(
            commands,
            buffer,
            target,
            Layout::TRANSFER_DST_OPTIMAL,
            &[whole],
        );
        change(Layout::TRANSFER_DST_OPTIMAL, Layout::PRESENT_SRC_KHR);
        (buffer, memory)
    }
}
