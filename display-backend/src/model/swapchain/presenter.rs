//! Vulkan's presentation engine.

use std::sync::{Arc, Weak};

use super::engine::{Engine, State};
use super::fence::{EventFence, Trigger};
use super::handle::{Drawing, Swapchain, SwapchainPresent};
use super::queue::{ChainId, Entry};
use super::support::SwapchainInfo;
use crate::error::Error;
use crate::model::allocate::Padding;
use crate::model::device::Device;
use crate::model::image::{HostImage, Image};
use crate::model::properties::DisplayHandle;
use crate::model::surface::Surface;

/// A [`Device`] with swapchains and event fences, for any number of threads. Clones share it.
///
/// A thread of its own reads the device's events, so queued presents reach the screen with no
/// further call. It sleeps while nothing is pending, and ends with the last clone and swapchain.
#[derive(Debug, Clone)]
pub struct Presenter(Arc<Engine>);

impl Presenter {
    /// Takes a device over. Changes nothing on screen.
    pub fn new(device: Device) -> Result<Self, Error> {
        Ok(Self(Arc::new(Engine::start(device)?)))
    }

    /// Lends out the device, with its events read. All other calls wait meanwhile, so `call` must
    /// not use the presenter, or use or drop one of its swapchains.
    pub fn with_device<T>(&self, call: impl FnOnce(&mut Device) -> T) -> T {
        self.0.change(|state| call(&mut state.device))
    }

    /// `vkCreateSwapchainKHR`, with images that the CPU can write to. A surface has one swapchain
    /// at a time: `old` is retired, even if the call fails.
    pub fn create_swapchain(
        &self,
        surface: &Surface,
        info: &SwapchainInfo,
        old: Option<&Swapchain>,
    ) -> Result<Swapchain, Error> {
        self.create(surface, info, old, |device| {
            let allocate =
                |_| device.allocate_host_image(info.image_extent, info.format, Padding::default());
            let own: Vec<_> = (0..info.image_count).map(allocate).collect::<Result<_, _>>()?;
            Ok((own.iter().map(|each| each.image().clone()).collect(), own))
        })
    }

    /// As [`Self::create_swapchain`], with images that the caller has allocated or imported on the
    /// device. They must be as `info` says.
    pub fn create_swapchain_of(
        &self,
        images: &[Image],
        surface: &Surface,
        info: &SwapchainInfo,
        old: Option<&Swapchain>,
    ) -> Result<Swapchain, Error> {
        self.create(surface, info, old, |device| {
            let suits = |(i, image): (usize, &Image)| {
                (image.size(), image.format()) == (info.image_extent, info.format)
                    && image.belongs_to(&device.card)
                    && !images[..i].contains(image)
            };
            if images.len() != info.image_count as usize || !images.iter().enumerate().all(suits) {
                return Err(Error::Misuse("the images must be distinct, the device's, and of the swapchain's number, size and format"));
            }
            Ok((images.to_vec(), Vec::new()))
        })
    }

    fn create(
        &self,
        surface: &Surface,
        info: &SwapchainInfo,
        old: Option<&Swapchain>,
        images: impl FnOnce(&Device) -> Result<(Vec<Image>, Vec<HostImage>), Error>,
    ) -> Result<Swapchain, Error> {
        let old = old.map(|old| self.id_of(old)).transpose()?;
        let (id, images) = self.0.change(|State { device, queue, .. }| {
            queue.vacate(surface, old)?;
            device.surface_capabilities(surface)?.check(info)?;
            let (images, own) = images(device)?;
            Ok::<_, Error>((queue.add(surface, info.present_mode, images), own))
        })?;
        Ok(Swapchain { engine: self.0.clone(), id, images, has_counter: info.vblank_counter })
    }

    /// `vkQueuePresentKHR`: queues images, whose drawing must be complete, for one atomic update.
    /// Waits only if it sets a mode.
    ///
    /// The card is asked at once whether it takes the update. Unless the call breaks a rule of
    /// valid usage, the images are no longer acquired afterwards, even if it fails.
    pub fn present(&self, presents: &[SwapchainPresent]) -> Result<(), Error> {
        self.queue(presents, &Weak::new())
    }

    /// As [`Self::present`], for images that are still being drawn. They, and later presents to
    /// their planes, wait until the result is dropped.
    pub fn present_when_drawn(&self, presents: &[SwapchainPresent]) -> Result<Drawing, Error> {
        let held = Arc::new(());
        self.queue(presents, &Arc::downgrade(&held))?;
        Ok(Drawing { engine: self.0.clone(), held: Some(held) })
    }

    fn queue(&self, presents: &[SwapchainPresent], drawing: &Weak<()>) -> Result<(), Error> {
        let entry = |&SwapchainPresent { swapchain, image, info }: &SwapchainPresent| {
            Ok(Entry {
                chain: self.id_of(swapchain)?,
                image,
                info,
                drawing: drawing.clone(),
                number: 0,
            })
        };
        let entries = presents.iter().map(entry).collect::<Result<_, Error>>()?;
        self.0.change(|State { device, queue, .. }| queue.push(device, entries))
    }

    /// `vkRegisterDeviceEventEXT`: signalled when a display is next plugged in or unplugged.
    pub fn hotplug_fence(&self) -> Result<EventFence, Error> {
        self.0.change(|state| state.fences.add(Trigger::Hotplug(state.device.displays.hotplugs())))
    }

    /// `vkRegisterDisplayEventEXT`: signalled when the display's next refresh cycle begins, which
    /// for a dark one is after it has been lit, or when the display is lost.
    pub fn first_pixel_fence(&self, display: DisplayHandle) -> Result<EventFence, Error> {
        self.0.change(|State { device, fences, .. }| {
            device.displays.require_own(display, "VUID-vkRegisterDisplayEventEXT-commonparent")?;
            if !device.counts_vblanks() {
                return Err(Error::Unsupported("tell when a refresh cycle begins"));
            }
            fences.add(Trigger::FirstPixel(display))
        })
    }

    fn id_of(&self, swapchain: &Swapchain) -> Result<ChainId, Error> {
        let is_ours = Arc::ptr_eq(&swapchain.engine, &self.0);
        is_ours
            .then_some(swapchain.id)
            .ok_or(Error::Misuse("the swapchain belongs to another presenter"))
    }
}
