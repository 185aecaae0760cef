//! [`Card`] as ioctls.

use std::cell::Cell;
use std::fs::{self, File};
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use drm::control::{Device as _, Event};
use drm::{ClientCapability, Device as _, DriverCapability};
use drm_ffi::mode;
use overplane_pixels::{Modifier, Size};
use rustix::event::epoll;
use rustix::fs::OFlags;
use rustix::io::Errno;

use super::blobs;
use super::buffers::Buffers;
use super::node::{Node, retry};
use super::objects::Objects;
use super::udmabuf::Udmabuf;
use super::uevents::Uevents;
use super::vblank;
use crate::card::{
    Blob, BlobId, BufferId, Card, CardEvent, CardInfo, Commit, CrtcId, DumbBuffer, FramebufferId,
    FramebufferInfo, Lessee, LesseeId, ObjectId, PageRange, Probe, Property, Request, Resources,
    Vblank,
};
use crate::error::Error;

/// The drivers that read images through the CPU's caches. Display hardware reads main memory, and
/// nothing flushes what a program writes to a memfd, so it would show patches of older frames.
const CACHE_COHERENT_DRIVERS: [&str; 2] = ["vkms", "virtio_gpu"];

/// A display controller behind a `/dev/dri/card*` node.
#[derive(Debug)]
pub struct KernelCard {
    info: CardInfo,
    takes_modifiers: bool,
    objects: Mutex<Objects>,
    // Dropped before the allocator, whose descriptor its buffers need.
    buffers: Mutex<Buffers>,
    #[cfg(feature = "gbm")]
    gpu: Mutex<super::gpu::GpuAllocator>,
    udmabuf: Option<Udmabuf>,
    uevents: Mutex<Option<Uevents>>,
    /// An epoll set of the node and the uevents.
    events: OwnedFd,
    node: Node,
}

impl KernelCard {
    /// Opens a device node. If no other program is the card's master, this one becomes it.
    pub fn open(path: &Path) -> Result<Self, Error> {
        match File::options().read(true).write(true).open(path) {
            Ok(file) => Self::new(Node(file.into()), path),
            Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => {
                Err(Error::NoPermission(path.into()))
            }
            Err(cause) => Err(Error::Open { path: path.into(), cause }),
        }
    }

    /// Uses a node that is already open, such as one from a seat manager, and makes it
    /// non-blocking.
    pub fn from_fd(fd: OwnedFd) -> Result<Self, Error> {
        let link = PathBuf::from(format!("/proc/self/fd/{}", fd.as_raw_fd()));
        Self::new(Node(fd), &fs::read_link(&link).unwrap_or(link))
    }

    fn new(node: Node, path: &Path) -> Result<Self, Error> {
        let not_kms = |_| Error::NotKms(path.into());
        let driver = retry(|| node.get_driver()).map_err(not_kms)?;
        let driver = driver.name().to_string_lossy().into_owned();
        let limits =
            retry(|| mode::get_resources(node.as_fd(), None, None, None, None)).map_err(not_kms)?;
        if limits.count_crtcs == 0 {
            return Err(Error::NotKms(path.into()));
        }
        let enable = |capability| retry(|| node.set_client_capability(capability, true));
        enable(ClientCapability::Atomic).map_err(|_| Error::NoAtomic(driver.clone()))?;
        if let Err(error) = enable(ClientCapability::WritebackConnectors) {
            tracing::debug!("the kernel offers no writeback connectors: {error}");
        }
        let events = rustix::io::ioctl_fionbio(&node, true)
            .and_then(|()| epoll::create(epoll::CreateFlags::CLOEXEC))
            .and_then(|events| watch(&events, &node).map(|()| events))
            .map_err(|errno| Error::Open { path: path.into(), cause: errno.into() })?;

        let udmabuf = CACHE_COHERENT_DRIVERS.contains(&&*driver).then(Udmabuf::open);
        let udmabuf = (udmabuf.transpose())
            .inspect_err(|error| tracing::debug!("/dev/udmabuf is not available: {error}"))
            .unwrap_or(None);
        let capability = |capability| retry(|| node.get_driver_capability(capability)).unwrap_or(0);
        let cursor = |side| u32::try_from(capability(side)).ok().filter(|&n| n > 0).unwrap_or(64);
        let imports = capability(DriverCapability::Prime) as u32 & drm_ffi::DRM_PRIME_CAP_IMPORT;
        Ok(Self {
            info: CardInfo {
                // vkms accepts such a framebuffer, then adds the offset twice and shows the wrong bytes.
                takes_offsets: driver != "vkms",
                // vkms reads every memory plane from the first one's buffer.
                takes_separate_buffers: driver != "vkms",
                driver,
                cursor_size: Size::new(
                    cursor(DriverCapability::CursorWidth),
                    cursor(DriverCapability::CursorHeight),
                ),
                min_size: Size::new(limits.min_width.max(1), limits.min_height.max(1)),
                max_size: Size::new(limits.max_width, limits.max_height),
                imports_memfds: udmabuf.is_some() && imports != 0,
                prefers_shadow: capability(DriverCapability::DumbPreferShadow) != 0,
                shows_scanout: false,
                tears: capability(DriverCapability::AtomicASyncPageFlip) != 0,
            },
            takes_modifiers: capability(DriverCapability::AddFB2Modifiers) != 0,
            objects: Mutex::default(),
            buffers: Mutex::default(),
            #[cfg(feature = "gbm")]
            gpu: Mutex::default(),
            udmabuf,
            uevents: Mutex::default(),
            events,
            node,
        })
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn watch(events: &OwnedFd, source: impl AsFd) -> rustix::io::Result<()> {
    epoll::add(events, source, epoll::EventData::new_u64(0), epoll::EventFlags::IN)
}

fn commit_flags(how: Commit) -> u32 {
    let modeset = if how.allows_modeset() { drm_ffi::DRM_MODE_ATOMIC_ALLOW_MODESET } else { 0 };
    match how {
        Commit::Test { .. } => modeset | drm_ffi::DRM_MODE_ATOMIC_TEST_ONLY,
        Commit::Wait { .. } => modeset,
        Commit::Flip => drm_ffi::DRM_MODE_ATOMIC_NONBLOCK | drm_ffi::DRM_MODE_PAGE_FLIP_EVENT,
        Commit::Tear => commit_flags(Commit::Flip) | drm_ffi::DRM_MODE_PAGE_FLIP_ASYNC,
    }
}

impl AsFd for KernelCard {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.events.as_fd()
    }
}

impl Card for KernelCard {
    fn info(&self) -> &CardInfo {
        &self.info
    }

