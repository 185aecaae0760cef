//! Window management: where windows are, how they stack, and which has the focus.

mod dragging;
mod focus;
mod placing;
mod popups;
mod stack;
mod toplevel;
mod window;

pub(crate) use dragging::Drag;
pub(crate) use popups::{keep_on_screen, note_creation, stacked as stacked_popups};
pub(crate) use stack::{Commit, Shell};
pub(crate) use toplevel::{Side, Sizing, Toplevel};
pub(crate) use window::{Window, WindowId};
