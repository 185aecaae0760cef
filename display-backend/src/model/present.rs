//! Tests and presents whole displays, follows their flips, and lets go of them.

use super::device::Device;
use super::displays::Mode;
use super::image::Image;
use super::lower::{self, Damage, Frame, Lowered};
use super::pipe::{Pipe, Placed};
use super::plane;
use super::properties::{DisplayHandle, ModeHandle};
use super::update::{DisplayUpdate, Event, PlaneUpdate};
use crate::card::{CardEvent, Commit, ObjectId, Probe, Properties, Property, Request, Vblank};
use crate::error::{Error, Refusal};
use crate::features::{PlaneIndex, PlaneKind};

impl Device {
    /// Asks whether [`Self::present`] would take these updates. Changes nothing, and works while a
    /// flip is pending.
    pub fn test(&mut self, updates: &[DisplayUpdate]) -> Result<(), Error> {
        self.observe()?;
        let frames = self.frames(updates)?;
        if updates.iter().any(|update| update.tear) {
            self.demanded_swaps(updates, &self.lower(&frames, Damage::Omit)?, &frames)?;
        }
        self.test_frames(&frames)
    }

    /// Whether the next present in this mode has to set it: the display is dark or in another
    /// mode, the card is not taken over, or a [rescan](Self::rescan) has found the display's link
    /// bad or unplugged since.
    pub fn needs_modeset(&self, mode: ModeHandle) -> bool {
        let runs =
            |mode: Mode| self.crtc_of(mode.display).is_some_and(|crtc| self.is_running(crtc, mode));
        !(self.in_control && self.displays.mode(mode).is_ok_and(runs))
    }

    /// Shows the updates, all or none, at each display's next vertical blank.
    ///
    /// One [`Event::Presented`] follows for each display; until it has been read, another present
    /// to that display fails with [`Error::Busy`]. Only a present that sets a mode blocks, until
    /// the mode is set. The first one also takes the card over, and switches off all that it does
    /// not name. A display whose [power](Self::set_power) is off takes the update at once, stays
    /// off, and sends no event.
    pub fn present(&mut self, updates: &[DisplayUpdate]) -> Result<(), Error> {
        self.present_stacked(updates, |_| None, Commit::Flip)
            .or_else(|error| self.present_without_fences(updates, error))
    }

    /// As [`Self::present`], and remembers the stack index that each plane is known by.
    /// [`Commit::Tear`] is a wish: what the card cannot tear waits for the blank.
    pub(super) fn present_stacked(
        &mut self,
        updates: &[DisplayUpdate],
        stack_index: impl Fn(PlaneIndex) -> Option<u32>,
        how: Commit,
    ) -> Result<(), Error> {
        self.observe()?;
        let mut frames = self.frames(updates)?;
        let mut lowered = self.lower(&frames, Damage::Send)?;
        if lowered.crtcs.iter().any(|&crtc| self.pipes[crtc].is_flipping()) {
            return Err(Error::Busy);
        }
        let demanded = (updates.iter().any(|update| update.tear))
            .then(|| self.demanded_swaps(updates, &lowered, &frames))
            .transpose()?;
        let place = |&PlaneUpdate { plane, image, view, blend, .. }: &PlaneUpdate| Placed {
            plane,
            image: image.clone(),
            view,
            blend,
            stack_index: stack_index(plane),
        };
        let placed = |frame: &Frame| frame.planes.iter().map(place).collect();

        // The kernel refuses to send events for CRTCs that stay off, as in a take-over, and a
        // modeset in the background makes other displays' flips fail. So the mode is set first,
        // and the same frames are then flipped to for their events.
        if lowered.is_modeset {
            for (frame, &crtc) in frames.iter().zip(&lowered.crtcs) {
                if self.displays.is_asleep(frame.mode.display) {
                    lowered.request.set(self.resources.crtcs[crtc].id, Property::Active, 0);
                }
            }
            self.set_modes(&lowered, &frames)?;
            for (frame, &crtc) in frames.iter().zip(&lowered.crtcs) {
                self.pipes[crtc].show(placed(frame));
            }
            self.take_control()?;
            frames.retain(|frame| !self.displays.is_asleep(frame.mode.display));
            if frames.is_empty() {
                return Ok(());
            }
            lowered = self.lower(&frames, Damage::Omit)?;
        }
        let wished = (how == Commit::Tear).then(|| self.image_swaps(&lowered, &frames)).flatten();
        if let Some(swaps) = demanded {
            self.commit(&swaps, Commit::Tear)?;
        } else if wished.is_none_or(|swaps| self.commit(&swaps, Commit::Tear).is_err()) {
            self.commit(&lowered.request, Commit::Flip)?;
        }
        for (frame, &crtc) in frames.iter().zip(&lowered.crtcs) {
            self.pipes[crtc].queue(placed(frame));
            self.pipes[crtc].variable_refresh = frame.variable_refresh;
            self.pipes[crtc].gamma = self.gamma_for(frame.mode.display, crtc);
        }
        Ok(())
    }

