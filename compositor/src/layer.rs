//! The layer: what the scene hands to an output, and all that an output knows of clients.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use overplane_config::{LayerPolicy, Role};
use overplane_pixels::{Blend, Buffer, Rect, Region, Screen, Size, View};

use crate::buffer::Loan;
use crate::planner::LayerId;

/// How many updates back the damage is known. Whoever is further behind redoes everything.
const DAMAGE_HISTORY: usize = 8;
/// Beyond this, handling the rectangles one by one costs more than the pixels between them.
pub(crate) const MAX_DAMAGE_RECTS: usize = 64;

/// One image on one output.
#[derive(Clone)]
pub(crate) struct Layer {
    pub(crate) content: Rc<Content>,
    pub(crate) view: View,
    pub(crate) blend: Blend,
    /// The pixels that come out opaque.
    pub(crate) opaque: Region<Screen>,
    pub(crate) role: Role,
    pub(crate) owner: Owner,
    pub(crate) policy: LayerPolicy,
}

impl Layer {
    pub(crate) fn id(&self) -> LayerId {
        self.content.id
    }
}

impl PartialEq for Layer {
    fn eq(&self, other: &Self) -> bool {
        let look = |it: &Self| (it.id(), it.content.version, it.view, it.blend, it.role, it.policy);
        look(self) == look(other) && (&self.opaque, &self.owner) == (&other.opaque, &other.owner)
    }
}

/// The window that a layer belongs to, in its client's own words.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Owner {
    pub(crate) app_id: Option<Rc<str>>,
    pub(crate) title: Option<Rc<str>>,
}

/// Counts the updates of one [`Content`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Version(u64);

/// A layer's current buffer, and how it differs from the ones before.
#[derive(Clone)]
pub(crate) struct Content {
    id: LayerId,
    buffer: Loan,
    version: Version,
    /// The damage of the latest updates, newest first.
    damage: VecDeque<Region<Buffer>>,
}

impl Content {
    /// The first content of a new layer.
    pub(crate) fn new(buffer: Loan) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let id = LayerId(NEXT_ID.fetch_add(1, Ordering::Relaxed));
        Self { id, buffer, version: Version(0), damage: VecDeque::new() }
    }

    /// Moves on to `buffer`, which differs from the last one inside `damage`.
    pub(crate) fn update(&mut self, buffer: Loan, damage: Region<Buffer>) {
        if (self.buffer.size(), self.buffer.format()) == (buffer.size(), buffer.format()) {
            self.damage.truncate(DAMAGE_HISTORY - 1);
            self.damage.push_front(damage);
        } else {
            self.damage.clear();
        }
        self.buffer = buffer;
        self.version.0 += 1;
    }

    pub(crate) fn id(&self) -> LayerId {
        self.id
    }

    pub(crate) fn buffer(&self) -> &Loan {
        &self.buffer
    }

    pub(crate) fn size(&self) -> Size {
        self.buffer.size()
    }

    pub(crate) fn version(&self) -> Version {
        self.version
    }

    /// What a copy made at `version` lacks. With no version, that is everything.
    pub(crate) fn damage_since(&self, version: Option<Version>) -> Region<Buffer> {
        let behind = version.map(|version| (self.version.0 - version.0) as usize);
        let Some(behind) = behind.filter(|&behind| behind <= self.damage.len()) else {
            return Rect::of_size(self.size()).into();
        };
        let mut all = Region::new();
        self.damage.iter().take(behind).for_each(|damage| all.add(damage));
        all.coarsen(MAX_DAMAGE_RECTS);
        all
    }
}

#[cfg(test)]
mod tests {
    use overplane_pixels::{Format, HostBuffer};

    use super::*;

    fn buffer(width: u32) -> Loan {
        Loan::of_our_own(HostBuffer::allocate(Size::new(width, 10), Format::Argb8888).unwrap())
    }

    #[test]
    fn damage_adds_up_until_the_history_runs_out() {
        let mut content = Content::new(buffer(20));
        let first = Some(content.version());
        assert!(content.damage_since(first).is_empty());
        for x in 0..8 {
            content.update(buffer(20), Rect::new(x, 0, 1, 1).into());
        }
        assert_eq!(content.damage_since(first), Rect::new(0, 0, 8, 1).into());
        content.update(buffer(20), Region::new());
        assert_eq!(content.damage_since(first), Rect::new(0, 0, 20, 10).into());
    }

    #[test]
    fn a_new_size_damages_everything_whatever_the_client_says() {
        let mut content = Content::new(buffer(20));
        let first = Some(content.version());
        content.update(buffer(30), Region::new());
        assert_eq!(content.damage_since(first), Rect::new(0, 0, 30, 10).into());
    }
}
