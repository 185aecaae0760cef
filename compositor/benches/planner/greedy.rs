//! The baseline, after Weston: from the top down, each layer takes the highest plane that passes a
//! test, unless a composited layer overlaps it from above. A last layer may take the primary.

use std::cmp::Reverse;

use crate::planner::{Candidate, PlaneUse};
use overplane_display::PlaneKind;
use overplane_pixels::Blend;

use crate::card::Card;
use crate::picture::{Picture, right_blends};

pub(crate) struct Outcome {
    pub(crate) planes: Vec<PlaneUse>,
    pub(crate) composited: Vec<usize>,
    pub(crate) tests: u32,
}

pub(crate) fn assign(card: &mut Card, layers: &[Candidate], picture: &Picture) -> Option<Outcome> {
    let display = card.display.clone();
    let (primaries, mut free): (Vec<_>, Vec<_>) =
        display.planes.iter().partition(|plane| plane.kind == PlaneKind::Primary);
    free.sort_by_key(|plane| Reverse((plane.kind == PlaneKind::Cursor, *plane.depths.end())));
    let primary = *primaries.first()?;
    let mut planes = vec![display.composition_on(primary, Blend::OPAQUE)?];
    let (mut composited, mut tests) = (Vec::<usize>::new(), 0);
    let mut passes = |stack: &Vec<PlaneUse>| {
        display.can_stack(stack) && {
            tests += 1;
            card.accepts(layers, stack)
        }
    };

    let visible: Vec<_> = (0..layers.len()).filter(|&at| picture.visible_area(at) > 0).collect();
    for &index in visible.iter().rev() {
        let layer = &layers[index];
        if index == visible[0] && composited.is_empty() {
            let used = right_blends(layer.blend, true)
                .find_map(|blend| display.layer_on(primary, (index, layer), blend));
            let stack = used.map(|used| [&[used], &planes[1..]].concat());
            if let Some(stack) = stack.filter(&mut passes) {
                planes = stack;
                break;
            }
        }
        let on_screen = layer.view.dst.intersection(display.screen)?;
        let is_covered = composited.iter().any(|&upper| layers[upper].view.dst.overlaps(on_screen));
        let stack = (free.iter().filter(|_| !is_covered))
            .filter_map(|plane| display.layer_on(plane, (index, layer), layer.blend))
            .map(|used| [&planes[..1], &[used], &planes[1..]].concat())
            .find(&mut passes);
        match stack {
            Some(stack) => {
                free.retain(|plane| plane.index != stack[1].plane);
                planes = stack;
            }
            None => composited.push(index),
        }
    }
    Some(Outcome { planes, composited, tests })
}
