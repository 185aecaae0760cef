//! The links of all clients.

use std::collections::BTreeMap;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;

use rustix::event::{Timespec, epoll};
use smithay::reexports::wayland_server::backend::ClientData;
use smithay::reexports::wayland_server::{Client, DisplayHandle};

use super::link::Link;
use super::offence::Offence;
use crate::limits::{CLIENTS, UNREAD_BYTES};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LinkId(u64);

pub(crate) struct Switchboard {
    display: DisplayHandle,
    links: BTreeMap<LinkId, Link>,
    last_id: u64,
    /// Tells which links the library has written to.
    written: OwnedFd,
    /// The links whose turn ended before their requests did.
    pub(crate) behind: Vec<LinkId>,
}

impl Switchboard {
    pub(crate) fn new(display: DisplayHandle) -> io::Result<Self> {
        let written = epoll::create(epoll::CreateFlags::CLOEXEC)?;
        Ok(Self { display, links: BTreeMap::new(), last_id: 0, written, behind: Vec::new() })
    }

    pub(crate) fn add(
        &mut self,
        outer: Arc<UnixStream>,
        data: Arc<dyn ClientData>,
    ) -> io::Result<(LinkId, Client)> {
        CLIENTS.check(self.links.len() + 1).map_err(io::Error::other)?;
        let (inner, librarys) = UnixStream::pair()?;
        self.last_id += 1;
        // By edge, so that the end of a client that the library has dropped is told only once.
        let flags = epoll::EventFlags::IN | epoll::EventFlags::ET;
        epoll::add(&self.written, &inner, epoll::EventData::new_u64(self.last_id), flags)?;
        let client = self.display.insert_client(librarys, data)?;
        client.set_max_buffer_size(&self.display, UNREAD_BYTES.most);
        let link = Link::new(&self.display.backend_handle(), client.clone(), outer, inner);
        self.links.insert(LinkId(self.last_id), link);
        Ok((LinkId(self.last_id), client))
    }

    pub(crate) fn get(&mut self, id: LinkId) -> Option<&mut Link> {
        self.links.get_mut(&id)
    }

    pub(crate) fn client(&self, id: LinkId) -> Option<Client> {
        self.links.get(&id).map(|link| link.client.clone())
    }

    /// Disconnects a link's client, and tells it why.
    pub(crate) fn expel(&self, id: LinkId, offence: Offence) {
        if let Some(client) = self.client(id) {
            offence.post(&self.display.backend_handle(), client.id());
        }
    }

    /// Takes a link out, after a last try to send what the library has written.
    pub(crate) fn remove(&mut self, id: LinkId) -> Option<Link> {
        let mut link = self.links.remove(&id)?;
        let _ = link.pass_events();
        Some(link)
    }

    /// Sends all events. Returns the links that had no room for theirs.
    pub(crate) fn flush(&mut self) -> Vec<LinkId> {
        let mut stalled = Vec::new();
        let mut has_more = true;
        while has_more {
            // What does not fit is written in the next pass.
            let _ = self.display.flush_clients();
            let mut space = [MaybeUninit::uninit(); 32];
            let ready = epoll::wait(&self.written, &mut space, Some(&Timespec::default()));
            let Ok((ready, spare)) = ready else { break };
            has_more = spare.is_empty();
            for id in ready.iter().map(|event| LinkId({ event.data }.u64())) {
                let Some(link) = self.links.get_mut(&id) else { continue };
                let passed = link.pass_events();
                stalled.extend(link.has_unsent_events().then_some(id));
                match passed {
                    Ok(was_much) => has_more |= was_much,
                    Err(offence) => self.expel(id, offence),
                }
            }
        }
        stalled
    }
}
