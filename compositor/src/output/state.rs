//! An output's redraw state machine.
//!
//! ```text
//!                                             ┌─ dark ─▶ Ready ─ lit with the card's others ─┐
//!            change           start           │                                              ▼   flip
//!   Idle ────────────▶ Scheduled ────▶ Drawing ─────────────── GPU done ───────────────▶ Flipping ───▶ Idle
//!                          │                  │
//!                          │ nothing to show  │ the card failed
//!                          └────▶ Pacing ◀────┘
//!                                   └── at the next vblank ──▶ Idle
//! ```

use std::mem;
use std::time::Duration;

use anyhow::Result;
use overplane_config::{OutputConfig, PlaneMode};
use overplane_display::{Device, DisplayHandle, Error, ModeProperties};
use tracing::{debug, warn};

use super::clock::{FrameClock, Slot, now};
use super::controller::Controller;
use super::feeds::Feeds;
use super::frame::Frame;
use super::painter::Painter;
use super::planning::Planning;
use super::report::Outcome;
use super::targets::{TargetKind, TargetWish};
use crate::layer::Layer;
use crate::planner::{LayerId, Planner};

/// A failing card is tried again after a time that doubles, up to this many refresh periods.
const LONGEST_BACK_OFF: u32 = 64;
/// A flip that takes this long will never come.
const FLIP_PATIENCE: Duration = Duration::from_secs(3);

/// Counts changes to the scene, so that one can wait for a change to reach the screen.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SceneVersion(u64);

impl SceneVersion {
    pub(crate) fn advance(&mut self) {
        self.0 += 1;
    }
}

/// What an output shares with others.
pub(crate) struct Engines<'a> {
    pub(crate) controller: &'a mut Controller,
    pub(crate) painter: &'a mut Painter,
}

/// What a frame is made of.
pub(crate) struct FrameInput<'a> {
    pub(crate) layers: &'a [Layer],
    pub(crate) scene: SceneVersion,
    pub(crate) config: &'a OutputConfig,
    pub(crate) outlines: bool,
    /// Presents even an unchanged picture.
    pub(crate) must_flip: bool,
    /// The layers whose clients would rather tear than wait.
    pub(crate) tearing: &'a [LayerId],
}

/// A frame has reached the screen.
pub(crate) struct Flip {
    pub(crate) period: Duration,
    pub(crate) tore: bool,
}

pub(super) enum State {
    Idle,
    Scheduled(Slot),
    Drawing(Slot, Frame),
    /// Drawn, and waiting for a commit that sets the mode.
    Ready(Slot, Frame),
    Flipping {
        slot: Slot,
        frame: Frame,
        since: Duration,
    },
    /// No flip will come, but clients must still be paced.
    Pacing {
        until: Duration,
    },
}

/// What an output needs from its owner next.
pub(crate) enum Progress {
    /// Nothing, until an event or [`Output::deadline`].
    Waiting,
    /// The layers, through [`Output::start_frame`].
    FrameDue,
    /// To let clients draw again: a vblank passed at this time without a flip.
    Paced(Duration),
}

pub(crate) struct Output {
    name: String,
    display: DisplayHandle,
    pub(super) targets: TargetWish,
    pub(super) state: State,
    clock: FrameClock,
    pub(super) planning: Planning,
    pub(super) feeds: Feeds,
    pub(super) shown: Frame,
    /// The scene that the latest frame was made of, unless that frame has to be made again.
    pub(super) started: Option<SceneVersion>,
    /// The latest scene that is on screen, or that the card failed to show.
    pub(super) finished: Option<SceneVersion>,
    /// The scene that is known to be on screen.
    pub(super) on_screen: Option<SceneVersion>,
    pub(super) failures_in_a_row: u32,
    /// Whether everything is composited, to leave the card room for a display that is being lit.
    pub(super) is_making_room: bool,
    /// The layer that the driver would not let tear.
    tearing_refused: Option<LayerId>,
}

impl Output {
    pub(crate) fn new(
        name: String,
        (display, mode): (DisplayHandle, ModeProperties),
        engines: &mut Engines,
        forced_targets: Option<TargetKind>,
    ) -> Result<Self> {
        let targets = TargetWish { kind: forced_targets, linear: false };
        let (clock, planning, feeds) = parts_for(engines, display, mode, targets)?;
        Ok(Self {
            name,
            display,
            targets,
            state: State::Idle,
            clock,
            planning,
            feeds,
            shown: Frame::default(),
            started: None,
            finished: None,
            on_screen: None,
            failures_in_a_row: 0,
            is_making_room: false,
            tearing_refused: None,
        })
    }

