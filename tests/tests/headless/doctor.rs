//! `overplane doctor` on a machine without a seat, and its reports as cards.

use std::fs;
use std::os::unix::net::UnixListener;

use overplane_tests::fixture::{Home, binary};
use overplane_tests::program::{Outcome, Program};
use serde_json::Value;

fn doctor(home: &Home, variable: (&str, &str)) -> Outcome {
    let mut command = home.command(binary());
    command.args(["doctor", "--card", "generic"]).env(variable.0, variable.1);
    Program::start(&mut command).wait()
}

/// A finding's lines, as one.
#[track_caller]
fn finding(report: &str, topic: &str) -> String {
    let mut lines = report.lines().skip_while(|line| line.split_whitespace().nth(1) != Some(topic));
    let first = lines.next().unwrap_or_else(|| panic!("nothing on {topic} in:\n{report}"));
    let rest = lines.take_while(|line| line.starts_with(' '));
    [first].into_iter().chain(rest).flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_missing_seat_is_a_warning_with_its_cure_and_seatd_mends_it() {
    let home = Home::default();
    let seat = || finding(&doctor(&home, ("SEATD_SOCK", "seatd")).success(), "seat");
    let missing = seat();
    assert!(missing.starts_with("warn") && missing.contains("to mend it"), "{missing}");
    let _seatd = UnixListener::bind(home.path("seatd")).unwrap();
    assert_eq!(seat(), "ok seat from seatd, at seatd");
}

#[test]
fn what_keeps_overplane_from_starting_fails_and_the_report_is_still_whole() {
    let home = Home::default();
    home.write_config("[planes]\nmax_overlay = 1\n");
    let outcome = doctor(&home, ("VK_ICD_FILENAMES", "/absent.json"));
    assert_eq!(outcome.status.code(), Some(1), "{outcome:#?}");
    for (topic, words) in [("config", "max_overlay"), ("vulkan", "mesa-vulkan-drivers")] {
        let text = finding(&outcome.stdout, topic);
        assert!(text.starts_with("FAIL") && text.contains(words), "{text}");
    }
    assert_eq!(
        finding(&outcome.stdout, "card"),
        "ok card generic (simulated): 1 primary, 3 overlay and 1 cursor planes; displays HDMI-A-1"
    );
}

#[test]
fn the_report_on_each_builtin_card_replays_its_displays_and_planes() {
    let home = Home::default();
    // A dump has neither EDIDs nor the hidden limits, which narrow the probed extents.
    let advertised = |card: &str| {
        let text = home.run(&["displays", "--json", "--card", card]).success();
        let mut listing: Value = serde_json::from_str(&text).unwrap();
        for part in ["displays", "planes"] {
            for entry in listing[part].as_array_mut().unwrap() {
                let is_kept = |key: &str| {
                    !["min_", "max_", "display_name"].iter().any(|start| key.starts_with(start))
                };
                entry.as_object_mut().unwrap().retain(|key, _| is_kept(key));
            }
        }
        listing
    };
    let cards = home.run(&["cards"]).success();
    let names: Vec<_> = cards.lines().skip(1).filter_map(|line| line.split(' ').next()).collect();
    assert!(names.contains(&"raspberry-pi-4"), "{cards}");
    for name in names {
        fs::write(home.path("report.txt"), home.run(&["doctor", "--card", name]).success())
            .unwrap();
        assert_eq!(advertised("report.txt"), advertised(name), "{name}");
    }
}
