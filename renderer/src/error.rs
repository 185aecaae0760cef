//! What can go wrong, in words that name the way out.

use std::io;

use ash::prelude::VkResult;
use ash::vk;
use overplane_pixels::{Format, Modifier, Size};

/// Why the renderer could not do something.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The Vulkan loader could not be opened.
    #[error("cannot load Vulkan ({0}): install the Vulkan loader (Debian: libvulkan1)")]
    NoLoader(String),
    /// The loader found no device that can draw.
    #[error(
        "no Vulkan driver found: install one (Debian: mesa-vulkan-drivers, which also works \
         without a GPU), and check VK_ICD_FILENAMES and VK_DRIVER_FILES if they are set"
    )]
    NoDriver,
    /// The loader, or every device, is older than Vulkan 1.2.
    #[error(
        "{name} has Vulkan {}.{}, but 1.2 is needed: update it (Debian: libvulkan1 and \
         mesa-vulkan-drivers, which also works without a GPU)", version.0, version.1
    )]
    TooOld {
        /// The loader or the device.
        name: String,
        /// Its major and minor version.
        version: (u32, u32),
    },
    /// Validation was asked for, but the layer is missing.
    #[error(
        "the Khronos validation layer is not installed: install it (Debian: \
         vulkan-validationlayers) or turn validation off"
    )]
    NoValidationLayer,
    /// The image is empty or too large.
    #[error("an image of {size} is not possible: each side must be from 1 to {max_side} pixels")]
    Size {
        /// The size that was asked for.
        size: Size,
        /// The longest side that the device takes.
        max_side: u32,
    },
    /// The format is not among [`texture_formats`](crate::Renderer::texture_formats).
    #[error("{0} is not a texture format of this renderer")]
    TextureFormat(Format),
    /// The buffer of an upload differs from the texture.
    #[error(
        "cannot upload a {} {} buffer to a {} {} texture: create a texture to match",
        buffer.0, buffer.1, texture.0, texture.1
    )]
    UploadMismatch {
        /// The buffer's size and format.
        buffer: (Size, Format),
        /// The texture's size and format.
        texture: (Size, Format),
    },
    /// The pair is not among [`dmabuf_formats`](crate::Renderer::dmabuf_formats).
    #[error("the Vulkan device cannot sample a {0} dma-buf with the modifier {1:?}")]
    DmabufFormat(Format, Modifier),
    /// The planes of a dma-buf do not hold the image that they are said to, or not for this device.
    #[error("cannot import this dma-buf: {0}")]
    Dmabuf(String),
    /// The device cannot read a host buffer where it is.
    #[error("this memory has to be uploaded: {0}")]
    HostImport(&'static str),
    /// The texture of an upload shows a dma-buf.
    #[error("cannot upload to a texture that was imported: create one")]
    UploadToImported,
    /// A texture is among the layers that are drawn into it.
    #[error("a texture cannot be drawn into itself")]
    Feedback,
    /// The memory for a target is not `Argb8888`.
    #[error("a target must be Argb8888, not {0}")]
    TargetFormat(Format),
    /// The modifier is not among [`target_modifiers`](crate::Renderer::target_modifiers).
    #[error("the Vulkan device cannot render to a dma-buf with the modifier {0:?}")]
    TargetModifier(Modifier),
    /// The memory cannot hold a target of the kind that was asked for.
    #[error("cannot render into this memory: {0}")]
    TargetMemory(String),
    /// A texture, target or submission of one renderer was given to another.
    #[error("this {0} belongs to another renderer")]
    Foreign(&'static str),
    /// The device has no kind of memory for an object.
    #[error("the Vulkan device has no memory type for {0}")]
    NoMemoryType(&'static str),
    /// The renderer is beyond use. A new one, with new textures and targets, may work.
    #[error("the Vulkan device was lost")]
    DeviceLost,
    /// A Vulkan call failed.
    #[error("{call} failed with {:?}", vk::Result::from_raw(*code))]
    Vulkan {
        /// The function's name.
        call: &'static str,
        /// Its `VkResult`.
        code: i32,
    },
    /// A system call failed.
    #[error("cannot {action}: {cause}")]
    System {
        /// What it was for.
        action: &'static str,
        /// What the system said.
        cause: io::Error,
    },
}

impl Error {
    /// Whether the renderer is beyond use, and must be replaced with its textures and targets.
    pub fn is_device_lost(&self) -> bool {
        matches!(self, Self::DeviceLost)
    }

    pub(crate) fn dmabuf_planes(found: usize, needed: usize) -> Self {
        Self::Dmabuf(format!("it has {found} planes, its format and modifier have {needed}"))
    }

    pub(crate) fn system<E: Into<io::Error>>(action: &'static str) -> impl Fn(E) -> Self {
        move |cause| Self::System { action, cause: cause.into() }
    }
}

/// Names the Vulkan call that a result came from.
pub(crate) trait Check<T> {
    fn check(self, call: &'static str) -> Result<T, Error>;
}

impl<T> Check<T> for VkResult<T> {
    fn check(self, call: &'static str) -> Result<T, Error> {
        self.map_err(|result| match result {
            vk::Result::ERROR_DEVICE_LOST => Error::DeviceLost,
            _ => Error::Vulkan { call, code: result.as_raw() },
        })
    }
}
