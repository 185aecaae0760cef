//! An output's layers from one frame to the next, so that a window that is still costs nothing.

use overplane_config::Role;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::{Logical, Point};

use crate::layer::{Layer, Owner};

/// A surface with its subsurfaces, as it was added to a scene.
pub(super) struct Tree {
    pub(super) root: WlSurface,
    pub(super) origin: Point<f64, Logical>,
    pub(super) role: Role,
    pub(super) owner: Owner,
    pub(super) layer_count: usize,
    /// Whether it has to be walked again: it changed, or its client may be owed something.
    pub(super) is_stale: bool,
}

/// Trees from bottom to top, and the layers of each in turn.
#[derive(Default)]
pub(crate) struct Kept {
    pub(super) trees: Vec<Tree>,
    pub(crate) layers: Vec<Layer>,
}

impl Kept {
    /// Lets go of all but the lowest trees.
    pub(crate) fn truncate(&mut self, tree_count: usize) {
        self.trees.truncate(tree_count);
        self.layers.truncate(self.trees.iter().map(|tree| tree.layer_count).sum());
    }

    /// Lets go of the layers of `root`'s tree, and so of their buffers.
    pub(crate) fn invalidate(&mut self, root: &WlSurface) {
        let mut end = self.layers.len();
        for tree in self.trees.iter_mut().rev() {
            let start = end - tree.layer_count;
            if tree.root == *root {
                self.layers.drain(start..end);
                (tree.layer_count, tree.is_stale) = (0, true);
                return;
            }
            end = start;
        }
    }
}
