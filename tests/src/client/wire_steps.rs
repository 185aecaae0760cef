//! The usual sequences of requests, on the bare wire.

use std::fs::File;

use wayland_client::protocol::wl_compositor::WlCompositor;
use wayland_client::protocol::wl_shm::WlShm;
use wayland_client::protocol::wl_subcompositor::WlSubcompositor;
use wayland_protocols::xdg::shell::client::xdg_wm_base::XdgWmBase;

use super::buffer::{Memory, memory_file};
use super::wire::Argument::{self, NewId, Word};
use super::wire::Wire;

/// A file of zeros that takes no memory until it is read.
pub fn sparse_file(bytes: u32, memory: Memory) -> File {
    let file = memory_file(&[], memory);
    file.set_len(bytes.into()).unwrap();
    file
}

impl Wire {
    pub fn surface(&mut self) -> u32 {
        let compositor = self.global::<WlCompositor>();
        self.call(compositor, "create_surface", &[])
    }

    /// Returns the wl_subsurface.
    pub fn subsurface(&mut self, surface: u32, parent: u32) -> u32 {
        let subcompositor = self.global::<WlSubcompositor>();
        self.call(subcompositor, "get_subsurface", &[surface, parent])
    }

    pub fn xdg_surface(&mut self, surface: u32) -> u32 {
        let shell = self.global::<XdgWmBase>();
        self.call(shell, "get_xdg_surface", &[surface])
    }

    /// Returns the xdg_popup.
    pub fn popup(&mut self, xdg_surface: u32, parent: u32) -> u32 {
        let shell = self.global::<XdgWmBase>();
        let positioner = self.call(shell, "create_positioner", &[]);
        self.call(positioner, "set_size", &[40, 40]);
        self.call(positioner, "set_anchor_rect", &[5, 5, 10, 10]);
        self.call(xdg_surface, "get_popup", &[parent, positioner])
    }

    pub fn pool(&mut self, bytes: u32, memory: Memory) -> u32 {
        let (shm, file) = (self.global::<WlShm>(), sparse_file(bytes, memory));
        self.send(shm, "create_pool", vec![NewId, Argument::File(file.into()), Word(bytes)])
    }

    /// A transparent one, in a pool of its own.
    pub fn buffer(&mut self, [width, height]: [u32; 2], memory: Memory) -> u32 {
        let pool = self.pool((width * height * 4).next_multiple_of(4096), memory);
        self.call(pool, "create_buffer", &[0, width, height, width * 4, 0])
    }

    pub fn show(&mut self, surface: u32, buffer: u32) {
        self.call(surface, "attach", &[buffer, 0, 0]);
        self.call(surface, "damage", &[0, 0, 1 << 20, 1 << 20]);
        self.call(surface, "commit", &[]);
    }
}
