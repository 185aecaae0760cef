//! A contender that runs in the peers' root, and what it shows.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::fs::FileExt;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use overplane_tests::client::{Buffer, Client, Layout};
use overplane_tests::fixture::{Control, Home};
use overplane_tests::picture::{BLACK, Image, Picture, Rect};
use overplane_tests::program::{Program, Signal};
use overplane_tests::wait;
use serde_json::json;
use wayland_client::WEnum;
use wayland_client::protocol::wl_shm::Format;
use wayland_protocols_wlr::screencopy::v1::client::zwlr_screencopy_frame_v1::Event;
use wayland_protocols_wlr::screencopy::v1::client::zwlr_screencopy_manager_v1::ZwlrScreencopyManagerV1;

use crate::contender::{Contender, Family, SOCKET};
use crate::options::Options;
use crate::scene::{Motion, Scene, Shape};
use crate::stage::app_id;

pub(crate) struct Compositor {
    pub client: Client,
    pub launched: Instant,
    program: Program,
    family: Family,
    home: Home,
    root: PathBuf,
}

impl Compositor {
    pub(crate) fn launch(contender: Contender, scene: &Scene, options: &Options) -> Self {
        let (home, family) = (Home::default(), contender.family());
        let binary = match family {
            Family::Weston => Path::new("weston"),
            Family::Sway => Path::new("sway"),
            Family::Overplane => &options.overplane,
        };
        fs::write(home.config_path(), contender.config(scene, options.display)).unwrap();
        let mut command = in_root(&home, &options.root, binary);
        command.args(contender.arguments(scene, options.display).split_whitespace());
        command.arg(format!("--config={}", home.config_path().display()));
        command.envs(contender.environment().iter().copied());

        let (socket, launched) = (home.runtime_dir().join(SOCKET), Instant::now());
        let mut program = Program::start(&mut command);
        while UnixStream::connect(&socket).is_err() {
            assert!(program.is_running(), "it ended before it listened");
            assert!(launched.elapsed() < wait::patience(), "it does not listen");
            thread::sleep(Duration::from_millis(1));
        }
        let client = Client::connect(&socket);
        Self { client, launched, program, family, home, root: options.root.clone() }
    }

    pub(crate) fn pid(&self) -> u32 {
        self.program.pid()
    }

    /// Ends it in good order, so that the next one finds the seat free.
    pub(crate) fn quit(&mut self) {
        self.program.signal(Signal::TERM);
        self.program.wait();
    }

    pub(crate) fn screenshot(&self, scene: &Scene) -> Picture {
        let folder = self.home.path("pictures");
        fs::create_dir(&folder).unwrap();
        match self.family {
            Family::Sway => return screencopy(&self.client, scene),
            Family::Weston => {
                let mut command = self.tool("weston-screenshooter");
                Program::start(command.env("XDG_PICTURES_DIR", &folder)).wait().success();
            }
            Family::Overplane => {
                let socket = self.home.runtime_dir().join(format!("{SOCKET}.overplane"));
                let path = folder.join("scanout.png");
                let request = json!({ "command": "screenshot", "path": path, "source": "scanout" });
                Control::connect(&socket).request(&request);
            }
        }
        Picture::load(&fs::read_dir(folder).unwrap().next().expect("a screenshot").unwrap().path())
    }

    /// The scene as it was laid out: Weston puts windows where it likes, and has to be asked.
    pub(crate) fn layout(&self, scene: &Scene) -> Scene {
        let mut scene = scene.clone();
        if self.family == Family::Weston && scene.shape == Shape::Desktop {
            let graph =
                Program::start(self.tool("weston-debug").arg("scene-graph")).wait().success();
            for (index, layer) in scene.layers.iter_mut().enumerate() {
                (layer.rect.x, layer.rect.y) = position_in(&graph, &app_id(index))
                    .unwrap_or_else(|| panic!("window {index} is not in:\n{graph}"));
            }
        }
        scene
    }

    fn tool(&self, name: &str) -> Command {
        let mut command = in_root(&self.home, &self.root, name);
        command.env("WAYLAND_DISPLAY", SOCKET);
        command
    }
}

/// chroot replaces itself with the program, which so keeps the process id.
fn in_root(home: &Home, root: &Path, program: impl AsRef<OsStr>) -> Command {
    let mut command = home.command("chroot");
    command.arg(root).arg(program);
    command
}

/// Reads the `position: (x, y) -> ...` that follows a window's title in Weston's scene graph.
fn position_in(graph: &str, title: &str) -> Option<(i32, i32)> {
    let (_, rest) = graph.split_once(title)?.1.split_once("position: (")?;
    let (x, y) = rest.split_once(')')?.0.split_once(", ")?;
    Some((x.parse().ok()?, y.parse().ok()?))
}

fn screencopy(client: &Client, scene: &Scene) -> Picture {
    let Rect { width, height, .. } = scene.screen;
    let manager = client.global::<ZwlrScreencopyManagerV1>();
    let with_cursor = scene.has(Motion::Cursor).into();
    let frame = manager.capture_output(with_cursor, &client.global(), client.queue(), ());
    let format = client.next(&frame, "the screen's format", |event| match event {
        Event::Buffer { format, .. } => Some(format),
        _ => None,
    });
    assert_eq!(format, WEnum::Value(Format::Xrgb8888));
    let buffer = Buffer::new(client, &Image::solid(width, height, BLACK), Layout::OPAQUE);
    frame.copy(&buffer.wl);
    client.next(&frame, "the screen's copy", |event| {
        assert!(!matches!(event, Event::Failed), "the screen was not copied");
        matches!(event, Event::Ready { .. }).then_some(())
    });
    let mut bytes = vec![0; (width * height * 4) as usize];
    buffer.file.read_exact_at(&mut bytes, 0).unwrap();
    let rgb: Vec<_> = bytes.as_chunks().0.iter().map(|&[b, g, r, _]| [r, g, b]).collect();
    Picture::from_rgb(width, height, rgb.as_flattened())
}
