//! xdg-shell: toplevels and popups.

use smithay::desktop::{
    PopupKeyboardGrab, PopupKind, PopupManager, PopupPointerGrab, find_popup_root_surface,
};
use smithay::input::pointer::Focus;
use smithay::output::Output;
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_popup::XdgPopup;
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_positioner::{
    self, XdgPositioner,
};
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_surface::{self, XdgSurface};
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_toplevel::{self, XdgToplevel};
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_wm_base::{self, XdgWmBase};
use smithay::reexports::wayland_server::protocol::wl_output::WlOutput;
use smithay::reexports::wayland_server::protocol::wl_seat::WlSeat;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Resource, delegate_dispatch, delegate_global_dispatch};
use smithay::utils::Serial;
use smithay::wayland::compositor::{get_role, with_states};
use smithay::wayland::shell::xdg::{
    PopupSurface, PositionerState, ToplevelSurface, XDG_POPUP_ROLE, XDG_TOPLEVEL_ROLE,
    XdgPopupSurfaceData, XdgPositionerUserData, XdgShellHandler, XdgShellState,
    XdgShellSurfaceUserData, XdgSurfaceUserData, XdgToplevelSurfaceData, XdgWmBaseUserData,
};

use super::layer_shell::has_buffer;
use super::screening::{clamp, delegate_screened};
use crate::limits::{CONFIGURES, POPUP_DEPTH};
use crate::shell;
use crate::shell::{Shell, Toplevel, WindowId};
use crate::state::State;

const SECOND_ROLE: &str = "the surface has a role object already";

impl XdgShellHandler for State {
    fn xdg_shell_state(&mut self) -> &mut XdgShellState {
        &mut self.protocols.xdg_shell
    }

    fn new_toplevel(&mut self, toplevel: ToplevelSurface) {
        if self.shell.id_of(toplevel.wl_surface()).is_some() {
            return toplevel.xdg_toplevel().post_error(xdg_wm_base::Error::Role, SECOND_ROLE);
        }
        let (surface, home) = (toplevel.wl_surface().clone(), self.area_under_pointer());
        self.shell.add(Toplevel::Xdg(toplevel), surface, home.unwrap_or_default());
    }

    fn toplevel_destroyed(&mut self, toplevel: ToplevelSurface) {
        self.end_layer(toplevel.wl_surface());
        self.change_window(&toplevel, Shell::remove);
    }

    fn app_id_changed(&mut self, toplevel: ToplevelSurface) {
        self.change_window(&toplevel, Shell::read_names);
    }

    fn title_changed(&mut self, toplevel: ToplevelSurface) {
        self.change_window(&toplevel, Shell::read_names);
    }

    fn maximize_request(&mut self, toplevel: ToplevelSurface) {
        self.change_window(&toplevel, |shell, id| shell.resize(id, None, |it| it.maximized = true));
    }

    fn unmaximize_request(&mut self, toplevel: ToplevelSurface) {
        self.change_window(&toplevel, |shell, id| {
            shell.resize(id, None, |it| it.maximized = false)
        });
    }

    fn fullscreen_request(&mut self, toplevel: ToplevelSurface, output: Option<WlOutput>) {
        let output = output.as_ref().and_then(Output::from_resource);
        let monitor = self.monitors.all().iter().find(|m| Some(&m.wl_output) == output.as_ref());
        let home = monitor.map(|monitor| monitor.projection.area());
        self.change_window(&toplevel, |shell, id| {
            shell.resize(id, home, |it| it.fullscreen = true)
        });
    }

    fn unfullscreen_request(&mut self, toplevel: ToplevelSurface) {
        self.change_window(&toplevel, |shell, id| {
            shell.resize(id, None, |it| it.fullscreen = false)
        });
    }

    fn minimize_request(&mut self, toplevel: ToplevelSurface) {
        self.change_window(&toplevel, Shell::minimize);
    }

    fn move_request(&mut self, toplevel: ToplevelSurface, _: WlSeat, serial: Serial) {
        if let Some(id) = self.shell.id_of(toplevel.wl_surface()) {
            self.begin_drag(id, None, Some(serial));
        }
    }

    fn resize_request(
        &mut self,
        toplevel: ToplevelSurface,
        _: WlSeat,
        serial: Serial,
        edge: xdg_toplevel::ResizeEdge,
    ) {
        if let Some(id) = self.shell.id_of(toplevel.wl_surface()) {
            self.begin_drag(id, Some(edge), Some(serial));
        }
    }

