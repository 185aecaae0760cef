//! Predicts a display's vblanks, and says when to start a frame.
//!
//! A frame starts as late as is safe, so that every client that drew after the last flip is in it.
//! While one window alone changes, and once a frame, there is nobody to wait for. The frame then
//! starts with that change, which saves a wake-up and leaves the drawing all the time there is.

use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};

/// Left between the present and the vblank, for the driver.
const DRIVER_MARGIN: Duration = Duration::from_millis(3);
/// After this long without a flip, the display's clock may have drifted from ours.
const PHASE_LIFETIME: Duration = Duration::from_secs(1);

/// After this many frames that each came from one change of one window, the next is likely to too.
const SOLO_FRAMES: u32 = 30;

/// The time on the clock of flip events and presentation feedback.
pub(crate) fn now() -> Duration {
    Duration::try_from(clock_gettime(ClockId::Monotonic)).unwrap_or_default()
}

/// When to start a frame, and the vblank that it should then make.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Slot {
    pub(super) start: Duration,
    pub(super) vblank: Option<Duration>,
}

impl Slot {
    pub(super) fn at_once(now: Duration) -> Self {
        Self { start: now, vblank: None }
    }
}

pub(super) struct FrameClock {
    /// Whether the display waits for a frame that comes late.
    pub(super) is_variable: bool,
    period: Duration,
    last_vblank: Option<Duration>,
    /// The longest recent time from a frame's planned start to its present.
    cost: Duration,
    /// How many frames in a row one window has had to itself.
    solo_frames: u32,
}

impl FrameClock {
    pub(super) fn new(millihertz: u32) -> Self {
        let period = Duration::from_secs(1000) / millihertz.max(1);
        Self { is_variable: false, period, last_vblank: None, cost: period, solo_frames: 0 }
    }

    pub(super) fn period(&self) -> Duration {
        self.period
    }

    pub(super) fn next_vblank(&self, now: Duration) -> Duration {
        let last = self.last_vblank.unwrap_or(now);
        last + self.period * (self.periods_in(now.saturating_sub(last)) + 1)
    }

    /// The last vblank that comes before `time`, or `time` itself if there is no telling.
    pub(super) fn last_vblank_before(&self, time: Duration) -> Duration {
        let is_near = |&last: &Duration| time.saturating_sub(last) <= PHASE_LIFETIME;
        match self.last_vblank.filter(is_near).filter(|_| !self.is_variable) {
            Some(_) => self.next_vblank(time.saturating_sub(Duration::from_nanos(1))) - self.period,
            None => time,
        }
    }

    pub(super) fn slot(&self, now: Duration) -> Slot {
        if self.last_vblank.is_none_or(|last| now.saturating_sub(last) > PHASE_LIFETIME) {
            return Slot::at_once(now);
        }
        let vblank = self.next_vblank(now);
        // However slow frames are, clients get a quarter of a period to join one.
        let lead = (self.cost + DRIVER_MARGIN).min(self.period * 3 / 4);
        let start = vblank.saturating_sub(lead);
        if self.is_variable {
            let earliest = self.last_vblank.unwrap_or_default() + self.period - lead;
            Slot::at_once(now.max(earliest))
        } else if start >= now {
            let is_solo = self.solo_frames >= SOLO_FRAMES;
            Slot { start: if is_solo { now } else { start }, vblank: Some(vblank) }
        } else {
            Slot { start: now, vblank: Some(vblank + self.period) }
        }
    }

    /// Another window has changed, or the same one again after its frame was scheduled.
    pub(super) fn end_solo(&mut self) {
        self.solo_frames = 0;
    }

    pub(super) fn record_present(&mut self, slot: Slot, now: Duration) {
        let cost = now.saturating_sub(slot.start).min(self.period);
        self.cost = cost.max(self.cost * 31 / 32);
        self.solo_frames = self.solo_frames.saturating_add(1);
    }

