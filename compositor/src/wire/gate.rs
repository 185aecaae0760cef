//! Checks one client's requests against their signatures, and against the limits on objects.

use smithay::reexports::wayland_server::backend::protocol::{
    AllowNull, ArgumentType, Interface, MessageDesc,
};
use smithay::reexports::wayland_server::backend::{ClientId, Handle};

use super::census::Census;
use super::offence::Offence;
use crate::limits::{MESSAGE, MIME_TYPE_BYTES, MIME_TYPES, OBJECT_IDS, REGION_RECTS};

const HEADER_BYTES: usize = 8;

pub(super) struct Request<'a> {
    object: u32,
    opcode: usize,
    pub(super) bytes: &'a [u8],
}

impl<'a> Request<'a> {
    /// The request at the start of `bytes`, once all of it is there.
    pub(super) fn at(bytes: &'a [u8]) -> Result<Option<Self>, Offence> {
        let mut rest = bytes;
        let Some((object, word)) = take_word(&mut rest).zip(take_word(&mut rest)) else {
            return Ok(None);
        };
        let (length, opcode) = ((word >> 16) as usize, (word & 0xffff) as usize);
        if length < HEADER_BYTES || length % 4 != 0 {
            return Err(Offence::InvalidMethod(format!("no message is {length} bytes long")));
        }
        MESSAGE.check(length)?;
        Ok(bytes.get(..length).map(|bytes| Self { object, opcode, bytes }))
    }
}

pub(super) enum Verdict {
    Pass {
        files: usize,
    },
    /// It asks for the data of a selection, and has one descriptor.
    Paste,
    /// Ask again when the library has carried out the requests before it.
    Later,
}

#[derive(Clone, Copy)]
struct Object {
    interface: &'static Interface,
    /// The rectangles of a region, or the types of a selection.
    entries: usize,
}

pub(super) struct Gate {
    client: ClientId,
    /// By id, what the client last made with it. The library knows if that still exists.
    objects: Vec<Option<Object>>,
    /// The interfaces of the objects that had to be looked up.
    interfaces: Vec<&'static Interface>,
    census: Census,
}

impl Gate {
    pub(super) fn new(library: &Handle, client: ClientId) -> Self {
        let census = Census::take(library, client.clone());
        Self { client, objects: vec![None; 2], interfaces: Vec::new(), census }
    }

    /// `is_next` says that the library has carried out all earlier requests. Nothing changes unless
    /// the request is let through.
    pub(super) fn inspect(
        &mut self,
        library: &Handle,
        request: &Request,
        (files_at_hand, is_next): (usize, bool),
    ) -> Result<Verdict, Offence> {
        let id = request.object as usize;
        let mut object = match self.objects.get(id).copied().flatten() {
            Some(object) => object,
            None if is_next => self.look_up(library, request.object)?,
            None => return Ok(Verdict::Later),
        };
        let interface = object.interface.name;
        let description = object.interface.requests.get(request.opcode).ok_or_else(|| {
            Offence::InvalidMethod(format!("{interface} has no request {}", request.opcode))
        })?;
        let name = description.name;
        let malformed = |why| Offence::InvalidMethod(format!("{interface}.{name}: {why}"));
        let Arguments { new_id, files, text_bytes } =
            Arguments::read(description, &request.bytes[HEADER_BYTES..]).map_err(malformed)?;
        if files > files_at_hand {
            return Err(malformed("its descriptor is missing"));
        }
        match (interface, name) {
            ("wl_region", "add" | "subtract") => {
                object.entries += 1;
                REGION_RECTS.check(object.entries)?;
            }
            (_, "offer") => {
                object.entries += 1;
                MIME_TYPES.check(object.entries)?;
                MIME_TYPE_BYTES.check(text_bytes)?;
            }
            _ => {}
        }
        if let Some(new_id) = new_id {
            if new_id == 0 || new_id > self.objects.len() {
                return Err(Offence::InvalidObject(format!("{new_id} is not the next free id")));
            }
            OBJECT_IDS.check(new_id)?;
        }

        let child = description.child_interface;
        let created = new_id.map(|_| child.map_or("a global", |child| child.name));
        self.census = match self.census.after(created).filter(|census| census.check().is_ok()) {
            Some(census) => census,
            None if is_next => {
                let census = Census::take(library, self.client.clone());
                let census = census.after(created).unwrap_or(census);
                census.check()?;
                census
            }
            None => return Ok(Verdict::Later),
        };
        if let Some(known) = self.objects.get_mut(id) {
            *known = Some(object);
        }
        if let Some(new_id) = new_id {
            self.objects.resize(self.objects.len().max(new_id + 1), None);
            self.objects[new_id] = child.map(|interface| Object { interface, entries: 0 });
        }
        Ok(if (name, files) == ("receive", 1) { Verdict::Paste } else { Verdict::Pass { files } })
    }

    /// For objects whose interface no request tells: globals, and those that the compositor made.
    fn look_up(&mut self, library: &Handle, id: u32) -> Result<Object, Offence> {
        let client = || self.client.clone();
        let mut found = (self.interfaces.iter().copied())
            .find(|interface| library.object_for_protocol_id(client(), interface, id).is_ok());
        if found.is_none() {
            let _ = library.with_all_objects_for(client(), |object| {
                if object.protocol_id() == id {
                    found = Some(object.interface());
                }
            });
            self.interfaces.extend(found);
        }
        let object = found.map(|interface| Object { interface, entries: 0 });
        object.ok_or_else(|| Offence::InvalidObject(format!("there is no object {id}")))
    }
}

#[derive(Default)]
struct Arguments {
    new_id: Option<usize>,
    files: usize,
    text_bytes: usize,
}

impl Arguments {
    fn read(description: &MessageDesc, mut rest: &[u8]) -> Result<Self, &'static str> {
        const OVERRUN: &str = "its arguments overrun the message";
        let mut arguments = Self::default();
        for kind in description.signature {
            if matches!(kind, ArgumentType::Fd) {
                arguments.files += 1;
                continue;
            }
            let word = take_word(&mut rest).ok_or(OVERRUN)? as usize;
            let mut contents = || {
                let padded = rest.split_off(..word.checked_next_multiple_of(4)?)?;
                padded.get(..word)
            };
            match kind {
                ArgumentType::NewId => arguments.new_id = Some(word),
                ArgumentType::Array => drop(contents().ok_or(OVERRUN)?),
                ArgumentType::Str(AllowNull::Yes) if word == 0 => {}
                ArgumentType::Str(_) => match contents().ok_or(OVERRUN)? {
                    [] => return Err("a string is null"),
                    [text @ .., 0] if !text.contains(&0) => arguments.text_bytes += text.len(),
                    _ => return Err("a string does not end at its first zero"),
                },
                _ => {}
            }
        }
        Ok(arguments)
    }
}

fn take_word(bytes: &mut &[u8]) -> Option<u32> {
    let (word, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(u32::from_ne_bytes(*word))
}
