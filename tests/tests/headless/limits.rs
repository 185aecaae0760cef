//! A client may go up to each limit. One step past it, it is told which, and nobody else suffers.

use std::io::Write;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::thread;

use overplane_tests::client::Argument::{File, NewId, Text};
use overplane_tests::client::{Buffer, Layout, Memory, Window, Wire, sparse_file};
use overplane_tests::fixture::Overplane;
use overplane_tests::picture::Image;
use overplane_tests::wait;
use rustix::process::{Pid, Resource, Rlimit, prlimit};
use wayland_client::protocol::wl_compositor::WlCompositor;
use wayland_client::protocol::wl_data_device_manager::WlDataDeviceManager;
use wayland_client::protocol::wl_seat::WlSeat;
use wayland_protocols::wp::security_context::v1::client::wp_security_context_manager_v1::WpSecurityContextManagerV1;

use crate::stage;

struct Bystander(Window, Buffer);

impl Bystander {
    fn open(overplane: &Overplane) -> Self {
        let window = Window::new(&overplane.client(), "bystander");
        let buffer = window.show(&Image::pattern(64, 64, 0));
        Self(window, buffer)
    }

    #[track_caller]
    fn assert_gets_frames(&self, overplane: &Overplane, count: u64) {
        let before = overplane.stats().frames;
        (0..count).for_each(|_| self.0.present(&self.1));
        assert!(overplane.stats().frames >= before + count);
    }
}

