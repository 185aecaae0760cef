//! Scenarios that are judged by their answers and error codes.

use std::ffi::CStr;
use std::ptr;

use ash::{ext, khr, vk};
use overplane_tests::picture::Rect;

use crate::chain::{Chain, placing, plain_plane};
use crate::gpu::Gpu;
use crate::pictures::quarters;

/// Makes both calls, and between them one with too little room. `blank` has its `sType` set.
#[track_caller]
fn two_calls<T: Copy>(blank: T, call: impl Fn(*mut u32, *mut T) -> vk::Result) -> Vec<T> {
    let mut total = u32::MAX;
    assert_eq!(call(&mut total, ptr::null_mut()), vk::Result::SUCCESS);
    let mut items = vec![blank; total as usize + 1];
    for (room, code, given) in
        [(total - 1, vk::Result::INCOMPLETE, total - 1), (total + 1, vk::Result::SUCCESS, total)]
    {
        let mut count = room;
        assert_eq!((call(&mut count, items.as_mut_ptr()), count), (code, given));
    }
    items.truncate(total as usize);
    items
}

/// On a card with two displays.
pub(crate) fn enumerations(gpu: &Gpu) {
    let (physical, first) = (gpu.physical, gpu.displays.fp());
    let calls = khr::get_display_properties2::Instance::new(&gpu.entry, &gpu.instance);
    let (second, surfaces) = (calls.fp(), gpu.surfaces.fp());
    let surfaces2 = khr::get_surface_capabilities2::Instance::new(&gpu.entry, &gpu.instance);
    // SAFETY: each array has the room that its count says, and each handle is the instance's.
    unsafe {
        let displays = two_calls(Default::default(), |n, out| {
            (first.get_physical_device_display_properties_khr)(physical, n, out)
        });
        let name = displays[1].display_name;
        let again = two_calls(Default::default(), |n, out| {
            (second.get_physical_device_display_properties2_khr)(physical, n, out)
        });
        assert_eq!(again[1].s_type, vk::StructureType::DISPLAY_PROPERTIES_2_KHR);
        let again = again[1].display_properties;
        assert_eq!(
            (displays.len(), again.display, again.display_name),
            (2, displays[1].display, name)
        );
        assert_eq!(again.physical_resolution, vk::Extent2D { width: 640, height: 480 });

        let planes = two_calls(Default::default(), |n, out| {
            (first.get_physical_device_display_plane_properties_khr)(physical, n, out)
        });
        let planes2 = two_calls(Default::default(), |n, out| {
            (second.get_physical_device_display_plane_properties2_khr)(physical, n, out)
        });
        assert_eq!((planes.len(), planes2.len()), (3, 3));
        let shared = two_calls(Default::default(), |n, out| {
            (first.get_display_plane_supported_displays_khr)(physical, 2, n, out)
        });
        assert_eq!(shared, [displays[0].display, displays[1].display]);

        let display = displays[0].display;
        let modes = two_calls(Default::default(), |n, out| {
            (first.get_display_mode_properties_khr)(physical, display, n, out)
        });
        let modes2 = two_calls(Default::default(), |n, out| {
            (second.get_display_mode_properties2_khr)(physical, display, n, out)
        });
        let mode = modes[0].display_mode;
        assert_eq!((modes.len(), modes2[0].display_mode_properties.display_mode), (2, mode));
        let mut known = vk::DisplayPlaneCapabilities2KHR::default();
        let asked = vk::DisplayPlaneInfo2KHR::default().mode(mode).plane_index(0);
        (second.get_display_plane_capabilities2_khr)(physical, &asked, &mut known)
            .result()
            .unwrap();
        assert!(known.capabilities.supported_alpha.contains(vk::DisplayPlaneAlphaFlagsKHR::OPAQUE));
        assert!(known.capabilities.max_dst_extent.width >= 640);

        let chain = Chain::new(gpu, &plain_plane(gpu, mode, 0, (640, 480)));
        let (surface, info) =
            (chain.surface, vk::PhysicalDeviceSurfaceInfo2KHR::default().surface(chain.surface));
        let formats = two_calls(Default::default(), |n, out| {
            (surfaces.get_physical_device_surface_formats_khr)(physical, surface, n, out)
        });
        let formats2 = two_calls(Default::default(), |n, out| {
            (surfaces2.fp().get_physical_device_surface_formats2_khr)(physical, &info, n, out)
        });
        assert!(formats.into_iter().eq(formats2.iter().map(|it| it.surface_format)));
        two_calls(Default::default(), |n, out| {
            (surfaces.get_physical_device_surface_present_modes_khr)(physical, surface, n, out)
        });
        let images = two_calls(Default::default(), |n, out| {
            (gpu.swapchains.fp().get_swapchain_images_khr)(
                gpu.device.handle(),
                chain.swapchain,
                n,
                out,
            )
        });
        assert_eq!(images.len(), 3);

        let mut protected = vk::SurfaceProtectedCapabilitiesKHR::default().supports_protected(true);
        let mut limits = vk::SurfaceCapabilities2KHR::default().push_next(&mut protected);
        surfaces2.get_physical_device_surface_capabilities2(physical, &info, &mut limits).unwrap();
        assert_eq!(
            limits.surface_capabilities.current_extent,
            vk::Extent2D { width: 640, height: 480 }
        );
        assert_eq!(protected.supports_protected, vk::FALSE);

        // A driver would take these handles for pointers to its own objects.
        let debug = ext::debug_utils::Device::new(&gpu.instance, &gpu.device);
        let named = vk::DebugUtilsObjectNameInfoEXT::default().object_name(c"ours");
        for info in [
            named.object_handle(chain.swapchain),
            named.object_handle(surface),
            named.object_handle(display),
            named.object_handle(mode),
        ] {
            debug.set_debug_utils_object_name(&info).unwrap();
        }
        assert_eq!(CStr::from_ptr(name), c"DP-2");
    }
}