    fn new_popup(&mut self, popup: PopupSurface, _: PositionerState) {
        let ancestors = std::iter::successors(popup.get_parent_surface(), parent_of_popup);
        // The limit also ends the walk up a chain that leads back to itself.
        if let Err(exceeded) = POPUP_DEPTH.check(ancestors.take(POPUP_DEPTH.most + 1).count()) {
            let message = format!("popups nest in a circle, or {exceeded}");
            return popup.xdg_popup().post_error(xdg_wm_base::Error::InvalidPopupParent, message);
        }
        let all = self.protocols.xdg_shell.popup_surfaces().iter();
        if all.filter(|other| other.wl_surface() == popup.wl_surface()).count() > 1 {
            return popup.xdg_popup().post_error(xdg_wm_base::Error::Role, SECOND_ROLE);
        }
        shell::note_creation(&popup);
        self.place_popup(&popup);
        if self.protocols.popups.track_popup(popup.clone().into()).is_err() {
            popup.send_popup_done();
        }
    }

    fn reposition_request(&mut self, popup: PopupSurface, positioner: PositionerState, token: u32) {
        popup.with_pending_state(|state| {
            (state.positioner, state.geometry) = (positioner, positioner.get_geometry());
        });
        self.place_popup(&popup);
        popup.send_repositioned(token);
        self.limit_configures(popup.wl_surface());
    }

    fn popup_destroyed(&mut self, popup: PopupSurface) {
        self.end_layer(popup.wl_surface());
        // Even one that showed nothing takes its own popups along.
        self.monitors.scene_changed();
    }

    fn grab(&mut self, popup: PopupSurface, _: WlSeat, serial: Serial) {
        let popup = PopupKind::Xdg(popup);
        let Ok(root) = find_popup_root_surface(&popup) else { return };
        // A popup that is refused leaves the screen at once.
        self.monitors.scene_changed();
        // A window in the background must not take the keyboard from the one in use.
        if !self.desktop.allows_menu_of(&self.shell, &root) {
            let _ = PopupManager::dismiss_popup(&root, &popup);
            return;
        }
        let seat = &self.input.seat;
        let Ok(grab) = self.protocols.popups.grab_popup(root, popup, seat, serial) else { return };
        let (keyboard, pointer) = (self.input.keyboard.clone(), self.input.pointer.clone());
        keyboard.set_focus(self, grab.current_grab(), serial);
        keyboard.set_grab(self, PopupKeyboardGrab::new(&grab), serial);
        pointer.set_grab(self, PopupPointerGrab::new(&grab), serial, Focus::Keep);
        self.input.popup_grab = Some(grab);
    }
}

impl State {
    fn change_window(
        &mut self,
        toplevel: &ToplevelSurface,
        change: impl FnOnce(&mut Shell, WindowId),
    ) {
        if let Some(id) = self.shell.id_of(toplevel.wl_surface()) {
            change(&mut self.shell, id);
            self.monitors.scene_changed();
            self.limit_configures(toplevel.wl_surface());
        }
    }

    /// For after a request that is answered with a configure, which is kept until it is acknowledged.
    pub(super) fn limit_configures(&self, surface: &WlSurface) {
        let unanswered =
            with_states(surface, |states| match states.data_map.get::<XdgToplevelSurfaceData>() {
                Some(toplevel) => Some(toplevel.lock().ok()?.pending_configures().len()),
                None => {
                    let popup = states.data_map.get::<XdgPopupSurfaceData>()?;
                    Some(popup.lock().ok()?.pending_configures().len())
                }
            });
        if let Err(exceeded) = CONFIGURES.check(unanswered.unwrap_or(0))
            && let Some(client) = surface.client()
        {
            self.expel(&client, exceeded);
        }
    }

    pub(super) fn popup_committed(&mut self, surface: &WlSurface) {
        if get_role(surface) != Some(XDG_POPUP_ROLE) {
            return;
        }
        self.protocols.popups.commit(surface);
        let Some(PopupKind::Xdg(popup)) = self.protocols.popups.find_popup(surface) else { return };
        if !popup.is_initial_configure_sent() {
            // Only a second configure can be refused.
            let _ = popup.send_configure();
        }
        // As with a toplevel, a buffer that comes too early is shown: in the place that was offered.
        with_states(surface, |states| {
            if let Some(Ok(mut data)) =
                states.data_map.get::<XdgPopupSurfaceData>().map(|d| d.lock())
                && !data.configured
            {
                data.current = *data.current_server_state();
            }
        });
    }

