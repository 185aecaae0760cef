//! Input devices, consoles, and sharing the machine.

use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use overplane_tests::client::{Buffer, Layout, Seat, Surface, Window};
use overplane_tests::fixture::{Launch, Overplane};
use overplane_tests::guest::{
    Card, Monitor, PlaneKind, active_console, console_mode, console_takes_keys, switch_console,
};
use overplane_tests::picture::Image;
use overplane_tests::program::{Program, Signal};
use overplane_tests::scenes::Terminal;
use overplane_tests::{keys, wait};
use tempfile::TempDir;

use crate::stage::{self, USER, VIDEO_GROUP};

pub(crate) fn foot_shows_on_vkms_and_takes_keys_from_qemu() {
    let overplane = stage::small().start();
    let terminal = Terminal::open(&overplane);
    for chord in [&["shift", "o"][..], &["k"], &["ret"]] {
        Monitor::get().chord(chord);
    }
    // An emulated machine can be slow enough for a key to repeat.
    let mut typed: Vec<_> = terminal.typed_line().chars().collect();
    typed.dedup();
    assert_eq!(typed, ['O', 'k']);

    terminal.program.freeze();
    overplane.client().roundtrip();
    let picture = overplane.agreed_screenshot();
    picture.keep("vkms-foot");
    terminal.assert_shown_in(&picture);
}

pub(crate) fn the_tablet_moves_the_cursor_plane_and_clicks() {
    let overplane = stage::small().start();
    let (image, arrow) = (Image::pattern(800, 600, 0), Image::pattern(24, 24, 1).translucent(200));
    let window = Window::showing(&overplane.client(), "a", &image);
    let seat = Seat::new(&window.client);
    Monitor::get().point_at(0.25, 0.5);
    let (serial, position) = seat.wait_for_pointer(&window);
    assert_eq!(position, (200.0, 300.0));
    Monitor::get().click();
    seat.wait_for_press(keys::LEFT_BUTTON);

    let cursor = Surface::new(&window.client);
    seat.pointer.set_cursor(serial, Some(&cursor.wl), 4, 6);
    cursor.show(&arrow);
    overplane.assert_shows(&stage::empty().with(&image, (0, 0)).with(&arrow, (196, 294)));
    let planes = Card::VKMS.planes_in_use();
    let cursor_plane = planes.iter().find(|plane| plane.kind == PlaneKind::Cursor);
    assert_eq!(cursor_plane.map(|plane| plane.rect.origin()), Some((196, 294)), "{planes:#?}");
}

pub(crate) fn an_ordinary_user_runs_it_on_virtio_gpu_and_qemu_sees_the_picture() {
    let launch = stage::on_virtio_gpu();
    let overplane = launch.user(USER, VIDEO_GROUP).start();
    let image = Image::pattern(400, 300, 0).translucent(200);
    let window = Window::showing(&overplane.client(), "a", &image);
    let seat = Seat::new(&window.client);

    let expected = stage::empty().with(&image, (200, 150));
    wait::until_ok("QEMU to show the window", || Monitor::get().screendump(0).compare(&expected));
    Monitor::get().chord(&["a"]);
    assert_eq!(seat.next_key(), (keys::A, true));

    Monitor::get().point_at(0.5, 0.5);
    let (serial, position) = seat.wait_for_pointer(&window);
    assert_eq!(position, (200.0, 150.0));
    Monitor::get().click();
    seat.wait_for_press(keys::LEFT_BUTTON);
    // QEMU leaves a cursor plane out of its picture.
    seat.pointer.set_cursor(serial, None, 0, 0);
    let answer = Image::pattern(400, 300, 1);
    window.show(&answer);
    let expected = stage::empty().with(&answer, (200, 150));
    wait::until_ok("QEMU to show the answer", || Monitor::get().screendump(0).compare(&expected));
}

/// Puts a window on an overlay and the cursor on its plane.
fn use_every_kind_of_plane(overplane: &Overplane) -> Window {
    let window = Window::showing(&overplane.client(), "a", &Image::quadrants(800, 600));
    let rect = stage::centred((256, 128));
    let sheet = window.subsurface(rect.x, rect.y);
    let buffer = Buffer::new(&window.client, &Image::pattern(256, 128, 0), Layout::OPAQUE);
    overplane.move_pointer(20, 20);
    overplane.earn_plane(&sheet, &buffer, rect);
    stage::overlay_at(rect);
    assert_eq!(console_mode(), "graphics");
    window
}

