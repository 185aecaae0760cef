//! One connection to the control socket, on a thread of its own.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::sync::mpsc;
use std::thread;

use anyhow::{Context, Result, anyhow};
use calloop::channel::Sender;
use overplane_pixels::{HostBuffer, encode_png};

use super::messages::{ErrorReply, Request};

const MAX_LINE_BYTES: u64 = 64 * 1024;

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

pub(crate) fn serve(stream: UnixStream, calls: Sender<Call>) -> io::Result<()> {
    let builder = thread::Builder::new().name("control".to_owned());
    builder.spawn(move || converse(&stream, &calls)).map(drop)
}

/// Ends when the other side hangs up.
fn converse(mut stream: &UnixStream, calls: &Sender<Call>) -> io::Result<()> {
    let mut reader = BufReader::new(stream);
    let mut reply = |reply: Result<String>| {
        let error = |error| serde_json::to_string(&ErrorReply { error: format!("{error:#}") });
        stream.write_all((reply.or_else(error)? + "\n").as_bytes())
    };
    loop {
        let mut line = Vec::new();
        match reader.by_ref().take(MAX_LINE_BYTES + 1).read_until(b'\n', &mut line)? as u64 {
            0 => return Ok(()),
            1..=MAX_LINE_BYTES if line.trim_ascii().is_empty() => continue,
            1..=MAX_LINE_BYTES => {}
            _ => return reply(Err(anyhow!("a request is at most {MAX_LINE_BYTES} bytes long"))),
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
