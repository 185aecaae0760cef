//! `vkQueuePresentKHR`.

use std::sync::Arc;

use ash::vk::{self, Handle};
use overplane_display::{Drawing, PresentInfo, SwapchainPresent};

use crate::abi::failure::{Failure, guard, passed};
use crate::abi::pointers::{array, extension};
use crate::abi::values;
use crate::state::courier::Parcel;
use crate::state::device::Device;
use crate::state::gpu::Queue;
use crate::state::swapchain::Swapchain;

/// Of several results, the call returns the first in this list, after any that is not in it.
const PRECEDENCE: [vk::Result; 4] = [
    vk::Result::ERROR_SURFACE_LOST_KHR,
    vk::Result::ERROR_OUT_OF_DATE_KHR,
    vk::Result::SUBOPTIMAL_KHR,
    vk::Result::SUCCESS,
];

/// One of our swapchains in a present.
struct Part {
    /// Its place in the call's arrays.
    at: usize,
    swapchain: Arc<Swapchain>,
    image: u32,
}

/// The call's arrays, each empty or with an element for every swapchain.
struct Columns<'a> {
    swapchains: &'a [vk::SwapchainKHR],
    images: &'a [u32],
    ids: &'a [u64],
    fences: &'a [vk::Fence],
    modes: &'a [vk::PresentModeKHR],
}

impl Columns<'_> {
    /// # Safety
    /// `info` is valid, and outlives the result.
    unsafe fn of(info: &vk::PresentInfoKHR) -> Self {
        let (count, chain) = (info.swapchain_count, info.p_next);
        // SAFETY: the caller's promise.
        unsafe {
            let ids = extension::<vk::PresentIdKHR>(chain);
            let fences = extension::<vk::SwapchainPresentFenceInfoEXT>(chain);
            let modes = extension::<vk::SwapchainPresentModeInfoEXT>(chain);
            Self {
                swapchains: array(info.p_swapchains, count),
                images: array(info.p_image_indices, count),
                ids: ids.map_or(&[], |it| array(it.p_present_ids, count)),
                fences: fences.map_or(&[], |it| array(it.p_fences, count)),
                modes: modes.map_or(&[], |it| array(it.p_present_modes, count)),
            }
        }
    }
}

pub(crate) unsafe extern "system" fn queue_present(
    handle: vk::Queue,
    info: *const vk::PresentInfoKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let (device, info) = (Device::of(handle)?, &*info);
        let (queue, columns) = (device.gpu.queue(handle)?, Columns::of(info));
        let part = |(at, (&swapchain, &image))| {
            Some(Part { at, swapchain: device.swapchain(swapchain)?, image })
        };
        let parts: Vec<_> =
            columns.swapchains.iter().zip(columns.images).enumerate().filter_map(part).collect();
        if parts.is_empty() {
            let _turn = queue.take_turn();
            return passed((device.below.swapchain.queue_present_khr)(handle, info));
        }

        let mut results = vec![vk::Result::SUCCESS; columns.swapchains.len()];
        let place = extension::<vk::DisplayPresentInfoKHR>(info.p_next).map(values::present_info);
        let (courier, waits) =
            (device.courier()?, array(info.p_wait_semaphores, info.wait_semaphore_count));
        let fence = hand_over(&device, queue, &parts, waits)?;
        let presents = queue_on_displays(&parts, place, &mut results);
        let images = parts.iter().map(|part| (part.swapchain.images.clone(), part.image)).collect();
        courier.send(Parcel { fence, images, presents });

        let has_others = parts.len() < results.len();
        // The image of a present that failed is free at once, and the others have no semaphore left.
        if has_others || device.recorder.is_some() || results.iter().any(|it| it.as_raw() < 0) {
            courier.flush();
        }
        for Part { at, swapchain, .. } in &parts {
            if let Some(&id) = columns.ids.get(*at).filter(|&&id| id != 0) {
                swapchain.name_present(id);
            }
            if let Some(&fence) = columns.fences.get(*at).filter(|fence| !fence.is_null()) {
                device.gpu.submit(queue, vk::SubmitInfo::default(), fence)?;
            }
        }
        if has_others {
            let others: Vec<_> =
                (0..results.len()).filter(|&at| parts.iter().all(|part| part.at != at)).collect();
            present_others(&device, queue, (&columns, &others), &mut results);
        }
        record(&device, &parts, &results);

        if !info.p_results.is_null() {
            info.p_results.copy_from(results.as_ptr(), results.len());
        }
        let rank = |code: &vk::Result| PRECEDENCE.iter().position(|known| known == code);
        passed(results.into_iter().min_by_key(rank).unwrap_or(vk::Result::SUCCESS))
    })
}