#[track_caller]
fn wait_for_the_text_console() {
    wait::until_ok("the text console, alone on the screen", || {
        match (&Card::VKMS.planes_in_use()[..], console_mode().as_str()) {
            ([only], "text") if only.owner == "[fbcon]" => Ok(()),
            state => Err(format!("{state:#?}")),
        }
    });
}

pub(crate) fn switching_consoles_leaves_no_plane_behind_and_comes_back() {
    let overplane = stage::small().start();
    let window = use_every_kind_of_plane(&overplane);
    let seat = Seat::new(&window.client);
    let picture = overplane.agreed_screenshot();

    Monitor::get().chord(&["ctrl", "alt", "f2"]);
    wait::until("tty2", || active_console() == "tty2");
    wait_for_the_text_console();

    switch_console(1);
    window.commit_frame();
    wait::until("our picture to return", || {
        Card::VKMS.plane_owners().contains(&"overplane".into())
    });
    overplane.assert_shows(&picture);
    seat.pending_keys();
    wait::until("keys to arrive again", || {
        Monitor::get().chord(&["a"]);
        seat.pending_keys().contains(&(keys::A, true))
    });
}

pub(crate) fn sigterm_and_the_quit_key_give_the_console_back() {
    let ways: [fn(&Overplane); 2] = [
        |overplane| overplane.program().signal(Signal::TERM),
        |_| Monitor::get().chord(&["ctrl", "alt", "backspace"]),
    ];
    for quit in ways {
        let mut overplane = stage::small().start();
        let _window = use_every_kind_of_plane(&overplane);
        quit(&overplane);
        overplane.wait().success();
        wait_for_the_text_console();
    }
}

pub(crate) fn a_crash_or_a_fatal_error_gives_the_console_back() {
    // A seat manager of our own, whose end is the fatal error.
    let folder = TempDir::new().unwrap();
    let mut unshare = Command::new("unshare");
    unshare.args(["--mount", "sh", "-c", "mount --bind \"$0\" /run && exec seatd -l info"]);
    let mut seatd = Program::start(unshare.arg(folder.path()));
    seatd.wait_for_line("seatd started");

    for signal in [Some(Signal::KILL), Some(Signal::ABORT), None] {
        let mut overplane =
            stage::small().env("SEATD_SOCK", folder.path().join("seatd.sock")).start();
        let _window = use_every_kind_of_plane(&overplane);
        match signal {
            Some(signal) => overplane.program().signal(signal),
            None => seatd.signal(Signal::TERM),
        }
        let outcome = overplane.wait_for_crash();
        assert_eq!(outcome.status.signal(), signal.map(Signal::as_raw), "{outcome:#?}");
        assert_eq!(
            outcome.stderr.contains("the seat manager has ended"),
            signal.is_none(),
            "{outcome:#?}"
        );
        wait_for_the_text_console();
        wait::until("the console to take keys", console_takes_keys);
    }
}

pub(crate) fn auto_picks_kms_where_there_is_a_seat_and_a_card() {
    let outcome = Launch::backend("auto").args(["--", "sh", "-c", "exit 7"]).run();
    assert!(
        outcome.status.code() == Some(7) && outcome.stderr.contains("backend kms"),
        "{outcome:#?}"
    );
    wait_for_the_text_console();
}

pub(crate) fn a_card_in_use_is_refused() {
    let master = Card::VKMS.open();
    stage::small().run().assert_refusal(&[&Card::VKMS.path(), "in use"]);
    drop(master);
    wait_for_the_text_console();
}

pub(crate) fn a_second_compositor_is_refused_and_the_first_carries_on() {
    let overplane = stage::small().start();
    stage::small().run().assert_refusal(&["in use"]);
    Launch::backend("auto").args(["--", "true"]).run().success();
    assert_eq!(console_mode(), "graphics");
    let image = Image::pattern(400, 300, 0);
    let _window = Window::showing(&overplane.client(), "a", &image);
    overplane.assert_shows(&stage::empty().with(&image, (200, 150)));
}
