//! The program's calls on a queue take turns with the layer's own submissions.

use ash::vk;

use crate::abi::failure::{guard, passed};
use crate::state::device::Device;

/// Defines an entry point that passes its arguments on once it has the queue to itself.
macro_rules! in_turn {
    ($($name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)? = |$device:ident| $next:expr;)*) => {$(
        pub(crate) unsafe extern "system" fn $name(queue: vk::Queue, $($argument: $type),*) $(-> $result)? {
            // SAFETY: valid usage.
            let code = guard(|| unsafe {
                let $device = Device::of(queue)?;
                let _turn = $device.gpu.queue(queue)?.take_turn();
                passed(Outcome::code(($next)(queue, $($argument),*)))
            });
            Outcome::from_code(code)
        }
    )*};
}

/// What an entry point returns: a result, or nothing.
trait Outcome {
    fn code(self) -> vk::Result;
    fn from_code(code: vk::Result) -> Self;
}

impl Outcome for vk::Result {
    fn code(self) -> vk::Result {
        self
    }

    fn from_code(code: vk::Result) -> Self {
        code
    }
}

impl Outcome for () {
    fn code(self) -> vk::Result {
        vk::Result::SUCCESS
    }

    fn from_code(_: vk::Result) {}
}

in_turn! {
    queue_submit(count: u32, work: *const vk::SubmitInfo, fence: vk::Fence) -> vk::Result
        = |device| device.gpu.next.fp_v1_0().queue_submit;
    queue_submit2(count: u32, work: *const vk::SubmitInfo2, fence: vk::Fence) -> vk::Result
        = |device| device.gpu.next.fp_v1_3().queue_submit2;
    queue_bind_sparse(count: u32, work: *const vk::BindSparseInfo, fence: vk::Fence) -> vk::Result
        = |device| device.gpu.next.fp_v1_0().queue_bind_sparse;
    queue_begin_label(label: *const vk::DebugUtilsLabelEXT)
        = |device| device.below.debug.queue_begin_debug_utils_label_ext;
    queue_insert_label(label: *const vk::DebugUtilsLabelEXT)
        = |device| device.below.debug.queue_insert_debug_utils_label_ext;
    queue_end_label() = |device| device.below.debug.queue_end_debug_utils_label_ext;
}

pub(crate) unsafe extern "system" fn queue_wait_idle(queue: vk::Queue) -> vk::Result {
    guard(|| {
        // SAFETY: valid usage.
        let gpu = &unsafe { Device::of(queue) }?.gpu;
        Ok(gpu.wait_idle(gpu.queue(queue)?)?)
    })
}

pub(crate) unsafe extern "system" fn device_wait_idle(handle: vk::Device) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| Ok(unsafe { Device::of(handle) }?.gpu.wait_all_idle()?))
}
