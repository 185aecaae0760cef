//! Naming and describing cards.

use std::path::Path;

use overplane_display::card::Probe;
use overplane_display::{Card, Device, SimulatedCard, open_card};
use overplane_pixels::Size;

use crate::rig::{TWO_HEADS, described};

#[test]
fn every_built_in_card_loads_and_has_one_display() {
    let cards: Vec<_> = SimulatedCard::builtins().collect();
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/cards")).unwrap();
    assert_eq!(cards.len(), files.count());
    for card in cards {
        assert!(!card.summary.is_empty());
        assert_eq!(Device::new(open_card(card.name).unwrap()).unwrap().displays().len(), 1);
    }
}

#[test]
fn a_card_loads_from_a_file() {
    let card = open_card(concat!(env!("CARGO_MANIFEST_DIR"), "/cards/single-plane.toml")).unwrap();
    assert_eq!(Device::new(card).unwrap().planes().len(), 1);
}

#[test]
fn every_card_in_the_manual_loads() {
    let manual = include_str!("../../../docs/simulated-cards.md");
    let counts = manual.split("```toml\n").skip(1).map(|rest| {
        let device = Device::new(described(rest.split("```").next().unwrap())).unwrap();
        (device.displays().len(), device.planes().len())
    });
    assert_eq!(counts.collect::<Vec<_>>(), [(2, 3), (1, 3)]);
}

#[test]
fn a_connector_takes_its_modes_and_size_from_an_edid_file() {
    let mut edid = [0; 128];
    edid[1..7].fill(0xff);
    edid[18..23].copy_from_slice(&[1, 4, 0x80, 52, 29]);
    // 1280x720 at 74.25 MHz, on 520x290 mm.
    edid[54..69].copy_from_slice(&[1, 29, 0, 114, 81, 208, 30, 32, 110, 40, 85, 0, 8, 34, 33]);
    edid[127] = edid.iter().fold(0, |sum: u8, &byte| sum.wrapping_sub(byte));
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("described-edid");
    std::fs::create_dir_all(&folder).unwrap();
    let card = folder.join("card.toml");
    std::fs::write(&card, TWO_HEADS.replace(r#""DP-4""#, r#""DP-4", edid = "panel.bin""#)).unwrap();
    let load = |bytes: &[u8]| {
        std::fs::write(folder.join("panel.bin"), bytes).unwrap();
        SimulatedCard::load(card.to_str().unwrap())
    };
    let connector = &load(&edid).unwrap().resources(Probe::Cached).unwrap().connectors[3];
    assert_eq!((&connector.edid[..], connector.physical_size), (&edid[..], Size::new(520, 290)));
    let mode = connector.modes[0];
    assert_eq!((mode.size(), mode.millihertz()), (Size::new(1280, 720), 60_000));
    assert!(load(&[0; 32769]).unwrap_err().to_string().contains("up to 32 KiB"));
    assert!(load(&[0; 32768]).unwrap_err().to_string().contains("add modes"));
}

#[test]
fn what_is_not_a_card_gets_one_line_with_the_cause() {
    for (spec, cause) in [
        ("generc", "one of generic, single-plane"),
        ("/nonexistent/card0", "cannot open /nonexistent/card0"),
        ("/dev/null", "/dev/null is not a display controller"),
        (env!("CARGO_MANIFEST_DIR"), "cannot open"),
        (concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml"), "unknown field"),
    ] {
        let message = open_card(spec).unwrap_err().to_string();
        assert!(message.contains(cause) && !message.contains('\n'), "{message}");
    }
}

#[test]
fn a_wrong_description_gets_one_line_with_the_cause() {
    for (right, wrong, cause) in [
        ("crtcs = 2", "crtcs = 33", "line 2: that makes 33 CRTCs"),
        ("crtcs = 2", "crtc = 2", "line 2: unknown field `crtc`"),
        ("crtcs = 2", "cursor_size = [0, 0]", "line 2: 0x0 is out of range"),
        ("crtcs = 2", "version = 2\nnovelty = 1", "line 2: it is in version 2"),
        ("crtcs = 2", "driver = '_i915'", "line 2: unknown driver \"_i915\": use one of amdgpu"),
        ("crtcs = 2", "max_size = [63, 48]", "line 4: the mode 64x48 is larger than 63x48"),
        ("\"DP-4\"", "'DP-4', edid = '/nonexistent'", "line 7: cannot read the EDID"),
        ("\"DP-4\"", "'DP-4', edid = '/'", "is not an EDID file"),
        ("formats", "zpos = [0, 1], fixed_zpos = 0, formats", "not both"),
        ("formats", "limits = { align = [0, 1, 1, 1] }, formats", "nonzero"),
        ("formats", "limits = { max_enlarge = nan }, formats", "use 1 for no scaling"),
        ("DP-2", "DP-1", "line 5: two connectors"),
        ("64x48@500", "64x48", "is not a mode"),
        ("64x48@500", "64x48@nan", "is not a mode"),
        ("XRGB8888", "XR24", "line 9: unknown format \"XR24\": use one of XRGB8888"),
        ("overlay", "sprite", "unknown plane kind"),
        ("formats", "crtcs = [2], formats", "line 9: there is no CRTC 2"),
        ("formats", "zpos = [2, 1], formats", "lowest value first"),
        ("formats", "limits = { max_shrink = 0 }, formats", "use 1 for no scaling"),
    ] {
        let error =
            SimulatedCard::parse("card.toml", &TWO_HEADS.replace(right, wrong)).unwrap_err();
        let message = error.to_string();
        assert!(message.contains(cause) && !message.contains('\n'), "{message}");
    }
}

#[test]
fn a_description_may_reach_each_limit_and_not_pass_it() {
    let modes = |count| {
        TWO_HEADS.replace("\"DP-4\"", &format!("'DP-4', modes = [{}]", "'64x48@60',".repeat(count)))
    };
    let rules = |count| TWO_HEADS.to_owned() + &"\n[[rule]]".repeat(count);
    let bytes = |count: usize| TWO_HEADS.to_owned() + &"\n".repeat(count - TWO_HEADS.len());
    for (most, too_much, cause) in [
        (modes(1024), modes(1025), "line 7: it has 1025 modes, and the limit is 1024"),
        (rules(256), rules(257), "it has 257 rules, and the limit is 256"),
        (bytes(65536), bytes(65537), "at most 64 KiB"),
    ] {
        SimulatedCard::parse("card.toml", &most).unwrap();
        let message = SimulatedCard::parse("card.toml", &too_much).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_format_that_is_listed_twice_counts_once() {
    let formats =
        |text: &str| Device::new(described(text)).unwrap().plane_features()[0].formats.clone();
    assert_eq!(
        formats(&TWO_HEADS.replace("XRGB8888", "XRGB8888\", \"XRGB8888")),
        formats(TWO_HEADS)
    );
}