    fn is_master(&self) -> bool {
        // Only a master may authenticate others, and zero is nobody's token, so nothing happens.
        let answer = retry(|| drm_ffi::auth::auth_magic_token(self.node.as_fd(), 0));
        !answer.is_err_and(|error| error.kind() == io::ErrorKind::PermissionDenied)
    }

    fn become_master(&self) -> io::Result<()> {
        // Asking again fails where a seat manager opened the node, and for a lessee.
        if self.is_master() { Ok(()) } else { retry(|| self.node.acquire_master_lock()) }
    }

    fn give_up_master(&self) -> io::Result<()> {
        retry(|| self.node.release_master_lock())
    }

    fn resources(&self, probe: Probe) -> io::Result<Resources> {
        lock(&self.objects).read(self.node.as_fd(), probe)
    }

    fn create_blob(&self, blob: &Blob) -> io::Result<BlobId> {
        let mut bytes = blobs::encode(blob);
        Ok(BlobId(retry(|| mode::create_property_blob(self.node.as_fd(), &mut bytes))?.blob_id))
    }

    fn destroy_blob(&self, blob: BlobId) -> io::Result<()> {
        retry(|| mode::destroy_property_blob(self.node.as_fd(), blob.0)).map(drop)
    }

    fn create_dumb_buffer(&self, size: Size, pixel_bytes: u32) -> io::Result<DumbBuffer> {
        lock(&self.buffers).create_dumb(self.node.as_fd(), size, pixel_bytes)
    }

    fn create_blank_buffer(&self, size: Size, pixel_bytes: u32) -> io::Result<(BufferId, u32)> {
        let (buffer, dumb) =
            lock(&self.buffers).create_blank(self.node.as_fd(), size, pixel_bytes)?;
        Ok((buffer, dumb.pitch))
    }

    #[cfg(feature = "gbm")]
    fn create_gpu_buffer(
        &self,
        size: Size,
        format: overplane_pixels::Format,
        modifiers: &[Modifier],
    ) -> io::Result<(overplane_pixels::Dmabuf, Vec<BufferId>)> {
        lock(&self.gpu).allocate(
            self.node.as_fd(),
            &mut lock(&self.buffers),
            (size, format),
            modifiers,
        )
    }

    fn import_dmabuf(&self, dmabuf: BorrowedFd) -> io::Result<BufferId> {
        lock(&self.buffers).import(self.node.as_fd(), dmabuf, None)
    }

    fn import_memfd(&self, memfd: BorrowedFd, pages: PageRange) -> io::Result<BufferId> {
        let udmabuf = self.udmabuf.as_ref().ok_or(io::ErrorKind::Unsupported)?;
        self.import_dmabuf(udmabuf.wrap(memfd, pages)?.as_fd())
    }

    fn export_buffer(&self, buffer: BufferId) -> io::Result<OwnedFd> {
        let flags = (OFlags::CLOEXEC | OFlags::RDWR).bits();
        let prime = retry(|| drm_ffi::gem::handle_to_fd(self.node.as_fd(), buffer.0, flags))?;
        // SAFETY: the kernel has just made this descriptor, and nothing else owns it.
        Ok(unsafe { OwnedFd::from_raw_fd(prime.fd) })
    }

    fn close_buffer(&self, buffer: BufferId) -> io::Result<()> {
        lock(&self.buffers).close(self.node.as_fd(), buffer)
    }