    /// Starts over with new images. What is on screen, or on its way there, keeps its buffers.
    pub(crate) fn change_mode(
        &mut self,
        engines: &mut Engines,
        mode: ModeProperties,
    ) -> Result<()> {
        let (stats, is_variable) = (self.feeds.stats, self.clock.is_variable);
        (self.clock, self.planning, self.feeds) =
            parts_for(engines, self.display, mode, self.targets)?;
        (self.feeds.stats, self.clock.is_variable) = (stats, is_variable);
        if !matches!(self.state, State::Flipping { .. }) {
            self.state = State::Idle;
        }
        (self.started, self.finished, self.failures_in_a_row) = (None, None, 0);
        Ok(())
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn display(&self) -> DisplayHandle {
        self.display
    }

    pub(crate) fn mode(&self) -> ModeProperties {
        self.feeds.mode()
    }

    pub(crate) fn has_variable_refresh(&self) -> bool {
        self.clock.is_variable
    }

    pub(crate) fn set_variable_refresh(&mut self, is_variable: bool) {
        self.clock.is_variable = is_variable;
    }

    pub(crate) fn is_stuck(&self) -> bool {
        matches!(self.state, State::Flipping { since, .. } if since + FLIP_PATIENCE <= now())
    }

    pub(crate) fn last_vblank_before(&self, time: Duration) -> Duration {
        if self.shown.tears { time } else { self.clock.last_vblank_before(time) }
    }

    /// When there is something to do without any event.
    pub(crate) fn deadline(&self) -> Option<Duration> {
        match self.state {
            State::Scheduled(slot) => Some(slot.start),
            State::Pacing { until } => Some(until),
            State::Flipping { since, .. } => Some(since + FLIP_PATIENCE),
            State::Ready(..) => Some(now() + self.clock.period()),
            State::Idle | State::Drawing(..) => None,
        }
    }

    /// The scene has changed. `is_same_author` tells whether by the window that last changed it.
    pub(crate) fn note_change(&mut self, is_same_author: bool) {
        if !is_same_author || !matches!(self.state, State::Idle) {
            self.clock.end_solo();
        }
    }

    /// Takes every step that is due. Call it until it says to wait.
    pub(crate) fn advance(&mut self, engines: &mut Engines, scene: SceneVersion) -> Progress {
        loop {
            self.state = match mem::replace(&mut self.state, State::Idle) {
                State::Idle if self.needs_frame(engines, scene) => {
                    State::Scheduled(match self.shown.tears {
                        true => Slot::at_once(now()),
                        false => self.clock.slot(now()),
                    })
                }
                State::Drawing(slot, frame) if frame.can_be_presented(engines.painter) => {
                    self.present(&mut engines.controller.device, slot, frame)
                }
                State::Pacing { until } if until <= now() => {
                    self.clock.record_idle_vblank(until);
                    return Progress::Paced(until);
                }
                state => {
                    let due = matches!(state, State::Scheduled(slot) if slot.start <= now());
                    self.state = state;
                    return if due { Progress::FrameDue } else { Progress::Waiting };
                }
            };
        }
    }

    /// Answers [`Progress::FrameDue`].
    pub(crate) fn start_frame(&mut self, engines: &mut Engines, input: &FrameInput) {
        let State::Scheduled(slot) = self.state else { return };
        self.started = Some(input.scene);
        let is_dark = self.is_dark(&engines.controller.device);
        self.state = match self.build_frame(engines, input, is_dark || self.is_making_room) {
            Ok(frame) if !input.must_flip && !is_dark && frame.repeats(&self.shown) => {
                self.show(frame);
                self.failures_in_a_row = 0;
                State::Pacing { until: self.clock.next_vblank(now()) }
            }
            Ok(frame) => State::Drawing(slot, frame),
            Err(error) => self.fail(slot, &error),
        };
    }

    /// The card shows the frame, if one was on its way.
    pub(crate) fn flipped(&mut self, time: Duration) -> Option<Flip> {
        match mem::replace(&mut self.state, State::Idle) {
            State::Flipping { slot, frame, .. } => {
                let flip = Flip { period: self.clock.period(), tore: frame.tears };
                self.feeds.stats.missed_vblanks += u64::from(self.clock.record_flip(slot, time));
                self.planning.meter.discount(time.saturating_sub(slot.start + flip.period));
                self.show(frame);
                Some(flip)
            }
            state => {
                self.state = state;
                None
            }
        }
    }

    /// The card is no longer ours. The next frame starts from nothing.
    pub(crate) fn suspend(&mut self) {
        self.state = State::Idle;
        self.shown.planes.clear();
        self.planning.planner = Planner::default();
        (self.started, self.finished, self.is_making_room) = (None, None, false);
    }

    fn needs_frame(&self, engines: &Engines, scene: SceneVersion) -> bool {
        self.started < Some(scene) || self.planning.needs_frame(engines.controller)
    }

    fn build_frame(
        &mut self,
        engines: &mut Engines,
        input: &FrameInput,
        is_plain: bool,
    ) -> Result<Frame> {
        let Engines { controller, painter } = engines;
        let without_planes = is_plain.then(|| {
            let mut config = input.config.clone();
            config.planes.mode = PlaneMode::Off;
            config
        });
        let scene = (input.layers, without_planes.as_ref().unwrap_or(input.config));
        let plan = self.planning.plan(controller, &mut self.feeds, scene, now())?;
        let mut outcome = Outcome::new(input.layers, plan);
        if input.outlines {
            outcome.add_outlines(self.feeds.screen());
        }
        let (scene, planes) = ((input.layers, outcome), self.planning.planes());
        let frame = self.feeds.feed((controller, painter), scene, planes, &self.shown)?;
        let tears = frame.sole_layer_after(&self.shown, self.feeds.screen()).is_some_and(|layer| {
            input.tearing.contains(&layer) && self.tearing_refused != Some(layer)
        });
        let (tears, variable_refresh) =
            (tears && controller.device.can_tear(), self.clock.is_variable);
        Ok(Frame { tears, variable_refresh, is_stopgap: is_plain, ..frame })
    }

    /// This gives back the buffers that left their planes.
    fn show(&mut self, frame: Frame) {
        self.on_screen = self.on_screen.max(self.started);
        if !frame.is_stopgap {
            self.finished = self.started;
        } else if !self.is_making_room {
            self.started = None;
        }
        self.shown = frame;
    }

    fn present(&mut self, device: &mut Device, slot: Slot, mut frame: Frame) -> State {
        match (self.is_dark(device), frame.is_stopgap) {
            (true, true) => return State::Ready(slot, frame),
            // The link broke while the frame was drawn.
            (true, false) => return State::Scheduled(slot),
            (false, _) => {}
        }
        let mut result = self.feeds.present(device, &frame);
        if frame.tears && result.as_ref().is_err_and(Error::is_refusal) {
            self.tearing_refused = frame.sole_layer_after(&self.shown, self.feeds.screen());
            frame.tears = false;
            result = self.feeds.present(device, &frame);
        }
        match result {
            Ok(()) => self.presented(slot, frame),
            Err(error) => self.fail(slot, &error.into()),
        }
    }

    pub(super) fn presented(&mut self, slot: Slot, frame: Frame) -> State {
        self.clock.record_present(slot, now());
        self.failures_in_a_row = 0;
        State::Flipping { slot, frame, since: now() }
    }

    /// Composites the same frame at once. If that fails too, backs off.
    fn fail(&mut self, slot: Slot, error: &anyhow::Error) -> State {
        // Losing the card, or finding it busy, says nothing against the plan.
        if !matches!(error.downcast_ref(), Some(Error::InUse | Error::Busy)) {
            self.planning.planner.commit_failed();
        }
        if self.failures_in_a_row == 0 {
            self.failures_in_a_row = 1;
            debug!("{}: a frame failed and is composited instead: {error:#}", self.name);
            return State::Scheduled(slot);
        }
        self.pause_after(error)
    }

    pub(super) fn pause_after(&mut self, error: &anyhow::Error) -> State {
        self.failures_in_a_row = self.failures_in_a_row.max(1).saturating_add(1);
        if self.failures_in_a_row == 2 {
            warn!("{}: the driver shows no frame, trying on: {error:#}", self.name);
        }
        self.finished = self.started.take();
        let periods = 2u32.saturating_pow(self.failures_in_a_row - 2).min(LONGEST_BACK_OFF);
        State::Pacing { until: now() + self.clock.period() * periods }
    }

    /// Whether the next frame has to set the mode.
    pub(crate) fn is_dark(&self, device: &Device) -> bool {
        device.needs_modeset(self.mode().mode)
    }
}

fn parts_for(
    Engines { controller, painter }: &mut Engines,
    display: DisplayHandle,
    mode: ModeProperties,
    targets: TargetWish,
) -> Result<(FrameClock, Planning, Feeds)> {
    let clock = FrameClock::new(mode.parameters.refresh_rate);
    let planning =
        Planning::new(controller, display, mode.parameters.visible_region, clock.period())?;
    let targets = targets.suited_to(controller, &painter.renderer);
    let feeds = Feeds::new(&mut controller.device, painter, (mode, planning.planes()), targets)?;
    Ok((clock, planning, feeds))
}
