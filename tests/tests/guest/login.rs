//! Overplane as the login session, and `doctor` on a real card.

use std::fs;
use std::os::unix::process::CommandExt;

use overplane_tests::fixture::{Home, ServiceManager, binary};
use overplane_tests::guest::Card;
use overplane_tests::program::{Program, Signal};
use overplane_tests::wait;
use serde_json::Value;

use crate::stage::USER;

pub(crate) fn the_login_session_alone_exports_its_environment_and_before_it_is_ready() {
    let exports_when_ready = |flag| {
        let manager = ServiceManager::default();
        let mut command = manager.home().command(binary());
        command.args([
            flag,
            "--card",
            &Card::VKMS.path(),
            "--mode",
            "640x480",
            "--socket",
            "login",
        ]);
        let mut overplane = Program::start(manager.manage(&mut command));
        wait::until("readiness", || manager.messages() == ["READY=1\n"]);
        let exports = manager.exports();
        overplane.signal(Signal::TERM);
        overplane.wait().success();
        exports
    };
    assert_eq!(exports_when_ready("--backend=kms"), "");
    let names = "OVERPLANE_SOCKET WAYLAND_DISPLAY XDG_CURRENT_DESKTOP XDG_SESSION_TYPE, with login overplane";
    assert_eq!(
        exports_when_ready("--session"),
        format!(
            "systemctl --user import-environment {names}\n\
             dbus-update-activation-environment {names}\n"
        )
    );
}

pub(crate) fn doctor_tells_a_user_how_to_get_access_and_its_report_replays_the_card() {
    let home = Home::default();
    let mut stranger = home.command(binary());
    stranger.arg("doctor").uid(USER).gid(USER).current_dir("/");
    let advice = Program::start(&mut stranger).wait().success();
    for cure in ["usermod -aG video", "no permission to open /dev/dri/card0"] {
        assert!(advice.contains(cure), "{advice}");
    }

    let report = home.run(&["doctor", "--card", &Card::VKMS.path()]).success();
    for fact in ["ok    seat      from seatd", "ok    udmabuf", "/dev/dri/card0 (vkms)"] {
        assert!(report.contains(fact), "{report}");
    }
    fs::write(home.path("report.txt"), report).unwrap();
    let listing = |card: &str| -> Value {
        serde_json::from_str(&home.run(&["displays", "--json", "--card", card]).success()).unwrap()
    };
    let (real, replayed) = (listing(&Card::VKMS.path()), listing("report.txt"));
    let column = |listing: &Value, part: &str, key: &str| -> Vec<Value> {
        listing[part].as_array().unwrap().iter().map(|entry| entry[key].clone()).collect()
    };
    assert_eq!(column(&replayed, "displays", "modes"), column(&real, "displays", "modes"));
    for key in ["kind", "formats", "supported_transforms", "supported_alpha", "max_dst_extent"] {
        assert_eq!(column(&replayed, "planes", key), column(&real, "planes", key), "{key}");
    }
}
