//! Whether a stack of planes shows the scene, worked out for every pixel.
//!
//! The layers' edges cut the screen into cells. All pixels of a cell lie in the same layers and are
//! opaque in the same ones, so one pixel speaks for it. Its colour is the list of the layers that
//! are blended into it.

use std::collections::BTreeMap;

use crate::planner::{Candidate, Content, PlaneUse};
use overplane_pixels::{AlphaMode, Blend, Opacity, Rect, Screen, View};

use crate::card::Display;

/// What one plane holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sheet {
    Composition,
    Layer(usize),
}

impl Sheet {
    pub(crate) fn all_of(uses: &[PlaneUse]) -> Vec<Self> {
        let sheet = |used: &PlaneUse| match used.content {
            Content::Composition => Self::Composition,
            Content::Layer { index, .. } => Self::Layer(index),
        };
        uses.iter().map(sheet).collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cover {
    Absent,
    Translucent,
    Opaque,
}

#[derive(Default)]
struct Colour {
    layers: Vec<usize>,
    is_opaque: bool,
}

impl Colour {
    fn draw(&mut self, layer: usize, cover: Cover) {
        match cover {
            Cover::Absent => {}
            Cover::Translucent => self.layers.push(layer),
            Cover::Opaque => *self = Self { layers: vec![layer], is_opaque: true },
        }
    }

    fn put_under(&mut self, upper: Self) {
        match upper.is_opaque {
            true => *self = upper,
            false => self.layers.extend(upper.layers),
        }
    }
}

/// All the pixels that each layer covers in the same way.
struct Patch {
    covers: Vec<Cover>,
    area: u64,
    /// The layers that compositing everything blends here, bottom to top.
    seen: Vec<usize>,
}

pub(crate) struct Picture {
    patches: Vec<Patch>,
}

impl Picture {
    pub(crate) fn of(layers: &[Candidate], screen: Rect<Screen>) -> Self {
        let rects =
            layers.iter().flat_map(|layer| layer.opaque.rects().iter().chain([&layer.view.dst]));
        let rects = rects.filter_map(|rect| rect.intersection(screen));
        let cuts = |edges: fn(Rect<Screen>) -> [i32; 2]| {
            let mut cuts: Vec<_> = rects.clone().flat_map(edges).collect();
            cuts.sort_unstable();
            cuts.dedup();
            cuts
        };
        let columns = cuts(|rect| [rect.left(), rect.right()]);
        let mut areas = BTreeMap::<Vec<Cover>, u64>::new();
        for y in cuts(|rect| [rect.top(), rect.bottom()]).windows(2) {
            for x in columns.windows(2) {
                let cell = Rect::from_edges(x[0], y[0], x[1], y[1]);
                let covers = layers.iter().map(|layer| cover(layer, cell)).collect();
                *areas.entry(covers).or_default() += cell.area();
            }
        }
        let patch = |(covers, area): (Vec<Cover>, u64)| {
            let mut colour = Colour::default();
            covers.iter().enumerate().for_each(|(layer, &cover)| colour.draw(layer, cover));
            Patch { covers, area, seen: colour.layers }
        };
        Self { patches: areas.into_iter().map(patch).collect() }
    }

    /// The number of pixels to whose colour `layer` adds.
    pub(crate) fn visible_area(&self, layer: usize) -> u64 {
        self.patches
            .iter()
            .filter(|patch| patch.seen.contains(&layer))
            .map(|patch| patch.area)
            .sum()
    }

    /// Whether `stack` looks like the scene, if its composition holds the layers in `composited`.
    pub(crate) fn is_shown_by(&self, stack: &[Sheet], composited: &[usize]) -> bool {
        self.patches.iter().all(|patch| {
            let mut colour = Colour::default();
            for (place, sheet) in stack.iter().enumerate() {
                match *sheet {
                    Sheet::Layer(layer) => colour.draw(layer, patch.covers[layer]),
                    Sheet::Composition => {
                        colour.put_under(patch.compose(composited, &stack[..place]))
                    }
                }
            }
            colour.layers == patch.seen
        })
    }
}

impl Patch {
    fn compose(&self, composited: &[usize], below: &[Sheet]) -> Colour {
        let mut colour = Colour::default();
        for (layer, &cover) in self.covers.iter().enumerate() {
            if composited.contains(&layer) {
                colour.draw(layer, cover);
            } else if cover == Cover::Opaque && below.contains(&Sheet::Layer(layer)) {
                colour = Colour::default();
            }
        }
        colour
    }
}

fn cover(layer: &Candidate, cell: Rect<Screen>) -> Cover {
    if !layer.view.dst.contains(cell) {
        Cover::Absent
    } else if layer.opaque.rects().iter().any(|rect| rect.contains(cell)) {
        Cover::Opaque
    } else {
        Cover::Translucent
    }
}

/// The blends that give the same colours as `blend`. Over black, premultiplied alpha does nothing.
pub(crate) fn right_blends(blend: Blend, is_lowest: bool) -> impl Iterator<Item = Blend> {
    let flat = match blend.opacity() {
        Opacity::FULL => Blend::OPAQUE,
        opacity => Blend::new(AlphaMode::Global, opacity),
    };
    let may_drop_alpha = is_lowest && blend.mode() == AlphaMode::PerPixelPremultiplied;
    may_drop_alpha.then_some(flat).into_iter().chain([blend])
}

/// Whether each plane has its image in the right place, and blends it rightly.
pub(crate) fn are_faithful(uses: &[PlaneUse], layers: &[Candidate], display: &Display) -> bool {
    uses.iter().enumerate().all(|(place, used)| {
        let (view, blend) = match used.content {
            Content::Composition => (Some(View::unscaled(display.screen)), Blend::PREMULTIPLIED),
            Content::Layer { index, feed } => {
                (display.view_of(&layers[index], feed), layers[index].blend)
            }
        };
        view == Some(used.view) && right_blends(blend, place == 0).any(|right| right == used.blend)
    })
}
