//! What the service manager and D-Bus are told.

use std::ffi::OsStr;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::process::Stdio;
use std::{env, io};

use tracing::{info, warn};

use crate::children::{Children, find_program};

/// Lets programs that systemd or D-Bus starts, such as portals, find this compositor.
///
/// It waits for both, as the programs that start next may ask for those at once.
pub(crate) fn export_environment(children: &Children) {
    let tools: [(&str, &[&str]); 2] = [
        ("systemctl", &["--user", "import-environment"]),
        ("dbus-update-activation-environment", &[]),
    ];
    for (tool, arguments) in tools {
        if find_program(tool.as_ref()).is_err() {
            info!("there is no {tool} to export the environment with");
            continue;
        }
        let mut command = children.command(tool.as_ref());
        // The runtime folder is the service manager's to name.
        let set = command.get_envs().filter(|it| it.1.is_some() && it.0 != "XDG_RUNTIME_DIR");
        let names: Vec<_> = set.map(|(name, _)| name.to_owned()).collect();
        match command.args(arguments).args(names).stdin(Stdio::null()).status() {
            Ok(status) if status.success() => {}
            Ok(status) => warn!("{tool} did not export the environment: {status}"),
            Err(error) => warn!("cannot run {tool}: {error}"),
        }
    }
}

/// Tells a service manager that waits for it that clients can connect, as in sd_notify(3).
pub(crate) fn announce_readiness() {
    let Some(socket) = env::var_os("NOTIFY_SOCKET") else { return };
    if let Err(error) = notify(&socket, b"READY=1\n") {
        warn!("cannot tell the service manager at {socket:?} that we are ready: {error}");
    }
}

fn notify(socket: &OsStr, message: &[u8]) -> io::Result<()> {
    let address = match socket.as_encoded_bytes().strip_prefix(b"@") {
        Some(name) => SocketAddr::from_abstract_name(name)?,
        None => SocketAddr::from_pathname(socket)?,
    };
    UnixDatagram::unbound()?.send_to_addr(message, &address).map(drop)
}
