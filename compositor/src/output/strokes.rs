//! What a composition consists of, and what changed in it between two frames.

use std::collections::HashMap;

use overplane_pixels::{Blend, Buffer, Rect, Region, Screen, View};

use crate::layer::{Layer, MAX_DAMAGE_RECTS, Version};
use crate::planner::{LayerId, Placement};

/// One layer's part in a composition.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Stroke {
    pub(super) id: LayerId,
    /// The layer's place in the frame's list.
    pub(super) index: usize,
    pub(super) opaque: Region<Screen>,
    pub(super) paint: Paint,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Paint {
    Image {
        view: View,
        blend: Blend,
        version: Version,
    },
    /// Clears the opaque region, for a plane below to show through.
    Hole,
}

impl Stroke {
    pub(super) fn of(index: usize, layer: &Layer, placement: &Placement) -> Option<Self> {
        let paint = match placement {
            Placement::Composited(_) => return Some(Self::image(index, layer)),
            Placement::Plane { below_composition: true, .. } => Paint::Hole,
            Placement::Plane { .. } | Placement::Culled(_) => return None,
        };
        Some(Self { id: layer.id(), index, opaque: layer.opaque.clone(), paint })
    }

    pub(super) fn image(index: usize, layer: &Layer) -> Self {
        let version = layer.content.version();
        let paint = Paint::Image { view: layer.view, blend: layer.blend, version };
        Self { id: layer.id(), index, opaque: layer.opaque.clone(), paint }
    }

    /// Whether the two draw the same, wherever their layers are in the list.
    pub(super) fn looks_like(&self, other: &Self) -> bool {
        (self.id, self.paint, &self.opaque) == (other.id, other.paint, &other.opaque)
    }

    pub(super) fn bounds(&self) -> Rect<Screen> {
        match self.paint {
            Paint::Image { view, .. } => view.dst,
            Paint::Hole => self.opaque.bounds(),
        }
    }
}

/// The pixels in which the composition of `new` differs from that of `old`.
///
/// `changes` gives what a stroke's buffer has had done to it since a version.
pub(super) fn damage(
    old: &[Stroke],
    new: &[Stroke],
    changes: impl Fn(&Stroke, Version) -> Region<Buffer>,
) -> Region<Screen> {
    // In most frames all keep their places, and need not be looked for.
    let in_place = old.iter().zip(new).take_while(|(old, new)| old.id == new.id).count();
    let moved = old.iter().enumerate().skip(in_place);
    let mut unmatched: HashMap<_, _> =
        moved.map(|(position, stroke)| (stroke.id, (position, stroke))).collect();
    let mut damage = Region::new();
    let mut highest_old_position = 0;
    for (position, stroke) in new.iter().enumerate() {
        let before = match position < in_place {
            true => Some((position, &old[position])),
            false => unmatched.remove(&stroke.id),
        };
        let mut own = match before {
            // Of two strokes that traded places, this catches the one that is now on top.
            Some((was_at, before)) if was_at < highest_old_position => both(before, stroke),
            Some((was_at, before)) => {
                highest_old_position = was_at;
                difference(before, stroke, &changes)
            }
            None => stroke.bounds().into(),
        };
        if !own.is_empty() {
            let bounds = own.bounds();
            let above = new[position + 1..].iter().filter(|above| above.opaque.overlaps(bounds));
            above.for_each(|above| own.subtract(&above.opaque));
            damage.add(&own);
            damage.coarsen(MAX_DAMAGE_RECTS);
        }
    }
    for (_, gone) in unmatched.into_values() {
        damage.add_rect(gone.bounds());
        damage.coarsen(MAX_DAMAGE_RECTS);
    }
    damage
}

fn difference(
    before: &Stroke,
    after: &Stroke,
    changes: impl Fn(&Stroke, Version) -> Region<Buffer>,
) -> Region<Screen> {
    match (before.paint, after.paint) {
        _ if before.opaque != after.opaque => both(before, after),
        (old, new) if old == new => Region::new(),
        (
            Paint::Image { view, blend, version },
            Paint::Image { view: new_view, blend: new_blend, .. },
        ) if (view, blend) == (new_view, new_blend) => {
            view.damage_to_screen(&changes(after, version))
        }
        _ => both(before, after),
    }
}

fn both(before: &Stroke, after: &Stroke) -> Region<Screen> {
    [before.bounds(), after.bounds()].into_iter().collect()
}

#[cfg(test)]
mod tests {
    use std::rc::Rc;

    use overplane_config::{LayerPolicy, Role};
    use overplane_pixels::{Format, HostBuffer};

    use super::*;
    use crate::buffer::Loan;
    use crate::layer::{Content, Owner};

    fn opaque_stroke(dst: Rect<Screen>) -> Stroke {
        Stroke::image(0, &opaque_layer(dst))
    }

    fn opaque_layer(dst: Rect<Screen>) -> Layer {
        let pixels = HostBuffer::allocate(dst.size(), Format::Xrgb8888).unwrap();
        Layer {
            content: Rc::new(Content::new(Loan::of_our_own(pixels))),
            view: View::unscaled(dst),
            blend: Blend::OPAQUE,
            opaque: dst.into(),
            role: Role::Toplevel,
            owner: Owner::default(),
            policy: LayerPolicy::default(),
        }
    }

    fn unchanged(_: &Stroke, _: Version) -> Region<Buffer> {
        Region::new()
    }

    #[test]
    fn a_change_under_an_opaque_stroke_is_no_damage() {
        let mut below = opaque_layer(Rect::new(10, 10, 50, 50));
        let above = opaque_stroke(Rect::new(0, 0, 30, 100));
        let old = [Stroke::image(0, &below), above.clone()];
        let content = Rc::make_mut(&mut below.content);
        content.update(content.buffer().clone(), Rect::new(0, 0, 50, 1).into());
        let new = [Stroke::image(0, &below), above];
        let top_row = |_: &Stroke, since| below.content.damage_since(Some(since));
        assert_eq!(damage(&old, &new, top_row), Rect::new(30, 10, 30, 1).into());
    }

    #[test]
    fn restacking_damages_the_overlap_and_removing_damages_the_place() {
        let [a, b] = [Rect::new(0, 0, 20, 20), Rect::new(10, 10, 20, 20)].map(opaque_stroke);
        let old = [a.clone(), b.clone()];
        assert!(damage(&old, &old, unchanged).is_empty());
        assert!(damage(&old, &[b, a.clone()], unchanged).covers(Rect::new(10, 10, 10, 10)));
        assert_eq!(damage(&old, &[a], unchanged), Rect::new(10, 10, 20, 20).into());
    }

    #[test]
    fn a_hole_costs_one_redraw_however_its_layer_changes() {
        let image = opaque_stroke(Rect::new(5, 5, 10, 10));
        let hole = [Stroke { paint: Paint::Hole, ..image.clone() }];
        let everything = |_: &Stroke, _| Rect::new(0, 0, 10, 10).into();
        assert_eq!(damage(&[image], &hole, everything), Rect::new(5, 5, 10, 10).into());
        assert!(damage(&hole, &hole, everything).is_empty());
    }
}
