//! One client that acts at random.

use std::os::fd::OwnedFd;

use fastrand::Rng;
use overplane_tests::client::Argument::{self, NewId, Text, Word};
use overplane_tests::client::{Memory, Wire};
use wayland_client::backend::protocol::{AllowNull, ArgumentType, Interface, MessageDesc};
use wayland_client::protocol::wl_data_device_manager::WlDataDeviceManager;
use wayland_client::protocol::wl_seat::WlSeat;
use wayland_protocols::ext::session_lock::v1::client::ext_session_lock_manager_v1::ExtSessionLockManagerV1;
use wayland_protocols_wlr::layer_shell::v1::client::zwlr_layer_shell_v1::ZwlrLayerShellV1;

use super::arguments::{self, pick};

/// The interfaces that the monkey's own sequences need.
const BASICS: [&str; 7] = [
    "wl_compositor",
    "wl_data_device_manager",
    "wl_output",
    "wl_seat",
    "wl_shm",
    "wl_subcompositor",
    "xdg_wm_base",
];

pub(super) struct Monkey {
    pub(super) wire: Wire,
    random: Rng,
    /// The numbers in the latest events.
    heard: Vec<u32>,
    press_serial: u32,
    enter_serial: u32,
    kept_files: Vec<OwnedFd>,
}

