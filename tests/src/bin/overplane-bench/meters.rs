//! What the kernel says of time and of another process's memory.

use std::fs;
use std::time::Duration;

#[derive(Clone, Copy)]
pub(crate) struct Clock(pub libc::clockid_t);

impl Clock {
    /// The time that all threads of a process have run, in the kernel too.
    pub(crate) fn cpu_of(pid: u32) -> Self {
        let mut id = 0;
        // SAFETY: `id` is valid to write to.
        let error = unsafe { libc::clock_getcpuclockid(pid as _, &mut id) };
        assert_eq!(error, 0, "process {pid} has no CPU clock");
        Self(id)
    }

    pub(crate) fn read(self) -> Duration {
        let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
        // SAFETY: `time` is valid to write to.
        let error = unsafe { libc::clock_gettime(self.0, &mut time) };
        assert_eq!(error, 0, "cannot read clock {}", self.0);
        Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
    }
}

/// The proportional set size: a page that n processes map counts as 1/n.
pub(crate) fn pss_mib(pid: u32) -> f64 {
    let text = fs::read_to_string(format!("/proc/{pid}/smaps_rollup")).unwrap();
    let field = text.lines().find_map(|line| line.strip_prefix("Pss:")?.strip_suffix("kB"));
    field.expect("a Pss line").trim().parse::<f64>().unwrap() / 1024.0
}
