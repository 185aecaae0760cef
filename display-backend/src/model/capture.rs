//! Reads back what a display's planes show.

use std::os::fd::AsFd;

use overplane_pixels::{Format, HostBuffer, Rect, Size};

use super::allocate::Padding;
use super::device::Device;
use super::fences;
use super::properties::DisplayHandle;
use crate::card::{Commit, ConnectorId, Property, Request};
use crate::error::Error;

const ACTION: &str = "capture its picture";

impl Device {
    /// Whether the display is lit and the card has a way to [`Self::capture`] it.
    pub fn can_capture(&self, display: DisplayHandle) -> bool {
        self.lit(display).is_some_and(|(crtc, _)| {
            self.card.info().shows_scanout || self.writeback_for(crtc).is_some()
        })
    }

    /// What the display's planes show, as [`Format::Xrgb8888`].
    ///
    /// A simulated card gives what is on screen at this moment. A kernel card needs a writeback
    /// connector; the call then blocks for a frame or two, includes a present that is pending, and
    /// the first time takes a modeset, at which the display may blink.
    pub fn capture(&mut self, display: DisplayHandle) -> Result<HostBuffer, Error> {
        let (crtc, size) =
            self.lit(display).ok_or(Error::Misuse("nothing is presented on this display"))?;
        if self.card.info().shows_scanout {
            self.card.scanout(self.resources.crtcs[crtc].id).map_err(Error::from_card(ACTION))
        } else {
            self.write_back(crtc, size)
        }
    }

    pub(super) fn lit(&self, display: DisplayHandle) -> Option<(usize, Size)> {
        let crtc = self.crtc_of(display).filter(|_| !self.displays.is_asleep(display))?;
        Some((crtc, self.pipes[crtc].timings?.size()))
    }

    fn writeback_for(&self, crtc: usize) -> Option<ConnectorId> {
        let suitable = self.resources.connectors.iter().filter(|connector| {
            connector.possible_crtcs.contains(crtc)
                && connector.writeback_formats.contains(&Format::Xrgb8888)
        });
        let is_free = |id: &ConnectorId| self.pipes.iter().all(|pipe| pipe.writeback != Some(*id));
        self.pipes[crtc].writeback.or_else(|| suitable.map(|connector| connector.id).find(is_free))
    }

    fn write_back(&mut self, crtc: usize, size: Size) -> Result<HostBuffer, Error> {
        let connector = self.writeback_for(crtc).ok_or(Error::Unsupported(ACTION))?;
        let target = self.allocate_host_image(size, Format::Xrgb8888, Padding::default())?;
        let framebuffer = target.image.framebuffer(Format::Xrgb8888)?;
        let mut request = Request::default();
        request.set(connector, Property::CrtcId, self.resources.crtcs[crtc].id.into());
        request.set(connector, Property::WritebackFbId, framebuffer.into());
        request.set(connector, Property::WritebackOutFencePtr, 0);
        let how = Commit::Wait { allow_modeset: true };
        let fence = self.card.commit(&request, how).map_err(Error::from_commit)?;
        // It stays attached, because taking it off would be another modeset.
        self.pipes[crtc].writeback = Some(connector);

        let failed = |cause| Error::Card { action: ACTION, cause };
        fences::wait(fence.ok_or(Error::Unsupported(ACTION))?.as_fd()).map_err(failed)?;
        let copy = HostBuffer::allocate(size, Format::Xrgb8888).map_err(failed)?;
        copy.copy_from(&target.pixels, &Rect::of_size(size).into());
        Ok(copy)
    }
}
