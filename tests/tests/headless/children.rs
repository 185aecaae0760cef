//! The programs that the compositor starts get nothing of its own, and are not left as zombies.

use std::fs;
use std::os::unix::net::UnixStream;

use overplane_tests::client::{Client, Window};
use overplane_tests::fixture::{Control, Home, binary};
use overplane_tests::picture::Image;
use overplane_tests::program::Program;
use overplane_tests::wait;

/// Stands in for each kind of child, and sleeps where it can be looked at.
const SLEEPER: &str = "#!/bin/sh\nexec \"$HOME/nap\" 1000\n";
const CONFIG: &str = r#"
session.autostart = ["exec sleeper"]
bindings."Super+d" = "run exec sleeper"
"#;
/// As a careless parent leaves things.
const PARENT: &str = r#"trap '' INT QUIT CHLD USR1; ulimit -Sn 700; exec "$@" 7</dev/null"#;

fn children_of(parent: u32) -> Vec<u32> {
    let is_child = |pid: &u32| read(*pid, "status").contains(&format!("\nPPid:\t{parent}\n"));
    let entries = fs::read_dir("/proc").unwrap();
    entries.filter_map(|it| it.ok()?.file_name().to_str()?.parse().ok()).filter(is_child).collect()
}

fn read(pid: u32, file: &str) -> String {
    fs::read_to_string(format!("/proc/{pid}/{file}")).unwrap_or_default()
}

fn open_files(pid: u32) -> usize {
    fs::read_dir(format!("/proc/{pid}/fd")).unwrap().count()
}

#[test]
fn children_inherit_no_descriptors_signals_or_limits_and_leave_no_zombies() {
    let home = Home::default();
    home.write_config(CONFIG);
    std::os::unix::fs::symlink("/bin/sleep", home.path("nap")).unwrap();
    for name in ["sleeper", "Xwayland"] {
        home.write_script(name, SLEEPER);
    }
    let mut command = home.command("/bin/bash");
    command.env("PATH", format!("{}:/usr/bin:/bin", home.path("").display()));
    command.env("TERMINAL", "sleeper").args(["-c", PARENT, "parent"]).arg(binary());
    command.args(["--backend", "headless", "--mode", "320x240", "--socket", "w", "--", "sleeper"]);
    let mut overplane = Program::start(&mut command);
    overplane.wait_for_line("ready on");
    let sleepers = |count: usize| {
        wait::until_ok("the children to sleep", || {
            let children = children_of(overplane.pid());
            let sleeps = |&pid: &u32| read(pid, "stat").contains("(nap) S");
            let are_all = children.len() == count && children.iter().all(sleeps);
            if are_all { Ok(children) } else { Err(format!("{children:?}")) }
        })
    };
    let first = sleepers(2);
    let is_main = |&pid: &u32| pid == first[0].max(first[1]);

    let client = Client::connect(&home.runtime_dir().join("w"));
    let window = Window::showing(&client, "$(touch hacked)", &Image::pattern(64, 64, 0));
    window.toplevel.set_title("`touch hacked`; touch hacked".to_owned());
    window.commit();
    let mut control = Control::connect(&home.path("run/w.overplane"));
    for keys in ["Super+d", "Super+Return"] {
        control.request(&serde_json::json!({ "command": "chord", "keys": keys }));
    }
    let plain = sleepers(4);
    let environment = read(first[0], "environ");
    let display = environment.split('\0').find_map(|it| it.strip_prefix("DISPLAY=:")).unwrap();
    let x11_client = UnixStream::connect(format!("/tmp/.X11-unix/X{display}")).unwrap();

    let all = sleepers(5);
    for &pid in &all {
        // Xwayland is given six on purpose.
        assert_eq!(open_files(pid), if plain.contains(&pid) { 3 } else { 9 });
        for mask in ["SigBlk", "SigIgn"] {
            let status = read(pid, "status");
            assert!(status.contains(&format!("{mask}:\t{:016}", 0)), "{status}");
        }
        let limits = read(pid, "limits");
        assert!(limits.lines().any(|it| it.contains("open files") && it.contains(" 700 ")));
        assert!(!(read(pid, "environ") + &read(pid, "cmdline")).contains("hacked"));
    }
    assert!(!home.path("hacked").exists());

    drop(x11_client);
    let end = |pid: &u32| {
        let pid = rustix::process::Pid::from_raw(*pid as i32).unwrap();
        rustix::process::kill_process(pid, rustix::process::Signal::INT).unwrap();
    };
    all.iter().filter(|pid| !is_main(pid)).for_each(end);
    end(&sleepers(1)[0]);
    assert_eq!(overplane.wait().status.code(), Some(130));
}
