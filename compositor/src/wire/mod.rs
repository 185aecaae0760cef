//! Stands between each client's socket and the protocol library.
//!
//! The library reads a socket until it is empty, which a client can put off for ever. It also keeps
//! any number of objects and descriptors, and panics at a null string. So it gets one end of a
//! socket pair instead, and only requests that were checked are written to the other, a few at a
//! time. Events go back the same way, unread.

mod census;
mod gate;
mod link;
mod offence;
mod switchboard;
mod transfer;

pub(crate) use link::Progress;
pub(crate) use offence::Offence;
pub(crate) use switchboard::{LinkId, Switchboard};
