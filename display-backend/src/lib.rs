//! The `VK_KHR_display` model over KMS, on real and simulated cards.
//!
//! A [`Device`] lists displays, modes and planes in Vulkan's terms, makes [`Image`]s, and shows
//! them. It is written once, over the [`Card`] trait, which a [`KernelCard`] implements with
//! ioctls and a [`SimulatedCard`] in software. A [`Presenter`] adds swapchains and event fences,
//! for any number of threads.
//!
//! ```
//! use overplane_display::{Device, DisplayUpdate, Padding, PlaneUpdate, open_card};
//! use overplane_pixels::{Blend, Format, Rect, View};
//!
//! let mut device = Device::new(open_card("generic")?)?;
//! let display = device.displays()[0].display;
//! let mode = device.modes(display)?[0];
//! let size = mode.parameters.visible_region;
//!
//! let image = device.allocate_host_image(size, Format::Xrgb8888, Padding::default())?;
//! image.pixels().write_row(0, 0, &[0xff; 4]);
//! let plane = device.available_planes(display)?[0];
//! let view = View::unscaled(Rect::of_size(size));
//! let planes = [PlaneUpdate::new(plane, image.image(), view, Blend::OPAQUE)];
//! device.present(&[DisplayUpdate::new(mode.mode, &planes)])?;
//! # Ok::<(), overplane_display::Error>(())
//! ```

#![warn(missing_docs)]

pub mod card;
mod edid;
mod error;
mod features;
mod kernel;
mod model;
mod open;
mod simulated;

pub use card::{Blanking, Card, Lessee};
pub use edid::Edid;
pub use error::{Error, Refusal, VulkanResult};
pub use features::{PlaneFeatures, PlaneIndex, PlaneKind};
pub use kernel::KernelCard;
pub use model::{
    Device, DisplayHandle, DisplayProperties, DisplayUpdate, Drawing, Event, EventFence, HostImage,
    Image, Lease, ModeHandle, ModeParameters, ModeProperties, Padding, PlaneCapabilities,
    PlaneProperties, PlaneUpdate, PowerState, PresentInfo, PresentMode, Presenter, Surface,
    SurfaceCapabilities, SurfaceInfo, SurfacePresent, Swapchain, SwapchainInfo, SwapchainPresent,
};
pub use open::{default_card, open_card};
pub use simulated::{BuiltinCard, ObjectCounts, SimulatedCard, dump_card};
