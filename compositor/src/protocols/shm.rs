//! wl_shm. Smithay's own hides a pool's file, and a card needs that file to scan the pool out.

use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Arc, Mutex};

use overplane_pixels::{Access, Format, HostBuffer, Layout, Mapping, Size};
use rustix::fs::{SealFlags, fcntl_get_seals};
use smithay::reexports::wayland_server::protocol::wl_shm::{self, Error, WlShm};
use smithay::reexports::wayland_server::protocol::wl_shm_pool::{self, WlShmPool};
use smithay::reexports::wayland_server::{
    Client, DataInit, Dispatch, DisplayHandle, Resource, WEnum,
};

use super::binding::bindable;
use super::wl_buffer::{BufferData, lock};
use crate::buffer::{ClientBuffer, Memory, texture_bytes};
use crate::limits::BUFFER_BYTES;
use crate::state::State;

type Refusal = (Error, String);

struct Pool {
    file: Arc<OwnedFd>,
    /// Replaced when the pool grows. Buffers made before keep the mapping that they were made in.
    mapping: Mutex<Arc<Mapping>>,
}

bindable!(WlShm: (), |_| true, announce_formats);

fn announce_formats(state: &State, shm: WlShm) {
    let formats = state.monitors.painter.renderer.texture_formats();
    formats.iter().filter_map(|&format| wayland_name(format)).for_each(|f| shm.format(f));
}

impl Dispatch<WlShm, ()> for State {
    fn request(
        _: &mut Self,
        _: &Client,
        shm: &WlShm,
        request: wl_shm::Request,
        _: &(),
        _: &DisplayHandle,
        init: &mut DataInit<'_, Self>,
    ) {
        if let wl_shm::Request::CreatePool { id, fd, size } = request {
            match map(&fd, size) {
                Ok(mapping) => {
                    init.init(id, Pool { file: Arc::new(fd), mapping: Mutex::new(mapping) });
                }
                Err((code, message)) => shm.post_error(code, message),
            }
        }
    }
}

impl Dispatch<WlShmPool, Pool> for State {
    fn request(
        state: &mut Self,
        _: &Client,
        resource: &WlShmPool,
        request: wl_shm_pool::Request,
        pool: &Pool,
        _: &DisplayHandle,
        init: &mut DataInit<'_, Self>,
    ) {
        let outcome = match request {
            wl_shm_pool::Request::CreateBuffer { id, offset, width, height, stride, format } => {
                layout(state, [offset, width, height, stride], format)
                    .and_then(|layout| pool.buffer(layout))
                    .map(|buffer| drop(init.init(id, buffer)))
            }
            wl_shm_pool::Request::Resize { size } => pool.grow(size),
            _ => Ok(()),
        };
        if let Err((code, message)) = outcome {
            resource.post_error(code, message);
        }
    }
}

impl Pool {
    fn buffer(&self, layout: Layout) -> Result<BufferData, Refusal> {
        let pixels = HostBuffer::new(lock(&self.mapping).clone(), layout)
            .map_err(|error| (Error::InvalidStride, error.to_string()))?;
        let seals = fcntl_get_seals(&self.file).unwrap_or(SealFlags::empty());
        let sealed_file = seals.contains(SealFlags::SHRINK).then(|| self.file.clone());
        Ok(BufferData::new(ClientBuffer::new(Memory::Shared { pixels, sealed_file })))
    }

    fn grow(&self, size: i32) -> Result<(), Refusal> {
        let mut mapping = lock(&self.mapping);
        if i64::from(size) < mapping.byte_len() as i64 {
            let message = format!("a pool of {} bytes cannot shrink to {size}", mapping.byte_len());
            return Err((Error::InvalidFd, message));
        }
        *mapping = map(&self.file, size)?;
        Ok(())
    }
}

fn map(file: &OwnedFd, size: i32) -> Result<Arc<Mapping>, Refusal> {
    let len = usize::try_from(size).ok().filter(|&len| len > 0);
    let len = len.ok_or_else(|| (Error::InvalidStride, format!("{size} is no size for a pool")))?;
    // Only screenshots are written, so a file that does not allow it is a good pool too.
    let map = |access| Mapping::of_file(file.as_fd(), 0, len, access);
    (map(Access::ReadWrite).or_else(|_| map(Access::Read)))
        .map(Arc::new)
        .map_err(|error| (Error::InvalidFd, format!("cannot map the pool: {error}")))
}

fn layout(
    state: &State,
    numbers: [i32; 4],
    format: WEnum<wl_shm::Format>,
) -> Result<Layout, Refusal> {
    let renderer = &state.monitors.painter.renderer;
    let is_asked_for = |known: &&Format| wayland_name(**known).map(WEnum::Value) == Some(format);
    let Some(&format) = renderer.texture_formats().iter().find(is_asked_for) else {
        return Err((Error::InvalidFormat, format!("the format {format:?} was not advertised")));
    };
    let [Ok(offset), Ok(width), Ok(height), Ok(stride)] = numbers.map(u32::try_from) else {
        let message = format!("offset, width, height and stride {numbers:?} must not be negative");
        return Err((Error::InvalidStride, message));
    };
    let (size, longest) = (Size::new(width, height), renderer.max_image_side());
    if width.max(height) > longest {
        let message =
            format!("a {size} buffer is too large: the GPU takes {longest} pixels a side");
        return Err((Error::InvalidStride, message));
    }
    let fits = BUFFER_BYTES.check(texture_bytes(size));
    fits.map_err(|exceeded| (Error::InvalidStride, format!("{size} pixels are {exceeded}")))?;
    Ok(Layout { size, format, offset, stride })
}

/// wl_shm uses the DRM codes, except for its two oldest formats.
fn wayland_name(format: Format) -> Option<wl_shm::Format> {
    match format {
        Format::Argb8888 => Some(wl_shm::Format::Argb8888),
        Format::Xrgb8888 => Some(wl_shm::Format::Xrgb8888),
        other => wl_shm::Format::try_from(other as u32).ok(),
    }
}
