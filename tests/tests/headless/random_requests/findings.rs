//! Sequences that once brought the compositor down, or hung their client.

use overplane_tests::client::{Popup, Window, Wire};
use overplane_tests::picture::{Image, Rect};
use wayland_client::protocol::wl_data_device_manager::WlDataDeviceManager;
use wayland_client::protocol::wl_shm::WlShm;

use crate::stage;

/// Returns the xdg_surface and the xdg_toplevel.
fn toplevel(wire: &mut Wire) -> (u32, u32) {
    let surface = wire.surface();
    let xdg = wire.xdg_surface(surface);
    (xdg, wire.call(xdg, "get_toplevel", &[]))
}

fn set_title(wire: &mut Wire, words: &[u32]) {
    let (_, toplevel) = toplevel(wire);
    wire.send_words(toplevel, 2, words, &[]);
}

#[test]
fn each_known_offence_gets_its_error() {
    type Offence = fn(&mut Wire);
    let offences: [(&str, Offence); 9] = [
        ("a string is null", |wire| wire.send_words(Wire::REGISTRY, 0, &[1, 0, 1, 3], &[])),
        ("a string is null", |wire| set_title(wire, &[0])),
        ("overrun", |wire| set_title(wire, &[400, 0])),
        ("overrun", |wire| set_title(wire, &[])),
        ("its first zero", |wire| set_title(wire, &[4, u32::MAX])),
        ("descriptor is missing", |wire| {
            let shm = wire.global::<WlShm>();
            wire.call(shm, "create_pool", &[4096, 0]);
        }),
        ("next to itself", |wire| {
            let (child, parent) = (wire.surface(), wire.surface());
            let role = wire.subsurface(child, parent);
            wire.call(role, "place_above", &[child]);
        }),
        ("not a set of actions", |wire| {
            let manager = wire.global::<WlDataDeviceManager>();
            let source = wire.call(manager, "create_data_source", &[]);
            wire.call(source, "set_actions", &[8]);
        }),
        ("a role object already", |wire| {
            let (xdg, _) = toplevel(wire);
            wire.call(xdg, "get_toplevel", &[]);
        }),
    ];
    let overplane = stage::start();
    for (expected, offend) in offences {
        let mut wire = Wire::connect(&overplane.socket_path());
        offend(&mut wire);
        let error = wire.sync().err().unwrap_or_else(|| panic!("no error about {expected:?}"));
        assert!(error.contains(expected), "{error:?} does not say {expected:?}");
    }
}

#[test]
fn a_shown_popup_whose_grab_is_refused_leaves_the_screen() {
    let overplane = stage::start();
    let image = Image::pattern(64, 64, 0);
    let behind = Window::showing(&overplane.client(), "behind", &image);
    let popup = behind.popup(Rect::new(-100, -100, 64, 64));
    popup.show(&image);
    let front = Window::showing(&overplane.client(), "front", &image);
    let layers = overplane.layers().len();
    popup.role.grab(&behind.client.global(), 0);
    behind.client.roundtrip();
    front.commit_frame();
    assert_eq!(overplane.layers().len(), layers - 1);
}

#[test]
fn a_popup_that_showed_nothing_takes_its_own_popups_along() {
    let overplane = stage::start();
    let image = Image::pattern(64, 64, 0);
    let window = Window::showing(&overplane.client(), "app", &image);
    let place = Rect::new(-50, -50, 64, 64);
    for destroy in [|it: &Popup| it.role.destroy(), |it: &Popup| it.wl.destroy()] {
        let blank = window.popup(place);
        let child = Popup::unconfigured(&window.client, &blank.xdg, &window.positioner(place));
        child.configure();
        child.show(&image);
        let layers = overplane.layers().len();
        destroy(&blank);
        window.commit_frame();
        assert_eq!(overplane.layers().len(), layers - 1);
    }
}
