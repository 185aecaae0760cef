//! Debian's own X11 programs, by way of Xwayland.

use std::fs;
use std::path::Path;
use std::process::Command;

use overplane_tests::client::{Locker, Window};
use overplane_tests::fixture::{Launch, Overplane, Source};
use overplane_tests::picture::{Color, Image, Picture, Rect};
use overplane_tests::program::{Outcome, Program, Signal};
use overplane_tests::{keys, scenes, wait};
use rustix::process::{Pid, kill_process};

use crate::stage;

const PAPER: Color = [0x20, 0x40, 0x60];
const INK: Color = [255, 255, 0];
const MENU: Color = [0xc0, 0x20, 0x60];

struct Session {
    overplane: Overplane,
    display: String,
}

impl Session {
    fn start(launch: Launch) -> Self {
        let script = r#"echo "$DISPLAY" > display; exec sleep 1000"#;
        let overplane = launch.args(["--", "/bin/sh", "-c", script]).start();
        Self { display: line_in(&overplane, "display"), overplane }
    }

    fn command(&self, program: &str) -> Command {
        let mut command = self.overplane.command(program);
        command.env("DISPLAY", &self.display);
        command
    }

    fn run(&self, program: &str, arguments: &[&str]) -> Outcome {
        Program::start(self.command(program).args(arguments)).wait()
    }

    /// An xterm that greets, and notes the first line that is typed in a file named as its class.
    fn xterm(&self, class: &str, options: &[&str]) -> (Program, Rect) {
        let script =
            format!("echo Hello, X11; read -r line; echo $line > {class}; exec sleep 1000");
        let mut xterm = self.command("xterm");
        xterm.args(["-class", class, "-geometry", "40x10", "-bg", "#204060", "-fg", "#ffff00"]);
        xterm.args(["-xrm", "xterm*mainMenu*background: #c02060"]).args(options);
        let program = Program::start(xterm.args(["-e", "sh", "-c", &script]));
        let rect = self.overplane.window(class).rect;
        self.wait_for_picture("xterm's greeting", |picture| {
            let rect = self.overplane.window(class).rect;
            picture.count(rect, INK) > 100 && is_mostly(picture, rect, PAPER)
        });
        (program, rect)
    }

    fn wait_for_picture(&self, what: &str, is_right: impl Fn(&Picture) -> bool) -> Picture {
        wait::until_ok(what, || {
            Some(self.overplane.screenshot(Source::Scanout)).filter(&is_right).ok_or("not shown")
        })
    }

    fn servers(&self) -> Vec<Pid> {
        let parent = format!("\nPPid:\t{}\n", self.overplane.program().pid());
        let server = |entry: fs::DirEntry| {
            let read = |name| fs::read_to_string(entry.path().join(name)).ok();
            let is_ours = read("status")?.contains(&parent);
            let is_server =
                is_ours && read("cmdline")?.starts_with(&format!("Xwayland\0{}\0", self.display));
            Pid::from_raw(entry.file_name().to_str()?.parse().ok()?).filter(|_| is_server)
        };
        fs::read_dir("/proc").unwrap().filter_map(|entry| server(entry.ok()?)).collect()
    }
}

fn line_in(overplane: &Overplane, file: &str) -> String {
    wait::until_ok(&format!("a line in {file}"), || {
        let text = fs::read_to_string(overplane.home().path(file)).unwrap_or_default();
        text.strip_suffix('\n').map(str::to_owned).ok_or("none arrived")
    })
}

fn is_mostly(picture: &Picture, rect: Rect, color: Color) -> bool {
    picture.count(rect, color) * 10 > rect.width * rect.height * 7
}

