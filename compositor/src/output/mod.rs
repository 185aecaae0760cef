//! Takes one display's layers to the screen: plan, draw what got no plane, present.
//!
//! `state` is the redraw state machine and the place to start reading.

mod activity;
mod clock;
mod composition;
mod controller;
mod copies;
mod double_buffer;
mod feeds;
mod flattening;
mod frame;
mod impression;
mod modeset;
mod outlines;
mod painter;
mod planning;
mod report;
mod sharing;
mod showing;
mod state;
mod strokes;
mod targets;
mod textures;

pub(crate) use clock::now;
pub(crate) use controller::Controller;
pub(crate) use impression::Impression;
pub(crate) use modeset::light_together;
pub(crate) use painter::{Painter, Snapshot};
pub(crate) use report::{LayerReport, Stats};
pub(crate) use state::{Engines, FrameInput, Output, Progress, SceneVersion};
pub(crate) use targets::TargetKind;
