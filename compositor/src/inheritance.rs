//! What a child process must not take over from the compositor, or from whoever started that.

use std::sync::OnceLock;
use std::{io, mem, ptr};

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// Linux counts its signals from 1 to this.
const LAST_SIGNAL: i32 = 64;

static FIRST_FILE_LIMIT: OnceLock<Rlimit> = OnceLock::new();

/// Clients cost descriptors, and the usual soft limit of 1024 is there only for `select`.
pub(crate) fn raise_file_limit() {
    let limit = FIRST_FILE_LIMIT.get_or_init(|| getrlimit(Resource::Nofile));
    // The old limit still serves a small session.
    let _ = setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..*limit });
}

/// For the time between fork and exec: it makes only system calls.
pub(crate) fn renounce() -> io::Result<()> {
    close_files_at_exec();
    (1..=LAST_SIGNAL).for_each(stop_ignoring);
    // SAFETY: `sigemptyset` initialises the set before it is used.
    unsafe {
        let mut none = mem::zeroed();
        libc::sigemptyset(&mut none);
        libc::sigprocmask(libc::SIG_SETMASK, &none, ptr::null_mut());
    }
    Ok(FIRST_FILE_LIMIT.get().map_or(Ok(()), |&limit| setrlimit(Resource::Nofile, limit))?)
}

pub(crate) fn stop_ignoring(signal: i32) {
    // The C library's own call refuses two signals, which its `posix_spawn` leaves ignored.
    let (default_action, set_bytes) = ([0_u64; 4], LAST_SIGNAL as usize / 8);
    let no_answer = ptr::null_mut::<u64>();
    // SAFETY: the kernel reads at most 32 bytes, and zeros mean the default action, which runs none
    // of our code. A signal that cannot be set is refused.
    unsafe {
        libc::syscall(libc::SYS_rt_sigaction, signal, default_action.as_ptr(), no_answer, set_bytes)
    };
}

/// Our own descriptors close by themselves, but not those of drivers, or those that we inherited.
fn close_files_at_exec() {
    // SAFETY: this only sets a flag on descriptors.
    let status =
        unsafe { libc::syscall(libc::SYS_close_range, 3, u32::MAX, libc::CLOSE_RANGE_CLOEXEC) };
    if status != 0 {
        // Before Linux 5.11.
        for file in 3..getrlimit(Resource::Nofile).current.unwrap_or(0).min(1 << 16) as i32 {
            // SAFETY: as above; a number that is not open is refused.
            unsafe { libc::fcntl(file, libc::F_SETFD, libc::FD_CLOEXEC) };
        }
    }
}
