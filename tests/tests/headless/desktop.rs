//! Arranging windows by hand and by key, and the kiosk.

use overplane_tests::client::{Clipboard, Seat, Surface, Window};
use overplane_tests::fixture::{Launch, Overplane};
use overplane_tests::keys::{self, ALT, SHIFT, SUPER};
use overplane_tests::picture::{Image, Rect};
use overplane_tests::wait;
use serde_json::json;
use wayland_client::protocol::wl_data_device;
use wayland_client::protocol::wl_data_device_manager::DndAction;
use wayland_protocols::xdg::decoration::zv1::client::zxdg_decoration_manager_v1::ZxdgDecorationManagerV1;
use wayland_protocols::xdg::decoration::zv1::client::zxdg_toplevel_decoration_v1::{
    self as decoration, Mode,
};
use wayland_protocols::xdg::shell::client::xdg_toplevel::{ResizeEdge, State};

use crate::stage::{self, SCREEN};

const ONE: u32 = 2;
const TWO: u32 = 3;
const TAB: u32 = 15;
const H: u32 = 35;
const LEFT: u32 = 105;
const DOWN: u32 = 108;
/// Where a first window of 200x100 lies.
const FIRST: Rect = Rect::new(220, 190, 200, 100);

fn open(overplane: &Overplane, app_id: &str) -> Window {
    Window::showing(&overplane.client(), app_id, &Image::pattern(200, 100, 0))
}

/// Draws at the next size that is asked for, which has to be this one.
fn follow(window: &Window, size: (i32, i32)) {
    window.configure_where(&format!("the size {size:?}"), |configure| configure.size == size);
    window.show(&Image::pattern(size.0, size.1, 0));
}

fn focused(overplane: &Overplane) -> Option<String> {
    overplane.windows().into_iter().find(|window| window.focused)?.app_id
}

fn stacking(overplane: &Overplane) -> Vec<String> {
    overplane.windows().into_iter().filter_map(|window| window.app_id).collect()
}

fn drag_with_super(overplane: &Overplane, button: &str, from: (i32, i32), to: (i32, i32)) {
    let press =
        |pressed| json!({ "command": "pointer-button", "button": button, "pressed": pressed });
    overplane.move_pointer(from.0, from.1);
    overplane.key(SUPER, true);
    overplane.request(press(true));
    overplane.key(SUPER, false);
    overplane.move_pointer(to.0, to.1);
    overplane.request(press(false));
}

#[test]
fn a_client_moves_and_resizes_its_window_only_with_a_press_that_is_still_down() {
    let overplane = stage::start();
    let window = open(&overplane, "a");
    let seat = Seat::new(&window.client);
    let press_at = |x, y| {
        overplane.move_pointer(x, y);
        overplane.left_button(true);
        seat.wait_for_press(keys::LEFT_BUTTON)
    };
    let serial = press_at(300, 200);
    window.toplevel._move(&seat.wl, serial);
    window.client.roundtrip();
    overplane.move_pointer(200, 150);
    overplane.left_button(false);
    window.toplevel._move(&seat.wl, serial);
    window.client.roundtrip();
    overplane.move_pointer(500, 400);
    assert_eq!(overplane.window("a").rect, Rect::new(120, 140, 200, 100));

    window.toplevel.set_min_size(0, 80);
    window.commit();
    window.toplevel.resize(&seat.wl, press_at(121, 141), ResizeEdge::TopLeft);
    window.client.roundtrip();
    overplane.move_pointer(91, 200);
    follow(&window, (230, 80));
    overplane.left_button(false);
    assert_eq!(overplane.window("a").rect, Rect::new(90, 160, 230, 80));
}

#[test]
fn super_drags_and_resizes_unseen_by_the_client() {
    let overplane = stage::start();
    let window = open(&overplane, "a");
    let seat = Seat::new(&window.client);
    drag_with_super(&overplane, "left", (300, 200), (250, 260));
    assert_eq!(overplane.window("a").rect, Rect::new(170, 250, 200, 100));
    drag_with_super(&overplane, "right", (360, 340), (400, 320));
    follow(&window, (240, 80));
    assert_eq!(overplane.window("a").rect, Rect::new(170, 250, 240, 80));
    overplane.click(200, 260);
    assert_eq!(
        [seat.next_button(), seat.next_button()],
        [true, false].map(|down| (keys::LEFT_BUTTON, down))
    );
}

