//! Client buffers as the frame path sees them: memory on loan, with no Wayland in sight.

mod cache;
mod gpu;
mod loan;
mod sigbus;
mod timeline;

pub(crate) use cache::BufferCache;
pub(crate) use gpu::Gpu;
pub(crate) use loan::{ClientBuffer, Lender, Loan, Memory, texture_bytes};
pub(crate) use timeline::{SyncDevice, SyncPoint, Timeline};
