//! One client's two sockets, and what is on its way between them.

use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;

use calloop::RegistrationToken;
use rustix::io::Errno;
use smithay::reexports::wayland_server::Client;
use smithay::reexports::wayland_server::backend::Handle;

use super::gate::{Gate, Request, Verdict};
use super::offence::Offence;
use super::transfer::{FILES_PER_CALL, receive, send};
use crate::limits::{EARLY_FILES, MESSAGE, UNREAD_BYTES, UNREAD_FILES};

/// The library cannot be interrupted, so a turn can end only after this many requests.
const BATCH: usize = 64;

#[derive(PartialEq, Eq)]
pub(crate) enum Progress {
    /// No whole request is left.
    CaughtUp,
    Behind,
}

pub(crate) struct Link {
    pub(super) client: Client,
    /// Leads to the client.
    pub(crate) outer: Arc<UnixStream>,
    /// Leads to the library.
    inner: UnixStream,
    /// The loop's sources that wait for requests, and for room for events.
    pub(crate) reading: Option<RegistrationToken>,
    pub(crate) writing: Option<RegistrationToken>,
    gate: Gate,
    requests: Parcel,
    events: Parcel,
}

#[derive(Default)]
struct Parcel {
    bytes: Vec<u8>,
    files: Vec<OwnedFd>,
}

impl Parcel {
    fn discard(&mut self, bytes: usize, files: usize) {
        self.bytes.drain(..bytes);
        self.files.drain(..files);
    }
}

impl Link {
    pub(super) fn new(
        library: &Handle,
        client: Client,
        outer: Arc<UnixStream>,
        inner: UnixStream,
    ) -> Self {
        let (gate, requests, events) =
            (Gate::new(library, client.id()), Parcel::default(), Parcel::default());
        Self { client, outer, inner, reading: None, writing: None, gate, requests, events }
    }

    /// Reads from the client once. Returns false if it has hung up.
    pub(crate) fn receive_requests(&mut self) -> Result<bool, Offence> {
        let mut bytes = [0; MESSAGE.most];
        match receive(&self.outer, &mut bytes, &mut self.requests.files) {
            Ok(length @ 1..) => self.requests.bytes.extend_from_slice(&bytes[..length]),
            Err(Errno::AGAIN) => {}
            Err(error @ Errno::MFILE) => return Err(lost(error)),
            Ok(0) | Err(_) => return Ok(false),
        }
        EARLY_FILES.check(self.requests.files.len())?;
        Ok(true)
    }

    /// Gives the library a batch of requests, which it must carry out before the next call.
    pub(crate) fn pass_requests(
        &mut self,
        library: &Handle,
        may_paste: bool,
    ) -> Result<Progress, Offence> {
        let (mut bytes, mut files, mut progress) = (0, 0, Progress::Behind);
        for index in 0..BATCH {
            let is_next = index == 0;
            let situation = (self.requests.files.len() - files, is_next);
            let inspected = Request::at(&self.requests.bytes[bytes..]).and_then(|request| {
                let Some(request) = request else { return Ok(None) };
                Ok(Some((request.bytes.len(), self.gate.inspect(library, &request, situation)?)))
            });
            let (length, its_files) = match inspected {
                Ok(Some((length, Verdict::Pass { files }))) => (length, files),
                Ok(Some((length, Verdict::Paste))) if may_paste => (length, 1),
                Ok(Some((length, Verdict::Paste))) => {
                    // With its pipe closed, the client reads an empty selection.
                    self.requests.bytes.drain(bytes..bytes + length);
                    self.requests.files.remove(files);
                    continue;
                }
                Ok(None) => {
                    progress = Progress::CaughtUp;
                    break;
                }
                Err(offence) if is_next => return Err(offence),
                // The requests before an offence still count, and may hold an earlier one.
                Ok(Some((_, Verdict::Later))) | Err(_) => break,
            };
            (bytes, files) = (bytes + length, files + its_files);
            if files >= FILES_PER_CALL / 2 {
                break;
            }
        }
        if bytes > 0 {
            let Parcel { bytes: all_bytes, files: all_files } = &self.requests;
            // The socket is empty, and holds far more than a batch.
            match send(&self.inner, &all_bytes[..bytes], &all_files[..files]) {
                Ok(sent) if sent == bytes => self.requests.discard(bytes, files),
                failed => return Err(lost(failed.err().unwrap_or(Errno::NOBUFS))),
            }
        }
        Ok(progress)
    }

    /// Sends on what the library has written. Returns whether that was so much that it may have more.
    pub(super) fn pass_events(&mut self) -> Result<bool, Offence> {
        let (mut bytes, mut reads) = ([0; MESSAGE.most], 0);
        loop {
            let files = self.events.files.len();
            let length = match receive(&self.inner, &mut bytes, &mut self.events.files) {
                Err(error @ Errno::MFILE) => return Err(lost(error)),
                other => other.unwrap_or(0),
            };
            self.events.bytes.extend_from_slice(&bytes[..length]);
            reads += 1;
            // A read also stops short at descriptors.
            if length < bytes.len() && self.events.files.len() == files {
                return self.send_events().map(|()| reads > 1);
            }
        }
    }

    /// Sends as much as the client has room for.
    pub(crate) fn send_events(&mut self) -> Result<(), Offence> {
        while !self.events.bytes.is_empty() {
            let Parcel { bytes, files } = &self.events;
            // Descriptors need a byte to travel with, and may come early but never late.
            let (bytes, files) = match files.get(..=FILES_PER_CALL) {
                Some(_) => (&bytes[..1], &files[..FILES_PER_CALL]),
                None => (&bytes[..], &files[..]),
            };
            match (send(&self.outer, bytes, files), files.len()) {
                (Ok(bytes), files) => self.events.discard(bytes, files),
                (Err(Errno::AGAIN), _) => break,
                // Its last requests are still to be read.
                (Err(Errno::PIPE | Errno::CONNRESET), _) => self.events = Parcel::default(),
                (Err(error), _) => return Err(lost(error)),
            }
        }
        UNREAD_BYTES.check(self.events.bytes.len())?;
        Ok(UNREAD_FILES.check(self.events.files.len())?)
    }

    pub(crate) fn has_unsent_events(&self) -> bool {
        !self.events.bytes.is_empty()
    }
}

fn lost(error: Errno) -> Offence {
    Offence::NoMemory(format!("the system cannot pass a message on: {error}"))
}
