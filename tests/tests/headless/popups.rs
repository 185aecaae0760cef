//! xdg popups: place, order, constraints and grabs.

use overplane_tests::client::{Popup, Seat, Window};
use overplane_tests::keys;
use overplane_tests::picture::{Image, Picture, Rect};
use wayland_protocols::xdg::shell::client::xdg_popup;
use wayland_protocols::xdg::shell::client::xdg_positioner::ConstraintAdjustment;

use crate::stage;

const PARENT: Rect = Rect::new(170, 140, 300, 200);

fn parent_image() -> Image {
    Image::pattern(PARENT.width, PARENT.height, 0)
}

fn parent_alone() -> Picture {
    stage::empty().with(&parent_image(), PARENT.origin())
}

#[test]
fn a_popup_and_its_submenu_show_where_they_asked_and_go_without_trace() {
    let overplane = stage::start();
    let window = Window::showing(&overplane.client(), "menus", &parent_image());
    let [a, b] = [1, 2].map(|seed| Image::pattern(100, 120, seed).translucent(230));
    let menu = window.popup(Rect::new(250, 30, 100, 120));
    menu.show(&a);
    let submenu = Popup::unconfigured(
        &window.client,
        &menu.xdg,
        &window.positioner(Rect::new(80, 40, 100, 120)),
    );
    submenu.configure();
    submenu.show(&b);

    overplane
        .assert_shows(&parent_alone().with(&a, PARENT.at(250, 30)).with(&b, PARENT.at(330, 70)));
    let layer = overplane.layer_at(Rect::new(500, 210, 100, 120));
    assert_eq!((layer.role.as_str(), layer.app_id.as_deref()), ("popup", Some("menus")));

    submenu.destroy();
    menu.destroy();
    overplane.assert_shows(&parent_alone());
}

#[test]
fn the_newer_of_two_sibling_popups_is_on_top() {
    let overplane = stage::start();
    let window = Window::showing(&overplane.client(), "menus", &parent_image());
    let [a, b] = [1, 2].map(|seed| Image::pattern(100, 100, seed));
    window.popup(Rect::new(10, 10, 100, 100)).show(&a);
    window.popup(Rect::new(50, 50, 100, 100)).show(&b);
    overplane.assert_shows(&parent_alone().with(&a, PARENT.at(10, 10)).with(&b, PARENT.at(50, 50)));
}

#[test]
fn a_popup_stays_above_a_parent_that_is_on_a_plane() {
    let overplane = stage::start();
    let window = Window::new(&overplane.client(), "menus");
    let buffer = window.show(&parent_image());
    let image = Image::pattern(100, 100, 1).translucent(160);
    window.popup(Rect::new(250, 150, 100, 100)).show(&image);
    overplane.earn_plane(&window, &buffer, PARENT);
    overplane.assert_shows(&parent_alone().with(&image, PARENT.at(250, 150)));
}

#[test]
fn a_popup_that_may_slide_stays_on_the_screen() {
    let overplane = stage::start();
    let window = Window::showing(&overplane.client(), "menus", &parent_image());
    let positioner = window.positioner(Rect::new(290, 190, 300, 200));
    positioner
        .set_constraint_adjustment(ConstraintAdjustment::SlideX | ConstraintAdjustment::SlideY);
    let popup = Popup::unconfigured(&window.client, &window.xdg, &positioner);
    assert_eq!(popup.configure(), Rect::new(170, 140, 300, 200));
    let image = Image::pattern(300, 200, 1);
    popup.show(&image);
    overplane.assert_shows(&parent_alone().with(&image, (340, 280)));
}

#[test]
fn only_a_reactive_popup_slides_again_when_its_parent_moves() {
    let overplane = stage::start();
    let window = Window::showing(&overplane.client(), "menus", &parent_image());
    let [fixed, reactive] = [false, true].map(|is_reactive| {
        let positioner = window.positioner(Rect::new(290, 100, 100, 50));
        positioner.set_constraint_adjustment(ConstraintAdjustment::SlideX);
        is_reactive.then(|| positioner.set_reactive());
        let popup = Popup::unconfigured(&window.client, &window.xdg, &positioner);
        assert_eq!(popup.configure(), Rect::new(290, 100, 100, 50));
        popup.show(&Image::pattern(100, 50, 1));
        popup
    });
    overplane.move_pointer(180, 150);
    overplane.key(keys::SUPER, true);
    overplane.left_button(true);
    overplane.move_pointer(280, 150);

    assert_eq!(reactive.configure(), Rect::new(270, 100, 100, 50));
    reactive.commit();
    fixed.commit();
    let popups = overplane.layers().into_iter().filter(|layer| layer.role == "popup");
    assert_eq!(popups.map(|layer| layer.rect.x).collect::<Vec<_>>(), [560, 540]);
}

#[test]
fn a_grabbing_popup_takes_the_keyboard_until_a_click_elsewhere_dismisses_it() {
    let overplane = stage::start();
    let window = Window::showing(&overplane.client(), "menus", &parent_image());
    let seat = Seat::new(&window.client);
    overplane.move_pointer(200, 160);
    overplane.left_button(true);
    let serial = seat.wait_for_press(keys::LEFT_BUTTON);
    let positioner = window.positioner(Rect::new(40, 40, 100, 100));
    let popup = Popup::unconfigured(&window.client, &window.xdg, &positioner);
    popup.role.grab(&seat.wl, serial);
    popup.configure();
    popup.show(&Image::pattern(100, 100, 1));
    overplane.left_button(false);
    seat.wait_for_focus(&popup);

    overplane.move_pointer(5, 5);
    assert!(overplane.layers().iter().any(|layer| layer.role == "popup"));
    overplane.click(5, 5);
    assert!(overplane.layers().iter().all(|layer| layer.role != "popup"));
    window.client.next(&popup.role, "popup_done", |event| {
        matches!(event, xdg_popup::Event::PopupDone).then_some(())
    });
    popup.destroy();
    overplane.chord(&[keys::A]);
    seat.wait_for_focus(&window);
    assert_eq!(seat.next_key(), (keys::A, true));
}
