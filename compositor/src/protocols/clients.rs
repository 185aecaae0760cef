//! Connections: what is kept for each, and their turns at being served.

use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::{io, mem};

use calloop::generic::Generic;
use calloop::{Interest, Mode, PostAction};
use smithay::reexports::wayland_server::Client;
use smithay::reexports::wayland_server::backend::{ClientData, ClientId, DisconnectReason};
use smithay::wayland::compositor::CompositorClientState;
use tracing::warn;

use crate::limits::{TURN, Tally};
use crate::output::now;
use crate::state::State;
use crate::wire::{LinkId, Offence, Progress};

#[derive(Default)]
pub(super) struct ClientState {
    pub(super) compositor: CompositorClientState,
    pub(super) attached_bytes: Tally,
    pub(super) waiting_commits: Tally,
    is_sandboxed: bool,
    has_ended: AtomicBool,
    socket: Weak<UnixStream>,
}

impl ClientState {
    pub(super) fn of(client: &Client) -> &Self {
        client.get_data().expect("every client that is served comes from add_client")
    }
}

fn has_ended(client: &Client) -> bool {
    ClientState::of(client).has_ended.load(Ordering::Relaxed)
}

/// Whether a client may see the globals that watch or control other clients.
pub(super) fn is_privileged(client: &Client) -> bool {
    client.get_data::<ClientState>().is_some_and(|state| !state.is_sandboxed)
}

impl ClientData for ClientState {
    fn disconnected(&self, _: ClientId, reason: DisconnectReason) {
        if self.has_ended.swap(true, Ordering::Relaxed) {
            return;
        }
        if let DisconnectReason::ProtocolError(error) = reason {
            let (interface, message) = (error.object_interface, error.message);
            warn!("a client broke the protocol and was disconnected: {interface}: {message:?}");
        }
        // This makes the socket readable, so that the loop comes to clear up.
        let _ = self.socket.upgrade().map(|socket| socket.shutdown(Shutdown::Read));
    }
}

impl State {
    pub(crate) fn add_client(&mut self, stream: UnixStream) -> Option<Client> {
        self.connect(stream, false)
    }

    pub(super) fn add_sandboxed_client(&mut self, stream: UnixStream) {
        self.connect(stream, true);
    }

    /// Disconnects a client, and tells it why.
    pub(super) fn expel(&self, client: &Client, offence: impl Into<Offence>) {
        offence.into().post(&self.protocols.display.backend_handle(), client.id());
    }

    pub(crate) fn flush_clients(&mut self) {
        for id in self.protocols.links.flush() {
            self.await_room(id);
        }
    }

    /// Gives another turn to the clients that did not finish in their last.
    pub(crate) fn serve_clients_behind(&mut self) {
        for id in mem::take(&mut self.protocols.links.behind) {
            self.take_turn(id);
        }
    }

    fn connect(&mut self, stream: UnixStream, is_sandboxed: bool) -> Option<Client> {
        let connected = self.link(Arc::new(stream), is_sandboxed);
        connected.inspect_err(|error| warn!("there is no room for another client: {error}")).ok()
    }

    fn link(&mut self, stream: Arc<UnixStream>, is_sandboxed: bool) -> io::Result<Client> {
        let socket = Arc::downgrade(&stream);
        let state = Arc::new(ClientState { is_sandboxed, socket, ..ClientState::default() });
        let (id, client) = self.protocols.links.add(stream.clone(), state)?;
        let source = Generic::new(stream, Interest::READ, Mode::Level);
        let inserted = self.sources.handle.insert_source(source, move |_, _, state| {
            state.read_requests(id);
            Ok(PostAction::Continue)
        });
        let token = inserted.inspect_err(|_| self.hang_up(id)).map_err(|failed| failed.error)?;
        if let Some(link) = self.protocols.links.get(id) {
            link.reading = Some(token);
        }
        Ok(client)
    }

    fn read_requests(&mut self, id: LinkId) {
        let links = &mut self.protocols.links;
        if links.behind.contains(&id) {
            return;
        }
        let Some(link) = links.get(id) else { return };
        match link.receive_requests() {
            Ok(true) => self.take_turn(id),
            Ok(false) => self.hang_up(id),
            Err(offence) => {
                self.protocols.links.expel(id, offence);
                self.hang_up(id);
            }
        }
    }

    fn take_turn(&mut self, id: LinkId) {
        let Some(client) = self.protocols.links.client(id) else { return };
        let (library, mut end) = (self.protocols.display.backend_handle(), None);
        while !has_ended(&client) {
            // Whoever sits at a locked screen may not paste what the user copied.
            let may_paste = !self.is_locked();
            let Some(link) = self.protocols.links.get(id) else { return };
            match link.pass_requests(&library, may_paste) {
                Ok(progress) => {
                    self.dispatch(&client);
                    // A client that has ended meanwhile has made its socket readable.
                    if progress == Progress::CaughtUp {
                        return;
                    }
                    if now() > *end.get_or_insert_with(|| now() + TURN) {
                        return self.protocols.links.behind.push(id);
                    }
                }
                Err(offence) => {
                    self.expel(&client, offence);
                    break;
                }
            }
        }
        self.hang_up(id);
    }

    /// Has the library carry out what it was given, and destroy the objects of ended clients.
    fn dispatch(&mut self, client: &Client) {
        let library = self.protocols.library.clone();
        // It fails if there is nothing to read, or the client has ended.
        let _ = library.borrow_mut().backend().dispatch_single_client(self, client.id());
    }

    fn hang_up(&mut self, id: LinkId) {
        let Some(client) = self.protocols.links.client(id) else { return };
        let library = self.protocols.display.backend_handle();
        library.kill_client(client.id(), DisconnectReason::ConnectionClosed);
        self.dispatch(&client);
        if let Some(link) = self.protocols.links.remove(id) {
            let tokens = link.reading.into_iter().chain(link.writing);
            tokens.for_each(|token| self.sources.handle.remove(token));
        }
    }

    /// Sends a stalled client the rest of its events as it makes room for them.
    fn await_room(&mut self, id: LinkId) {
        let link = self.protocols.links.get(id).filter(|link| link.writing.is_none());
        let Some(link) = link else { return };
        let inserted = link.outer.try_clone().and_then(|socket| {
            let source = Generic::new(socket, Interest::WRITE, Mode::Level);
            let send = move |_, _: &mut _, state: &mut Self| Ok(state.send_rest(id));
            Ok(self.sources.handle.insert_source(source, send).map_err(|failed| failed.error)?)
        });
        match inserted {
            Ok(token) => link.writing = Some(token),
            Err(error) => {
                let offence = Offence::NoMemory(format!("cannot wait for it to read: {error}"));
                self.protocols.links.expel(id, offence);
            }
        }
    }

    fn send_rest(&mut self, id: LinkId) -> PostAction {
        let Some(link) = self.protocols.links.get(id) else { return PostAction::Remove };
        let sent = link.send_events();
        if sent.is_ok() && link.has_unsent_events() {
            return PostAction::Continue;
        }
        link.writing = None;
        if let Err(offence) = sent {
            self.protocols.links.expel(id, offence);
        }
        PostAction::Remove
    }
}
