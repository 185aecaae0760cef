//! Two-dimensional colour images with one level and one layer.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use ash::vk;
use overplane_pixels::{Mapping, Size};

use super::device::Device;
use super::image_use::ImageUse;
use super::memory::{self, Needs};
use super::owned::Owned;
use crate::error::{Check, Error};

pub(super) const WHOLE_IMAGE: vk::ImageSubresourceRange = vk::ImageSubresourceRange {
    aspect_mask: vk::ImageAspectFlags::COLOR,
    base_mip_level: 0,
    level_count: 1,
    base_array_layer: 0,
    layer_count: 1,
};

/// What kind of image is wanted, wherever its memory comes from.
#[derive(Clone, Copy)]
pub(crate) struct ImageSpec {
    pub(crate) format: vk::Format,
    /// For a format with luma and chroma planes, those of their views. Otherwise empty.
    pub(crate) plane_formats: &'static [vk::Format],
    pub(crate) usage: vk::ImageUsageFlags,
    /// What the format must be able to do, in the image's tiling.
    pub(crate) features: vk::FormatFeatureFlags,
}

impl ImageSpec {
    /// The same kind of image, which transfers can also read.
    pub(crate) fn copied_from(mut self) -> Self {
        self.usage |= vk::ImageUsageFlags::TRANSFER_SRC;
        self.features |= vk::FormatFeatureFlags::TRANSFER_SRC;
        self
    }

    /// The same kind of image, which transfers can also write.
    pub(crate) fn copied_to(mut self) -> Self {
        self.usage |= vk::ImageUsageFlags::TRANSFER_DST;
        self.features |= vk::FormatFeatureFlags::TRANSFER_DST;
        self
    }

    pub(super) fn flags(self) -> vk::ImageCreateFlags {
        match self.plane_formats {
            [] => vk::ImageCreateFlags::empty(),
            _ => vk::ImageCreateFlags::MUTABLE_FORMAT,
        }
    }

    pub(super) fn view_formats<'a>(self) -> vk::ImageFormatListCreateInfo<'a> {
        vk::ImageFormatListCreateInfo::default().view_formats(self.plane_formats)
    }

    pub(super) fn create_info<'a>(self, size: Size) -> vk::ImageCreateInfo<'a> {
        vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(self.format)
            .extent(vk::Extent3D { width: size.width, height: size.height, depth: 1 })
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(self.usage)
    }

    /// The longest side of such an image in imported memory, if it can be imported at all.
    pub(super) fn max_imported_side(
        self,
        device: &Device,
        handle_type: vk::ExternalMemoryHandleTypeFlags,
        modifier: Option<u64>,
        flags: vk::ImageCreateFlags,
    ) -> Option<u32> {
        let mut external =
            vk::PhysicalDeviceExternalImageFormatInfo::default().handle_type(handle_type);
        let mut tiling = modifier.map(|modifier| {
            vk::PhysicalDeviceImageDrmFormatModifierInfoEXT::default().drm_format_modifier(modifier)
        });
        let mut views = self.view_formats();
        let mut info = vk::PhysicalDeviceImageFormatInfo2::default()
            .flags(self.flags() | flags)
            .push_next(&mut views)
            .ty(vk::ImageType::TYPE_2D)
            .format(self.format)
            .usage(self.usage)
            .tiling(vk::ImageTiling::LINEAR)
            .push_next(&mut external);
        if let Some(tiling) = &mut tiling {
            info = info.tiling(vk::ImageTiling::DRM_FORMAT_MODIFIER_EXT).push_next(tiling);
        }
        let mut import = vk::ExternalImageFormatProperties::default();
        let mut answer = vk::ImageFormatProperties2::default().push_next(&mut import);
        let (instance, adapter) = (&device.instance.raw, device.adapter.handle);
        // SAFETY: callers ask only about handle types whose extensions the device has.
        unsafe {
            instance.get_physical_device_image_format_properties2(adapter, &info, &mut answer)
        }
        .ok()?;
        let extent = answer.image_format_properties.max_extent;
        let features = import.external_memory_properties.external_memory_features;
        let side = extent.width.min(extent.height).min(device.adapter.max_image_side());
        features.contains(vk::ExternalMemoryFeatureFlags::IMPORTABLE).then_some(side)
    }
}

pub(super) fn check_size(size: Size, max_side: u32) -> Result<(), Error> {
    let fits = !size.is_empty() && size.fits_in(Size::new(max_side, max_side));
    if fits { Ok(()) } else { Err(Error::Size { size, max_side }) }
}

/// An image that has no memory yet.
pub(super) struct UnboundImage {
    pub(super) image: Owned<vk::Image>,
    spec: ImageSpec,
    size: Size,
}

