//! Acquiring and presenting.

use std::thread;
use std::time::Duration;

use overplane_display::{Padding, PresentMode, SwapchainInfo, SwapchainPresent, VulkanResult};
use overplane_pixels::Format;

use super::session::{AT_ONCE, PATIENCE, SCREEN, Session, assert_breaks, assert_fails, draw};
use super::subject::Subject;
use crate::rig::{BLUE, GREEN, RED, builtin, fill};

pub(super) fn fifo_shows_each_image_for_a_cycle_and_never_hands_out_that_on_screen(
    subject: &Subject,
) {
    let session = Session::new(subject);
    let swapchain = session.background(RED);
    let count = || session.device(|device| device.vblank_count(session.display).ok());
    let before = count();
    let mut order = Vec::new();
    for frame in 1..=6 {
        let present = draw(&swapchain, |_, _| frame * 20).unwrap();
        session.presenter.present(&[present]).unwrap();
        order.push(present.image);
    }
    swapchain.wait_until_shown(PATIENCE).unwrap();
    assert_eq!(order, [1, 2, 0, 1, 2, 0]);
    assert!(count() >= before.map(|before| before + 6));

    let _rest = [RED, GREEN].map(|colour| draw(&swapchain, |_, _| colour).unwrap());
    session.assert_shows(|_, _| 120);
    assert_fails(swapchain.acquire(AT_ONCE), VulkanResult::NotReady);
    assert_fails(swapchain.acquire(Some(Duration::from_millis(5))), VulkanResult::Timeout);
    assert_breaks(swapchain.acquire(None), "surface-07783");
}

pub(super) fn mailbox_and_immediate_never_wait_and_show_the_last_image(subject: &Subject) {
    let session = Session::new(subject);
    for (present_mode, is_offered) in
        [(PresentMode::Mailbox, true), (PresentMode::Immediate, session.card.info().tears)]
    {
        let made = session.swapchain_with(session.info(session.primary()), |usual| SwapchainInfo {
            present_mode,
            image_count: 4,
            ..usual
        });
        if !is_offered {
            assert_breaks(made, "presentMode-01281");
            continue;
        }
        let swapchain = made.unwrap();
        for frame in 1..=20 {
            let image = swapchain.acquire(AT_ONCE).unwrap();
            fill(swapchain.images()[image as usize].pixels(), |_, _| frame * 10);
            session
                .presenter
                .present(&[SwapchainPresent { swapchain: &swapchain, image, info: None }])
                .unwrap();
        }
        swapchain.wait_until_shown(PATIENCE).unwrap();
        session.assert_shows(|_, _| 200);
    }
}

pub(super) fn threads_present_at_once_and_a_dropped_swapchain_leaves_the_screen(subject: &Subject) {
    let session = Session::new(subject);
    let [back, front] =
        [session.primary(), session.front()].map(|plane| session.swapchain(session.info(plane)));
    thread::scope(|scope| {
        for (swapchain, colour) in [(&back, RED), (&front, GREEN)] {
            let presenter = &session.presenter;
            scope.spawn(move || {
                (0..8).for_each(|_| {
                    presenter.present(&[draw(swapchain, |_, _| colour).unwrap()]).unwrap()
                })
            });
        }
    });
    session.show(&back, None, |_, _| BLUE).unwrap();
    session.show(&front, None, |_, _| GREEN).unwrap();
    session.assert_shows(|_, _| GREEN);
    if session.front() != session.primary() {
        drop(front);
        back.wait_until_shown(PATIENCE).unwrap();
        session.assert_shows(|_, _| BLUE);
    }
}

