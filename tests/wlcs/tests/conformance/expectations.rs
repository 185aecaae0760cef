//! Which tests may fail, and which may be skipped.

use crate::suite::{Report, VERSION, Verdict};

const FAILURES: &str = include_str!("../../expected-failures.txt");
const OBSOLETE: [&str; 4] = [
    "wl_shell",
    "zxdg_shell_v6",
    "gtk_primary_selection_device_manager",
    "zwp_text_input_manager_v2",
];
/// With these wlcs checks its own way of skipping, so they are skipped under any compositor.
const SKIPPING_THEMSELVES: [&str; 4] = [
    "SelfTest.acquiring_unsupported_extension_is_xfail",
    "SelfTest.acquiring_unsupported_extension_version_is_xfail",
    "SelfTest.expected_missing_extension_is_xfail",
    "SelfTest.xfail_failure_is_noted",
];

/// The file is made of paragraphs: a reason in comment lines, and then the tests.
pub(crate) fn failures() -> impl Iterator<Item = &'static str> {
    let holds_here = |paragraph: &&str| {
        let only = paragraph.strip_prefix("# In ").and_then(|rest| rest.split_once(':'));
        only.is_none_or(|(version, _)| VERSION.starts_with(&format!("{version}.")))
    };
    FAILURES.split("\n\n").filter(holds_here).flat_map(|paragraph| {
        assert!(paragraph.starts_with('#'), "no reason is given for {paragraph}");
        paragraph.lines().filter(|line| !line.starts_with('#'))
    })
}

/// What is wrong with a test's result, if anything.
pub(crate) fn objection(Report { test, verdict, output }: &Report) -> Option<String> {
    let is_listed = failures().any(|listed| listed == test);
    let lacks = |protocol| output.contains(&format!("Missing extension: {protocol}>"));
    let may_skip = OBSOLETE.into_iter().any(lacks) || SKIPPING_THEMSELVES.contains(&test.as_str());
    match verdict {
        Verdict::Failed if !is_listed => Some(format!("{test} failed:\n{output}")),
        Verdict::Skipped if !may_skip => Some(format!("{test} was skipped:\n{output}")),
        Verdict::Passed | Verdict::Skipped if is_listed => {
            Some(format!("{test} does not fail; take it out of expected-failures.txt"))
        }
        _ => None,
    }
}
