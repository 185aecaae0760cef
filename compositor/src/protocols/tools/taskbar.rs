//! wlr-foreign-toplevel-management and ext-foreign-toplevel-list: the windows, for taskbars.

use std::collections::BTreeMap;
use std::mem;

use smithay::output::Output;
use smithay::reexports::wayland_protocols_wlr::foreign_toplevel::v1::server::{
    zwlr_foreign_toplevel_handle_v1::{self as handle, ZwlrForeignToplevelHandleV1},
    zwlr_foreign_toplevel_manager_v1::{self as manager, ZwlrForeignToplevelManagerV1},
};
use smithay::reexports::wayland_server::{Client, DataInit, Dispatch, DisplayHandle, Resource};
use smithay::wayland::foreign_toplevel_list::{
    ForeignToplevelListHandler, ForeignToplevelListState,
};

use crate::layer::Owner;
use crate::monitors::Monitors;
use crate::protocols::binding::bindable;
use crate::protocols::clients::is_privileged;
use crate::shell::{Shell, Window, WindowId};
use crate::state::State;
use crate::tools::taskbar::{Button, Entry, Taskbars};

/// A longer name would not fit in a message, and the taskbar would lose its connection.
const LONGEST_NAME: usize = 2048;

impl Taskbars {
    pub(super) fn new(display: &DisplayHandle) -> Self {
        display.create_global::<State, ZwlrForeignToplevelManagerV1, ()>(2, ());
        let list = ForeignToplevelListState::new_with_filter::<State>(display, is_privileged);
        Self {
            display: display.clone(),
            list,
            managers: Vec::new(),
            entries: Vec::new(),
            followed: None,
        }
    }

    pub(super) fn follow(&mut self, shell: &Shell, monitors: &Monitors) {
        self.managers.retain(Resource::is_alive);
        let arrangement = Some(monitors.arrangement_version());
        if mem::replace(&mut self.followed, arrangement) == arrangement {
            return;
        }
        let mut windows: BTreeMap<_, _> = shell.mapped().map(|it| (it.id(), it)).collect();
        let focused = shell.focused().map(Window::id);
        for entry in self.entries.extract_if(.., |entry| !windows.contains_key(&entry.window)) {
            self.list.remove_toplevel(&entry.listed);
            entry.buttons.iter().for_each(|button| button.object.closed());
        }
        for entry in &mut self.entries {
            if let Some(window) = windows.remove(&entry.window) {
                entry.update(window, focused == Some(window.id()), monitors);
            }
        }
        for window in windows.into_values() {
            let mut entry = self.entry_for(window);
            entry.update(window, focused == Some(window.id()), monitors);
            self.entries.push(entry);
        }
    }

    fn entry_for(&mut self, window: &Window) -> Entry {
        let [title, app_id] = names(window.owner());
        let button = |manager| Button::new(&self.display, manager, window.id());
        Entry {
            window: window.id(),
            owner: window.owner().clone(),
            listed: self.list.new_toplevel::<State>(title, app_id),
            buttons: self.managers.iter().filter_map(button).collect(),
        }
    }
}

impl Entry {
    fn update(&mut self, window: &Window, is_focused: bool, monitors: &Monitors) {
        if self.owner != *window.owner() {
            self.owner = window.owner().clone();
            let [title, app_id] = names(&self.owner);
            self.listed.send_title(title);
            self.listed.send_app_id(app_id);
            self.listed.send_done();
        }
        self.buttons.retain(|button| button.object.is_alive());
        for button in &mut self.buttons {
            if button.tell_facts(window, is_focused) | button.tell_outputs(window, monitors) {
                button.object.done();
            }
        }
    }
}

impl Button {
    /// None if the client is gone.
    fn new(
        display: &DisplayHandle,
        manager: &ZwlrForeignToplevelManagerV1,
        window: WindowId,
    ) -> Option<Self> {
        let client = manager.client()?;
        let object =
            client.create_resource::<_, _, State>(display, manager.version(), window).ok()?;
        manager.toplevel(&object);
        Some(Self { object, told: None, outputs: Vec::new() })
    }

    /// Returns whether there was anything to tell.
    fn tell_facts(&mut self, window: &Window, is_focused: bool) -> bool {
        let knows_fullscreen = self.object.version() >= handle::REQ_SET_FULLSCREEN_SINCE;
        let states = [
            window.wanted().maximized.then_some(handle::State::Maximized),
            window.is_minimized().then_some(handle::State::Minimized),
            is_focused.then_some(handle::State::Activated),
            (window.wanted().fullscreen && knows_fullscreen).then_some(handle::State::Fullscreen),
        ];
        let facts = (window.owner().clone(), states.into_iter().flatten().collect::<Vec<_>>());
        if self.told.as_ref() == Some(&facts) {
            return false;
        }
        let [title, app_id] = names(&facts.0);
        self.object.title(title.to_owned());
        self.object.app_id(app_id.to_owned());
        self.object.state(facts.1.iter().flat_map(|&each| (each as u32).to_ne_bytes()).collect());
        self.told = Some(facts);
        true
    }

