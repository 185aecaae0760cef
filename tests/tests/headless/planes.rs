//! What gets a plane, what that saves, and that nobody can see the difference.

use overplane_tests::client::{Buffer, Layout, Memory, Window};
use overplane_tests::fixture::{Launch, Overplane, Source};
use overplane_tests::picture::{Image, Rect};
use overplane_tests::scenes::{
    VideoPlayer, assert_a_stack_of_stills_costs_nothing, assert_idle,
    assert_partial_repaints_add_up,
};
use overplane_tests::wait;

use crate::stage;

#[test]
fn a_video_under_translucent_controls_plays_with_no_composition_and_no_copy() {
    let overplane = Launch::backend("headless").start();
    let mut player = VideoPlayer::open(&overplane, Memory::Sealed);
    let (before, after) = player.steady_run(&overplane, 120);

    assert_eq!(after.frames - before.frames, 120);
    assert_eq!(after.composited_frames, before.composited_frames);
    assert_eq!(after.composited_pixels, before.composited_pixels);
    assert_eq!(after.copied_pixels, before.copied_pixels);
    assert_eq!(after.test_commits, before.test_commits);
    let layer = overplane.layer_at(VideoPlayer::VIDEO);
    assert_eq!((layer.role.as_str(), layer.app_id.as_deref()), ("subsurface", Some("player")));
    assert_eq!(layer.alpha_mode.as_deref(), Some("opaque"));
    assert!(layer.plane.is_some() && layer.reason.is_none(), "{layer:#?}");
    overplane.assert_shows(&player.expected());
    overplane.screenshot(Source::Scanout).keep("video");
}

#[test]
fn a_video_in_an_unsealed_pool_is_copied_to_its_plane_once_a_frame() {
    let overplane = Launch::backend("headless").start();
    let mut player = VideoPlayer::open(&overplane, Memory::Unsealed);
    let (before, after) = player.steady_run(&overplane, 60);

    assert_eq!(after.composited_frames, before.composited_frames);
    assert_eq!(after.copied_pixels - before.copied_pixels, 60 * 1280 * 720);
    overplane.assert_shows(&player.expected());
}

#[test]
fn a_card_with_one_plane_composites_only_the_video_and_shows_the_same() {
    let overplane = Launch::backend("headless").args(["--card", "single-plane"]).start();
    let mut player = VideoPlayer::open(&overplane, Memory::Sealed);
    player.play(5);
    let before = overplane.stats();
    player.play(10);
    let after = overplane.stats();

    assert_eq!(overplane.layer_at(VideoPlayer::VIDEO).plane, None);
    assert_eq!(after.composited_frames - before.composited_frames, 10);
    assert_eq!(after.composited_pixels - before.composited_pixels, 10 * 1280 * 720);
    overplane.assert_shows(&player.expected());
}

/// Animates a window under the pointer, and returns whether it and the cursor got planes.
fn planes_given(overplane: &Overplane) -> (bool, bool) {
    let window = Window::new(&overplane.client(), "busy");
    let buffer = Buffer::new(&window.client, &Image::pattern(300, 200, 0), Layout::OPAQUE);
    overplane.move_pointer(320, 240);
    (0..90).for_each(|_| window.present(&buffer));
    let layers = overplane.layers();
    let has_plane = |role| layers.iter().find(|layer| layer.role == role).unwrap().plane.is_some();
    overplane.agreed_screenshot();
    (has_plane("toplevel"), has_plane("cursor"))
}

#[test]
fn the_plane_mode_in_the_config_decides_what_may_have_a_plane() {
    assert_eq!(planes_given(&stage::start_with_planes("auto")), (true, true));
    assert_eq!(planes_given(&stage::start_with_planes("cursor")), (false, true));
    assert_eq!(planes_given(&stage::start_with_planes("off")), (false, false));
}

#[test]
fn a_still_window_is_not_worth_a_plane() {
    let overplane = stage::start();
    let window = Window::showing(&overplane.client(), "still", &Image::pattern(300, 200, 0));
    window.subsurface(20, 20).show(&Image::pattern(50, 50, 1));
    let (x, y) = stage::centred((300, 200)).at(20, 20);
    assert_eq!(overplane.layer_at(Rect::new(x, y, 50, 50)).plane, None);
}

#[test]
fn a_busy_fullscreen_window_needs_no_composition_at_all() {
    let overplane = stage::start();
    let image = Image::pattern(640, 480, 0);
    let window = Window::new(&overplane.client(), "game");
    let buffer = Buffer::new(&window.client, &image, Layout::OPAQUE);
    overplane.earn_plane(&window, &buffer, stage::SCREEN);

    let roles: Vec<_> = overplane.layers().into_iter().map(|layer| layer.role).collect();
    assert_eq!(roles, ["toplevel"]);
    overplane.assert_shows(&stage::empty().with(&image, (0, 0)));
}

#[test]
fn more_busy_translucent_surfaces_than_planes_still_stack_in_order() {
    let overplane = stage::start();
    let background = Image::pattern(640, 480, 0);
    let window = Window::showing(&overplane.client(), "many", &background);
    let mut expected = stage::empty().with(&background, (0, 0));
    let mut sheets = Vec::new();
    for index in 0..6 {
        let image = Image::pattern(200, 160, index + 1).translucent(170);
        let (x, y) = (40 + index * 60, 30 + index * 45);
        expected = expected.with(&image, (x, y));
        sheets.push((window.subsurface(x, y), Buffer::new(&window.client, &image, Layout::ALPHA)));
    }

    wait::until("some of them to get planes", || {
        for _ in 0..20 {
            for (sheet, buffer) in &sheets {
                sheet.attach(buffer);
                sheet.wl.commit();
            }
            window.commit_frame();
        }
        overplane.layers().iter().any(|layer| layer.role == "subsurface" && layer.plane.is_some())
    });
    overplane.assert_shows(&expected);
    let layers = overplane.layers();
    let on_planes =
        layers.iter().filter(|layer| layer.role == "subsurface" && layer.plane.is_some());
    assert!(on_planes.map(|layer| layer.stack_index.unwrap()).is_sorted(), "{layers:#?}");
}

#[test]
fn each_kind_of_composition_target_keeps_up_with_partial_repaints() {
    for kind in ["host", "copy"] {
        let launch = Launch::small().config("[planes]\nmode = \"off\"");
        let mut overplane = launch.env("OVERPLANE_TARGETS", kind).start();
        assert_partial_repaints_add_up(&overplane);
        overplane.wait_for_log(&format!("composition targets: {kind}"));
    }
}

#[test]
fn a_cpu_never_draws_in_video_memory() {
    let mut overplane = crate::outputs::start_with("prefers_shadow = true", "");
    overplane.wait_for_log("composition targets: copy");
}

#[test]
fn an_idle_compositor_makes_no_commits_and_no_wake_ups() {
    let overplane = stage::start();
    let window = Window::new(&overplane.client(), "paused");
    let image = Image::pattern(300, 200, 0);
    let buffer = Buffer::new(&window.client, &image, Layout::OPAQUE);
    overplane.move_pointer(10, 10);
    overplane.earn_plane(&window, &buffer, stage::centred(image.size()));
    assert_idle(&overplane);
}

#[test]
fn a_stack_of_stills_over_a_full_screen_surface_costs_nothing() {
    assert_a_stack_of_stills_costs_nothing(&stage::start(), stage::SCREEN);
}