impl UnboundImage {
    /// # Safety
    /// The device supports what `info` describes, which is an image like `spec`.
    pub(super) unsafe fn new(
        device: &Rc<Device>,
        spec: ImageSpec,
        info: &vk::ImageCreateInfo,
    ) -> Result<Self, Error> {
        // SAFETY: the caller's promise.
        let image = unsafe {
            Owned::new(device, device.raw.create_image(info, None).check("vkCreateImage")?)
        };
        Ok(Self { image, spec, size: Size::new(info.extent.width, info.extent.height) })
    }

    /// What the image, which is not disjoint, asks of its memory.
    pub(super) fn requirements(&self) -> vk::MemoryRequirements {
        // SAFETY: the image is alive.
        unsafe { self.image.device().raw.get_image_memory_requirements(self.image.handle()) }
    }

    /// # Safety
    /// `memory` meets the image's requirements. `mapping` is what it was imported from, if any.
    pub(super) unsafe fn bind(
        self,
        memory: Owned<vk::DeviceMemory>,
        mapping: Option<Arc<Mapping>>,
    ) -> Result<Image, Error> {
        let device = &self.image.device().raw;
        // SAFETY: the caller's promise.
        unsafe {
            device
                .bind_image_memory(self.image.handle(), memory.handle(), 0)
                .check("vkBindImageMemory")?;
            self.bound_to(vec![memory], mapping)
        }
    }

    /// # Safety
    /// All of the image has been bound to `memories`.
    pub(super) unsafe fn bound_to(
        self,
        memories: Vec<Owned<vk::DeviceMemory>>,
        mapping: Option<Arc<Mapping>>,
    ) -> Result<Image, Error> {
        let Self { image, spec, size } = self;
        let device = image.device();
        let view_of = |aspect, format| {
            let info = vk::ImageViewCreateInfo::default()
                .image(image.handle())
                .view_type(vk::ImageViewType::TYPE_2D)
                .format(format)
                .subresource_range(WHOLE_IMAGE.aspect_mask(aspect));
            // SAFETY: the image is bound, and was created for views of this format.
            unsafe {
                let view = device.raw.create_image_view(&info, None);
                view.check("vkCreateImageView").map(|view| Owned::new(device, view))
            }
        };
        let (view, chroma_view) = match *spec.plane_formats {
            [luma, chroma] => (
                view_of(vk::ImageAspectFlags::PLANE_0, luma)?,
                Some(view_of(vk::ImageAspectFlags::PLANE_1, chroma)?),
            ),
            _ => (view_of(vk::ImageAspectFlags::COLOR, spec.format)?, None),
        };
        let last_use = Cell::new(ImageUse::Fresh);
        Ok(Image {
            view,
            chroma_view,
            image,
            _memories: memories,
            _mapping: mapping,
            size,
            last_use,
        })
    }
}

/// An image with its views and its memory. Fields are dropped in order, users first.
pub(crate) struct Image {
    view: Owned<vk::ImageView>,
    chroma_view: Option<Owned<vk::ImageView>>,
    image: Owned<vk::Image>,
    _memories: Vec<Owned<vk::DeviceMemory>>,
    _mapping: Option<Arc<Mapping>>,
    size: Size,
    /// As of the last command recorded, which is also the order in which they run.
    pub(super) last_use: Cell<ImageUse>,
}

impl Image {
    /// An optimally tiled image in the device's own memory. The format must have the features.
    pub(crate) fn new(device: &Rc<Device>, spec: ImageSpec, size: Size) -> Result<Self, Error> {
        check_size(size, device.adapter.max_image_side())?;
        // SAFETY: the size is within the limit that holds for every supported format.
        let unbound = unsafe { UnboundImage::new(device, spec, &spec.create_info(size)) }?;
        let wanted = unbound.requirements();
        let needs = Needs {
            purpose: "an image",
            types: wanted.memory_type_bits,
            required: vk::MemoryPropertyFlags::empty(),
            preferred: vk::MemoryPropertyFlags::DEVICE_LOCAL,
        };
        let info = vk::MemoryAllocateInfo::default().allocation_size(wanted.size);
        // SAFETY: a plain allocation of the size and a type that the image requires.
        unsafe { unbound.bind(memory::allocate(device, info, needs)?, None) }
    }

    /// The same image, which came to us from another use.
    pub(crate) fn after(self, last_use: ImageUse) -> Self {
        self.last_use.set(last_use);
        self
    }

    pub(crate) fn last_use(&self) -> ImageUse {
        self.last_use.get()
    }

    pub(crate) fn handle(&self) -> vk::Image {
        self.image.handle()
    }

    /// Of the whole image, or of its luma.
    pub(crate) fn view(&self) -> vk::ImageView {
        self.view.handle()
    }

    /// Of the chroma plane, or of the whole image if it has only one plane.
    pub(crate) fn last_view(&self) -> vk::ImageView {
        self.chroma_view.as_ref().unwrap_or(&self.view).handle()
    }

    pub(crate) fn size(&self) -> Size {
        self.size
    }

    pub(crate) fn device(&self) -> &Rc<Device> {
        self.image.device()
    }
}