#[test]
fn xterm_starts_xwayland_shows_its_text_opens_its_menu_and_takes_keys() {
    let session = Session::start(Launch::small());
    let overplane = &session.overplane;
    assert_eq!(session.servers(), []);
    let (_xterm, rect) = session.xterm("XTerm", &[]);
    assert_eq!(session.servers().len(), 1);
    assert_eq!(rect, stage::centred(rect.size()));

    let (x, y) = rect.at(150, 20);
    overplane.move_pointer(x, y);
    overplane.key(keys::CTRL, true);
    overplane.left_button(true);
    let menu = wait::until_ok("the menu", || {
        let menu = overplane.layers().into_iter().find(|layer| layer.role == "popup");
        menu.map(|layer| layer.rect).ok_or("no popup")
    });
    assert!(menu.contains(x, y), "{menu:?} is not under the pointer");
    session
        .wait_for_picture("the menu", |picture| is_mostly(picture, menu, MENU))
        .keep("xterm-menu");
    assert_eq!(overplane.windows().len(), 1, "a menu is no window");
    overplane.move_pointer(1, 1);
    overplane.left_button(false);
    overplane.key(keys::CTRL, false);
    session.wait_for_picture("no menu", |picture| picture.count(stage::SCREEN, MENU) == 0);

    // The pointer is over neither, so only the focus can lead the keys.
    let (_second, _) = session.xterm("Second", &[]);
    for chord in [&[keys::A][..], &[keys::ENTER]] {
        overplane.chord(chord);
    }
    assert_eq!(line_in(overplane, "Second"), "a");
    overplane.click(rect.x + 5, rect.y + 5);
    overplane.move_pointer(1, 1);
    for chord in [&[keys::SHIFT, keys::O][..], &[keys::K], &[keys::ENTER]] {
        overplane.chord(chord);
    }
    assert_eq!(line_in(overplane, "XTerm"), "Ok");
    let echo = Rect::new(rect.x, rect.y + 16, 14, 11);
    session.wait_for_picture("the echo", |picture| picture.count(echo, INK) > 10).keep("xterm");
}

#[test]
fn an_x11_window_moves_resizes_renames_and_fills_the_output_as_it_asks() {
    let session = Session::start(Launch::small());
    let overplane = &session.overplane;
    let (_xterm, _) = session.xterm("Asks", &[]);
    let act = |action: &[&str]| {
        session.run("xdotool", &[&["search", "--class", "Asks"], action].concat()).success()
    };
    act(&["windowsize", "300", "200", "windowmove", "30", "40", "set_window", "--name", "renamed"]);
    wait::until_ok("the window to follow", || {
        let window = overplane.window("Asks");
        let wanted = (Rect::new(30, 40, 300, 200), Some("renamed"));
        ((window.rect, window.title.as_deref()) == wanted)
            .then_some(())
            .ok_or(format!("{window:?}"))
    });

    for (is_full, rect) in [(true, stage::SCREEN), (false, Rect::new(30, 40, 300, 200))] {
        overplane.chord(&[keys::ALT, keys::ENTER]);
        wait::until("xterm's own fullscreen key to act", || {
            let window = overplane.window("Asks");
            (window.fullscreen, window.rect) == (is_full, rect)
        });
    }

    let _full = session.xterm("Full", &["-fullscreen"]);
    wait::until("fullscreen", || overplane.window("Full").fullscreen);
    session.wait_for_picture("a full screen", |picture| is_mostly(picture, stage::SCREEN, PAPER));
}

#[test]
fn selections_cross_both_ways_from_the_very_first_x11_client_on() {
    let session = Session::start(Launch::small());
    let long: String = (0..300_000).map(|number| format!("{number} ")).collect();
    let cases = [
        ("clipboard", &[][..], "UTF8_STRING", "text/plain;charset=utf-8", "über planes"),
        ("primary", &["--primary"], "UTF8_STRING", "text/plain", "selected"),
        ("clipboard", &[], "image/svg+xml", "image/svg+xml", &long),
    ];
    for (selection, which, target, mime_type, data) in cases {
        let wl_paste = [which, &["--no-newline", "--type", mime_type]].concat();
        let xclip = ["-selection", selection, "-target", target];
        let is_pasted = |program, arguments: &[&str], expected: &str| {
            session.run(program, arguments).stdout == expected
        };

        fs::write(session.overplane.home().path("data"), data).unwrap();
        let script =
            format!("exec wl-copy --foreground {} --type '{mime_type}' < data", which.concat());
        let _wl_copy = Program::start(session.command("sh").args(["-c", &script]));
        wait::until("wl-copy to copy", || is_pasted("wl-paste", &wl_paste, data));
        let pasted = session.run("xclip", &[&xclip[..], &["-out"]].concat()).success();
        assert!(pasted == data, "{} bytes of {} in {mime_type}", pasted.len(), data.len());

        let answer = format!("re: {data}");
        fs::write(session.overplane.home().path("answer"), &answer).unwrap();
        let holder =
            Program::start(session.command("xclip").args(xclip).args(["-quiet", "answer"]));
        wait::until("xclip's text to cross", || is_pasted("wl-paste", &wl_paste, &answer));
        drop(holder);
        wait::until("the selection to go with its holder", || {
            !session.run("wl-paste", &[which, &["--list-types"]].concat()).status.success()
        });
    }
}

