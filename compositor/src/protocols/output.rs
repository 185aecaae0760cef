//! wl_output and xdg-output: a global for each lit display. And fractional-scale.

use std::time::Duration;

use smithay::reexports::wayland_server::backend::GlobalId;
use smithay::reexports::wayland_server::protocol::wl_output::WlOutput;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::with_states;
use smithay::wayland::fractional_scale::{FractionalScaleHandler, with_fractional_scale};
use smithay::wayland::output::OutputHandler;

use crate::output::now;
use crate::state::State;

/// Removing a global at once would kill a client whose bind is already on its way.
const GLOBAL_GRACE: Duration = Duration::from_secs(10);

impl OutputHandler for State {
    fn output_bound(&mut self, _: smithay::output::Output, _: WlOutput) {
        self.protocols.tools.taskbars.followed = None;
    }
}

impl FractionalScaleHandler for State {
    /// New windows open under the pointer, so they can draw for that output from the start.
    fn new_fractional_scale(&mut self, surface: WlSurface) {
        let area = self.area_under_pointer();
        let monitor = self.monitors.all().iter().find(|each| Some(each.projection.area()) == area);
        let scale = monitor.map_or(1.0, |monitor| monitor.projection.scale);
        with_states(&surface, |states| {
            with_fractional_scale(states, |it| it.set_preferred_scale(scale))
        });
    }
}

impl State {
    /// Lights what is connected as the config says. Returns why any display stays dark.
    pub(crate) fn match_displays(&mut self) -> Vec<anyhow::Error> {
        let changes = self.monitors.match_displays(self.settings.config());
        let (display, retired) = (&self.protocols.display, &mut self.protocols.retired_globals);
        for (global, _) in retired.extract_if(.., |(_, since)| *since + GLOBAL_GRACE < now()) {
            display.remove_global::<Self>(global);
        }
        for global in
            changes.removed.iter().filter_map(|output| output.user_data().get::<GlobalId>())
        {
            display.disable_global::<Self>(global.clone());
            retired.push((global.clone(), now()));
        }
        for output in self.monitors.all().iter().map(|monitor| &monitor.wl_output) {
            output.user_data().insert_if_missing(|| output.create_global::<Self>(display));
        }
        self.shell.fit_to(self.monitors.areas(), &changes.moved);
        self.arrange_desktop();
        self.follow_leases();
        changes.failures
    }
}

smithay::delegate_output!(State);
smithay::delegate_fractional_scale!(State);
