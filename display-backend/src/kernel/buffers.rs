//! Counts the users of GEM handles.
//!
//! The kernel gives a file one handle for a buffer however often it is imported, and the first
//! close ends it for everyone, libgbm included.

use std::any::Any;
use std::collections::HashMap;
use std::io;
use std::os::fd::BorrowedFd;
use std::sync::Arc;

use drm_ffi::{gem, mode};
use overplane_pixels::{Access, Mapping, Size};
use rustix::io::Errno;

use super::node::retry;
use crate::card::{BufferId, DumbBuffer};

/// Something that closes a handle by itself when it is dropped.
pub(super) type Owner = Arc<dyn Any + Send + Sync>;

#[derive(Debug, Default)]
struct Handle {
    users: usize,
    owner: Option<Owner>,
}

#[derive(Debug, Default)]
pub(super) struct Buffers {
    handles: HashMap<BufferId, Handle>,
}

impl Buffers {
    pub(super) fn create_blank(
        &mut self,
        fd: BorrowedFd,
        size: Size,
        pixel_bytes: u32,
    ) -> io::Result<(BufferId, drm_ffi::drm_mode_create_dumb)> {
        let bits = pixel_bytes.saturating_mul(8);
        let dumb = retry(|| mode::dumbbuffer::create(fd, size.width, size.height, bits, 0))?;
        Ok((self.add_user(dumb.handle, None), dumb))
    }

    pub(super) fn create_dumb(
        &mut self,
        fd: BorrowedFd,
        size: Size,
        pixel_bytes: u32,
    ) -> io::Result<DumbBuffer> {
        let (buffer, dumb) = self.create_blank(fd, size, pixel_bytes)?;
        let mapping = retry(|| mode::dumbbuffer::map(fd, dumb.handle, 0, 0)).and_then(|map| {
            Mapping::of_file(fd, map.offset, dumb.size as usize, Access::ReadWrite)
        });
        match mapping {
            Ok(mapping) => Ok(DumbBuffer { buffer, stride: dumb.pitch, mapping: mapping.into() }),
            Err(error) => self.close(fd, buffer).and(Err(error)),
        }
    }

    pub(super) fn import(
        &mut self,
        fd: BorrowedFd,
        dmabuf: BorrowedFd,
        owner: Option<Owner>,
    ) -> io::Result<BufferId> {
        Ok(self.add_user(retry(|| gem::fd_to_handle(fd, dmabuf))?.handle, owner))
    }

    pub(super) fn close(&mut self, fd: BorrowedFd, buffer: BufferId) -> io::Result<()> {
        let handle = self.handles.get_mut(&buffer).ok_or(Errno::INVAL)?;
        handle.users -= 1;
        if handle.users == 0 && self.handles.remove(&buffer).is_some_and(|h| h.owner.is_none()) {
            retry(|| gem::close(fd, buffer.0))?;
        }
        Ok(())
    }

    fn add_user(&mut self, handle: u32, owner: Option<Owner>) -> BufferId {
        let entry = self.handles.entry(BufferId(handle)).or_insert(Handle { users: 0, owner });
        entry.users += 1;
        BufferId(handle)
    }
}
