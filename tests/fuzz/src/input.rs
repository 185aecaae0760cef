//! Hands inputs over as files, as users do, and judges the refusals.

use std::fmt::Display;
use std::io::Write;

use tempfile::NamedTempFile;

pub(crate) fn saved(bytes: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::new().expect("the temporary folder takes a file");
    file.write_all(bytes).expect("the temporary folder has room");
    file
}

/// Nothing in a file may reach the user's terminal as a control character.
pub(crate) fn assert_one_line(message: impl Display) {
    let message = message.to_string();
    assert!(!message.is_empty() && !message.contains(char::is_control), "{message:?}");
}
