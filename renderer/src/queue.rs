//! The life of a frame: open for recording, in flight, finished, and spare until it is reused.

use std::cell::Cell;
use std::collections::VecDeque;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::rc::Rc;

use ash::vk;

use crate::error::{Check, Error};
use crate::frame::Frame;
use crate::sync_file::SyncFiles;
use crate::timeline::Timeline;
use crate::vulkan::Device;

/// Frames beyond these, left over from a burst, give their memory back.
const MAX_SPARE_FRAMES: usize = 4;
/// So do those beyond this much staging memory, which is six 4K pictures or one 8K picture.
const MAX_SPARE_BYTES: usize = 200 << 20;

/// Names work that was given to the GPU. Submissions finish in the order in which they compare.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Submission(u64);

pub(crate) struct Queue {
    device: Rc<Device>,
    handle: vk::Queue,
    timeline: Timeline,
    sync_files: Option<SyncFiles>,
    /// An export failed, and may have left its semaphore signalled.
    export_failed: Cell<bool>,
    open: Option<Frame>,
    /// The submissions after `finished`, oldest first.
    in_flight: VecDeque<Frame>,
    /// The one that has been idle longest comes first.
    spare: Vec<Frame>,
    finished: u64,
    /// The driver said so, or recorded commands never ran and left images in unexpected layouts.
    lost: bool,
}

impl Queue {
    pub(crate) fn new(device: &Rc<Device>) -> Result<Self, Error> {
        Ok(Self {
            device: device.clone(),
            // SAFETY: the device was created with this queue.
            handle: unsafe { device.raw.get_device_queue(device.adapter.queue_family, 0) },
            timeline: Timeline::new(device)?,
            sync_files: SyncFiles::new(device)?,
            export_failed: Cell::new(false),
            open: None,
            in_flight: VecDeque::new(),
            spare: Vec::new(),
            finished: 0,
            lost: false,
        })
    }

    /// The frame that the next submission will run.
    pub(crate) fn open_frame(&mut self) -> Result<&mut Frame, Error> {
        let frame = self.take_open_frame()?;
        Ok(self.open.insert(frame))
    }

    pub(crate) fn submit(&mut self) -> Result<Submission, Error> {
        let frame = self.take_open_frame()?;
        let value = self.last_submitted() + 1;
        if let Err(error) = self.run(&frame, value) {
            tracing::warn!("the Vulkan driver refused a frame: {error}");
            self.lost = true;
            // The GPU may have started on it, so it is kept until the queue is idle.
            self.open = Some(frame);
            return Err(Error::DeviceLost);
        }
        self.in_flight.push_back(frame);
        self.timeline.watch(value);
        Ok(Submission(value))
    }

    pub(crate) fn poll(&mut self) -> Result<(), Error> {
        self.timeline.drain();
        let reached = self.unless_lost(Timeline::value)?;
        self.retire(reached)
    }

    pub(crate) fn wait(&mut self, Submission(value): Submission) -> Result<(), Error> {
        if value > self.last_submitted() {
            return Err(Error::Foreign("submission"));
        }
        self.unless_lost(|timeline| timeline.wait(value))?;
        self.retire(value)
    }

    pub(crate) fn is_finished(&self, Submission(value): Submission) -> bool {
        value <= self.finished
    }

    pub(crate) fn sync_file(&self, Submission(value): Submission) -> Option<OwnedFd> {
        let files = self.sync_files.as_ref().filter(|_| !self.lost && !self.export_failed.get())?;
        let frame = self.in_flight.get(value.checked_sub(self.finished + 1)? as usize)?;
        if frame.is_read_back() {
            return None;
        }
        // SAFETY: the queue is idle before its fields are dropped, and a failure is the last call.
        unsafe { files.export(self.handle) }.unwrap_or_else(|error| {
            tracing::warn!("the Vulkan driver exports no more sync files: {error}");
            self.export_failed.set(true);
            None
        })
    }

    /// Once the device is lost it is asked nothing more, so no caller can wait on it.
    fn unless_lost<T>(
        &mut self,
        ask: impl FnOnce(&Timeline) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if self.lost {
            return Err(Error::DeviceLost);
        }
        ask(&self.timeline).inspect_err(|error| self.lost = error.is_device_lost())
    }

    fn last_submitted(&self) -> u64 {
        self.finished + self.in_flight.len() as u64
    }

    fn take_open_frame(&mut self) -> Result<Frame, Error> {
        if self.lost {
            return Err(Error::DeviceLost);
        }
        if let Some(frame) = self.open.take() {
            return Ok(frame);
        }
        let frame = self.spare.pop().map_or_else(|| Frame::new(&self.device), Ok)?;
        // SAFETY: a frame is spare only once it has finished.
        unsafe { frame.commands().restart() }?;
        Ok(frame)
    }

