//! The application's end of a swapchain.

use std::sync::Arc;
use std::time::Duration;

use super::engine::{Engine, State};
use super::queue::ChainId;
use crate::error::Error;
use crate::model::image::HostImage;
use crate::model::surface::PresentInfo;

/// `VkSwapchainKHR` on a display surface. Dropping it switches its plane off, unless it is retired.
///
/// Once its display has been unplugged, released or taken away, every call fails with
/// [`Error::Lost`].
#[derive(Debug)]
pub struct Swapchain {
    pub(super) engine: Arc<Engine>,
    pub(super) id: ChainId,
    pub(super) images: Vec<HostImage>,
    pub(super) has_counter: bool,
}

/// An acquired image on its way to the screen.
#[derive(Debug, Clone, Copy)]
pub struct SwapchainPresent<'a> {
    /// The swapchain.
    pub swapchain: &'a Swapchain,
    /// The index that [`Swapchain::acquire`] gave.
    pub image: u32,
    /// Without this, the whole image fills the whole mode.
    pub info: Option<PresentInfo>,
}

/// Holds a present back until its images have been drawn. Dropping it says that they have.
#[derive(Debug)]
#[must_use = "dropping it lets the present go to the screen"]
pub struct Drawing {
    pub(super) engine: Arc<Engine>,
    pub(super) held: Option<Arc<()>>,
}

impl Drop for Drawing {
    fn drop(&mut self) {
        self.engine.change(|_| self.held = None);
    }
}

impl Swapchain {
    /// `vkGetSwapchainImagesKHR`. Empty where the caller has brought the images.
    pub fn images(&self) -> &[HostImage] {
        &self.images
    }

    /// `vkAcquireNextImageKHR`: the index of an image that the display no longer reads, and that
    /// can be drawn to at once.
    ///
    /// Fails with [`Error::NotReady`] if the timeout is zero, and with [`Error::TimedOut`] after a
    /// longer one.
    pub fn acquire(&self, timeout: Option<Duration>) -> Result<u32, Error> {
        self.engine.wait(timeout, |State { device, queue, .. }| {
            queue.acquire(device, self.id, timeout.is_none())
        })
    }

    /// `vkReleaseSwapchainImagesKHR`: gives an acquired image back without presenting it.
    pub fn release(&self, image: u32) -> Result<(), Error> {
        self.engine.change(|state| state.queue.release(self.id, image))
    }

    /// Leaves the surface free for another swapchain, as naming this one as the old one does.
    pub fn retire(&self) {
        self.engine.change(|state| state.queue.retire(self.id));
    }

    /// `vkGetSwapchainStatusKHR`: fails if the swapchain is lost or out of date.
    pub fn status(&self) -> Result<(), Error> {
        self.engine.change(|State { device, queue, .. }| queue.status(device, self.id))
    }

    /// How many presents have been queued.
    pub fn present_count(&self) -> u64 {
        self.engine.change(|state| state.queue.present_count(self.id))
    }

    /// Waits until the last present is on screen. Times out as [`Self::acquire`] does.
    pub fn wait_until_shown(&self, timeout: Option<Duration>) -> Result<(), Error> {
        self.wait_for_presents(u64::MAX, timeout)
    }

    /// `vkWaitForPresentKHR`: waits until the first `count` presents, as far as they are queued,
    /// have been on screen or been replaced. Times out as [`Self::acquire`] does.
    pub fn wait_for_presents(&self, count: u64, timeout: Option<Duration>) -> Result<(), Error> {
        self.engine.wait(timeout, |State { device, queue, .. }| {
            Ok(queue.is_settled(device, self.id, count)?.then_some(()))
        })
    }

    /// `vkGetSwapchainCounterEXT`. Fails with [`Error::OutOfDate`] while the display is off.
    pub fn vblank_count(&self) -> Result<u64, Error> {
        if !self.has_counter {
            return Err(Error::Misuse("the swapchain was created without the counter"));
        }
        self.engine.change(|State { device, queue, .. }| queue.vblank_count(device, self.id))
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        self.engine.change(|state| state.queue.remove(self.id));
    }
}
