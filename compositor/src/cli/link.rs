//! The asking end of the control socket.

use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::os::unix::net::UnixStream;

use anyhow::{Context, Result, bail};

use crate::control::messages::{ErrorReply, Request};
use crate::sockets::control_path_from_environment;

pub(super) fn connect() -> Result<UnixStream> {
    let path = control_path_from_environment()?;
    UnixStream::connect(&path).with_context(|| {
        format!("no Overplane answers on {}; check WAYLAND_DISPLAY", path.display())
    })
}

pub(super) fn write_request(mut stream: &UnixStream, request: &Request) -> Result<()> {
    match stream.write_all((serde_json::to_string(request)? + "\n").as_bytes()) {
        // A compositor that turns us away has said why, and that is still there to be read.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

pub(super) fn ask(stream: &UnixStream, request: &Request) -> Result<String> {
    write_request(stream, request)?;
    let mut reply = String::new();
    if BufReader::new(stream).read_line(&mut reply).context("the compositor does not answer")? == 0
    {
        bail!("the compositor ended before it answered");
    }
    unless_error(reply)
}

pub(super) fn unless_error(reply: String) -> Result<String> {
    match serde_json::from_str(&reply) {
        Ok(ErrorReply { error }) => bail!(error),
        Err(_) => Ok(reply),
    }
}
