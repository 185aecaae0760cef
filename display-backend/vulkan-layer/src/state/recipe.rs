//! What a swapchain's images are like, and in which tilings the driver can export them.

use ash::prelude::VkResult;
use ash::vk::{self, ImageCreateFlags as Flags};

use super::gpu::Gpu;
use crate::abi::pointers::{array, extension};

pub(crate) const DMABUF: vk::ExternalMemoryHandleTypeFlags =
    vk::ExternalMemoryHandleTypeFlags::DMA_BUF_EXT;

#[derive(Clone, PartialEq)]
pub(crate) struct Recipe {
    format: vk::Format,
    pub(crate) extent: vk::Extent2D,
    usage: vk::ImageUsageFlags,
    flags: Flags,
    view_formats: Vec<vk::Format>,
    /// Empty if one family has an image at a time.
    pub(crate) sharing_families: Vec<u32>,
}

/// A modifier, and the number of its memory planes.
pub(crate) type Tiling = (u64, u32);

impl Recipe {
    /// # Safety
    /// `info` is valid.
    pub(crate) unsafe fn of(info: &vk::SwapchainCreateInfoKHR) -> Self {
        let is_mutable = info.flags.contains(vk::SwapchainCreateFlagsKHR::MUTABLE_FORMAT);
        let mutable = Flags::MUTABLE_FORMAT | Flags::EXTENDED_USAGE;
        let family_count = match info.image_sharing_mode {
            vk::SharingMode::CONCURRENT => info.queue_family_index_count,
            _ => 0,
        };
        // SAFETY: the caller's promise.
        let (views, families) = unsafe {
            let list =
                extension::<vk::ImageFormatListCreateInfo>(info.p_next).filter(|_| is_mutable);
            let views = list.map(|list| array(list.p_view_formats, list.view_format_count));
            (views.unwrap_or_default(), array(info.p_queue_family_indices, family_count))
        };
        Self {
            format: info.image_format,
            extent: info.image_extent,
            usage: info.image_usage | vk::ImageUsageFlags::TRANSFER_SRC,
            // The program may bind images of its own to the same memory.
            flags: Flags::ALIAS | if is_mutable { mutable } else { Flags::empty() },
            view_formats: views.to_vec(),
            sharing_families: families.to_vec(),
        }
    }

    /// An image for export with one of `modifiers`, which are among its [`Self::tilings`], or with
    /// none a plain one.
    pub(crate) fn create_image(
        &self,
        gpu: &Gpu,
        modifiers: &[u64],
        allocator: Option<&vk::AllocationCallbacks>,
    ) -> VkResult<vk::Image> {
        let mut views = vk::ImageFormatListCreateInfo::default().view_formats(&self.view_formats);
        let mut external = vk::ExternalMemoryImageCreateInfo::default().handle_types(DMABUF);
        let mut tilings =
            vk::ImageDrmFormatModifierListCreateInfoEXT::default().drm_format_modifiers(modifiers);
        let mut info = vk::ImageCreateInfo::default()
            .flags(self.flags)
            .image_type(vk::ImageType::TYPE_2D)
            .format(self.format)
            .extent(self.extent.into())
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(self.usage)
            .sharing_mode(self.sharing_mode())
            .queue_family_indices(&self.sharing_families);
        if !self.view_formats.is_empty() {
            info = info.push_next(&mut views);
        }
        if !modifiers.is_empty() {
            info = info.tiling(vk::ImageTiling::DRM_FORMAT_MODIFIER_EXT);
            info = info.push_next(&mut external).push_next(&mut tilings);
        }
        // SAFETY: the program promises that its swapchain's images are possible.
        unsafe { gpu.next.create_image(&info, allocator) }
    }

    /// The tilings in which such an image can be exported.
    pub(crate) fn tilings(&self, gpu: &Gpu) -> Vec<Tiling> {
        if gpu.dmabuf.is_none() {
            return Vec::new();
        }
        let ask = |list: &mut vk::DrmFormatModifierPropertiesListEXT| {
            let mut answer = vk::FormatProperties2::default().push_next(list);
            let instance = &gpu.instance.next;
            // SAFETY: the driver has the extension, and the list has the room that it claims.
            unsafe {
                instance.get_physical_device_format_properties2(
                    gpu.physical,
                    self.format,
                    &mut answer,
                )
            }
        };
        let mut list = vk::DrmFormatModifierPropertiesListEXT::default();
        ask(&mut list);
        let mut known = vec![Default::default(); list.drm_format_modifier_count as usize];
        ask(&mut list.drm_format_modifier_properties(&mut known));
        let tilings =
            known.iter().map(|it| (it.drm_format_modifier, it.drm_format_modifier_plane_count));
        tilings.filter(|&(modifier, _)| self.is_exportable(gpu, modifier)).collect()
    }

    fn is_exportable(&self, gpu: &Gpu, modifier: u64) -> bool {
        let mut views = vk::ImageFormatListCreateInfo::default().view_formats(&self.view_formats);
        let mut external = vk::PhysicalDeviceExternalImageFormatInfo::default().handle_type(DMABUF);
        let mut tiling = vk::PhysicalDeviceImageDrmFormatModifierInfoEXT::default()
            .drm_format_modifier(modifier)
            .sharing_mode(self.sharing_mode())
            .queue_family_indices(&self.sharing_families);
        let info = vk::PhysicalDeviceImageFormatInfo2::default()
            .flags(self.flags)
            .ty(vk::ImageType::TYPE_2D)
            .format(self.format)
            .usage(self.usage)
            .tiling(vk::ImageTiling::DRM_FORMAT_MODIFIER_EXT)
            .push_next(&mut views)
            .push_next(&mut external)
            .push_next(&mut tiling);
        let mut export = vk::ExternalImageFormatProperties::default();
        let mut answer = vk::ImageFormatProperties2::default().push_next(&mut export);
        let instance = &gpu.instance.next;
        // SAFETY: the driver has the extensions of all these structures.
        let asked = unsafe {
            instance.get_physical_device_image_format_properties2(gpu.physical, &info, &mut answer)
        };
        let most = answer.image_format_properties.max_extent;
        let features = export.external_memory_properties.external_memory_features;
        asked.is_ok()
            && self.extent.width <= most.width
            && self.extent.height <= most.height
            && features.contains(vk::ExternalMemoryFeatureFlags::EXPORTABLE)
    }

    fn sharing_mode(&self) -> vk::SharingMode {
        match self.sharing_families[..] {
            [] => vk::SharingMode::EXCLUSIVE,
            _ => vk::SharingMode::CONCURRENT,
        }
    }
}