/// On a card whose planes do not scale.
pub(crate) fn refusals(gpu: &Gpu) {
    let display = gpu.all_displays()[0].display;
    assert_eq!(
        gpu.create_mode(display, (20_000, 20_000)),
        Err(vk::Result::ERROR_INITIALIZATION_FAILED)
    );
    let mode = gpu.create_mode(display, (320, 240)).unwrap();
    let mut chain = Chain::new(gpu, &plain_plane(gpu, mode, 0, (320, 240)));
    // SAFETY: the info follows the surface's answers.
    let create = |info| unsafe { gpu.swapchains.create_swapchain(&info, None) };
    assert_eq!(create(chain.info), Err(vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR));
    let old = chain.swapchain;
    chain.swapchain = create(chain.info.old_swapchain(old)).unwrap();
    // SAFETY: it was never used.
    unsafe { gpu.swapchains.destroy_swapchain(old, None) };

    let image = quarters(320, 240, [0, 1, 2, 3]);
    let enlarged = placing(Rect::new(0, 0, 160, 120), Rect::new(0, 0, 320, 240));
    assert_eq!(chain.show(&image, Some(enlarged)), Err(vk::Result::ERROR_OUT_OF_DATE_KHR));
    chain.show(&image, None).unwrap();
    // The third image is on screen.
    for _ in 0..2 {
        chain.acquire(u64::MAX - 1).unwrap();
    }
    assert_eq!(chain.acquire(0), Err(vk::Result::NOT_READY));
    assert_eq!(chain.acquire(1000), Err(vk::Result::TIMEOUT));
}

pub(crate) fn retiring(gpu: &Gpu) {
    let mode = gpu.create_mode(gpu.all_displays()[0].display, (320, 240)).unwrap();
    let mut chain = Chain::new(gpu, &plain_plane(gpu, mode, 0, (320, 240)));
    let old = chain.swapchain;
    // SAFETY: the layer refuses so many images, and the old swapchain was never used.
    unsafe {
        let create = |info| gpu.swapchains.create_swapchain(&info, None);
        assert!(create(chain.info.old_swapchain(old).min_image_count(1000)).is_err());
        chain.swapchain = create(chain.info).unwrap();
        gpu.swapchains.destroy_swapchain(old, None);
    }
}

/// Breaks a rule, for the validation layer and ours to name.
pub(crate) fn misuse(gpu: &Gpu) {
    let mode = gpu.create_mode(gpu.all_displays()[0].display, (320, 240)).unwrap();
    let plane = plain_plane(gpu, mode, 1, (64, 64))
        .alpha_mode(vk::DisplayPlaneAlphaFlagsKHR::GLOBAL)
        .global_alpha(2.0);
    // SAFETY: the layer refuses it.
    let outcome = unsafe { gpu.displays.create_display_plane_surface(&plane, None) };
    assert_eq!(outcome, Err(vk::Result::ERROR_VALIDATION_FAILED_EXT));
}
