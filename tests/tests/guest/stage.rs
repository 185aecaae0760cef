//! The compositor on vkms.

use overplane_tests::fixture::Launch;
use overplane_tests::guest::{Card, PlaneKind, PlaneState};
use overplane_tests::picture::{Picture, Rect};

pub(crate) const USER: u32 = 1000;
pub(crate) const VIDEO_GROUP: u32 = 44;
pub(crate) const SCREEN: Rect = Rect::new(0, 0, 800, 600);

pub(crate) fn on_vkms(mode: &str) -> Launch {
    Launch::backend("kms").args(["--card", &Card::VKMS.path(), "--mode", mode])
}

pub(crate) fn small() -> Launch {
    on_vkms("800x600")
}

pub(crate) fn on_virtio_gpu() -> Launch {
    Launch::backend("kms").args(["--card", &Card::VIRTIO_GPU.path(), "--mode", "800x600"])
}

pub(crate) fn empty() -> Picture {
    Picture::black(SCREEN.width, SCREEN.height)
}

pub(crate) fn centred((width, height): (i32, i32)) -> Rect {
    Rect::new((SCREEN.width - width) / 2, (SCREEN.height - height) / 2, width, height)
}

/// What the kernel says of the overlay at `rect`.
#[track_caller]
pub(crate) fn overlay_at(rect: Rect) -> PlaneState {
    let mut planes = Card::VKMS.planes_in_use();
    let index =
        planes.iter().position(|plane| plane.kind == PlaneKind::Overlay && plane.rect == rect);
    planes.swap_remove(index.unwrap_or_else(|| panic!("no overlay at {rect:?} among {planes:#?}")))
}
