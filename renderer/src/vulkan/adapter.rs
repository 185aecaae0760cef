//! Chooses a physical device, and learns what it can do.

use std::ffi::CStr;

use ash::{ext, khr, vk};
use rustix::fs::makedev;

use super::instance::{Instance, check_version};
use crate::error::{Check, Error};

const DMABUF_EXTENSIONS: [&CStr; 4] = [
    khr::external_memory_fd::NAME,
    ext::external_memory_dma_buf::NAME,
    ext::image_drm_format_modifier::NAME,
    ext::queue_family_foreign::NAME,
];

/// The `dev_t` of each DRM node of a Vulkan device.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct DrmNodes {
    /// The node named `card`.
    pub primary: Option<u64>,
    /// The node named `renderD`.
    pub render: Option<u64>,
}

impl DrmNodes {
    fn of(drm: &vk::PhysicalDeviceDrmPropertiesEXT) -> Option<Self> {
        let node = |has, major, minor| (has != 0).then(|| makedev(major as u32, minor as u32));
        let primary = node(drm.has_primary, drm.primary_major, drm.primary_minor);
        let render = node(drm.has_render, drm.render_major, drm.render_minor);
        primary.or(render).map(|_| Self { primary, render })
    }
}

/// A physical device that is good enough to render with.
pub(crate) struct Adapter {
    pub(super) handle: vk::PhysicalDevice,
    pub(crate) name: String,
    kind: vk::PhysicalDeviceType,
    pub(crate) nodes: Option<DrmNodes>,
    pub(crate) queue_family: u32,
    limits: vk::PhysicalDeviceLimits,
    pub(super) memory: vk::PhysicalDeviceMemoryProperties,
    pub(super) imports_dmabufs: bool,
    pub(crate) exports_sync_files: bool,
    /// What imported host memory must be aligned to, if it is imported at all.
    pub(super) host_import_alignment: Option<u64>,
}

impl Adapter {
    /// The device that owns `drm_device`, else the best GPU, else a CPU driver.
    pub(super) fn choose(instance: &Instance, drm_device: Option<u64>) -> Result<Self, Error> {
        // SAFETY: the instance is alive.
        let handles = match unsafe { instance.raw.enumerate_physical_devices() } {
            // The loader's answer when no driver finds its hardware.
            Err(vk::Result::ERROR_INITIALIZATION_FAILED) => Vec::new(),
            result => result.check("vkEnumeratePhysicalDevices")?,
        };
        let mut refusal = Error::NoDriver;
        let usable = handles.into_iter().filter_map(|handle| {
            let passed_over = |error| {
                tracing::debug!("passing over a Vulkan device: {error}");
                refusal = error;
            };
            Self::examine(instance, handle).map_err(passed_over).ok()
        });
        let rank = |it: &Self| rank(it.kind, it.nodes, it.imports_dmabufs, drm_device);
        usable.min_by_key(rank).ok_or(refusal)
    }

    fn examine(instance: &Instance, handle: vk::PhysicalDevice) -> Result<Self, Error> {
        // SAFETY: the handle comes from this instance.
        let (properties, memory, families, extensions) = unsafe {
            (
                instance.raw.get_physical_device_properties(handle),
                instance.raw.get_physical_device_memory_properties(handle),
                instance.raw.get_physical_device_queue_family_properties(handle),
                instance.raw.enumerate_device_extension_properties(handle),
            )
        };
        let name = properties.device_name_as_c_str().unwrap_or_default().to_string_lossy();
        check_version(&name, properties.api_version)?;
        let draws =
            |f: &vk::QueueFamilyProperties| f.queue_flags.contains(vk::QueueFlags::GRAPHICS);
        let queue_family = families.iter().position(draws).ok_or(Error::NoDriver)? as u32;
        let extensions = extensions.check("vkEnumerateDeviceExtensionProperties")?;
        let has = |name| extensions.iter().any(|e| e.extension_name_as_c_str() == Ok(name));

        // A GPU would blend across the bus, and most refuse memory that is mapped from a file.
        let imports_host_memory = properties.device_type == vk::PhysicalDeviceType::CPU
            && has(ext::external_memory_host::NAME);
        let mut drm = vk::PhysicalDeviceDrmPropertiesEXT::default();
        let mut host = vk::PhysicalDeviceExternalMemoryHostPropertiesEXT::default();
        let mut more = vk::PhysicalDeviceProperties2::default();
        if has(ext::physical_device_drm::NAME) {
            more = more.push_next(&mut drm);
        }
        if imports_host_memory {
            more = more.push_next(&mut host);
        }
        // SAFETY: the chain holds only structures of extensions that the device has.
        unsafe { instance.raw.get_physical_device_properties2(handle, &mut more) };
        // A CPU driver has no fence in the kernel, so an export could only wait for the frame.
        let exports_sync_files = properties.device_type != vk::PhysicalDeviceType::CPU
            && has(khr::external_semaphore_fd::NAME)
            && can_export_sync_files(instance, handle);

        Ok(Self {
            handle,
            name: name.into_owned(),
            kind: properties.device_type,
            nodes: DrmNodes::of(&drm),
            queue_family,
            limits: properties.limits,
            memory,
            imports_dmabufs: DMABUF_EXTENSIONS.into_iter().all(has),
            exports_sync_files,
            host_import_alignment: imports_host_memory
                .then_some(host.min_imported_host_pointer_alignment),
        })
    }

