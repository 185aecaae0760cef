//! Scratch memory for one frame's pixels and vertices, kept from one use of the frame to the next.

use std::ops::Range;
use std::rc::Rc;

use ash::vk;
use overplane_pixels::{Buffer, HostBuffer, Region};

use crate::error::Error;
use crate::parts::buffer_part;
use crate::vulkan::{Device, Direction, MappedBuffer};

const MIN_CHUNK_BYTES: usize = 256 << 10;
/// A multiple of every texel's and vertex's size, and of a cache line.
const ALIGNMENT: usize = 64;
/// A chunk is freed when this many frames in a row had no use for it.
const MAX_IDLE_FRAMES: u32 = 120;

struct Chunk {
    buffer: MappedBuffer,
    used: usize,
    idle_frames: u32,
}

/// Some bytes of a [`Staging`], until that is reset.
pub(crate) struct Span {
    chunk: usize,
    pub(crate) buffer: vk::Buffer,
    pub(crate) range: Range<usize>,
}

/// Room for the rectangles of a region, one after another with no padding.
pub(crate) struct PackedRegion {
    pub(crate) span: Span,
    pub(crate) parts: Vec<vk::BufferImageCopy>,
}

/// Hands out pieces of a few mapped buffers.
pub(crate) struct Staging {
    device: Rc<Device>,
    direction: Direction,
    chunks: Vec<Chunk>,
}

impl Staging {
    pub(crate) fn new(device: &Rc<Device>, direction: Direction) -> Self {
        Self { device: device.clone(), direction, chunks: Vec::new() }
    }

    pub(crate) fn used_bytes(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.used).sum()
    }

    pub(crate) fn capacity(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.buffer.len()).sum()
    }

    /// Takes back every span.
    pub(crate) fn reset(&mut self) {
        self.chunks.retain_mut(|chunk| {
            chunk.idle_frames = if chunk.used == 0 { chunk.idle_frames + 1 } else { 0 };
            chunk.used = 0;
            chunk.idle_frames < MAX_IDLE_FRAMES
        });
        // The smallest that fits is taken, which lets the large ones fall idle.
        self.chunks.sort_by_key(|chunk| chunk.buffer.len());
    }

    pub(crate) fn reserve(&mut self, len: usize) -> Result<Span, Error> {
        let padded = len.next_multiple_of(ALIGNMENT);
        let has_room = |chunk: &Chunk| chunk.buffer.len() - chunk.used >= padded;
        let index = self.chunks.iter().position(has_room).unwrap_or(self.chunks.len());
        if index == self.chunks.len() {
            // Rounded up, or a window that grows would need a new chunk in every frame.
            let capacity = padded.max(MIN_CHUNK_BYTES).next_power_of_two();
            let buffer = MappedBuffer::new(&self.device, capacity, self.direction)?;
            self.chunks.push(Chunk { buffer, used: 0, idle_frames: 0 });
        }
        let chunk = &mut self.chunks[index];
        let start = chunk.used;
        chunk.used += padded;
        Ok(Span { chunk: index, buffer: chunk.buffer.handle(), range: start..start + len })
    }

    pub(crate) fn bytes(&mut self, span: &Span) -> &mut [u8] {
        &mut self.chunks[span.chunk].buffer.bytes()[span.range.clone()]
    }

    /// Makes room for a region that lies inside an image.
    pub(crate) fn reserve_region(
        &mut self,
        region: &Region<Buffer>,
        pixel_bytes: usize,
    ) -> Result<PackedRegion, Error> {
        let span = self.reserve(region.area() as usize * pixel_bytes)?;
        let mut offset = span.range.start as u64;
        let parts = region.rects().iter().map(|rect| {
            let part = buffer_part(offset, *rect);
            offset += rect.area() * pixel_bytes as u64;
            part
        });
        Ok(PackedRegion { parts: parts.collect(), span })
    }

    /// Fills `packed` with the pixels of `from`.
    pub(crate) fn pack(&mut self, packed: &PackedRegion, from: &HostBuffer) {
        self.for_each_row(packed, from.pixel_bytes(), |x, y, row| from.read_row(x, y, row));
    }

    /// Stores in `to` the pixels that the GPU has put in `packed`.
    pub(crate) fn unpack(&mut self, packed: &PackedRegion, to: &HostBuffer) -> Result<(), Error> {
        self.chunks[packed.span.chunk].buffer.invalidate()?;
        self.for_each_row(packed, to.pixel_bytes(), |x, y, row| to.write_row(x, y, row));
        Ok(())
    }

    fn for_each_row(
        &mut self,
        packed: &PackedRegion,
        pixel_bytes: usize,
        mut visit: impl FnMut(u32, u32, &mut [u8]),
    ) {
        let bytes = self.chunks[packed.span.chunk].buffer.bytes();
        for part in &packed.parts {
            let (left, top) = (part.image_offset.x as u32, part.image_offset.y as u32);
            let vk::Extent3D { width, height, .. } = part.image_extent;
            let rows =
                bytes[part.buffer_offset as usize..].chunks_exact_mut(width as usize * pixel_bytes);
            (top..top + height).zip(rows).for_each(|(y, row)| visit(left, y, row));
        }
    }
}
