//! The calls that a display controller answers.

use std::fmt::Debug;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;

use overplane_pixels::{Dmabuf, Format, HostBuffer, Modifier, Size};

use super::event::{CardEvent, Vblank};
use super::ids::{BlobId, BufferId, CrtcId, FramebufferId, LesseeId, ObjectId};
use super::memory::{DumbBuffer, FramebufferInfo, PageRange};
use super::objects::{CardInfo, Resources};
use super::request::{Blob, Commit, Request};

/// How hard to look for displays.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Probe {
    /// Take what the driver last saw.
    Cached,
    /// Have the driver ask each connector, which can take long.
    Fresh,
}

/// The receiving end of a lease. The lease ends when it is dropped.
#[derive(Debug)]
pub enum Lessee {
    /// A DRM descriptor that sees only the leased objects, for any process.
    Descriptor(OwnedFd),
    /// A card that sees only the leased objects. A simulated card lives in one process.
    InProcess(Arc<dyn Card>),
}

/// A display controller with atomic KMS.
///
/// Failures carry the kernel's error numbers, or are [`io::ErrorKind::Unsupported`] with no number
/// where the card lacks a call altogether. The descriptor is readable when there are events.
pub trait Card: AsFd + Debug + Send + Sync {
    /// What never changes about the card.
    fn info(&self) -> &CardInfo;

    /// Whether this program may commit.
    fn is_master(&self) -> bool;

    /// Becomes the one program that may commit. Fails with `EBUSY` while another is.
    fn become_master(&self) -> io::Result<()>;

    /// Lets another program become master. A lessee cannot.
    fn give_up_master(&self) -> io::Result<()>;

    /// Lists the objects with their properties' present values.
    fn resources(&self, probe: Probe) -> io::Result<Resources>;

    /// Makes a blob.
    fn create_blob(&self, blob: &Blob) -> io::Result<BlobId>;

    /// Gives a blob up. It lives on while a property names it.
    fn destroy_blob(&self, blob: BlobId) -> io::Result<()>;

    /// Allocates zeroed linear memory.
    fn create_dumb_buffer(&self, size: Size, pixel_bytes: u32) -> io::Result<DumbBuffer>;

    /// As [`Self::create_dumb_buffer`], but with no mapping, for which many drivers clear and pin
    /// every page. Returns the buffer with its stride.
    fn create_blank_buffer(&self, size: Size, pixel_bytes: u32) -> io::Result<(BufferId, u32)> {
        self.create_dumb_buffer(size, pixel_bytes).map(|dumb| (dumb.buffer, dumb.stride))
    }

    /// Allocates an image for a GPU to render to and a plane to read, with one of `modifiers`.
    /// Returns it with a buffer for each memory plane.
    fn create_gpu_buffer(
        &self,
        _size: Size,
        _format: Format,
        _modifiers: &[Modifier],
    ) -> io::Result<(Dmabuf, Vec<BufferId>)> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// Makes a buffer of a dma-buf.
    fn import_dmabuf(&self, dmabuf: BorrowedFd) -> io::Result<BufferId>;

    /// Makes a buffer of some pages of a memfd, without a copy.
    fn import_memfd(&self, memfd: BorrowedFd, pages: PageRange) -> io::Result<BufferId>;

    /// Makes a dma-buf of a buffer.
    fn export_buffer(&self, _buffer: BufferId) -> io::Result<OwnedFd> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// Gives a buffer up, once for each time that a call returned it. Framebuffers keep the memory.
    fn close_buffer(&self, buffer: BufferId) -> io::Result<()>;

    /// Makes a framebuffer.
    fn add_framebuffer(&self, info: &FramebufferInfo) -> io::Result<FramebufferId>;

    /// Removes a framebuffer, and switches off the planes that show it.
    fn remove_framebuffer(&self, framebuffer: FramebufferId) -> io::Result<()>;

    /// Tests or applies a request.
    ///
    /// If the request sets [`WritebackOutFencePtr`](super::Property::WritebackOutFencePtr), to any
    /// value, the card supplies the pointer and returns the fence.
    fn commit(&self, request: &Request, how: Commit) -> io::Result<Option<OwnedFd>>;

    /// What has happened since the last call. Never blocks.
    fn read_events(&self) -> io::Result<Vec<CardEvent>>;

    /// Turns [`CardEvent::Hotplug`] on. With a kernel card, any device's uevents then make the
    /// descriptor readable.
    fn watch_hotplugs(&self) -> io::Result<()>;

    /// The latest vertical blank of an active CRTC.
    fn last_vblank(&self, crtc: CrtcId) -> io::Result<Vblank>;

    /// Asks for one [`CardEvent::Vblank`], at the next blank of an active CRTC.
    fn request_vblank(&self, crtc: CrtcId) -> io::Result<()>;

    /// Lends out at least a connector, a CRTC and a plane.
    fn create_lease(&self, objects: &[ObjectId]) -> io::Result<(LesseeId, Lessee)>;

    /// Takes back what a lessee has.
    fn revoke_lease(&self, lessee: LesseeId) -> io::Result<()>;

    /// Those who still hold a lease.
    fn lessees(&self) -> io::Result<Vec<LesseeId>>;

    /// The picture that a CRTC sends to its display now, as [`Format::Xrgb8888`].
    fn scanout(&self, _crtc: CrtcId) -> io::Result<HostBuffer> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
