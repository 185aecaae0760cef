//! The control socket: one JSON request a line in, one JSON reply a line out.
//!
//! Each connection has a thread that does its reading, writing and PNG encoding, so that none of
//! those can hold up a frame. The loop sees only whole requests.

mod connection;
mod inbox;
pub(crate) mod keystroke;
pub(crate) mod messages;

pub(crate) use connection::{Answer, Call, serve};
pub(crate) use inbox::Inbox;