#[test]
fn a_window_snaps_by_drag_and_by_key_and_gets_its_place_back() {
    let overplane = stage::start();
    let window = open(&overplane, "a");
    drag_with_super(&overplane, "left", (300, 200), (9999, 240));
    follow(&window, (320, 480));
    assert_eq!(overplane.window("a").rect, Rect::new(320, 0, 320, 480));
    overplane.chord(&[SUPER, LEFT]);
    follow(&window, (320, 480));
    assert_eq!(overplane.window("a").rect, Rect::new(0, 0, 320, 480));
    overplane.chord(&[SUPER, DOWN]);
    follow(&window, FIRST.size());
    assert_eq!(overplane.window("a").rect, FIRST);
}

#[test]
fn alt_tab_goes_through_the_windows_by_last_use_and_brings_back_a_minimized_one() {
    let overplane = stage::start();
    let _windows = ["a", "b", "c"].map(|app_id| open(&overplane, app_id));
    overplane.chord(&[ALT, TAB]);
    assert_eq!(stacking(&overplane), ["a", "c", "b"]);
    overplane.key(ALT, true);
    (0..2).for_each(|_| overplane.chord(&[TAB]));
    overplane.key(ALT, false);
    assert_eq!(stacking(&overplane), ["c", "b", "a"]);

    overplane.chord(&[SUPER, H]);
    assert_eq!(focused(&overplane).as_deref(), Some("b"));
    assert!(overplane.layers().iter().all(|layer| layer.app_id.as_deref() != Some("a")));
    overplane.chord(&[ALT, SHIFT, TAB]);
    assert_eq!(focused(&overplane).as_deref(), Some("a"));
}

#[test]
fn a_workspace_shows_and_focuses_only_its_own_windows() {
    let overplane = stage::start();
    let (first, second) = (Image::pattern(200, 100, 0), Image::pattern(100, 200, 1));
    let _windows = [("a", &first), ("b", &second)]
        .map(|(id, image)| Window::showing(&overplane.client(), id, image));
    overplane.chord(&[SUPER, SHIFT, TWO]);
    for (key, app_id, image) in [(ONE, "a", &first), (TWO, "b", &second)] {
        overplane.chord(&[SUPER, key]);
        assert_eq!(focused(&overplane).as_deref(), Some(app_id));
        overplane.assert_shows(&stage::empty().with(image, stage::centred(image.size()).origin()));
    }
}

#[test]
fn a_dialog_opens_over_its_parent_and_stays_above_it() {
    let overplane = stage::start();
    let parent = open(&overplane, "parent");
    drag_with_super(&overplane, "left", (300, 200), (100, 100));
    let dialog = Window::unconfigured(&parent.client, "dialog");
    dialog.toplevel.set_parent(Some(&parent.toplevel));
    dialog.wl.commit();
    dialog.configure_where("the first configure", |_| true);
    dialog.show(&Image::pattern(60, 40, 0));
    assert_eq!(overplane.window("dialog").rect, Rect::new(90, 120, 60, 40));

    let _other = open(&overplane, "other");
    overplane.click(25, 95);
    assert_eq!(stacking(&overplane), ["other", "parent", "dialog"]);
    assert_eq!(focused(&overplane).as_deref(), Some("parent"));
}

#[test]
fn only_the_client_in_use_can_pass_the_focus_on() {
    let overplane = stage::start();
    let [behind, in_use] = ["behind", "in-use"].map(|app_id| open(&overplane, app_id));
    Seat::new(&in_use.client).wait_for_focus(&in_use);
    for (giver, expected) in [(&behind, "in-use"), (&in_use, "behind")] {
        behind.activate(giver.client.activation_token());
        assert_eq!(focused(&overplane).as_deref(), Some(expected));
    }
}

