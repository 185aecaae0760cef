//! Where pixels are and what they mean: the vocabulary that Overplane's crates share.
//!
//! Rectangles and regions carry their coordinate space, [`Buffer`] or [`Screen`], in their type.
//! A [`View`] leads from the first to the second, and a [`Blend`] says how the result mixes with
//! what lies below. [`HostBuffer`] and [`Dmabuf`] are the two kinds of memory that hold pixels.

#![warn(missing_docs)]

mod blend;
mod dmabuf;
mod format;
mod host;
#[cfg(feature = "png")]
mod png_file;
mod rect;
mod rects;
mod region;
mod transform;
mod view;

pub use blend::{AlphaMode, Blend, Opacity};
pub use dmabuf::{Dmabuf, DmabufPlane};
pub use format::{Format, FormatInfo, Modifier};
pub use host::{Access, HostBuffer, Layout, LayoutError, Mapping};
#[cfg(feature = "png")]
pub use png_file::encode_png;
pub use rect::{Buffer, Offset, Rect, Screen, Size, Space};
pub use region::Region;
pub use transform::Transform;
pub use view::{SourceRect, View};