    fn run(&self, frame: &Frame, value: u64) -> Result<(), Error> {
        let (device, commands) = frame.commands().raw();
        let (buffers, semaphores, values) = ([commands], [self.timeline.semaphore()], [value]);
        let mut timeline =
            vk::TimelineSemaphoreSubmitInfo::default().signal_semaphore_values(&values);
        let info = vk::SubmitInfo::default()
            .command_buffers(&buffers)
            .signal_semaphores(&semaphores)
            .push_next(&mut timeline);
        // SAFETY: the frame is recording, and is kept with all that it uses until `value`.
        unsafe {
            device.end_command_buffer(commands).check("vkEndCommandBuffer")?;
            device.queue_submit(self.handle, &[info], vk::Fence::null()).check("vkQueueSubmit")
        }
    }

    fn retire(&mut self, reached: u64) -> Result<(), Error> {
        while self.finished < reached
            && let Some(mut frame) = self.in_flight.pop_front()
        {
            self.finished += 1;
            frame.finish()?;
            self.keep_spare(frame);
        }
        Ok(())
    }

    fn keep_spare(&mut self, frame: Frame) {
        self.spare.push(frame);
        while self.spare.len() > MAX_SPARE_FRAMES || self.spare_bytes() > MAX_SPARE_BYTES {
            self.spare.remove(0);
        }
    }

    fn spare_bytes(&self) -> usize {
        self.spare.iter().map(Frame::staging_capacity).sum()
    }
}

impl AsFd for Queue {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.timeline.as_fd()
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        // A lost device must fail this in finite time, and is then as good as idle.
        // SAFETY: no other thread uses the queue.
        let _ = unsafe { self.device.raw.queue_wait_idle(self.handle) };
    }
}

#[cfg(test)]
mod tests {
    use std::ffi::{CStr, c_void};

    use overplane_pixels::{Format, HostBuffer, Rect, Size};

    use super::*;
    use crate::texture::Texture;
    use crate::texture_sets::TextureSets;
    use crate::vulkan::Instance;

    extern "system" fn lose_the_device(
        _: vk::Queue,
        _: u32,
        _: *const vk::SubmitInfo,
        _: vk::Fence,
    ) -> vk::Result {
        vk::Result::ERROR_DEVICE_LOST
    }

    fn device_that_is_lost_on_submitting() -> Rc<Device> {
        let mut shared = Device::new(Instance::new(false).unwrap(), None).unwrap();
        let device = Rc::get_mut(&mut shared).unwrap();
        let (instance, handle) = (device.instance.raw(), device.raw.handle());
        let function = |name: &CStr| {
            if name == c"vkQueueSubmit" {
                return lose_the_device as *const c_void;
            }
            // SAFETY: the device belongs to the instance.
            unsafe { instance.get_device_proc_addr(handle, name.as_ptr()) }
                .map_or(std::ptr::null(), |function| function as *const c_void)
        };
        // SAFETY: each function is the device's own, or has the same signature.
        device.raw = unsafe { ash::Device::load_with(function, handle) };
        shared
    }

    #[test]
    fn the_staging_memory_of_a_few_pictures_is_kept_and_that_of_a_burst_is_not() {
        let device = Device::new(Instance::new(false).unwrap(), None).unwrap();
        let (mut queue, sets) = (Queue::new(&device).unwrap(), TextureSets::new(&device).unwrap());
        let mut mib_kept_after = |frames: usize, size: Size| {
            let texture = Texture::new(&device, &sets, size, Format::Xrgb8888).unwrap();
            let pixels = HostBuffer::allocate(size, Format::Xrgb8888).unwrap();
            let submit = |_| {
                let frame = queue.open_frame().unwrap();
                frame.upload(&texture.shared, &pixels, &Rect::of_size(size).into()).unwrap();
                queue.submit().unwrap()
            };
            let last = (0..frames).map(submit).max().unwrap();
            queue.wait(last).unwrap();
            queue.spare_bytes() >> 20
        };
        assert_eq!(mib_kept_after(3, Size::new(3840, 2160)), 3 * 32);
        assert_eq!(mib_kept_after(1, Size::new(8192, 8192)), 0);
        assert_eq!(mib_kept_after(4, Size::new(4096, 4096)), 3 * 64);
    }

    #[test]
    fn after_a_loss_every_call_says_so() {
        let mut queue = Queue::new(&device_that_is_lost_on_submitting()).unwrap();
        queue.poll().unwrap();
        assert!(queue.submit().unwrap_err().is_device_lost());
        assert!(queue.poll().unwrap_err().is_device_lost());
        assert!(queue.wait(Submission(0)).unwrap_err().is_device_lost());
        assert!(queue.open_frame().is_err_and(|error| error.is_device_lost()));
    }
}
