//! What swapchains a surface can have.

use overplane_pixels::{Format, Modifier, Size};

use crate::error::Error;
use crate::features::PlaneKind;
use crate::model::device::Device;
use crate::model::surface::Surface;

/// One image is on screen, and so never free.
pub(super) const MIN_IMAGES: u32 = 2;
const MAX_IMAGES: u32 = 16;

/// `VkPresentModeKHR`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum PresentMode {
    /// Each image is shown, for at least one refresh cycle.
    Fifo,
    /// A present replaces one that still waits for its turn. With four images, one is always free.
    Mailbox,
    /// As [`Self::Mailbox`], but a present that changes only the image does not wait for the
    /// vertical blank, and may tear.
    Immediate,
}

/// `VkSurfaceCapabilities2EXT`, with the surface's formats and present modes.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct SurfaceCapabilities {
    /// The fewest images of a swapchain.
    pub min_image_count: u32,
    /// The most.
    pub max_image_count: u32,
    /// The one size that they can have.
    pub image_extent: Size,
    /// The formats that the plane reads and blends as the surface asks, each with a modifier.
    pub formats: Vec<(Format, Modifier)>,
    /// The present modes.
    pub present_modes: Vec<PresentMode>,
    /// Whether swapchains can count vertical blanks.
    pub vblank_counter: bool,
}

/// `VkSwapchainCreateInfoKHR` with `VkSwapchainCounterCreateInfoEXT`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SwapchainInfo {
    /// How many images it has.
    pub image_count: u32,
    /// Their format.
    pub format: Format,
    /// Their size, which must be the surface's.
    pub image_extent: Size,
    /// How presents wait.
    pub present_mode: PresentMode,
    /// Whether [`Swapchain::vblank_count`](crate::Swapchain::vblank_count) is wanted.
    pub vblank_counter: bool,
}

impl SwapchainInfo {
    /// Three images for the surface, shown in turn.
    pub fn fifo(surface: &Surface, format: Format) -> Self {
        let (image_extent, present_mode) = (surface.info().image_extent, PresentMode::Fifo);
        Self { image_count: 3, format, image_extent, present_mode, vblank_counter: false }
    }
}

impl Device {
    /// `vkGetPhysicalDeviceSurfaceCapabilities2EXT`, and the queries for formats and present modes.
    pub fn surface_capabilities(&self, surface: &Surface) -> Result<SurfaceCapabilities, Error> {
        self.check_plugged(surface)?;
        let plane = &self.features[surface.info().plane.0 as usize];
        let mut formats = plane.formats.clone();
        formats.retain(|&(format, modifier)| {
            plane.format_for(format, modifier, surface.blend).is_some()
        });
        let mut present_modes = vec![PresentMode::Fifo, PresentMode::Mailbox];
        if self.card.info().tears && plane.kind == PlaneKind::Primary {
            present_modes.push(PresentMode::Immediate);
        }
        Ok(SurfaceCapabilities {
            min_image_count: MIN_IMAGES,
            max_image_count: MAX_IMAGES,
            image_extent: surface.info().image_extent,
            formats,
            present_modes,
            vblank_counter: self.counts_vblanks(),
        })
    }
}

impl SurfaceCapabilities {
    /// Fails with the rule that a swapchain like this would break.
    pub fn check(&self, info: &SwapchainInfo) -> Result<(), Error> {
        [
            (
                info.image_count >= self.min_image_count,
                "VUID-VkSwapchainCreateInfoKHR-presentMode-02839",
                "a swapchain needs at least the surface's least number of images",
            ),
            (
                info.image_count <= self.max_image_count,
                "VUID-VkSwapchainCreateInfoKHR-minImageCount-01272",
                "a swapchain can have at most the surface's greatest number of images",
            ),
            (
                self.formats.iter().any(|each| each.0 == info.format),
                "VUID-VkSwapchainCreateInfoKHR-imageFormat-01273",
                "the format must be one of the surface's",
            ),
            (
                !info.image_extent.is_empty(),
                "VUID-VkSwapchainCreateInfoKHR-imageExtent-01689",
                "the images need a width and a height",
            ),
            (
                info.image_extent == self.image_extent,
                "VUID-VkSwapchainCreateInfoKHR-pNext-07781",
                "the images must have the surface's extent",
            ),
            (
                self.present_modes.contains(&info.present_mode),
                "VUID-VkSwapchainCreateInfoKHR-presentMode-01281",
                "the present mode must be one of the surface's",
            ),
            (
                self.vblank_counter || !info.vblank_counter,
                "VUID-VkSwapchainCounterCreateInfoEXT-surfaceCounters-01244",
                "the surface must have the counter",
            ),
        ]
        .into_iter()
        .try_for_each(|(holds, vuid, rule)| Error::require(holds, vuid, rule))
    }
}
