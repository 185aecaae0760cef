//! Starts the compositor, in an order in which whatever can fail does so before the screen is taken.

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;
use std::rc::Rc;

use anyhow::{Context, Result};
use calloop::{EventLoop, LoopHandle};
use overplane_config::ModeSpec;
use smithay::reexports::wayland_server::Display;
use tracing::{info, warn};

use crate::backend::{BackendKind, Opened};
use crate::children::{Children, find_program};
use crate::event_loop;
use crate::gpu::start_vulkan;
use crate::monitors::{MonitorOptions, Monitors};
use crate::nesting::watch_host;
use crate::service;
use crate::settings::{ConfigSource, FileWatch, Settings};
use crate::sockets::Sockets;
use crate::state::State;

#[derive(Debug, clap::Args)]
pub(crate) struct Options {
    /// Where the displays and the input come from
    #[arg(long, value_enum, default_value = "auto")]
    backend: BackendKind,
    /// A device node, a built-in card's name, a card description, or a drm_info dump; repeat it for several
    #[arg(long)]
    card: Vec<String>,
    /// The mode for every display [default: its preferred one]
    #[arg(long, value_name = "WxH[@HZ]")]
    mode: Option<ModeSpec>,
    /// The config file [default: overplane/config.toml in $XDG_CONFIG_HOME, then in /etc]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The name of the Wayland socket [default: the first free wayland-N]
    #[arg(long, value_name = "NAME")]
    socket: Option<OsString>,
    /// Make every window fill its display, and turn the key bindings off
    #[arg(long)]
    kiosk: bool,
    /// Be the login session: take the screen, and export the environment to systemd and D-Bus
    #[arg(long, conflicts_with = "backend")]
    session: bool,
    /// A program to run inside. Overplane ends when it does, with its status
    #[arg(last = true)]
    command: Vec<OsString>,
}

/// Runs the compositor to its end, and returns its exit status.
pub(crate) fn launch(options: Options) -> Result<u8> {
    launch_with(options, event_loop::watch_signals)
}

/// `watch_owner` adds the source through which whoever started the compositor ends it.
pub(crate) fn launch_with(
    options: Options,
    watch_owner: impl FnOnce(&LoopHandle<'static, State>) -> Result<()>,
) -> Result<u8> {
    let source = ConfigSource::new(options.config);
    // Watching starts first, so that no change falls between that and the reading.
    let config_watch = FileWatch::new(source.paths());
    let settings = Settings::load(source)?;
    let forced_targets = env::var("OVERPLANE_TARGETS").ok().map(|name| name.parse());
    let forced_targets = forced_targets.transpose().context("OVERPLANE_TARGETS")?;
    if let Some(program) = options.command.first() {
        find_program(program)?;
    }

    // The loop holds the seat, so it has to outlive the state and the card in it.
    let mut event_loop = EventLoop::try_new()?;
    let handle = event_loop.handle();
    watch_owner(&handle)?;
    let sockets = Rc::new(Sockets::bind(options.socket)?);
    // A login that fell back to another backend would show nothing, and misdirect every service.
    let kind = if options.session { BackendKind::Kms } else { options.backend };
    let Opened { cards, backend, seat_events, host_events, summary } =
        Opened::new(kind, &options.card, options.mode)?;
    if let Some(events) = seat_events {
        event_loop::watch_seat(&handle, events)?;
    }
    if let Some(events) = host_events {
        watch_host(&handle, events)?;
    }
    let painter = start_vulkan(cards.first().and_then(|card| card.node))?;
    let summary = format!("{summary}; Vulkan on {}", painter.renderer.device_name());

    let monitors = Monitors::new(painter, MonitorOptions { mode: options.mode, forced_targets });
    let display = Display::new()?;
    let children = Children::new(sockets.environment());
    let mut state = State::new((display, handle.clone()), settings, backend, monitors, children)?;
    if options.kiosk {
        state.shell.become_kiosk();
    }
    cards.into_iter().try_for_each(|card| state.add_card(card))?;
    state.welcome_gpu_clients()?;
    state.offer_layer_shell();
    state.offer_session_lock();
    state.offer_idle();
    state.follow_window();
    for failure in state.match_displays() {
        if state.monitors.all().is_empty() {
            return Err(failure);
        }
        warn!("{failure:#}");
    }
    state.start_input();
    match config_watch {
        Ok(watch) => event_loop::watch_config(&handle, watch)?,
        Err(error) => {
            warn!("saving the config will not apply it; use `overplane msg reload`: {error}")
        }
    }
    state.watch_gpu()?;
    event_loop::watch_clients(&handle, &sockets)?;

    info!("{summary}");
    state.offer_x11();
    if options.session {
        service::export_environment(&state.children);
    }
    info!("ready on {}", sockets.wayland_path().display());
    service::announce_readiness();
    for command in &state.settings.config().session().autostart {
        state.children.start_shell_command(command).unwrap_or_else(|error| warn!("{error:#}"));
    }
    if let Some((program, arguments)) = options.command.split_first() {
        state.children.start_main(program, arguments)?;
    }
    let status = event_loop::run(&mut event_loop, &mut state);
    // Takes the planes off the screen while the card is still ours.
    state.monitors.suspend();
    status
}
