//! Atomic requests, and the ways to commit them.

use std::sync::Arc;

use overplane_pixels::{Buffer, Rect};

use super::ids::ObjectId;
use super::property::Property;
use super::timings::Timings;

/// Property values to be set all together or not at all.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Request {
    settings: Vec<(ObjectId, Property, u64)>,
}

impl Request {
    /// Sets a property. Of two values for one property, the later counts.
    pub fn set(&mut self, object: impl Into<ObjectId>, property: Property, value: u64) {
        self.settings.push((object.into(), property, value));
    }

    /// What was set, in order.
    pub fn settings(&self) -> &[(ObjectId, Property, u64)] {
        &self.settings
    }
}

/// What to do with a [`Request`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Commit {
    /// Check it and change nothing.
    Test {
        /// Whether it may change modes and routing.
        allow_modeset: bool,
    },
    /// Apply it after any pending flip, and return once it is on screen. No event follows.
    Wait {
        /// Whether it may change modes and routing.
        allow_modeset: bool,
    },
    /// Apply it at the next vertical blank, and return at once. Each CRTC that it touches then
    /// sends a [`CardEvent::Flip`](super::CardEvent::Flip).
    Flip,
    /// As [`Self::Flip`], without waiting for the blank. Drivers allow little more than another
    /// framebuffer of the same layout on the primary plane.
    Tear,
}

impl Commit {
    /// Whether the request may change modes and routing.
    pub(crate) const fn allows_modeset(self) -> bool {
        matches!(self, Self::Test { allow_modeset: true } | Self::Wait { allow_modeset: true })
    }
}

/// The content of a blob.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Blob {
    /// For [`Property::ModeId`].
    Mode(Timings),
    /// For [`Property::FbDamageClips`].
    Damage(Vec<Rect<Buffer>>),
    /// For [`Property::GammaLut`]: red, green and blue for each level.
    Gamma(Arc<[[u16; 3]]>),
}
