//! The swapchains' images, and the presents that wait for their turn.
//!
//! An image is free when the application does not have it, no waiting present names it, and the
//! device does not read it. So nothing here has to follow flips, or the ways they can be dropped.

use std::collections::BTreeMap;
use std::sync::Weak;

use super::support::{MIN_IMAGES, PresentMode};
use crate::card::Commit;
use crate::error::Error;
use crate::model::device::Device;
use crate::model::image::Image;
use crate::model::properties::DisplayHandle;
use crate::model::surface::{PresentInfo, Surface, SurfacePresent};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ChainId(u64);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Health {
    Good,
    OutOfDate,
    Lost,
}

#[derive(Debug)]
struct Chain {
    surface: Surface,
    mode: PresentMode,
    images: Vec<Image>,
    /// The images that the application does not have, the one presented longest ago first.
    returned: Vec<u32>,
    health: Health,
    is_retired: bool,
    /// How many presents it has queued, and the number of the last that went to the card.
    queued: u64,
    committed: u64,
}

#[derive(Debug, Clone)]
pub(super) struct Entry {
    pub(super) chain: ChainId,
    pub(super) image: u32,
    pub(super) info: Option<PresentInfo>,
    /// Alive until the image has been drawn.
    pub(super) drawing: Weak<()>,
    /// Counts the chain's presents from 1. The queue sets it.
    pub(super) number: u64,
}

impl Entry {
    fn is_drawn(&self) -> bool {
        self.drawing.strong_count() == 0
    }
}

#[derive(Debug, Default)]
pub(super) struct Queue {
    chains: BTreeMap<ChainId, Chain>,
    next_id: u64,
    /// Oldest first. The entries of one present reach the screen together.
    waiting: Vec<Vec<Entry>>,
    /// Dropped swapchains whose planes are still to be switched off.
    leaving: Vec<Chain>,
}

impl Queue {
    /// Retires `old`, and fails if the surface still has a swapchain.
    pub(super) fn vacate(&mut self, surface: &Surface, old: Option<ChainId>) -> Result<(), Error> {
        if let Some(old) = old.map(|id| self.chain_mut(id)) {
            Error::require(
                old.surface.id == surface.id && !old.is_retired,
                "VUID-VkSwapchainCreateInfoKHR-oldSwapchain-01933",
                "the old swapchain must be the surface's, and not retired",
            )?;
            old.is_retired = true;
        }
        let is_taken =
            self.chains.values().any(|each| each.surface.id == surface.id && !each.is_retired);
        if is_taken { Err(Error::SurfaceInUse) } else { Ok(()) }
    }

    pub(super) fn retire(&mut self, id: ChainId) {
        self.chain_mut(id).is_retired = true;
    }

    pub(super) fn add(
        &mut self,
        surface: &Surface,
        mode: PresentMode,
        images: Vec<Image>,
    ) -> ChainId {
        self.next_id += 1;
        let chain = Chain {
            surface: surface.clone(),
            mode,
            returned: (0..images.len() as u32).collect(),
            images,
            health: Health::Good,
            is_retired: false,
            queued: 0,
            committed: 0,
        };
        self.chains.insert(ChainId(self.next_id), chain);
        ChainId(self.next_id)
    }

    /// A retired swapchain's picture stays until its successor presents.
    pub(super) fn remove(&mut self, id: ChainId) {
        self.waiting.iter_mut().for_each(|present| present.retain(|entry| entry.chain != id));
        self.waiting.retain(|present| !present.is_empty());
        self.leaving.extend(self.chains.remove(&id).filter(|chain| !chain.is_retired));
    }

    fn chain_mut(&mut self, id: ChainId) -> &mut Chain {
        self.chains.get_mut(&id).expect("a chain lives as long as its swapchain")
    }

    /// Fails if the swapchain is lost or out of date.
    pub(super) fn status(&self, device: &Device, id: ChainId) -> Result<(), Error> {
        self.check(device, id).map(drop)
    }

    pub(super) fn present_count(&self, id: ChainId) -> u64 {
        self.chains[&id].queued
    }

    fn check(&self, device: &Device, id: ChainId) -> Result<&Chain, Error> {
        let chain = &self.chains[&id];
        match chain.health {
            Health::Good => Ok(chain),
            Health::OutOfDate => Err(Error::OutOfDate),
            Health::Lost => {
                Err(Error::Lost(device.displays.get(chain.surface.display)?.connector.name.clone()))
            }
        }
    }

