//! Replaying `drm_info` dumps: one invented board, in each form and through each kind of mangling.

use std::fs;
use std::sync::Arc;

use overplane_display::card::{Probe, Property};
use overplane_display::{Card, Device, Error, SimulatedCard, open_card};
use overplane_pixels::{Format, Modifier, Size, Transform};
use rustix::fs::{CWD, FileType, Mode, mknodat};

use crate::rig::{BLUE, RED, Rig, SCREEN, TWO_HEADS, at, described};

pub(crate) const TREE: &str = include_str!("../dumps/board.txt");
pub(crate) const OLD_TREE: &str = include_str!("../dumps/board-2018.txt");
pub(crate) const JSON: &str = include_str!("../dumps/board.json");
const FORMS: [&str; 3] = [TREE, OLD_TREE, JSON];

fn load(bytes: impl AsRef<[u8]>) -> Result<Arc<dyn Card>, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    open_card(file.path().to_str().unwrap())
}

#[track_caller]
fn all_about(bytes: impl AsRef<[u8]>) -> String {
    let card = load(bytes).unwrap();
    format!("{:?} {:?}", card.info(), card.resources(Probe::Cached).unwrap())
}

#[track_caller]
fn assert_refused(text: &str, cause: &str) {
    let message = SimulatedCard::parse("dump", text).expect_err(text).to_string();
    assert!(message.contains(cause) && message.contains("drm_info -j"), "{message}\n{text}");
    assert!(!message.contains('\n'), "{message}");
}

fn unplugged(dump: &str) -> String {
    dump.replace("Status: connected", "Status: disconnected")
        .replace("\"status\": 1", "\"status\": 2")
}

#[test]
fn each_form_gives_the_board() {
    for form in FORMS {
        let card = described(form);
        assert_eq!((&*card.info().driver, card.info().cursor_size), ("board", Size::new(32, 16)));
        let device = Device::new(card).unwrap();
        let [display] = &device.displays()[..] else { panic!("{form}") };
        assert_eq!(display.connector_name, "DP-2");
        assert_eq!(display.physical_dimensions, Size::new(120, 90));
        let modes = device.modes(display.display).unwrap().into_iter().map(|mode| mode.parameters);
        let modes: Vec<_> = modes.map(|it| (it.visible_region.width, it.refresh_rate)).collect();
        assert_eq!(modes, [(64, 500_000), (32, 250_000)]);

        let [primary, overlay] = device.plane_features() else { panic!("{form}") };
        let tiled = (Format::Xrgb8888, Modifier::from(0x7f00_0000_0000_0004));
        assert_eq!(primary.formats.contains(&tiled), form != OLD_TREE);
        assert!(overlay.formats.contains(&(Format::Argb8888, Modifier::Linear)));
        assert_eq!(overlay.transforms, [Transform::Identity, Transform::Rotate180]);
    }
}

#[test]
fn a_replayed_card_starts_dark_and_then_shows_its_planes() {
    for form in FORMS {
        let card = described(form);
        let resources = card.resources(Probe::Cached).unwrap();
        assert_eq!(resources.crtcs[0].properties.value(Property::Active), Some(0));
        assert_eq!(resources.planes[0].properties.value(Property::FbId), Some(0));
        assert_eq!(resources.planes[1].properties.value(Property::Alpha), Some(0xffff));

        let mut rig = Rig::new(card);
        let (back, front) = (rig.solid(SCREEN, BLUE), rig.solid(Size::new(32, 32), RED));
        rig.show(&[at(0, &back, 0, 0), at(1, &front, 0, 0)])
            .assert_is(|x, y| if x < 32 && y < 32 { RED } else { BLUE });
    }
}

#[test]
fn a_tree_s_modes_keep_their_rates() {
    for (line, millihertz) in [
        ("640×480@59.94", 59_940),
        ("1920×1080@50.00 interlace", 50_000),
        ("320×240@60.05 dblscan", 60_050),
    ] {
        let card = described(&TREE.replace("64×48@500.00", line));
        let resources = card.resources(Probe::Cached).unwrap();
        assert_eq!(resources.connectors[1].modes[0].millihertz(), millihertz, "{line}");
    }
}

#[test]
fn the_encoding_of_a_dump_or_a_description_makes_no_difference() {
    for text in [TREE, JSON, TWO_HEADS] {
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(bytes).collect()
        };
        for bytes in [
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            text.replace('\n', "\r").into(),
            [b"# caf\xe9\n", text.as_bytes()].concat(),
            marked.into(),
        ] {
            assert_eq!(all_about(bytes), all_about(text));
        }
    }
}

