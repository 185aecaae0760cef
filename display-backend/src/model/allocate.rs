//! The ways to get an image: allocate it, or import memory that someone else has.

use std::os::fd::{AsFd, BorrowedFd};

use overplane_pixels::{Dmabuf, Format, FormatInfo, HostBuffer, Layout, Modifier, Size};

use super::device::Device;
use super::image::{HostImage, Image};
use super::owned::Owned;
use crate::card::{BufferId, FramebufferInfo, MemoryPlane, PageRange};
use crate::error::{Error, Refusal};

/// Room beyond an image's pixels, which a Vulkan driver may need to take the memory as its own.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Padding {
    /// The least number of bytes from one row to the next. The card may round it up.
    pub min_stride: u32,
    /// The least number of bytes in all.
    pub min_len: usize,
}

impl Device {
    /// Allocates a zeroed linear image that the CPU can write to.
    pub fn allocate_host_image(
        &self,
        size: Size,
        format: Format,
        padding: Padding,
    ) -> Result<HostImage, Error> {
        self.readable_as(size, format, Modifier::Linear)?;
        let layout = Layout { size, format, offset: 0, stride: 0 };
        let pixel_bytes = layout.pixel_bytes().map_err(Refusal::from)?;
        let width = size.width.max(padding.min_stride.div_ceil(pixel_bytes));
        let rows = (padding.min_len as u64).div_ceil(u64::from(width) * u64::from(pixel_bytes));
        let padded = Size::new(width, size.height.max(rows.try_into().unwrap_or(u32::MAX)));
        let dumb = (self.card.create_dumb_buffer(padded, pixel_bytes))
            .map_err(Error::from_card("allocate a dumb buffer"))?;
        let buffer = Owned::new(&self.card, dumb.buffer);
        let layout = Layout { stride: dumb.stride, ..layout };
        let pixels = HostBuffer::new(dumb.mapping, layout).map_err(Refusal::from)?;
        Ok(HostImage { image: self.linear_image(buffer, layout)?, buffer: dumb.buffer, pixels })
    }

    /// A zeroed linear image that nobody will write to.
    pub(super) fn allocate_blank_image(&self, size: Size, format: Format) -> Result<Image, Error> {
        self.readable_as(size, format, Modifier::Linear)?;
        let layout = Layout { size, format, offset: 0, stride: 0 };
        let (buffer, stride) =
            (self.card.create_blank_buffer(size, layout.pixel_bytes().map_err(Refusal::from)?))
                .map_err(Error::from_card("allocate a dumb buffer"))?;
        self.linear_image(Owned::new(&self.card, buffer), Layout { stride, ..layout })
    }

    /// Allocates an image for a GPU to render to, with one of `modifiers`.
    ///
    /// This needs a kernel card and the cargo feature `gbm`, or fails with [`Error::Unsupported`].
    pub fn allocate_gpu_image(
        &self,
        size: Size,
        format: Format,
        modifiers: &[Modifier],
    ) -> Result<(Image, Dmabuf), Error> {
        let (dmabuf, ids) = (self.card.create_gpu_buffer(size, format, modifiers))
            .map_err(Error::from_card("allocate images with GBM"))?;
        let buffers = ids.into_iter().map(|id| Owned::new(&self.card, id)).collect();
        Ok((self.dmabuf_image(&dmabuf, buffers)?, dmabuf))
    }

    /// Makes an image of a dma-buf, without a copy.
    pub fn import_dmabuf(&self, dmabuf: &Dmabuf) -> Result<Image, Error> {
        if !self.card.info().takes_separate_buffers && !is_one_buffer(dmabuf) {
            return Err(Refusal::SeparateBuffers.into());
        }
        let buffers = dmabuf.planes.iter().map(|plane| {
            let id = self.card.import_dmabuf(plane.fd.as_fd());
            Ok(Owned::new(&self.card, id.map_err(Error::from_card("import a dma-buf"))?))
        });
        self.dmabuf_image(dmabuf, buffers.collect::<Result<_, Error>>()?)
    }

