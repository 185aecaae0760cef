//! The one loop: its sources, and what is done after each round of events.

use std::cell::OnceCell;
use std::io::{self, ErrorKind};
use std::mem;
use std::os::fd::AsFd;
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use calloop::channel::{self, Event};
use calloop::generic::Generic;
use calloop::signals::{Signal, Signals};
use calloop::timer::{TimeoutAction, Timer};
use calloop::{EventLoop, Interest, LoopHandle, Mode, PostAction};
use smithay::backend::udev::UdevEvent;
use tracing::warn;

use crate::backend::{SeatEvents, SeatNews};
use crate::limits::Tally;
use crate::output::{SceneVersion, now};
use crate::settings::FileWatch;
use crate::sockets::Sockets;
use crate::state::State;
use crate::{control, inheritance};

/// Saving can take an editor several steps, between which the file is absent or empty.
const SAVE_TIME: Duration = Duration::from_millis(50);

const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

type Handle = LoopHandle<'static, State>;

/// Call this before any thread is started: threads inherit the blocking of these signals.
pub(crate) fn watch_signals(handle: &Handle) -> Result<()> {
    // Were it ignored, the kernel would reap our children and not tell us.
    inheritance::stop_ignoring(libc::SIGCHLD);
    let signals = [Signal::SIGTERM, Signal::SIGINT, Signal::SIGHUP, Signal::SIGCHLD];
    let source = Signals::new(&signals)?;
    let inserted = handle.insert_source(source, |event, (), state| match event.signal() {
        Signal::SIGCHLD => {
            if let Some(status) = state.children.reap() {
                state.stop(Ok(status));
            }
        }
        Signal::SIGHUP => drop(state.reload()),
        _ => state.stop(Ok(0)),
    });
    inserted.map(drop).map_err(|failed| failed.error.into())
}

pub(crate) fn watch_clients(handle: &Handle, sockets: &Rc<Sockets>) -> Result<()> {
    inheritance::raise_file_limit();
    let (wayland, control) = (Rc::downgrade(sockets), Rc::downgrade(sockets));
    on_connection(handle, &sockets.wayland, move |state| {
        let stream = wayland.upgrade().map_or(Ok(None), |sockets| sockets.wayland.accept())?;
        stream.and_then(|stream| state.add_client(stream));
        Ok(())
    })?;

    let (calls, received) = channel::channel();
    let connections = Tally::default();
    on_connection(handle, &sockets.control, move |_| {
        let Some(sockets) = control.upgrade() else { return Ok(()) };
        control::serve(sockets.control.accept()?.0, calls.clone(), &connections)
    })?;
    let inserted = handle.insert_source(received, |event, (), state| {
        if let Event::Msg(call) = event {
            state.receive(call);
        }
    });
    inserted.map(drop).map_err(|failed| failed.error.into())
}

pub(crate) fn watch_config(handle: &Handle, mut watch: FileWatch) -> Result<()> {
    let (weak_handle, mut timer) = (handle.downgrade(), None);
    on_readable(handle, watch.as_fd().try_clone_to_owned()?, move |_| {
        let Some(handle) = weak_handle.upgrade().filter(|_| watch.has_news()) else {
            return Ok(());
        };
        timer.take().into_iter().for_each(|token| handle.remove(token));
        let inserted = handle.insert_source(Timer::from_duration(SAVE_TIME), |_, (), state| {
            // The log has the error, and there is nobody else to tell.
            let _ = state.reload();
            TimeoutAction::Drop
        });
        timer = Some(inserted.map_err(|failed| failed.error)?);
        Ok(())
    })
}

pub(crate) fn watch_seat(handle: &Handle, events: SeatEvents) -> Result<()> {
    let input = handle.insert_source(events.input, |event, (), state| state.libinput_event(event));
    input.map_err(|failed| failed.error)?;
    let hotplug = handle.insert_source(events.hotplug, |event, (), state| match event {
        UdevEvent::Added { .. } => state.look_for_cards(),
        UdevEvent::Changed { .. } => state.look_at_connectors(),
        UdevEvent::Removed { device_id } => state.remove_card_at(device_id),
    });
    hotplug.map_err(|failed| failed.error)?;
    let session = handle.insert_source(events.session, |event, (), state| match event {
        SeatNews::Paused => state.leave_seat(),
        SeatNews::Resumed => state.return_to_seat(),
        SeatNews::ManagerGone => state.lose_seat_manager(),
    });
    session.map(drop).map_err(|failed| failed.error.into())
}

