//! The pointer: where it is, what is under it, and click to focus.

use std::time::Duration;

use smithay::backend::input::{Axis, AxisSource, ButtonState};
use smithay::input::pointer::{AxisFrame, ButtonEvent, MotionEvent, RelativeMotionEvent};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::{Logical, Point, Rectangle, SERIAL_COUNTER};

use super::panel::nearest_within;
use crate::desktop::{Hit, Target};
use crate::output::now;
use crate::state::State;

/// What one wheel click scrolls, for devices that report only clicks.
const UNITS_PER_CLICK: f64 = 15.0;
const MOST_CLICKS: f64 = 10_000.0;

impl State {
    /// Where the pointer is, or would first appear.
    pub(crate) fn pointer_position(&self) -> Point<f64, Logical> {
        let centre = |area: &Rectangle<i32, _>| (area.loc + area.size.downscale(2)).to_f64();
        self.cursor.position().or(self.monitors.areas().first().map(centre)).unwrap_or_default()
    }

    pub(crate) fn area_under_pointer(&self) -> Option<Rectangle<i32, Logical>> {
        nearest_on_screen(self.monitors.areas(), self.pointer_position()).map(|(area, _)| area)
    }

    /// What takes input at `point` of the output at `area`.
    pub(crate) fn hit_at(
        &self,
        point: Point<f64, Logical>,
        area: Rectangle<i32, Logical>,
    ) -> Option<Hit> {
        self.desktop.hit(&self.shell, point, area)
    }

    /// The motion of a device that reports places.
    pub(crate) fn move_pointer(&mut self, to: Point<f64, Logical>, time_ms: u32) {
        let aim = self.input.aim.replace(to).filter(|_| self.active_constraint().is_some());
        if let Some(from) = aim.or(self.cursor.position()) {
            self.send_relative_motion([to - from; 2], now());
        }
        self.steer_pointer(to, time_ms);
    }

    /// The motion of a mouse, with and without acceleration.
    pub(crate) fn move_pointer_by(&mut self, deltas: [Point<f64, Logical>; 2], time: Duration) {
        self.input.aim = None;
        self.wake_pointer(time.as_millis() as u32);
        self.send_relative_motion(deltas, time);
        self.steer_pointer(self.pointer_position() + deltas[0], time.as_millis() as u32);
    }

    fn send_relative_motion(
        &mut self,
        [delta, delta_unaccel]: [Point<f64, Logical>; 2],
        time: Duration,
    ) {
        let event = RelativeMotionEvent { delta, delta_unaccel, utime: time.as_micros() as u64 };
        self.input.pointer.clone().relative_motion(self, self.input.hovered.clone(), &event);
    }

    /// Moves the pointer as far towards `to` as outputs and constraints let it.
    fn steer_pointer(&mut self, to: Point<f64, Logical>, time_ms: u32) {
        self.desktop.idle.note_input();
        let Some((_, to)) = nearest_on_screen(self.monitors.areas(), to) else { return };
        self.follow_constraints();
        match self.active_constraint() {
            Some(lock) if lock.is_lock() => self.input.pointer.clone().frame(self),
            Some(confinement) => self.place_pointer(self.confine(confinement, to), time_ms),
            None => self.place_pointer(to, time_ms),
        }
        self.follow_constraints();
    }

    pub(super) fn place_pointer(&mut self, to: Point<f64, Logical>, time_ms: u32) {
        if let Some((_, position)) = nearest_on_screen(self.monitors.areas(), to) {
            self.cursor.move_to(position);
            self.monitors.cursor_changed();
            self.send_motion(time_ms);
        }
    }

    /// Any use of the pointer makes it appear.
    pub(super) fn wake_pointer(&mut self, time_ms: u32) {
        self.desktop.idle.note_input();
        if self.cursor.position().is_none() {
            self.place_pointer(self.pointer_position(), time_ms);
        }
    }

    pub(crate) fn pointer_button(&mut self, button: u32, state: ButtonState, time_ms: u32) {
        let is_news = match state {
            ButtonState::Pressed => self.input.buttons.insert(button),
            ButtonState::Released => self.input.buttons.remove(&button),
        };
        if !is_news {
            return;
        }
        self.wake_pointer(time_ms);
        let pointer = self.input.pointer.clone();
        // Smithay's grab takes a menu off the screen at a click elsewhere, and does not tell us.
        if self.input.popup_grab.as_ref().is_some_and(|grab| !grab.has_ended()) {
            self.monitors.scene_changed();
        }
        if state == ButtonState::Pressed
            && !pointer.is_grabbed()
            && self.input.text_entry.surface_at(self.pointer_position()).is_none()
            && let Some(Hit { target, .. }) = self.under_pointer()
        {
            self.desktop.choose(&mut self.shell, &target);
            self.monitors.scene_changed();
            self.follow_focus();
            if let Target::Window(id) = target {
                self.begin_drag_by_modifier(id, button);
            }
        }
        let serial = SERIAL_COUNTER.next_serial();
        pointer.button(self, &ButtonEvent { serial, time: time_ms, button, state });
        pointer.frame(self);
    }

