//! All cards and monitors, moved along together.

use std::mem;
use std::time::Duration;

use anyhow::Result;
use overplane_config::ModeSpec;
use overplane_display::{Device, Event};
use overplane_pixels::Size;
use smithay::output as wl;
use smithay::reexports::wayland_server::backend::ObjectId;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Client, Resource};
use tracing::warn;

use super::card::{Card, CardId};
use super::lighting;
use super::monitor::{Desktop, Monitor};
use super::overrides::Overrides;
use crate::layer::Layer;
use crate::output::{Engines, Painter, SceneVersion, TargetKind, now};
use crate::planner::LayerId;
use crate::scene::{Area, Scene};

/// What the command line says about every display.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct MonitorOptions {
    pub(crate) mode: Option<ModeSpec>,
    pub(crate) forced_targets: Option<TargetKind>,
}

pub(crate) struct Monitors {
    pub(super) lit: Vec<Monitor>,
    pub(crate) painter: Painter,
    pub(super) cards: Vec<Card>,
    cards_added: u32,
    pub(super) areas: Vec<Area>,
    pub(super) options: MonitorOptions,
    /// What the first display takes where nobody names a mode.
    pub(super) window_mode: Option<ModeSpec>,
    scene: SceneVersion,
    /// The last version that came from more than new content in a window, or the pointer moving.
    arrangement: SceneVersion,
    /// The window that made the last change, if one did.
    last_author: Option<ObjectId>,
    pub(super) has_seat: bool,
    /// Whether the user has switched the outlines from what the config says.
    pub(super) outlines_toggled: bool,
    pub(super) needs_matching: bool,
    pub(super) overrides: Overrides,
    pub(super) is_rearranged: bool,
    /// Clients of monitors that are gone, whose commits may now go through.
    pub(super) unblocked: Vec<Client>,
}

impl Monitors {
    pub(crate) fn new(painter: Painter, options: MonitorOptions) -> Self {
        Self {
            lit: Vec::new(),
            painter,
            cards: Vec::new(),
            cards_added: 0,
            areas: Vec::new(),
            options,
            window_mode: None,
            scene: SceneVersion::default(),
            arrangement: SceneVersion::default(),
            last_author: None,
            has_seat: true,
            outlines_toggled: false,
            needs_matching: false,
            overrides: Overrides::default(),
            is_rearranged: false,
            unblocked: Vec::new(),
        }
    }

    pub(crate) fn all(&self) -> &[Monitor] {
        &self.lit
    }

    pub(crate) fn showing(&self, output: &wl::Output) -> Option<&Monitor> {
        self.lit.iter().find(|monitor| monitor.wl_output == *output)
    }

    /// Whether the displays may have changed since the last call.
    pub(crate) fn take_rearranged(&mut self) -> bool {
        mem::take(&mut self.is_rearranged)
    }

    pub(crate) fn cards(&self) -> &[Card] {
        &self.cards
    }

    pub(crate) fn card_mut(&mut self, id: CardId) -> Option<&mut Card> {
        self.cards.iter_mut().find(|card| card.id == id)
    }

    /// What each monitor shows of the logical space.
    pub(crate) fn areas(&self) -> &[Area] {
        &self.areas
    }

    /// False while the cards are someone else's.
    pub(crate) fn has_seat(&self) -> bool {
        self.has_seat
    }

    /// Whether [`Self::match_displays`] is due.
    pub(crate) fn needs_matching(&self) -> bool {
        self.needs_matching
    }

    /// Whether the last round left work for the next, which must then not wait for an event.
    pub(crate) fn has_unfinished_business(&self) -> bool {
        self.needs_matching || self.lit.iter().any(|monitor| monitor.receipts.has_unblocked())
    }

    pub(crate) fn add_card(&mut self, device: Device, node: Option<u64>) -> CardId {
        self.cards_added += 1;
        self.cards.push(Card::new(CardId(self.cards_added), device, node));
        self.needs_matching = true;
        CardId(self.cards_added)
    }

    pub(crate) fn remove_card(&mut self, id: CardId) {
        self.cards.retain(|card| card.id != id);
        self.needs_matching = true;
    }

    /// Something that may be visible has changed.
    pub(crate) fn scene_changed(&mut self) {
        self.note_change(None);
        self.arrangement = self.scene;
        self.lit.iter_mut().for_each(|monitor| monitor.kept = None);
    }

    /// The cursor has changed, and nothing else.
    pub(crate) fn cursor_changed(&mut self) {
        self.note_change(None);
    }

    /// Surfaces in the tree of `root` change, but neither its place nor anything else does.
    pub(crate) fn tree_changed(&mut self, root: &WlSurface) {
        self.note_change(Some(root.id()));
        let kept = self.lit.iter_mut().filter_map(|monitor| monitor.kept.as_mut());
        kept.for_each(|kept| kept.invalidate(root));
    }

    fn note_change(&mut self, author: Option<ObjectId>) {
        self.scene.advance();
        let is_same_author = author.is_some() && author == self.last_author;
        self.last_author = author;
        self.lit.iter_mut().for_each(|monitor| monitor.output.note_change(is_same_author));
    }

    pub(crate) fn arrangement_version(&self) -> SceneVersion {
        self.arrangement
    }

    pub(crate) fn scene_version(&self) -> SceneVersion {
        self.scene
    }

    /// Whether waiting any longer for `scene` to reach the screen is pointless.
    pub(crate) fn have_shown(&self, scene: SceneVersion) -> bool {
        !self.has_seat || self.lit.iter().all(|monitor| monitor.has_shown(scene))
    }

    /// Whether no monitor shows anything older than `scene`.
    pub(crate) fn have_presented(&self, scene: SceneVersion) -> bool {
        !self.has_seat
            || self.lit.iter().all(|lit| lit.is_asleep || lit.output.has_presented(scene))
    }

