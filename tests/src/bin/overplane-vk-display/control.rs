//! `VK_EXT_display_control`, and a display that goes away.

use std::ptr;

use ash::{ext, vk};

use crate::chain::{Chain, plain_plane};
use crate::gpu::Gpu;
use crate::pictures::quarters;

struct Control<'a> {
    gpu: &'a Gpu,
    calls: ext::display_control::Device,
}

impl<'a> Control<'a> {
    fn new(gpu: &'a Gpu) -> Self {
        Self { gpu, calls: ext::display_control::Device::new(&gpu.instance, &gpu.device) }
    }

    fn hotplug(&self) -> vk::Fence {
        let (info, mut fence) = (vk::DeviceEventInfoEXT::default(), vk::Fence::null());
        let register = self.calls.fp().register_device_event_ext;
        // SAFETY: the default event is the hotplug.
        unsafe { register(self.gpu.device.handle(), &info, ptr::null(), &mut fence) }
            .result()
            .unwrap();
        fence
    }

    fn first_pixel(&self, display: vk::DisplayKHR) -> vk::Fence {
        let (info, mut fence) = (vk::DisplayEventInfoEXT::default(), vk::Fence::null());
        let register = self.calls.fp().register_display_event_ext;
        // SAFETY: the default event is the first pixel.
        unsafe { register(self.gpu.device.handle(), display, &info, ptr::null(), &mut fence) }
            .result()
            .unwrap();
        fence
    }

    fn count(&self, chain: &Chain) -> Result<u64, vk::Result> {
        let (get, mut count) = (self.calls.fp().get_swapchain_counter_ext, 0);
        // SAFETY: the swapchain has the counter, and has presented.
        let code = unsafe {
            get(
                self.gpu.device.handle(),
                chain.swapchain,
                vk::SurfaceCounterFlagsEXT::VBLANK,
                &mut count,
            )
        };
        code.result().map(|()| count)
    }

    fn power(&self, display: vk::DisplayKHR, state: vk::DisplayPowerStateEXT) {
        let info = vk::DisplayPowerInfoEXT::default().power_state(state);
        // SAFETY: the display is the device's.
        unsafe {
            (self.calls.fp().display_power_control_ext)(self.gpu.device.handle(), display, &info)
        }
        .result()
        .unwrap();
    }
}

pub(crate) fn events_counter_and_power(gpu: &Gpu) {
    let (control, display) = (Control::new(gpu), gpu.all_displays()[0].display);
    let mut chain = Chain::on_plane(
        gpu,
        &plain_plane(gpu, gpu.create_mode(display, (320, 240)).unwrap(), 0, (320, 240)),
    );
    let counters = ext::display_surface_counter::Instance::new(&gpu.entry, &gpu.instance);
    let mut known = vk::SurfaceCapabilities2EXT::default();
    let mut counted = vk::SwapchainCounterCreateInfoEXT::default()
        .surface_counters(vk::SurfaceCounterFlagsEXT::VBLANK);
    // SAFETY: the surface is the instance's, and has the counter.
    chain.swapchain = unsafe {
        (counters.fp().get_physical_device_surface_capabilities2_ext)(
            gpu.physical,
            chain.surface,
            &mut known,
        )
        .result()
        .unwrap();
        assert_eq!(known.supported_surface_counters, vk::SurfaceCounterFlagsEXT::VBLANK);
        let info: vk::SwapchainCreateInfoKHR = chain.info;
        gpu.swapchains.create_swapchain(&info.push_next(&mut counted), None).unwrap()
    };
    chain.show(&quarters(320, 240, [0, 1, 2, 3]), None).unwrap();
    let before = control.count(&chain).unwrap();
    (0..3).for_each(|_| gpu.finish(control.first_pixel(display)));
    assert!(control.count(&chain).unwrap() >= before + 3);

    let (hotplug, never, pixel) =
        (control.hotplug(), gpu.new_fence(), control.first_pixel(display));
    // SAFETY: the fences are the device's, and none was submitted.
    unsafe {
        gpu.device.wait_for_fences(&[never, hotplug, pixel], false, u64::MAX).unwrap();
        assert_eq!(
            [pixel, hotplug].map(|fence| gpu.device.get_fence_status(fence)),
            [Ok(true), Ok(false)]
        );
        for other in [hotplug, never] {
            assert_eq!(
                gpu.device.wait_for_fences(&[pixel, other], true, 1000),
                Err(vk::Result::TIMEOUT)
            );
        }
        [hotplug, never, pixel].into_iter().for_each(|fence| gpu.device.destroy_fence(fence, None));
    }

    control.power(display, vk::DisplayPowerStateEXT::OFF);
    assert_eq!(control.count(&chain), Err(vk::Result::ERROR_OUT_OF_DATE_KHR));
    control.power(display, vk::DisplayPowerStateEXT::ON);
    gpu.finish(control.first_pixel(display));
}

/// On a real card with two displays, of which the test pulls the first.
pub(crate) fn unplug(gpu: &Gpu) {
    let (control, before) = (Control::new(gpu), gpu.all_displays());
    let (display, name) = (before[0].display, before[0].display_name);
    // SAFETY: a display's name lasts as long as the instance.
    let read_name = || unsafe { std::ffi::CStr::from_ptr(name) }.to_owned();
    let (old_name, image) = (read_name(), quarters(640, 480, [0, 1, 2, 3]));
    let plane = plain_plane(
        gpu,
        gpu.create_mode(display, (640, 480)).unwrap(),
        gpu.first_plane_of(display),
        (640, 480),
    );
    let chain = Chain::new(gpu, &plane);
    chain.show(&image, None).unwrap();
    let hotplug = control.hotplug();
    eprintln!("ready for the unplug");
    gpu.finish(hotplug);

    let lost = vk::Result::ERROR_SURFACE_LOST_KHR;
    assert_eq!(chain.show(&image, None), Err(lost));
    // SAFETY: the surface is the instance's.
    let limits = unsafe {
        gpu.surfaces.get_physical_device_surface_capabilities(gpu.physical, chain.surface)
    };
    assert_eq!(limits.err(), Some(lost));
    assert_eq!(
        gpu.all_displays().iter().map(|it| it.display).collect::<Vec<_>>(),
        [before[1].display]
    );
    assert_eq!(read_name(), old_name);
    drop(chain);

    let hotplug = control.hotplug();
    eprintln!("ready for the plug");
    gpu.finish(hotplug);
    assert_eq!(gpu.all_displays()[0].display, display);
    Chain::new(gpu, &plane).show(&image, None).unwrap();
}