    fn demanded_swaps(
        &self,
        updates: &[DisplayUpdate],
        lowered: &Lowered,
        frames: &[Frame],
    ) -> Result<Request, Refusal> {
        let is_primary = |id| {
            self.resources
                .planes
                .iter()
                .any(|plane| ObjectId::from(plane.id) == id && plane.kind() == PlaneKind::Primary)
        };
        let may = self.can_tear() && !lowered.is_modeset && updates.iter().all(|each| each.tear);
        self.image_swaps(lowered, frames)
            .filter(|swaps| may && swaps.settings().iter().all(|setting| is_primary(setting.0)))
            .ok_or(Refusal::Tear)
    }

    /// The request cut down to its new framebuffers, if they are all that changes on each display.
    fn image_swaps(&self, lowered: &Lowered, frames: &[Frame]) -> Option<Request> {
        let mut swaps = Request::default();
        for (frame, &crtc) in frames.iter().zip(&lowered.crtcs) {
            let before = self.pipes[crtc].latest();
            let old = before.iter().map(|old| (old.plane, old.view, old.blend));
            if !old.eq(frame.planes.iter().map(|new| (new.plane, new.view, new.blend)))
                || self.pipes[crtc].variable_refresh != frame.variable_refresh
                || self.is_gamma_pending(frame.mode.display)
            {
                return None;
            }
            let count = swaps.settings().len();
            for (_, new) in before
                .iter()
                .zip(frame.planes)
                .filter(|(old, new)| old.image != *new.image || new.fence.is_some())
            {
                let id = self.resources.planes[new.plane.0 as usize].id;
                for &(object, property, value) in lowered.request.settings() {
                    if object == id.into()
                        && matches!(property, Property::FbId | Property::InFenceFd)
                    {
                        swaps.set(id, property, value);
                    }
                }
            }
            // A CRTC that the request does not touch would send no event.
            if swaps.settings().len() == count {
                return None;
            }
        }
        Some(swaps)
    }