/// Submits what has to follow the program's drawing. The fence is signalled when that has run.
///
/// # Safety
/// The semaphores may be waited for, and the images are in the layout for presenting.
unsafe fn hand_over(
    device: &Device,
    queue: &Queue,
    parts: &[Part],
    waits: &[vk::Semaphore],
) -> Result<vk::Fence, Failure> {
    let mut commands = Vec::new();
    for part in parts {
        // Shared swapchains may present one image together.
        commands.extend(
            part.swapchain.images.give(part.image, queue)?.filter(|it| !commands.contains(it)),
        );
    }
    let stages = vec![vk::PipelineStageFlags::ALL_COMMANDS; waits.len()];
    let work = vk::SubmitInfo::default()
        .wait_semaphores(waits)
        .wait_dst_stage_mask(&stages)
        .command_buffers(&commands);
    let (gpu, fence) = (&device.gpu, device.gpu.new_fence()?);
    // SAFETY: the caller's promise. A fence whose submission failed is not in use.
    unsafe { gpu.submit(queue, work, fence).inspect_err(|_| gpu.next.destroy_fence(fence, None))? };
    Ok(fence)
}

/// One atomic update for each card. A swapchain that is lost goes alone, so that it fails alone.
fn queue_on_displays(
    parts: &[Part],
    info: Option<PresentInfo>,
    results: &mut [vk::Result],
) -> Vec<Drawing> {
    let mut groups: Vec<(bool, Vec<&Part>)> = Vec::new();
    for part in parts {
        let (card, is_sound) = (
            &part.swapchain.surface.card,
            parts.len() == 1 || part.swapchain.model.status().is_ok(),
        );
        let fits = |(is_open, group): &&mut (bool, Vec<&Part>)| {
            is_sound && *is_open && Arc::ptr_eq(&group[0].swapchain.surface.card, card)
        };
        match groups.iter_mut().find(fits) {
            Some((_, group)) => group.push(part),
            None => groups.push((is_sound, vec![part])),
        }
    }
    let queue = |(_, group): (bool, Vec<&Part>)| {
        let presents: Vec<_> = (group.iter())
            .map(|part| SwapchainPresent {
                swapchain: &part.swapchain.model,
                image: part.image,
                info,
            })
            .collect();
        let queued = group[0].swapchain.surface.card.presenter.present_when_drawn(&presents);
        let note = |error| {
            let lost = vk::Result::ERROR_SURFACE_LOST_KHR;
            let code =
                Failure::from(error).within(&[vk::Result::ERROR_OUT_OF_DATE_KHR], lost).report();
            group.iter().for_each(|part| results[part.at] = code);
        };
        queued.map_err(note).ok()
    };
    groups.into_iter().filter_map(queue).collect()
}

/// Presents the driver's swapchains, whose images are drawn by now. Mere hints are left out.
///
/// # Safety
/// The columns are those of a valid present on `queue`.
unsafe fn present_others(
    device: &Device,
    queue: &Queue,
    (columns, others): (&Columns, &[usize]),
    results: &mut [vk::Result],
) {
    fn pick<T: Copy>(column: &[T], places: &[usize]) -> Vec<T> {
        places.iter().filter_map(|&at| column.get(at).copied()).collect()
    }
    let (swapchains, images) = (pick(columns.swapchains, others), pick(columns.images, others));
    let (ids, fences, modes) =
        (pick(columns.ids, others), pick(columns.fences, others), pick(columns.modes, others));
    let mut id_info = vk::PresentIdKHR::default().present_ids(&ids);
    let mut fence_info = vk::SwapchainPresentFenceInfoEXT::default().fences(&fences);
    let mut mode_info = vk::SwapchainPresentModeInfoEXT::default().present_modes(&modes);
    let mut own_results = vec![vk::Result::SUCCESS; others.len()];
    let mut info = vk::PresentInfoKHR::default()
        .swapchains(&swapchains)
        .image_indices(&images)
        .results(&mut own_results);
    if !ids.is_empty() {
        info = info.push_next(&mut id_info);
    }
    if !fences.is_empty() {
        info = info.push_next(&mut fence_info);
    }
    if !modes.is_empty() {
        info = info.push_next(&mut mode_info);
    }
    let _turn = queue.take_turn();
    // SAFETY: the caller's promise, and nobody else is using the queue.
    let overall = unsafe { (device.below.swapchain.queue_present_khr)(queue.handle, &info) };
    let has_said_which = own_results.contains(&overall);
    for (&at, code) in others.iter().zip(own_results) {
        results[at] = if has_said_which { code } else { overall };
    }
}

/// One picture of each display that the present has changed.
fn record(device: &Device, parts: &[Part], results: &[vk::Result]) {
    let Some(recorder) = &device.recorder else { return };
    let is_shown = |part: &&Part| {
        results[part.at] == vk::Result::SUCCESS
            && part.swapchain.model.wait_until_shown(None).is_ok()
    };
    let mut surfaces: Vec<_> =
        parts.iter().filter(is_shown).map(|part| &part.swapchain.surface).collect();
    surfaces.sort_by_key(|surface| surface.model.as_ref().map(|it| it.display()));
    surfaces.dedup_by_key(|surface| surface.model.as_ref().map(|it| it.display()));
    surfaces.into_iter().for_each(|surface| recorder.record(surface));
}
