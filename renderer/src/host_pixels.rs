//! Host buffers that the device reads where they are.

use std::fmt;
use std::rc::Rc;

use ash::vk;
use overplane_pixels::{Buffer, HostBuffer, Layout, Rect, Space};

use crate::error::Error;
use crate::parts::buffer_part;
use crate::vulkan::{Device, HostRange};

/// A host buffer that textures can be [linked](crate::Renderer::link) to, in place of an upload.
///
/// It may be dropped at any time: the renderer keeps it until the GPU is done with it.
pub struct HostPixels {
    pub(crate) shared: Rc<HostSource>,
}

impl HostPixels {
    pub(crate) fn import(device: &Rc<Device>, buffer: &HostBuffer) -> Result<Self, Error> {
        let (layout, pixel_bytes) = (buffer.layout(), buffer.pixel_bytes() as u32);
        if !layout.offset.is_multiple_of(pixel_bytes) || !layout.stride.is_multiple_of(pixel_bytes)
        {
            return Err(Error::HostImport("its offset or stride is not whole pixels"));
        }
        // Lavapipe works out addresses in 32 bits.
        if layout.end() > i32::MAX as u64 {
            return Err(Error::HostImport("it ends beyond 2 GiB"));
        }
        let range = HostRange::import(device, buffer)?;
        Ok(Self { shared: Rc::new(HostSource { range, layout, pixel_bytes }) })
    }
}

impl fmt::Debug for HostPixels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "HostPixels({} {})", self.shared.layout.size, self.shared.layout.format)
    }
}

/// The part of host pixels that frames hold on to.
pub(crate) struct HostSource {
    pub(crate) range: HostRange,
    pub(crate) layout: Layout,
    pixel_bytes: u32,
}

impl HostSource {
    /// A copy of `from`, which lies inside the pixels, to `to` in an image.
    pub(crate) fn part<S: Space>(&self, from: Rect<Buffer>, to: Rect<S>) -> vk::BufferImageCopy {
        let row = from.top() as u64 * u64::from(self.layout.stride);
        let column = from.left() as u64 * u64::from(self.pixel_bytes);
        buffer_part(self.range.first_pixel + row + column, to)
            .buffer_row_length(self.layout.stride / self.pixel_bytes)
    }
}