    fn frames<'a>(&self, updates: &[DisplayUpdate<'a>]) -> Result<Vec<Frame<'a>>, Error> {
        let frame = |update: &DisplayUpdate<'a>| {
            let &DisplayUpdate { mode, planes, variable_refresh, .. } = update;
            Ok(Frame { mode: self.displays.mode(mode)?, planes, variable_refresh })
        };
        updates.iter().map(frame).collect()
    }

    fn set_modes(&mut self, lowered: &Lowered, frames: &[Frame]) -> Result<(), Error> {
        self.stop_for_restart(lowered, frames)?;
        self.commit(&lowered.request, Commit::Wait { allow_modeset: true })?;
        for (&Frame { mode, variable_refresh, .. }, &crtc) in frames.iter().zip(&lowered.crtcs) {
            if !self.is_running(crtc, mode) {
                self.pipes[crtc].writeback = None;
            }
            self.displays.get_mut(mode.display)?.needs_training = false;
            self.pipes[crtc].gamma = self.gamma_for(mode.display, crtc);
            let pipe = &mut self.pipes[crtc];
            pipe.variable_refresh = variable_refresh;
            (pipe.display, pipe.timings) = (Some(mode.display), Some(mode.timings));
        }
        Ok(())
    }

    /// The kernel skips a modeset that changes nothing. So a CRTC is stopped first if its flip is
    /// stuck, or if its display was plugged in again and the driver has not marked the link bad.
    fn stop_for_restart(&self, lowered: &Lowered, frames: &[Frame]) -> Result<(), Error> {
        let mut request = Request::default();
        for (frame, &crtc) in frames.iter().zip(&lowered.crtcs) {
            let (pipe, display) = (&self.pipes[crtc], self.displays.get(frame.mode.display)?);
            let is_replugged = pipe.timings.is_some()
                && display.needs_training
                && !display.connector.has_bad_link();
            if is_replugged || !self.in_control && pipe.has_abandoned_flips() {
                request.set(self.resources.crtcs[crtc].id, Property::Active, 0);
            }
        }
        if !request.settings().is_empty() {
            self.commit(&lowered.request, Commit::Test { allow_modeset: true })?;
            if let Err(error) = self.commit(&request, Commit::Wait { allow_modeset: true }) {
                tracing::debug!("the card would not stop a display before its modeset: {error}");
            }
        }
        Ok(())
    }

    /// A take-over waits for every CRTC, so any event that is left is from before it.
    fn take_control(&mut self) -> Result<(), Error> {
        if !self.in_control {
            self.in_control = true;
            // The flip that follows makes the descriptor readable for this.
            self.hotplug_pending |= self.read_flips()?.contains(&CardEvent::Hotplug);
            self.pipes.iter_mut().for_each(Pipe::expect_no_abandoned_flips);
        }
        Ok(())
    }

    fn read_flips(&self) -> Result<Vec<CardEvent>, Error> {
        self.card.read_events().map_err(|cause| Error::Card { action: "report events", cause })
    }

    /// Turns [`Event::Hotplug`] on.
    pub fn watch_hotplugs(&mut self) -> Result<(), Error> {
        self.card.watch_hotplugs().map_err(Error::from_card("watch for hotplugs"))
    }

    /// What has happened since the last call. Never waits for an event.
    pub fn read_events(&mut self) -> Result<Vec<Event>, Error> {
        let read = self.read_flips()?;
        self.hotplug_pending |= read.contains(&CardEvent::Hotplug);
        let mut events: Vec<_> = read.into_iter().filter_map(|each| self.translate(each)).collect();
        if std::mem::take(&mut self.hotplug_pending) {
            if let Err(error) = self.rescan() {
                tracing::warn!("the displays are not known after a hotplug: {error}");
            }
            events.push(Event::Hotplug);
        }
        self.reclaim_dropped_leases();
        events.append(&mut self.unreported);
        Ok(events)
    }

    fn translate(&mut self, event: CardEvent) -> Option<Event> {
        let (CardEvent::Flip(blank) | CardEvent::Vblank(blank)) = event else { return None };
        let Vblank { crtc, sequence, time } = blank;
        let pipe = &mut self.pipes[self.resources.crtcs.iter().position(|each| each.id == crtc)?];
        Some(match event {
            CardEvent::Flip(_) => Event::Presented { display: pipe.flipped()?, sequence, time },
            _ => Event::FirstPixelOut { display: pipe.display?, sequence, time },
        })
    }

    /// Switches a display off, plugged in or not, and frees its CRTC, planes and images. Blocks
    /// until it is dark. A present that is still pending gets no event.
    pub fn turn_off(&mut self, display: DisplayHandle) -> Result<(), Error> {
        self.displays.get(display)?;
        let Some(crtc) = self.crtc_of(display) else {
            return Ok(());
        };
        if self.pipes[crtc].timings.is_some() {
            self.darken(crtc)?;
        }
        self.pipes[crtc].clear();
        self.fillers.clear();
        Ok(())
    }

    /// Switches off a CRTC with whatever is on it. The card is asked what that is, as a connector
    /// may have vanished, or a lessee have been at work.
    pub(super) fn darken(&self, crtc: usize) -> Result<(), Error> {
        let id = self.resources.crtcs[crtc].id;
        let now =
            self.card.resources(Probe::Cached).map_err(Error::from_card("list its objects"))?;
        let is_on = |object: &Properties| object.value(Property::CrtcId) == Some(id.into());
        let fed = now.connectors.iter().filter(|connector| is_on(&connector.properties));
        let mut request = Request::default();
        lower::switch_crtc_off(&mut request, id, fed.map(|connector| connector.id));
        if self.pipes[crtc].gamma.is_some() {
            request.set(id, Property::GammaLut, 0);
        }
        for info in now.planes.iter().filter(|plane| is_on(&plane.properties)) {
            plane::switch_off(&mut request, info);
        }
        self.commit(&request, Commit::Wait { allow_modeset: true })
    }

    /// Lets go of the card because the seat is going or gone.
    ///
    /// Every image leaves the screen, even if the card has another master already. Reserved CRTCs
    /// and pending presents are dropped, the last with no event. The next present takes the card
    /// over again, and restarts any CRTC whose flip has still not completed.
    pub fn suspend(&mut self) {
        let mut request = Request::default();
        for placed in self.pipes.iter().flat_map(Pipe::latest) {
            let index = placed.plane.0 as usize;
            if self.features[index].kind != PlaneKind::Primary {
                plane::switch_off(&mut request, &self.resources.planes[index]);
            }
        }
        self.clear_for_next_master(request);
        self.pipes.iter().flat_map(Pipe::images).for_each(Image::remove_framebuffers);
        self.pipes.iter_mut().for_each(Pipe::clear);
        self.fillers.clear();
        self.in_control = false;
    }
}
