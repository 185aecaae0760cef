//! Unmodified Vulkan programs on vkms, through the layer.

use std::process::Command;

use overplane_tests::fixture::{Home, binary};
use overplane_tests::guest::{Card, PlaneKind, TwinCard};
use overplane_tests::picture::{Picture, Rect};
use overplane_tests::program::Program;
use overplane_tests::wait;

pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_overplane-vk-display");

/// The pictures are the kernel's, through the writeback connector.
fn vk_run(home: &Home, card: Card, line: &str) -> Command {
    let mut command = home.command(binary());
    command
        .args(["vk-run", "--card", &card.path(), "--png", "scanout.png", "--"])
        .args(line.split(' '));
    command
}

fn wait_for_picture(
    home: &Home,
    program: &mut Program,
    is_right: impl Fn(&Picture) -> bool,
) -> Picture {
    wait::until_ok("the program's picture", || {
        assert!(program.is_running(), "the program has ended");
        let path = Some(home.path("scanout.png")).filter(|path| path.exists());
        Some(Picture::load(&path.ok_or("there is none")?)).filter(&is_right).ok_or("it is wrong")
    })
}

pub(crate) fn vkcube_is_scanned_out_of_its_own_images() {
    const GREY: [u8; 3] = [51, 51, 51];
    let home = Home::default();
    let mut vkcube = Program::start(&mut vk_run(&home, Card::VKMS, "vkcube --wsi display"));
    let picture = wait_for_picture(&home, &mut vkcube, |_| true);
    picture.keep("vkcube-display");
    let Rect { width, height, .. } = picture.bounds();
    assert_eq!(picture.count(Rect::new(0, 0, width, 20), GREY), width * 20);
    assert!(picture.count(Rect::new(width / 2 - 50, height / 2 - 50, 100, 100), GREY) < 1000);
    let [plane] = &Card::VKMS.planes_in_use()[..] else { panic!("not one plane") };
    assert!(
        plane.kind == PlaneKind::Primary && plane.is_imported && plane.owner == "vkcube",
        "{plane:?}"
    );
}

pub(crate) fn mpv_plays_through_displayvk() {
    let home = Home::default();
    let line = "mpv --no-config --vo=gpu --gpu-dumb-mode=yes --gpu-context=displayvk --osc=no \
                av://lavfi:color=c=0x2060c0:s=64x48:r=2,format=rgb24";
    // mpv passes over a CPU driver unless it is named.
    let summary = Program::start(home.command("vulkaninfo").arg("--summary")).wait().success();
    let name = summary
        .lines()
        .find(|line| line.contains("deviceName"))
        .unwrap()
        .split_once("= ")
        .unwrap()
        .1;
    let mut mpv =
        Program::start(vk_run(&home, Card::VKMS, line).arg(format!("--vulkan-device={name}")));
    let is_video = |it: &Picture| {
        it.count(it.bounds(), [0x20, 0x60, 0xc0]) == it.bounds().width * it.bounds().height
    };
    wait_for_picture(&home, &mut mpv, is_video);
}

pub(crate) fn vulkaninfo_lists_the_layer_and_its_extensions() {
    let text =
        Program::start(&mut vk_run(&Home::default(), Card::VKMS, "vulkaninfo")).wait().success();
    for word in
        ["VK_LAYER_OVERPLANE_display", "VK_KHR_display_swapchain", "VK_EXT_acquire_drm_display"]
    {
        assert!(text.contains(word), "vulkaninfo does not mention {word}");
    }
}

/// With the validation layer below ours, where it judges the layer's own use of the driver.
pub(crate) fn an_unplug_loses_the_surface_and_keeps_handles_and_names() {
    let (home, twin) = (Home::default(), TwinCard::new("unplugged"));
    let mut command =
        vk_run(&home, twin.card, "env VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation");
    let mut program = Program::start(command.args([PROGRAM, "unplug"]));
    program.wait_for_line("ready for the unplug");
    twin.set_plugged(0, false);
    program.wait_for_line("ready for the plug");
    twin.set_plugged(0, true);
    assert_eq!(program.wait().success(), "");
    assert_eq!(Picture::load(&home.path("scanout.png")).pixel(0, 0), [250, 0, 0]);
}
