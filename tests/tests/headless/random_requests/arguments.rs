//! Values for arguments: mostly plausible, so that a client lives long enough to get deep.

use std::fs::File;
use std::io::{Write, pipe};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;

use fastrand::Rng;
use overplane_tests::client::{Memory, sparse_file};

pub(super) const KEYMAP: &str = r#"xkb_keymap { xkb_keycodes { <A> = 38; }; xkb_types { };
    xkb_compat { }; xkb_symbols { key <A> { [ a ] }; }; };"#;

pub(super) fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> Option<T> {
    random.choice(choices).copied()
}

/// `heard` has the numbers of recent events, among them the serials.
pub(super) fn number(random: &mut Rng, heard: &[u32]) -> u32 {
    const EDGES: [i32; 10] = [
        i32::MIN,
        i32::MIN + 1,
        -(1 << 24),
        -256,
        -1,
        1 << 16,
        1 << 24,
        1 << 30,
        i32::MAX - 1,
        i32::MAX,
    ];
    match random.u8(..20) {
        0..6 => random.u32(..3),
        6..9 => random.u32(..10),
        9..13 => random.u32(..300),
        13 => random.u32(..300) << 8,
        14..16 => pick(random, heard).unwrap_or(0),
        16..19 => EDGES[random.usize(..EDGES.len())] as u32,
        _ => random.u32(..),
    }
}

pub(super) fn text(random: &mut Rng) -> String {
    match random.u8(..8) {
        0 => String::new(),
        1 => "é€😀".repeat(random.usize(..450)),
        2 => "x".repeat(random.usize(4060..4084)),
        3 => "\x1b[2J\n%s$(true)é".to_owned(),
        _ => "text/plain".to_owned(),
    }
}

pub(super) fn keymap() -> OwnedFd {
    let mut file = sparse_file(4096, Memory::Unsealed);
    file.write_all(KEYMAP.as_bytes()).unwrap();
    file.into()
}

/// `kept` takes the other ends, so that whoever reads or writes would block.
pub(super) fn file(random: &mut Rng, kept: &mut Vec<OwnedFd>) -> OwnedFd {
    let (reader, writer) = pipe().unwrap();
    let (file, other_end): (OwnedFd, OwnedFd) = match random.u8(..8) {
        0 => (reader.into(), writer.into()),
        1 => (writer.into(), reader.into()),
        2 => UnixStream::pair().map(|(one, other)| (one.into(), other.into())).unwrap(),
        3 => return File::open("/dev/null").unwrap().into(),
        4 => return keymap(),
        5 => return sparse_file(random.u32(..2000), Memory::Unsealed).into(),
        _ => return sparse_file(1 << 20, Memory::Sealed).into(),
    };
    kept.push(other_end);
    file
}
