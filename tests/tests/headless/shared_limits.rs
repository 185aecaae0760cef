//! The limits that all clients share. Each turns the next one away, until there is room again.

use std::io::{PipeWriter, Read};
use std::os::unix::net::{UnixListener, UnixStream};

use overplane_tests::client::{Seat, Window, Wire};
use overplane_tests::picture::Image;
use overplane_tests::wait;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::sandbox::confine;
use crate::stage;

/// The usual soft limit is 1024.
fn allow_many_files() {
    let maximum = getrlimit(Resource::Nofile).maximum;
    setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum }).unwrap();
}

#[test]
fn the_client_after_1024_is_turned_away_until_another_leaves() {
    allow_many_files();
    let mut overplane = stage::start();
    let window = Window::new(&overplane.client(), "bystander");
    let path = overplane.socket_path();
    let mut others: Vec<_> = (1..1024).map(|_| Wire::connect(&path)).collect();

    let mut refused = UnixStream::connect(&path).unwrap();
    overplane.wait_for_log("over the limit of 1024 clients");
    assert_eq!(refused.read(&mut [0]).unwrap(), 0);

    let files = overplane.program().open_files();
    others.pop();
    wait::until("it to be gone", || overplane.program().open_files() < files);
    assert_eq!(Wire::connect(&path).sync().err(), None);
    let image = Image::pattern(640, 480, 0);
    window.show(&image);
    overplane.assert_shows(&stage::empty().with(&image, (0, 0)));
}

#[test]
fn the_sandbox_socket_after_1024_is_closed_until_another_ends() {
    allow_many_files();
    let mut overplane = stage::start();
    let (launcher, folder) = (overplane.client(), overplane.home().path("sandboxes"));
    std::fs::create_dir(&folder).unwrap();
    let path = |index: usize| folder.join(index.to_string());
    let open = |index| -> PipeWriter {
        let (lifeline, holder) = std::io::pipe().unwrap();
        confine(&launcher, UnixListener::bind(path(index)).unwrap(), lifeline).destroy();
        launcher.roundtrip();
        holder
    };
    let mut holders: Vec<_> = (1..=1024).map(open).collect();
    assert_eq!(Wire::connect(&path(1024)).sync().err(), None);

    let _refused = open(1025);
    overplane.wait_for_log("over the limit of 1024 sandbox sockets");
    wait::until("that socket to close", || UnixStream::connect(path(1025)).is_err());

    drop(holders.pop());
    wait::until("a sandbox to end", || UnixStream::connect(path(1024)).is_err());
    let _admitted = open(1026);
    assert_eq!(Wire::connect(&path(1026)).sync().err(), None);
}

#[test]
fn the_activation_token_after_1024_unused_ones_has_no_effect() {
    let overplane = stage::start();
    let image = Image::pattern(64, 64, 0);
    let [behind, in_use] =
        ["behind", "in-use"].map(|app_id| Window::showing(&overplane.client(), app_id, &image));
    Seat::new(&in_use.client).wait_for_focus(&in_use);
    let tokens: Vec<_> = (0..=1024).map(|_| in_use.client.activation_token()).collect();
    for (token, takes_effect) in [(&tokens[1024], false), (&tokens[1023], true)] {
        behind.activate(token.clone());
        assert_eq!(overplane.window("behind").focused, takes_effect);
    }
}
