//! What can go wrong. Every message is one line that includes its cause.

use std::io;
use std::path::PathBuf;

use overplane_pixels::{Format, LayoutError, Modifier, Size, Transform};
use rustix::io::Errno;

use crate::features::PlaneIndex;

/// Why a call failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A device node or a description file cannot be opened.
    #[error("cannot open {}: {cause}", path.display())]
    Open {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The user may not open the device node.
    #[error("no permission to open {}: log in on a seat, or join the video group", .0.display())]
    NoPermission(PathBuf),
    /// The file is no DRM device, or one that drives no displays.
    #[error("{} is not a display controller: name a /dev/dri/card* node that has connectors", .0.display())]
    NotKms(PathBuf),
    /// The driver, named here, has only the legacy KMS interface.
    #[error("the {0} driver has no atomic mode setting: use a newer kernel or another card")]
    NoAtomic(String),
    /// This program is not, or no longer, the card's DRM master.
    #[error("the card is in use by another program: stop it, or switch to a free virtual terminal")]
    InUse,
    /// No built-in card and no file has this name.
    #[error("unknown card {name:?}: name a device node, a description file, or one of {known}")]
    UnknownCard {
        /// The name that was asked for.
        name: String,
        /// The built-in cards' names.
        known: String,
    },
    /// The card has no connector with this name.
    #[error("the card has no connector {name:?}: name one of {known}")]
    UnknownConnector {
        /// The name that was asked for.
        name: String,
        /// The connectors' names.
        known: String,
    },
    /// A simulated card's description is wrong.
    #[error("{origin} is not a valid card description: {cause}")]
    Description {
        /// Where the description came from.
        origin: String,
        /// What is wrong with it.
        cause: String,
    },
    /// A dump of a card cannot be replayed.
    #[error(
        "cannot replay {origin}: {cause}. On the machine with the card, run `drm_info -j > card.json`"
    )]
    Dump {
        /// Where the dump came from.
        origin: String,
        /// What is wrong with it.
        cause: String,
    },
    /// The call breaks one of Vulkan's valid-usage rules.
    #[error("{rule} ({vuid})")]
    InvalidUsage {
        /// The rule's identifier in the Vulkan specification.
        vuid: &'static str,
        /// What it demands.
        rule: &'static str,
    },
    /// The call breaks a rule of this library that Vulkan has no identifier for.
    #[error("{0}")]
    Misuse(&'static str),
    /// The display, named here, is unplugged.
    #[error("no display is connected to {0}")]
    Disconnected(String),
    /// Access to the display, named here, has ended.
    #[error(
        "access to {0} has ended, as it was unplugged, released or taken away: acquire it again"
    )]
    Lost(String),
    /// The display, named here, cannot be acquired.
    #[error("{0} is unplugged, or another program has it")]
    NotAcquirable(String),
    /// The display, named here, is lent out.
    #[error("{0} is leased to another program: end the lease first")]
    Leased(String),
    /// The surface has a swapchain already.
    #[error("the surface has a swapchain already: drop that, or name it as the old one")]
    SurfaceInUse,
    /// The card has refused one of the swapchain's presents when its turn came.
    #[error("the display is off, or no longer takes this swapchain's presents: create a new one")]
    OutOfDate,
    /// No image is free, and the caller would not wait.
    #[error("no image is free yet")]
    NotReady,
    /// The time that the caller would wait has passed.
    #[error("the wait has timed out")]
    TimedOut,
    /// The display has not finished its last present.
    #[error("the previous present has not reached the screen yet")]
    Busy,
    /// The card or the model will not take this configuration.
    #[error(transparent)]
    Refused(#[from] Refusal),
    /// The card lacks what is named here altogether.
    #[error("this card cannot {0}")]
    Unsupported(&'static str),
    /// The card failed in some other way.
    #[error("the card failed to {action}: {cause}")]
    Card {
        /// What it was asked to do.
        action: &'static str,
        /// What it said.
        cause: io::Error,
    },
}

/// Why a configuration was refused. Another one may well be taken.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// The driver said no. It gives no reason beyond an error number.
    #[error("the driver refused to {action}: {cause}")]
    Driver {
        /// What it was asked to do.
        action: &'static str,
        /// What it said.
        cause: io::Error,
    },
    /// No plane of the card reads such images.
    #[error("no plane reads {0} images with the modifier {1:?}")]
    Format(Format, Modifier),
    /// The plane does not read the image's format, or cannot blend it as asked.
    #[error("plane {} cannot read or blend this {} image", .0.0, .1)]
    Blend(PlaneIndex, Format),
    /// The plane lacks the transform.
    #[error("plane {} cannot apply the transform {:?}", .0.0, .1)]
    Transform(PlaneIndex, Transform),
    /// The plane cannot lie above those listed before it.
    #[error("plane {} cannot be stacked above the planes before it", .0.0)]
    Order(PlaneIndex),
    /// The plane is not wired to the display, or another display has it.
    #[error("plane {} is not available on this display", .0.0)]
    PlaneUnavailable(PlaneIndex),
    /// The source or the destination has no pixels.
    #[error("plane {} was given an empty rectangle", .0.0)]
    EmptyView(PlaneIndex),
    /// Every CRTC that could drive the display, named here, is taken.
    #[error("the card has no CRTC left for {0}: turn another display off")]
    NoCrtc(String),
    /// The mode cannot be made: Vulkan's `VK_ERROR_INITIALIZATION_FAILED`.
    #[error("the card cannot drive {size} at {} Hz: choose one of the display's own modes", f64::from(*.millihertz) / 1000.0)]
    Mode {
        /// The visible region.
        size: Size,
        /// The refresh rate.
        millihertz: u32,
    },
    /// The image is smaller or larger than any framebuffer of the card.
    #[error("the card has no framebuffers of {0}")]
    Size(Size),
    /// The image's layout makes no sense.
    #[error(transparent)]
    Layout(#[from] LayoutError),
    /// The card would misread an image that starts later than its memory does.
    #[error("the driver misreads images that do not start where their memory or a page of it does")]
    Offset,
    /// The card would misread an image whose memory planes lie in different buffers.
    #[error("the driver misreads images whose planes are not all in one buffer")]
    SeparateBuffers,
    /// The update cannot be shown without waiting for the vertical blank.
    #[error("a flip tears only on a card that can, and only to change the primary plane's image")]
    Tear,
    /// The display, named here, or its CRTC has a fixed refresh rate.
    #[error("{0} has no variable refresh rate")]
    VariableRefresh(String),
    /// The memory is not of the kind that udmabuf takes.
    #[error("the memory is not a writable memfd, sealed against shrinking, of whole pages")]
    Memory,
}

/// The `VkResult` of a failure. `as i32` gives Vulkan's number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(i32)]
#[non_exhaustive]
pub enum VulkanResult {
    /// `VK_NOT_READY`
    NotReady = 1,
    /// `VK_TIMEOUT`
    Timeout = 2,
    /// `VK_ERROR_OUT_OF_DEVICE_MEMORY`
    OutOfDeviceMemory = -2,
    /// `VK_ERROR_INITIALIZATION_FAILED`
    InitializationFailed = -3,
    /// `VK_ERROR_UNKNOWN`
    Unknown = -13,
    /// `VK_ERROR_SURFACE_LOST_KHR`
    SurfaceLost = -1_000_000_000,
    /// `VK_ERROR_NATIVE_WINDOW_IN_USE_KHR`
    NativeWindowInUse = -1_000_000_001,
    /// `VK_ERROR_OUT_OF_DATE_KHR`
    OutOfDate = -1_000_001_004,
    /// `VK_ERROR_VALIDATION_FAILED_EXT`
    ValidationFailed = -1_000_011_001,
}

impl Error {
    /// What a Vulkan command returns for this error.
    pub fn vulkan_result(&self) -> VulkanResult {
        match self {
            Self::InvalidUsage { .. } | Self::Misuse(_) => VulkanResult::ValidationFailed,
            Self::Lost(_) | Self::Disconnected(_) | Self::Leased(_) => VulkanResult::SurfaceLost,
            Self::SurfaceInUse => VulkanResult::NativeWindowInUse,
            Self::NotReady | Self::Busy => VulkanResult::NotReady,
            Self::TimedOut => VulkanResult::Timeout,
            Self::Refused(Refusal::Driver { cause, .. })
                if cause.kind() == io::ErrorKind::OutOfMemory =>
            {
                VulkanResult::OutOfDeviceMemory
            }
            Self::Refused(
                Refusal::Mode { .. }
                | Refusal::Format(..)
                | Refusal::Size(_)
                | Refusal::Layout(_)
                | Refusal::Offset
                | Refusal::SeparateBuffers
                | Refusal::Memory,
            ) => VulkanResult::InitializationFailed,
            // What is left are refused presents, and no other code of a present invites a new try.
            Self::OutOfDate | Self::Refused(_) => VulkanResult::OutOfDate,
            Self::Card { .. } => VulkanResult::Unknown,
            _ => VulkanResult::InitializationFailed,
        }
    }

    /// Whether only this configuration is at fault, as opposed to access, timing or the card.
    pub fn is_refusal(&self) -> bool {
        matches!(self, Self::Refused(_))
    }

    /// The identifier of the valid-usage rule that the call broke.
    pub fn vuid(&self) -> Option<&'static str> {
        match self {
            Self::InvalidUsage { vuid, .. } => Some(vuid),
            _ => None,
        }
    }

    /// Sorts what a card says when it fails to do `action`.
    pub(crate) fn from_card(action: &'static str) -> impl Fn(io::Error) -> Self {
        move |cause| match Errno::from_io_error(&cause) {
            // Drivers report a lack of line buffers or of scanout memory as ENOMEM.
            Some(Errno::INVAL | Errno::RANGE | Errno::NOSPC | Errno::TOOBIG | Errno::NOMEM) => {
                Refusal::Driver { action, cause }.into()
            }
            Some(Errno::ACCESS) => Self::InUse,
            None if cause.kind() == io::ErrorKind::Unsupported => Self::Unsupported(action),
            _ => Self::Card { action, cause },
        }
    }

    /// As [`Self::from_card`], for atomic commits, where two more numbers have a meaning.
    pub(crate) fn from_commit(cause: io::Error) -> Self {
        let action = "take the configuration";
        match Errno::from_io_error(&cause) {
            Some(Errno::BUSY) => Self::Busy,
            Some(Errno::OPNOTSUPP) => Refusal::Driver { action, cause }.into(),
            _ => Self::from_card(action)(cause),
        }
    }

    /// Fails with the valid-usage rule `vuid` unless it `holds`.
    pub(crate) fn require(holds: bool, vuid: &'static str, rule: &'static str) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self::InvalidUsage { vuid, rule }) }
    }
}
