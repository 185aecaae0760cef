//! The ways in which a card comes to the layer.

use std::env;
use std::fs::File;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::sync::Arc;

use overplane_display::{Card as _, Device, Error, KernelCard, Presenter, default_card, open_card};
use rustix::fs::{self, FileType, Stat};

use crate::abi::failure::say;

pub(crate) struct Card {
    pub(crate) presenter: Presenter,
    /// The device number of a real card.
    pub(crate) node: Option<u64>,
}

/// The card that the user has named.
pub(crate) fn chosen_card() -> Option<String> {
    env::var("OVERPLANE_CARD").ok().filter(|name| !name.is_empty())
}

pub(crate) fn node_at(path: &str) -> Option<u64> {
    fs::stat(path).ok().and_then(node)
}

pub(crate) fn node_of(fd: BorrowedFd) -> Option<u64> {
    fs::fstat(fd).ok().and_then(node)
}

fn node(file: Stat) -> Option<u64> {
    FileType::from_raw_mode(file.st_mode).is_char_device().then_some(file.st_rdev)
}

impl Card {
    /// The card whose displays the instance has from the start.
    pub(crate) fn home() -> Result<Arc<Self>, Error> {
        let name = chosen_card().unwrap_or_else(|| {
            let name = default_card();
            if node_at(&name).is_none() {
                say(&format!(
                    "there is no card, so {name} is simulated; OVERPLANE_CARD picks another"
                ));
            }
            name
        });
        Self::over(open_card(&name)?, node_at(&name))
    }

    /// The card behind a program's descriptor, only to be looked at.
    pub(crate) fn behind(fd: BorrowedFd) -> Result<Arc<Self>, Error> {
        // Opened anew, so as to keep no lease alive and to take none of the program's events.
        let path = format!("/proc/self/fd/{}", fd.as_raw_fd());
        let Ok(file) = File::options().read(true).write(true).open(path) else {
            return Self::over(Arc::new(shared(fd)?), node_of(fd));
        };
        let card = KernelCard::from_fd(file.into())?;
        // It fails unless the opening has made us master.
        let _ = card.give_up_master();
        Self::over(Arc::new(card), node_of(fd))
    }

    /// What a program's master or lease descriptor gives access to.
    pub(crate) fn granted_by(fd: BorrowedFd) -> Result<Arc<Self>, Error> {
        let card = shared(fd)?;
        card.become_master().map_err(|_| Error::InUse)?;
        Self::over(Arc::new(card), node_of(fd))
    }

    fn over(card: Arc<dyn overplane_display::Card>, node: Option<u64>) -> Result<Arc<Self>, Error> {
        Ok(Arc::new(Self { presenter: Presenter::new(Device::new(card)?)?, node }))
    }
}

/// Whether the descriptor's owner has the card, or a lease on it.
pub(crate) fn is_master(fd: BorrowedFd) -> bool {
    shared(fd).is_ok_and(|card| card.become_master().is_ok())
}

fn shared(fd: BorrowedFd) -> Result<KernelCard, Error> {
    let action = "share its descriptor";
    KernelCard::from_fd(fd.try_clone_to_owned().map_err(|cause| Error::Card { action, cause })?)
}
