//! The measure: the pixels a second that a stack spares the GPU from compositing.
//!
//! Copies cancel out. A buffer that has to be copied to a plane would otherwise be copied to a
//! texture, with the same damage.

use crate::planner::Candidate;

use crate::picture::{Picture, Sheet};

pub(crate) fn of(stack: &[Sheet], layers: &[Candidate], picture: &Picture) -> f64 {
    let composition = stack.iter().position(|&sheet| sheet == Sheet::Composition);
    let saved = |(index, layer): (usize, &Candidate)| {
        let place = stack.iter().position(|&sheet| sheet == Sheet::Layer(index))?;
        let (area, activity) = (picture.visible_area(index) as f64, layer.activity);
        let updating = area * f64::from(activity.updates_per_second * activity.damaged_fraction);
        // A move redraws the old place and the new, of the layer or else of its hole.
        let has_hole = composition.is_some_and(|composition| place < composition);
        let moving = if has_hole { 0.0 } else { 2.0 * area * f64::from(activity.moves_per_second) };
        Some(updating + moving)
    };
    layers.iter().enumerate().filter_map(saved).sum()
}
