//! The owners of everything that the event loop works on.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Context, Result};
use calloop::LoopHandle;
use overplane_config::Keyboard;
use smithay::desktop::{PopupGrab, PopupManager};
use smithay::input::keyboard::{KeyboardHandle, XkbConfig};
use smithay::input::pointer::PointerHandle;
use smithay::input::{Seat, SeatState};
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_toplevel::WmCapabilities;
use smithay::reexports::wayland_server::{Display, DisplayHandle};
use smithay::reexports::wayland_server::protocol::wl_shm::WlShm;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::{Logical, Point};
use smithay::reexports::wayland_protocols::wp::tearing_control::v1::server::wp_tearing_control_manager_v1::WpTearingControlManagerV1;
use smithay::reexports::wayland_server::backend::GlobalId;
use smithay::reexports::wayland_protocols::wp::single_pixel_buffer::v1::server::wp_single_pixel_buffer_manager_v1::WpSinglePixelBufferManagerV1;
use smithay::wayland::alpha_modifier::AlphaModifierState;
use smithay::wayland::commit_timing::CommitTimingManagerState;
use smithay::wayland::fifo::FifoManagerState;
use smithay::wayland::fractional_scale::FractionalScaleManagerState;
use smithay::wayland::compositor::CompositorState;
use smithay::wayland::cursor_shape::CursorShapeManagerState;
use smithay::wayland::output::OutputManagerState;
use smithay::wayland::presentation::PresentationState;
use smithay::wayland::selection::data_device::DataDeviceState;
use smithay::wayland::shell::xdg::XdgShellState;
use smithay::wayland::shell::xdg::decoration::XdgDecorationState;
use smithay::wayland::xdg_activation::XdgActivationState;
use smithay::wayland::viewporter::ViewporterState;
use smithay::wayland::xwayland_shell::XWaylandShellState;
use tracing::{info, warn};
use xkbcommon::xkb::Keycode;

use crate::backend::Backend;
use crate::children::Children;
use crate::control::Inbox;
use crate::cursor::Cursor;
use crate::desktop::Desktop;
use crate::limits::Tally;
use crate::monitors::Monitors;
use crate::peripherals::{Constraint, Devices, KeymapNames, VirtualKeyboards};
use crate::scene::{Pacer, Projection};
use crate::settings::Settings;
use crate::shell::Shell;
use crate::sources::Sources;
use crate::text_entry::TextEntry;
use crate::tools::Tools;
use crate::wire::Switchboard;
use crate::xwayland::Xwayland;

pub(crate) struct State {
    pub(crate) settings: Settings,
    pub(crate) shell: Shell,
    pub(crate) desktop: Desktop,
    pub(crate) cursor: Cursor,
    pub(crate) input: Input,
    pub(crate) protocols: Protocols,
    pub(crate) pacer: Pacer,
    pub(crate) sources: Sources<State>,
    /// When the GPU was lost of late.
    pub(crate) gpu_losses: Vec<Duration>,
    pub(crate) inbox: Inbox,
    pub(crate) children: Children,
    pub(crate) xwayland: Xwayland,
    /// Dropped before the backend, which owns the seat that the card came from.
    pub(crate) monitors: Monitors,
    pub(crate) backend: Backend,
    /// Set to end the loop: with this status, or this error.
    pub(crate) exit: Option<Result<u8>>,
}

/// Smithay's share of the protocols.
pub(crate) struct Protocols {
    pub(crate) library: Rc<RefCell<Display<State>>>,
    pub(crate) display: DisplayHandle,
    pub(crate) links: Switchboard,
    pub(crate) sandboxes: Tally,
    pub(crate) compositor: CompositorState,
    pub(crate) xdg_shell: XdgShellState,
    pub(crate) xwayland_shell: XWaylandShellState,
    pub(crate) activation: XdgActivationState,
    pub(crate) popups: PopupManager,
    pub(crate) seats: SeatState<State>,
    pub(crate) data_device: DataDeviceState,
    pub(crate) tools: Tools<State>,
    /// The globals of outputs and cards that are gone, and since when.
    pub(crate) retired_globals: Vec<(GlobalId, Duration)>,
}

/// The one seat.
pub(crate) struct Input {
    pub(crate) seat: Seat<State>,
    pub(crate) keyboard: KeyboardHandle<State>,
    pub(crate) pointer: PointerHandle<State>,
    pub(crate) devices: Devices,
    /// The `[keyboard]` that was last applied, and the last names that compiled.
    pub(crate) keyboard_config: Keyboard,
    pub(crate) keymap: KeymapNames,
    pub(crate) buttons: HashSet<u32>,
    /// The touches that are down: on which panel, and where.
    pub(crate) fingers: HashMap<u32, (Projection, Point<f64, Logical>)>,
    /// The surface that was last found under the pointer, and where it was.
    pub(crate) hovered: Option<(WlSurface, Point<f64, Logical>)>,
    /// The chain of menus that holds the keyboard and pointer.
    pub(crate) popup_grab: Option<PopupGrab<State>>,
    /// Keys whose press ran a binding, and whose release no client may see either.
    pub(crate) bound_keys: Vec<Keycode>,
    /// Where a device that reports places last pointed, whether or not the pointer could follow.
    pub(crate) aim: Option<Point<f64, Logical>>,
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) virtual_keyboards: VirtualKeyboards,
    pub(crate) text_entry: TextEntry,
}

