//! Ten thousand seeded random steps of clients, hotplugs, failing commits and seat changes.
//!
//! Clients scribble on each buffer that comes back, so one that is still needed shows in the
//! pictures. Screenshots wait for the next flip, so a release that is early by less than a flip
//! does not: `buffers` tests that. `OVERPLANE_TEST_SEED` picks another run.

use std::collections::BTreeSet;
use std::fs;

use fastrand::Rng;
use overplane_tests::client::{Buffer, Client, Layout, Memory, Window};
use overplane_tests::fixture::Overplane;
use overplane_tests::picture::Image;
use overplane_tests::wait;
use wayland_client::protocol::wl_callback::WlCallback;

use crate::desk::{self, CONNECTORS, fail_commits, fault, fault_at};

const STEPS: u32 = 10_000;
const MAX_APPS: usize = 4;
/// More than the compositor has a reason to hold of one surface.
const MAX_BUFFERS: usize = 6;

struct Slot {
    buffer: Buffer,
    is_held: bool,
}

/// A client with one window.
struct App {
    id: String,
    window: Window,
    layout: Layout,
    image: Image,
    slots: Vec<Slot>,
    frames: Vec<WlCallback>,
}

impl App {
    fn open(client: &Client, step: u32, random: &mut Rng) -> Self {
        let id = format!("{}-{step}", if random.bool() { "eager" } else { "plain" });
        let memory = if random.u8(..4) == 0 { Memory::Unsealed } else { Memory::Sealed };
        let mut app = Self {
            window: Window::new(client, &id),
            id,
            layout: Layout { memory, ..if random.bool() { Layout::OPAQUE } else { Layout::ALPHA } },
            image: Image::pattern(random.i32(16..56), random.i32(16..44), 0),
            slots: Vec::new(),
            frames: Vec::new(),
        };
        app.draw(random);
        app
    }

    fn scribble_on_released(&mut self) {
        for slot in &mut self.slots {
            let releases = slot.buffer.releases();
            assert!(releases <= slot.is_held.into(), "{} got a buffer back twice", self.id);
            if releases == 1 {
                slot.buffer.draw(&self.image.map(|_| [255, 0, 255, 255]));
                slot.is_held = false;
            }
        }
    }

    fn draw(&mut self, random: &mut Rng) {
        self.scribble_on_released();
        let (width, height) = self.image.size();
        let image = Image::pattern(width, height, random.i32(0..1000));
        let has_alpha = self.layout.format == Layout::ALPHA.format;
        self.image = if has_alpha { image.translucent(random.u8(100..)) } else { image };
        let free = self.slots.iter().position(|slot| !slot.is_held).unwrap_or_else(|| {
            let buffer = Buffer::new(&self.window.client, &self.image, self.layout);
            self.slots.push(Slot { buffer, is_held: false });
            self.slots.len() - 1
        });
        assert!(self.slots.len() <= MAX_BUFFERS, "{} does not get its buffers back", self.id);
        let slot = &mut self.slots[free];
        slot.buffer.draw(&self.image);
        slot.is_held = true;
        self.window.attach(&slot.buffer);
        self.frames.push(self.window.frame());
        self.window.commit();
        self.scribble_on_released();
    }

    fn wait_for_frames(&mut self) {
        for frame in self.frames.drain(..) {
            self.window.client.next(&frame, "a frame callback", Some);
        }
    }

    fn close(self) {
        self.window.destroy();
        self.slots
            .iter()
            .filter(|slot| slot.is_held)
            .for_each(|slot| slot.buffer.wait_for_release());
    }
}

struct Soak {
    overplane: Overplane,
    random: Rng,
    /// From the bottom of the stack to its top.
    apps: Vec<App>,
    plugged: BTreeSet<&'static str>,
    is_away: bool,
    /// Whether a commit may have failed or stuck since the last look at the pictures.
    is_troubled: bool,
    pictures_checked: u32,
}

