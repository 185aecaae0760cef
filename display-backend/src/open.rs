//! Finds the card that a user names.

use std::fs;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;
use std::sync::Arc;

use crate::card::Card;
use crate::error::Error;
use crate::kernel::KernelCard;
use crate::simulated::SimulatedCard;

/// Opens a device node as a [`KernelCard`], and a built-in card's name, a description or a
/// `drm_info` dump with [`SimulatedCard::load`].
pub fn open_card(spec: &str) -> Result<Arc<dyn Card>, Error> {
    let path = Path::new(spec);
    if path.metadata().is_ok_and(|metadata| metadata.file_type().is_char_device()) {
        Ok(Arc::new(KernelCard::open(path)?))
    } else {
        Ok(Arc::new(SimulatedCard::load(spec)?))
    }
}

/// The card to use where the user names none: the machine's first with a display, else its first.
///
/// It reads sysfs and opens nothing. Without any card, the answer is the simulated `generic`.
pub fn default_card() -> String {
    let entries = fs::read_dir("/sys/class/drm").into_iter().flatten().flatten();
    // Connectors are named as in card0-HDMI-A-1.
    let connector = |entry: fs::DirEntry| {
        let number: u32 =
            entry.file_name().to_str()?.strip_prefix("card")?.split_once('-')?.0.parse().ok()?;
        let is_empty = fs::read(entry.path().join("status")).ok()? != b"connected\n";
        let node = format!("/dev/dri/card{number}");
        Path::new(&node).exists().then_some((is_empty, number, node))
    };
    entries.filter_map(connector).min().map_or_else(|| "generic".to_owned(), |(.., node)| node)
}
