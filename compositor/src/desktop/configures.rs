//! The sizes that a panel or lock surface was told to take.

use smithay::utils::{Logical, SERIAL_COUNTER, Size};

use crate::limits::CONFIGURES;

#[derive(Default)]
pub(super) struct Configures {
    unanswered: Vec<(u32, Size<i32, Logical>)>,
    latest: Option<Size<i32, Logical>>,
}

impl Configures {
    /// Calls `send` with a serial, a width and a height, unless the client knows that size already.
    pub(super) fn offer(&mut self, size: Size<i32, Logical>, send: impl FnOnce(u32, u32, u32)) {
        if self.latest.replace(size) != Some(size) {
            let serial = SERIAL_COUNTER.next_serial().into();
            if self.unanswered.len() >= CONFIGURES.most {
                self.unanswered.drain(..CONFIGURES.most / 2);
            }
            self.unanswered.push((serial, size));
            send(serial, size.w.unsigned_abs(), size.h.unsigned_abs());
        }
    }

    /// Makes the next offer go out whatever its size.
    pub(super) fn start_over(&mut self) {
        self.latest = None;
    }

    /// Uses up the configure with this serial and all before it. None if there is no such serial.
    pub(super) fn acknowledge(&mut self, serial: u32) -> Option<Size<i32, Logical>> {
        let index = self.unanswered.iter().position(|&(sent, _)| sent == serial)?;
        self.unanswered.drain(..=index).next_back().map(|(_, size)| size)
    }
}