#[test]
fn text_is_dragged_from_one_client_to_another_under_its_icon() {
    let overplane = Launch::small().config("cursor.hidden = true").start();
    let background = Image::quadrants(640, 480);
    let target = Window::showing(&overplane.client(), "target", &background);
    let origin = open(&overplane, "origin");
    let (seat, from, to) =
        (Seat::new(&origin.client), Clipboard::new(&origin.client), Clipboard::new(&target.client));
    overplane.move_pointer(300, 200);
    overplane.left_button(true);
    let (source, icon, picture) =
        (from.text_source(), Surface::new(&origin.client), Image::pattern(30, 20, 5));
    source.set_actions(DndAction::Copy);
    from.device.start_drag(
        Some(&source),
        &origin.wl,
        Some(&icon.wl),
        seat.wait_for_press(keys::LEFT_BUTTON),
    );
    icon.show(&picture);
    overplane.move_pointer(50, 60);
    let desktop =
        stage::empty().with(&background, (0, 0)).with(&Image::pattern(200, 100, 0), FIRST.origin());
    overplane.assert_shows(&desktop.clone().with(&picture, (50, 60)));

    let (serial, offer) = target.client.next(&to.device, "the drag", |event| match event {
        wl_data_device::Event::Enter { serial, id, .. } => Some((serial, id?)),
        _ => None,
    });
    offer.accept(serial, Some(Clipboard::TEXT.to_owned()));
    offer.set_actions(DndAction::Copy, DndAction::Copy);
    target.client.roundtrip();
    overplane.left_button(false);
    target.client.next(&to.device, "the drop", |event| {
        matches!(event, wl_data_device::Event::Drop).then_some(())
    });
    let pipe = to.paste(&offer);
    from.serve(&source, "dragged");
    assert_eq!(std::io::read_to_string(pipe).unwrap(), "dragged");
    overplane.assert_shows(&desktop);
}

#[test]
fn autostart_and_bindings_run_commands_and_a_binding_can_be_given_back() {
    let config = r#"
        session.autostart = ['echo "$WAYLAND_DISPLAY" > "$XDG_CONFIG_HOME/started"']
        bindings = { "ctrl+A" = 'run echo > "$XDG_CONFIG_HOME/ran"', "Super+h" = "none" }"#;
    let overplane = Launch::small().config(config).start();
    let window = open(&overplane, "a");
    let seat = Seat::new(&window.client);
    overplane.chord(&[keys::CTRL, keys::A]);
    overplane.chord(&[SUPER, H]);
    let pressed: Vec<_> =
        seat.pending_keys().into_iter().filter(|key| key.1).map(|key| key.0).collect();
    assert_eq!(pressed, [keys::CTRL, SUPER, H]);
    let read = |name| std::fs::read_to_string(overplane.home().path(name)).unwrap_or_default();
    wait::until("both commands", || {
        read("config/started") == "wayland-test\n" && read("config/ran") == "\n"
    });
}

#[test]
fn a_kiosk_fills_the_display_without_frames_and_keeps_no_keys() {
    for (arguments, mode) in [(&[][..], Mode::ClientSide), (&["--kiosk"], Mode::ServerSide)] {
        let overplane = Launch::small().args(arguments).start();
        let client = overplane.client();
        let window = Window::unconfigured(&client, "app");
        let manager = client.global::<ZxdgDecorationManagerV1>();
        let frame = manager.get_toplevel_decoration(&window.toplevel, client.queue(), ());
        window.wl.commit();
        let told = client.next(&frame, "a mode", Some);
        assert!(
            matches!(told, decoration::Event::Configure { mode: told } if told.into_result().ok() == Some(mode)),
            "{told:?}"
        );
        if mode == Mode::ClientSide {
            continue;
        }
        follow(&window, SCREEN.size());
        window.toplevel.unset_fullscreen();
        window.toplevel.set_minimized();
        assert!(window.configure_where("an answer", |_| true).has(State::Fullscreen));
        let seat = Seat::new(&client);
        overplane.chord(&[keys::CTRL, ALT, keys::BACKSPACE]);
        assert!(seat.pending_keys().contains(&(keys::BACKSPACE, true)));
        overplane.assert_shows(&stage::empty().with(&Image::pattern(640, 480, 0), (0, 0)));
    }
}
