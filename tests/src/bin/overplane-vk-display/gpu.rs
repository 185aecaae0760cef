//! An instance and a device with every display extension, and one queue.

use std::sync::Mutex;

use ash::{ext, khr, vk};

pub(crate) struct Gpu {
    pub(crate) entry: ash::Entry,
    pub(crate) instance: ash::Instance,
    pub(crate) physical: vk::PhysicalDevice,
    pub(crate) device: ash::Device,
    /// The program keeps only its own uses of the queue apart, as Vulkan asks.
    pub(crate) queue: Mutex<vk::Queue>,
    pub(crate) displays: khr::display::Instance,
    pub(crate) surfaces: khr::surface::Instance,
    pub(crate) swapchains: khr::swapchain::Device,
}

impl Gpu {
    pub(crate) fn new() -> Self {
        let instance_extensions = [
            khr::surface::NAME,
            khr::xlib_surface::NAME,
            khr::display::NAME,
            khr::get_display_properties2::NAME,
            khr::get_surface_capabilities2::NAME,
            ext::direct_mode_display::NAME,
            ext::acquire_drm_display::NAME,
            ext::display_surface_counter::NAME,
            ext::debug_utils::NAME,
        ];
        let device_extensions = [
            khr::swapchain::NAME,
            khr::display_swapchain::NAME,
            ext::display_control::NAME,
            khr::timeline_semaphore::NAME,
        ];
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_1);
        // SAFETY: each create info is complete, and names only extensions that are listed.
        unsafe {
            let entry = ash::Entry::load().unwrap();
            assert_listed(
                &entry.enumerate_instance_extension_properties(None).unwrap(),
                &instance_extensions,
            );
            let names = instance_extensions.map(|name| name.as_ptr());
            let info = vk::InstanceCreateInfo::default()
                .application_info(&application)
                .enabled_extension_names(&names);
            let instance = entry.create_instance(&info, None).unwrap();
            let physical = instance.enumerate_physical_devices().unwrap()[0];
            assert_listed(
                &instance.enumerate_device_extension_properties(physical).unwrap(),
                &device_extensions,
            );
            assert!(!instance.get_physical_device_queue_family_properties(physical).is_empty());
            let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
            let names = device_extensions.map(|name| name.as_ptr());
            let mut timelines =
                vk::PhysicalDeviceTimelineSemaphoreFeatures::default().timeline_semaphore(true);
            let info = vk::DeviceCreateInfo::default()
                .push_next(&mut timelines)
                .queue_create_infos(&queues)
                .enabled_extension_names(&names);
            let device = instance.create_device(physical, &info, None).unwrap();
            Self {
                displays: khr::display::Instance::new(&entry, &instance),
                surfaces: khr::surface::Instance::new(&entry, &instance),
                swapchains: khr::swapchain::Device::new(&instance, &device),
                queue: Mutex::new(device.get_device_queue(0, 0)),
                entry,
                instance,
                physical,
                device,
            }
        }
    }

    pub(crate) fn all_displays(&self) -> Vec<vk::DisplayPropertiesKHR<'_>> {
        // SAFETY: the physical device is the instance's.
        unsafe { self.displays.get_physical_device_display_properties(self.physical) }.unwrap()
    }

    pub(crate) fn all_planes(&self) -> Vec<vk::DisplayPlanePropertiesKHR> {
        // SAFETY: the physical device is the instance's.
        unsafe { self.displays.get_physical_device_display_plane_properties(self.physical) }
            .unwrap()
    }

    /// The lowest plane that can show on `display`.
    pub(crate) fn first_plane_of(&self, display: vk::DisplayKHR) -> u32 {
        let supports = |&plane: &u32| {
            // SAFETY: the index is that of a plane.
            let found =
                unsafe { self.displays.get_display_plane_supported_displays(self.physical, plane) };
            found.unwrap().contains(&display)
        };
        (0..self.all_planes().len() as u32).find(supports).unwrap()
    }

    pub(crate) fn create_mode(
        &self,
        display: vk::DisplayKHR,
        (width, height): (u32, u32),
    ) -> ash::prelude::VkResult<vk::DisplayModeKHR> {
        let parameters = vk::DisplayModeParametersKHR {
            visible_region: vk::Extent2D { width, height },
            refresh_rate: 60_000,
        };
        let info = vk::DisplayModeCreateInfoKHR::default().parameters(parameters);
        // SAFETY: the display is the physical device's.
        unsafe { self.displays.create_display_mode(self.physical, display, &info, None) }
    }

    pub(crate) fn new_fence(&self) -> vk::Fence {
        // SAFETY: the default is a complete description.
        unsafe { self.device.create_fence(&vk::FenceCreateInfo::default(), None) }.unwrap()
    }

    /// Waits for a fence, and destroys it.
    pub(crate) fn finish(&self, fence: vk::Fence) {
        // SAFETY: the fence is the device's, and out of use once it is signalled.
        unsafe {
            self.device.wait_for_fences(&[fence], true, u64::MAX).unwrap();
            self.device.destroy_fence(fence, None);
        }
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // SAFETY: the scenario has destroyed all that it made.
        unsafe {
            self.device.destroy_device(None);
            self.instance.destroy_instance(None);
        }
    }
}

fn assert_listed(listed: &[vk::ExtensionProperties], names: &[&std::ffi::CStr]) {
    for &name in names {
        let count = listed.iter().filter(|it| it.extension_name_as_c_str() == Ok(name)).count();
        assert_eq!(count, 1, "how often {name:?} is listed");
    }
}