impl State {
    pub(crate) fn new(
        (display, handle): (Display<State>, LoopHandle<'static, State>),
        settings: Settings,
        backend: Backend,
        monitors: Monitors,
        children: Children,
    ) -> Result<Self> {
        let mut protocols = Protocols::new(display)?;
        let input = Input::new(&mut protocols, backend.seat_name())?;
        let (shell, cursor, inbox) =
            (Shell::default(), Cursor::new(settings.config().cursor()), Inbox::default());
        Ok(Self {
            settings,
            shell,
            desktop: Desktop::default(),
            cursor,
            input,
            protocols,
            pacer: Pacer::default(),
            sources: Sources::new(handle),
            gpu_losses: Vec::new(),
            inbox,
            children,
            xwayland: Xwayland::default(),
            monitors,
            backend,
            exit: None,
        })
    }

    /// Applies the config file as it is now. If it is broken, the running config stays in force.
    pub(crate) fn reload(&mut self) -> Result<()> {
        let changed = self
            .settings
            .reload()
            .inspect_err(|error| warn!("{error:#} (the config was not changed)"))?;
        if changed {
            self.monitors.forget_refusals();
            self.relight();
            info!("the config was reloaded");
        }
        self.configure_input().inspect_err(|error| warn!("{error:#}"))
    }

    /// Ends the loop, unless something else already has.
    pub(crate) fn stop(&mut self, outcome: Result<u8>) {
        self.exit.get_or_insert(outcome);
    }
}

impl Protocols {
    fn new(library: Display<State>) -> Result<Self> {
        let display = library.handle();
        display.create_global::<State, WlShm, ()>(2, ());
        OutputManagerState::new_with_xdg_output::<State>(&display);
        CursorShapeManagerState::new::<State>(&display);
        ViewporterState::new::<State>(&display);
        AlphaModifierState::new::<State>(&display);
        display.create_global::<State, WpSinglePixelBufferManagerV1, ()>(1, ());
        PresentationState::new::<State>(&display, libc::CLOCK_MONOTONIC as u32);
        FifoManagerState::new::<State>(&display);
        CommitTimingManagerState::new::<State>(&display);
        FractionalScaleManagerState::new::<State>(&display);
        display.create_global::<State, WpTearingControlManagerV1, ()>(1, ());
        XdgDecorationState::new::<State>(&display);
        let capabilities =
            [WmCapabilities::Fullscreen, WmCapabilities::Maximize, WmCapabilities::Minimize];
        Ok(Self {
            library: Rc::new(RefCell::new(library)),
            links: Switchboard::new(display.clone())?,
            sandboxes: Tally::default(),
            compositor: CompositorState::new_v6::<State>(&display),
            xdg_shell: XdgShellState::new_with_capabilities::<State>(&display, capabilities),
            activation: XdgActivationState::new::<State>(&display),
            xwayland_shell: XWaylandShellState::new::<State>(&display),
            popups: PopupManager::default(),
            retired_globals: Vec::new(),
            tools: Tools::new(&display),
            seats: SeatState::new(),
            data_device: DataDeviceState::new::<State>(&display),
            display,
        })
    }
}

impl Input {
    fn new(protocols: &mut Protocols, name: String) -> Result<Self> {
        let mut seat = protocols.seats.new_wl_seat(&protocols.display, name);
        let keyboard_config = Keyboard::default();
        let Keyboard { repeat_delay, repeat_rate, .. } = keyboard_config;
        let keyboard = seat
            .add_keyboard(XkbConfig::default(), repeat_delay.into(), repeat_rate.into())
            .context(
                "no keyboard layout; install xkb-data, and check the XKB_DEFAULT_* variables",
            )?;
        let pointer = seat.add_pointer();
        Ok(Self {
            seat,
            keyboard,
            pointer,
            devices: Devices::default(),
            keyboard_config,
            keymap: KeymapNames::default(),
            buttons: HashSet::new(),
            fingers: HashMap::new(),
            hovered: None,
            popup_grab: None,
            bound_keys: Vec::new(),
            aim: None,
            constraints: Vec::new(),
            virtual_keyboards: VirtualKeyboards::default(),
            text_entry: TextEntry::default(),
        })
    }
}
