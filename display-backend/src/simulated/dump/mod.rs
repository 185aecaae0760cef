//! Replays the card in a `drm_info` dump.
//!
//! `paste` takes off what the way into a bug report put on. `json`, or `tree` and `text`, then give
//! the `facts` of each card, and `replay` makes a table of the one that `choice` takes.
//! `write` goes the other way.

mod choice;
mod facts;
mod json;
mod paste;
mod replay;
mod text;
mod text_values;
mod tree;
mod write;

pub(super) use choice::read;
pub use write::dump_card;