    /// Whether [`Self::import_shared_memory`] is worth trying. Costs two system calls.
    pub fn can_import_shared_memory(&self, memory: BorrowedFd, layout: Layout) -> bool {
        let (card, pages) = (self.card.info(), pages_of(layout));
        card.imports_memfds
            && (card.takes_offsets || pages.start() == u64::from(layout.offset))
            && layout.check(usize::MAX).is_ok()
            && pages.can_be_pinned_in(memory)
    }

    /// Makes an image of part of a memfd, without a copy, through udmabuf.
    ///
    /// The memfd must be sealed against shrinking but not against writing, and must reach to the
    /// end of the page in which the image ends.
    pub fn import_shared_memory(&self, memory: BorrowedFd, layout: Layout) -> Result<Image, Error> {
        layout.check(usize::MAX).map_err(Refusal::from)?;
        self.readable_as(layout.size, layout.format, Modifier::Linear)?;
        let pages = pages_of(layout);
        if !pages.can_be_pinned_in(memory) {
            return Err(Refusal::Memory.into());
        }
        let id = (self.card.import_memfd(memory, pages))
            .map_err(Error::from_card("import shared memory"))?;
        let offset = layout.offset - pages.start() as u32;
        self.linear_image(Owned::new(&self.card, id), Layout { offset, ..layout })
    }

    fn linear_image(&self, buffer: Owned<BufferId>, layout: Layout) -> Result<Image, Error> {
        let Layout { size, format, offset, stride } = layout;
        let planes = vec![MemoryPlane { buffer: buffer.id(), offset, stride }];
        self.image(
            FramebufferInfo { size, format, modifier: Modifier::Linear, planes },
            vec![buffer],
        )
    }

    fn dmabuf_image(&self, dmabuf: &Dmabuf, buffers: Vec<Owned<BufferId>>) -> Result<Image, Error> {
        let &Dmabuf { size, format, modifier, .. } = dmabuf;
        let planes = dmabuf.planes.iter().zip(&buffers).map(|(plane, buffer)| MemoryPlane {
            buffer: buffer.id(),
            offset: plane.offset,
            stride: plane.stride,
        });
        self.image(FramebufferInfo { size, format, modifier, planes: planes.collect() }, buffers)
    }

    /// Makes one framebuffer at once, so that memory that the driver cannot use fails here.
    fn image(&self, info: FramebufferInfo, buffers: Vec<Owned<BufferId>>) -> Result<Image, Error> {
        let format = self.readable_as(info.size, info.format, info.modifier)?;
        if !self.card.info().takes_offsets && info.planes.first().is_some_and(|p| p.offset != 0) {
            return Err(Refusal::Offset.into());
        }
        let image = Image::new(&self.card, info, buffers);
        image.framebuffer(format)?;
        Ok(image)
    }

    /// The format in which some plane reads such an image: its own, or else its opaque twin.
    fn readable_as(
        &self,
        size: Size,
        format: Format,
        modifier: Modifier,
    ) -> Result<Format, Refusal> {
        let card = self.card.info();
        if size.is_empty() || !card.min_size.fits_in(size) || !size.fits_in(card.max_size) {
            return Err(Refusal::Size(size));
        }
        let twin = FormatInfo::of(format).and_then(|info| info.opaque_twin);
        let listed = |&format: &Format| {
            self.features.iter().any(|plane| plane.formats.contains(&(format, modifier)))
        };
        [format].into_iter().chain(twin).find(listed).ok_or(Refusal::Format(format, modifier))
    }
}

fn is_one_buffer(dmabuf: &Dmabuf) -> bool {
    let file = |fd| rustix::fs::fstat(fd).ok().map(|stat| (stat.st_dev, stat.st_ino));
    dmabuf.planes.windows(2).all(|pair| file(pair[0].fd.as_fd()) == file(pair[1].fd.as_fd()))
}

fn pages_of(layout: Layout) -> PageRange {
    PageRange::around(layout.offset.into()..layout.end())
}
