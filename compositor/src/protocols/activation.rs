//! xdg-activation: the client in use can pass the focus on, and no other can take it.

use std::time::Duration;

use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::xdg_activation::{
    XdgActivationHandler, XdgActivationState, XdgActivationToken, XdgActivationTokenData,
};

use crate::limits::ACTIVATION_TOKENS;
use crate::state::State;

/// Long enough for a large program to start.
const TOKEN_LIFETIME: Duration = Duration::from_secs(60);

impl XdgActivationHandler for State {
    fn activation_state(&mut self) -> &mut XdgActivationState {
        &mut self.protocols.activation
    }

    fn token_created(&mut self, _: XdgActivationToken, data: XdgActivationTokenData) -> bool {
        self.protocols.activation.retain_tokens(|_, old| old.timestamp.elapsed() < TOKEN_LIFETIME);
        if self.protocols.activation.tokens().count() >= ACTIVATION_TOKENS.most {
            return false;
        }
        let in_use = self.input.keyboard.current_focus().and_then(|surface| surface.client());
        in_use.is_some_and(|client| Some(client.id()) == data.client_id)
    }

    fn request_activation(
        &mut self,
        token: XdgActivationToken,
        data: XdgActivationTokenData,
        surface: WlSurface,
    ) {
        self.protocols.activation.remove_token(&token);
        if let Some(id) =
            self.shell.id_of(&surface).filter(|_| data.timestamp.elapsed() < TOKEN_LIFETIME)
        {
            self.shell.activate(id);
            self.monitors.scene_changed();
        }
    }
}

smithay::delegate_xdg_activation!(State);
