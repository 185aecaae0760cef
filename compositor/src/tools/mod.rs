//! What is kept for screenshot, display, clipboard and taskbar tools between their requests.

pub(crate) mod captures;
pub(crate) mod gamma;
pub(crate) mod heads;
pub(crate) mod history;
pub(crate) mod leases;
pub(crate) mod power;
pub(crate) mod selections;
pub(crate) mod taskbar;

use captures::Captures;
use gamma::GammaControls;
use heads::OutputManagers;
use leases::Leases;
use power::PowerControls;
use selections::Selections;
use taskbar::Taskbars;

pub(crate) struct Tools<D: 'static> {
    pub(crate) captures: Captures,
    pub(crate) gamma: GammaControls,
    pub(crate) leases: Leases,
    pub(crate) outputs: OutputManagers,
    pub(crate) power: PowerControls,
    pub(crate) selections: Selections<D>,
    pub(crate) taskbars: Taskbars,
}
