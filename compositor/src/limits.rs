//! How much one client may ask for. docs/limits.md states the same figures.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

pub(crate) const CLIENTS: Limit = Limit::new(1024, "clients");
pub(crate) const SANDBOXES: Limit = Limit::new(1024, "sandbox sockets");
pub(crate) const ACTIVATION_TOKENS: Limit = Limit::new(1024, "activation tokens");
pub(crate) const CONTROL_CONNECTIONS: Limit = Limit::new(128, "control connections");
pub(crate) const CONTROL_LINE: Limit = Limit::new(64 * KIB, "bytes in a request");

/// After this long, the rest of a client's requests wait until everyone else has had a turn.
pub(crate) const TURN: Duration = Duration::from_millis(2);
pub(crate) const MESSAGE: Limit = Limit::new(4 * KIB, "bytes in a message");
pub(crate) const EARLY_FILES: Limit = Limit::new(512, "descriptors ahead of their requests");
pub(crate) const UNREAD_BYTES: Limit = Limit::new(MIB, "bytes of unread events");
pub(crate) const UNREAD_FILES: Limit = Limit::new(512, "descriptors in unread events");

pub(crate) const OBJECTS: Limit = Limit::new(32768, "objects");
/// Only a client that never reuses an id gets here. Each id that it has used costs a slot.
pub(crate) const OBJECT_IDS: Limit = Limit::new(1 << 22, "object ids");
/// The kinds of object that cost more than a little memory: work, descriptors or mappings.
pub(crate) const OBJECTS_OF_A_KIND: [(&str, Limit); 6] = [
    ("wl_surface", Limit::new(1024, "surfaces")),
    ("wl_buffer", Limit::new(4096, "buffers")),
    ("wl_shm_pool", Limit::new(1024, "pools")),
    ("zwp_linux_buffer_params_v1", Limit::new(1024, "dma-buf parameter sets")),
    ("wp_linux_drm_syncobj_timeline_v1", Limit::new(1024, "timelines")),
    ("wp_security_context_v1", Limit::new(64, "security contexts")),
];

pub(crate) const SUBSURFACE_DEPTH: Limit = Limit::new(32, "levels of subsurfaces");
pub(crate) const POPUP_DEPTH: Limit = Limit::new(64, "levels of popups");
pub(crate) const BUFFER_BYTES: Limit = Limit::new(256 * MIB, "bytes in a buffer");
/// A buffer counts once for each surface that it is on, as each may need a texture of its own.
pub(crate) const ATTACHED_BYTES: Limit = Limit::new(2048 * MIB, "bytes of attached buffers");
pub(crate) const WAITING_COMMITS: Limit = Limit::new(4096, "waiting commits");
/// Each costs a descriptor, and no swapchain is nearly this long.
pub(crate) const FENCES: Limit = Limit::new(64, "unsignalled fences on a surface");
/// More are merged, which is no error.
pub(crate) const DAMAGE_RECTS: Limit = Limit::new(256, "damage rectangles in a commit");
pub(crate) const REGION_RECTS: Limit = Limit::new(4096, "rectangles in a region");
pub(crate) const CONFIGURES: Limit = Limit::new(16384, "unanswered configures");
pub(crate) const MIME_TYPES: Limit = Limit::new(256, "types in a selection");
/// Every client that is offered a selection is sent all its types, which must not drown it.
pub(crate) const MIME_TYPE_BYTES: Limit = Limit::new(512, "bytes in the name of a type");
pub(crate) const KEYMAP_BYTES: Limit = Limit::new(MIB, "bytes in a keymap");

#[derive(Debug, Clone, Copy)]
pub(crate) struct Limit {
    pub(crate) most: usize,
    what: &'static str,
}

impl Limit {
    const fn new(most: usize, what: &'static str) -> Self {
        Self { most, what }
    }

    pub(crate) fn check(self, amount: usize) -> Result<(), Exceeded> {
        if amount <= self.most { Ok(()) } else { Err(Exceeded(self)) }
    }
}

#[derive(Debug)]
pub(crate) struct Exceeded(Limit);

impl fmt::Display for Exceeded {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "over the limit of {} {}", self.0.most, self.0.what)
    }
}

impl std::error::Error for Exceeded {}

/// How much of something is in use. Clones share the count.
#[derive(Default, Clone)]
pub(crate) struct Tally(Arc<AtomicUsize>);

impl Tally {
    pub(crate) fn total(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }

    pub(crate) fn add(&self, amount: usize) -> Share {
        self.0.fetch_add(amount, Ordering::Relaxed);
        Share { of: self.clone(), amount }
    }

    pub(crate) fn add_within(&self, limit: Limit, amount: usize) -> Result<Share, Exceeded> {
        limit.check(self.total().saturating_add(amount)).map(|()| self.add(amount))
    }
}

/// A part of a tally, which counts until it is dropped.
pub(crate) struct Share {
    of: Tally,
    amount: usize,
}

impl Drop for Share {
    fn drop(&mut self) {
        self.of.0.fetch_sub(self.amount, Ordering::Relaxed);
    }
}
