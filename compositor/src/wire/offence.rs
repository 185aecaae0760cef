//! Why a client is disconnected, when no object's own errors fit.

use std::ffi::CString;

use smithay::reexports::wayland_server::backend::{ClientId, Handle};
use smithay::reexports::wayland_server::protocol::__interfaces::WL_DISPLAY_INTERFACE;

use crate::limits::Exceeded;

/// The errors of wl_display.
#[derive(Debug)]
pub(crate) enum Offence {
    InvalidObject(String),
    InvalidMethod(String),
    NoMemory(String),
}

impl From<Exceeded> for Offence {
    fn from(exceeded: Exceeded) -> Self {
        Self::NoMemory(exceeded.to_string())
    }
}

impl Offence {
    /// Tells the client, and disconnects it.
    pub(crate) fn post(self, library: &Handle, client: ClientId) {
        let (code, message) = match self {
            Self::InvalidObject(message) => (0, message),
            Self::InvalidMethod(message) => (1, message),
            Self::NoMemory(message) => (2, message),
        };
        if let Ok(display) = library.object_for_protocol_id(client, &WL_DISPLAY_INTERFACE, 1) {
            library.post_error(display, code, CString::new(message).unwrap_or_default());
        }
    }
}
