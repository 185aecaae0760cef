//! `overplane msg`, and the socket behind it.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;

use overplane_tests::client::Window;
use overplane_tests::fixture::{Control, binary};
use overplane_tests::picture::{Image, Picture};
use overplane_tests::program::Program;
use overplane_tests::wait;
use serde_json::{Value, json};

use crate::stage;

#[test]
fn msg_prints_tables_for_people_and_json_for_scripts() {
    let overplane = stage::start();
    let _window =
        Window::showing(&overplane.client(), "org.example.App", &Image::pattern(200, 100, 0));
    overplane.stats();
    for command in ["planes", "stats", "outputs", "windows"] {
        let mut printed: Value =
            serde_json::from_str(&overplane.msg(&[command, "--json"]).success()).unwrap();
        let mut answered = overplane.request(json!({ "command": command }));
        // Asking changes it.
        for reply in [&mut printed, &mut answered] {
            reply.as_object_mut().unwrap().remove("heap_bytes");
        }
        assert_eq!(printed, answered);
    }
    let table = overplane.msg(&["planes"]).success();
    let reason = overplane.layer_at(stage::centred((200, 100))).reason.unwrap();
    assert!(
        table.lines().any(|line| line.contains("org.example.App") && line.contains(&reason)),
        "{table}"
    );
}

#[test]
fn msg_screenshot_writes_where_the_caller_stands() {
    let overplane = stage::start();
    let image = Image::pattern(640, 480, 0);
    let _window = Window::showing(&overplane.client(), "a", &image);
    let folder = tempfile::tempdir().unwrap();
    let mut msg = overplane.command(binary());
    msg.args(["msg", "screenshot", "shot.png"]).current_dir(&folder);
    Program::start(&mut msg).wait().success();
    Picture::load(&folder.path().join("shot.png"))
        .assert_matches(&stage::empty().with(&image, (0, 0)), "the file");
}

#[test]
fn a_screenshot_that_cannot_be_taken_says_why() {
    let overplane = stage::start();
    overplane.msg(&["screenshot", "absent/shot.png"]).assert_refusal(&["absent/shot.png"]);
    overplane
        .msg(&["screenshot", "shot.png", "--output", "VGA-9"])
        .assert_refusal(&["VGA-9", "HDMI-A-1"]);
}

#[test]
fn a_clients_names_stay_text() {
    let overplane = stage::start();
    let name = "\x1b[2J\"\\\n\u{9b}é";
    let window = Window::showing(&overplane.client(), name, &Image::pattern(64, 64, 0));
    window.toplevel.set_title(name.to_owned());
    window.commit();

    assert_eq!(overplane.window(name).title.as_deref(), Some(name));
    for command in ["planes", "windows"] {
        let table = overplane.msg(&[command]).success();
        assert!(table.contains('é') && !table.contains(['\x1b', '\u{9b}']), "{table:?}");
    }
}

#[test]
fn a_bad_request_gets_an_error_and_the_connection_goes_on() {
    let overplane = stage::start();
    let mut control = Control::connect(&overplane.control_path());
    let requests: [&[u8]; 6] = [
        b"planes\n",
        b"\xff\xfe\n",
        b"{\"command\":\"dance\"}\n",
        b"{\"command\":\"screenshot\"}\n",
        b"{\"command\":\"screenshot\",\"path\":\"relative.png\"}\n",
        b"{\"command\":\"key\",\"code\":-1,\"pressed\":true}\n",
    ];
    for request in requests {
        control.send(request);
        assert!(control.reply()["error"].is_string(), "{}", request.escape_ascii());
    }
    assert!(control.request(&json!({ "command": "stats" }))["outputs"].is_array());
}

#[test]
fn a_pointer_sent_far_off_the_screen_stops_at_its_edge() {
    let overplane = stage::start();
    overplane.request(json!({ "command": "pointer-move", "x": 1e300, "y": -1e300 }));
    let cursor = overplane.layers().pop().unwrap();
    assert!(cursor.role == "cursor" && cursor.rect.contains(639, 0), "{cursor:#?}");
}

#[test]
fn half_a_request_holds_nobody_else_up() {
    let overplane = stage::start();
    let mut slow = Control::connect(&overplane.control_path());
    slow.send(b"{\"command\":");
    overplane.assert_shows(&stage::empty());
    slow.send(b"\"windows\"}\n");
    assert_eq!(slow.reply(), json!({ "windows": [] }));
}

#[test]
fn msg_does_not_guess_between_two_compositors() {
    let (session, other) = (stage::start(), stage::start());
    let mut command = session.command(binary());
    command.env("OVERPLANE_SOCKET", other.control_path()).args(["msg", "quit"]);
    Program::start(&mut command).wait().assert_refusal(&["different compositors"]);
}

#[test]
fn the_socket_is_its_owners_alone() {
    let overplane = stage::start();
    let path = overplane.control_path();
    assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o600);
    if !rustix::process::geteuid().is_root() {
        // Unlike the macros, this is not captured.
        return std::io::stderr().write_all(b"another user left out: that takes root\n").unwrap();
    }
    for opened in [overplane.home().path(""), overplane.home().runtime_dir(), path] {
        fs::set_permissions(opened, Permissions::from_mode(0o777)).unwrap();
    }
    let path = overplane.control_path();
    let stranger = std::thread::spawn(move || {
        // SAFETY: unlike the C library's call, the bare one changes this thread only.
        assert_eq!(unsafe { libc::syscall(libc::SYS_setresuid, -1, 65534, -1) }, 0);
        Control::connect(&path).reply()
    });
    assert_eq!(stranger.join().unwrap()["error"], "this compositor belongs to another user");
    overplane.stats();
}

#[test]
fn a_long_line_and_a_connection_too_many_are_told_their_limit() {
    let overplane = stage::start();
    let connect = || Control::connect(&overplane.control_path());
    let mut all: Vec<_> = (0..128).map(|_| connect()).collect();
    assert_eq!(connect().reply()["error"], "over the limit of 128 control connections");

    let request = r#"{"command":"windows"}"#;
    all[127].send(format!("{}{request}\n", " ".repeat(65535 - request.len())).as_bytes());
    assert_eq!(all[127].reply(), json!({ "windows": [] }));
    all[127].send(&[b' '; 65537]);
    assert_eq!(all[127].reply()["error"], "over the limit of 65536 bytes in a request");
    drop(all);
    wait::until("room for another", || overplane.msg(&["windows"]).status.success());
}

#[test]
fn a_caller_that_never_reads_holds_nobody_up() {
    let overplane = stage::start();
    let window = Window::new(&overplane.client(), &"x".repeat(2000));
    let buffer = window.show(&Image::pattern(64, 64, 0));
    let mut deaf = Control::connect(&overplane.control_path());
    // The replies are far more than a socket holds.
    deaf.send(&b"{\"command\":\"windows\"}\n".repeat(1000));
    let before = overplane.stats().frames;
    (0..30).for_each(|_| window.present(&buffer));
    assert!(overplane.stats().frames >= before + 30);
    (0..1000).for_each(|_| assert!(deaf.reply()["windows"].is_array()));
}
