//! Swapchains and event fences, for any number of threads.
//!
//! KMS takes one flip per display at a time, so presents wait in a `queue`. The `engine` moves it
//! on whenever the card has an event or a `presenter` or `handle` is called.

mod engine;
mod fence;
mod handle;
mod presenter;
mod queue;
mod support;

pub use fence::EventFence;
pub use handle::{Drawing, Swapchain, SwapchainPresent};
pub use presenter::Presenter;
pub use support::{PresentMode, SurfaceCapabilities, SwapchainInfo};
