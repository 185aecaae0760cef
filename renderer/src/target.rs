//! Images that frames are drawn into, and how each kind hands its pixels over.

use std::fmt;
use std::rc::Rc;

use ash::vk::{self, FormatFeatureFlags as Features, ImageUsageFlags as Usage};
use overplane_pixels::{Access, Dmabuf, Format, HostBuffer, Modifier, Size};

use crate::dmabuf_layout::check_target;
use crate::error::{Check, Error};
use crate::formats::upload_spec;
use crate::texture::Texture;
use crate::texture_sets::TextureSets;
use crate::vulkan::{self, Commands, Device, HostImage, Image, ImageSpec, ImageUse, Owned};

pub(crate) const TARGET_FORMAT: vk::Format = vk::Format::B8G8R8A8_UNORM;

/// Vulkan demands these features of this format in optimal tiling. Other tilings are asked.
fn target_spec(device: &Device) -> ImageSpec {
    let spec = ImageSpec {
        format: TARGET_FORMAT,
        plane_formats: &[],
        usage: Usage::COLOR_ATTACHMENT,
        features: Features::COLOR_ATTACHMENT | Features::COLOR_ATTACHMENT_BLEND,
    };
    if device.adapter.pastes() { spec.copied_to() } else { spec }
}

/// The modifiers of the dma-bufs that can be targets.
pub(crate) fn modifiers(device: &Device) -> Vec<Modifier> {
    vulkan::importable(device, target_spec(device)).into_iter().map(|kind| kind.modifier).collect()
}

/// How host memory must be laid out for the device to render straight into it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct HostTargetLayout {
    /// Bytes from one row to the next, exactly.
    pub stride: u32,
    /// Bytes from the first pixel to the end of the mapping, at least.
    pub len: usize,
}

impl HostTargetLayout {
    pub(crate) fn of(device: &Rc<Device>, size: Size) -> Option<Self> {
        let image = HostImage::new(device, target_spec(device), size).ok()?;
        Some(Self { stride: image.stride, len: image.len })
    }
}

/// Premultiplied `Argb8888` pixels that keep their values from one frame to the next.
///
/// A pixel is undefined until a frame has damaged it. The target may be dropped at any time: the
/// renderer keeps it until the GPU is done with it.
pub struct Target {
    pub(crate) shared: Rc<TargetImage>,
}

impl Target {
    pub(crate) fn in_dmabuf(pass: &Owned<vk::RenderPass>, dmabuf: &Dmabuf) -> Result<Self, Error> {
        check_format(dmabuf.format)?;
        let device = pass.device();
        let kind = vulkan::importable(device, target_spec(device))
            .into_iter()
            .find(|kind| kind.modifier == dmabuf.modifier)
            .ok_or(Error::TargetModifier(dmabuf.modifier))?;
        check_target(device, dmabuf)?;
        let image = vulkan::import_dmabuf(device, &kind, dmabuf.size, &dmabuf.planes)?;
        Self::new(pass, Rc::new(image.after(ImageUse::FreshForeign)), Delivery::Dmabuf)
    }

    pub(crate) fn in_host_memory(
        pass: &Owned<vk::RenderPass>,
        buffer: &HostBuffer,
    ) -> Result<Self, Error> {
        check_host_buffer(buffer)?;
        let image = HostImage::new(pass.device(), target_spec(pass.device()), buffer.size())?
            .import(buffer)?;
        Self::new(pass, Rc::new(image), Delivery::HostMemory)
    }

    pub(crate) fn copied_to(
        pass: &Owned<vk::RenderPass>,
        buffer: &HostBuffer,
    ) -> Result<Self, Error> {
        check_host_buffer(buffer)?;
        let spec = target_spec(pass.device()).copied_from();
        let image = Image::new(pass.device(), spec, buffer.size())?;
        Self::new(pass, Rc::new(image), Delivery::CopyTo(buffer.clone()))
    }

    pub(crate) fn in_texture(
        pass: &Owned<vk::RenderPass>,
        sets: &Rc<TextureSets>,
        size: Size,
    ) -> Result<(Self, Texture), Error> {
        let (device, format) = (pass.device(), Format::Argb8888);
        let mut spec = upload_spec(device, format).ok_or(Error::TextureFormat(format))?;
        spec.usage |= Usage::COLOR_ATTACHMENT;
        let image = Rc::new(Image::new(device, spec, size)?);
        let texture = Texture::of_our_own(sets, image.clone(), format)?;
        Ok((Self::new(pass, image, Delivery::Texture)?, texture))
    }

    fn new(
        pass: &Owned<vk::RenderPass>,
        image: Rc<Image>,
        delivery: Delivery,
    ) -> Result<Self, Error> {
        let (device, views) = (pass.device(), [image.view()]);
        let info = vk::FramebufferCreateInfo::default()
            .render_pass(pass.handle())
            .attachments(&views)
            .width(image.size().width)
            .height(image.size().height)
            .layers(1);
        // SAFETY: the view has the pass's format and a size within the limits, and is dropped last.
        let framebuffer = unsafe {
            let framebuffer = device.raw.create_framebuffer(&info, None);
            Owned::new(device, framebuffer.check("vkCreateFramebuffer")?)
        };
        Ok(Self { shared: Rc::new(TargetImage { framebuffer, image, delivery }) })
    }

    /// The size in pixels.
    pub fn size(&self) -> Size {
        self.shared.image.size()
    }
}

impl fmt::Debug for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Target({})", self.size())
    }
}

/// How the pixels reach their reader.
pub(crate) enum Delivery {
    Dmabuf,
    HostMemory,
    CopyTo(HostBuffer),
    Texture,
}

/// The part of a target that frames hold on to.
pub(crate) struct TargetImage {
    pub(crate) framebuffer: Owned<vk::Framebuffer>,
    pub(crate) image: Rc<Image>,
    pub(crate) delivery: Delivery,
}

impl TargetImage {
    /// Readies the image for copies into it.
    pub(crate) fn prepare_for_pasting(&self, commands: &Commands) {
        let is_shared = matches!(self.delivery, Delivery::Dmabuf | Delivery::HostMemory);
        commands.transition(
            &self.image,
            if is_shared { ImageUse::PastedTo } else { ImageUse::CopiedTo },
        );
    }

    /// Hands the image to its reader.
    pub(crate) fn release(&self, commands: &Commands) {
        let next = match self.delivery {
            Delivery::Dmabuf => ImageUse::Foreign,
            Delivery::HostMemory => ImageUse::ReadByHost,
            Delivery::CopyTo(_) => ImageUse::CopiedFrom,
            Delivery::Texture => ImageUse::Sampled,
        };
        commands.transition(&self.image, next);
    }
}

fn check_format(format: Format) -> Result<(), Error> {
    if format == Format::Argb8888 { Ok(()) } else { Err(Error::TargetFormat(format)) }
}

fn check_host_buffer(buffer: &HostBuffer) -> Result<(), Error> {
    match buffer.mapping().access() {
        Access::Read => Err(Error::TargetMemory("it is mapped read-only".into())),
        Access::ReadWrite => check_format(buffer.layout().format),
    }
}
