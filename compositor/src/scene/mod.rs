//! Flattens Wayland surfaces into layers, bottom to top. Nothing downstream knows about Wayland.

mod family;
mod flatten;
mod kept;
mod pacer;
mod projection;
mod receipts;
mod surface;
mod tearing;
mod tree;

pub(crate) use family::stage_subsurfaces;
pub(crate) use flatten::Scene;
pub(crate) use kept::Kept;
pub(crate) use pacer::Pacer;
pub(crate) use projection::{Area, Projection};
pub(crate) use receipts::Receipts;
pub(crate) use surface::{
    apply_commit, content, count_commits, is_mapped, stage_update, surface_size, unmap,
};
pub(crate) use tearing::TearingHint;
pub(crate) use tree::{surface_at, tree_bounds, tree_layers};
