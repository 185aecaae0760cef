//! One display controller among the machine's.

use overplane_display::{Device, DisplayHandle, DisplayProperties, ModeHandle};

use crate::output::Controller;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct CardId(pub(super) u32);

pub(crate) struct Card {
    pub(crate) id: CardId,
    /// The device number of a real card.
    pub(crate) node: Option<u64>,
    pub(crate) controller: Controller,
    /// What the card would not light. They get another chance when a display or the config changes.
    pub(super) refused_modes: Vec<(DisplayHandle, ModeHandle)>,
    /// The displays that are about to be leased.
    pub(super) set_aside: Vec<DisplayHandle>,
}

impl Card {
    pub(super) fn new(id: CardId, device: Device, node: Option<u64>) -> Self {
        let (refused_modes, set_aside) = Default::default();
        Self { id, node, controller: Controller::new(device, node), refused_modes, set_aside }
    }

    /// The connected displays that are neither headsets nor a client's.
    pub(super) fn desktop_displays(&self) -> Vec<DisplayProperties> {
        let device = &self.controller.device;
        let is_lent = |display| device.is_leased(display) || self.set_aside.contains(&display);
        device.displays().into_iter().filter(|it| !it.non_desktop && !is_lent(it.display)).collect()
    }
}
