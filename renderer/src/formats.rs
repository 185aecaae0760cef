//! The formats of textures, and how a dma-buf of each becomes Vulkan images.

use std::rc::Rc;

use ash::vk::{self, FormatFeatureFlags as Features, ImageUsageFlags as Usage};
use overplane_pixels::{Dmabuf, Format, FormatInfo, Modifier};

use crate::dmabuf_layout::{check_texture, plane_size};
use crate::error::Error;
use crate::vulkan::{Device, Image, ImageSpec, Importable, import_dmabuf, importable};

/// DRM names the bits of a little-endian word; Vulkan names bytes, unless the format is packed.
/// The shaders ignore the unused bits of the formats without alpha.
const RGB: [(Format, vk::Format); 9] = [
    (Format::Argb8888, vk::Format::B8G8R8A8_UNORM),
    (Format::Xrgb8888, vk::Format::B8G8R8A8_UNORM),
    (Format::Abgr8888, vk::Format::R8G8B8A8_UNORM),
    (Format::Xbgr8888, vk::Format::R8G8B8A8_UNORM),
    (Format::Rgb565, vk::Format::R5G6B5_UNORM_PACK16),
    (Format::Argb2101010, vk::Format::A2R10G10B10_UNORM_PACK32),
    (Format::Xrgb2101010, vk::Format::A2R10G10B10_UNORM_PACK32),
    (Format::Abgr2101010, vk::Format::A2B10G10R10_UNORM_PACK32),
    (Format::Xbgr2101010, vk::Format::A2B10G10R10_UNORM_PACK32),
];

/// The format of the whole, then those in which the shaders read luma and chroma.
static YUV: [(Format, vk::Format, [vk::Format; 2]); 2] = [
    (
        Format::Nv12,
        vk::Format::G8_B8R8_2PLANE_420_UNORM,
        [vk::Format::R8_UNORM, vk::Format::R8G8_UNORM],
    ),
    (
        Format::P010,
        vk::Format::G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16,
        [vk::Format::R16_UNORM, vk::Format::R16G16_UNORM],
    ),
];

fn sampled(format: vk::Format) -> ImageSpec {
    let features = Features::SAMPLED_IMAGE | Features::SAMPLED_IMAGE_FILTER_LINEAR;
    ImageSpec { format, plane_formats: &[], usage: Usage::SAMPLED, features }
}

fn rgb(device: &Device, format: vk::Format) -> ImageSpec {
    if device.adapter.pastes() { sampled(format).copied_from() } else { sampled(format) }
}

/// The formats that can be uploaded to `device`.
pub(crate) fn upload_formats(device: &Device) -> Vec<Format> {
    RGB.into_iter()
        .map(|(format, _)| format)
        .filter(|&f| upload_spec(device, f).is_some())
        .collect()
}

/// The image for uploads in `format`, if `device` has such a one.
pub(crate) fn upload_spec(device: &Device, format: Format) -> Option<ImageSpec> {
    let (_, format) = RGB.into_iter().find(|&(known, _)| known == format)?;
    let spec = rgb(device, format).copied_to();
    device.format_features(format).contains(spec.features).then_some(spec)
}

/// How a dma-buf is imported.
enum Route {
    Whole(Importable),
    /// Linear luma and chroma are two plain images. That needs no support for YCbCr, for odd sizes
    /// or for disjoint memory. In any other tiling only the driver can tell the planes apart.
    ByPlane([Importable; 2], FormatInfo),
}

/// The dma-bufs that a device can sample.
pub(crate) struct DmabufFormats {
    pairs: Vec<(Format, Modifier)>,
    routes: Vec<Route>,
}

impl DmabufFormats {
    pub(crate) fn of(device: &Device) -> Self {
        let (mut pairs, mut routes) = (Vec::new(), Vec::new());
        let mut add = |format, modifier, route| {
            pairs.push((format, modifier));
            routes.push(route);
        };
        for (format, whole) in RGB {
            for kind in importable(device, rgb(device, whole)) {
                add(format, kind.modifier, Route::Whole(kind));
            }
        }
        let is_linear = |kind: &Importable| kind.modifier == Modifier::Linear;
        for &(format, whole, ref plane_formats) in &YUV {
            let linear = |plane| importable(device, sampled(plane)).into_iter().find(is_linear);
            if let [Some(luma), Some(chroma)] = plane_formats.map(linear)
                && let Some(info) = FormatInfo::of(format)
            {
                add(format, Modifier::Linear, Route::ByPlane([luma, chroma], info));
            }
            let kinds = importable(device, ImageSpec { plane_formats, ..sampled(whole) });
            for kind in kinds.into_iter().filter(|kind| !is_linear(kind)) {
                add(format, kind.modifier, Route::Whole(kind));
            }
        }
        Self { pairs, routes }
    }

    pub(crate) fn pairs(&self) -> &[(Format, Modifier)] {
        &self.pairs
    }

    /// The image in `dmabuf`, and that of its chroma if that is one of its own.
    pub(crate) fn import(
        &self,
        device: &Rc<Device>,
        dmabuf: &Dmabuf,
    ) -> Result<(Image, Option<Image>), Error> {
        let &Dmabuf { size, format, modifier, ref planes } = dmabuf;
        let (_, route) = (self.pairs.iter().zip(&self.routes))
            .find(|&(&pair, _)| pair == (format, modifier))
            .ok_or(Error::DmabufFormat(format, modifier))?;
        check_texture(device, dmabuf)?;
        match *route {
            Route::Whole(ref kind) => {
                let (across, down) = FormatInfo::of(format).map_or((1, 1), |info| info.subsampling);
                if !size.width.is_multiple_of(across) || !size.height.is_multiple_of(down) {
                    return Err(Error::Dmabuf(format!("tiled {format} cannot be {size}")));
                }
                Ok((import_dmabuf(device, kind, size, planes)?, None))
            }
            Route::ByPlane(ref kinds, info) => {
                if planes.len() != kinds.len() {
                    return Err(Error::dmabuf_planes(planes.len(), kinds.len()));
                }
                let import = |index: usize| {
                    let size = plane_size(size, info, index);
                    import_dmabuf(device, &kinds[index], size, &planes[index..=index])
                };
                Ok((import(0)?, Some(import(1)?)))
            }
        }
    }
}
