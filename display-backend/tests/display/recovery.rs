//! Links that fail, connectors that vanish, flips that stick, and masters that leave a mess.

use std::sync::Arc;

use overplane_display::card::{Probe, Property};
use overplane_display::{Card, Device, DisplayUpdate, Error, Event, Refusal, SimulatedCard};
use overplane_pixels::Format;

use crate::rig::{
    BLUE, GREEN, Picture, RED, Rig, SCREEN, at, builtin, described, is_readable_within,
};

const THREE_CRTCS: &str = r#"
    crtcs = 3
    connector = [{ name = "DP-1", modes = ["64x48@500"] }, { name = "DP-2", modes = ["64x48@500"] }]

    [[plane]]
    kinds = ["primary", "overlay"]
    per_crtc = true
    formats = ["XRGB8888", "ARGB8888"]
    rotations = ["rotate-180"]
    alpha = true
"#;

fn lit_red() -> (Arc<SimulatedCard>, Rig) {
    let card = builtin("generic");
    let mut rig = Rig::new(card.clone());
    assert!(rig.device.needs_modeset(rig.mode));
    rig.show(&[at(0, &rig.solid(SCREEN, RED), 0, 0)]);
    assert!(!rig.device.needs_modeset(rig.mode));
    (card, rig)
}

#[track_caller]
fn assert_relights(card: &SimulatedCard, rig: &mut Rig) {
    let before = card.modeset_count();
    assert!(rig.device.needs_modeset(rig.mode));
    rig.show(&[at(0, &rig.solid(SCREEN, GREEN), 0, 0)]).assert_is(|_, _| GREEN);
    assert!(card.modeset_count() > before);
    assert!(!rig.device.needs_modeset(rig.mode));
}

#[test]
fn a_bad_link_is_black_until_the_next_present_retrains_it() {
    let (card, mut rig) = lit_red();
    card.break_link("HDMI-A-1").unwrap();
    rig.picture().assert_is(|_, _| 0);
    rig.device.rescan().unwrap();
    assert_relights(&card, &mut rig);
    rig.device.rescan().unwrap();
    assert!(!rig.device.needs_modeset(rig.mode));
}

#[test]
fn a_display_that_is_plugged_in_again_gets_a_real_modeset() {
    let (card, mut rig) = lit_red();
    for plugged in [false, true] {
        card.set_plugged("HDMI-A-1", plugged).unwrap();
        rig.device.rescan().unwrap();
    }
    assert_relights(&card, &mut rig);
}

#[test]
fn a_connector_that_comes_back_under_a_new_id_takes_the_old_one_s_place() {
    let (card, mut rig) = lit_red();
    let ids = || {
        card.resources(Probe::Cached)
            .unwrap()
            .connectors
            .iter()
            .map(|each| each.id)
            .collect::<Vec<_>>()
    };
    let old = ids();
    card.remove_connector("HDMI-A-1").unwrap();
    card.set_plugged("HDMI-A-1", true).unwrap();
    rig.device.rescan().unwrap();
    assert_relights(&card, &mut rig);
    assert!(ids().len() == 1 && ids() != old);

    card.remove_connector("HDMI-A-1").unwrap();
    rig.device.turn_off(rig.display).unwrap();
    assert_eq!(ids(), []);
}

#[test]
fn a_stuck_flip_is_recovered_by_suspending_and_presenting() {
    for overlays in [0, 1] {
        let (card, mut rig) = lit_red();
        let blue = rig.solid(SCREEN, BLUE);
        card.stall_flips(true);
        rig.present(&[at(0, &blue, 0, 0), at(1, &blue, 0, 0)][..=overlays]).unwrap();
        assert!(!is_readable_within(&rig.device, 20));
        rig.picture().assert_is(|_, _| RED);
        rig.device.suspend();
        assert_eq!(rig.device.read_events().unwrap(), []);
        assert_relights(&card, &mut rig);
    }
}

#[test]
fn a_stalled_flip_completes_once_the_stall_ends() {
    let (card, mut rig) = lit_red();
    card.stall_flips(true);
    rig.present(&[at(0, &rig.solid(SCREEN, BLUE), 0, 0)]).unwrap();
    card.stall_flips(false);
    rig.settle().assert_is(|_, _| BLUE);
}

#[test]
fn nothing_stays_on_screen_after_a_late_suspend_and_held_images_can_return() {
    let (card, mut rig) = lit_red();
    let (back, front) = (rig.solid(SCREEN, BLUE), rig.solid(SCREEN, GREEN));
    let planes = [at(0, &back, 0, 0), at(1, &front, 8, 0)];
    rig.show(&planes);
    card.set_taken_away(true);
    rig.device.suspend();
    let crtc = card.resources(Probe::Cached).unwrap().crtcs[0].id;
    Picture(card.scanout(crtc).unwrap()).assert_is(|_, _| 0);
    card.set_taken_away(false);
    rig.show(&planes).assert_is(|x, _| if x < 8 { BLUE } else { GREEN });
}

