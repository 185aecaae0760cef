//! The cards and their lit displays: each an output's frame path, joined to a `wl_output`.

mod card;
mod connecting;
mod heads;
mod layout;
mod leasing;
mod lighting;
mod mode;
mod monitor;
mod overrides;
mod set;
mod signal;

pub(crate) use card::CardId;
pub(crate) use heads::{Head, Trial, Wish, spec_of};
pub(crate) use leasing::LeaseOffer;
pub(crate) use mode::choose_mode;
pub(crate) use monitor::Monitor;
pub(crate) use set::{MonitorOptions, Monitors};
