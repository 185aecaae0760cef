//! Decides which layers go on which hardware planes, and says why the others do not.
//!
//! The law: a plan shows the same picture as compositing everything. The aim: the least work per
//! second. The planner is pure; all it knows of the driver comes through a `test` callback.
//!
//! A plan is a stack of planes with at most one composition in it. A layer leaves the composition
//! in one of two ways, and each way drags other layers along:
//!
//! ```text
//!   viewer
//!     ▲      ┌────────┐   ┌─┐     LIFTED: so is every layer that overlaps it from above
//!     │      └────────┘   └─┘
//!     │   ━━━━━┅┅┅┅┅┅┅┅┅┅━━━━━━   the composition, with a hole where a sunk layer is opaque
//!     │        ┌────────┐
//!     │        └────────┘         SUNK: so is every layer that shows through it
//!   black
//! ```
//!
//! Any union of such groups obeys the law, if no layer is both lifted and sunk. So the search
//! branches on busy layers alone, and a still layer gets a plane only as part of a group.
//!
//! ```text
//!   reuse ─changed─▶ field ──▶ search ◀──▶ stacking       accepted
//!     │                ▲          └──▶ trials (driver) ─────────▶ explain ──▶ plan
//!     │                │                  │ refused                            ▲
//!     │             refusals ◀─────── diagnosis                                │
//!     └─the same───────────────────────────────────────────────────────────────┘
//! ```
//!
//! 1. `reuse` returns the last plan while only buffers change and rates drift a little.
//! 2. `field` drops what `visibility` finds hidden, asks `fit` which planes could take each layer
//!    and `cost` what that would save, adds the user's `favour`, and works out the groups as
//!    bit sets. Only a fixed number of layers contend, so this is linear in the size of the scene.
//! 3. `search` is a branch and bound over the busy layers, best first, with a fixed number of
//!    steps. It has to beat the plan on screen. `stacking` finds planes for each choice.
//! 4. `trials` asks the driver about the winner only. If it is refused, `diagnosis` probes parts of
//!    it for the cause, `refusals` keeps that as a rule, and the search runs again. Answers are
//!    logged, so a search that runs out of tests is simply run again in the next frame. Where
//!    `budget` has no time for a test, the real commit answers in its place.
//! 5. `explain` tries to add each composited layer to the final plan, and reports what stops it.
//!
//! `stakes` runs the same search with more or fewer planes, for outputs that share them.

mod activity;
mod budget;
mod cost;
mod decision;
mod diagnosis;
mod explain;
mod favour;
mod field;
mod fit;
mod hardware;
mod plan;
mod reason;
mod refusals;
mod request;
mod reuse;
mod search;
mod set;
mod shape;
mod stack;
mod stacking;
mod stakes;
#[cfg(test)]
mod tests;
mod trials;
mod visibility;

pub(crate) use activity::{Activity, History};
pub(crate) use decision::Planner;
pub(crate) use plan::{Content, Feed, Placement, Plan, PlaneUse, Verdict};
pub(crate) use reason::Reason;
pub(crate) use request::{Access, Candidate, LayerId, Request};
pub(crate) use stakes::Claim;
