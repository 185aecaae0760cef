//! wl-clipboard, the primary selection, and data control.

use std::io::read_to_string;
use std::os::fd::AsFd;

use overplane_tests::client::{Clipboard, Locker, Seat, Window};
use overplane_tests::fixture::Overplane;
use overplane_tests::picture::Image;
use overplane_tests::program::Program;
use overplane_tests::wait;
use wayland_protocols::ext::data_control::v1::client::ext_data_control_device_v1 as control;
use wayland_protocols::ext::data_control::v1::client::ext_data_control_manager_v1::ExtDataControlManagerV1;
use wayland_protocols::wp::primary_selection::zv1::client::zwp_primary_selection_device_manager_v1::ZwpPrimarySelectionDeviceManagerV1;
use wayland_protocols::wp::primary_selection::zv1::client::zwp_primary_selection_device_v1 as primary;

use crate::stage;

/// Returns once wl-paste gets the text. `options` are for both programs.
fn wl_copy(overplane: &Overplane, options: &[&str], text: &str) -> Program {
    let copy =
        Program::start(overplane.command("wl-copy").args(options).args(["--foreground", text]));
    wait::until("wl-paste to get the text", || {
        Program::start(overplane.command("wl-paste").args(options).arg("-n")).wait().stdout == text
    });
    copy
}

#[test]
fn wl_copy_fills_each_selection_for_wl_paste_for_windows_and_for_clipboard_managers() {
    let overplane = stage::start();
    let _owners = [wl_copy(&overplane, &[], "copied"), wl_copy(&overplane, &["-p"], "marked")];
    assert_eq!(overplane.run("wl-paste -n").success(), "copied");

    let client = overplane.client();
    let (seat, queue) = (client.global(), client.queue());
    let device = client.global::<ExtDataControlManagerV1>().get_data_device(&seat, queue, ());
    let offer = client.next(&device, "the clipboard", |event| match event {
        control::Event::Selection { id } => id,
        _ => None,
    });
    let (pasted, writer) = std::io::pipe().unwrap();
    offer.receive(Clipboard::TEXT.to_owned(), writer.as_fd());
    client.roundtrip();
    drop(writer);
    assert_eq!(read_to_string(pasted).unwrap(), "copied");

    let device = client.global::<ZwpPrimarySelectionDeviceManagerV1>().get_device(&seat, queue, ());
    assert!(client.events(&device).is_empty(), "only the focused client is told");
    let _window = Window::showing(&client, "editor", &Image::pattern(64, 64, 0));
    let offer = client.next(&device, "the primary selection", |event| match event {
        primary::Event::Selection { id } => id,
        _ => None,
    });
    let (pasted, writer) = std::io::pipe().unwrap();
    offer.receive(Clipboard::TEXT.to_owned(), writer.as_fd());
    client.roundtrip();
    drop(writer);
    assert_eq!(read_to_string(pasted).unwrap(), "marked");
}

#[test]
fn wl_paste_gets_what_a_window_has_copied() {
    let overplane = stage::start();
    let client = overplane.client();
    let (seat, clipboard) = (Seat::new(&client), Clipboard::new(&client));
    let window = Window::showing(&client, "editor", &Image::pattern(64, 64, 0));
    let source = clipboard.copy(seat.wait_for_focus(&window));
    let mut paste = Program::start(overplane.command("wl-paste").arg("-n"));
    clipboard.serve(&source, "über planes");
    assert_eq!(paste.wait().success(), "über planes");
}

#[test]
fn nothing_can_be_pasted_while_the_session_is_locked() {
    let overplane = stage::start();
    let _owners = [wl_copy(&overplane, &[], "copied"), wl_copy(&overplane, &["-p"], "marked")];
    let locker = Locker::lock(&overplane.client());
    assert_eq!(overplane.run("wl-paste -n").stdout, "");
    assert_eq!(overplane.run("wl-paste -n -p").stdout, "");
    locker.unlock();
    assert_eq!(overplane.run("wl-paste -n").success(), "copied");
}
