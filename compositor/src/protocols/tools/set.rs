//! The tools' globals, and their share of each round of the loop.

use smithay::reexports::wayland_server::DisplayHandle;

use super::sandbox;
use crate::state::State;
use crate::tools::Tools;
use crate::tools::captures::Captures;
use crate::tools::gamma::GammaControls;
use crate::tools::heads::OutputManagers;
use crate::tools::leases::Leases;
use crate::tools::power::PowerControls;
use crate::tools::selections::Selections;
use crate::tools::taskbar::Taskbars;

impl Tools<State> {
    pub(crate) fn new(display: &DisplayHandle) -> Self {
        sandbox::create_global(display);
        Self {
            captures: Captures::new(display),
            gamma: GammaControls::new(display),
            leases: Leases::default(),
            outputs: OutputManagers::new(display),
            power: PowerControls::new(display),
            selections: Selections::new(display),
            taskbars: Taskbars::new(display),
        }
    }
}

impl State {
    /// Tells the tools what has changed, and answers those whose wait is over.
    pub(crate) fn serve_tools(&mut self) {
        self.serve_output_managers();
        self.protocols.tools.gamma.follow(&self.monitors);
        self.protocols.tools.power.follow(&self.monitors);
        self.protocols.tools.taskbars.follow(&self.shell, &self.monitors);
        self.serve_captures();
    }
}
