//! The planner of one output: what it keeps between frames, and the steps of one decision.

use std::time::Duration;

use overplane_config::{OverlayLimit, PlaneMode, PlaneSet};
use overplane_pixels::{Rect, View};

use super::budget::{self, Budget, TestCost};
use super::cost;
use super::diagnosis;
use super::explain;
use super::field::Field;
use super::hardware::Hardware;
use super::plan::{Content, Plan, PlaneUse, Verdict};
use super::reason::Reason;
use super::refusals::Refusals;
use super::request::Request;
use super::reuse::{Change, Snapshot};
use super::search;
use super::stack::{Stack, Tenancy};
use super::stakes::Appraisal;
use super::trials::{Log, OutOfTests, Trials};

/// A search that has had this many frames settles for what it has.
const MAX_FRAMES_PER_SEARCH: u32 = 24;
/// Refusals that come from the log cost no tests, so they need a bound of their own.
const MAX_ROUNDS_PER_FRAME: usize = 16;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Progress {
    #[default]
    Settled,
    /// The search ran out of tests in this many frames.
    Searching(u32),
    /// The last plan could not be committed.
    Failed,
}

/// What a plan depends on besides the hardware and the layers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Terms {
    mode: PlaneMode,
    max_overlays: OverlayLimit,
    composition_exclude: PlaneSet,
    withheld: PlaneSet,
}

impl Terms {
    fn of(request: &Request) -> Self {
        let Request { policy, composition_exclude, withheld, .. } = *request;
        Self { mode: policy.mode, max_overlays: policy.max_overlays, composition_exclude, withheld }
    }
}

/// Plans the frames of one output.
#[derive(Debug, Default)]
pub(crate) struct Planner {
    hardware: Hardware,
    terms: Option<Terms>,
    refusals: Refusals,
    log: Log,
    snapshot: Snapshot,
    tenancy: Tenancy,
    plan: Plan,
    progress: Progress,
    now: Duration,
    /// The time between the last two frames.
    pause: Duration,
    test_cost: TestCost,
    has_replanned: bool,
}

impl Planner {
    /// The plan for this frame: all composited, or accepted by `test`, or untested if tests are too
    /// slow for a frame. The caller reports a commit that fails with [`Self::commit_failed`].
    ///
    /// `test` asks the driver whether it would show these planes, bottom to top, and no others.
    /// They always include the primary, but may be only part of a plan. It also says how long
    /// the driver took to answer.
    pub(crate) fn plan(
        &mut self,
        request: &Request,
        test: &mut dyn FnMut(&[PlaneUse]) -> (Verdict, Duration),
    ) -> &Plan {
        self.pause = request.now.saturating_sub(self.now);
        self.now = request.now;
        let is_same_setup = self.adopt_setup(request);
        let change = match is_same_setup && self.progress == Progress::Settled {
            true => self.snapshot.compare(request, &self.plan),
            false => Change::Other,
        };
        self.has_replanned = change > Change::CursorMoved;
        match change {
            Change::Nothing => {}
            Change::CursorMoved => self.move_cursor(request),
            _ => self.decide(request, change, test),
        }
        &self.plan
    }

    /// Notes that the last plan failed when it was committed. The next plan is all composited
    /// and takes no test; the search then goes on without the plan that failed.
    pub(crate) fn commit_failed(&mut self) {
        if self.plan.planes.iter().any(|plane| plane.content != Content::Composition) {
            if self.progress != Progress::Failed {
                self.log.note_failure(self.now);
            }
            self.progress = Progress::Failed;
        } else {
            // Not even the composition works, so asking for frames would never end. The next
            // frame that comes anyway is planned afresh.
            self.progress = Progress::Settled;
            self.snapshot = Snapshot::default();
        }
    }

    /// Whether the search would go on if there were another frame. Ends by itself.
    pub(crate) fn wants_another_frame(&self) -> bool {
        self.progress != Progress::Settled
    }

    /// Whether the last call of [`Self::plan`] weighed the layers anew.
    pub(crate) fn has_replanned(&self) -> bool {
        self.has_replanned
    }

