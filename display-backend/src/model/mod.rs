//! The `VK_KHR_display` model, over any [`Card`](crate::Card).
//!
//! A present travels from `surface` (Vulkan's way to ask) or `update` (a compositor's) through
//! `lower`, which makes an atomic request of it, to `present`, which commits it and keeps its
//! images in a `pipe` until they have left the screen. `swapchain` queues presents for `surface`.

mod access;
mod allocate;
mod capabilities;
mod capture;
mod control;
mod device;
mod displays;
mod fences;
mod fitting;
mod gamma;
mod image;
mod lease;
mod lower;
mod matching;
mod modes;
mod owned;
mod pipe;
mod plane;
mod present;
mod properties;
mod routing;
mod stacking;
mod surface;
mod swapchain;
mod update;

pub use allocate::Padding;
pub use control::PowerState;
pub use device::Device;
pub use image::{HostImage, Image};
pub use lease::Lease;
pub use properties::{
    DisplayHandle, DisplayProperties, ModeHandle, ModeParameters, ModeProperties,
    PlaneCapabilities, PlaneProperties,
};
pub use surface::{PresentInfo, Surface, SurfaceInfo, SurfacePresent};
pub use swapchain::{
    Drawing, EventFence, PresentMode, Presenter, SurfaceCapabilities, Swapchain, SwapchainInfo,
    SwapchainPresent,
};
pub use update::{DisplayUpdate, Event, PlaneUpdate};