    /// Returns whether there was anything to tell.
    fn tell_outputs(&mut self, window: &Window, monitors: &Monitors) -> bool {
        let Some(client) = self.object.client() else { return false };
        let outputs: Vec<_> = (monitors.all().iter())
            .filter(|monitor| monitor.projection.area().overlaps(window.geometry()))
            .flat_map(|monitor| monitor.wl_output.client_outputs(&client))
            .collect();
        for left in self.outputs.iter().filter(|old| old.is_alive() && !outputs.contains(old)) {
            self.object.output_leave(left);
        }
        for entered in outputs.iter().filter(|new| !self.outputs.contains(new)) {
            self.object.output_enter(entered);
        }
        std::mem::replace(&mut self.outputs, outputs) != self.outputs
    }
}

/// The title and the app id, as far as they can be sent. Those of X11 windows can be any text.
fn names(owner: &Owner) -> [&str; 2] {
    [&owner.title, &owner.app_id].map(|name| {
        let name = name.as_deref().and_then(|name| name.split('\0').next()).unwrap_or_default();
        let end = (0..=name.len().min(LONGEST_NAME)).rfind(|&end| name.is_char_boundary(end));
        &name[..end.unwrap_or(0)]
    })
}

impl State {
    fn add_taskbar(&mut self, manager: ZwlrForeignToplevelManagerV1) {
        let taskbars = &mut self.protocols.tools.taskbars;
        for entry in &mut taskbars.entries {
            entry.buttons.extend(Button::new(&taskbars.display, &manager, entry.window));
        }
        taskbars.managers.push(manager);
        taskbars.followed = None;
        taskbars.follow(&self.shell, &self.monitors);
    }
}

bindable!(ZwlrForeignToplevelManagerV1: (), is_privileged, State::add_taskbar);

impl Dispatch<ZwlrForeignToplevelManagerV1, ()> for State {
    fn request(
        state: &mut Self,
        _: &Client,
        object: &ZwlrForeignToplevelManagerV1,
        request: manager::Request,
        _: &(),
        _: &DisplayHandle,
        _: &mut DataInit<'_, Self>,
    ) {
        if let manager::Request::Stop = request {
            state.protocols.tools.taskbars.managers.retain(|manager| manager != object);
            object.finished();
        }
    }
}

impl Dispatch<ZwlrForeignToplevelHandleV1, WindowId> for State {
    fn request(
        state: &mut Self,
        _: &Client,
        object: &ZwlrForeignToplevelHandleV1,
        request: handle::Request,
        &window: &WindowId,
        _: &DisplayHandle,
        _: &mut DataInit<'_, Self>,
    ) {
        use handle::Request;
        let shell = &mut state.shell;
        if matches!(request, Request::SetMaximized | Request::SetFullscreen { .. })
            && shell.get(window).is_some_and(Window::is_minimized)
        {
            shell.activate(window);
        }
        match request {
            Request::Activate { .. } | Request::UnsetMinimized => shell.activate(window),
            Request::SetMinimized => shell.minimize(window),
            Request::Close => shell.close(window),
            Request::SetMaximized => shell.resize(window, None, |sizing| sizing.maximized = true),
            Request::UnsetMaximized => {
                shell.resize(window, None, |sizing| sizing.maximized = false)
            }
            Request::SetFullscreen { output } => {
                let output = output.as_ref().and_then(Output::from_resource);
                let monitor = output.and_then(|output| state.monitors.showing(&output));
                let home = monitor.map(|monitor| monitor.projection.area());
                shell.resize(window, home, |sizing| sizing.fullscreen = true);
            }
            Request::UnsetFullscreen => {
                shell.resize(window, None, |sizing| sizing.fullscreen = false)
            }
            Request::SetRectangle { width, height, .. } if width < 0 || height < 0 => {
                return object.post_error(handle::Error::InvalidRectangle, "the size is negative");
            }
            _ => return,
        }
        state.monitors.scene_changed();
    }
}

impl ForeignToplevelListHandler for State {
    fn foreign_toplevel_list_state(&mut self) -> &mut ForeignToplevelListState {
        &mut self.protocols.tools.taskbars.list
    }
}

smithay::delegate_foreign_toplevel_list!(State);
