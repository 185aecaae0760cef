//! A program that knows only Vulkan, under `overplane vk-run` and the Khronos validation layer.

use std::fs;
use std::process::Command;

use overplane_tests::fixture::{Home, Xvfb, binary};
use overplane_tests::picture::Picture;
use overplane_tests::program::{Outcome, Program};

use Judge::{Above, Below};

const PROGRAM: &str = env!("CARGO_BIN_EXE_overplane-vk-display");
const TWO_DISPLAYS: &str = r#"
crtcs = 2
connector = [
    { name = "DP-1", modes = ["640x480@60", "800x600@60"] },
    { name = "DP-2", modes = ["640x480@60"] },
]
plane = [
    { kinds = ["primary"], formats = ["XRGB8888", "XBGR8888"], per_crtc = true },
    { kinds = ["overlay"], formats = ["ARGB8888"] },
]
"#;
const VALIDATION: &str = "VK_LAYER_KHRONOS_validation";

/// Where the validation layer is.
#[derive(Clone, Copy)]
enum Judge {
    /// It judges the program's calls, and our answers.
    Above,
    /// It judges our use of the driver. Above, Debian 12's gives modes new handles in every listing,
    /// and knows neither event fences nor shared images.
    Below,
}

fn vk_run(home: &Home, judge: Judge, card: &str, scenario: &str) -> Command {
    fs::write(home.path("two.toml"), TWO_DISPLAYS).unwrap();
    let mut command = home.command(binary());
    command.args(["vk-run", "--card", card, "--png", "{display}.png", "--"]);
    match judge {
        Above => command.env("VK_INSTANCE_LAYERS", VALIDATION),
        Below => command.args(["env", &format!("VK_INSTANCE_LAYERS={VALIDATION}")]),
    };
    command.args([PROGRAM, scenario]);
    command
}

/// The validation layer writes to standard output. Returns what our layer has said.
#[track_caller]
fn assert_valid(command: &mut Command) -> String {
    let Outcome { status, stdout, stderr } = Program::start(command).wait();
    assert!(status.success() && stdout.is_empty(), "{status}\n{stdout}\n{stderr}");
    stderr
}

#[track_caller]
fn assert_passes(card: &str, scenario: &str) {
    for judge in [Above, Below] {
        assert_eq!(assert_valid(&mut vk_run(&Home::default(), judge, card, scenario)), "");
    }
}

#[test]
fn three_planes_are_reordered_scaled_and_turned_in_each_alpha_mode() {
    assert_passes("generic", "planes");
}

#[test]
fn the_validation_layer_is_above_ours_and_both_name_a_broken_rule() {
    let outcome = Program::start(&mut vk_run(&Home::default(), Above, "generic", "misuse")).wait();
    let rule = "VUID-VkDisplaySurfaceCreateInfoKHR-alphaMode-01254";
    assert!(outcome.stderr.contains(rule), "{outcome:#?}");
    assert!(outcome.success().contains(rule));
}

#[test]
fn enumerations_take_two_calls_and_handles_and_names_last() {
    assert_eq!(assert_valid(&mut vk_run(&Home::default(), Below, "two.toml", "queries")), "");
}

#[test]
fn refusals_have_the_specified_codes_and_say_why() {
    let said = assert_valid(&mut vk_run(&Home::default(), Above, "two.toml", "refusals"));
    for cause in ["cannot drive 20000x20000", "has a swapchain already", "the driver refused"] {
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn a_swapchain_that_cannot_be_made_still_retires_the_old_one() {
    let said = assert_valid(&mut vk_run(&Home::default(), Below, "generic", "retiring"));
    assert!(said.contains("minImageCount-01272"), "{said}");
}

#[test]
fn an_image_is_acquired_while_another_thread_waits_for_the_queue() {
    assert_eq!(assert_valid(&mut vk_run(&Home::default(), Below, "generic", "idling")), "");
}

#[test]
fn shared_swapchains_show_one_image_on_two_displays() {
    let said = assert_valid(&mut vk_run(&Home::default(), Below, "two.toml", "shared"));
    assert!(said.contains("images that are alike"), "{said}");
}

#[test]
fn three_threads_present_to_a_plane_each() {
    assert_passes("generic", "threads");
}

#[test]
fn an_image_bound_to_a_swapchain_s_memory_is_shown() {
    assert_passes("generic", "alias");
}

#[test]
fn events_the_counter_and_power_follow_the_display() {
    let said = assert_valid(&mut vk_run(&Home::default(), Below, "generic", "control"));
    assert!(said.contains("ERROR_OUT_OF_DATE_KHR"), "{said}");
}

#[test]
fn a_window_s_swapchain_passes_through_alone_and_in_a_present_with_a_display_s() {
    let (home, server) = (Home::default(), Xvfb::start());
    assert_valid(vk_run(&home, Above, "generic", "window").env("DISPLAY", server.display()));
}

#[test]
fn each_frame_can_have_a_file_of_its_own_with_no_other_layer_on() {
    let home = Home::default();
    home.run(&["vk-run", "--card", "generic", "--png", "{frame}.png", "--", PROGRAM, "control"])
        .success();
    assert_eq!(Picture::load(&home.path("000001.png")).pixel(0, 0), [250, 0, 0]);
    assert!(!home.path("000002.png").exists());
}

#[test]
fn vk_run_names_a_wrong_card_or_program_and_returns_the_program_s_status() {
    let home = Home::default();
    home.run(&["vk-run", "--card", "nonesuch", "--", "true"])
        .assert_refusal(&["nonesuch", "generic"]);
    home.run(&["vk-run", "--", "no-such-program"]).assert_refusal(&["no-such-program"]);
    assert_eq!(home.run(&["vk-run", "--", "sh", "-c", "exit 7"]).status.code(), Some(7));
}
