//! A small Wayland client that does exactly what a test says.
//!
//! Every event of every object lands in one journal, where [`Client::next`] and
//! [`Client::events`] find it. A new protocol therefore needs no dispatch code: bind it and ask.

mod activation;
mod buffer;
mod clipboard;
mod connection;
mod dmabuf;
mod dmabuf_sync;
mod journal;
mod lessor;
mod locker;
mod panel;
mod seat;
mod surface;
mod touch;
mod udmabuf;
mod virtual_keyboard;
mod window;
mod wire;
mod wire_steps;

pub use buffer::{Buffer, Layout, Memory};
pub use clipboard::Clipboard;
pub use connection::Client;
pub use dmabuf::{Dmabuf, DmabufFeedback, Tranche};
pub use dmabuf_sync::{Timeline, Vgem};
pub use journal::Journal;
pub use lessor::{Lease, LeaseOffer, Lessor};
pub use locker::Locker;
pub use panel::Panel;
pub use seat::Seat;
pub use surface::{Subsurface, Surface};
pub use touch::{Fingers, Touch};
pub use udmabuf::udmabuf;
pub use virtual_keyboard::{VirtualKeyboard, read_keymap};
pub use window::{Configure, Popup, Window};
pub use wire::{Argument, Event, Wire};
pub use wire_steps::sparse_file;
