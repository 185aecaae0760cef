//! Display surfaces, and the questions that `VK_KHR_surface` and its extensions ask of them.

use std::sync::Arc;

use ash::vk::{self, CompositeAlphaFlagsKHR as Alpha, Handle, ImageUsageFlags as Usage};
use overplane_display::{Error, ModeParameters, SurfaceInfo};
use overplane_pixels::AlphaMode;

use crate::abi::failure::{Failure, guard, passed};
use crate::abi::pointers::{enumerate, enumerate_inside, extension, extension_mut, give};
use crate::abi::values::{self, PRESENT_MODES};
use crate::state::catalog::Catalog;
use crate::state::instance::Instance;
use crate::state::surface::Surface;

pub(crate) unsafe extern "system" fn create_display_plane_surface(
    instance: vk::Instance,
    info: *const vk::DisplaySurfaceCreateInfoKHR,
    _: *const vk::AllocationCallbacks,
    out: *mut vk::SurfaceKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let instance = Instance::of(instance)?;
        let surface = surface_from(&instance.catalog(), &*info);
        let surface = surface.map_err(|failure| failure.within(&[], vk::Result::ERROR_UNKNOWN))?;
        give(out, vk::SurfaceKHR::from_raw(instance.surfaces.add(surface)))
    })
}

pub(crate) unsafe extern "system" fn destroy_surface(
    handle: vk::Instance,
    surface: vk::SurfaceKHR,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: valid usage.
    let _ = guard(|| unsafe {
        let instance = Instance::of(handle)?;
        if instance.surfaces.remove(surface.as_raw()).is_none() {
            (instance.next_surface.destroy_surface_khr)(handle, surface, allocator);
        }
        Ok(())
    });
}

pub(crate) unsafe extern "system" fn get_surface_support(
    physical: vk::PhysicalDevice,
    family: u32,
    surface: vk::SurfaceKHR,
    out: *mut vk::Bool32,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let instance = Instance::of(physical)?;
        let Some(ours) = instance.surface(surface) else {
            let next = instance.next_surface.get_physical_device_surface_support_khr;
            return passed(next(physical, family, surface, out));
        };
        ours.capabilities()?;
        let copies = vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE | vk::QueueFlags::TRANSFER;
        let families = instance.next.get_physical_device_queue_family_properties(physical);
        give(
            out,
            families
                .get(family as usize)
                .is_some_and(|it| it.queue_flags.intersects(copies))
                .into(),
        )
    })
}

pub(crate) unsafe extern "system" fn get_surface_capabilities(
    physical: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    out: *mut vk::SurfaceCapabilitiesKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let instance = Instance::of(physical)?;
        let next = instance.next_surface.get_physical_device_surface_capabilities_khr;
        match instance.surface(surface) {
            Some(ours) => give(out, capabilities(&ours)?),
            None => passed(next(physical, surface, out)),
        }
    })
}

