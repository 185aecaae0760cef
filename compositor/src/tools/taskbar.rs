//! What taskbars have been told about the windows.

use smithay::reexports::wayland_protocols_wlr::foreign_toplevel::v1::server::{
    zwlr_foreign_toplevel_handle_v1::{self as handle, ZwlrForeignToplevelHandleV1},
    zwlr_foreign_toplevel_manager_v1::ZwlrForeignToplevelManagerV1,
};
use smithay::reexports::wayland_server::DisplayHandle;
use smithay::reexports::wayland_server::protocol::wl_output::WlOutput;
use smithay::wayland::foreign_toplevel_list::{ForeignToplevelHandle, ForeignToplevelListState};

use crate::layer::Owner;
use crate::output::SceneVersion;
use crate::shell::WindowId;

/// A window, and what has been said about it.
pub(crate) struct Entry {
    pub(crate) window: WindowId,
    pub(crate) owner: Owner,
    pub(crate) listed: ForeignToplevelHandle,
    pub(crate) buttons: Vec<Button>,
}

/// A window, as one taskbar knows it.
pub(crate) struct Button {
    pub(crate) object: ZwlrForeignToplevelHandleV1,
    pub(crate) told: Option<(Owner, Vec<handle::State>)>,
    pub(crate) outputs: Vec<WlOutput>,
}

pub(crate) struct Taskbars {
    pub(crate) display: DisplayHandle,
    pub(crate) list: ForeignToplevelListState,
    pub(crate) managers: Vec<ZwlrForeignToplevelManagerV1>,
    pub(crate) entries: Vec<Entry>,
    /// The arrangement that all have been told of. None once somebody new is listening.
    pub(crate) followed: Option<SceneVersion>,
}