    pub(crate) fn is_software(&self) -> bool {
        self.kind == vk::PhysicalDeviceType::CPU
    }

    /// Whether pixels that need no change are copied rather than shaded. A CPU copies many times
    /// faster than it shades. A GPU gains nothing, and may lose its targets' compression.
    pub(crate) fn pastes(&self) -> bool {
        self.is_software()
    }

    /// The longest side of an image that can be both sampled and rendered to.
    pub(crate) fn max_image_side(&self) -> u32 {
        let limits = &self.limits;
        let framebuffer = limits.max_framebuffer_width.min(limits.max_framebuffer_height);
        limits.max_image_dimension2_d.min(framebuffer)
    }

    /// The device extensions to enable.
    pub(super) fn extensions(&self) -> impl Iterator<Item = &'static CStr> {
        let dmabuf = self.imports_dmabufs.then_some(DMABUF_EXTENSIONS).into_iter().flatten();
        dmabuf
            .chain(self.host_import_alignment.map(|_| ext::external_memory_host::NAME))
            .chain(self.exports_sync_files.then_some(khr::external_semaphore_fd::NAME))
    }
}

fn can_export_sync_files(instance: &Instance, handle: vk::PhysicalDevice) -> bool {
    let info = vk::PhysicalDeviceExternalSemaphoreInfo::default()
        .handle_type(vk::ExternalSemaphoreHandleTypeFlags::SYNC_FD);
    let mut answer = vk::ExternalSemaphoreProperties::default();
    // SAFETY: the handle comes from this instance.
    unsafe {
        instance.raw.get_physical_device_external_semaphore_properties(handle, &info, &mut answer);
    }
    answer.external_semaphore_features.contains(vk::ExternalSemaphoreFeatureFlags::EXPORTABLE)
}

/// Lower is better.
fn rank(
    kind: vk::PhysicalDeviceType,
    nodes: Option<DrmNodes>,
    imports_dmabufs: bool,
    card: Option<u64>,
) -> impl Ord + use<> {
    let owns_card =
        card.is_some() && nodes.is_some_and(|it| [it.primary, it.render].contains(&card));
    let by_kind = match kind {
        // A card without a GPU scans out of system memory, which is this kind's own.
        vk::PhysicalDeviceType::INTEGRATED_GPU if card.is_some() => 0,
        vk::PhysicalDeviceType::DISCRETE_GPU => 1,
        vk::PhysicalDeviceType::INTEGRATED_GPU => 2,
        vk::PhysicalDeviceType::VIRTUAL_GPU => 3,
        _ => 4,
    };
    (kind == vk::PhysicalDeviceType::CPU, !owns_card, !imports_dmabufs, by_kind)
}

#[cfg(test)]
mod tests {
    use ash::vk::PhysicalDeviceType as Kind;

    use super::{DrmNodes, rank};

    const CPU: (Kind, Option<u64>, bool) = (Kind::CPU, None, true);
    const INTEGRATED: (Kind, Option<u64>, bool) = (Kind::INTEGRATED_GPU, Some(0), true);
    const DISCRETE: (Kind, Option<u64>, bool) = (Kind::DISCRETE_GPU, Some(1), true);

    /// Each device is its kind, its card and whether it imports dma-bufs.
    fn best(devices: &[(Kind, Option<u64>, bool)], card: Option<u64>) -> Kind {
        let rank = |&&(kind, primary, imports): &&_| {
            rank(kind, Some(DrmNodes { primary, render: None }), imports, card)
        };
        devices.iter().min_by_key(rank).unwrap().0
    }

    #[test]
    fn the_gpu_that_owns_the_card_comes_first_and_a_cpu_last() {
        assert_eq!(best(&[CPU, DISCRETE, INTEGRATED], Some(0)), Kind::INTEGRATED_GPU);
        assert_eq!(best(&[CPU, INTEGRATED, DISCRETE], Some(1)), Kind::DISCRETE_GPU);
        assert_eq!(best(&[CPU, INTEGRATED, DISCRETE], None), Kind::DISCRETE_GPU);
    }

    #[test]
    fn a_card_without_a_gpu_gets_one_that_shares_its_memory() {
        let closed = (Kind::INTEGRATED_GPU, None, false);
        assert_eq!(best(&[CPU, DISCRETE, INTEGRATED], Some(7)), Kind::INTEGRATED_GPU);
        assert_eq!(best(&[CPU, closed, DISCRETE], Some(7)), Kind::DISCRETE_GPU);
        assert_eq!(best(&[CPU, closed], Some(7)), Kind::INTEGRATED_GPU);
    }
}
