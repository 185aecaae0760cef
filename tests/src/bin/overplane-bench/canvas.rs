//! A layer's wl_shm buffers, which are drawn by copying rows of its texture.

use std::fs::File;
use std::os::fd::AsFd;
use std::ptr::{self, NonNull};

use overplane_tests::client::Client;
use overplane_tests::picture::Rect;
use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};
use rustix::mm::{MapFlags, ProtFlags, mmap, munmap};
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_shm::{Format, WlShm};
use wayland_client::protocol::wl_surface::WlSurface;

use crate::scene::{Layer, TILE, scroll};

/// One on screen, one queued, and one to draw in.
const BUFFERS: usize = 3;

type Pixel = [u8; 4];

pub(crate) struct Canvas {
    client: Client,
    layer: Layer,
    /// Each row twice over, so that a whole period can be copied from any offset.
    texture: Vec<Vec<Pixel>>,
    buffers: Vec<MappedBuffer>,
}

impl Canvas {
    pub(crate) fn new(client: &Client, layer: Layer) -> Self {
        let tile = layer.tile();
        let row = |y| (0..2 * TILE).map(|x| tile.pixel(x % TILE, y)).map(bgra).collect();
        let texture = (0..TILE).map(row).collect();
        Self { client: client.clone(), layer, texture, buffers: Vec::new() }
    }

    /// Draws and attaches `frame`, which must be the next one, with its exact damage.
    pub(crate) fn attach(&mut self, surface: &WlSurface, frame: i32) {
        let slot = frame as usize % BUFFERS;
        match self.buffers.get(slot) {
            Some(buffer) => drop(self.client.next(&buffer.wl, "a buffer's release", Some)),
            None => self.buffers.push(MappedBuffer::new(&self.client, &self.layer)),
        }
        let buffer = &mut self.buffers[slot];
        let first = (frame + 1 - BUFFERS as i32).max(0);
        for missed in self.layer.frames_to_draw(first, frame) {
            let (area, (right, down)) = (self.layer.damage(missed), scroll(missed));
            for y in area.y..area.y + area.height {
                let source = &self.texture[((y + down) % TILE) as usize];
                let source = &source[((area.x + right) % TILE) as usize..];
                let row = &mut buffer.pixels()[(y * self.layer.rect.width + area.x) as usize..];
                for run in row[..area.width as usize].chunks_mut(TILE as usize) {
                    run.copy_from_slice(&source[..run.len()]);
                }
            }
        }
        let Rect { x, y, width, height } = self.layer.damage(frame);
        surface.attach(Some(&buffer.wl), 0, 0);
        surface.damage_buffer(x, y, width, height);
    }
}

fn bgra([r, g, b, a]: Pixel) -> Pixel {
    [b, g, r, a]
}

/// A buffer in a sealed pool of its own.
struct MappedBuffer {
    wl: WlBuffer,
    memory: NonNull<[Pixel]>,
}

impl MappedBuffer {
    fn new(client: &Client, layer: &Layer) -> Self {
        let (width, height) = layer.rect.size();
        let bytes = ((width * height * 4) as usize).next_multiple_of(rustix::param::page_size());
        let flags = MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING;
        let file = File::from(memfd_create("bench-pool", flags).unwrap());
        file.set_len(bytes as u64).unwrap();
        fcntl_add_seals(&file, SealFlags::SHRINK).unwrap();
        let access = ProtFlags::READ | ProtFlags::WRITE;
        // SAFETY: the kernel chooses the address, so no memory in use is replaced.
        let start = unsafe { mmap(ptr::null_mut(), bytes, access, MapFlags::SHARED, &file, 0) };
        let start = NonNull::new(start.unwrap().cast()).unwrap();

        let format = if layer.alpha == 255 { Format::Xrgb8888 } else { Format::Argb8888 };
        let queue = client.queue();
        let pool = client.global::<WlShm>().create_pool(file.as_fd(), bytes as i32, queue, ());
        let wl = pool.create_buffer(0, width, height, width * 4, format, queue, ());
        pool.destroy();
        Self { wl, memory: NonNull::slice_from_raw_parts(start, bytes / 4) }
    }

    fn pixels(&mut self) -> &mut [Pixel] {
        // SAFETY: it is mapped until `self` drops, cannot shrink, and compositors only read it.
        unsafe { self.memory.as_mut() }
    }
}

impl Drop for MappedBuffer {
    fn drop(&mut self) {
        // SAFETY: this is the whole mapping that `new` made, and nothing borrows it any more.
        unsafe { munmap(self.memory.as_ptr().cast(), self.memory.len() * 4) }.unwrap();
    }
}
