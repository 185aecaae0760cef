//! A list of rectangles that allocates nothing for one, which is what most regions are.

use std::fmt;
use std::ops::Deref;
use std::slice;

use crate::rect::{Rect, Space};

/// A list has one form only, so that equal lists compare equal.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Rects<S: Space> {
    One(Rect<S>),
    NotOne(Vec<Rect<S>>),
}

impl<S: Space> Rects<S> {
    pub(crate) const NONE: Self = Self::NotOne(Vec::new());
}

impl<S: Space> Default for Rects<S> {
    fn default() -> Self {
        Self::NONE
    }
}

impl<S: Space> Deref for Rects<S> {
    type Target = [Rect<S>];

    fn deref(&self) -> &[Rect<S>] {
        match self {
            Self::One(rect) => slice::from_ref(rect),
            Self::NotOne(rects) => rects,
        }
    }
}

impl<S: Space> From<Vec<Rect<S>>> for Rects<S> {
    fn from(rects: Vec<Rect<S>>) -> Self {
        if let [rect] = rects[..] { Self::One(rect) } else { Self::NotOne(rects) }
    }
}

impl<S: Space> FromIterator<Rect<S>> for Rects<S> {
    fn from_iter<I: IntoIterator<Item = Rect<S>>>(rects: I) -> Self {
        let mut rects = rects.into_iter().fuse();
        match (rects.next(), rects.next()) {
            (Some(first), Some(second)) => {
                Self::NotOne([first, second].into_iter().chain(rects).collect())
            }
            (only, _) => only.map_or(Self::NONE, Self::One),
        }
    }
}

impl<S: Space> fmt::Debug for Rects<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