pub(super) fn a_swapchain_of_the_caller_s_images_takes_over_from_the_old_one(subject: &Subject) {
    let session = Session::new(subject);
    let presenter = &session.presenter;
    let surface = session.surface(session.info(session.primary())).unwrap();
    let info = SwapchainInfo { image_count: 2, ..SwapchainInfo::fifo(&surface, Format::Xrgb8888) };
    let old = presenter.create_swapchain(&surface, &info, None).unwrap();
    session.show(&old, None, |_, _| RED).unwrap();
    assert_fails(
        presenter.create_swapchain(&surface, &info, None),
        VulkanResult::NativeWindowInUse,
    );

    let images = [GREEN, BLUE].map(|colour| {
        let image = session
            .device(|device| device.allocate_host_image(SCREEN, info.format, Padding::default()))
            .unwrap();
        fill(image.pixels(), |_, _| colour);
        image.image().clone()
    });
    let new = presenter.create_swapchain_of(&images, &surface, &info, Some(&old)).unwrap();
    assert_breaks(old.acquire(AT_ONCE), "swapchain-01285");
    assert_breaks(presenter.create_swapchain(&surface, &info, Some(&old)), "oldSwapchain-01933");
    drop(old);
    session.assert_shows(|_, _| RED);
    for colour in [GREEN, BLUE, GREEN] {
        let image = new.acquire(None).unwrap();
        presenter.present(&[SwapchainPresent { swapchain: &new, image, info: None }]).unwrap();
        new.wait_until_shown(PATIENCE).unwrap();
        session.assert_shows(|_, _| colour);
    }
}

#[test]
fn immediate_presents_do_not_wait_for_the_blank() {
    let session = Session::on(builtin("generic"), 2000);
    let immediate = |usual| SwapchainInfo {
        present_mode: PresentMode::Immediate,
        vblank_counter: true,
        ..usual
    };
    let swapchain = session.swapchain_with(session.info(session.primary()), immediate).unwrap();
    (0..40).for_each(|frame| session.show(&swapchain, None, |_, _| frame).unwrap());
    assert!(swapchain.vblank_count().unwrap() < 40);
}

#[test]
fn swapchains_that_are_presented_together_or_wait_together_share_a_flip() {
    let session = Session::on(builtin("generic"), 1000);
    let [back, front] =
        [session.primary(), session.front()].map(|plane| session.swapchain(session.info(plane)));
    let [a, b, c, d] =
        [&back, &front, &back, &front].map(|swapchain| draw(swapchain, |_, _| RED).unwrap());
    session.presenter.present(&[a, b]).unwrap();
    let count = || session.device(|device| device.vblank_count(session.display)).unwrap();
    let before = count();
    [c, d].iter().for_each(|&present| session.presenter.present(&[present]).unwrap());
    front.wait_until_shown(PATIENCE).unwrap();
    assert_eq!(count() - before, 2);
}

#[test]
fn a_commit_that_fails_after_its_test_puts_the_swapchain_out_of_date() {
    let card = builtin("generic");
    let session = Session::on(card.clone(), 500_000);
    let swapchain = session.background(RED);
    card.fail_commits(1);
    assert_fails(session.show(&swapchain, None, |_, _| GREEN), VulkanResult::OutOfDate);
    assert_fails(swapchain.acquire(None), VulkanResult::OutOfDate);
    session.assert_shows(|_, _| RED);
    drop((session.background(BLUE), swapchain, session));
    assert_eq!(card.object_counts().framebuffers, 0);
}

pub(super) fn a_present_waits_for_its_drawing_and_only_a_drawn_one_replaces_another(
    subject: &Subject,
) {
    let session = Session::new(subject);
    let mailbox =
        |usual| SwapchainInfo { present_mode: PresentMode::Mailbox, image_count: 4, ..usual };
    let swapchain = session.swapchain_with(session.info(session.primary()), mailbox).unwrap();
    session.show(&swapchain, None, |_, _| RED).unwrap();
    let queue = |colour| {
        session.presenter.present_when_drawn(&[draw(&swapchain, |_, _| colour).unwrap()]).unwrap()
    };
    let (green, blue) = (queue(GREEN), queue(BLUE));
    assert_eq!(swapchain.present_count(), 3);
    assert_fails(swapchain.wait_for_presents(2, AT_ONCE), VulkanResult::NotReady);
    session.assert_shows(|_, _| RED);

    let last = swapchain.acquire(AT_ONCE).unwrap();
    assert_fails(swapchain.acquire(AT_ONCE), VulkanResult::NotReady);
    swapchain.release(last).unwrap();
    assert_fails(swapchain.release(last), VulkanResult::ValidationFailed);
    assert_eq!(swapchain.acquire(AT_ONCE).unwrap(), last);

    drop(green);
    swapchain.wait_for_presents(2, PATIENCE).unwrap();
    session.assert_shows(|_, _| GREEN);
    drop(blue);
    swapchain.wait_until_shown(PATIENCE).unwrap();
    session.assert_shows(|_, _| BLUE);
}
