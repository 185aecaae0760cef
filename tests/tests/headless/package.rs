//! The Debian package, made of the binary under test and unpacked elsewhere.

use std::fs;

use overplane_tests::fixture::{Home, binary};
use overplane_tests::program::Program;

#[test]
fn the_package_names_its_dependencies_and_works_where_it_is_unpacked() {
    let home = Home::default();
    let run = |program: &str, arguments: &[&str]| {
        let mut command = home.command(program);
        command.args(arguments).env("DPKG_DEB_COMPRESSOR_TYPE", "none");
        Program::start(&mut command).wait().success()
    };
    let built = binary().parent().unwrap().to_str().unwrap();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/deb");
    let package = run(script, &["--from", built, "--to", "."]);
    let depends = run("dpkg-deb", &["--field", package.trim(), "Depends"]);
    for name in ["libc6 (>=", "libinput10", "libseat1", "libxkbcommon0", "libvulkan1"] {
        assert!(depends.contains(name), "{depends}");
    }
    run("dpkg-deb", &["--extract", package.trim(), "."]);

    let overplane = home.path("usr/bin/overplane").display().to_string();
    let planes = run(&overplane, &["--backend", "headless", "--", &overplane, "msg", "outputs"]);
    assert!(planes.contains("HDMI-A-1"), "{planes}");
    let client = env!("CARGO_BIN_EXE_overplane-vk-display");
    run(&overplane, &["vk-run", "--card", "generic", "--png", "shown.png", "--", client, "planes"]);

    let page = run("zcat", &["usr/share/man/man1/overplane.1.gz"]);
    assert!(page.contains(r"\-\-session") && page.contains("doctor"), "{page}");
    let complete = "source usr/share/bash-completion/completions/overplane; \
         COMP_WORDS=(overplane msg scr) COMP_CWORD=2; _overplane overplane scr msg; echo $COMPREPLY";
    assert_eq!(run("bash", &["-c", complete]), "screenshot\n");

    // Whatever an entry or a unit starts has to be in the package.
    for (file, key) in [
        ("share/wayland-sessions/overplane.desktop", "Exec="),
        ("lib/systemd/user/overplane.service", "ExecStart=/usr/bin/"),
        ("lib/systemd/system/overplane-kiosk@.service", "ExecStart=/usr/bin/"),
    ] {
        let text = fs::read_to_string(home.path("usr").join(file)).unwrap();
        let line = text.lines().find_map(|line| line.strip_prefix(key)).unwrap();
        assert!(home.path("usr/bin").join(line.split(' ').next().unwrap()).is_file(), "{line}");
    }
}