type Step = Box<dyn FnMut(&mut Wire)>;
/// The limit as the error names it, how many steps fit, and what prepares the step.
type Case = (&'static str, usize, fn(&mut Wire) -> Step);

fn repeating(object: u32, request: &'static str, words: Vec<u32>) -> Step {
    Box::new(move |wire| _ = wire.call(object, request, &words))
}

fn region(wire: &mut Wire) -> u32 {
    let compositor = wire.global::<WlCompositor>();
    wire.call(compositor, "create_region", &[])
}

fn data_source(wire: &mut Wire) -> u32 {
    let manager = wire.global::<WlDataDeviceManager>();
    wire.call(manager, "create_data_source", &[])
}

const CASES: [Case; 16] = [
    ("1024 surfaces", 1024, |_| Box::new(|wire| _ = wire.surface())),
    ("1024 pools", 1024, |_| Box::new(|wire| _ = wire.pool(4096, Memory::Sealed))),
    ("4096 buffers", 4096, |wire| {
        repeating(wire.pool(4096, Memory::Sealed), "create_buffer", vec![0, 1, 1, 4, 0])
    }),
    // Besides the display, the registry, the compositor, the surface and a round trip's callback.
    ("32768 objects", 32768 - 5, |wire| repeating(wire.surface(), "frame", vec![])),
    ("64 security contexts", 64, |wire| {
        let manager = wire.global::<WpSecurityContextManagerV1>();
        let (socket, lifeline) = UnixStream::pair().unwrap();
        Box::new(move |wire| {
            let copy = |end: &UnixStream| File(end.try_clone().unwrap().into());
            wire.send(manager, "create_listener", vec![NewId, copy(&socket), copy(&lifeline)]);
        })
    }),
    ("32 levels of subsurfaces", 32, |wire| {
        let mut parent = wire.surface();
        Box::new(move |wire| {
            let child = wire.surface();
            wire.subsurface(child, std::mem::replace(&mut parent, child));
        })
    }),
    ("32 levels of subsurfaces", 32, |wire| {
        let mut child = wire.surface();
        Box::new(move |wire| {
            let parent = wire.surface();
            wire.subsurface(std::mem::replace(&mut child, parent), parent);
        })
    }),
    ("64 levels of popups", 64, |wire| {
        let surface = wire.surface();
        let mut parent = wire.xdg_surface(surface);
        wire.call(parent, "get_toplevel", &[]);
        Box::new(move |wire| {
            let surface = wire.surface();
            let xdg = wire.xdg_surface(surface);
            wire.popup(xdg, std::mem::replace(&mut parent, xdg));
        })
    }),
    ("268435456 bytes in a buffer", 1, |_| {
        let mut heights = 8192..;
        Box::new(move |wire| _ = wire.buffer([8192, heights.next().unwrap()], Memory::Sealed))
    }),
    ("2147483648 bytes of attached buffers", 8, |wire| {
        let buffer = wire.buffer([8192, 8192], Memory::Sealed);
        Box::new(move |wire| {
            let surface = wire.surface();
            wire.show(surface, buffer);
        })
    }),
    ("4096 waiting commits", 4096, |wire| {
        let (child, parent) = (wire.surface(), wire.surface());
        wire.subsurface(child, parent);
        repeating(child, "commit", vec![])
    }),
    ("4096 rectangles in a region", 4096, |wire| repeating(region(wire), "add", vec![0, 0, 1, 1])),
    ("16384 unanswered configures", 16384 - 1, |wire| {
        let surface = wire.surface();
        let xdg = wire.xdg_surface(surface);
        let toplevel = wire.call(xdg, "get_toplevel", &[]);
        wire.call(surface, "commit", &[]);
        let mut requests = ["set_maximized", "unset_maximized"].into_iter().cycle();
        Box::new(move |wire| _ = wire.call(toplevel, requests.next().unwrap(), &[]))
    }),
    ("256 types in a selection", 256, |wire| {
        let source = data_source(wire);
        Box::new(move |wire| _ = wire.send(source, "offer", vec![Text("a/b".into())]))
    }),
    ("512 bytes in the name of a type", 1, |wire| {
        let (source, mut lengths) = (data_source(wire), 512..);
        Box::new(move |wire| {
            wire.send(source, "offer", vec![Text("a".repeat(lengths.next().unwrap()))]);
        })
    }),
    ("512 descriptors ahead of their requests", 32, |wire| {
        let (surface, file) = (wire.surface(), sparse_file(0, Memory::Unsealed));
        // A commit takes no descriptor.
        Box::new(move |wire| wire.send_words(surface, 6, &[], &[file.as_fd(); 16]))
    }),
];

#[test]
fn a_client_may_reach_each_limit_and_is_told_the_one_that_it_passes() {
    let overplane = stage::start();
    let bystander = Bystander::open(&overplane);
    for (limit, steps, prepare) in CASES {
        let mut wire = Wire::connect(&overplane.socket_path());
        let mut step = prepare(&mut wire);
        for done in 1..=steps {
            step(&mut wire);
            // A system allows only so many descriptors to be under way.
            if done % 256 == 0 || done == steps {
                wire.sync().unwrap_or_else(|error| panic!("{error:?} after {done} for {limit}"));
            }
        }
        bystander.assert_gets_frames(&overplane, 1);
        step(&mut wire);
        let error = wire.sync().err().unwrap_or_else(|| panic!("no limit of {limit}"));
        assert!(error.contains(&format!("over the limit of {limit}")), "{error:?} for {limit}");
        bystander.assert_gets_frames(&overplane, 1);
    }
}

#[test]
fn what_a_client_has_given_back_no_longer_counts() {
    let overplane = stage::start();
    let mut wire = Wire::connect(&overplane.socket_path());
    let buffer = wire.buffer([8192, 8192], Memory::Sealed);
    for _ in 0..4200 {
        let surface = wire.surface();
        wire.show(surface, buffer);
        wire.call(surface, "destroy", &[]);
    }
    assert_eq!(wire.sync().err(), None);
}

#[test]
fn endless_damage_is_merged_and_none_of_it_is_lost() {
    let overplane = stage::start();
    let window = Window::showing(&overplane.client(), "a", &Image::pattern(40, 40, 0));
    overplane.stats();
    let image = Image::pattern(40, 40, 1);
    window.wl.attach(Some(&Buffer::new(&window.client, &image, Layout::ALPHA).wl), 0, 0);
    for y in 0..40 {
        (0..20).for_each(|x| window.wl.damage(x, y, 1, 1));
        (20..40).for_each(|x| window.wl.damage_buffer(x, y, 1, 1));
    }
    window.commit();
    overplane.assert_shows(&stage::empty().with(&image, stage::centred((40, 40)).origin()));
}

#[test]
fn a_client_that_never_stops_sending_does_not_keep_the_loop_to_itself() {
    let overplane = stage::start();
    let bystander = Bystander::open(&overplane);
    let mut wire = Wire::connect(&overplane.socket_path());
    let commit = [wire.surface(), 8 << 16 | 6].map(u32::to_ne_bytes).concat().repeat(8192);
    let mut socket = wire.socket().try_clone().unwrap();
    socket.write_all(&commit).unwrap();
    let flood = thread::spawn(move || while socket.write_all(&commit).is_ok() {});
    bystander.assert_gets_frames(&overplane, 30);
    assert!(!flood.is_finished(), "to send much is no offence");
    wire.socket().shutdown(std::net::Shutdown::Write).unwrap();
    flood.join().unwrap();
}

#[test]
fn a_client_that_reads_late_gets_all_its_events_and_one_that_never_reads_is_dropped() {
    let mut overplane = stage::start();
    let bystander = Bystander::open(&overplane);
    let mut wire = Wire::connect(&overplane.socket_path());
    let seat = wire.global::<WlSeat>();
    (0..300).for_each(|_| _ = wire.call(Wire::DISPLAY, "get_registry", &[]));
    (0..100).for_each(|_| _ = wire.call(seat, "get_keyboard", &[]));
    bystander.assert_gets_frames(&overplane, 3);
    let events = wire.sync().unwrap();
    let count = |name| events.iter().filter(|event| event.name == name).count();
    assert_eq!((count("global"), count("keymap")), (300 * wire.globals.len(), 100));

    (0..2000).for_each(|_| _ = wire.call(Wire::DISPLAY, "get_registry", &[]));
    overplane.wait_for_log("over the limit of 1048576 bytes of unread events");
    let mut wire = Wire::connect(&overplane.socket_path());
    let seat = wire.global::<WlSeat>();
    (0..300).for_each(|_| _ = wire.call(Wire::DISPLAY, "get_registry", &[]));
    (0..600).for_each(|_| _ = wire.call(seat, "get_keyboard", &[]));
    overplane.wait_for_log("over the limit of 512 descriptors in unread events");
    bystander.assert_gets_frames(&overplane, 1);
}

#[test]
fn without_descriptors_new_clients_wait_and_the_loop_sleeps() {
    let mut overplane = stage::start();
    let bystander = Bystander::open(&overplane);
    bystander.assert_gets_frames(&overplane, 1);
    let (pid, resource) = (Pid::from_raw(overplane.program().pid() as i32), Resource::Nofile);
    let maximum = rustix::process::getrlimit(resource).maximum;
    let usual = prlimit(pid, resource, Rlimit { current: Some(3), maximum }).unwrap();
    let _waiting = UnixStream::connect(overplane.socket_path()).unwrap();
    overplane.wait_for_log("no room for new connections");
    let stat = format!("/proc/{}/stat", overplane.program().pid());
    wait::until("it to sleep", || std::fs::read_to_string(&stat).unwrap().contains(") S "));
    bystander.0.client.roundtrip();

    prlimit(pid, resource, usual).unwrap();
    Bystander::open(&overplane).assert_gets_frames(&overplane, 1);
    assert_eq!(overplane.program().stderr().matches("no room for new").count(), 1);
}
