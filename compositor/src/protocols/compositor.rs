//! wl_compositor and wl_subcompositor, with the protocols that only add state to a surface.

use std::iter;

use smithay::desktop::PopupUngrabStrategy;
use smithay::reexports::wayland_server::protocol::wl_callback::WlCallback;
use smithay::reexports::wayland_server::protocol::wl_compositor::WlCompositor;
use smithay::reexports::wayland_server::protocol::wl_region::{self, WlRegion};
use smithay::reexports::wayland_server::protocol::wl_subcompositor::WlSubcompositor;
use smithay::reexports::wayland_server::protocol::wl_subsurface::{self, WlSubsurface};
use smithay::reexports::wayland_server::protocol::wl_surface::{self, WlSurface};
use smithay::reexports::wayland_server::{
    Client, Resource, WEnum, delegate_dispatch, delegate_global_dispatch,
};
use smithay::utils::Rectangle;
use smithay::wayland::compositor::{
    CompositorClientState, CompositorHandler, CompositorState, Damage, RegionUserData,
    SubsurfaceUserData, SurfaceUserData, TraversalAction, get_parent, get_role,
    with_surface_tree_upward,
};
use smithay::wayland::shell::xdg::XDG_POPUP_ROLE;

use super::attach::Pending;
use super::clients::ClientState;
use super::screening::{clamp, clamp_rect, delegate_screened};
use crate::limits::SUBSURFACE_DEPTH;
use crate::output::now;
use crate::planner::LayerId;
use crate::scene;
use crate::shell::{Commit, Window};
use crate::state::State;

impl CompositorHandler for State {
    fn compositor_state(&mut self) -> &mut CompositorState {
        &mut self.protocols.compositor
    }

    fn client_compositor_state<'a>(&self, client: &'a Client) -> &'a CompositorClientState {
        &ClientState::of(client).compositor
    }

    fn new_surface(&mut self, surface: &WlSurface) {
        if let Some(client) = surface.client() {
            scene::count_commits(surface, ClientState::of(&client).waiting_commits.clone());
        }
    }

    fn new_subsurface(&mut self, surface: &WlSurface, parent: &WlSurface) {
        // One that comes back to its parent has its old place there at once.
        self.monitors.scene_changed();
        // The surface may bring a tree of its own.
        let mut depth = 0;
        with_surface_tree_upward(
            surface,
            iter::successors(Some(parent.clone()), get_parent).count(),
            |_, _, level| TraversalAction::DoChildren(level + 1),
            |_, _, &level| depth = depth.max(level),
            |_, _, _| true,
        );
        if let (Err(exceeded), Some(client)) = (SUBSURFACE_DEPTH.check(depth), surface.client()) {
            self.expel(&client, exceeded);
        }
    }

    fn commit(&mut self, surface: &WlSurface) {
        let mut root = surface.clone();
        while let Some(parent) = get_parent(&root) {
            root = parent;
        }
        self.monitors.tree_changed(&root);
        if let Some(ended) = scene::apply_commit(surface) {
            self.layer_ended(surface, ended);
        }
        self.advise_on_buffers(surface);
        self.pacer.commit_applied(surface, now());
        self.cursor.committed(surface);
        let focused = self.shell.focused().map(Window::id);
        if self.shell.committed(&root, root == *surface) == Commit::Redrawn {
            return;
        }
        // A panel's menu would otherwise keep the keyboard from a window that has just opened.
        if let Some(grab) = &mut self.input.popup_grab
            && self.shell.focused().map(Window::id) != focused
        {
            grab.ungrab(PopupUngrabStrategy::All);
        }
        if self.desktop.committed(&self.shell, surface) {
            self.arrange_desktop();
        }
        self.popup_committed(surface);
        self.monitors.scene_changed();
    }

    fn destroyed(&mut self, surface: &WlSurface) {
        self.abandon_waits(surface);
        self.end_layer(surface);
        self.remove_panel(surface);
        self.remove_cover(surface);
        if let Some(id) = self.shell.id_of(surface) {
            self.shell.remove(id);
        }
        // Even one that showed nothing takes its popups along.
        if get_role(surface) == Some(XDG_POPUP_ROLE) {
            self.monitors.scene_changed();
        }
    }
}

