//! Keeps a run of still, translucent strokes drawn as one, while something under them changes.
//!
//! A run is flattened once that would by now have saved as many pixels as it costs. So a run that
//! changes soon after costs at most twice what it would have, and no threshold needs tuning.

use std::mem;
use std::ops::Range;

use anyhow::Result;
use overplane_pixels::{Rect, Region, Screen};

use super::painter::{Painter, Painting, Sheet};
use super::strokes::{Paint, Stroke};
use crate::layer::Layer;

#[derive(Default)]
pub(super) enum Flattening {
    #[default]
    Nothing,
    Considering {
        run: Vec<Stroke>,
        forgone_pixels: u64,
    },
    Kept {
        run: Vec<Stroke>,
        sheet: Sheet,
    },
}

/// A composition that is about to be redrawn.
#[derive(Clone, Copy)]
pub(super) struct Redraw<'a> {
    pub(super) before: &'a [Stroke],
    pub(super) strokes: &'a [Stroke],
    pub(super) damage: &'a Region<Screen>,
    pub(super) screen: Rect<Screen>,
}

impl Flattening {
    /// Makes or drops the sheet, and returns the pixels drawn for that.
    pub(super) fn update(
        &mut self,
        painter: &mut Painter,
        layers: &[Layer],
        redraw: Redraw,
    ) -> Result<u64> {
        let Some(run) = self.due_run(redraw) else { return Ok(0) };
        let on_screen = |stroke: &Stroke| stroke.bounds().intersection(redraw.screen);
        let drawn: Region<_> = run.iter().filter_map(on_screen).collect();
        let opaque = run.iter().flat_map(|stroke| stroke.opaque.rects()).copied().collect();
        let (target, texture) = painter.renderer.target_in_texture(redraw.screen.size())?;
        painter.paint(&target, &Painting { layers, below: run, ..Painting::default() }, &drawn)?;
        let pixels = drawn.area();
        *self = Self::Kept { run: run.to_vec(), sheet: Sheet { texture, drawn, opaque } };
        Ok(pixels)
    }

    /// `strokes`, with the sheet in the place of those that are on it.
    pub(super) fn painting<'a>(&'a self, strokes: &'a [Stroke]) -> Painting<'a> {
        if let Self::Kept { run, sheet } = self
            && let Some(at) = find(run, strokes)
        {
            let (below, above) = (&strokes[..at.start], &strokes[at.end..]);
            return Painting { below, sheet: Some(sheet), above, ..Painting::default() };
        }
        Painting { below: strokes, ..Painting::default() }
    }

    /// The run that is now worth a sheet.
    fn due_run<'a>(&mut self, redraw: Redraw<'a>) -> Option<&'a [Stroke]> {
        let saving = |run: &[Stroke]| overdraw(run, redraw.damage);
        let kept = match self {
            Self::Kept { run, .. } => find(run, redraw.strokes),
            _ => None,
        };
        // Another run takes over when the kept one has nothing to do with what changes.
        if kept.as_ref().is_some_and(|at| saving(&redraw.strokes[at.clone()]) > 0) {
            return None;
        }
        let best = still_runs(redraw).map(|run| (saving(run), run)).max_by_key(|&(saved, _)| saved);
        let Some((saved, best)) = best.filter(|&(saved, _)| saved > 0) else {
            if kept.is_none() {
                *self = Self::Nothing;
            }
            return None;
        };
        let (run, earlier) = match mem::take(self) {
            Self::Considering { run, forgone_pixels } if is_same(&run, best) => {
                (run, forgone_pixels)
            }
            _ => (best.to_vec(), 0),
        };
        let forgone_pixels = earlier + saved;
        *self = Self::Considering { run, forgone_pixels };
        let screen = Region::from(redraw.screen);
        let cost: u64 = best.iter().map(|stroke| screen.area_within(stroke.bounds())).sum();
        (forgone_pixels >= cost).then_some(best)
    }
}

/// The longest sequences of translucent images that are as they were in the last frame.
fn still_runs<'a>(redraw: Redraw<'a>) -> impl Iterator<Item = &'a [Stroke]> {
    let Redraw { before, strokes, .. } = redraw;
    // A frame in which layers come or go is no time to start.
    let strokes = if before.len() == strokes.len() { strokes } else { &[] };
    let fits = move |index: usize| {
        let stroke = &strokes[index];
        matches!(stroke.paint, Paint::Image { blend, .. } if !blend.is_opaque())
            && stroke.looks_like(&before[index])
    };
    let mut next = 0;
    std::iter::from_fn(move || {
        let start = (next..strokes.len()).find(|&index| fits(index))?;
        next = (start..strokes.len()).find(|&index| !fits(index)).unwrap_or(strokes.len());
        Some(&strokes[start..next])
    })
    .filter(|run| run.len() > 1)
}

/// How many pixels fewer are drawn inside `damage` if `run` is one image.
fn overdraw(run: &[Stroke], damage: &Region<Screen>) -> u64 {
    let (mut uncovered, mut touched, mut drawn) = (damage.clone(), Region::new(), 0);
    for stroke in run.iter().rev().filter(|stroke| damage.overlaps(stroke.bounds())) {
        drawn += uncovered.area_within(stroke.bounds());
        uncovered.subtract(&stroke.opaque);
        touched.add_rect(stroke.bounds());
    }
    drawn.saturating_sub(touched.intersection(damage).area())
}

fn find(run: &[Stroke], strokes: &[Stroke]) -> Option<Range<usize>> {
    let first = run.first()?.id;
    let start = strokes.iter().position(|stroke| stroke.id == first)?;
    let at = start..start + run.len();
    is_same(run, strokes.get(at.clone())?).then_some(at)
}

fn is_same(one: &[Stroke], other: &[Stroke]) -> bool {
    one.len() == other.len() && one.iter().zip(other).all(|(a, b)| a.looks_like(b))
}
