//! Runs wlcs with our module, and reads what it prints.

use std::env;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use overplane_tests::fixture::Home;
use overplane_tests::program::{Outcome, Program};

pub(crate) static VERSION: LazyLock<String> = LazyLock::new(|| installed("--modversion"));

fn installed(question: &str) -> String {
    let answer = Program::start(Command::new("pkgconf").args([question, "wlcs"])).wait().stdout;
    assert!(!answer.trim().is_empty(), "wlcs is missing; scripts/test installs it");
    answer.trim().to_owned()
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Passed,
    Failed,
    Skipped,
}

pub(crate) struct Report {
    pub(crate) test: String,
    pub(crate) verdict: Verdict,
    pub(crate) output: String,
}

pub(crate) struct Suite {
    runner: String,
    module: PathBuf,
    home: Home,
}

impl Suite {
    pub(crate) fn find() -> Self {
        let module = env::current_exe().unwrap().with_file_name("liboverplane_wlcs.so");
        Self { runner: installed("--variable=test_runner"), module, home: Home::default() }
    }

    /// Every test, but for those that wlcs itself has disabled.
    pub(crate) fn tests(&self) -> Vec<String> {
        let (mut group, mut tests) = ("", Vec::new());
        let listing = self.invoke("--gtest_list_tests").success();
        for line in listing.lines() {
            match line.split_whitespace().next() {
                Some(name) if line.starts_with(' ') => tests.push(format!("{group}{name}")),
                name => group = name.unwrap_or_default(),
            }
        }
        tests.retain(|test| !test.contains("DISABLED_"));
        tests
    }

    /// A crash or an `ERROR` line is never a matter of timing, so it fails the run at once.
    pub(crate) fn run(&self, tests: &[String]) -> Vec<Report> {
        let Outcome { status, stdout, stderr } =
            self.invoke(&format!("--gtest_filter={}", tests.join(":")));
        let is_sound = matches!(status.code(), Some(0 | 1)) && !stderr.contains(" ERROR ");
        assert!(is_sound, "the compositor broke down ({status}):\n{stdout}\n{stderr}");
        let reports: Vec<_> = stdout.split("[ RUN      ] ").skip(1).map(read_report).collect();
        assert_eq!(reports.len(), tests.len(), "wlcs left tests out:\n{stdout}\n{stderr}");
        reports
    }

    fn invoke(&self, option: &str) -> Outcome {
        Program::start(self.home.command(&self.runner).arg(&self.module).arg(option)).wait()
    }
}

fn read_report(text: &str) -> Report {
    let (test, rest) = text.split_once('\n').expect("a test's name");
    let marks = [
        ("[       OK ]", Verdict::Passed),
        ("[     SKIP ]", Verdict::Skipped),
        ("[  FAILED  ]", Verdict::Failed),
    ];
    let ends = marks.into_iter().filter_map(|(mark, verdict)| Some((rest.find(mark)?, verdict)));
    let (end, verdict) = ends.min_by_key(|(end, _)| *end).expect("a test's verdict");
    Report { test: test.to_owned(), verdict, output: rest[..end].to_owned() }
}
