//! The Wayland socket and the control socket beside it. Both are removed on drop.

use std::ffi::OsString;
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};
use std::{env, io};

use anyhow::{Context, Result, bail};
use rustix::fs::{Access, Mode};
use rustix::net::{self, AddressFamily, SocketAddrUnix, SocketFlags, SocketType};
use smithay::reexports::wayland_server::{BindError, ListeningSocket};
use tempfile::TempDir;

const CONTROL_VARIABLE: &str = "OVERPLANE_SOCKET";
const MOST_INSTANCES: u32 = 1000;

pub(crate) struct Sockets {
    pub(crate) control: UnixListener,
    pub(crate) wayland: ListeningSocket,
    name: OsString,
    folder: PathBuf,
    _own_folder: Option<TempDir>,
}

impl Sockets {
    /// Listens under `name`, or the first free `wayland-N`.
    pub(crate) fn bind(name: Option<OsString>) -> Result<Self> {
        let usable = |folder: &PathBuf| rustix::fs::access(folder, Access::WRITE_OK).is_ok();
        let (folder, own_folder) = match runtime_folder().filter(usable) {
            Some(folder) => (folder, None),
            None => {
                let mut builder = tempfile::Builder::new();
                builder.prefix("overplane-").permissions(Permissions::from_mode(0o700));
                let own = builder.tempdir().context("set XDG_RUNTIME_DIR to a writable folder")?;
                (own.path().to_owned(), Some(own))
            }
        };
        let (wayland, name) = bind_wayland(&folder, name)?;
        let path = control_path_beside(&folder.join(&name));
        // We hold the name's lock, so whatever lies here was left by a crash.
        let _ = fs::remove_file(&path);
        let control = listen_privately(&path)
            .with_context(|| format!("cannot listen on {}", path.display()))?;
        Ok(Self { control, wayland, name, folder, _own_folder: own_folder })
    }

    pub(crate) fn wayland_path(&self) -> PathBuf {
        self.folder.join(&self.name)
    }

    /// The variables that lead a program to these sockets.
    pub(crate) fn environment(&self) -> Vec<(&'static str, OsString)> {
        vec![
            ("XDG_RUNTIME_DIR", self.folder.clone().into()),
            ("WAYLAND_DISPLAY", self.name.clone()),
            (CONTROL_VARIABLE, control_path_beside(&self.wayland_path()).into()),
        ]
    }
}

impl Drop for Sockets {
    fn drop(&mut self) {
        let _ = fs::remove_file(control_path_beside(&self.wayland_path()));
    }
}

/// The file takes its mode from the socket, so there is no moment at which others could connect.
fn listen_privately(path: &Path) -> io::Result<UnixListener> {
    let flags = SocketFlags::CLOEXEC | SocketFlags::NONBLOCK;
    let socket = net::socket_with(AddressFamily::UNIX, SocketType::STREAM, flags, None)?;
    rustix::fs::fchmod(&socket, Mode::RUSR | Mode::WUSR)?;
    net::bind(&socket, &SocketAddrUnix::new(path)?)?;
    net::listen(&socket, libc::SOMAXCONN)?;
    Ok(socket.into())
}

fn bind_wayland(folder: &Path, name: Option<OsString>) -> Result<(ListeningSocket, OsString)> {
    let names: Vec<OsString> = match name {
        Some(name) => vec![name],
        None => (1..=MOST_INSTANCES).map(|n| format!("wayland-{n}").into()).collect(),
    };
    let mut path = PathBuf::new();
    for name in names {
        path = folder.join(&name);
        match ListeningSocket::bind_absolute(path.clone()) {
            Ok(socket) => return Ok((socket, name)),
            Err(BindError::AlreadyInUse) => {}
            Err(error) => bail!("cannot listen on {}: {error}", path.display()),
        }
    }
    bail!("another compositor listens on {}; choose another name with --socket", path.display())
}

/// Where `overplane msg` finds the compositor.
pub(crate) fn control_path_from_environment() -> Result<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
    let by_name = variable(CONTROL_VARIABLE).map(PathBuf::from);
    let by_display = variable("WAYLAND_DISPLAY")
        .map(|name| control_path_beside(&runtime_folder().unwrap_or_default().join(name)));
    // Inside a session both are set, and changing just one must not send `quit` to the session.
    let live = |path: &Option<PathBuf>| path.as_ref()?.canonicalize().ok();
    if live(&by_name).zip(live(&by_display)).is_some_and(|(one, other)| one != other) {
        bail!("{CONTROL_VARIABLE} and WAYLAND_DISPLAY name different compositors; unset one");
    }
    by_name.or(by_display).context(
        "no compositor to talk to; run this inside Overplane, or set WAYLAND_DISPLAY to its socket",
    )
}

fn runtime_folder() -> Option<PathBuf> {
    env::var_os("XDG_RUNTIME_DIR").map(PathBuf::from).filter(|folder| folder.is_absolute())
}

fn control_path_beside(wayland_socket: &Path) -> PathBuf {
    let mut path = wayland_socket.as_os_str().to_owned();
    path.push(".overplane");
    path.into()
}
