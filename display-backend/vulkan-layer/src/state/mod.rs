//! What stands behind each handle.
//!
//! An `instance` has a `catalog` of the displays on its `card`s, and `surface`s. A `device` has
//! `swapchain`s, whose `images` are made by a `recipe` on its `gpu`. Its `courier` lets each
//! present go once the GPU has drawn it.

pub(crate) mod card;
pub(crate) mod catalog;
pub(crate) mod courier;
pub(crate) mod device;
pub(crate) mod gpu;
pub(crate) mod handover;
pub(crate) mod images;
pub(crate) mod instance;
pub(crate) mod recipe;
pub(crate) mod recorder;
pub(crate) mod surface;
pub(crate) mod swapchain;
pub(crate) mod table;
