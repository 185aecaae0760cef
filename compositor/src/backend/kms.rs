//! A real seat: the card through libseat, input through libinput, hotplug through udev.

use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use input::Libinput;
use overplane_display::{Card, Device, Error, KernelCard};
use rustix::fs::OFlags;
use rustix::io::Errno;
use smithay::backend::libinput::{LibinputInputBackend, LibinputSessionInterface};
use smithay::backend::session::libseat::LibSeatSession;
use smithay::backend::session::{AsErrno, Session};
use smithay::backend::udev::{self, UdevBackend};
use tracing::warn;

use super::seat_watch::{SeatProbe, SeatWatch};

pub(crate) struct Kms {
    session: LibSeatSession,
    probe: SeatProbe,
    libinput: Libinput,
    /// The cards that the user named. With none, all of the seat's are used.
    wanted: Vec<PathBuf>,
    /// The seat's own descriptors, which have to go back to it, by device number.
    open: Vec<(u64, OwnedFd)>,
}

/// The seat's event sources. The seat is left when they are dropped.
pub(crate) struct SeatEvents {
    pub(crate) input: LibinputInputBackend,
    pub(crate) hotplug: UdevBackend,
    pub(crate) session: SeatWatch,
}

pub(crate) struct OpenCard {
    pub(crate) device: Device,
    /// For the log.
    pub(crate) name: String,
    /// The device number of a real card.
    pub(crate) node: Option<u64>,
}

/// The seat's cards, the one that the firmware lit first.
pub(crate) fn card_nodes(seat: &str) -> Vec<PathBuf> {
    let mut nodes = udev::all_gpus(seat).unwrap_or_default();
    let boot = udev::primary_gpu(seat).ok().flatten();
    nodes.retain(|node| node.exists());
    nodes.sort_by_key(|node| Some(node) != boot.as_ref());
    nodes
}

fn in_use(card: &Path) -> anyhow::Error {
    let name = card.display();
    anyhow!("{name} is in use by another session; end that one, or start from a free console")
}

/// When the seat manager says no to root, libseat takes the console by itself. On leaving it puts
/// that console into text mode, under whichever session is running there. So root looks first.
fn spare_running_session(wanted: &[PathBuf]) -> Result<()> {
    if !rustix::process::geteuid().is_root() {
        return Ok(());
    }
    let cards = if wanted.is_empty() { card_nodes("seat0") } else { wanted.to_vec() };
    let is_taken = |path: &&PathBuf| KernelCard::open(path).is_ok_and(|card| !card.is_master());
    cards.iter().find(is_taken).map_or(Ok(()), |card| Err(in_use(card)))
}

impl Kms {
    pub(super) fn join_seat(wanted: Vec<PathBuf>) -> Result<(Self, SeatEvents)> {
        spare_running_session(&wanted)?;
        let (session, notifier) = LibSeatSession::new().map_err(|_| {
            anyhow!("no seat: log in on a text console with logind or seatd running, or use --backend headless")
        })?;
        let hotplug = UdevBackend::new(session.seat()).context("cannot watch udev for monitors")?;
        let mut libinput = Libinput::new_with_udev(LibinputSessionInterface::from(session.clone()));
        libinput
            .udev_assign_seat(&session.seat())
            .map_err(|()| anyhow!("libinput cannot watch {}; is udev running?", session.seat()))?;
        let input = LibinputInputBackend::new(libinput.clone());
        let probe = SeatProbe::new(session.clone());
        let watch = SeatWatch::new(probe.clone(), notifier);
        let kms = Self { session, probe, libinput, wanted, open: Vec::new() };
        Ok((kms, SeatEvents { input, hotplug, session: watch }))
    }

