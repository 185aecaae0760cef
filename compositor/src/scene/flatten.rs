//! Builds one output's list of layers.

use std::rc::Rc;

use overplane_config::{OutputConfig, Role, Subject};
use overplane_pixels::{AlphaMode, Blend, Opacity, Rect, Region, View};
use smithay::output::Output;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::{Logical, Point, Rectangle};
use smithay::wayland::compositor::send_surface_state;
use smithay::wayland::fractional_scale::with_fractional_scale;

use super::kept::{Kept, Tree};
use super::projection::Projection;
use super::receipts::{Debts, is_owed_anything, wants_feedback};
use super::surface::{Coverage, Mapped};
use super::tearing::TearingHint;
use super::tree::{Visit, walk};
use crate::layer::{Content, Layer, Owner};

/// The layers of one output. Things are added from the bottom up.
pub(crate) struct Scene<'a> {
    projection: Projection,
    output: &'a Output,
    config: &'a OutputConfig,
    /// The areas of all outputs.
    desktop: &'a [Rectangle<i32, Logical>],
    debts: Debts,
    layers: Vec<Layer>,
    trees: Vec<Tree>,
}

impl<'a> Scene<'a> {
    pub(crate) fn new(
        projection: Projection,
        (output, config): (&'a Output, &'a OutputConfig),
        desktop: &'a [Rectangle<i32, Logical>],
    ) -> Self {
        Self {
            projection,
            output,
            config,
            desktop,
            debts: Debts::default(),
            layers: Vec::new(),
            trees: Vec::new(),
        }
    }

    /// The part of the logical space that is shown.
    pub(crate) fn area(&self) -> Rectangle<i32, Logical> {
        self.projection.area()
    }

    pub(crate) fn scale(&self) -> f64 {
        self.projection.scale
    }

    pub(crate) fn output_name(&self) -> String {
        self.output.name()
    }

    pub(crate) fn origin_of(&self, root: &WlSurface) -> Option<Point<f64, Logical>> {
        self.trees.iter().find(|tree| tree.root == *root).map(|tree| tree.origin)
    }

    pub(crate) fn layers(&self) -> &[Layer] {
        &self.layers
    }

    pub(crate) fn tree_count(&self) -> usize {
        self.trees.len()
    }

    /// Adds what an earlier scene had, and walks only the trees that are stale.
    pub(crate) fn add_kept(&mut self, Kept { trees, layers }: Kept) {
        // One more of each, for the cursor.
        self.trees.reserve(trees.len() + 1);
        self.layers.reserve(layers.len() + 1);
        let mut layers = layers.into_iter();
        for tree in trees {
            let own = layers.by_ref().take(tree.layer_count);
            if tree.is_stale {
                own.for_each(drop);
                self.add_tree(&tree.root, tree.origin, tree.role, &tree.owner);
            } else {
                self.layers.extend(own);
                self.trees.push(tree);
            }
        }
    }

    /// Whether no other output is nearer to `point`.
    pub(crate) fn is_nearest_to(&self, point: Point<i32, Logical>) -> bool {
        let gap =
            |at: i32, start: i32, length: i32| (start - at).max(at - start - length + 1).max(0);
        let distance = |area: &&Rectangle<i32, Logical>| {
            gap(point.x, area.loc.x, area.size.w) + gap(point.y, area.loc.y, area.size.h)
        };
        self.desktop.iter().min_by_key(distance) == Some(&self.area())
    }

    /// Lets `change` swap the cursor's layer for another, if there is one on this output.
    pub(crate) fn rework_cursor(&mut self, change: impl FnOnce(&mut Layer)) {
        let mut layers = self.layers.iter_mut();
        let Some(layer) = layers.rfind(|layer| layer.role == Role::Cursor) else { return };
        let old = layer.id();
        change(layer);
        for (_, id, _) in self.debts.creditors.iter_mut().filter(|creditor| creditor.1 == old) {
            *id = layer.id();
        }
    }

