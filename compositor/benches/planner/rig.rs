//! Runs the planner frame by frame, with the default policy.

use std::time::Duration;

use crate::planner::{Candidate, Plan, PlaneUse, Planner, Request, Verdict};
use overplane_config::{OutputPolicy, PlaneSet};
use overplane_pixels::Modifier;

use crate::card::Display;

const FRAME: Duration = Duration::from_micros(16_667);

pub(crate) struct Rig {
    display: Display,
    policy: OutputPolicy,
    planner: Planner,
    now: Duration,
}

impl Rig {
    pub(crate) fn new(display: &Display) -> Self {
        let (policy, planner, now) = Default::default();
        Self { display: display.clone(), policy, planner, now }
    }

    pub(crate) fn frame(
        &mut self,
        layers: &[Candidate],
        mut accepts: impl FnMut(&[PlaneUse]) -> bool,
    ) -> &Plan {
        self.now += FRAME;
        let request = Request {
            screen: self.display.screen.size(),
            layers,
            planes: &self.display.planes,
            cursor_size: self.display.cursor_size,
            composition_modifier: Modifier::Linear,
            policy: &self.policy,
            composition_exclude: PlaneSet::default(),
            withheld: PlaneSet::default(),
            refresh: FRAME,
            now: self.now,
        };
        // No time passes in a test, so that the results do not depend on the machine.
        let mut test = |uses: &[PlaneUse]| match accepts(uses) {
            true => (Verdict::Accepted, Duration::ZERO),
            false => (Verdict::Refused, Duration::ZERO),
        };
        self.planner.plan(&request, &mut test)
    }

    pub(crate) fn is_settled(&self) -> bool {
        !self.planner.wants_another_frame()
    }
}
