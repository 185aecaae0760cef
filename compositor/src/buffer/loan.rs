//! A buffer, and the right to read it.

use std::os::fd::OwnedFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use overplane_pixels::{Access, Dmabuf, Format, HostBuffer, Modifier, Rect, Size};
use rustix::fs;
use tracing::warn;

use super::gpu::Gpu;
use super::sigbus;
use super::timeline::SyncPoint;
use crate::limits::{ATTACHED_BYTES, Exceeded, Share, Tally};

const TMPFS_MAGIC: fs::FsWord = 0x0102_1994;

static DROPPED_BUFFERS: AtomicU64 = AtomicU64::new(0);

/// A client's image. It outlives any one use of it.
#[derive(Debug)]
pub(crate) struct ClientBuffer(Memory);

#[derive(Debug)]
pub(crate) enum Memory {
    /// Read the pixels only through [`Loan::read`].
    Shared {
        pixels: HostBuffer,
        /// The file behind the pixels, if it cannot shrink. A card may be able to scan it out.
        sealed_file: Option<Arc<OwnedFd>>,
    },
    Device {
        dmabuf: Dmabuf,
        /// The GPU that the client was told to allocate for. None if the CPU composites.
        gpu: Option<Gpu>,
    },
}

impl ClientBuffer {
    pub(crate) fn new(memory: Memory) -> Arc<Self> {
        Arc::new(Self(memory))
    }

    pub(crate) fn memory(&self) -> &Memory {
        &self.0
    }

    /// Shared memory that no client can take away, and that thus needs no guard to be read.
    pub(crate) fn lasting_pixels(&self) -> Option<&HostBuffer> {
        let Memory::Shared { pixels, sealed_file: Some(file) } = &self.0 else { return None };
        // A hole punched in huge pages raises SIGBUS once the system has none to spare.
        let is_plain = fs::fstatfs(file).is_ok_and(|system| system.f_type == TMPFS_MAGIC);
        let is_whole = fs::fstat(file).is_ok_and(|it| it.st_size as u64 >= pixels.layout().end());
        (is_plain && is_whole).then_some(pixels)
    }

    pub(crate) fn dmabuf(&self) -> Option<&Dmabuf> {
        match &self.0 {
            Memory::Shared { .. } => None,
            Memory::Device { dmabuf, .. } => Some(dmabuf),
        }
    }
}

impl Drop for ClientBuffer {
    fn drop(&mut self) {
        DROPPED_BUFFERS.fetch_add(1, Ordering::Release);
    }
}

/// What the limits take an image of this size to cost, whatever its format.
pub(crate) fn texture_bytes(size: Size) -> usize {
    (size.width as usize).saturating_mul(size.height as usize).saturating_mul(4)
}

/// How many buffers have ceased to exist.
pub(super) fn dropped_buffers() -> u64 {
    DROPPED_BUFFERS.load(Ordering::Acquire)
}

/// The owner of a buffer on loan. Dropping it gives the buffer back.
pub(crate) trait Lender: Send + Sync {
    /// The memory turned out to be shorter than promised.
    fn report_truncation(&self);
}

struct ReleasePoint(SyncPoint);

impl Drop for ReleasePoint {
    fn drop(&mut self) {
        if let Err(error) = self.0.signal() {
            warn!("the driver does not signal a client's release point: {error}");
        }
    }
}

/// The right to read a buffer. The client gets the buffer back when the last clone is dropped.
#[derive(Clone)]
pub(crate) struct Loan {
    buffer: Arc<ClientBuffer>,
    lender: Option<Arc<dyn Lender>>,
    _release: Option<Arc<ReleasePoint>>,
    _share: Option<Arc<Share>>,
}

impl Loan {
    /// `release` is signalled when the loan ends.
    pub(crate) fn new(
        buffer: Arc<ClientBuffer>,
        lender: Arc<dyn Lender>,
        release: Option<SyncPoint>,
    ) -> Self {
        let _release = release.map(ReleasePoint).map(Arc::new);
        Self { buffer, lender: Some(lender), _release, _share: None }
    }

    /// Counts shared memory for as long as the loan lasts. A dma-buf is never copied, and is free.
    pub(crate) fn counted_in(mut self, attached_bytes: &Tally) -> Result<Self, Exceeded> {
        if !self.is_dmabuf() {
            let share = attached_bytes.add_within(ATTACHED_BYTES, texture_bytes(self.size()))?;
            self._share = Some(Arc::new(share));
        }
        Ok(self)
    }

    /// An image of the compositor's own, such as a theme's cursor.
    pub(crate) fn of_our_own(pixels: HostBuffer) -> Self {
        let buffer = ClientBuffer::new(Memory::Shared { pixels, sealed_file: None });
        Self { buffer, lender: None, _release: None, _share: None }
    }

    pub(crate) fn buffer(&self) -> &Arc<ClientBuffer> {
        &self.buffer
    }

    pub(crate) fn size(&self) -> Size {
        match self.buffer.memory() {
            Memory::Shared { pixels, .. } => pixels.size(),
            Memory::Device { dmabuf, .. } => dmabuf.size,
        }
    }

    pub(crate) fn format(&self) -> Format {
        match self.buffer.memory() {
            Memory::Shared { pixels, .. } => pixels.layout().format,
            Memory::Device { dmabuf, .. } => dmabuf.format,
        }
    }

    pub(crate) fn modifier(&self) -> Modifier {
        self.buffer.dmabuf().map_or(Modifier::Linear, |dmabuf| dmabuf.modifier)
    }

    pub(crate) fn is_dmabuf(&self) -> bool {
        self.buffer.dmabuf().is_some()
    }

    pub(crate) fn is_writable(&self) -> bool {
        self.read(|pixels| pixels.mapping().access()) == Some(Access::ReadWrite)
    }

    /// Overwrites a [writable](Self::is_writable) buffer with pixels of its own format.
    pub(crate) fn fill(&self, source: &HostBuffer) {
        self.read(|pixels| pixels.copy_from(source, &Rect::of_size(source.size()).into()));
    }

    /// Reads shared memory, guarded against truncation. A dma-buf is for devices to read.
    pub(crate) fn read<T>(&self, read: impl FnOnce(&HostBuffer) -> T) -> Option<T> {
        let Memory::Shared { pixels, .. } = self.buffer.memory() else { return None };
        let (result, truncated) = sigbus::guard(pixels.mapping(), || read(pixels));
        if let (true, Some(lender)) = (truncated, &self.lender) {
            lender.report_truncation();
        }
        Some(result)
    }
}