#[test]
fn a_crash_of_xwayland_takes_only_its_windows_and_the_next_client_starts_it_again() {
    let mut session = Session::start(Launch::small());
    let image = Image::pattern(64, 64, 0);
    let _native = Window::showing(&session.overplane.client(), "native", &image);
    let (mut xterm, _) = session.xterm("Before", &[]);

    kill_process(session.servers()[0], Signal::KILL).unwrap();
    xterm.wait();
    session.overplane.wait_for_log("Xwayland failed");
    wait::until("its window to go", || session.overplane.windows().len() == 1);
    session.overplane.assert_shows(&stage::empty().with(&image, stage::centred((64, 64)).origin()));
    assert!(session.overplane.window("native").focused);
    assert_eq!(session.servers(), []);

    let _xterm = session.xterm("After", &[]);
    scenes::assert_idle(&session.overplane);
    let server = session.servers()[0];
    let lock = format!("/tmp/.X{}-lock", &session.display[1..]);
    let own_lock = format!("{:>10}\n", session.overplane.program().pid());
    assert_eq!(fs::read_to_string(&lock).unwrap(), own_lock);
    session.overplane.program().signal(Signal::TERM);
    let log = session.overplane.wait().stderr;
    assert_eq!(log.matches("WARN").count(), 1, "{log}");
    assert!(!Path::new(&format!("/proc/{}", server.as_raw_nonzero())).exists());
    // Another test's compositor may have the number by now.
    assert_ne!(fs::read_to_string(&lock).unwrap_or_default(), own_lock);
}

#[test]
fn an_xwayland_that_cannot_start_turns_its_client_away() {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink("/bin/false", folder.path().join("Xwayland")).unwrap();
    let path = format!("{}:/usr/bin:/bin", folder.path().display());
    let mut session = Session::start(Launch::small().env("PATH", path));
    assert!(session.run("xclip", &["-out"]).stderr.contains("open display"));
    session.overplane.wait_for_log("ended while starting");
}

#[test]
fn there_is_no_display_if_xwayland_is_missing_or_turned_off() {
    let missing = Launch::small().env("PATH", "/nonexistent");
    for (launch, lines) in [(missing, 1), (Launch::small().config("xwayland.enabled = false"), 0)] {
        let command = ["--", "/bin/sh", "-c", "echo ${DISPLAY-unset}"];
        let outcome = launch.env("DISPLAY", ":none").args(command).run();
        assert_eq!(outcome.stderr.matches("Xwayland").count(), lines, "{outcome:#?}");
        assert_eq!(outcome.success(), "unset\n");
    }
}

#[test]
fn compositors_side_by_side_have_displays_of_their_own() {
    let [one, other] = [(); 2].map(|()| Session::start(Launch::small()));
    assert_ne!(one.display, other.display);
    let _xterm = other.xterm("XTerm", &[]);
    assert_eq!((one.overplane.windows().len(), one.servers()), (0, vec![]));
}

#[test]
fn an_x11_client_cannot_paste_what_was_copied_in_wayland_while_the_session_is_locked() {
    let session = Session::start(Launch::small());
    let _copy = Program::start(session.command("wl-copy").args(["--foreground", "secret"]));
    let paste = || session.run("xclip", &["-selection", "clipboard", "-out"]).stdout;
    wait::until("xclip to paste", || paste() == "secret");
    let locker = Locker::lock(&session.overplane.client());
    assert_eq!(paste(), "");
    locker.unlock();
    assert_eq!(paste(), "secret");
}