    /// Weighs planes for the `request` that was planned last.
    pub(crate) fn appraise<'a>(&'a self, request: &'a Request<'a>) -> Appraisal<'a> {
        let field = survey(request, &self.hardware, &self.snapshot, &self.tenancy, &self.refusals);
        Appraisal::new(field, &self.refusals)
    }

    /// Learns how slow the driver is before anything moves. `test`, which makes any test commit
    /// and says how long it took, runs only while no test has been timed.
    pub(crate) fn gauge(&mut self, refresh: Duration, mut test: impl FnMut() -> Duration) {
        if !self.test_cost.is_known() {
            let (cost, took) = (&mut self.test_cost, test());
            cost.record(took);
            if took > budget::allowance(refresh) {
                cost.record(test());
            }
        }
    }

    /// Returns whether the planes, the mode and the policy are those of the last frame.
    fn adopt_setup(&mut self, request: &Request) -> bool {
        if !self.hardware.serves(request) {
            let Self { progress, now, pause, test_cost, .. } = *self;
            let hardware = Hardware::of(request);
            *self = Self { hardware, progress, now, pause, test_cost, ..Self::default() };
        }
        let terms = Terms::of(request);
        let old = self.terms.replace(terms);
        if old.is_some_and(|old| old.max_overlays != terms.max_overlays) {
            self.tenancy.clear();
        }
        old == Some(terms)
    }

    fn move_cursor(&mut self, request: &Request) {
        self.snapshot.follow(request);
        if let (Some(plane), Some(cursor)) = (self.plan.planes.last_mut(), request.layers.last()) {
            let dst = Rect::of_size(request.cursor_size).translated(cursor.view.dst.offset());
            plane.view = View { dst, ..plane.view };
        }
    }

    fn decide(
        &mut self,
        request: &Request,
        change: Change,
        test: &mut dyn FnMut(&[PlaneUse]) -> (Verdict, Duration),
    ) {
        match change {
            Change::PlanesMoved => self.snapshot.follow(request),
            _ => self.snapshot.retake(request),
        }
        if self.progress == Progress::Settled && change == Change::Other {
            self.refusals.expire(request.now);
            self.log.expire(request.now);
        }
        let mut field =
            survey(request, &self.hardware, &self.snapshot, &self.tenancy, &self.refusals);
        let budget = Budget::of(request, &mut self.test_cost, self.pause);
        let mut trials = Trials { log: &mut self.log, test, budget };

        let mut stack = Stack::composited(&field);
        let unsearched = if self.progress == Progress::Failed {
            self.progress = Progress::Searching(0);
            Reason::CommitFailed
        } else {
            let kept = Stack::resume(&self.tenancy, &field)
                .filter(|kept| matches!(trials.confirm(kept, &field), Ok(Verdict::Accepted)));
            let is_enough = change == Change::PlanesMoved
                && kept.as_ref().is_some_and(|kept| kept.choice().layers().includes(field.moving));
            stack = kept.unwrap_or(stack);
            for seat in &stack.seats {
                self.refusals
                    .note_accepted(&seat.shape(&field), self.hardware.planes[seat.plane].class);
            }
            let outcome = match is_enough {
                true => Ok(()),
                false => improve(&mut stack, &mut field, &mut trials, &mut self.refusals),
            };
            self.progress = self.progress.after(outcome);
            match self.progress {
                Progress::Settled => Reason::SearchLimit,
                _ => Reason::SearchPending,
            }
        };

        let planes = stack.plane_uses(&field);
        self.log.note_shown(&stack, &planes, &field);
        self.tenancy = stack.tenancy(&field);
        let placements = explain::placements(&stack, &field, &self.refusals, unsearched);
        self.plan = Plan { planes, placements };
    }
}

impl Progress {
    fn after(self, search: Result<(), OutOfTests>) -> Self {
        let frames = if let Self::Searching(frames) = self { frames + 1 } else { 1 };
        match search {
            Err(OutOfTests) if frames < MAX_FRAMES_PER_SEARCH => Self::Searching(frames),
            _ => Self::Settled,
        }
    }
}

fn survey<'a>(
    request: &'a Request<'a>,
    hardware: &'a Hardware,
    snapshot: &Snapshot,
    tenancy: &Tenancy,
    refusals: &Refusals,
) -> Field<'a> {
    let on_planes: Vec<_> = tenancy.iter().filter_map(|(_, layer)| *layer).collect();
    let mut field = Field::survey(request, hardware, snapshot.busy(), &on_planes);
    field.heed(refusals);
    field
}

/// Replaces `stack` with the best one that the driver accepts, if that is clearly better.
fn improve(
    stack: &mut Stack,
    field: &mut Field,
    trials: &mut Trials,
    refusals: &mut Refusals,
) -> Result<(), OutOfTests> {
    let bar = stack.price(field) - cost::SWITCH;
    for _ in 0..MAX_ROUNDS_PER_FRAME {
        let Some(better) = search::best(field, refusals, bar) else { return Ok(()) };
        if diagnosis::judge(&better, field, trials, refusals)? == Verdict::Accepted {
            *stack = better;
            return Ok(());
        }
        field.heed(refusals);
    }
    Err(OutOfTests)
}