    /// Hands out a free image, if there is one.
    pub(super) fn acquire(
        &mut self,
        device: &Device,
        id: ChainId,
        waits_for_ever: bool,
    ) -> Result<Option<u32>, Error> {
        let chain = self.check(device, id)?;
        Error::require(
            !chain.is_retired,
            "VUID-vkAcquireNextImageKHR-swapchain-01285",
            "the swapchain must not be retired",
        )?;
        let is_free = |&index: &u32| {
            !self.waiting.iter().flatten().any(|entry| (entry.chain, entry.image) == (id, index))
                && !device.pipes.iter().any(|pipe| pipe.reads(&chain.images[index as usize]))
        };
        let free = chain.returned.iter().position(is_free);
        Error::require(
            free.is_some() || !waits_for_ever || chain.returned.len() >= MIN_IMAGES as usize,
            "VUID-vkAcquireNextImageKHR-surface-07783",
            "a wait needs a timeout while so many images are acquired that none may come free",
        )?;
        Ok(free.map(|place| self.chain_mut(id).returned.remove(place)))
    }

    /// Takes an acquired image back without showing it.
    pub(super) fn release(&mut self, id: ChainId, image: u32) -> Result<(), Error> {
        let chain = self.chain_mut(id);
        if !chain.is_acquired(image) {
            return Err(Error::Misuse("a released image must have been acquired"));
        }
        chain.returned.insert(0, image);
        Ok(())
    }

    /// Whether the swapchain's first `count` presents have reached the screen, or been replaced.
    pub(super) fn is_settled(
        &self,
        device: &Device,
        id: ChainId,
        count: u64,
    ) -> Result<bool, Error> {
        let chain = self.check(device, id)?;
        let mut waiting = self.waiting.iter().flatten();
        Ok((chain.committed > count || !is_flipping(device, chain.surface.display))
            && waiting.all(|entry| entry.chain != id || entry.number > count))
    }

    pub(super) fn vblank_count(&self, device: &Device, id: ChainId) -> Result<u64, Error> {
        let chain = self.check(device, id)?;
        Error::require(
            chain.committed > 0,
            "VUID-vkGetSwapchainCounterEXT-swapchain-01245",
            "the counter starts with the swapchain's first present",
        )?;
        device.lit(chain.surface.display).ok_or(Error::OutOfDate)?;
        device.vblank_count(chain.surface.display)
    }

    /// Checks a present, and lets it wait for its turn.
    pub(super) fn push(
        &mut self,
        device: &mut Device,
        mut present: Vec<Entry>,
    ) -> Result<(), Error> {
        Error::require(
            !present.is_empty(),
            "VUID-VkPresentInfoKHR-swapchainCount-arraylength",
            "a present needs a swapchain",
        )?;
        for (i, entry) in present.iter().enumerate() {
            if present[..i].iter().any(|earlier| earlier.chain == entry.chain) {
                return Err(Error::Misuse("a present names a swapchain twice"));
            }
            Error::require(
                self.chains[&entry.chain].is_acquired(entry.image),
                "VUID-VkPresentInfoKHR-pImageIndices-01430",
                "a presented image must have been acquired",
            )?;
        }
        let verdict =
            (present.iter().try_for_each(|entry| self.check(device, entry.chain).map(drop)))
                .and_then(|()| device.test_surfaces(&self.surfaces(&present)));
        // As in Vulkan, a valid present takes its images back even if it fails.
        if !verdict.as_ref().is_err_and(|error| error.vuid().is_some()) {
            present.iter().for_each(|entry| self.chain_mut(entry.chain).returned.push(entry.image));
        }
        verdict?;
        for entry in &mut present {
            let chain = self.chain_mut(entry.chain);
            chain.queued += 1;
            entry.number = chain.queued;
        }
        self.waiting.push(present);
        Ok(())
    }