    /// Turns the wheel by so many clicks, to the right and down.
    pub(crate) fn turn_wheel(&mut self, [right, down]: [f64; 2], time_ms: u32) {
        let mut frame = AxisFrame::new(time_ms).source(AxisSource::Wheel);
        for (axis, clicks) in [(Axis::Horizontal, right), (Axis::Vertical, down)] {
            let v120 = clicks_to_v120(clicks);
            frame = frame.value(axis, v120_to_units(v120.into())).v120(axis, v120);
        }
        self.scroll(frame);
    }

    pub(crate) fn scroll(&mut self, frame: AxisFrame) {
        self.wake_pointer(frame.time);
        let pointer = self.input.pointer.clone();
        pointer.axis(self, frame);
        pointer.frame(self);
    }

    /// Surfaces and outputs come and go under a pointer that rests.
    pub(crate) fn follow_hover(&mut self) {
        let Some(position) = self.cursor.position() else { return };
        let time_ms = now().as_millis() as u32;
        if nearest_on_screen(self.monitors.areas(), position).is_some_and(|(_, at)| at != position)
        {
            return self.place_pointer(position, time_ms);
        }
        let hovered = self.hovered();
        let lock = self.active_constraint().filter(|constraint| constraint.is_lock());
        if lock.zip(hovered.as_ref()).is_some_and(|(lock, hovered)| lock.surface == hovered.0) {
            // A locked pointer has no motion, even if its window moves.
            self.input.hovered = hovered;
        } else if hovered != self.input.hovered {
            self.send_motion(time_ms);
        }
    }

    fn send_motion(&mut self, time: u32) {
        self.input.hovered = self.hovered();
        let (location, serial) = (self.pointer_position(), SERIAL_COUNTER.next_serial());
        let pointer = self.input.pointer.clone();
        pointer.motion(self, self.input.hovered.clone(), &MotionEvent { location, serial, time });
        pointer.frame(self);
    }

    fn hovered(&self) -> Option<(WlSurface, Point<f64, Logical>)> {
        self.pointer_target(self.pointer_position())
    }

    /// The surface that the pointer would be on at `place`, and where that surface is.
    pub(super) fn pointer_target(
        &self,
        place: Point<f64, Logical>,
    ) -> Option<(WlSurface, Point<f64, Logical>)> {
        let (area, _) = nearest_on_screen(self.monitors.areas(), place)?;
        let candidates = self.input.text_entry.surface_at(place).filter(|_| !self.is_locked());
        candidates.or_else(|| self.hit_at(place, area).map(Hit::into_focus))
    }

    fn under_pointer(&self) -> Option<Hit> {
        self.hit_at(self.pointer_position(), self.area_under_pointer()?)
    }
}

/// Smithay sums these, so they stay far from the ends of `i32`.
pub(crate) fn clicks_to_v120(clicks: f64) -> i32 {
    (clicks.clamp(-MOST_CLICKS, MOST_CLICKS) * 120.0) as i32
}

pub(super) fn v120_to_units(v120: f64) -> f64 {
    v120 / 120.0 * UNITS_PER_CLICK
}

/// The point on any output that is nearest to `point`, and that output's area.
fn nearest_on_screen(
    areas: &[Rectangle<i32, Logical>],
    point: Point<f64, Logical>,
) -> Option<(Rectangle<i32, Logical>, Point<f64, Logical>)> {
    let nearest = areas.iter().map(|&area| (area, nearest_within(area, point)));
    let distance = |to: Point<f64, Logical>| (to.x - point.x).hypot(to.y - point.y);
    nearest.min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pointer_stays_on_the_nearest_output() {
        let tall = Rectangle::new((0, 0).into(), (100, 200).into());
        let short = Rectangle::new((100, 0).into(), (100, 50).into());
        let nearest = |x, y| nearest_on_screen(&[tall, short], Point::new(x, y)).unwrap();
        assert_eq!(nearest(150.0, -9.0), (short, Point::new(150.0, 0.0)));
        assert_eq!(nearest(110.0, 150.0), (tall, Point::new(100.0 - 1.0 / 256.0, 150.0)));
    }
}
