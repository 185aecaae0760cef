//! Sync files, and drivers that only seem to wait for them.
//!
//! The kernel gives every atomic plane `IN_FENCE_FD`. NVIDIA's driver before version 560 fails each
//! commit that uses it, with `EPERM`.

use std::io;
use std::os::fd::BorrowedFd;

use rustix::event::{self, PollFd, PollFlags, Timespec};
use rustix::io::Errno;

use super::device::Device;
use super::update::{DisplayUpdate, PlaneUpdate};
use crate::card::{Commit, Property};
use crate::error::Error;

/// Long enough for a driver that blends in software on an emulated CPU.
const TIMEOUT: Timespec = Timespec { tv_sec: 10, tv_nsec: 0 };

impl Device {
    /// Whether every plane can wait for a [fence](crate::PlaneUpdate::fence). A present may find
    /// out that they cannot after all. It then does the waiting itself.
    pub fn takes_fences(&self) -> bool {
        let mut planes = self.resources.planes.iter();
        !self.refuses_fences && planes.all(|plane| plane.properties.can_set(Property::InFenceFd))
    }

    /// Answers a present that has failed with `error`. If its fences may be to blame, waits for
    /// them and presents without.
    pub(super) fn present_without_fences(
        &mut self,
        updates: &[DisplayUpdate],
        error: Error,
    ) -> Result<(), Error> {
        let fences = || updates.iter().flat_map(|each| each.planes).filter_map(|each| each.fence);
        let is_forbidden = matches!(
            &error,
            Error::Card { cause, .. } if Errno::from_io_error(cause) == Some(Errno::PERM)
        );
        if !is_forbidden || fences().next().is_none() {
            return Err(error);
        }
        fences().try_for_each(wait).map_err(Error::from_card("wait for a fence"))?;
        let planes: Vec<Vec<_>> = (updates.iter())
            .map(|each| each.planes.iter().map(|&it| PlaneUpdate { fence: None, ..it }).collect())
            .collect();
        let updates: Vec<_> = (updates.iter().zip(&planes))
            .map(|(&update, planes)| DisplayUpdate { planes, ..update })
            .collect();
        self.present_stacked(&updates, |_| None, Commit::Flip)?;
        self.refuses_fences = true;
        Ok(())
    }
}

pub(super) fn wait(fence: BorrowedFd) -> io::Result<()> {
    let mut fds = [PollFd::new(&fence, PollFlags::IN)];
    match rustix::io::retry_on_intr(|| event::poll(&mut fds, Some(&TIMEOUT)))? {
        0 => Err(io::ErrorKind::TimedOut.into()),
        _ => Ok(()),
    }
}