/// Runs until something sets the exit status. With nothing to do, it sleeps without a time-out.
pub(crate) fn run(event_loop: &mut EventLoop<State>, state: &mut State) -> Result<u8> {
    let mut settled = None;
    loop {
        state.serve_clients_behind();
        state.finish_round(&mut settled);
        if let Some(exit) = state.exit.take() {
            return exit;
        }
        let deadlines = [
            state.monitors.deadline(),
            state.pacer.deadline(),
            state.cursor.deadline(),
            state.desktop.idle.deadline(),
        ];
        let deadline = deadlines.into_iter().flatten().min();
        let is_busy =
            state.monitors.has_unfinished_business() || !state.protocols.links.behind.is_empty();
        let deadline = if is_busy { Some(now()) } else { deadline };
        let timeout = deadline.map(|deadline| deadline.saturating_sub(now()));
        event_loop.dispatch(timeout, state).map_err(|error| anyhow!("the loop failed: {error}"))?;
    }
}

/// A connection that cannot be accepted stays in the queue, and would wake the loop without end.
/// So when `accept` fails, the socket is left alone for a while.
fn on_connection(
    handle: &Handle,
    listener: impl AsFd,
    mut accept: impl FnMut(&mut State) -> io::Result<()> + 'static,
) -> Result<()> {
    let source = Generic::new(listener.as_fd().try_clone_to_owned()?, Interest::READ, Mode::Level);
    let (token, mut was_failing) = (Rc::new(OnceCell::new()), false);
    let own_token = token.clone();
    let inserted = handle.insert_source(source, move |_, _, state| {
        let error = accept(state).err().filter(|error| error.kind() != ErrorKind::WouldBlock);
        let is_known = mem::replace(&mut was_failing, error.is_some());
        let Some((error, &token)) = error.zip(own_token.get()) else {
            return Ok(PostAction::Continue);
        };
        if !is_known {
            warn!("the system has no room for new connections, which have to wait: {error}");
        }
        let resume =
            move |_, (): &mut (), state: &mut State| match state.sources.handle.enable(&token) {
                Ok(()) => TimeoutAction::Drop,
                Err(_) => TimeoutAction::ToDuration(ACCEPT_PAUSE),
            };
        let paused = state.sources.handle.insert_source(Timer::from_duration(ACCEPT_PAUSE), resume);
        Ok(paused.map_or(PostAction::Continue, |_| PostAction::Disable))
    });
    let _ = token.set(inserted.map_err(|failed| failed.error)?);
    Ok(())
}

/// An error from `handler` ends the compositor.
fn on_readable(
    handle: &Handle,
    file: impl AsFd + 'static,
    mut handler: impl FnMut(&mut State) -> Result<()> + 'static,
) -> Result<()> {
    let source = Generic::new(file, Interest::READ, Mode::Level);
    let inserted = handle.insert_source(source, move |_, _, state| {
        if let Err(error) = handler(state) {
            state.stop(Err(error));
        }
        Ok(PostAction::Continue)
    });
    inserted.map(drop).map_err(|failed| failed.error.into())
}

impl State {
    /// `settled` is the scene that focus and hover were last worked out for.
    fn finish_round(&mut self, settled: &mut Option<SceneVersion>) {
        // A device that is lost while it is given work raises no event of its own.
        if self.monitors.all().iter().any(|monitor| monitor.output.is_backing_off()) {
            self.poll_gpu();
        }
        if self.monitors.needs_matching() {
            self.relight();
        }
        self.release_commits();
        if self.cursor.animate() {
            self.monitors.cursor_changed();
        }
        self.protocols.popups.cleanup();
        self.pair_x11_windows();
        self.follow_focus();
        self.follow_text_focus();
        self.update_x11();
        if *settled != Some(self.monitors.scene_version()) {
            self.follow_hover();
            self.follow_reactive_popups();
            *settled = Some(self.monitors.scene_version());
        }
        self.follow_constraints();
        self.confirm_lock();
        // Before the next frame starts, so that a screenshot finds the card at rest.
        self.answer_waiting();
        self.monitors.advance(
            |scene| self.desktop.add_to(&self.shell, scene),
            |scene| {
                self.input.text_entry.add_to(scene);
                self.cursor.add_to(scene);
            },
        );
        self.confirm_lock();
        self.follow_idleness();
        self.serve_tools();
        self.answer_waiting();
        self.refresh_window();
        self.flush_clients();
    }
}
