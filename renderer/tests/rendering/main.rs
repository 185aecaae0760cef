//! The renderer on a real Vulkan driver, under the validation layer, against pixels worked out here.

mod bad_input;
mod blending;
mod damage;
mod geometry;
mod picture;
mod rig;
mod shortcuts;
mod submissions;
mod targets;
