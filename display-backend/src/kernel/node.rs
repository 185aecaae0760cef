//! An open DRM device node.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

#[derive(Debug)]
pub(super) struct Node(pub(super) OwnedFd);

impl AsFd for Node {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Node {}
impl drm::control::Device for Node {}

/// A driver that keeps saying `EAGAIN` must not hang its caller.
const MOST_TRIES: u32 = 100;

/// Repeats an ioctl that a signal interrupted, or that the driver wants to start again. Any DRM
/// ioctl can end in either way, and is then safe to repeat.
pub(super) fn retry<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let mut tries = 1;
    loop {
        match call() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) if error.kind() == io::ErrorKind::WouldBlock && tries < MOST_TRIES => {
                tries += 1;
            }
            result => return result,
        }
    }
}

#[cfg(test)]
mod tests {
    use rustix::io::Errno;

    use super::*;

    #[test]
    fn an_ioctl_is_repeated_after_eintr_and_eagain_but_not_for_ever() {
        let outcome = |answers: &mut dyn Iterator<Item = Errno>| {
            let result = retry(|| answers.next().map_or(Ok(()), |errno| Err(errno.into())));
            result.map_err(|error| Errno::from_io_error(&error))
        };
        assert_eq!(outcome(&mut [Errno::INTR, Errno::AGAIN, Errno::INTR].into_iter()), Ok(()));
        assert_eq!(outcome(&mut [Errno::AGAIN, Errno::BUSY].into_iter()), Err(Some(Errno::BUSY)));
        assert_eq!(outcome(&mut std::iter::repeat(Errno::AGAIN)), Err(Some(Errno::AGAIN)));
    }
}
