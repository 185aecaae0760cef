//! The optimum: of all the stacks that show the scene and that the card accepts, the best.
//!
//! Each visible layer goes below, into or above the composition. These splits are taken by falling
//! savings, each in every order and on every choice of planes, until the card accepts one.

use crate::planner::{Candidate, PlaneUse};
use overplane_display::{PlaneFeatures, PlaneKind};
use overplane_pixels::Blend;

use crate::card::{Card, Display};
use crate::picture::{Picture, Sheet, right_blends};
use crate::savings;

#[derive(Clone, Default)]
struct Split {
    below: Vec<Sheet>,
    composited: Vec<usize>,
    above: Vec<Sheet>,
    omits_composition: bool,
}

impl Split {
    fn all_of(layers: impl Iterator<Item = usize>) -> Vec<Self> {
        let mut splits = layers.fold(vec![Self::default()], |splits, layer| {
            let three_ways = |split: Self| {
                let mut ways = [split.clone(), split.clone(), split];
                ways[0].composited.push(layer);
                ways[1].above.push(Sheet::Layer(layer));
                ways[2].below.push(Sheet::Layer(layer));
                ways
            };
            splits.into_iter().flat_map(three_ways).collect()
        });
        // An empty composition is tried too, as a card may need it to fill the primary plane.
        let bare =
            splits.iter().filter(|split| split.composited.is_empty() && split.below.is_empty());
        let bare: Vec<_> =
            bare.map(|split| Self { omits_composition: true, ..split.clone() }).collect();
        splits.splice(..0, bare.into_iter().filter(|split| !split.above.is_empty()));
        splits
    }

    fn stack(&self, below: &[Sheet], above: &[Sheet]) -> Vec<Sheet> {
        [below, if self.omits_composition { &[] } else { &[Sheet::Composition] }, above].concat()
    }
}

pub(crate) fn best(
    card: &mut Card,
    layers: &[Candidate],
    picture: &Picture,
) -> Option<Vec<PlaneUse>> {
    let display = &card.display.clone();
    let mut seating = Seating { card, display, layers, usable: Vec::new() };
    seating.usable = (0..layers.len()).map(|layer| seating.usable_planes(layer)).collect();

    let visible = (0..layers.len()).filter(|&layer| picture.visible_area(layer) > 0);
    let rated = Split::all_of(visible).into_iter().filter_map(|split| {
        let stack = split.stack(&split.below, &split.above);
        let has_planes = |sheet: &Sheet| match *sheet {
            Sheet::Composition => true,
            Sheet::Layer(layer) => seating.usable[layer].contains(&true),
        };
        (stack.len() <= display.planes.len() && stack.iter().all(has_planes))
            .then(|| (savings::of(&stack, layers, picture), split))
    });
    let mut rated: Vec<_> = rated.collect();
    rated.sort_by(|a, b| b.0.total_cmp(&a.0));

    rated.iter().find_map(|(_, split)| {
        let uppers = orders(&split.above);
        orders(&split.below).iter().find_map(|below| {
            (uppers.iter().map(|above| split.stack(below, above)))
                .filter(|stack| picture.is_shown_by(stack, &split.composited))
                .find_map(|stack| seating.seat(&stack, &[]))
        })
    })
}

fn orders(sheets: &[Sheet]) -> Vec<Vec<Sheet>> {
    let Some((&last, rest)) = sheets.split_last() else { return vec![Vec::new()] };
    let insertions = |order: Vec<Sheet>| {
        (0..=order.len()).rev().map(move |at| [&order[..at], &[last], &order[at..]].concat())
    };
    orders(rest).into_iter().flat_map(insertions).collect()
}

/// Finds planes for a stack.
struct Seating<'a> {
    card: &'a mut Card,
    display: &'a Display,
    layers: &'a [Candidate],
    /// For each layer and plane, whether the card takes the one on the other in any small stack.
    usable: Vec<Vec<bool>>,
}

impl Seating<'_> {
    /// Tries each plane alone, and over and under the composition. More planes are taken never to
    /// cure a refusal.
    fn usable_planes(&mut self, index: usize) -> Vec<bool> {
        let (display, layer) = (self.display, &self.layers[index]);
        let primaries = || display.planes.iter().filter(|plane| plane.kind == PlaneKind::Primary);
        let is_usable = |plane: &PlaneFeatures| {
            let others = || primaries().filter(|primary| primary.index != plane.index);
            let under = others().find_map(|primary| display.composition_on(primary, Blend::OPAQUE));
            let over =
                others().find_map(|primary| display.composition_on(primary, Blend::PREMULTIPLIED));
            let uses = right_blends(layer.blend, true)
                .map(|blend| display.layer_on(plane, (index, layer), blend));
            let stacks = uses.flat_map(|used| [vec![under, used], vec![used], vec![used, over]]);
            (stacks.filter_map(|stack| stack.into_iter().collect::<Option<Vec<_>>>()))
                .any(|stack| display.can_stack(&stack) && self.card.accepts(self.layers, &stack))
        };
        display.planes.iter().map(is_usable).collect()
    }

    fn seat(&mut self, stack: &[Sheet], seated: &[PlaneUse]) -> Option<Vec<PlaneUse>> {
        let Some((&sheet, rest)) = stack.split_first() else {
            return self.card.accepts(self.layers, seated).then(|| seated.to_vec());
        };
        let is_free = |plane: &PlaneFeatures| seated.iter().all(|used| used.plane != plane.index);
        let planes = &self.display.planes;
        for (place, plane) in planes.iter().enumerate().filter(|(_, plane)| is_free(plane)) {
            if planes[..place].iter().any(|earlier| is_free(earlier) && are_twins(earlier, plane)) {
                continue;
            }
            for used in self.uses(sheet, place, seated.is_empty()) {
                let seated = [seated, &[used]].concat();
                if self.display.can_stack(&seated)
                    && let Some(accepted) = self.seat(rest, &seated)
                {
                    return Some(accepted);
                }
            }
        }
        None
    }

    fn uses(&self, sheet: Sheet, place: usize, is_lowest: bool) -> Vec<PlaneUse> {
        let plane = &self.display.planes[place];
        match sheet {
            Sheet::Composition => right_blends(Blend::PREMULTIPLIED, is_lowest)
                .filter_map(|blend| self.display.composition_on(plane, blend))
                .collect(),
            Sheet::Layer(index) if self.usable[index][place] => {
                let layer = &self.layers[index];
                right_blends(layer.blend, is_lowest)
                    .filter_map(|blend| self.display.layer_on(plane, (index, layer), blend))
                    .collect()
            }
            Sheet::Layer(_) => Vec::new(),
        }
    }
}

/// Planes that differ in nothing but their index, depths included, can trade places.
fn are_twins(a: &PlaneFeatures, b: &PlaneFeatures) -> bool {
    a.depths == b.depths && *a == PlaneFeatures { index: a.index, ..b.clone() }
}
