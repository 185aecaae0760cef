//! `VK_EXT_display_control`.
//!
//! An event's fence is one of the driver's that is never submitted, and the calls that read fences
//! answer for it. Signalled through a queue, it would come late whenever the GPU is busy.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ash::vk::{self, Handle};
use overplane_display::{Error, EventFence, PowerState};
use rustix::event::{self, PollFd, PollFlags};

use crate::abi::failure::{Failure, guard, passed};
use crate::abi::pointers::{array, code_of, give};
use crate::abi::values;
use crate::state::device::Device;

/// How often the driver's fences are looked at, while any one of them or of ours will do.
const POLL_INTERVAL: Duration = Duration::from_millis(1);

type Events = Arc<Vec<EventFence>>;

fn unknown(error: Error) -> Failure {
    Failure::from(error).within(&[], vk::Result::ERROR_UNKNOWN)
}

pub(crate) unsafe extern "system" fn display_power_control(
    handle: vk::Device,
    display: vk::DisplayKHR,
    info: *const vk::DisplayPowerInfoEXT,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let state = match (*info).power_state {
            vk::DisplayPowerStateEXT::OFF => PowerState::Off,
            vk::DisplayPowerStateEXT::SUSPEND => PowerState::Suspend,
            vk::DisplayPowerStateEXT::ON => PowerState::On,
            _ => return Err(Failure::misuse("name one power state")),
        };
        let place = Device::of(handle)?.gpu.instance.catalog().place(display)?;
        place.with_device(|device, display| device.set_power(display, state)).map_err(unknown)
    })
}

pub(crate) unsafe extern "system" fn register_device_event(
    handle: vk::Device,
    _: *const vk::DeviceEventInfoEXT,
    allocator: *const vk::AllocationCallbacks,
    out: *mut vk::Fence,
) -> vk::Result {
    // SAFETY: valid usage, by which the event is a hotplug.
    guard(|| unsafe {
        let device = Device::of(handle)?;
        let cards = device.gpu.instance.catalog().cards();
        let events = cards.iter().map(|card| card.presenter.hotplug_fence().map_err(unknown));
        give(out, register(&device, events.collect::<Result<_, _>>()?, allocator.as_ref())?)
    })
}

pub(crate) unsafe extern "system" fn register_display_event(
    handle: vk::Device,
    display: vk::DisplayKHR,
    _: *const vk::DisplayEventInfoEXT,
    allocator: *const vk::AllocationCallbacks,
    out: *mut vk::Fence,
) -> vk::Result {
    // SAFETY: valid usage, by which the event is the first pixel.
    guard(|| unsafe {
        let device = Device::of(handle)?;
        let place = device.gpu.instance.catalog().place(display)?;
        let event = place.card.presenter.first_pixel_fence(place.display).map_err(unknown)?;
        give(out, register(&device, vec![event], allocator.as_ref())?)
    })
}

fn register(
    device: &Device,
    events: Vec<EventFence>,
    allocator: Option<&vk::AllocationCallbacks>,
) -> Result<vk::Fence, Failure> {
    // SAFETY: the default is a complete description.
    let fence =
        unsafe { device.gpu.next.create_fence(&vk::FenceCreateInfo::default(), allocator) }?;
    device.events.insert(fence.as_raw(), Arc::new(events));
    Ok(fence)
}

pub(crate) unsafe extern "system" fn get_swapchain_counter(
    handle: vk::Device,
    swapchain: vk::SwapchainKHR,
    _: vk::SurfaceCounterFlagsEXT,
    out: *mut u64,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let device = Device::of(handle)?;
        let ours = device
            .swapchain(swapchain)
            .ok_or_else(|| Failure::misuse("only displays have counters"))?;
        // The program's present has returned, so for all it knows the counter has started.
        let _ = ours.model.wait_for_presents(1, None);
        let count = ours.model.vblank_count();
        give(
            out,
            count.map_err(|error| {
                Failure::from(error).within(&[], vk::Result::ERROR_OUT_OF_DATE_KHR)
            })?,
        )
    })
}

pub(crate) unsafe extern "system" fn get_fence_status(
    handle: vk::Device,
    fence: vk::Fence,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let device = Device::of(handle)?;
        match device.events.get(fence.as_raw()) {
            Some(events) if wait_for_any(std::slice::from_ref(&events), Some(Duration::ZERO)) => {
                Ok(())
            }
            Some(_) => Err(vk::Result::NOT_READY.into()),
            None => passed((device.gpu.next.fp_v1_0().get_fence_status)(handle, fence)),
        }
    })
}

pub(crate) unsafe extern "system" fn wait_for_fences(
    handle: vk::Device,
    count: u32,
    fences: *const vk::Fence,
    wait_all: vk::Bool32,
    timeout: u64,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let (device, start, wait_all) =
            (Device::of(handle)?, Instant::now(), wait_all != vk::FALSE);
        let (mut ours, mut others) = (Vec::new(), Vec::new());
        for &fence in array(fences, count) {
            match device.events.get(fence.as_raw()) {
                Some(events) => ours.push(events),
                None => others.push(fence),
            }
        }
        let left = || values::timeout(timeout).map(|all| all.saturating_sub(start.elapsed()));
        let wait_for_others = |time: Option<Duration>| {
            let nanoseconds = time.map_or(u64::MAX, |time| time.as_nanos() as u64);
            code_of(device.gpu.next.wait_for_fences(&others, wait_all, nanoseconds))
        };
        let timed_out = || Err(vk::Result::TIMEOUT.into());
        if wait_all || ours.is_empty() {
            if !ours.chunks(1).all(|events| wait_for_any(events, left())) {
                return timed_out();
            }
            return if others.is_empty() { Ok(()) } else { passed(wait_for_others(left())) };
        }
        if others.is_empty() {
            return if wait_for_any(&ours, left()) { Ok(()) } else { timed_out() };
        }
        loop {
            let (code, left) = (wait_for_others(Some(Duration::ZERO)), left());
            if code != vk::Result::TIMEOUT {
                return passed(code);
            } else if wait_for_any(&ours, Some(left.unwrap_or(POLL_INTERVAL).min(POLL_INTERVAL))) {
                return Ok(());
            } else if left == Some(Duration::ZERO) {
                return timed_out();
            }
        }
    })
}

/// A fence that is reset is an ordinary one from then on.
pub(crate) unsafe extern "system" fn reset_fences(
    handle: vk::Device,
    count: u32,
    fences: *const vk::Fence,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let (device, fences) = (Device::of(handle)?, array(fences, count));
        fences.iter().for_each(|fence| drop(device.events.remove(fence.as_raw())));
        Ok(device.gpu.next.reset_fences(fences)?)
    })
}

pub(crate) unsafe extern "system" fn destroy_fence(
    handle: vk::Device,
    fence: vk::Fence,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: valid usage.
    let _ = guard(|| unsafe {
        let device = Device::of(handle)?;
        device.events.remove(fence.as_raw());
        device.gpu.next.destroy_fence(fence, allocator.as_ref());
        Ok(())
    });
}

fn wait_for_any(fences: &[Events], timeout: Option<Duration>) -> bool {
    let events = fences.iter().flat_map(|events| events.iter());
    let (mut fds, start): (Vec<_>, _) =
        (events.map(|it| PollFd::new(it, PollFlags::IN)).collect(), Instant::now());
    let ready = rustix::io::retry_on_intr(|| {
        let left = timeout.and_then(|all| all.saturating_sub(start.elapsed()).try_into().ok());
        event::poll(&mut fds, left.as_ref())
    });
    ready.is_ok_and(|count| count > 0)
}