    /// Offers a new place to each popup that asked for one whenever its surroundings change.
    pub(crate) fn follow_reactive_popups(&self) {
        for popup in self.protocols.xdg_shell.popup_surfaces() {
            let is_reactive = with_states(popup.wl_surface(), |states| {
                let data = states.data_map.get::<XdgPopupSurfaceData>()?.lock().ok()?;
                Some(data.initial_configure_sent && data.current.positioner.reactive)
            });
            if is_reactive == Some(true) {
                self.place_popup(popup);
                // Smithay refuses only for a popup that is not reactive.
                let _ = popup.send_pending_configure();
                self.limit_configures(popup.wl_surface());
            }
        }
    }

    pub(super) fn place_popup(&self, popup: &PopupSurface) {
        let Ok(root) = find_popup_root_surface(&popup.clone().into()) else { return };
        if let Some(window) = self.shell.id_of(&root).and_then(|id| self.shell.get(id)) {
            shell::keep_on_screen(popup, window.room_for_popups());
        } else if let Some(panel) = self.desktop.panels.get(&root) {
            shell::keep_on_screen(popup, panel.room_for_popups());
        }
    }
}

fn parent_of_popup(surface: &WlSurface) -> Option<WlSurface> {
    with_states(surface, |states| {
        states.data_map.get::<XdgPopupSurfaceData>()?.lock().ok()?.parent.clone()
    })
}

fn screen_shell(shell: &XdgWmBase, request: &mut xdg_wm_base::Request, _: &mut State) -> bool {
    use xdg_wm_base::Error;
    let xdg_wm_base::Request::GetXdgSurface { surface, .. } = request else { return true };
    if let Some(role) = get_role(surface)
        && ![XDG_TOPLEVEL_ROLE, XDG_POPUP_ROLE].contains(&role)
    {
        shell.post_error(Error::Role, format!("the surface has the role {role} already"));
    } else if has_buffer(surface) {
        shell.post_error(Error::InvalidSurfaceState, "the surface has a buffer already");
    } else {
        return true;
    }
    false
}

fn screen_surface(surface: &XdgSurface, request: &mut xdg_surface::Request, _: &mut State) -> bool {
    if let xdg_surface::Request::SetWindowGeometry { x, y, width, height } = request {
        if *width <= 0 || *height <= 0 {
            let message = format!("a window geometry of {width}x{height} has no pixels");
            surface.post_error(xdg_surface::Error::InvalidSize, message);
            return false;
        }
        clamp([x, y, width, height]);
    }
    true
}

fn screen_toplevel(
    toplevel: &XdgToplevel,
    request: &mut xdg_toplevel::Request,
    _: &mut State,
) -> bool {
    use xdg_toplevel::Request;
    if let Request::SetMinSize { width, height } | Request::SetMaxSize { width, height } = request
        && (*width < 0 || *height < 0)
    {
        let message = format!("a size limit of {width}x{height} is negative");
        toplevel.post_error(xdg_toplevel::Error::InvalidSize, message);
        return false;
    }
    true
}

fn screen_positioner(
    _: &XdgPositioner,
    request: &mut xdg_positioner::Request,
    _: &mut State,
) -> bool {
    use xdg_positioner::Request;
    match request {
        Request::SetSize { width, height } => clamp([width, height]),
        Request::SetAnchorRect { x, y, width, height } => {
            clamp([x, y, width, height]);
            // A point or a line is allowed, but Smithay refuses it. A pixel is the nearest it takes.
            [width, height].into_iter().filter(|side| **side == 0).for_each(|side| *side = 1);
        }
        Request::SetOffset { x, y } => clamp([x, y]),
        Request::SetParentSize { parent_width, parent_height } => {
            return *parent_width >= 0 && *parent_height >= 0;
        }
        _ => {}
    }
    true
}

delegate_global_dispatch!(State: [XdgWmBase: ()] => XdgShellState);
delegate_dispatch!(State: [XdgPopup: XdgShellSurfaceUserData] => XdgShellState);
delegate_screened!(XdgWmBase: XdgWmBaseUserData => XdgShellState, screen_shell);
delegate_screened!(XdgSurface: XdgSurfaceUserData => XdgShellState, screen_surface);
delegate_screened!(XdgToplevel: XdgShellSurfaceUserData => XdgShellState, screen_toplevel);
delegate_screened!(XdgPositioner: XdgPositionerUserData => XdgShellState, screen_positioner);
