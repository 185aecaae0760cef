//! A client that writes the wire format itself, and so can send what no library would.

use std::collections::{BTreeMap, VecDeque};
use std::io::{ErrorKind, IoSlice, Read};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::path::Path;

use rustix::net::{SendAncillaryBuffer, SendAncillaryMessage, SendFlags, sendmsg};
use wayland_client::Proxy;
use wayland_client::backend::protocol::{ArgumentType, Interface};
use wayland_client::protocol::wl_display::WlDisplay;

use crate::wait;

const TRACE_LENGTH: usize = 150;

#[derive(Debug)]
pub enum Argument {
    /// A number, or an object.
    Word(u32),
    Text(String),
    NewId,
    File(OwnedFd),
}

/// An event, with those of its arguments that are numbers or objects.
pub struct Event {
    pub object: u32,
    pub name: &'static str,
    pub words: Vec<u32>,
}

pub struct Wire {
    socket: UnixStream,
    /// Each with its interface and version.
    pub objects: BTreeMap<u32, (&'static Interface, u32)>,
    /// By interface, the name and version.
    pub globals: BTreeMap<String, (u32, u32)>,
    /// The latest requests, to explain a failure.
    pub trace: VecDeque<String>,
    free_ids: Vec<u32>,
    last_id: u32,
    unparsed: Vec<u8>,
}

impl Wire {
    pub const DISPLAY: u32 = 1;
    pub const REGISTRY: u32 = 2;

    #[track_caller]
    pub fn connect(path: &Path) -> Self {
        let socket = UnixStream::connect(path).expect("the Wayland socket accepts");
        socket.set_read_timeout(Some(wait::patience())).unwrap();
        socket.set_write_timeout(Some(wait::patience())).unwrap();
        let mut wire = Self {
            socket,
            objects: BTreeMap::from([(Self::DISPLAY, (WlDisplay::interface(), 1))]),
            globals: BTreeMap::new(),
            trace: VecDeque::new(),
            free_ids: Vec::new(),
            last_id: Self::DISPLAY,
            unparsed: Vec::new(),
        };
        wire.send(Self::DISPLAY, "get_registry", vec![Argument::NewId]);
        wire.sync().expect("a new client is served");
        wire
    }

    pub fn bind(&mut self, interface: &'static Interface, version: u32) -> u32 {
        let (name, offered) = self.globals[interface.name];
        let (version, id) = (version.min(offered).min(interface.version), self.new_id());
        let words = [&[name][..], &text_words(interface.name), &[version, id]].concat();
        self.note(format!("bind {} {version} as {id}", interface.name));
        self.send_words(Self::REGISTRY, 0, &words, &[]);
        self.objects.insert(id, (interface, version));
        id
    }

    pub fn global<I: Proxy>(&mut self) -> u32 {
        let bound = self.all(I::interface().name).first().copied();
        bound.unwrap_or_else(|| self.bind(I::interface(), u32::MAX))
    }

    pub fn all(&self, interface: &str) -> Vec<u32> {
        self.objects.iter().filter(|(_, it)| it.0.name == interface).map(|(&id, _)| id).collect()
    }

    /// Returns the object that the request creates, or 0.
    #[track_caller]
    pub fn send(&mut self, object: u32, request: &str, arguments: Vec<Argument>) -> u32 {
        let (interface, version) = self.objects[&object];
        let opcode = interface.requests.iter().position(|each| each.name == request);
        let opcode = opcode.unwrap_or_else(|| panic!("{} has no {request}", interface.name));
        let description = &interface.requests[opcode];
        let (mut words, mut files, mut created) = (Vec::new(), Vec::new(), 0);
        for argument in &arguments {
            match argument {
                Argument::Word(word) => words.push(*word),
                Argument::Text(text) => words.extend(text_words(text)),
                Argument::File(file) => files.push(file.as_fd()),
                Argument::NewId => {
                    created = self.new_id();
                    self.objects.insert(created, (description.child_interface.unwrap(), version));
                    words.push(created);
                }
            }
        }
        let listed = format!("{arguments:?}");
        self.note(format!("{}#{object}.{request}{listed:.200} -> {created}", interface.name));
        self.send_words(object, opcode as u32, &words, &files);
        if description.is_destructor {
            self.objects.remove(&object);
        }
        created
    }

    /// Sends a request that takes only numbers and objects, besides a new id.
    #[track_caller]
    pub fn call(&mut self, object: u32, request: &str, words: &[u32]) -> u32 {
        let mut requests = self.objects[&object].0.requests.iter();
        let signature = requests.find(|each| each.name == request).expect(request).signature;
        let mut words = words.iter();
        let argument = |kind: &ArgumentType| match kind {
            ArgumentType::NewId => Argument::NewId,
            _ => Argument::Word(*words.next().expect("a word for each argument")),
        };
        self.send(object, request, signature.iter().map(argument).collect())
    }

