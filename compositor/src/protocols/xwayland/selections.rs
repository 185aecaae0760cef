//! What X11 clients do with the selections, done to Wayland's.

use std::io::{self, PipeReader};

use anyhow::Result;
use calloop::channel::{Event, channel};
use smithay::wayland::selection::SelectionTarget::{self, Clipboard, Primary};
use smithay::wayland::selection::{data_device, primary_selection};

use crate::state::State;
use crate::xwayland::SideDoor;
use crate::xwayland::selection::{Deed, Holder, SELECTIONS, Watcher, narrowed, widened};

impl State {
    /// Joins the selections of a new server to Wayland's.
    pub(super) fn share_selections(&mut self, door: SideDoor) -> Result<()> {
        let (sender, deeds) = channel();
        let watcher = Watcher::start(door, sender)?;
        let inserted = self.sources.handle.insert_source(deeds, |event, (), state| match event {
            Event::Msg((selection, deed)) => state.follow_deed(selection, deed),
            Event::Closed => {
                SELECTIONS.into_iter().for_each(|s| state.follow_deed(s, Deed::Withdrew))
            }
        });
        inserted.map_err(|failed| failed.error)?;
        self.xwayland.selections.share_with(watcher);
        Ok(())
    }

    fn follow_deed(&mut self, selection: SelectionTarget, deed: Deed) {
        let (display, seat) = (&self.protocols.display, &self.input.seat);
        let holder = self.xwayland.selections.holder(selection);
        match (deed, &*holder) {
            (Deed::Offered(formats), _) => {
                let all = widened(&formats);
                *holder = Holder::X11(formats);
                match selection {
                    Clipboard => data_device::set_data_device_selection(display, seat, all, ()),
                    Primary => primary_selection::set_primary_selection(display, seat, all, ()),
                }
            }
            (Deed::Withdrew, Holder::X11(_)) => {
                *holder = Holder::Nobody;
                match selection {
                    Clipboard => data_device::clear_data_device_selection(display, seat),
                    Primary => primary_selection::clear_primary_selection(display, seat),
                }
            }
            (Deed::Withdrew, _) => {}
            (Deed::Asked(request, target), Holder::Wayland(offered)) if target == "TARGETS" => {
                let all = widened(offered);
                self.xwayland.selections.transfer(move |link| link.list(&request, &all));
            }
            (Deed::Asked(request, target), holder) => {
                let format = match holder {
                    Holder::Wayland(offered) => narrowed(&target, offered),
                    Holder::Nobody | Holder::X11(_) => None,
                };
                let source = format.and_then(|format| self.read_selection(selection, format));
                self.xwayland.selections.transfer(move |link| match source {
                    Some(source) => link.deliver(&request, source),
                    None => link.refuse(&request),
                });
            }
        }
    }

    /// Asks the Wayland client that holds a selection for its data, if it is still there and the
    /// session is not locked.
    fn read_selection(&self, selection: SelectionTarget, format: String) -> Option<PipeReader> {
        if self.is_locked() {
            return None;
        }
        let (reader, writer) = io::pipe().ok()?;
        let (seat, writer) = (&self.input.seat, writer.into());
        match selection {
            Clipboard => {
                data_device::request_data_device_client_selection(seat, format, writer).ok()
            }
            Primary => {
                primary_selection::request_primary_client_selection(seat, format, writer).ok()
            }
        }?;
        Some(reader)
    }
}