pub(crate) unsafe extern "system" fn get_surface_capabilities2(
    physical: vk::PhysicalDevice,
    info: *const vk::PhysicalDeviceSurfaceInfo2KHR,
    out: *mut vk::SurfaceCapabilities2KHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let instance = Instance::of(physical)?;
        let Some(ours) = instance.surface((*info).surface) else {
            let next = instance.next_surface2.get_physical_device_surface_capabilities2_khr;
            return passed(next(physical, info, out));
        };
        let (known, chain) = (capabilities(&ours)?, (*out).p_next);
        (*out).surface_capabilities = known;
        if let Some(it) = extension_mut::<vk::SurfaceProtectedCapabilitiesKHR>(chain) {
            it.supports_protected = vk::FALSE;
        }
        if let Some(it) = extension_mut::<vk::SharedPresentSurfaceCapabilitiesKHR>(chain) {
            it.shared_present_supported_usage_flags = Usage::empty();
        }
        if let Some(it) = extension_mut::<vk::DisplayNativeHdrSurfaceCapabilitiesAMD>(chain) {
            it.local_dimming_support = vk::FALSE;
        }
        if let Some(it) = extension_mut::<vk::SurfaceCapabilitiesPresentBarrierNV>(chain) {
            it.present_barrier_supported = vk::FALSE;
        }
        if let Some(it) = extension_mut::<vk::SurfacePresentScalingCapabilitiesEXT>(chain) {
            let unscaled = vk::SurfacePresentScalingCapabilitiesEXT::default()
                .min_scaled_image_extent(known.min_image_extent)
                .max_scaled_image_extent(known.max_image_extent);
            *it = vk::SurfacePresentScalingCapabilitiesEXT { p_next: it.p_next, ..unscaled };
        }
        if let Some(it) = extension_mut::<vk::SurfacePresentModeCompatibilityEXT>(chain) {
            // A swapchain keeps its mode. An array that is too short is no error here.
            let asked =
                extension::<vk::SurfacePresentModeEXT>((*info).p_next).map(|it| it.present_mode);
            let _ = enumerate(asked.as_slice(), &raw mut it.present_mode_count, it.p_present_modes);
        }
        Ok(())
    })
}

pub(crate) unsafe extern "system" fn get_surface_capabilities2_ext(
    physical: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    out: *mut vk::SurfaceCapabilities2EXT,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let mut known = vk::SurfaceCapabilitiesKHR::default();
        passed(get_surface_capabilities(physical, surface, &mut known))?;
        let ours = Instance::of(physical)?.surface(surface).map(|ours| ours.capabilities());
        let supported_surface_counters = match ours.transpose()?.is_some_and(|it| it.vblank_counter)
        {
            true => vk::SurfaceCounterFlagsEXT::VBLANK,
            false => vk::SurfaceCounterFlagsEXT::empty(),
        };
        *out = vk::SurfaceCapabilities2EXT {
            p_next: (*out).p_next,
            min_image_count: known.min_image_count,
            max_image_count: known.max_image_count,
            current_extent: known.current_extent,
            min_image_extent: known.min_image_extent,
            max_image_extent: known.max_image_extent,
            max_image_array_layers: known.max_image_array_layers,
            supported_transforms: known.supported_transforms,
            current_transform: known.current_transform,
            supported_composite_alpha: known.supported_composite_alpha,
            supported_usage_flags: known.supported_usage_flags,
            supported_surface_counters,
            ..Default::default()
        };
        Ok(())
    })
}

pub(crate) unsafe extern "system" fn get_surface_formats(
    physical: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    count: *mut u32,
    out: *mut vk::SurfaceFormatKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let instance = Instance::of(physical)?;
        let next = instance.next_surface.get_physical_device_surface_formats_khr;
        match instance.surface(surface) {
            Some(ours) => enumerate(&formats(&instance, physical, &ours)?, count, out),
            None => passed(next(physical, surface, count, out)),
        }
    })
}

pub(crate) unsafe extern "system" fn get_surface_formats2(
    physical: vk::PhysicalDevice,
    info: *const vk::PhysicalDeviceSurfaceInfo2KHR,
    count: *mut u32,
    out: *mut vk::SurfaceFormat2KHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let instance = Instance::of(physical)?;
        let Some(ours) = instance.surface((*info).surface) else {
            let next = instance.next_surface2.get_physical_device_surface_formats2_khr;
            return passed(next(physical, info, count, out));
        };
        enumerate_inside(&formats(&instance, physical, &ours)?, count, out, |it| {
            &mut it.surface_format
        })
    })
}

pub(crate) unsafe extern "system" fn get_surface_present_modes(
    physical: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    count: *mut u32,
    out: *mut vk::PresentModeKHR,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let instance = Instance::of(physical)?;
        let Some(ours) = instance.surface(surface) else {
            let next = instance.next_surface.get_physical_device_surface_present_modes_khr;
            return passed(next(physical, surface, count, out));
        };
        let offered = ours.capabilities()?.present_modes;
        let modes =
            PRESENT_MODES.iter().filter(|pair| offered.contains(&pair.1)).map(|pair| pair.0);
        enumerate(&modes.collect::<Vec<_>>(), count, out)
    })
}