    /// A failure to send shows at the next [`Self::sync`].
    pub fn send_words(&mut self, object: u32, opcode: u32, words: &[u32], files: &[BorrowedFd]) {
        let header = [object, (8 + 4 * words.len() as u32) << 16 | opcode];
        let bytes: Vec<u8> = header.iter().chain(words).flat_map(|it| it.to_ne_bytes()).collect();
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(28))];
        let mut control = SendAncillaryBuffer::new(&mut space);
        assert!(files.is_empty() || control.push(SendAncillaryMessage::ScmRights(files)));
        let _ = sendmsg(&self.socket, &[IoSlice::new(&bytes)], &mut control, SendFlags::NOSIGNAL);
    }

    pub fn socket(&self) -> &UnixStream {
        &self.socket
    }

    /// The events up to the answer to a round trip, or the error that ended the connection.
    #[track_caller]
    pub fn sync(&mut self) -> Result<Vec<Event>, String> {
        let callback = self.call(Self::DISPLAY, "sync", &[]);
        self.trace.pop_back();
        let mut events = Vec::new();
        loop {
            match self.next_event()? {
                event if event.object == callback => return Ok(events),
                event => events.push(event),
            }
        }
    }

    pub fn note(&mut self, line: String) {
        self.trace.drain(..self.trace.len().saturating_sub(TRACE_LENGTH));
        self.trace.push_back(line);
    }

    fn new_id(&mut self) -> u32 {
        self.free_ids.pop().unwrap_or_else(|| {
            self.last_id += 1;
            self.last_id
        })
    }

    #[track_caller]
    fn next_event(&mut self) -> Result<Event, String> {
        let message = self.next_message()?;
        let (object, opcode, mut rest) = (message[0], message[1] & 0xffff, &message[2..]);
        let mut event = Event { object, name: "", words: Vec::new() };
        // One that the client has just destroyed.
        let Some(&(interface, version)) = self.objects.get(&object) else { return Ok(event) };
        let description = &interface.events[opcode as usize];
        let mut text = String::new();
        for kind in description.signature.iter().filter(|kind| !matches!(kind, ArgumentType::Fd)) {
            let word = *rest.split_off_first().expect("a whole event");
            if matches!(kind, ArgumentType::Str(_) | ArgumentType::Array) {
                let words = rest.split_off(..word.div_ceil(4) as usize).expect("a whole event");
                let bytes = words.iter().flat_map(|word| word.to_ne_bytes());
                text = bytes.take_while(|&byte| byte != 0).map(char::from).collect();
                continue;
            }
            if matches!(kind, ArgumentType::NewId) {
                self.objects.insert(word, (description.child_interface.unwrap(), version));
            }
            event.words.push(word);
        }
        event.name = description.name;
        match (interface.name, event.name) {
            ("wl_display", "error") => return Err(text),
            ("wl_display", "delete_id") => {
                self.objects.remove(&event.words[0]);
                self.free_ids.push(event.words[0]);
            }
            ("wl_registry", "global") => {
                self.globals.insert(text, (event.words[0], event.words[1]));
            }
            _ => {}
        }
        Ok(event)
    }

    /// The kernel closes the descriptors that come with it.
    #[track_caller]
    fn next_message(&mut self) -> Result<Vec<u32>, String> {
        loop {
            let words = self.unparsed.as_chunks().0;
            let length = words.get(1).map(|&word| (u32::from_ne_bytes(word) >> 16) as usize);
            if let Some(message) = length.and_then(|length| words.get(..length / 4)) {
                let message: Vec<_> = message.iter().copied().map(u32::from_ne_bytes).collect();
                self.unparsed.drain(..4 * message.len());
                return Ok(message);
            }
            let mut bytes = [0; 4096];
            match self.socket.read(&mut bytes) {
                Ok(length @ 1..) => self.unparsed.extend(&bytes[..length]),
                Err(error) if error.kind() == ErrorKind::WouldBlock => panic!("no answer comes"),
                Ok(0) | Err(_) => return Err(String::new()),
            }
        }
    }
}

fn text_words(text: &str) -> Vec<u32> {
    let mut bytes = text.as_bytes().to_vec();
    bytes.resize((text.len() + 1).next_multiple_of(4), 0);
    let words = bytes.as_chunks().0.iter().copied().map(u32::from_ne_bytes);
    [text.len() as u32 + 1].into_iter().chain(words).collect()
}