    /// Commits all that the displays can take now.
    pub(super) fn advance(&mut self, device: &mut Device) {
        for chain in self.chains.values_mut() {
            // One that has shown nothing may still be waiting for its display to be acquired.
            if device.check_plugged(&chain.surface).is_err()
                || (chain.committed > 0 && device.check_surface(&chain.surface).is_err())
            {
                chain.health = Health::Lost;
            }
        }
        for present in &mut self.waiting {
            present.retain(|entry| self.chains[&entry.chain].health == Health::Good);
        }
        self.waiting.retain(|present| !present.is_empty());
        self.drop_replaced();
        self.leaving.retain(|chain| !chain.leave(device));
        while let Some(update) = self.next_update(device) {
            let tears =
                update.iter().all(|entry| self.chains[&entry.chain].mode == PresentMode::Immediate);
            let how = if tears { Commit::Tear } else { Commit::Flip };
            let outcome = device.commit_surfaces(&self.surfaces(&update), how);
            for entry in update {
                let chain = self.chain_mut(entry.chain);
                match &outcome {
                    Ok(()) => chain.committed = entry.number,
                    Err(_) if device.check_surface(&chain.surface).is_err() => {
                        chain.health = Health::Lost
                    }
                    Err(error) => {
                        tracing::warn!(
                            "the card has refused a present that it passed before: {error}"
                        );
                        chain.health = Health::OutOfDate;
                    }
                }
            }
        }
    }

    /// Only a drawn image replaces another, or a program that is ahead of its GPU would show none.
    /// Only a drawn one is replaced, as it is free from then on.
    fn drop_replaced(&mut self) {
        for index in (0..self.waiting.len()).rev() {
            let is_replaced = |old: &Entry| {
                let mut later = self.waiting[index + 1..].iter().flatten();
                self.chains[&old.chain].mode != PresentMode::Fifo
                    && old.is_drawn()
                    && later.any(|new| new.chain == old.chain && new.is_drawn())
            };
            if self.waiting[index].iter().all(is_replaced) {
                self.waiting.remove(index);
            }
        }
    }

    /// Takes the oldest present whose displays are ready, with the later ones for other planes
    /// that can share its flip. So swapchains on one display do not halve each other's rate.
    fn next_update(&mut self, device: &mut Device) -> Option<Vec<Entry>> {
        let (mut update, mut held_up) = (Vec::<Entry>::new(), Vec::new());
        for present in std::mem::take(&mut self.waiting) {
            let surface = |entry: &Entry| &self.chains[&entry.chain].surface;
            let is_ready = present.iter().all(Entry::is_drawn)
                && present.iter().map(surface).all(|each| {
                    !is_flipping(device, each.display) && !held_up.contains(&each.info().plane)
                });
            let joined = [&update[..], &present[..]].concat();
            let planes: Vec<_> = present.iter().map(|entry| surface(entry).info().plane).collect();
            let can_join = |device: &mut Device| {
                update.iter().all(|entry| !planes.contains(&surface(entry).info().plane))
                    && device.test_surfaces(&self.surfaces(&joined)).is_ok()
            };
            if is_ready && (update.is_empty() || can_join(device)) {
                update = joined;
            } else {
                held_up.extend(planes);
                self.waiting.push(present);
            }
        }
        (!update.is_empty()).then_some(update)
    }

    fn surfaces(&self, entries: &[Entry]) -> Vec<SurfacePresent<'_>> {
        let present = |entry: &Entry| {
            let Chain { surface, images, .. } = &self.chains[&entry.chain];
            SurfacePresent { surface, image: &images[entry.image as usize], info: entry.info }
        };
        entries.iter().map(present).collect()
    }
}

impl Chain {
    fn is_acquired(&self, image: u32) -> bool {
        (image as usize) < self.images.len() && !self.returned.contains(&image)
    }

    /// Switches the plane off if it still shows this swapchain. False if that has to wait.
    fn leave(&self, device: &mut Device) -> bool {
        let mut latest = device.pipes.iter().flat_map(|pipe| pipe.latest());
        if !latest.any(|placed| self.images.contains(&placed.image)) {
            return true;
        }
        if is_flipping(device, self.surface.display) {
            return false;
        }
        if let Err(error) = device.hide_surface(&self.surface) {
            tracing::debug!("a dropped swapchain's picture stays: {error}");
        }
        true
    }
}

fn is_flipping(device: &Device, display: DisplayHandle) -> bool {
    device.crtc_of(display).is_some_and(|crtc| device.pipes[crtc].is_flipping())
}
