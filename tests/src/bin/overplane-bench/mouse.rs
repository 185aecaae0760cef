//! A virtual pointer, and the client's view of it.

use overplane_tests::client::{Client, Surface, Window};
use overplane_tests::picture::Rect;
use wayland_client::WEnum;
use wayland_client::protocol::wl_pointer::{ButtonState, Event, WlPointer};
use wayland_client::protocol::wl_seat::WlSeat;
use wayland_protocols_wlr::virtual_pointer::v1::client::zwlr_virtual_pointer_manager_v1::ZwlrVirtualPointerManagerV1;
use wayland_protocols_wlr::virtual_pointer::v1::client::zwlr_virtual_pointer_v1::ZwlrVirtualPointerV1;

const LEFT_BUTTON: u32 = 0x110;

pub(crate) struct Mouse {
    client: Client,
    device: ZwlrVirtualPointerV1,
    pointer: WlPointer,
    screen: Rect,
}

impl Mouse {
    pub(crate) fn plug(client: &Client, screen: Rect) -> Self {
        let (seat, queue) = (client.global::<WlSeat>(), client.queue());
        let manager = client.global::<ZwlrVirtualPointerManagerV1>();
        let device = manager.create_virtual_pointer(Some(&seat), queue, ());
        client.roundtrip();
        Self { client: client.clone(), device, pointer: seat.get_pointer(queue, ()), screen }
    }

    /// Aims a quarter into the pixel, which it then hits whether a compositor rounds or truncates.
    pub(crate) fn move_to(&self, (x, y): (i32, i32)) {
        let [x, y, width, height] =
            [x, y, self.screen.width, self.screen.height].map(|value| 4 * value as u32);
        self.device.motion_absolute(0, x + 1, y + 1, width, height);
        self.device.frame();
    }

    /// Gives `cursor` its role, with the pointer at a point of `over`.
    pub(crate) fn wear(&self, cursor: &Surface, over: &Surface, point: (i32, i32)) {
        self.move_to(point);
        self.pointer.set_cursor(self.enter(over), Some(&cursor.wl), 0, 0);
    }

    /// Starts an interactive move of `window`, by a point of the screen that it covers.
    pub(crate) fn grab(&self, window: &Window, point: (i32, i32)) {
        self.move_to(point);
        self.pointer.set_cursor(self.enter(window), None, 0, 0);
        self.button(ButtonState::Pressed);
        let serial = self.client.next(&self.pointer, "the button's press", |event| match event {
            Event::Button { serial, state: WEnum::Value(ButtonState::Pressed), .. } => Some(serial),
            _ => None,
        });
        window.toplevel._move(&self.client.global(), serial);
        self.client.roundtrip();
    }

    pub(crate) fn release(&self) {
        self.button(ButtonState::Released);
        self.client.roundtrip();
    }

    fn button(&self, state: ButtonState) {
        self.device.button(0, LEFT_BUTTON, state);
        self.device.frame();
    }

    fn enter(&self, wanted: &Surface) -> u32 {
        self.client.next(&self.pointer, "the pointer to enter", |event| match event {
            Event::Enter { serial, surface, .. } if surface == wanted.wl => Some(serial),
            _ => None,
        })
    }
}
