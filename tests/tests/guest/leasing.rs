//! The compositor keeps one monitor, and lends the other.

use overplane_tests::client::{Lessor, Window};
use overplane_tests::fixture::{Launch, Overplane, binary};
use overplane_tests::guest::{Card, TwinCard, switch_console};
use overplane_tests::picture::{Image, Picture};
use overplane_tests::program::{Program, Signal};
use overplane_tests::wait;
use serde_json::Value;
use wayland_protocols::wp::drm_lease::v1::client::wp_drm_lease_request_v1::Error;

use crate::vulkan_layer::PROGRAM;

fn output_names(overplane: &Overplane) -> Vec<String> {
    let outputs: Vec<Value> = overplane.query("outputs", "/outputs");
    outputs.iter().map(|output| output["name"].as_str().unwrap().to_owned()).collect()
}

/// Returns the name of the second monitor too, which is the one on offer.
fn start(card: Card) -> (Overplane, String) {
    let overplane =
        Launch::backend("kms").args(["--card", &card.path(), "--mode", "640x480"]).start();
    let name = output_names(&overplane).remove(1);
    overplane.reconfigure(&format!("[[output]]\nname = '{name}'\nlease = true"));
    (overplane, name)
}

fn wait_for_monitors(overplane: &Overplane, card: Card, count: usize) {
    wait::until("the monitors to be the compositor's", || {
        output_names(overplane).len() == count && card.plane_owners() == vec!["overplane"; count]
    });
}

fn start_lessee(overplane: &Overplane, name: &str) -> Program {
    let mut lessee =
        Program::start(overplane.command(binary()).args(["vk-run", "--", PROGRAM, "lease"]));
    lessee.wait_for_line(&format!("presenting on {name}"));
    lessee
}

pub(crate) fn a_client_presents_to_a_leased_display_until_it_is_killed_or_unplugged() {
    let twin = TwinCard::new("leased");
    let (overplane, name) = start(twin.card);
    let rival = Lessor::bind(&overplane.client());
    let offer = rival.next_offer();
    assert_eq!(offer.name, name);

    let mut lessee = start_lessee(&overplane, &name);
    wait::until("the kernel to show the lessee's colour", || {
        twin.card.shows_only(1, (640, 480), [250, 125, 0])
    });
    assert_eq!(output_names(&overplane).len(), 1);
    let image = Image::pattern(200, 100, 0);
    let _window = Window::showing(&overplane.client(), "beside", &image);
    overplane.assert_shows(&Picture::black(640, 480).with(&image, (220, 190)));
    rival.wait_for_withdrawal(&offer);
    assert!(rival.lease(&[&offer]).is_none());

    assert!(lessee.is_running());
    lessee.signal(Signal::KILL);
    assert_eq!(rival.next_offer().name, name);
    wait_for_monitors(&overplane, twin.card, 2);

    let mut lessee = start_lessee(&overplane, &name);
    twin.set_plugged(1, false);
    lessee.wait().success();
    wait_for_monitors(&overplane, twin.card, 1);
}

pub(crate) fn a_lease_ends_with_its_object_or_the_seat_and_bad_requests_get_their_errors() {
    let twin = TwinCard::new("lent");
    let (overplane, _) = start(twin.card);
    let lessor = Lessor::bind(&overplane.client());
    let stale = lessor.next_offer();
    lessor.lease(&[&stale]).unwrap().object.destroy();
    let offer = lessor.next_offer();
    wait_for_monitors(&overplane, twin.card, 2);
    assert!(lessor.lease(&[&stale]).is_none());

    let lease = lessor.lease(&[&offer]).unwrap();
    switch_console(2);
    lessor.wait_for_end(&lease);
    switch_console(1);
    lessor.next_offer();
    wait_for_monitors(&overplane, twin.card, 2);

    overplane.reconfigure("[[output]]\nname = '*'\nlease = true");
    let greedy = Lessor::bind(&overplane.client());
    let both = greedy.lease(&[&greedy.next_offer(), &greedy.next_offer()]).unwrap();
    assert_eq!(output_names(&overplane).len(), 0);
    both.object.destroy();
    greedy.client.roundtrip();
    wait_for_monitors(&overplane, twin.card, 2);

    for (count, error) in [(0, Error::EmptyLease), (2, Error::DuplicateConnector)] {
        let lessor = Lessor::bind(&overplane.client());
        lessor.submit(&vec![&lessor.next_offer(); count]);
        assert_eq!(lessor.client.protocol_error().code, error as u32);
    }
}
