//! A display controller in software.
//!
//! A `description` lowers to a `table` of KMS objects. A request changes a copy of the `state`,
//! which must pass the kernel's `rules` and the card's hidden `limits`. The `vblank` clock then
//! puts it on screen, where `scanout` turns it into pixels if anyone asks.

mod access;
mod builtin;
mod card;
mod controller;
mod description;
mod dump;
mod faults;
mod fences;
mod file;
mod formats;
mod framebuffer;
mod limits;
mod load;
mod memory;
mod mess;
mod plugging;
mod rules;
mod scanout;
mod state;
mod table;
mod terms;
mod vblank;

pub use builtin::BuiltinCard;
pub use card::SimulatedCard;
pub use dump::dump_card;
pub use memory::ObjectCounts;
