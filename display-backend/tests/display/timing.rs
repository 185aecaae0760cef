//! Flips that wait for fences, vary the refresh rate, or tear.

use std::os::fd::AsFd;
use std::time::Duration;

use overplane_display::{DisplayUpdate, Error, Event, PlaneUpdate, Refusal};
use rustix::event::{EventfdFlags, eventfd};
use rustix::time::{ClockId, clock_gettime};

use crate::rig::{GREEN, RED, Rig, SCREEN, at, builtin, described, is_readable_within};

const VARIABLE: &str = r#"
    connector = [{ name = "DP-1", modes = ["64x48@500"], vrr = true }]
    plane = [{ kinds = ["primary", "overlay"], formats = ["XRGB8888"] }]
"#;
const PERIOD: Duration = Duration::from_millis(2);

fn now() -> Duration {
    clock_gettime(ClockId::Monotonic).try_into().unwrap()
}

fn present(
    rig: &mut Rig,
    planes: &[PlaneUpdate],
    change: fn(&mut DisplayUpdate),
) -> Result<(), Error> {
    let mut update = DisplayUpdate::new(rig.mode, planes);
    change(&mut update);
    rig.device.present(&[update])
}

fn flip_time(rig: &mut Rig) -> Duration {
    match rig.wait()[..] {
        [Event::Presented { time, .. }] => time,
        ref other => panic!("expected one flip, got {other:?}"),
    }
}

#[test]
fn a_flip_waits_for_its_fence_and_the_next_one_does_not() {
    let mut rig = Rig::generic();
    assert!(rig.device.takes_fences());
    let (red, green) = (rig.solid(SCREEN, RED), rig.solid(SCREEN, GREEN));
    rig.show(&[at(0, &red, 0, 0)]);
    let fence = eventfd(0, EventfdFlags::CLOEXEC).unwrap();
    let mut update = at(0, &green, 0, 0);
    update.fence = Some(fence.as_fd());
    rig.present(&[update]).unwrap();
    for _ in 0..3 {
        assert!(is_readable_within(&rig.device, 20_000));
        assert_eq!(rig.device.read_events().unwrap(), []);
    }
    rig.picture().assert_is(|_, _| RED);
    rustix::io::write(&fence, &1u64.to_ne_bytes()).unwrap();
    rig.settle().assert_is(|_, _| GREEN);
    rustix::io::read(&fence, &mut [0; 8]).unwrap();
    rig.show(&[at(0, &red, 0, 0)]).assert_is(|_, _| RED);
}

#[test]
fn a_present_waits_for_the_fence_itself_if_the_driver_refuses_it() {
    let card = builtin("generic");
    card.refuse_fences();
    let mut rig = Rig::new(card);
    // The first present sets the mode, and the second is a flip.
    for colour in [GREEN, RED] {
        let (image, fence) =
            (rig.solid(SCREEN, colour), eventfd(0, EventfdFlags::CLOEXEC).unwrap());
        let mut update = at(0, &image, 0, 0);
        update.fence = Some(fence.as_fd());
        std::thread::scope(|scope| {
            scope.spawn(|| rustix::io::write(&fence, &1u64.to_ne_bytes()).unwrap());
            rig.present(&[update]).unwrap();
            assert!(is_readable_within(&fence, 0));
        });
        rig.settle().assert_is(|_, _| colour);
        assert!(!rig.device.takes_fences());
    }
}

#[test]
fn with_variable_refresh_a_flip_is_at_once_but_no_faster_than_the_mode() {
    let mut rig = Rig::new(described(VARIABLE));
    assert!(rig.device.displays()[0].variable_refresh);
    let red = rig.solid(SCREEN, RED);
    let mut last = Duration::ZERO;
    for pause in [0, 0, 3, 0, 5, 0] {
        assert!(!is_readable_within(&rig.device, pause));
        present(&mut rig, &[at(0, &red, 0, 0)], |update| update.variable_refresh = true).unwrap();
        let (presented, time) = (now(), flip_time(&mut rig));
        assert!(time >= last + PERIOD * 9 / 10);
        assert!(pause == 0 || time <= presented, "a flip after a pause waits for no blank");
        last = time;
    }
}

#[test]
fn variable_refresh_is_refused_on_a_display_without_it() {
    let mut rig = Rig::generic();
    let red = rig.solid(SCREEN, RED);
    let verdict = present(&mut rig, &[at(0, &red, 0, 0)], |update| update.variable_refresh = true);
    assert!(matches!(verdict, Err(Error::Refused(Refusal::VariableRefresh(_)))));
}

#[test]
fn only_another_image_on_the_primary_plane_of_a_card_that_can_tears() {
    for (card, can) in [("generic", true), ("intel-gen9", false)] {
        let mut rig = Rig::new(builtin(card));
        assert_eq!(rig.device.can_tear(), can);
        let (red, green) = (rig.solid(SCREEN, RED), rig.solid(SCREEN, GREEN));
        let is_refused = |rig: &mut Rig, planes: &[PlaneUpdate]| {
            matches!(
                present(rig, planes, |update| update.tear = true),
                Err(Error::Refused(Refusal::Tear))
            )
        };
        assert!(is_refused(&mut rig, &[at(0, &red, 0, 0)]), "with a modeset");
        rig.show(&[at(0, &red, 0, 0)]);
        assert!(is_refused(&mut rig, &[at(0, &green, 0, 0), at(1, &red, 0, 0)]));
        assert_eq!(is_refused(&mut rig, &[at(0, &green, 0, 0)]), !can);
        if can {
            let presented = now();
            assert!(flip_time(&mut rig) <= presented);
            rig.picture().assert_is(|_, _| GREEN);
        }
    }
}