pub(crate) unsafe extern "system" fn get_present_rectangles(
    physical: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    count: *mut u32,
    out: *mut vk::Rect2D,
) -> vk::Result {
    // SAFETY: valid usage.
    guard(|| unsafe {
        let instance = Instance::of(physical)?;
        let Some(ours) = instance.surface(surface) else {
            let next = instance.next_swapchain.get_physical_device_present_rectangles_khr;
            return passed(next(physical, surface, count, out));
        };
        let whole = ours.model.as_ref().map(|it| values::extent(it.info().image_extent).into());
        enumerate(whole.as_slice(), count, out)
    })
}

fn surface_from(
    catalog: &Catalog,
    given: &vk::DisplaySurfaceCreateInfoKHR,
) -> Result<Surface, Failure> {
    let ((place, mode, parameters), (card, plane)): ((_, _, ModeParameters), _) =
        (catalog.mode(given.display_mode)?, catalog.plane(given.plane_index)?);
    if !Arc::ptr_eq(&card, &place.card) {
        return Err(Failure::misuse("the plane must be one that supports the mode's display"));
    }
    let info = SurfaceInfo {
        mode,
        plane,
        stack_index: given.plane_stack_index,
        transform: values::transform(given.transform)?,
        global_alpha: given.global_alpha,
        alpha_mode: values::alpha_mode(given.alpha_mode)?,
        image_extent: values::size(given.image_extent),
    };
    let model = match card.presenter.with_device(|device| device.create_surface(&info)) {
        Err(Error::Disconnected(_)) => None,
        surface => Some(surface?),
    };
    Ok(Surface { card, model, mode: parameters })
}

fn capabilities(surface: &Surface) -> Result<vk::SurfaceCapabilitiesKHR, Failure> {
    let known = surface.capabilities()?;
    let (extent, upright) =
        (values::extent(known.image_extent), vk::SurfaceTransformFlagsKHR::IDENTITY);
    // The surface's alpha mode and transform decide, whatever the swapchain says.
    let alpha = match surface.model()?.info().alpha_mode {
        AlphaMode::PerPixel => Alpha::POST_MULTIPLIED,
        AlphaMode::PerPixelPremultiplied => Alpha::PRE_MULTIPLIED,
        AlphaMode::Opaque | AlphaMode::Global => Alpha::empty(),
    };
    let transfers = Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
    let shaders = Usage::SAMPLED | Usage::STORAGE | Usage::INPUT_ATTACHMENT;
    Ok(vk::SurfaceCapabilitiesKHR {
        min_image_count: known.min_image_count,
        max_image_count: known.max_image_count,
        current_extent: extent,
        min_image_extent: extent,
        max_image_extent: extent,
        max_image_array_layers: 1,
        supported_transforms: upright,
        current_transform: upright,
        supported_composite_alpha: Alpha::OPAQUE | Alpha::INHERIT | alpha,
        supported_usage_flags: Usage::COLOR_ATTACHMENT | transfers | shaders,
    })
}

fn formats(
    instance: &Instance,
    physical: vk::PhysicalDevice,
    surface: &Surface,
) -> Result<Vec<vk::SurfaceFormatKHR>, Failure> {
    let can_be_drawn = |&format: &vk::Format| {
        // SAFETY: the physical device is the instance's.
        let known =
            unsafe { instance.next.get_physical_device_format_properties(physical, format) };
        known.optimal_tiling_features.contains(vk::FormatFeatureFlags::COLOR_ATTACHMENT)
    };
    let formats = surface.formats()?.into_iter().map(|pair| pair.0).filter(can_be_drawn);
    let color_space = vk::ColorSpaceKHR::SRGB_NONLINEAR;
    Ok(formats.map(|format| vk::SurfaceFormatKHR { format, color_space }).collect())
}
