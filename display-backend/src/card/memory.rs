//! Memory on its way to becoming a framebuffer.

use std::ops::Range;
use std::os::fd::BorrowedFd;
use std::sync::Arc;

use overplane_pixels::{Format, Mapping, Modifier, Size};
use rustix::fs::{self, SealFlags};

use super::ids::BufferId;

/// Linear memory that both the card and the CPU can reach.
#[derive(Debug)]
#[non_exhaustive]
pub struct DumbBuffer {
    /// The card's handle for it.
    pub buffer: BufferId,
    /// Bytes from one row to the next.
    pub stride: u32,
    /// The memory, mapped for reading and writing.
    pub mapping: Arc<Mapping>,
}

/// One memory plane of a framebuffer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct MemoryPlane {
    /// The memory.
    pub buffer: BufferId,
    /// Bytes before the first row.
    pub offset: u32,
    /// Bytes from one row to the next.
    pub stride: u32,
}

/// How to read memory as an image.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FramebufferInfo {
    /// The size in pixels.
    pub size: Size,
    /// The pixel format.
    pub format: Format,
    /// The tiling. [`Modifier::Invalid`] leaves it to the driver.
    pub modifier: Modifier,
    /// Up to four memory planes.
    pub planes: Vec<MemoryPlane>,
}

/// Whole pages of a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PageRange {
    start: u64,
    end: u64,
}

impl PageRange {
    /// The pages that hold these bytes.
    pub fn around(bytes: Range<u64>) -> Self {
        let page = rustix::param::page_size() as u64;
        let start = bytes.start / page * page;
        Self { start, end: bytes.end.div_ceil(page).saturating_mul(page).max(start) }
    }

    /// The first byte.
    pub const fn start(self) -> u64 {
        self.start
    }

    /// The number of bytes.
    pub const fn byte_len(self) -> u64 {
        self.end - self.start
    }

    /// Whether udmabuf takes these pages of `file`: it must be a memfd that has them all, cannot
    /// lose them, and is not sealed against writing.
    pub(crate) fn can_be_pinned_in(self, file: BorrowedFd) -> bool {
        let sealed_right = |seals: SealFlags| {
            seals.contains(SealFlags::SHRINK)
                && !seals.intersects(SealFlags::WRITE | SealFlags::FUTURE_WRITE)
        };
        // The seals come first, because only they make the size last.
        self.byte_len() > 0
            && fs::fcntl_get_seals(file).is_ok_and(sealed_right)
            && fs::fstat(file).is_ok_and(|stat| stat.st_size as u64 >= self.end)
    }
}
