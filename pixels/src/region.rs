//! Sets of pixels, for damage and opaque areas.

use crate::rect::{Offset, Rect, Space};
use crate::rects::Rects;

/// A set of pixels, kept as disjoint rectangles.
///
/// The rectangles form horizontal bands, sorted by row and then by column, and are merged wherever
/// they can be. So equal sets compare equal, and a set operation is one pass over both sides.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Region<S: Space> {
    rects: Rects<S>,
}

impl<S: Space> Region<S> {
    /// The empty region.
    pub const fn new() -> Self {
        Self { rects: Rects::NONE }
    }

    /// The disjoint, non-empty rectangles, top to bottom and left to right.
    pub fn rects(&self) -> &[Rect<S>] {
        &self.rects
    }

    /// Whether there is no pixel inside.
    pub fn is_empty(&self) -> bool {
        self.rects.is_empty()
    }

    /// The number of pixels inside.
    pub fn area(&self) -> u64 {
        self.rects.iter().map(|rect| rect.area()).sum()
    }

    /// The smallest rectangle that holds the region.
    pub fn bounds(&self) -> Rect<S> {
        self.rects.iter().fold(Rect::default(), |all, &rect| all.hull(rect))
    }

    /// The number of pixels that are also in `rect`.
    pub fn area_within(&self, rect: Rect<S>) -> u64 {
        self.rects.iter().filter_map(|own| own.intersection(rect)).map(Rect::area).sum()
    }

    /// Whether every pixel of `rect` is inside.
    pub fn covers(&self, rect: Rect<S>) -> bool {
        self.area_within(rect) == rect.area()
    }

    /// Whether any pixel of `rect` is inside.
    pub fn overlaps(&self, rect: Rect<S>) -> bool {
        self.rects.iter().any(|own| own.overlaps(rect))
    }

    /// Removes every pixel.
    pub fn clear(&mut self) {
        *self = Self::new();
    }

    /// Adds the pixels of `rect`.
    pub fn add_rect(&mut self, rect: Rect<S>) {
        if self.is_empty() {
            *self = rect.into();
        } else if !self.covers(rect) {
            self.rects = combine(&self.rects, &[rect], |own, other| own || other);
        }
    }

    /// Adds the pixels of `other`.
    pub fn add(&mut self, other: &Self) {
        match *other.rects {
            [] => {}
            [rect] => self.add_rect(rect),
            _ => self.rects = combine(&self.rects, &other.rects, |own, other| own || other),
        }
    }

    /// Removes the pixels of `rect`.
    pub fn subtract_rect(&mut self, rect: Rect<S>) {
        if self.overlaps(rect) {
            self.rects = combine(&self.rects, &[rect], |own, other| own && !other);
        }
    }

    /// Removes the pixels of `other`.
    pub fn subtract(&mut self, other: &Self) {
        match *other.rects {
            [] => {}
            [rect] => self.subtract_rect(rect),
            _ => self.rects = combine(&self.rects, &other.rects, |own, other| own && !other),
        }
    }

    /// The pixels that are also in `rect`.
    pub fn clipped(&self, rect: Rect<S>) -> Self {
        match *self.rects {
            [own] => own.intersection(rect).map_or_else(Self::new, Self::from),
            _ if !self.overlaps(rect) => Self::new(),
            _ => Self { rects: combine(&self.rects, &[rect], |own, other| own && other) },
        }
    }

    /// The pixels that are also in `other`.
    pub fn intersection(&self, other: &Self) -> Self {
        Self { rects: combine(&self.rects, &other.rects, |own, other| own && other) }
    }

    /// This region, moved.
    pub fn translated(&self, by: Offset) -> Self {
        let moved = self.rects.iter().map(|rect| rect.translated(by));
        Self { rects: moved.filter(|rect| !rect.is_empty()).collect() }
    }

    /// Grows to its bounds if it has more than `max_rects` rectangles. Right for damage only.
    pub fn coarsen(&mut self, max_rects: usize) {
        if self.rects.len() > max_rects {
            *self = self.bounds().into();
        }
    }

    /// The same numbers in another space, for an image that lies 1:1 on the screen.
    pub fn cast<T: Space>(&self) -> Region<T> {
        Region { rects: self.rects.iter().map(|rect| rect.cast()).collect() }
    }
}

impl<S: Space> From<Rect<S>> for Region<S> {
    fn from(rect: Rect<S>) -> Self {
        Self { rects: (!rect.is_empty()).then_some(rect).into_iter().collect() }
    }
}

impl<S: Space> FromIterator<Rect<S>> for Region<S> {
    fn from_iter<I: IntoIterator<Item = Rect<S>>>(rects: I) -> Self {
        let mut region = Self::new();
        rects.into_iter().for_each(|rect| region.add_rect(rect));
        region
    }
}

