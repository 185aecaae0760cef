//! Tells GPUs apart, and from cards that can only display.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use overplane_renderer::Renderer;
use rustix::fs::{major, minor};

/// A device with a render node.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Gpu {
    pub(crate) render_node: u64,
    pub(crate) path: PathBuf,
}

impl Gpu {
    /// The GPU that `renderer` draws with.
    pub(crate) fn of(renderer: &Renderer) -> Option<Self> {
        let nodes = renderer.drm_nodes()?;
        Self::behind(nodes.render.or(nodes.primary)?)
    }

    /// The GPU that a DRM node of either type belongs to.
    pub(crate) fn behind(node: u64) -> Option<Self> {
        let nodes = format!("/sys/dev/char/{}:{}/device/drm", major(node), minor(node));
        let mut names = fs::read_dir(nodes).ok()?.flatten().map(|entry| entry.file_name());
        let name = names.find(|name| name.as_encoded_bytes().starts_with(b"renderD"))?;
        let path = Path::new("/dev/dri").join(name);
        Some(Self { render_node: fs::metadata(&path).ok()?.rdev(), path })
    }
}