#[test]
fn what_a_bug_report_puts_around_a_dump_makes_no_difference() {
    const WARNING: &str = "drmModeGetFB2: Permission denied\n[ 12.5] board: underrun {pipe A}";
    for form in FORMS {
        let each_line = |before: &str, after: &str| -> String {
            form.lines().map(|line| format!("{before}{line}{after}\n")).collect()
        };
        for pasted in [
            format!("[sudo] password:\nme@box:~$ drm_info\n{WARNING}\n{form}me@box:~$ ")
                .replace("}\nme@box", "}me@box"),
            format!("My card:\n\n```console\n{form}```\n\n- Driver: board\n--- Thanks"),
            format!("┌──(me㉿box)-[~]\n└─$ drm_info\n{form}\n┌──(me㉿box)-[~]\n└─$ exit"),
            each_line("", &format!("\n{WARNING}")),
            each_line("> > ", ""),
            each_line("    ", "  \n"),
            each_line("\u{1b}[1;34m", "\u{1b}[0m"),
            each_line("\0", ""),
            form.replace(' ', "\u{a0}"),
            form.replace("    ", " ").replace("   ", " "),
        ] {
            assert_eq!(all_about(&pasted), all_about(form), "{pasted}");
        }
    }
}

#[test]
fn a_tree_may_be_drawn_with_any_characters() {
    for [line, tee, corner, stroke, times] in [
        ["|", "|", "`", "-", "x"],
        ["|", "+", "+", "-", "x"],
        ["?", "?", "?", "?", "?"],
        ["Γöé", "Γö£", "Γöö", "ΓöÇ", "├ù"],
    ] {
        let drawn = TREE.replace('│', line).replace('├', tee).replace('└', corner);
        assert_eq!(all_about(drawn.replace('─', stroke).replace('×', times)), all_about(TREE));
    }
}

#[test]
fn of_several_cards_the_one_with_a_display_is_taken() {
    for form in [TREE, JSON] {
        let other = |driver| form.replace("board", driver).replace("card1", "card0");
        for other in [unplugged(&other("idle")), other("simpledrm")] {
            for both in [format!("{other}{form}"), format!("{form}{other}")] {
                assert_eq!(described(&both).info().driver, "board");
                assert_eq!(described(&both.replace("\n}\n{", ",")).info().driver, "board");
            }
        }
    }
}

#[test]
fn a_card_without_a_display_is_given_one() {
    let start = TREE.find("│   ├───Connector 0").unwrap();
    let no_connectors = TREE.replace(&TREE[start..TREE.find("├───Encoders\n").unwrap()], "");
    for (dump, name) in
        [(unplugged(TREE), "DP-2"), (unplugged(JSON), "DP-2"), (no_connectors, "Virtual-1")]
    {
        let mut rig = Rig::new(described(&dump));
        assert_eq!(rig.device.displays()[0].connector_name, name);
        let image = rig.solid(SCREEN, RED);
        rig.show(&[at(0, &image, 0, 0)]).assert_is(|_, _| RED);
    }
}

#[test]
fn a_dump_cut_at_any_line_is_refused() {
    for form in FORMS {
        for (end, _) in form.trim_end().match_indices('\n').skip(1) {
            assert_refused(&form[..end], "cut off");
        }
        assert_refused(form.splitn(5, '\n').last().unwrap(), "cut off");
    }
    assert_refused(&TREE[..TREE.len() - 4], "cut off");
    assert_refused(&JSON.replace('\n', "")[..900], "cut off");
    assert_refused(&TREE.replace("Plane 1", "Plane 3"), "Plane 1 of /dev/dri/card1 is missing");
}

#[test]
fn what_holds_no_card_is_refused_with_the_cause() {
    assert_refused("$ modetest -p\nCRTCs:\nid\tfb\tpos\tsize\n31\t0\t(0,0)\t(0x0)\n", "modetest");
    assert_refused("Failed to retrieve information from /dev/dri/card0\n", "no card");
    assert_refused("{\n}", "no card");
    assert_refused(&TREE.replace("Object ID: 22", "Object ID: 20"), "20 is zero or used twice");
    assert_refused(&JSON.replacen("\"board\",", "\"board\"", 1), "wrong in line 3");
    assert_refused(&JSON.replace("width\": 120", "width\": 1warning20"), "wrong in line");
    assert_refused(&JSON.replace("\"name\": \"board\",", ""), "does not name the driver");
    assert!(load(b"\x1f\x8b\x08\0\x01").unwrap_err().to_string().contains("unpack"));
}

#[test]
fn a_huge_or_endless_file_is_refused_without_waiting() {
    let folder = tempfile::tempdir().unwrap();
    let (huge, pipe) = (folder.path().join("huge"), folder.path().join("pipe"));
    fs::File::create(&huge).unwrap().set_len((16 << 20) + 1).unwrap();
    mknodat(CWD, &pipe, FileType::Fifo, Mode::RWXU, 0).unwrap();
    for (path, cause) in [(huge, "16 MiB"), (pipe, "a pipe"), ("/dev/zero".into(), "a device")] {
        let message = SimulatedCard::load(path.to_str().unwrap()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_list_longer_than_any_driver_s_is_refused() {
    let repeated =
        |line: &str| format!("{line}\n").repeat(if line.contains("XRGB8888") { 4097 } else { 1 });
    assert_refused(
        &TREE.lines().map(repeated).collect::<String>(),
        "formats on one object, and the limit is 4096",
    );
    let kinds = TREE.replace("{Overlay, ", &format!("{{{}", "Overlay, ".repeat(63)));
    assert_refused(&kinds, "it has 65 values of one enum");
}