/// Sweeps down two banded lists and keeps the pixels for which `keep(in a, in b)` holds.
fn combine<S: Space>(
    mut a: &[Rect<S>],
    mut b: &[Rect<S>],
    keep: impl Fn(bool, bool) -> bool,
) -> Rects<S> {
    let mut out = Vec::with_capacity(a.len() + b.len());
    let mut previous_band = 0;
    let mut y = i32::MIN;
    loop {
        let (band_a, end_a) = band_at(&mut a, y);
        let (band_b, end_b) = band_at(&mut b, y);
        let Some(bottom) = end_a.into_iter().chain(end_b).min() else {
            return out.into();
        };
        let band = out.len();
        combine_band(band_a, band_b, &keep, (y, bottom), &mut out);
        if out.len() > band && !merge_bands(&mut out, previous_band, band) {
            previous_band = band;
        }
        y = bottom;
    }
}

/// Skips the bands above row `y`. Returns those rectangles in the row, and where that next changes.
fn band_at<'a, S: Space>(rects: &mut &'a [Rect<S>], y: i32) -> (&'a [Rect<S>], Option<i32>) {
    let passed = rects.iter().take_while(|rect| rect.bottom() <= y).count();
    *rects = &rects[passed..];
    match rects.first() {
        None => (&[], None),
        Some(first) if first.top() > y => (&[], Some(first.top())),
        Some(first) => {
            let len = rects.iter().take_while(|rect| rect.top() == first.top()).count();
            (&rects[..len], Some(first.bottom()))
        }
    }
}

fn combine_band<S: Space>(
    a: &[Rect<S>],
    b: &[Rect<S>],
    keep: &impl Fn(bool, bool) -> bool,
    (top, bottom): (i32, i32),
    out: &mut Vec<Rect<S>>,
) {
    // Even edges enter a rectangle and odd ones leave it.
    let edge = |band: &[Rect<S>], index: usize| {
        let rect = band.get(index / 2)?;
        Some(if index.is_multiple_of(2) { rect.left() } else { rect.right() })
    };
    let (mut next_a, mut next_b) = (0, 0);
    let mut start = None;
    while let Some(x) = edge(a, next_a).into_iter().chain(edge(b, next_b)).min() {
        next_a += usize::from(edge(a, next_a) == Some(x));
        next_b += usize::from(edge(b, next_b) == Some(x));
        if keep(next_a % 2 == 1, next_b % 2 == 1) {
            start.get_or_insert(x);
        } else if let Some(left) = start.take() {
            out.push(Rect::from_edges(left, top, x, bottom));
        }
    }
}

/// Folds the last band into the one before if they touch and have the same columns.
fn merge_bands<S: Space>(rects: &mut Vec<Rect<S>>, upper: usize, lower: usize) -> bool {
    let (above, below) = rects[upper..].split_at_mut(lower - upper);
    let continues = |(a, b): (&Rect<S>, &Rect<S>)| {
        (a.left(), a.right(), a.bottom()) == (b.left(), b.right(), b.top())
    };
    if above.len() != below.len() || !above.iter().zip(&*below).all(continues) {
        return false;
    }
    above.iter_mut().zip(&*below).for_each(|(a, b)| *a = a.hull(*b));
    rects.truncate(lower);
    true
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::rect::Screen;

    fn pixels(rects: &[Rect<Screen>]) -> BTreeSet<(i32, i32)> {
        let of = |r: Rect<Screen>| {
            (r.left()..r.right()).flat_map(move |x| (r.top()..r.bottom()).map(move |y| (x, y)))
        };
        rects.iter().copied().flat_map(of).collect()
    }

    fn random_rects(rng: &mut fastrand::Rng) -> Vec<Rect<Screen>> {
        (0..rng.usize(0..6))
            .map(|_| Rect::new(rng.i32(-6..6), rng.i32(-6..6), rng.u32(0..9), rng.u32(0..9)))
            .collect()
    }

    #[test]
    fn operations_agree_with_sets_of_pixels() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let (rects_a, rects_b) = (random_rects(&mut rng), random_rects(&mut rng));
            let (set_a, set_b) = (pixels(&rects_a), pixels(&rects_b));
            let (a, b) = (Region::from_iter(rects_a), Region::from_iter(rects_b));
            let (mut sum, mut rest) = (a.clone(), a.clone());
            sum.add(&b);
            rest.subtract(&b);
            let results = [
                (sum, &set_a | &set_b),
                (rest, &set_a - &set_b),
                (a.intersection(&b), &set_a & &set_b),
            ];
            for (region, set) in results {
                assert_eq!(pixels(region.rects()), set);
                assert_eq!(region.area(), set.len() as u64, "rectangles overlap");
                let by_pixel = set.iter().map(|&(x, y)| Rect::new(x, y, 1, 1)).collect();
                assert_eq!(region, by_pixel, "equal sets have one form");
            }
        }
    }

    #[test]
    fn the_whole_plane_is_a_region() {
        let all = Rect::<Screen>::new(i32::MIN, i32::MIN, u32::MAX, u32::MAX);
        let mut region = Region::from(all);
        region.subtract_rect(Rect::new(0, 0, 2, 2));
        assert_eq!(region.area(), all.area() - 4);
        assert_eq!(region.bounds(), all);
    }
}