impl State {
    /// Takes a surface off the screen at once, and gives its buffer back.
    pub(super) fn end_layer(&mut self, surface: &WlSurface) {
        if let Some(ended) = scene::unmap(surface) {
            self.layer_ended(surface, ended);
        }
    }

    fn layer_ended(&mut self, surface: &WlSurface, layer: LayerId) {
        self.monitors.all().iter().for_each(|monitor| monitor.wl_output.leave(surface));
        self.monitors.forget(layer);
        self.monitors.scene_changed();
    }
}

fn screen_surface(
    surface: &WlSurface,
    request: &mut wl_surface::Request,
    state: &mut State,
) -> bool {
    use wl_surface::Request;
    let is_in_buffer = matches!(request, Request::DamageBuffer { .. });
    match request {
        Request::Damage { x, y, width, height } | Request::DamageBuffer { x, y, width, height } => {
            if clamp_rect(x, y, width, height) {
                let (at, size) = ((*x, *y), (*width, *height));
                let damage = match is_in_buffer {
                    true => Damage::Buffer(Rectangle::new(at.into(), size.into())),
                    false => Damage::Surface(Rectangle::new(at.into(), size.into())),
                };
                Pending::with(surface, |pending| pending.add_damage(damage));
            }
            return false;
        }
        Request::Commit => {
            scene::stage_subsurfaces(surface);
            state.pacer.commit_requested(surface);
            return state.stage_buffer(surface);
        }
        Request::Attach { buffer, x, y } => {
            Pending::with(surface, |pending| pending.buffer = Some(buffer.take()));
            clamp([x, y]);
            // Only the offset is Smithay's business.
            return (*x, *y) != (0, 0);
        }
        Request::Destroy => {
            // Once the surface is gone, no event can name it.
            state.end_layer(surface);
            state.end_touches_on(surface);
            if state.input.pointer.current_focus().as_ref() == Some(surface) {
                state.follow_hover();
            }
        }
        Request::Offset { x, y } => clamp([x, y]),
        Request::SetBufferTransform { transform: WEnum::Unknown(value) } => {
            let message = format!("{value} is not a wl_output.transform");
            surface.post_error(wl_surface::Error::InvalidTransform, message);
        }
        _ => {}
    }
    true
}

fn screen_region(_: &WlRegion, request: &mut wl_region::Request, _: &mut State) -> bool {
    use wl_region::Request;
    match request {
        Request::Add { x, y, width, height } | Request::Subtract { x, y, width, height } => {
            clamp_rect(x, y, width, height)
        }
        _ => true,
    }
}

fn screen_subsurface(
    subsurface: &WlSubsurface,
    request: &mut wl_subsurface::Request,
    state: &mut State,
) -> bool {
    match request {
        wl_subsurface::Request::SetPosition { x, y } => clamp([x, y]),
        wl_subsurface::Request::PlaceAbove { sibling }
        | wl_subsurface::Request::PlaceBelow { sibling }
            if subsurface.data().map(SubsurfaceUserData::surface) == Some(sibling) =>
        {
            let message = "a surface cannot be placed next to itself";
            subsurface.post_error(wl_subsurface::Error::BadSurface, message);
            return false;
        }
        // The surface leaves the screen at once, with no commit to tell us.
        wl_subsurface::Request::Destroy => state.monitors.scene_changed(),
        _ => {}
    }
    true
}

delegate_global_dispatch!(State: [WlCompositor: ()] => CompositorState);
delegate_global_dispatch!(State: [WlSubcompositor: ()] => CompositorState);
delegate_dispatch!(State: [WlCompositor: ()] => CompositorState);
delegate_dispatch!(State: [WlSubcompositor: ()] => CompositorState);
delegate_dispatch!(State: [WlCallback: ()] => CompositorState);
delegate_screened!(WlSurface: SurfaceUserData => CompositorState, screen_surface);
delegate_screened!(WlRegion: RegionUserData => CompositorState, screen_region);
delegate_screened!(WlSubsurface: SubsurfaceUserData => CompositorState, screen_subsurface);
smithay::delegate_viewporter!(State);
smithay::delegate_presentation!(State);
