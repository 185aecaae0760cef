//! xdg-activation: passing the focus on.

use wayland_protocols::xdg::activation::v1::client::xdg_activation_token_v1::Event;
use wayland_protocols::xdg::activation::v1::client::xdg_activation_v1::XdgActivationV1;

use super::connection::Client;
use super::surface::Surface;

impl Client {
    pub fn activation_token(&self) -> String {
        let request = self.global::<XdgActivationV1>().get_activation_token(self.queue(), ());
        request.commit();
        let Event::Done { token } = self.next(&request, "a token", Some) else { panic!() };
        token
    }
}

impl Surface {
    pub fn activate(&self, token: String) {
        self.client.global::<XdgActivationV1>().activate(token, &self.wl);
        self.client.roundtrip();
    }
}
