//! Several monkeys at once, with input in between, beside a client that behaves.

use std::collections::BTreeMap;

use fastrand::Rng;
use overplane_tests::client::{Locker, Seat, Window, Wire};
use overplane_tests::fixture::{Control, Launch, Overplane};
use overplane_tests::picture::Image;
use overplane_tests::{keys, wait};
use serde_json::json;
use wayland_client::backend::protocol::Interface;

use super::globals;
use super::monkey::Monkey;

const STEPS_PER_ROUND: usize = 500;

/// How often a request was sent, and how often that ended the client.
#[derive(Default)]
struct Record {
    sent: u32,
    fatal: u32,
}

struct Troop<'a> {
    overplane: &'a Overplane,
    control: Control,
    globals: Vec<&'static Interface>,
    random: Rng,
    monkeys: Vec<Monkey>,
    /// The last to go, whose leaving may be what fails.
    last_words: Vec<String>,
    records: BTreeMap<(&'static str, &'static str), Record>,
}

impl Troop<'_> {
    fn step(&mut self) {
        if self.monkeys.len() < 3 {
            let wire = Wire::connect(&self.overplane.socket_path());
            self.monkeys.push(Monkey::new(wire, self.random.fork(), &self.globals));
        }
        let index = self.random.usize(..self.monkeys.len());
        let monkey = &mut self.monkeys[index];
        let (mut record, mut must_go) = (None, false);
        match self.random.u16(..1000) {
            0..3 => must_go = monkey.babble().is_some(),
            3..5 => must_go = true,
            5..100 => return self.inject_input(),
            100..300 => drop(monkey.build()),
            _ => {
                let Some((object, interface, request)) = monkey.choose_request() else { return };
                let its = self.records.entry((interface, request.name)).or_default();
                // Requests that tend to be fatal are tried less, so that sequences get long.
                let is_shunned = self.random.u32(..=its.sent) < 4 * its.fatal;
                if is_shunned && self.random.u8(..16) > 0 || monkey.send(object, request).is_none()
                {
                    return;
                }
                its.sent += 1;
                record = Some(its);
            }
        }
        let outcome = monkey.listen();
        if let (Err(_), Some(record)) = (&outcome, record) {
            record.fatal += 1;
        }
        if outcome.is_err() || must_go {
            self.last_words = self.monkeys.remove(index).wire.trace.into();
        }
    }

    fn inject_input(&mut self) {
        let random = &mut self.random;
        let (x, y, pressed) = (random.u32(80..240), random.u32(40..200), random.bool());
        let code = random.choice([keys::A, keys::SHIFT, keys::CTRL]);
        let chords = ["Super+f", "Super+h", "Super+Up", "Super+Down", "Super+Left", "Alt+Tab"];
        let request = match random.u8(..12) {
            0..4 => json!({ "command": "pointer-move", "x": x, "y": y }),
            4..7 => json!({ "command": "pointer-button", "button": "left", "pressed": pressed }),
            7 => json!({ "command": "key", "code": code, "pressed": pressed }),
            8 => json!({ "command": "chord", "keys": random.choice(chords) }),
            9 => json!({ "command": "touch-down", "id": 0, "x": x, "y": y }),
            10 => json!({ "command": "touch-move", "id": 0, "x": x, "y": y }),
            _ => json!({ "command": "touch-up", "id": 0 }),
        };
        self.monkeys.iter_mut().for_each(|monkey| monkey.wire.note(request.to_string()));
        // A touch out of order is refused, which is as good.
        self.control.send(format!("{request}\n").as_bytes());
        self.control.reply();
    }

    /// Sends all monkeys away, and undoes what outlasts a client.
    fn disband(&mut self) {
        self.monkeys.clear();
        wait::until("their windows to go", || self.overplane.windows().len() == 1);
        let restore = "--on --scale 1 --transform normal --pos 0,0";
        self.overplane.run(&format!("wlr-randr --output HDMI-A-1 {restore}")).success();
        self.overplane.move_pointer(160, 120);
        Locker::lock(&self.overplane.client()).unlock();
    }
}

impl Drop for Troop<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            for monkey in &self.monkeys {
                eprintln!(
                    "---- a client sent:\n{}",
                    Vec::from(monkey.wire.trace.clone()).join("\n")
                );
            }
            eprintln!("---- the last to leave sent:\n{}", self.last_words.join("\n"));
        }
    }
}

#[test]
fn random_requests_harm_neither_the_compositor_nor_a_bystander() {
    let setting = |name, usual| std::env::var(name).map_or(usual, |text| text.parse().unwrap());
    let (seed, steps) =
        (setting("OVERPLANE_TEST_SEED", 1), setting("OVERPLANE_TEST_STEPS", 10_000));
    let launch = Launch::backend("headless").args(["--mode", "320x240"]);
    let overplane = launch.env("TERMINAL", "true").start();
    let bystander = Window::new(&overplane.client(), "bystander");
    let (_seat, buffer) =
        (Seat::new(&bystander.client), bystander.show(&Image::pattern(64, 64, 0)));

    let (offered, mut globals) = (bystander.client.interfaces(), globals::all());
    for name in &offered {
        assert!(globals.iter().any(|it| it.name == name), "add {name} to globals.rs");
    }
    globals.retain(|interface| offered.iter().any(|name| name == interface.name));
    let mut troop = Troop {
        overplane: &overplane,
        control: Control::connect(&overplane.control_path()),
        globals,
        random: Rng::with_seed(seed as u64),
        monkeys: Vec::new(),
        last_words: Vec::new(),
        records: BTreeMap::new(),
    };
    for _ in 0..usize::div_ceil(steps, STEPS_PER_ROUND) {
        (0..STEPS_PER_ROUND).for_each(|_| troop.step());
        troop.disband();
        bystander.present(&buffer);
    }

    let accepted = troop.records.values().filter(|record| record.sent > record.fatal).count();
    let (sent, fatal) = (troop.records.values())
        .fold((0, 0), |(sent, fatal), record| (sent + record.sent, fatal + record.fatal));
    println!("{sent} single requests, {fatal} of them fatal; {accepted} kinds were accepted");
    assert!(accepted >= 100 && fatal > 0, "the run was too shallow to mean much");
}
