//! Where a process spends its time, by `perf`.

use std::process::Command;

use overplane_tests::program::{Program, Signal};
use overplane_tests::wait;
use tempfile::NamedTempFile;

pub(crate) struct Profiler {
    perf: Program,
    samples: NamedTempFile,
}

impl Profiler {
    pub(crate) fn attach(pid: u32) -> Self {
        let samples = NamedTempFile::new().unwrap();
        let mut command = Command::new("perf");
        command.args(["record", "--event=cpu-clock", "--freq=5000", "--no-buildid-cache"]);
        command.arg(format!("--pid={pid}")).arg("--output").arg(samples.path());
        let mut perf = Program::start(&mut command);
        wait::until("perf to record", || {
            assert!(perf.is_running(), "perf cannot record");
            samples.path().metadata().is_ok_and(|file| file.len() > 0)
        });
        Self { perf, samples }
    }

    pub(crate) fn stop(&self) {
        self.perf.signal(Signal::INT);
    }

    /// The largest shares by thread, by library and by symbol. The process must still run.
    pub(crate) fn summary(mut self) -> String {
        self.perf.wait();
        let top = |(keys, count)| {
            let mut command = Command::new("perf");
            command.args(["report", "--stdio", "--quiet", "--sort", keys, "--input"]);
            let report = Program::start(command.arg(self.samples.path())).wait().success();
            // Code without symbols comes as a line for each address. Its library has the sum.
            let is_named = |line: &&str| line.contains('%') && !line.contains("] 0x");
            let lines = report.lines().filter(is_named).take(count);
            lines.map(|line| format!("{line:.150}").trim_end().to_owned() + "\n").collect()
        };
        let parts: [String; 3] = [("comm", 5), ("dso", 6), ("dso,symbol", 25)].map(top);
        parts.join("\n")
    }
}