    /// Notes a flip, and returns how many vblanks late it came.
    pub(super) fn record_flip(&mut self, slot: Slot, time: Duration) -> u32 {
        self.last_vblank = Some(time);
        let late = slot.vblank.map(|aim| (time + self.period / 2).saturating_sub(aim));
        let missed = self.periods_in(late.unwrap_or_default());
        if missed > 0 {
            // The cost went beyond the present, as when the card waits for the GPU in our stead.
            self.cost = (self.cost + self.period / 4).min(self.period);
        }
        missed
    }

    /// Notes a vblank that passed without a flip, so that pacing goes on from there.
    pub(super) fn record_idle_vblank(&mut self, time: Duration) {
        self.last_vblank = Some(time);
    }

    fn periods_in(&self, time: Duration) -> u32 {
        u32::try_from(time.as_nanos() / self.period.as_nanos()).unwrap_or(u32::MAX - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const fn ms(millis: u64) -> Duration {
        Duration::from_millis(millis)
    }

    /// A 50 Hz clock that flipped at 1 s, and whose frames take 2 ms.
    fn settled_clock() -> FrameClock {
        let mut clock = FrameClock::new(50_000);
        let slot = Slot { start: ms(900), vblank: None };
        (0..200).for_each(|_| clock.record_present(slot, ms(902)));
        clock.record_flip(slot, ms(1000));
        clock.end_solo();
        clock
    }

    #[test]
    fn a_frame_starts_its_cost_and_a_margin_before_the_vblank() {
        let slot = settled_clock().slot(ms(1041));
        assert_eq!(slot, Slot { start: ms(1055), vblank: Some(ms(1060)) });
    }

    #[test]
    fn a_window_that_has_long_been_alone_is_not_kept_waiting_until_another_joins() {
        let mut clock = settled_clock();
        let slot = Slot { start: ms(900), vblank: None };
        (1..SOLO_FRAMES).for_each(|_| clock.record_present(slot, ms(902)));
        assert_eq!(clock.slot(ms(1001)).start, ms(1015));
        clock.record_present(slot, ms(902));
        assert_eq!(clock.slot(ms(1001)), Slot { start: ms(1001), vblank: Some(ms(1020)) });
        clock.end_solo();
        assert_eq!(clock.slot(ms(1001)).start, ms(1015));
    }

    #[test]
    fn a_late_change_starts_at_once_and_promises_only_the_vblank_after() {
        let slot = settled_clock().slot(ms(1018));
        assert_eq!(slot, Slot { start: ms(1018), vblank: Some(ms(1040)) });
    }

    #[test]
    fn one_slow_frame_brings_the_start_forward_but_leaves_clients_time() {
        let mut clock = settled_clock();
        clock.record_present(Slot { start: ms(900), vblank: None }, ms(990));
        assert_eq!(clock.slot(ms(1001)).start, ms(1005));
    }

    #[test]
    fn a_variable_display_takes_a_late_frame_at_once() {
        let clock = FrameClock { is_variable: true, ..settled_clock() };
        assert_eq!(clock.slot(ms(1001)).start, ms(1015));
        assert_eq!(clock.slot(ms(1023)).start, ms(1023));
    }

    #[test]
    fn a_timed_commit_waits_for_the_vblank_before_its_time() {
        let clock = settled_clock();
        assert_eq!(clock.last_vblank_before(ms(1060)), ms(1040));
        assert_eq!(clock.last_vblank_before(ms(1061)), ms(1060));
        assert_eq!(clock.last_vblank_before(ms(9001)), ms(9001));
    }

    #[test]
    fn only_whole_periods_count_as_missed() {
        let mut clock = settled_clock();
        let slot = clock.slot(ms(1001));
        assert_eq!(clock.record_flip(slot, ms(1021)), 0);
        assert_eq!(clock.record_flip(slot, ms(1059)), 2);
    }
}
