//! `VK_LAYER_OVERPLANE_display`: the model of `overplane-display` behind Vulkan's entry points.
//!
//! The loader finds our functions in `procs`. Each of the `calls` turns its arguments into the
//! model's, by way of `abi`, finds its objects in `state`, and turns the answer back. The rules are
//! the model's. What the layer adds is the Vulkan side of a swapchain: its images, and the waiting
//! for them to be drawn.
//!
//! Every entry point is unsafe in one way: its caller promises Vulkan's valid usage.

#![allow(non_snake_case, reason = "Vulkan layers' libraries are named in this way")]

mod abi;
mod calls;
mod procs;
mod state;