impl Soak {
    fn step(&mut self, step: u32) {
        let app = self.random.usize(..MAX_APPS);
        let connector = CONNECTORS[self.random.usize(..CONNECTORS.len())];
        match self.random.u32(..100) {
            // These two take seconds to get over.
            _ if step % 5000 == 2500 => self.stall_flips(),
            _ if step % 5000 == 4000 => fault(&self.overplane, "lose-gpu"),
            _ if step % 2000 == 1999 => self.wait_for_all_frames(),
            0..4 if self.is_away => self.set_away(false),
            4 => self.set_away(true),
            5..7 => self.set_plugged(connector, "plug"),
            7 => {
                let how = if self.random.bool() { "unplug" } else { "remove" };
                self.set_plugged(connector, how);
            }
            8 => fault_at(&self.overplane, "break-link", connector),
            9 => {
                fail_commits(&self.overplane, self.random.u32(1..=3));
                self.is_troubled = true;
            }
            10..13 if !self.is_away => self.check_pictures(),
            13..30 => self.play_top_window(),
            _ if app >= self.apps.len() => {
                self.apps.push(App::open(&self.overplane.client(), step, &mut self.random));
            }
            30 => self.apps.remove(app).close(),
            31 => self.hang_up(app),
            _ => self.apps[app].draw(&mut self.random),
        }
    }

    fn set_away(&mut self, is_away: bool) {
        if std::mem::replace(&mut self.is_away, is_away) != is_away {
            fault(&self.overplane, if is_away { "lose-card" } else { "regain-card" });
        }
    }

    fn set_plugged(&mut self, connector: &'static str, how: &str) {
        fault_at(&self.overplane, how, connector);
        self.plugged.remove(connector);
        self.plugged.extend((how == "plug").then_some(connector));
    }

    fn stall_flips(&mut self) {
        self.set_away(false);
        fault(&self.overplane, "stall-flips");
        self.is_troubled = true;
    }

    /// Ends a client without a word, as a crash does.
    fn hang_up(&mut self, app: usize) {
        drop(self.apps.remove(app));
        wait::until("the window to go", || self.overplane.windows().len() == self.apps.len());
    }

    /// Only a window that is seen gets its callbacks at the display's pace.
    fn play_top_window(&mut self) {
        if let Some(app) = self.apps.last_mut() {
            app.draw(&mut self.random);
            if !self.is_away && !self.plugged.is_empty() {
                app.wait_for_frames();
            }
        }
    }

    fn wait_for_all_frames(&mut self) {
        self.set_away(false);
        self.apps.iter_mut().for_each(App::wait_for_frames);
    }

    fn check_pictures(&mut self) {
        self.apps.iter_mut().for_each(App::scribble_on_released);
        assert_eq!(self.overplane.windows().len(), self.apps.len());
        let names: Vec<_> = self.plugged.iter().copied().collect();
        let content = |id: &str| self.apps.iter().find(|app| app.id == id).unwrap().image.clone();
        let compare = || desk::compare(&self.overplane, &names, content);
        if std::mem::take(&mut self.is_troubled) {
            fail_commits(&self.overplane, 0);
            wait::until_ok("the right pictures", compare);
        } else {
            compare().unwrap();
        }
        self.pictures_checked += names.len() as u32;
    }

    /// With no client and no display, nothing is kept for either.
    fn empty(&mut self) {
        self.set_away(false);
        self.check_pictures();
        self.wait_for_all_frames();
        self.apps.drain(..).for_each(App::close);
        CONNECTORS.into_iter().for_each(|connector| self.set_plugged(connector, "unplug"));
    }

    /// Open descriptors, and mappings of memfds: clients' pools and the card's images. Newer Mesa
    /// has memfds of its own.
    fn holdings(&self) -> (usize, usize) {
        let program = self.overplane.program();
        let maps = fs::read_to_string(format!("/proc/{}/maps", program.pid())).unwrap();
        let ours = ["/memfd:test-pool", "/memfd:overplane"].map(|name| maps.matches(name).count());
        (program.open_files(), ours.iter().sum())
    }
}

#[test]
fn ten_thousand_random_events_leave_right_pictures_and_nothing_held() {
    let seed = std::env::var("OVERPLANE_TEST_SEED").map_or(1, |seed| seed.parse().unwrap());
    let mut soak = Soak {
        overplane: desk::start("max_planes = 4"),
        random: Rng::with_seed(seed),
        apps: Vec::new(),
        plugged: CONNECTORS.into(),
        is_away: false,
        is_troubled: false,
        pictures_checked: 0,
    };
    soak.empty();
    let before = soak.holdings();
    CONNECTORS.into_iter().for_each(|connector| soak.set_plugged(connector, "plug"));
    for step in 0..STEPS {
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| soak.step(step)));
        assert!(outcome.is_ok(), "at step {step} of seed {seed}");
    }
    soak.empty();
    assert!(soak.pictures_checked > 100);
    wait::until_ok("descriptors and mappings to be given up", || {
        let after = soak.holdings();
        let is_back = after.0 <= before.0 && after.1 <= before.1;
        is_back.then_some(()).ok_or(format!("{before:?} became {after:?}"))
    });
}
