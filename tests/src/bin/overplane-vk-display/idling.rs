//! One thread waits for the queue, which waits for another that has an image to acquire first.

use std::thread;
use std::time::Duration;

use ash::{khr, vk};

use crate::chain::{Chain, plain_plane};
use crate::gpu::Gpu;

pub(crate) fn acquire_meanwhile(gpu: &Gpu) {
    let mode = gpu.create_mode(gpu.all_displays()[0].display, (320, 240)).unwrap();
    let chain = Chain::new(gpu, &plain_plane(gpu, mode, 0, (320, 240)));
    let (device, queue) = (&gpu.device, *gpu.queue.lock().unwrap());
    let timelines = khr::timeline_semaphore::Device::new(&gpu.instance, device);
    chain.images();
    for whole_device in [false, true] {
        let mut kind =
            vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let mut value = vk::TimelineSemaphoreSubmitInfo::default().wait_semaphore_values(&[1]);
        // SAFETY: one thread at a time has the queue, and it is idle before the gate is destroyed.
        unsafe {
            let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
            let gate = [device.create_semaphore(&info, None).unwrap()];
            let work = vk::SubmitInfo::default()
                .wait_semaphores(&gate)
                .wait_dst_stage_mask(&[vk::PipelineStageFlags::ALL_COMMANDS])
                .push_next(&mut value);
            device.queue_submit(queue, &[work], vk::Fence::null()).unwrap();
            thread::scope(|scope| {
                scope.spawn(|| match whole_device {
                    true => device.device_wait_idle().unwrap(),
                    false => device.queue_wait_idle(queue).unwrap(),
                });
                // Nothing tells when the wait has begun. The scenario holds even if it has not.
                thread::sleep(Duration::from_millis(100));
                let (fence, none) = (gpu.new_fence(), vk::Semaphore::null());
                gpu.swapchains.acquire_next_image(chain.swapchain, 0, none, fence).unwrap();
                let open = vk::SemaphoreSignalInfo::default().semaphore(gate[0]).value(1);
                timelines.signal_semaphore(&open).unwrap();
                gpu.finish(fence);
            });
            device.destroy_semaphore(gate[0], None);
        }
    }
}