    fn add_framebuffer(&self, info: &FramebufferInfo) -> io::Result<FramebufferId> {
        let explicit = match info.modifier {
            Modifier::Invalid => false,
            Modifier::Linear => self.takes_modifiers,
            _ => true,
        };
        if info.planes.len() > 4 {
            return Err(Errno::INVAL.into());
        }
        let (mut handles, mut strides, mut offsets, mut modifiers) =
            ([0; 4], [0; 4], [0; 4], [0; 4]);
        for (i, plane) in info.planes.iter().enumerate() {
            (handles[i], strides[i], offsets[i]) = (plane.buffer.0, plane.stride, plane.offset);
            modifiers[i] = if explicit { info.modifier.into() } else { 0 };
        }
        let flags = if explicit { drm_ffi::DRM_MODE_FB_MODIFIERS } else { 0 };
        let (fd, Size { width, height }, format) =
            (self.node.as_fd(), info.size, info.format as u32);
        let added = retry(|| {
            mode::add_fb2(
                fd, width, height, format, &handles, &strides, &offsets, &modifiers, flags,
            )
        })?;
        Ok(FramebufferId(added.fb_id))
    }

    fn remove_framebuffer(&self, framebuffer: FramebufferId) -> io::Result<()> {
        retry(|| mode::rm_fb(self.node.as_fd(), framebuffer.0))
    }

    fn commit(&self, request: &Request, how: Commit) -> io::Result<Option<OwnedFd>> {
        let fd = self.node.as_fd();
        let fence = Cell::new(-1i32);
        let (mut objects, mut counts) = (Vec::new(), Vec::<u32>::new());
        let (mut properties, mut values) = (Vec::new(), Vec::new());
        let mut known = lock(&self.objects);
        // The kernel sets properties in order, and lets an object come up more than once.
        for run in request.settings().chunk_by(|a, b| a.0 == b.0) {
            objects.push(run[0].0.0);
            counts.push(run.len() as u32);
            for &(object, property, value) in run {
                properties.push(known.property_id(fd, object, property)?);
                values.push(match property {
                    Property::WritebackOutFencePtr => fence.as_ptr().expose_provenance() as u64,
                    _ => value,
                });
            }
        }
        drop(known);
        let flags = commit_flags(how);
        retry(|| {
            mode::atomic_commit(fd, flags, &mut objects, &mut counts, &mut properties, &mut values)
        })?;
        // SAFETY: the kernel has just stored a new descriptor there, which nothing else owns.
        Ok((fence.get() >= 0).then(|| unsafe { OwnedFd::from_raw_fd(fence.get()) }))
    }

    fn read_events(&self) -> io::Result<Vec<CardEvent>> {
        let mut events = Vec::new();
        loop {
            match self.node.receive_events() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                read => events.extend(read?.filter_map(translate)),
            }
        }
        let changed = lock(&self.uevents).as_ref().map_or(Ok(false), Uevents::drain)?;
        events.extend(changed.then_some(CardEvent::Hotplug));
        Ok(events)
    }

    fn watch_hotplugs(&self) -> io::Result<()> {
        let mut uevents = lock(&self.uevents);
        if uevents.is_none() {
            let socket = Uevents::about(self.node.as_fd())?;
            watch(&self.events, &socket)?;
            *uevents = Some(socket);
        }
        Ok(())
    }

    fn last_vblank(&self, crtc: CrtcId) -> io::Result<Vblank> {
        vblank::last(self.node.as_fd(), crtc)
    }

    fn request_vblank(&self, crtc: CrtcId) -> io::Result<()> {
        vblank::request_next(self.node.as_fd(), crtc)
    }

    fn create_lease(&self, objects: &[ObjectId]) -> io::Result<(LesseeId, Lessee)> {
        let ids: Vec<_> = objects.iter().map(|object| object.0).collect();
        let lease = retry(|| mode::create_lease(self.node.as_fd(), &ids, OFlags::CLOEXEC.bits()))?;
        // SAFETY: the kernel has just made this descriptor, and nothing else owns it.
        let fd = unsafe { OwnedFd::from_raw_fd(lease.fd as i32) };
        Ok((LesseeId(lease.lessee_id), Lessee::Descriptor(fd)))
    }

    fn revoke_lease(&self, lessee: LesseeId) -> io::Result<()> {
        retry(|| mode::revoke_lease(self.node.as_fd(), lessee.0))
    }

    fn lessees(&self) -> io::Result<Vec<LesseeId>> {
        let mut ids = Vec::new();
        retry(|| mode::list_lessees(self.node.as_fd(), Some(&mut ids)))?;
        Ok(ids.into_iter().map(LesseeId).collect())
    }
}

fn translate(event: Event) -> Option<CardEvent> {
    match event {
        Event::PageFlip(flip) => Some(CardEvent::Flip(Vblank {
            crtc: CrtcId(flip.crtc.into()),
            sequence: flip.frame.into(),
            time: flip.duration,
        })),
        Event::Unknown(bytes) => vblank::from_event(&bytes).map(CardEvent::Vblank),
        Event::Vblank(_) => None,
    }
}
