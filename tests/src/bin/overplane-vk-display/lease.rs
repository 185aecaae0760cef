//! A display that is borrowed from the compositor.

use std::os::fd::AsRawFd;
use std::path::Path;

use ash::{ext, vk};
use overplane_tests::client::{Client, Lessor};
use overplane_tests::picture::Image;

use crate::chain::{Chain, plain_plane};
use crate::gpu::Gpu;

/// Presents one colour until the display is taken back.
pub(crate) fn borrow_and_present(gpu: &Gpu) {
    let variable = |name| std::env::var_os(name).expect("a compositor");
    let socket = Path::new(&variable("XDG_RUNTIME_DIR")).join(variable("WAYLAND_DISPLAY"));
    let lessor = Lessor::bind(&Client::connect(&socket));
    let offer = lessor.next_offer();
    let calls = ext::acquire_drm_display::Instance::new(&gpu.entry, &gpu.instance);
    let (physical, card) = (gpu.physical, lessor.card.as_raw_fd());
    // SAFETY: the descriptors stay open, and the display is the physical device's.
    let (display, _lease) = unsafe {
        assert_eq!(calls.get_drm_display(physical, card, 9999), Err(vk::Result::ERROR_UNKNOWN));
        let display = calls.get_drm_display(physical, card, offer.connector_id).unwrap();
        let refusal = calls.acquire_drm_display(physical, card, display);
        assert_eq!(refusal, Err(vk::Result::ERROR_INITIALIZATION_FAILED), "without a lease");
        let lease = lessor.lease(&[&offer]).expect("a lease");
        calls.acquire_drm_display(physical, lease.fd.as_raw_fd(), display).unwrap();
        (display, lease)
    };
    // SAFETY: the display is the physical device's.
    let modes = unsafe { gpu.displays.get_display_mode_properties(physical, display) }.unwrap();
    let mode = modes.iter().find(|it| it.parameters.visible_region.width == 640).unwrap();
    let chain = Chain::new(gpu, &plain_plane(gpu, mode.display_mode, 0, (640, 480)));
    let image = Image::solid(640, 480, [250, 125, 0]);
    chain.show(&image, None).unwrap();
    eprintln!("presenting on {}", offer.name);
    let end = std::iter::repeat_with(|| chain.show(&image, None)).find_map(Result::err);
    assert_eq!(end, Some(vk::Result::ERROR_SURFACE_LOST_KHR));
    drop(chain);
    let release = ext::direct_mode_display::Instance::new(&gpu.entry, &gpu.instance);
    // SAFETY: the display is the physical device's.
    unsafe { (release.fp().release_display_ext)(physical, display) }.result().unwrap();
}