#[test]
fn another_master_s_mess_is_undone_in_at_most_one_modeset() {
    let card = described(THREE_CRTCS);
    let mut rig = Rig::new(card.clone());
    let paint = |x, _| if x < 20 { RED } else { BLUE };
    let image = rig.paint(SCREEN, Format::Xrgb8888, paint);
    let displays: Vec<_> = rig.device.displays().iter().map(|each| each.display).collect();
    for _ in 0..4 {
        rig.device.suspend();
        card.leave_a_mess();
        let before = card.modeset_count();
        let planes: Vec<_> = (displays.iter())
            .map(|&display| {
                [at(rig.device.available_planes(display).unwrap()[0].0, image.image(), 0, 0)]
            })
            .collect();
        let updates: Vec<_> = (displays.iter().zip(&planes))
            .map(|(&display, planes)| {
                DisplayUpdate::new(rig.device.modes(display).unwrap()[0].mode, planes)
            })
            .collect();
        rig.device.present(&updates).unwrap();
        assert!(card.modeset_count() <= before + 1);
        let mut events: Vec<Event> = Vec::new();
        while events.len() < 2 {
            events.extend(rig.wait());
        }
        for &display in &displays {
            Picture(rig.device.capture(display).unwrap()).assert_is(paint);
        }
    }
}

#[test]
fn the_mess_shows_in_the_picture() {
    let (card, mut rig) = lit_red();
    card.leave_a_mess();
    let picture = rig.device.capture(rig.display).unwrap();
    let mut corner = [0; 4];
    picture.read_row(40, 40, &mut corner);
    assert_eq!(corner, [0xff; 4], "black through the gamma table that was left");
}

/// Whether each connector can have a CRTC of its own, by trying every way.
fn is_routable(masks: &[u8], taken: u8) -> bool {
    masks.split_first().is_none_or(|(mask, rest)| {
        (0..4)
            .map(|crtc| 1 << crtc)
            .any(|bit| mask & !taken & bit != 0 && is_routable(rest, taken | bit))
    })
}

#[test]
fn displays_are_routed_whenever_their_encoders_allow_it() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..300 {
        let masks: Vec<u8> = (0..5).map(|_| random.u8(1..16) & random.u8(1..16)).collect();
        let connectors = masks.iter().enumerate().map(|(nth, mask)| {
            let crtcs: Vec<_> = (0..4).filter(|crtc| mask >> crtc & 1 == 1).collect();
            format!("{{ name = 'DP-{nth}', modes = ['64x48@500'], crtcs = {crtcs:?} }},")
        });
        let text = format!(
            "crtcs = 4\nconnector = [{}]\n\
             plane = [{{ kinds = ['primary'], per_crtc = true, formats = ['XRGB8888'] }}]",
            connectors.collect::<String>()
        );
        let wanted = random.usize(1..=4);
        let mut device = Device::new(described(&text)).unwrap();
        let displays: Vec<_> =
            device.displays()[..wanted].iter().map(|each| each.display).collect();
        let dark = |&display| DisplayUpdate::new(device.modes(display).unwrap()[0].mode, &[]);
        let updates: Vec<_> = displays.iter().map(dark).collect();
        let expected = is_routable(&masks[..wanted], 0);
        assert_eq!(device.test(&updates).is_ok(), expected, "{masks:?}, {wanted}");
        assert_eq!(device.can_light_together(&displays), expected, "{masks:?}, {wanted}");
        assert_eq!(device.reserve_crtcs(&displays).is_ok(), expected, "{masks:?}, {wanted}");
        assert_eq!(device.present(&updates).is_ok(), expected, "{masks:?}, {wanted}");
    }
}

#[test]
fn a_second_display_is_refused_while_an_overlay_uses_the_bandwidth() {
    let mut rig = Rig::new(described(&format!("limits.max_planes = 2\n{THREE_CRTCS}")));
    let image = rig.solid(SCREEN, RED);
    let planes = [0, 1, 2].map(|plane| at(plane, &image, 0, 0));
    rig.show(&planes[..2]);
    let second = rig.device.modes(rig.device.displays()[1].display).unwrap()[0].mode;
    let update = [DisplayUpdate::new(second, &planes[2..])];
    assert!(matches!(rig.device.present(&update), Err(Error::Refused(Refusal::Driver { .. }))));
    rig.show(&planes[..1]);
    rig.device.present(&update).unwrap();
}

#[test]
fn no_gamma_table_is_left_for_the_next_master() {
    let leavings: [fn(Rig); 3] =
        [drop, |mut rig| rig.device.suspend(), |mut rig| rig.device.turn_off(rig.display).unwrap()];
    for leave in leavings {
        let (card, mut rig) = lit_red();
        let has_table = || {
            let crtcs = card.resources(Probe::Cached).unwrap().crtcs;
            crtcs.iter().any(|crtc| crtc.properties.value(Property::GammaLut) > Some(0))
        };
        let table = vec![[0x8000; 3]; rig.device.gamma_size(rig.display).unwrap()];
        rig.device.set_gamma(rig.display, Some(&table)).unwrap();
        rig.show(&[at(0, &rig.solid(SCREEN, RED), 0, 0)]);
        assert!(has_table());
        leave(rig);
        assert!(!has_table());
    }
}
