//! A Vulkan renderer that blends layers as display planes do: premultiplied, on encoded values.
//!
//! Fill [`Texture`]s with [`Renderer::upload`] or import them from dma-bufs, list them as
//! [`Layer`]s, and [`Renderer::render`] the damaged part of a [`Target`]. No call but
//! [`Renderer::wait`] waits for the GPU: the renderer's file descriptor becomes readable when a
//! [`Submission`] finishes.

#![warn(missing_docs)]

mod dmabuf_layout;
mod draw_list;
mod error;
mod formats;
mod frame;
mod host_pixels;
mod layer;
mod parts;
mod pipelines;
mod queue;
mod renderer;
mod staging;
mod sync_file;
mod target;
mod texture;
mod texture_sets;
mod timeline;
mod vulkan;

pub use error::Error;
pub use host_pixels::HostPixels;
pub use layer::Layer;
pub use queue::Submission;
pub use renderer::{Options, Renderer};
pub use target::{HostTargetLayout, Target};
pub use texture::Texture;
pub use vulkan::{DrmNodes, ValidationLog};
