//! What the kernel itself says about cards and consoles.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;
use std::process::Command;

pub use drm::control::PlaneType as PlaneKind;
use drm::control::{Device as _, from_u32};
use drm::{ClientCapability, Device as _};
use rustix::io::Errno;

use crate::picture::Rect;
use crate::program::Program;

const OWNER: &str = "allocated by = ";

/// One of the guest's cards, by its minor number.
#[derive(Clone, Copy)]
pub struct Card(pub(super) u32);

/// A plane that is in use, from the `state` file in debugfs.
#[derive(Debug)]
pub struct PlaneState {
    pub kind: PlaneKind,
    pub rect: Rect,
    /// As in `NV12`.
    pub format: String,
    /// The process that made the framebuffer, or `[fbcon]`.
    pub owner: String,
    /// Whether the memory came from elsewhere, as a client's pool does through udmabuf.
    pub is_imported: bool,
}

impl Card {
    pub const VKMS: Self = Self(0);
    pub const VIRTIO_GPU: Self = Self(1);

    pub fn path(self) -> String {
        format!("/dev/dri/card{}", self.0)
    }

    /// The first to open a card becomes its master.
    pub fn open(self) -> File {
        File::options().read(true).write(true).open(self.path()).unwrap()
    }

    pub fn has_connector(self, name: &str) -> bool {
        Path::new(&format!("/sys/class/drm/card{}-{name}", self.0)).exists()
    }

    pub fn planes_in_use(self) -> Vec<PlaneState> {
        let planes = self.plane_texts();
        let node = Node(self.open());
        node.set_client_capability(ClientCapability::UniversalPlanes, true).unwrap();
        planes.iter().map(|text| parse_plane(text, &node)).collect()
    }

    /// Who made what each plane shows. This never opens the card, so it cannot get in a master's way.
    pub fn plane_owners(self) -> Vec<String> {
        self.plane_texts().iter().map(|text| field(text, OWNER).to_owned()).collect()
    }

    pub fn framebuffers_of(self, process: &str) -> usize {
        self.debug_file("framebuffer").matches(&format!("{OWNER}{process}\n")).count()
    }

    /// Whether the next frame of a vkms CRTC has one colour all over, by the kernel's checksum.
    pub fn shows_only(self, crtc: u32, (width, height): (usize, usize), color: [u8; 3]) -> bool {
        let folder = format!("/sys/kernel/debug/dri/{}/crtc-{crtc}/crc", self.0);
        fs::write(format!("{folder}/control"), "auto").unwrap();
        let data = match File::open(format!("{folder}/data")) {
            // The CRTC is dark.
            Err(error) if Errno::from_io_error(&error) == Some(Errno::IO) => return false,
            data => data.unwrap(),
        };
        let mut line = String::new();
        BufReader::new(data).read_line(&mut line).unwrap();
        // vkms sums 16 bits each of alpha, red, green and blue, with CRC-32 from zero.
        let pixel = [255, color[0], color[1], color[2]].map(|channel| [channel; 2]);
        let mut sum = crc32fast::Hasher::new_with_initial(!0);
        sum.update(&pixel.as_flattened().repeat(width * height));
        line.split_whitespace().nth(1) == Some(&format!("{:#010x}", !sum.finalize()))
    }

    fn plane_texts(self) -> Vec<String> {
        let state = self.debug_file("state");
        let planes = state.split("plane[").skip(1);
        planes.filter(|text| field(text, "fb=") != "0").map(str::to_owned).collect()
    }

    fn debug_file(self, name: &str) -> String {
        fs::read_to_string(format!("/sys/kernel/debug/dri/{}/{name}", self.0)).unwrap()
    }
}

fn parse_plane(text: &str, node: &Node) -> PlaneState {
    let id = text.split_once(']').unwrap().0.parse().unwrap();
    // As in 1280x720+320-18.
    let position = field(text, "crtc-pos=").replace(['x', '+'], " ").replace('-', " -");
    let numbers: Vec<i32> = position.split_whitespace().map(|n| n.parse().unwrap()).collect();
    PlaneState {
        kind: node.plane_kind(id),
        rect: Rect::new(numbers[2], numbers[3], numbers[0], numbers[1]),
        format: field(text, "format=").chars().take(4).collect(),
        owner: field(text, OWNER).to_owned(),
        is_imported: text.contains("imported=yes"),
    }
}

fn field<'a>(text: &'a str, name: &str) -> &'a str {
    let value = text.lines().find_map(|line| line.trim().strip_prefix(name));
    value.unwrap_or_else(|| panic!("no {name} in:\n{text}"))
}

pub(super) struct Node(pub(super) File);

impl AsFd for Node {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Node {}
impl drm::control::Device for Node {}

impl Node {
    pub(super) fn plane_kind(&self, id: u32) -> PlaneKind {
        let plane: drm::control::plane::Handle = from_u32(id).unwrap();
        let properties = self.get_properties(plane).unwrap();
        let (_, &value) = (properties.iter())
            .find(|(property, _)| self.get_property(**property).unwrap().name() == c"type")
            .expect("every plane has a type");
        let kinds = [PlaneKind::Primary, PlaneKind::Overlay, PlaneKind::Cursor];
        kinds.into_iter().find(|&kind| kind as u64 == value).unwrap()
    }
}

/// The virtual terminal in front, such as `tty1`.
pub fn active_console() -> String {
    fs::read_to_string("/sys/class/tty/tty0/active").unwrap().trim().to_owned()
}

/// `text` or `graphics`, for the virtual terminal in front.
pub fn console_mode() -> String {
    console_setting("getmode")
}

/// A session turns the keyboard of its virtual terminal off.
pub fn console_takes_keys() -> bool {
    ["unicode", "xlate"].contains(&console_setting("gkbmode").as_str())
}

fn console_setting(question: &str) -> String {
    let mut kbdinfo = Command::new("kbdinfo");
    kbdinfo.args(["-C", &format!("/dev/{}", active_console()), question]);
    Program::start(&mut kbdinfo).wait().success().trim().to_owned()
}

pub fn switch_console(number: u32) {
    Program::start(Command::new("chvt").arg(number.to_string())).wait().success();
}

/// The keyboard lights that are on, such as `capslock`, in order.
pub fn lit_leds() -> Vec<String> {
    let leds = fs::read_dir("/sys/class/leds").unwrap().flatten();
    let lit = leds.filter(|led| fs::read(led.path().join("brightness")).unwrap() != b"0\n");
    let mut names: Vec<_> = lit
        .filter_map(|led| Some(led.file_name().to_str()?.split_once("::")?.1.to_owned()))
        .collect();
    names.sort();
    names.dedup();
    names
}
