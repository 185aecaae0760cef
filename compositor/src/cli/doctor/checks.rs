//! The checks. None joins the seat or touches the screen, so they are safe inside a session.

use std::env;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};

use anyhow::Result;
use overplane_display::{Device, PlaneKind, dump_card, open_card};

use super::finding::{Finding, Verdict};
use crate::children::find_program;
use crate::cli::vk_run::find_manifest;
use crate::gpu::start_vulkan;
use crate::settings::ConfigSource;

const UDMABUF: &str = "/dev/udmabuf";

pub(super) fn config(file: Option<PathBuf>) -> Finding {
    let source = ConfigSource::new(file);
    match (source.load(), source.path()) {
        (Err(error), _) => Finding::of_error(Verdict::Fail, "config", error),
        (Ok(_), Some(path)) => Finding::ok("config", path.display()),
        (Ok(_), None) => Finding::ok("config", "no file, so the defaults hold"),
    }
}

/// Goes through libseat's backends, in its order.
pub(super) fn seat() -> Finding {
    let seatd = PathBuf::from(env::var_os("SEATD_SOCK").unwrap_or("/run/seatd.sock".into()));
    let seatd_error = match UnixStream::connect(&seatd) {
        Ok(_) => return Finding::ok("seat", format!("from seatd, at {}", seatd.display())),
        Err(error) => error.kind(),
    };
    let has_logind = Path::new("/run/systemd/seats").is_dir();
    if let Some(seat) = env::var("XDG_SEAT").ok().filter(|_| has_logind) {
        return Finding::ok("seat", format!("{seat}, from logind"));
    }
    if seatd_error == ErrorKind::PermissionDenied {
        return Finding::warn("seat", "seatd does not let this user in", join_group_of(&seatd));
    }
    let cure = match has_logind {
        true => "log in on a text console or through a display manager, not over SSH or su",
        false => "install and start seatd, or install logind (Debian: libpam-systemd)",
    };
    Finding::warn("seat", "this login has none, so Overplane cannot take the screen", cure)
}

/// Also gives the card's dump.
pub(super) fn card(name: &str) -> Result<(Finding, String)> {
    let card = open_card(name)?;
    let dump = dump_card(name, &*card)?;
    let device = Device::new(card)?;
    let count = |kind| device.plane_features().iter().filter(|plane| plane.kind == kind).count();
    let [primary, overlay, cursor] =
        [PlaneKind::Primary, PlaneKind::Overlay, PlaneKind::Cursor].map(count);
    let displays = device.displays().into_iter().map(|display| display.connector_name);
    let displays = displays.reduce(|list, name| list + ", " + &name);
    let facts = format!(
        "{name} ({}): {primary} primary, {overlay} overlay and {cursor} cursor planes; {}",
        device.driver_name(),
        displays.map_or("no display".to_owned(), |list| format!("displays {list}")),
    );
    Ok((Finding::ok("card", facts), dump))
}

pub(super) fn no_card() -> Finding {
    Finding::warn(
        "card",
        "none that drives displays, so only the nested and headless backends run",
        "load the GPU's driver, and take nomodeset off the kernel's command line; \
         in a container, pass /dev/dri in",
    )
}

/// `card` is the device number of the card whose GPU is wanted.
pub(super) fn vulkan(card: Option<u64>) -> Finding {
    match start_vulkan(card).map(|painter| painter.renderer) {
        Err(error) => Finding::of_error(Verdict::Fail, "vulkan", error),
        Ok(renderer) if renderer.is_software() && card.is_some() => Finding::warn(
            "vulkan",
            format!("{} draws on the CPU, which is slow", renderer.device_name()),
            "if there is a GPU, install its Vulkan driver (Debian: mesa-vulkan-drivers) \
             and join the group render",
        ),
        Ok(renderer) => {
            let imports = match renderer.dmabuf_formats().len() {
                0 => "no dma-bufs".to_owned(),
                count => format!("dma-bufs in {count} layouts"),
            };
            Finding::ok("vulkan", format!("{}; imports {imports}", renderer.device_name()))
        }
    }
}

pub(super) fn udmabuf() -> Finding {
    let cure = match File::options().read(true).write(true).open(UDMABUF) {
        Ok(_) => {
            return Finding::ok(
                "udmabuf",
                "vkms and virtio-gpu can show wl_shm buffers without a copy",
            );
        }
        Err(error) if error.kind() == ErrorKind::PermissionDenied => {
            join_group_of(UDMABUF.as_ref())
        }
        Err(_) => "use a kernel with CONFIG_UDMABUF; in a container, pass the device in".to_owned(),
    };
    let fact =
        format!("{UDMABUF} does not open, so vkms and virtio-gpu get copies of wl_shm buffers");
    Finding::warn("udmabuf", fact, cure)
}

pub(super) fn xwayland() -> Finding {
    match find_program("Xwayland".as_ref()) {
        Ok(path) => Finding::ok("xwayland", path.display()),
        Err(_) => {
            Finding::warn("xwayland", "missing, so X11 programs cannot run", "install Xwayland")
        }
    }
}

pub(super) fn layer() -> Finding {
    match find_manifest() {
        Ok(path) => Finding::ok("vk-run", path.canonicalize().unwrap_or(path).display()),
        Err(error) => Finding::of_error(Verdict::Warn, "vk-run", error),
    }
}

fn join_group_of(file: &Path) -> String {
    let id = fs::metadata(file).map_or(0, |file| file.gid());
    let groups = fs::read_to_string("/etc/group").unwrap_or_default();
    let entry = groups.lines().find(|line| line.split(':').nth(2) == Some(&id.to_string()));
    match entry.and_then(|line| line.split(':').next()).filter(|_| id != 0) {
        Some(group) => format!("run `sudo usermod -aG {group} $USER`, and log in again"),
        None => format!("give {} to a group that this user is in, such as video", file.display()),
    }
}