    /// Adds a surface with its subsurfaces, and tells each whether it is on this output.
    pub(crate) fn add_tree(
        &mut self,
        root: &WlSurface,
        origin: Point<f64, Logical>,
        role: Role,
        owner: &Owner,
    ) {
        let first_tearing = self.debts.tearing.len();
        let (first_layer, first_creditor) = (self.layers.len(), self.debts.creditors.len());
        walk(root, |visit| {
            let rect = Rectangle::new(origin + visit.rect.loc.to_f64(), visit.rect.size.to_f64());
            let role = if visit.surface == root { role } else { Role::Subsurface };
            let (id, is_here) =
                (visit.mapped.content.id(), self.add(visit.mapped, rect, role, owner));
            self.tell_place(&visit, rect, is_here);
            // A surface off every edge must not stall a client that is otherwise in view.
            let is_ours = is_here || !self.desktop.iter().any(|area| area.to_f64().overlaps(rect));
            if is_ours && is_owed_anything(visit.states) {
                self.debts.wants_flip |= is_here && wants_feedback(visit.states);
                self.debts.creditors.push((visit.surface.clone(), id, 0..0));
            }
            if visit.states.cached_state.get::<TearingHint>().current().0 {
                self.debts.tearing.push(id);
            }
        });
        for (_, _, tree) in &mut self.debts.creditors[first_creditor..] {
            *tree = first_layer..self.layers.len();
        }
        let is_stale =
            self.debts.creditors.len() > first_creditor || self.debts.tearing.len() > first_tearing;
        let (root, owner, layer_count) =
            (root.clone(), owner.clone(), self.layers.len() - first_layer);
        self.trees.push(Tree { root, origin, role, owner, layer_count, is_stale });
    }

    /// Of several outputs, the one with most of the surface says how to draw it.
    fn tell_place(&self, visit: &Visit, rect: Rectangle<f64, Logical>, is_here: bool) {
        if !is_here {
            return self.output.leave(visit.surface);
        }
        self.output.enter(visit.surface);
        let share = |area: &&Rectangle<i32, Logical>| {
            area.to_f64().intersection(rect).map_or(0, |part| (part.size.w * part.size.h) as u64)
        };
        if self.desktop.iter().max_by_key(share) == Some(&self.area()) {
            let (scale, transform) = (self.projection.scale, self.output.current_transform());
            send_surface_state(visit.surface, visit.states, scale.ceil() as i32, transform);
            with_fractional_scale(visit.states, |state| state.set_preferred_scale(scale));
        }
    }

    /// Adds an image of our own, whole and with premultiplied alpha.
    pub(crate) fn add_image(
        &mut self,
        content: &Rc<Content>,
        rect: Rectangle<f64, Logical>,
        role: Role,
    ) {
        let mapped = Mapped {
            content: content.clone(),
            view: View::unscaled(Rect::of_size(content.size())),
            coverage: Coverage::Part(Region::new()),
            alpha: 1.0,
        };
        self.add(&mapped, rect, role, &Owner::default());
    }

    pub(crate) fn finish(self) -> (Kept, Debts) {
        (Kept { trees: self.trees, layers: self.layers }, self.debts)
    }

    /// Returns whether any of it is on this output.
    fn add(
        &mut self,
        mapped: &Mapped,
        rect: Rectangle<f64, Logical>,
        role: Role,
        owner: &Owner,
    ) -> bool {
        let dst = self.projection.to_screen(rect);
        if !dst.overlaps(Rect::of_size(self.projection.mode)) {
            return false;
        }
        let transform = mapped.view.transform.then(self.projection.transform);
        let view = View { src: mapped.view.src, dst, transform };
        let subject =
            Subject { app_id: owner.app_id.as_deref(), title: owner.title.as_deref(), role };
        let configured = match role {
            Role::Cursor => 1.0,
            _ => self.config.window_style(&subject).opacity as f32,
        };
        let opacity = Opacity::from_fraction(configured * mapped.alpha).unwrap_or(Opacity::FULL);
        let faded = |mode| (Blend::new(mode, opacity), Region::new());
        let (blend, opaque) = match &mapped.coverage {
            Coverage::Whole if opacity < Opacity::FULL => faded(AlphaMode::Global),
            Coverage::Part(_) if opacity < Opacity::FULL => faded(AlphaMode::PerPixelPremultiplied),
            Coverage::Whole => (Blend::OPAQUE, dst.into()),
            Coverage::Part(part) if part.is_empty() => (Blend::PREMULTIPLIED, Region::new()),
            Coverage::Part(part) => (Blend::PREMULTIPLIED, view.interior_to_screen(part)),
        };
        let (content, owner) = (mapped.content.clone(), owner.clone());
        let policy = self.config.layer_policy(&subject);
        self.layers.push(Layer { content, view, blend, opaque, role, owner, policy });
        true
    }
}
