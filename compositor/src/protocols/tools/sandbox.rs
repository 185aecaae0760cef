//! security-context: sockets whose clients do not see the privileged globals.

use std::io;
use std::os::unix::net::{UnixListener, UnixStream};

use calloop::{EventSource, Poll, PostAction, Readiness, Token, TokenFactory};
use smithay::reexports::wayland_protocols::wp::security_context::v1::server::{
    wp_security_context_manager_v1::{Error, Request, WpSecurityContextManagerV1},
    wp_security_context_v1::WpSecurityContextV1,
};
use smithay::reexports::wayland_server::{
    DisplayHandle, Resource, delegate_dispatch, delegate_global_dispatch,
};
use smithay::wayland::security_context::{
    SecurityContext, SecurityContextGlobalData, SecurityContextHandler,
    SecurityContextListenerSource, SecurityContextState, SecurityContextUserData,
};
use tracing::warn;

use crate::limits::SANDBOXES;
use crate::protocols::clients::is_privileged;
use crate::protocols::screening::delegate_screened;
use crate::state::State;

pub(super) fn create_global(display: &DisplayHandle) {
    SecurityContextState::new::<State, _>(display, is_privileged);
}

impl SecurityContextHandler for State {
    fn context_created(&mut self, source: SecurityContextListenerSource, _: SecurityContext) {
        // The socket outlives its client, and counts until it is closed.
        let share = match self.protocols.sandboxes.add_within(SANDBOXES, 1) {
            Ok(share) => share,
            Err(exceeded) => return warn!("a client's sandbox socket is closed: {exceeded}"),
        };
        let accept = move |stream, _: &mut (), state: &mut Self| {
            let _held = &share;
            state.add_sandboxed_client(stream);
        };
        if let Err(failed) = self.sources.handle.insert_source(Listener(source), accept) {
            warn!("a client's sandbox has descriptors that cannot be watched: {}", failed.error);
        }
    }
}

/// Smithay's own source ends the whole loop when the client's socket fails.
struct Listener(SecurityContextListenerSource);

impl EventSource for Listener {
    type Event = UnixStream;
    type Metadata = ();
    type Ret = ();
    type Error = io::Error;

    fn process_events<F: FnMut(UnixStream, &mut ())>(
        &mut self,
        readiness: Readiness,
        token: Token,
        accept: F,
    ) -> io::Result<PostAction> {
        Ok(self.0.process_events(readiness, token, accept).unwrap_or_else(|error| {
            warn!("a client's sandbox socket fails, and is closed: {error}");
            PostAction::Remove
        }))
    }

    fn register(&mut self, poll: &mut Poll, tokens: &mut TokenFactory) -> calloop::Result<()> {
        self.0.register(poll, tokens)
    }

    fn reregister(&mut self, poll: &mut Poll, tokens: &mut TokenFactory) -> calloop::Result<()> {
        self.0.reregister(poll, tokens)
    }

    fn unregister(&mut self, poll: &mut Poll) -> calloop::Result<()> {
        self.0.unregister(poll)
    }
}

fn screen(manager: &WpSecurityContextManagerV1, request: &mut Request, _: &mut State) -> bool {
    let Request::CreateListener { listen_fd, .. } = request else { return true };
    let address = listen_fd.try_clone().and_then(|fd| UnixListener::from(fd).local_addr());
    if let Err(error) = &address {
        manager.post_error(Error::InvalidListenFd, format!("not a Unix socket: {error}"));
    }
    address.is_ok()
}

delegate_global_dispatch!(State: [WpSecurityContextManagerV1: SecurityContextGlobalData] => SecurityContextState);
delegate_screened!(WpSecurityContextManagerV1: () => SecurityContextState, screen);
delegate_dispatch!(State: [WpSecurityContextV1: SecurityContextUserData] => SecurityContextState);
