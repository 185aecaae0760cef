//! The compositor of one test.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs;
use std::os::fd::{IntoRawFd, RawFd};
use std::sync::{Arc, Mutex, MutexGuard};

use anyhow::{Context, Result};
use overplane::embedded::{Embedded, Input, Peer};
use tempfile::TempDir;

/// As small as the tests' windows allow, since every frame is drawn by the CPU.
/// Tall enough for the pointer to reach the popups that wlcs hangs below a window.
const MODE: &str = "1024x1080";
const CONFIG: &str = "xwayland.enabled = false";

/// Shared by a server and its devices, which may outlive it.
#[derive(Default, Clone)]
pub(crate) struct Session(Arc<Mutex<Option<Running>>>);

struct Running {
    compositor: Embedded,
    /// By the descriptor that wlcs was given.
    peers: HashMap<RawFd, Peer>,
    _folder: TempDir,
}

impl Session {
    pub(crate) fn start(&self) -> Result<()> {
        let folder = TempDir::with_prefix("overplane-wlcs.")?;
        let [config, socket] = ["config.toml", "wayland"].map(|name| folder.path().join(name));
        fs::write(&config, CONFIG)?;
        let mut arguments = ["--backend", "headless", "--mode", MODE].map(OsString::from).to_vec();
        arguments.extend(["--config".into(), config.into(), "--socket".into(), socket.into()]);
        let compositor = Embedded::start(arguments)?;
        *self.lock() = Some(Running { compositor, peers: HashMap::new(), _folder: folder });
        Ok(())
    }

    pub(crate) fn stop(&self) -> Result<()> {
        self.lock().take().map_or(Ok(()), |running| running.compositor.stop())
    }

    pub(crate) fn connect(&self) -> Result<RawFd> {
        self.with(|running| {
            let (stream, peer) = running.compositor.connect()?;
            let fd = stream.into_raw_fd();
            running.peers.insert(fd, peer);
            Ok(fd)
        })
    }

    pub(crate) fn move_window(&self, client: RawFd, surface: u32, to: (i32, i32)) -> Result<()> {
        self.with(|running| {
            let peer = running.peers.get(&client).context("not one of our clients")?;
            running.compositor.move_window(peer.clone(), surface, to)
        })
    }

    pub(crate) fn inject(&self, input: Input) -> Result<()> {
        self.with(|running| running.compositor.inject(input))
    }

    fn with<T>(&self, act: impl FnOnce(&mut Running) -> Result<T>) -> Result<T> {
        act(self.lock().as_mut().context("the compositor is not running")?)
    }

    fn lock(&self) -> MutexGuard<'_, Option<Running>> {
        self.0.lock().expect("a panic in a hook ends the process")
    }
}

/// A hook cannot report a failure, and a test must not go on as if there had been none.
pub(crate) fn or_abort<T>(outcome: Result<T>) -> T {
    outcome.unwrap_or_else(|error| {
        eprintln!("overplane: {error:#}");
        std::process::abort()
    })
}
