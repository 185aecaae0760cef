//! Under a service manager, where Overplane is not the login session.

use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};

use overplane_tests::fixture::{Home, Launch, ServiceManager, binary};
use overplane_tests::program::Program;

#[test]
fn readiness_is_announced_once_and_nothing_is_exported() {
    let manager = ServiceManager::default();
    let mut command = manager.home().command(binary());
    command.args(["--backend", "headless", "--", "sh", "-c", "echo ${NOTIFY_SOCKET-unset}"]);
    assert_eq!(Program::start(manager.manage(&mut command)).wait().success(), "unset\n");
    assert_eq!(manager.messages(), ["READY=1\n"]);
    assert_eq!(manager.exports(), "");
}

#[test]
fn readiness_reaches_an_abstract_socket_too() {
    let name = format!("overplane-test-{}", std::process::id());
    let socket = UnixDatagram::bind_addr(&SocketAddr::from_abstract_name(&name).unwrap()).unwrap();
    Launch::small().env("NOTIFY_SOCKET", format!("@{name}")).args(["--", "true"]).run().success();
    socket.set_nonblocking(true).unwrap();
    let mut message = [0; 8];
    socket.recv(&mut message).unwrap();
    assert_eq!(&message, b"READY=1\n");
}

#[test]
fn a_login_session_without_a_seat_fails_rather_than_go_headless() {
    let manager = ServiceManager::default();
    let mut command = manager.home().command(binary());
    command.arg("--session").env("LIBSEAT_BACKEND", "seatd").env("SEATD_SOCK", "absent");
    let outcome = Program::start(manager.manage(&mut command)).wait();
    assert!(outcome.status.code() == Some(1) && outcome.stderr.contains("no seat"), "{outcome:#?}");
    assert_eq!((manager.messages().len(), manager.exports().as_str()), (0, ""));

    let mixed = Home::default().run(&["--session", "--backend", "headless"]);
    assert_eq!(mixed.status.code(), Some(2), "{mixed:#?}");
}
