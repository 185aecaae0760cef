//! Where the card and the input come from. Everything after that is the same for all backends.

mod choice;
mod kms;
mod nested;
mod seat_watch;

pub(crate) use choice::{Backend, BackendKind, Opened};
pub(crate) use kms::{OpenCard, SeatEvents, card_nodes};
pub(crate) use nested::{HostEvent, HostEvents, HostInput, Sight};
pub(crate) use seat_watch::SeatNews;
