//! Measures how often a layer changes.

use std::collections::VecDeque;
use std::time::Duration;

/// How many events a rate is averaged over.
const WINDOW: usize = 8;
/// Fewer events than this are a burst, which has no rate.
const LEAST_EVENTS: usize = 5;
/// Events closer than this land in one frame and count once.
const SAME_FRAME: Duration = Duration::from_millis(4);
/// After a pause this long, earlier events say nothing about the next ones.
const PAUSE: Duration = Duration::from_millis(1500);
/// How many intervals may pass in silence before the rate starts to fall.
const GRACE_INTERVALS: f32 = 2.0;

/// How a layer has been changing. The default is a still layer.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Activity {
    /// How often its pixels change.
    pub(crate) updates_per_second: f32,
    /// The part of the buffer that an update changes, from 0 to 1.
    pub(crate) damaged_fraction: f32,
    /// How often its place on the screen changes.
    pub(crate) moves_per_second: f32,
}

impl Activity {
    /// Whether it has no rate at all.
    pub(crate) fn is_still(&self) -> bool {
        self.updates_per_second <= 0.0 && self.moves_per_second <= 0.0
    }
}

/// The recent changes of one layer on one output.
#[derive(Debug, Clone, Default)]
pub(crate) struct History {
    updates: Events,
    moves: Events,
}

impl History {
    /// Notes that this part of the buffer, from 0 to 1, changed.
    pub(crate) fn record_update(&mut self, now: Duration, damaged_fraction: f32) {
        let fraction = if damaged_fraction.is_nan() { 1.0 } else { damaged_fraction };
        self.updates.record(now, fraction.clamp(0.0, 1.0));
    }

    /// Notes that the layer moved.
    pub(crate) fn record_move(&mut self, now: Duration) {
        self.moves.record(now, 1.0);
    }

    /// The rates as of `now`. They fall once the changes stop.
    pub(crate) fn activity(&self, now: Duration) -> Activity {
        Activity {
            updates_per_second: self.updates.rate(now),
            damaged_fraction: self.updates.mean_fraction(),
            moves_per_second: self.moves.rate(now),
        }
    }
}

/// The latest events, oldest first, each with the part of the layer that it touched.
#[derive(Debug, Clone, Default)]
struct Events(VecDeque<(Duration, f32)>);

impl Events {
    fn record(&mut self, now: Duration, fraction: f32) {
        if let Some((last, touched)) = self.0.back_mut() {
            let gap = now.saturating_sub(*last);
            if gap < SAME_FRAME {
                *touched = (*touched + fraction).min(1.0);
                return;
            }
            if gap > PAUSE {
                self.0.clear();
            }
        }
        if self.0.len() == WINDOW {
            self.0.pop_front();
        }
        self.0.push_back((now, fraction));
    }

    fn rate(&self, now: Duration) -> f32 {
        let (Some(&(first, _)), Some(&(last, _))) = (self.0.front(), self.0.back()) else {
            return 0.0;
        };
        let silence = now.saturating_sub(last);
        if self.0.len() < LEAST_EVENTS || silence > PAUSE {
            return 0.0;
        }
        let interval = (last - first).as_secs_f32() / (self.0.len() - 1) as f32;
        1.0 / interval.max(silence.as_secs_f32() / GRACE_INTERVALS)
    }

    fn mean_fraction(&self) -> f32 {
        self.0.iter().map(|(_, fraction)| fraction).sum::<f32>() / self.0.len().max(1) as f32
    }
}
