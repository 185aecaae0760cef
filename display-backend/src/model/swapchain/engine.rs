//! A device behind a lock, and the thread that hears its events.

use std::os::fd::{AsFd, OwnedFd};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rustix::event::{self, PollFd, PollFlags};

use super::fence::{EventFence, Fences};
use super::queue::Queue;
use crate::error::Error;
use crate::model::device::Device;

#[derive(Debug)]
pub(super) struct State {
    pub(super) device: Device,
    pub(super) queue: Queue,
    pub(super) fences: Fences,
    /// The card cannot be read, as when it has been removed. Its descriptor then never rests.
    is_gone: bool,
}

impl State {
    /// Takes in the card's events, and does whatever has become possible.
    fn advance(&mut self) {
        let Self { device, queue, fences, is_gone } = self;
        match device.read_events() {
            Ok(events) => events.into_iter().for_each(|event| fences.hear(event)),
            Err(error) => {
                tracing::warn!("all displays count as unplugged: {error}");
                device.displays.update(&[]);
                *is_gone = true;
            }
        }
        device.notice_lost_card();
        // Nothing more may be presented there, and no flip is sure to end.
        let unplugged = device.pipes.iter().filter_map(|pipe| pipe.display);
        for display in
            unplugged.filter(|&each| device.displays.connected(each).is_err()).collect::<Vec<_>>()
        {
            if device.turn_off(display).is_err() {
                device.crtc_of(display).into_iter().for_each(|crtc| device.pipes[crtc].clear());
            }
        }
        queue.advance(device);
        fences.advance(device);
    }
}

#[derive(Debug)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

impl Shared {
    /// The state, brought up to date.
    fn current(&self) -> MutexGuard<'_, State> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        state.advance();
        self.changed.notify_all();
        state
    }

    /// Without the listener no flip is heard of, so its panic must end everybody's wait.
    fn listen_or_give_up(&self, card: &OwnedFd, stop: &EventFence) {
        if let Err(panic) = panic::catch_unwind(AssertUnwindSafe(|| self.listen(card, stop))) {
            let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
            self.changed.notify_all();
            let State { device, queue, fences, .. } = &mut *state;
            device.displays.update(&[]);
            queue.advance(device);
            fences.advance(device);
            panic::resume_unwind(panic);
        }
    }

    fn listen(&self, card: &OwnedFd, stop: &EventFence) {
        loop {
            let mut fds = [PollFd::new(card, PollFlags::IN), PollFd::new(stop, PollFlags::IN)];
            let polled = rustix::io::retry_on_intr(|| event::poll(&mut fds, None));
            if polled.is_err() || !fds[1].revents().is_empty() || self.current().is_gone {
                return;
            }
        }
    }
}

#[derive(Debug)]
pub(super) struct Engine {
    shared: Arc<Shared>,
    stop: EventFence,
    listener: Option<JoinHandle<()>>,
}

impl Engine {
    pub(super) fn start(mut device: Device) -> Result<Self, Error> {
        let failed = |cause| Error::Card { action: "start listening for events", cause };
        device.watch_hotplugs()?;
        let (card, stop) =
            (device.as_fd().try_clone_to_owned().map_err(failed)?, EventFence::new()?);
        let state =
            State { device, queue: Queue::default(), fences: Fences::default(), is_gone: false };
        let shared = Arc::new(Shared { state: Mutex::new(state), changed: Condvar::new() });
        let (heard, stopped) = (shared.clone(), stop.clone());
        let listener = thread::Builder::new().name("display-events".into());
        let listener =
            listener.spawn(move || heard.listen_or_give_up(&card, &stopped)).map_err(failed)?;
        Ok(Self { shared, stop, listener: Some(listener) })
    }

    /// Makes a change, and does what follows from it.
    pub(super) fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.shared.current();
        let result = change(&mut state);
        state.advance();
        result
    }

    /// Tries again after each change until there is a result. Other threads go on meanwhile.
    pub(super) fn wait<T>(
        &self,
        timeout: Option<Duration>,
        mut attempt: impl FnMut(&mut State) -> Result<Option<T>, Error>,
    ) -> Result<T, Error> {
        let (start, mut state) = (Instant::now(), self.shared.current());
        loop {
            if let Some(result) = attempt(&mut state)? {
                return Ok(result);
            }
            let left = timeout.unwrap_or(Duration::MAX).saturating_sub(start.elapsed());
            if left.is_zero() {
                return Err(if timeout == Some(Duration::ZERO) {
                    Error::NotReady
                } else {
                    Error::TimedOut
                });
            }
            let woken = self.shared.changed.wait_timeout(state, left);
            state = woken.unwrap_or_else(PoisonError::into_inner).0;
        }
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        self.stop.signal();
        if self.listener.take().is_some_and(|listener| listener.join().is_err()) {
            tracing::error!("the thread for display events has panicked");
        }
    }
}
