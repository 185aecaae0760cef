//! The model's plain values in Vulkan's types, and back.

use std::time::Duration;

use ash::vk;
use overplane_display::{ModeParameters, PlaneCapabilities, PresentInfo, PresentMode};
use overplane_pixels::{AlphaMode, Format, Offset, Rect, Size, Space, Transform};

use super::failure::Failure;

/// Each with the DRM formats that lie in memory as it does: with alpha, and without.
pub(crate) const FORMATS: [(vk::Format, [Format; 2]); 7] = [
    (vk::Format::B8G8R8A8_UNORM, [Format::Argb8888, Format::Xrgb8888]),
    (vk::Format::B8G8R8A8_SRGB, [Format::Argb8888, Format::Xrgb8888]),
    (vk::Format::R8G8B8A8_UNORM, [Format::Abgr8888, Format::Xbgr8888]),
    (vk::Format::R8G8B8A8_SRGB, [Format::Abgr8888, Format::Xbgr8888]),
    (vk::Format::A2R10G10B10_UNORM_PACK32, [Format::Argb2101010, Format::Xrgb2101010]),
    (vk::Format::A2B10G10R10_UNORM_PACK32, [Format::Abgr2101010, Format::Xbgr2101010]),
    (vk::Format::R5G6B5_UNORM_PACK16, [Format::Rgb565, Format::Rgb565]),
];

pub(crate) const PRESENT_MODES: [(vk::PresentModeKHR, PresentMode); 3] = [
    (vk::PresentModeKHR::FIFO, PresentMode::Fifo),
    (vk::PresentModeKHR::MAILBOX, PresentMode::Mailbox),
    (vk::PresentModeKHR::IMMEDIATE, PresentMode::Immediate),
];

pub(crate) fn extent(Size { width, height }: Size) -> vk::Extent2D {
    vk::Extent2D { width, height }
}

pub(crate) fn size(extent: vk::Extent2D) -> Size {
    Size::new(extent.width, extent.height)
}

/// None is for ever.
pub(crate) fn timeout(nanoseconds: u64) -> Option<Duration> {
    (nanoseconds != u64::MAX).then(|| Duration::from_nanos(nanoseconds))
}

pub(crate) fn transform_flags(transforms: &[Transform]) -> vk::SurfaceTransformFlagsKHR {
    vk::SurfaceTransformFlagsKHR::from_raw(bits(&Transform::ALL, transforms))
}

pub(crate) fn transform(flag: vk::SurfaceTransformFlagsKHR) -> Result<Transform, Failure> {
    single(&Transform::ALL, flag.as_raw()).ok_or_else(|| Failure::misuse("name one transform"))
}

pub(crate) fn alpha_mode(flag: vk::DisplayPlaneAlphaFlagsKHR) -> Result<AlphaMode, Failure> {
    single(&AlphaMode::ALL, flag.as_raw()).ok_or_else(|| Failure::misuse("name one alpha mode"))
}

pub(crate) fn mode_parameters(given: vk::DisplayModeParametersKHR) -> ModeParameters {
    ModeParameters { visible_region: size(given.visible_region), refresh_rate: given.refresh_rate }
}

pub(crate) fn present_info(given: &vk::DisplayPresentInfoKHR) -> PresentInfo {
    let (src_rect, dst_rect) = (rect(given.src_rect), rect(given.dst_rect));
    PresentInfo { src_rect, dst_rect, persistent: given.persistent != vk::FALSE }
}

pub(crate) fn plane_capabilities(known: &PlaneCapabilities) -> vk::DisplayPlaneCapabilitiesKHR {
    let offset = |Offset { x, y }| vk::Offset2D { x, y };
    let alpha = bits(&AlphaMode::ALL, &known.supported_alpha);
    vk::DisplayPlaneCapabilitiesKHR {
        supported_alpha: vk::DisplayPlaneAlphaFlagsKHR::from_raw(alpha),
        min_src_position: offset(known.min_src_position),
        max_src_position: offset(known.max_src_position),
        min_src_extent: extent(known.min_src_extent),
        max_src_extent: extent(known.max_src_extent),
        min_dst_position: offset(known.min_dst_position),
        max_dst_position: offset(known.max_dst_position),
        min_dst_extent: extent(known.min_dst_extent),
        max_dst_extent: extent(known.max_dst_extent),
    }
}

fn rect<S: Space>(vk::Rect2D { offset, extent }: vk::Rect2D) -> Rect<S> {
    Rect::new(offset.x, offset.y, extent.width, extent.height)
}

/// `all` is in the order of the flag bits.
fn bits<T: PartialEq>(all: &[T], some: &[T]) -> u32 {
    (0..).zip(all).filter(|(_, each)| some.contains(each)).map(|(bit, _)| 1 << bit).sum()
}

fn single<T: Copy>(all: &[T], flag: u32) -> Option<T> {
    all.get(flag.trailing_zeros() as usize).copied().filter(|_| flag.is_power_of_two())
}
