//! Vulkan's objects as owners that clean up after themselves. Nothing here knows about layers.

mod adapter;
mod buffer;
mod commands;
mod device;
mod dmabuf;
mod host_memory;
mod image;
mod image_use;
mod instance;
mod memory;
mod modifiers;
mod owned;
mod validation;

pub use adapter::DrmNodes;
pub(crate) use buffer::{Direction, MappedBuffer};
pub(crate) use commands::Commands;
pub(crate) use device::Device;
pub(crate) use dmabuf::{dmabuf_len, import_dmabuf};
pub(crate) use host_memory::{HostImage, HostRange};
pub(crate) use image::{Image, ImageSpec};
pub(crate) use image_use::ImageUse;
pub(crate) use instance::Instance;
pub(crate) use modifiers::{Importable, importable};
pub(crate) use owned::{Owned, live_objects};
pub use validation::ValidationLog;