impl Monkey {
    /// Binds the basics and a few other globals, so that each gets many requests.
    pub(super) fn new(mut wire: Wire, mut random: Rng, globals: &[&'static Interface]) -> Self {
        for &interface in globals {
            let is_wanted = BASICS.contains(&interface.name) || random.u8(..6) == 0;
            // Another monkey may have turned the output off.
            if is_wanted && wire.globals.contains_key(interface.name) {
                let is_old = random.u8(..5) == 0;
                wire.bind(interface, if is_old { random.u32(1..5) } else { u32::MAX });
            }
        }
        let seat = wire.global::<WlSeat>();
        wire.call(seat, "get_pointer", &[]);
        wire.call(seat, "get_keyboard", &[]);
        let (heard, kept_files) = (Vec::new(), Vec::new());
        Self { wire, random, heard, press_serial: 0, enter_serial: 0, kept_files }
    }

    /// Reads events, and acknowledges most configures. Returns the error that ended the client.
    pub(super) fn listen(&mut self) -> Result<(), String> {
        for event in self.wire.sync()? {
            let interface = self.wire.objects.get(&event.object).map(|object| object.0);
            let Some(interface) = interface.filter(|it| it.name != "wl_display") else { continue };
            match (interface.name, event.name) {
                ("wl_pointer", "button") | ("wl_touch", "down") => {
                    self.press_serial = event.words[0]
                }
                ("wl_pointer", "enter") => self.enter_serial = event.words[0],
                (_, "configure")
                    if interface.requests.iter().any(|it| it.name == "ack_configure")
                        && self.random.u8(..10) > 0 =>
                {
                    self.wire.call(event.object, "ack_configure", &event.words[..1]);
                }
                _ => {}
            }
            self.heard.extend(event.words.first());
        }
        self.heard.drain(..self.heard.len().saturating_sub(8));
        Ok(())
    }

    /// A request that one of its objects has. Every interface is as likely as any other.
    pub(super) fn choose_request(&mut self) -> Option<(u32, &'static str, &'static MessageDesc)> {
        let mut names: Vec<_> = self.wire.objects.values().map(|object| object.0.name).collect();
        names.retain(|name| !["wl_display", "wl_registry"].contains(name));
        names.sort_unstable();
        names.dedup();
        names.extend(["wl_surface"; 4]);
        let name = pick(&mut self.random, &names)?;
        let object = self.any(name)?;
        let (interface, version) = self.wire.objects[&object];
        let request = self.random.choice(interface.requests)?;
        let is_rare = request.is_destructor || request.since > version;
        (!is_rare || self.random.u8(..4) == 0).then_some((object, name, request))
    }

    /// None if it lacks an object for an argument.
    pub(super) fn send(&mut self, object: u32, request: &'static MessageDesc) -> Option<()> {
        let mut interfaces = request.arg_interfaces.iter();
        let mut argument = |kind: &ArgumentType| {
            let random = &mut self.random;
            Some(match kind {
                ArgumentType::NewId => NewId,
                ArgumentType::Str(_) | ArgumentType::Array => Text(arguments::text(random)),
                ArgumentType::Fd => Argument::File(arguments::file(random, &mut self.kept_files)),
                ArgumentType::Object(nullable) => {
                    let is_null = *nullable == AllowNull::Yes && random.u8(..4) == 0;
                    let object = self.any(interfaces.next()?.name).filter(|_| !is_null);
                    Word(object.or((*nullable == AllowNull::Yes).then_some(0))?)
                }
                _ => Word(arguments::number(random, &self.heard)),
            })
        };
        let arguments = request.signature.iter().map(&mut argument).collect::<Option<_>>()?;
        self.wire.send(object, request.name, arguments);
        Some(())
    }

    /// Sends words that fit no signature.
    pub(super) fn babble(&mut self) -> Option<()> {
        let object = *self.random.choice(self.wire.objects.keys())?;
        let requests = self.wire.objects[&object].0.requests.len() as u32;
        let (opcode, count) = (self.random.u32(..=requests), self.random.usize(..6));
        let words: Vec<_> = (0..count).map(|_| arguments::number(&mut self.random, &[])).collect();
        self.wire.note(format!("words for {object}, opcode {opcode}: {words:?}"));
        self.wire.send_words(object, opcode, &words, &[]);
        Some(())
    }

    /// Does one of the things that take several requests in the right order.
    pub(super) fn build(&mut self) -> Option<()> {
        let seat = self.any("wl_seat")?;
        match self.random.u8(..32) {
            0..4 => {
                let (surface, xdg) = self.xdg_surface()?;
                self.wire.call(xdg, "get_toplevel", &[]);
                self.map(surface)?;
            }
            4..8 => {
                let (panel, parent) = (self.any("zwlr_layer_surface_v1"), self.any("xdg_surface"));
                let panel = panel.filter(|_| self.random.bool());
                let parent = if panel.is_some() { 0 } else { parent? };
                let (surface, xdg) = self.xdg_surface()?;
                let popup = self.wire.popup(xdg, parent);
                panel.map(|panel| self.wire.call(panel, "get_popup", &[popup]));
                if self.random.bool() {
                    self.wire.call(popup, "grab", &[seat, self.press_serial]);
                }
                self.map(surface)?;
            }
            8..12 => {
                let (parent, surface) = (self.any("wl_surface")?, self.wire.surface());
                let role = self.wire.subsurface(surface, parent);
                self.wire.call(role, pick(&mut self.random, &["set_sync", "set_desync"])?, &[]);
                self.draw(surface);
                self.wire.call(parent, "commit", &[]);
            }
            12..14 => {
                self.wire.global::<ZwlrLayerShellV1>();
                let (shell, surface) = (self.any("zwlr_layer_shell_v1")?, self.wire.surface());
                let layer = Word(self.random.u32(..4));
                let arguments = vec![NewId, Word(surface), Word(0), layer, Text("panel".into())];
                let panel = self.wire.send(shell, "get_layer_surface", arguments);
                self.wire.call(panel, "set_size", &[60, 60]);
                self.map(surface)?;
            }
            14 if self.random.u8(..4) == 0 => self.lock()?,
            15..17 => {
                let (manager, origin) =
                    (self.wire.global::<WlDataDeviceManager>(), self.any("wl_surface")?);
                let device = self.wire.call(manager, "get_data_device", &[seat]);
                let source = self.wire.call(manager, "create_data_source", &[]);
                self.wire.send(source, "offer", vec![Text("text/plain".into())]);
                if self.random.bool() {
                    self.wire.call(device, "set_selection", &[source, self.press_serial]);
                } else {
                    let icon = self.wire.surface();
                    self.wire.call(
                        device,
                        "start_drag",
                        &[source, origin, icon, self.press_serial],
                    );
                    self.draw(icon);
                }
            }
            17 => {
                let (pointer, surface) = (self.any("wl_pointer")?, self.wire.surface());
                let [x, y] = [(); 2].map(|()| arguments::number(&mut self.random, &[]));
                self.wire.call(pointer, "set_cursor", &[self.enter_serial, surface, x, y]);
                self.draw(surface);
            }
            18..20 => {
                let (toplevel, edge) = (self.any("xdg_toplevel")?, self.random.u32(..11));
                let request = pick(&mut self.random, &["move", "resize"])?;
                self.wire.call(toplevel, request, &[seat, self.press_serial, edge]);
            }
            20 => {
                let keyboard = self.any("zwp_virtual_keyboard_v1")?;
                let size = Word(arguments::KEYMAP.len() as u32 + 1);
                let arguments = vec![Word(1), Argument::File(arguments::keymap()), size];
                self.wire.send(keyboard, "keymap", arguments);
            }
            21 => {
                let compositor = self.any("wl_compositor")?;
                self.wire.call(compositor, "create_region", &[]);
            }
            22..26 => {
                let surface = self.any("wl_surface")?;
                self.draw(surface);
            }
            _ => {
                let surface = self.any("wl_surface")?;
                self.wire.call(surface, "commit", &[]);
            }
        }
        Some(())
    }

    fn lock(&mut self) -> Option<()> {
        let (manager, output) =
            (self.wire.global::<ExtSessionLockManagerV1>(), self.any("wl_output")?);
        let (lock, surface) = (self.wire.call(manager, "lock", &[]), self.wire.surface());
        self.wire.call(lock, "get_lock_surface", &[surface, output]);
        self.listen().ok()?;
        let buffer = self.wire.buffer([320, 240], Memory::Sealed);
        self.wire.show(surface, buffer);
        Some(())
    }

    fn xdg_surface(&mut self) -> Option<(u32, u32)> {
        self.any("xdg_wm_base")?;
        let surface = self.wire.surface();
        Some((surface, self.wire.xdg_surface(surface)))
    }

    fn map(&mut self, surface: u32) -> Option<()> {
        self.wire.call(surface, "commit", &[]);
        self.listen().ok()?;
        self.draw(surface);
        Some(())
    }

    fn draw(&mut self, surface: u32) {
        let size = [(); 2].map(|()| self.random.u32(1..160));
        let memory = if self.random.bool() { Memory::Sealed } else { Memory::Unsealed };
        let buffer = self.wire.buffer(size, memory);
        self.wire.show(surface, buffer);
    }

    fn any(&mut self, interface: &str) -> Option<u32> {
        pick(&mut self.random, &self.wire.all(interface))
    }
}
