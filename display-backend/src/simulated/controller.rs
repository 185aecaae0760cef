//! The part of a simulated card that changes: commits come in, and events go out.

use std::sync::Arc;
use std::time::Duration;

use rustix::io::{Errno, Result};

use super::access::{Access, FileId};
use super::fences::{Fence, NO_FENCE};
use super::memory::Memory;
use super::rules::Transition;
use super::scanout::Picture;
use super::state::State;
use super::table::Table;
use super::vblank::{Beam, Flip, Pace};
use crate::card::{
    CardEvent, Commit, ConnectorId, CrtcId, FramebufferId, ObjectId, Properties, Property, Request,
    Resources, Vblank,
};
use crate::features::PlaneKind;

#[derive(Debug)]
pub(super) struct Controller {
    /// The card as described, but with its connectors as they are now.
    pub(super) table: Arc<Table>,
    pub(super) memory: Memory,
    pub(super) access: Access,
    /// Connectors that have been removed. As in the kernel, each lasts until it is off its CRTC.
    pub(super) vanishing: Vec<ConnectorId>,
    /// How many commits are still to fail although they are right.
    pub(super) commits_to_fail: u32,
    pub(super) refuses_fences: bool,
    pub(super) modesets: u64,
    /// What was last committed, which may not be on screen yet.
    pub(super) state: State,
    is_stalled: bool,
    /// In the order of the table's CRTCs.
    beams: Vec<Beam>,
    /// The file that each beam's pending flip came from.
    flippers: Vec<Option<FileId>>,
    awaited: Vec<(FileId, Vblank)>,
}

impl Controller {
    pub(super) fn new(table: &Table) -> Self {
        Self {
            table: Arc::new(table.clone()),
            memory: Memory::new(table),
            access: Access::default(),
            vanishing: Vec::new(),
            commits_to_fail: 0,
            refuses_fences: false,
            modesets: 0,
            state: State::new(table),
            is_stalled: false,
            beams: table.resources.crtcs.iter().map(|crtc| Beam::new(crtc.id)).collect(),
            flippers: vec![None; table.resources.crtcs.len()],
            awaited: Vec::new(),
        }
    }

    /// The objects as `file` sees them now.
    pub(super) fn resources(&self, file: FileId) -> Resources {
        let update = |id: ObjectId, properties: &mut Properties| {
            for info in &mut properties.0 {
                info.value = self.state.get(id, info.property).unwrap_or(info.value);
            }
        };
        let mut all = self.table.resources.clone();
        all.connectors.iter_mut().for_each(|each| update(each.id.into(), &mut each.properties));
        all.crtcs.iter_mut().for_each(|each| update(each.id.into(), &mut each.properties));
        all.planes.iter_mut().for_each(|each| update(each.id.into(), &mut each.properties));
        self.access.restrict(file, &mut all);
        all
    }

    pub(super) fn drop_vanished_connectors(&mut self) {
        let gone: Vec<_> =
            self.vanishing.extract_if(.., |id| self.state.crtc_of(*id) == 0).collect();
        for id in gone {
            Arc::make_mut(&mut self.table).resources.connectors.retain(|each| each.id != id);
            self.state.remove(id.into());
        }
    }

    pub(super) fn set_stalled(&mut self, stalled: bool, now: Duration) {
        self.advance(now);
        if self.is_stalled && !stalled {
            self.beams.iter_mut().for_each(|beam| beam.put_off(now));
        }
        self.is_stalled = stalled;
    }

    fn advance(&mut self, now: Duration) {
        if !self.is_stalled {
            for crtc in 0..self.beams.len() {
                let flip = self.beams[crtc].advance(now);
                self.report_flip(crtc, flip);
            }
        }
        for (file, vblank) in self.awaited.extract_if(.., |(_, vblank)| vblank.time <= now) {
            self.access.send(file, CardEvent::Vblank(vblank));
        }
    }

    fn report_flip(&mut self, crtc: usize, flip: Option<Vblank>) {
        if let Some((flip, file)) = flip.zip(self.flippers[crtc]) {
            self.access.send(file, CardEvent::Flip(flip));
        }
    }

    /// When the next flip or blank that `file` waits for is due.
    pub(super) fn next_event(&self, file: FileId) -> Option<Duration> {
        let own = self
            .beams
            .iter()
            .zip(&self.flippers)
            .filter(|(_, by)| **by == Some(file) && !self.is_stalled);
        let blanks = self.awaited.iter().filter(|(by, _)| *by == file);
        own.filter_map(|(beam, _)| beam.due()).chain(blanks.map(|(_, blank)| blank.time)).min()
    }

    pub(super) fn take_events(&mut self, file: FileId, now: Duration) -> Vec<CardEvent> {
        self.advance(now);
        self.access.file(file).map(|file| std::mem::take(&mut file.unread)).unwrap_or_default()
    }

    pub(super) fn shown(&mut self, crtc: CrtcId, now: Duration) -> Result<Picture> {
        self.advance(now);
        let picture = self.lit_beam(crtc)?.shown().ok_or(Errno::INVAL)?;
        if self.state.fed_by(&self.table, crtc).any(|each| self.state.has_bad_link(each)) {
            return Ok(Picture { size: picture.size, ..Picture::default() });
        }
        Ok(picture.clone())
    }

