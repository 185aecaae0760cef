//! Keeps a client's objects within their limits, without following each one's end.
//!
//! Only creations are counted. When those could have reached a limit, the objects that really
//! exist are counted anew.

use smithay::reexports::wayland_server::backend::{ClientId, Handle};

use crate::limits::{Exceeded, OBJECTS, OBJECTS_OF_A_KIND};

/// Requests can make the compositor create objects too, which only a count finds.
const REQUESTS_PER_COUNT: usize = 1024;

/// Figures that are never too low.
#[derive(Default, Clone, Copy)]
pub(super) struct Census {
    all: usize,
    of_a_kind: [usize; OBJECTS_OF_A_KIND.len()],
    requests: usize,
}

impl Census {
    pub(super) fn take(library: &Handle, client: ClientId) -> Self {
        let mut census = Self::default();
        // A client that is gone has none.
        let _ = library.with_all_objects_for(client, |object| census.add(object.interface().name));
        census
    }

    /// The census after a request that may create an object. None if it is too old to tell.
    pub(super) fn after(mut self, created: Option<&str>) -> Option<Self> {
        self.requests += 1;
        created.into_iter().for_each(|interface| self.add(interface));
        (self.requests <= REQUESTS_PER_COUNT).then_some(self)
    }

    pub(super) fn check(&self) -> Result<(), Exceeded> {
        let mut kinds = OBJECTS_OF_A_KIND.iter().zip(self.of_a_kind);
        kinds.try_for_each(|((_, limit), count)| limit.check(count))?;
        OBJECTS.check(self.all)
    }

    fn add(&mut self, interface: &str) {
        self.all += 1;
        if let Some(kind) = OBJECTS_OF_A_KIND.iter().position(|(name, _)| *name == interface) {
            self.of_a_kind[kind] += 1;
        }
    }
}
