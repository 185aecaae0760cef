//! Rectangles as Vulkan's transfers and passes name them.

use ash::vk;
use overplane_pixels::{Rect, Space};

const COLOR: vk::ImageSubresourceLayers = vk::ImageSubresourceLayers {
    aspect_mask: vk::ImageAspectFlags::COLOR,
    mip_level: 0,
    base_array_layer: 0,
    layer_count: 1,
};

/// A copy between `rect` of an image and packed rows at `offset` of a buffer.
pub(crate) fn buffer_part<S: Space>(offset: u64, rect: Rect<S>) -> vk::BufferImageCopy {
    vk::BufferImageCopy::default()
        .buffer_offset(offset)
        .image_subresource(COLOR)
        .image_offset(corner(rect))
        .image_extent(area(rect).extent.into())
}

/// A copy between two rectangles of one size.
pub(crate) fn image_part<S: Space, T: Space>(from: Rect<S>, to: Rect<T>) -> vk::ImageCopy {
    vk::ImageCopy {
        src_subresource: COLOR,
        src_offset: corner(from),
        dst_subresource: COLOR,
        dst_offset: corner(to),
        extent: area(to).extent.into(),
    }
}

pub(crate) fn area<S: Space>(rect: Rect<S>) -> vk::Rect2D {
    vk::Rect2D {
        offset: vk::Offset2D { x: rect.left(), y: rect.top() },
        extent: vk::Extent2D { width: rect.width(), height: rect.height() },
    }
}

fn corner<S: Space>(rect: Rect<S>) -> vk::Offset3D {
    vk::Offset3D { x: rect.left(), y: rect.top(), z: 0 }
}