    pub(super) fn last_vblank(&self, file: FileId, crtc: CrtcId, now: Duration) -> Result<Vblank> {
        self.access.require_visible(file, crtc.into())?;
        Ok(self.lit_beam(crtc)?.last_blank(now))
    }

    pub(super) fn request_vblank(
        &mut self,
        file: FileId,
        crtc: CrtcId,
        now: Duration,
    ) -> Result<()> {
        self.access.require_visible(file, crtc.into())?;
        self.awaited.push((file, self.lit_beam(crtc)?.next_blank(now)));
        Ok(())
    }

    fn lit_beam(&self, crtc: CrtcId) -> Result<&Beam> {
        let beam = self.beams.iter().find(|beam| beam.crtc() == crtc).ok_or(Errno::NOENT)?;
        if self.state.is_active(crtc) { Ok(beam) } else { Err(Errno::INVAL) }
    }

    pub(super) fn commit(
        &mut self,
        file: FileId,
        (request, how): (&Request, Commit),
        now: Duration,
    ) -> Result<()> {
        self.access.require_master(file)?;
        let table = &*self.table.clone();
        let (mut new, mut fences) = (self.state.clone(), Vec::new());
        for &setting in request.settings() {
            self.access.require_visible(file, setting.0)?;
            if how == Commit::Tear && !self.may_tear(table, setting) {
                return Err(Errno::INVAL);
            }
            new.set(table, &self.memory, setting)?;
            if setting.1 == Property::InFenceFd && setting.2 != NO_FENCE {
                if self.refuses_fences {
                    return Err(Errno::PERM);
                }
                fences.push((setting.0, Fence::named(setting.2)?));
            }
        }
        let checked_as = if how == Commit::Tear { Commit::Flip } else { how };
        let step = Transition { table, old: &self.state, new: &new };
        let touched = step.check(request, checked_as)?;
        if matches!(how, Commit::Test { .. }) {
            return Ok(());
        }
        let is_modeset = touched.iter().any(|&crtc| step.is_modeset(self.beams[crtc].crtc()));
        self.advance(now);
        let is_flip = checked_as == Commit::Flip;
        if is_flip && touched.iter().any(|&crtc| self.beams[crtc].due().is_some()) {
            return Err(Errno::BUSY);
        }
        if let Some(left) = self.commits_to_fail.checked_sub(1) {
            self.commits_to_fail = left;
            return Err(Errno::INVAL);
        }
        if is_modeset {
            self.modesets += 1;
            self.set_stalled(false, now);
        }
        new.forget_damage();
        self.state = new;
        for crtc in touched {
            if !is_flip {
                self.show_at_once(crtc, now);
                continue;
            }
            let id = self.beams[crtc].crtc();
            let pace = match how {
                Commit::Tear => Pace::Torn,
                _ if self.state.varies_refresh(table, id) => Pace::Variable,
                _ => Pace::Fixed,
            };
            let own =
                fences.extract_if(.., |(plane, _)| self.state.crtc_of(*plane) == u64::from(id));
            let fences = own.map(|(_, fence)| fence).collect();
            self.beams[crtc]
                .queue(Flip { picture: self.state.picture(table, id), pace, fences }, now);
            self.flippers[crtc] = Some(file);
        }
        self.drop_vanished_connectors();
        Ok(())
    }

    /// Puts the state on the screen of the CRTC at this place.
    pub(super) fn show_at_once(&mut self, crtc: usize, now: Duration) {
        let beam = &mut self.beams[crtc];
        let picture = self.state.picture(&self.table, beam.crtc());
        if self.is_stalled {
            return beam.overwrite(picture);
        }
        let mode = self.state.mode(beam.crtc()).filter(|_| picture.is_some());
        let overtaken = beam.jump(picture, mode.map_or(0, |mode| mode.millihertz()), now);
        self.report_flip(crtc, overtaken);
    }

    /// A flip that tears may change nothing but which framebuffer a primary plane shows.
    fn may_tear(&self, table: &Table, (id, property, value): (ObjectId, Property, u64)) -> bool {
        let is_primary = (table.resources.planes.iter())
            .any(|plane| ObjectId::from(plane.id) == id && plane.kind() == PlaneKind::Primary);
        let swaps_image =
            matches!(property, Property::FbId | Property::FbDamageClips | Property::InFenceFd);
        table.info.tears
            && (is_primary && swaps_image || self.state.get(id, property) == Some(value))
    }

    /// A framebuffer that a pending flip replaces stays on screen until then, as in the kernel.
    pub(super) fn remove_framebuffer(&mut self, framebuffer: FramebufferId) -> Result<()> {
        self.memory.framebuffers.remove(&framebuffer).ok_or(Errno::NOENT)?;
        if self.state.detach(framebuffer) {
            self.beams.iter_mut().for_each(|beam| beam.remove_layers_of(framebuffer));
        }
        Ok(())
    }
}
