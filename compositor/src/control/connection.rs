//! One connection to the control socket, on a thread of its own.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::sync::mpsc;
use std::thread;

use anyhow::{Context, Result, ensure};
use calloop::channel::Sender;
use overplane_pixels::{HostBuffer, encode_png};
use rustix::net::sockopt::socket_peercred;
use rustix::process::geteuid;

use super::messages::{ErrorReply, Request};
use crate::limits::{CONTROL_CONNECTIONS, CONTROL_LINE, Share, Tally};

/// A request on its way to the loop.
pub(crate) struct Call {
    pub(crate) request: Request,
    /// The reply that the caller already has. The call waits until there is another.
    pub(crate) known: Option<String>,
    reply_to: mpsc::Sender<Result<Answer>>,
}

pub(crate) enum Answer {
    Done,
    Json(String),
    SavePicture(HostBuffer, PathBuf),
}

impl Call {
    pub(crate) fn answer(self, answer: Result<Answer>) {
        // Whoever asked is free to have left.
        let _ = self.reply_to.send(answer);
    }
}

pub(crate) fn serve(stream: UnixStream, calls: Sender<Call>, others: &Tally) -> io::Result<()> {
    match admit(&stream, others) {
        Ok(share) => {
            let builder = thread::Builder::new().name("control".to_owned());
            let talk = move || {
                let _ = converse(&stream, &calls);
                drop(share);
            };
            builder.spawn(talk).map(drop)
        }
        Err(refusal) => {
            // A new socket has room for one line, and whoever connected is free to have left.
            let _ = write_reply(&stream, Err(refusal));
            Ok(())
        }
    }
}

/// The socket's mode keeps other users out already, unless someone has changed it.
fn admit(stream: &UnixStream, others: &Tally) -> Result<Share> {
    let user = socket_peercred(stream)?.uid;
    ensure!(user == geteuid() || user.is_root(), "this compositor belongs to another user");
    Ok(others.add_within(CONTROL_CONNECTIONS, 1)?)
}

fn write_reply(mut stream: &UnixStream, reply: Result<String>) -> io::Result<()> {
    let error = |error| serde_json::to_string(&ErrorReply { error: format!("{error:#}") });
    stream.write_all((reply.or_else(error)? + "\n").as_bytes())
}

/// Ends when the other side hangs up.
fn converse(stream: &UnixStream, calls: &Sender<Call>) -> io::Result<()> {
    let mut reader = BufReader::new(stream);
    let reply = |reply| write_reply(stream, reply);
    loop {
        let mut line = Vec::new();
        reader.by_ref().take(CONTROL_LINE.most as u64 + 1).read_until(b'\n', &mut line)?;
        match CONTROL_LINE.check(line.len()) {
            Err(exceeded) => return reply(Err(exceeded.into())),
            Ok(()) if line.is_empty() => return Ok(()),
            Ok(()) if line.trim_ascii().is_empty() => continue,
            Ok(()) => {}
        }
        match serde_json::from_slice(&line).context("not a request") {
            Ok(Request::Quit) => {
                // Afterwards, the process may be gone before the reply is out.
                let _ = reply(Ok("{}".to_owned()));
                let _ = call(calls, Request::Quit, None);
            }
            Ok(request @ Request::Planes { watch: true }) => {
                let mut known = None;
                while let Ok(news) = call(calls, request.clone(), known.take()) {
                    reply(Ok(known.insert(news).clone()))?;
                }
            }
            request => reply(request.and_then(|request| call(calls, request, None)))?,
        }
    }
}

fn call(calls: &Sender<Call>, request: Request, known: Option<String>) -> Result<String> {
    let (reply_to, answers) = mpsc::channel();
    let answer =
        calls.send(Call { request, known, reply_to }).ok().and_then(|()| answers.recv().ok());
    match answer.context("the compositor is shutting down")?? {
        Answer::Json(json) => return Ok(json),
        Answer::SavePicture(pixels, path) => std::fs::write(&path, encode_png(&pixels)?)
            .with_context(|| format!("cannot write {}", path.display()))?,
        Answer::Done => {}
    }
    Ok("{}".to_owned())
}
