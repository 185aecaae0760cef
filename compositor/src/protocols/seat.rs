//! wl_seat, and cursor-shape, by which a client picks one of the theme's cursors.

use smithay::input::keyboard::LedState;
use smithay::input::pointer::CursorImageStatus;
use smithay::input::{Seat, SeatHandler, SeatState};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::selection::data_device::set_data_device_focus;
use smithay::wayland::selection::primary_selection::set_primary_focus;
use smithay::wayland::tablet_manager::TabletSeatHandler;

use super::{input_method, pointer_constraints, text_input, virtual_keyboard, virtual_pointer};
use crate::state::State;

impl State {
    /// The protocols that extend the seat.
    pub(crate) fn offer_input_protocols(&self) {
        let display = &self.protocols.display;
        pointer_constraints::create_globals(display);
        text_input::create_global(display);
        input_method::create_global(display);
        virtual_keyboard::create_global(display);
        virtual_pointer::create_global(display);
    }
}

impl SeatHandler for State {
    type KeyboardFocus = WlSurface;
    type PointerFocus = WlSurface;
    type TouchFocus = WlSurface;

    fn seat_state(&mut self) -> &mut SeatState<Self> {
        &mut self.protocols.seats
    }

    fn focus_changed(&mut self, seat: &Seat<Self>, focused: Option<&WlSurface>) {
        // Whoever sits at a locked screen may not paste what the user copied.
        let focused = focused.filter(|_| !self.is_locked());
        set_primary_focus(&self.protocols.display, seat, focused.and_then(Resource::client));
        set_data_device_focus(&self.protocols.display, seat, focused.and_then(Resource::client));
    }

    fn cursor_image(&mut self, _: &Seat<Self>, image: CursorImageStatus) {
        self.cursor.set_image(image);
        self.monitors.cursor_changed();
    }

    fn led_state_changed(&mut self, _: &Seat<Self>, leds: LedState) {
        self.input.devices.set_leds(leds);
    }
}

impl TabletSeatHandler for State {}

smithay::delegate_seat!(State);
smithay::delegate_cursor_shape!(State);