    /// Whether any of a layer can be seen.
    pub(crate) fn show(&self, layer: LayerId) -> bool {
        self.has_seat
            && self.lit.iter().any(|lit| !lit.is_asleep && lit.output.outcome().shows(layer))
    }

    /// Gives the first display this size, unless `--mode` or the config names one.
    pub(crate) fn size_first_display(&mut self, Size { width, height }: Size) {
        self.window_mode = Some(ModeSpec { width, height, millihertz: None });
        self.needs_matching = true;
    }

    pub(crate) fn toggle_outlines(&mut self) {
        self.outlines_toggled ^= true;
        self.scene_changed();
    }

    /// A layer has ended for good.
    pub(crate) fn forget(&mut self, layer: LayerId) {
        self.painter.forget(layer);
        self.cards.iter_mut().for_each(|card| card.controller.forget(layer));
    }

    pub(crate) fn deadline(&self) -> Option<Duration> {
        self.lit.iter().filter_map(|monitor| monitor.output.deadline()).min()
    }

    /// From when on a commit can no longer reach any screen before `time`.
    pub(crate) fn last_vblank_before(&self, time: Duration) -> Duration {
        self.lit.iter().map(|monitor| monitor.output.last_vblank_before(time)).max().unwrap_or(time)
    }

    /// The clients whose commits waited for a frame that is now over.
    pub(crate) fn take_unblocked(&mut self) -> Vec<Client> {
        let mut clients = mem::take(&mut self.unblocked);
        self.lit.iter_mut().for_each(|monitor| clients.extend(monitor.receipts.take_unblocked()));
        clients
    }

    /// Moves every output along. `arrange` adds the windows and panels to a scene, but only
    /// after [`Self::scene_changed`]. `top_off` adds the rest for every frame.
    pub(crate) fn advance(
        &mut self,
        arrange: impl Fn(&mut Scene),
        mut top_off: impl FnMut(&mut Scene),
    ) {
        self.recover_stuck_cards();
        let (areas, version, outlines_toggled) = (&self.areas, self.scene, self.outlines_toggled);
        let mut desktop =
            Desktop { areas, version, outlines_toggled, arrange: &arrange, top_off: &mut top_off };
        for card in self.cards.iter_mut().filter(|_| self.has_seat) {
            // Lighting can give the outputs more to do, and they can give it more in turn.
            for _ in 0..2 {
                let painter = &mut self.painter;
                let mut engines = Engines { controller: &mut card.controller, painter };
                for monitor in self.lit.iter_mut().filter(|monitor| monitor.card == card.id) {
                    monitor.advance(&mut engines, &mut desktop);
                }
                self.needs_matching |= lighting::light(card, &mut self.painter, &mut self.lit);
            }
        }
        self.painter.release_finished();
        self.cards.iter_mut().for_each(|card| card.controller.drop_dead_imports());
    }

    /// The layers that `monitor` would show now.
    pub(crate) fn layers(&self, monitor: &Monitor, fill: impl FnOnce(&mut Scene)) -> Vec<Layer> {
        let mut scene = monitor.scene(&self.areas);
        fill(&mut scene);
        scene.finish().0.layers
    }

    pub(crate) fn read_card_events(&mut self, id: CardId) -> Result<()> {
        let Some(card) = self.card_mut(id) else { return Ok(()) };
        for event in card.controller.device.read_events()? {
            self.needs_matching |= matches!(event, Event::LeaseEnded { .. });
            if let Event::Presented { display, sequence, time } = event
                && let Some(monitor) =
                    self.lit.iter_mut().find(|lit| lit.output.display() == display)
            {
                monitor.flipped(time, sequence);
            }
        }
        Ok(())
    }

    /// The seat is going to someone else.
    pub(crate) fn suspend(&mut self) {
        self.has_seat = false;
        (0..self.cards.len()).for_each(|index| self.let_go_of(self.cards[index].id));
    }

    /// Sleeping monitors wake, as only a frame takes a card back from its last user.
    pub(crate) fn resume(&mut self) {
        self.has_seat = true;
        self.lit.iter_mut().for_each(|monitor| monitor.is_asleep = false);
    }

    /// Draws with `painter` from now on. What is on screen stays until the next frame.
    pub(crate) fn replace_painter(&mut self, painter: Painter) -> Result<()> {
        self.painter = painter;
        for card in &mut self.cards {
            let mut engines =
                Engines { controller: &mut card.controller, painter: &mut self.painter };
            for monitor in self.lit.iter_mut().filter(|monitor| monitor.card == card.id) {
                monitor.output.change_mode(&mut engines, monitor.output.mode())?;
            }
        }
        self.scene_changed();
        Ok(())
    }

    /// The card's next frames then set everything up afresh.
    pub(super) fn let_go_of(&mut self, id: CardId) {
        self.card_mut(id).into_iter().for_each(|card| card.controller.suspend());
        for monitor in self.lit.iter_mut().filter(|monitor| monitor.card == id) {
            monitor.output.suspend();
            monitor.receipts.settle(now());
        }
    }

    fn recover_stuck_cards(&mut self) {
        let stuck = |lit: &[Monitor]| lit.iter().position(|monitor| monitor.output.is_stuck());
        let Some(id) = stuck(&self.lit).map(|index| self.lit[index].card) else { return };
        // It may be we who were held up. If the card is gone, its own event source says so.
        let _ = self.read_card_events(id);
        if let Some(monitor) = stuck(&self.lit).map(|index| &self.lit[index]) {
            warn!(
                "{}: the driver never finished a flip, so the card is set up again",
                monitor.output.name()
            );
            self.let_go_of(monitor.card);
        }
    }
}