    /// Opens the cards at start-up, those with a monitor first. One that the user named must open.
    pub(super) fn open_first_cards(&mut self) -> Result<Vec<OpenCard>> {
        if !self.wanted.is_empty() {
            return self.wanted.clone().iter().map(|path| self.open(path)).collect();
        }
        let (mut cards, mut failures) = (Vec::new(), Vec::new());
        for card in self.open_new_cards() {
            match card {
                Ok(card) => cards.push(card),
                Err(failure) => failures.push(failure),
            }
        }
        cards.sort_by_key(|card| card.device.displays().is_empty());
        // A card that we cannot have may well be the one with the monitor.
        if !failures.is_empty() && cards.iter().all(|card| card.device.displays().is_empty()) {
            return Err(failures.swap_remove(0));
        }
        ensure!(!cards.is_empty(), "no graphics card in /dev/dri; use --backend headless");
        failures.iter().for_each(|failure| warn!("{failure:#}"));
        Ok(cards)
    }

    /// Opens the cards that are there, and not yet open. GPUs without connectors are left out.
    pub(crate) fn open_new_cards(&mut self) -> Vec<Result<OpenCard>> {
        let mut paths = if self.wanted.is_empty() {
            card_nodes(&self.session.seat())
        } else {
            self.wanted.clone()
        };
        let is_new = |node| self.open.iter().all(|(open, _)| *open != node);
        paths.retain(|path| rustix::fs::stat(path).is_ok_and(|file| is_new(file.st_rdev)));
        let drives_no_display =
            |error: &anyhow::Error| matches!(error.downcast_ref(), Some(Error::NotKms(_)));
        let cards = paths.iter().map(|path| self.open(path));
        cards.filter(|card| !card.as_ref().is_err_and(drives_no_display)).collect()
    }

    fn open(&mut self, path: &Path) -> Result<OpenCard> {
        let flags = OFlags::RDWR | OFlags::CLOEXEC | OFlags::NOCTTY | OFlags::NONBLOCK;
        let name = path.display();
        let file = self.session.open(path, flags).map_err(|error| {
            match error.as_errno().map(Errno::from_raw_os_error) {
                Some(Errno::NOENT) => anyhow!("there is no card {name}; look in /dev/dri"),
                Some(Errno::BUSY | Errno::PERM) => in_use(path),
                _ => anyhow!("the seat does not give us {name}: {error}"),
            }
        })?;
        let (node, own_file) = (rustix::fs::fstat(&file)?.st_rdev, file.try_clone()?);
        self.open.push((node, file));
        let model = || {
            let device = Device::new(Arc::new(KernelCard::from_fd(own_file)?))?;
            device.check_access().map(|()| device)
        };
        let device =
            model().inspect_err(|_| self.close_card(node)).with_context(|| name.to_string())?;
        Ok(OpenCard {
            name: format!("{name} ({})", device.driver_name()),
            device,
            node: Some(node),
        })
    }

    pub(crate) fn close_card(&mut self, node: u64) {
        for (_, file) in self.open.extract_if(.., |(open, _)| *open == node) {
            // A seat that is gone has taken the card back already.
            let _ = self.session.close(file);
        }
    }

    pub(super) fn seat_name(&self) -> String {
        self.session.seat()
    }

    pub(crate) fn switch_vt(&mut self, terminal: i32) -> Result<()> {
        self.session.change_vt(terminal).with_context(|| format!("cannot switch to VT {terminal}"))
    }

    pub(crate) fn is_seat_manager_gone(&mut self) -> bool {
        self.probe.is_manager_gone()
    }

    /// Empties libinput's queue, without reading from any device.
    pub(crate) fn queued_input(&mut self) -> Vec<input::Event> {
        self.libinput.by_ref().collect()
    }

    pub(crate) fn suspend_input(&self) {
        self.libinput.suspend();
    }

    pub(crate) fn resume_input(&mut self) -> Result<()> {
        self.libinput.resume().map_err(|()| anyhow!("libinput cannot open the input devices again"))
    }
}

impl Drop for Kms {
    fn drop(&mut self) {
        while let Some(&(node, _)) = self.open.last() {
            self.close_card(node);
        }
    }
}
