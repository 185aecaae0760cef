//! Measures how much each layer changes, from one frame to the next.

use std::collections::HashMap;
use std::mem;
use std::time::Duration;

use overplane_pixels::{Rect, Screen};

use crate::layer::{Layer, Version};
use crate::planner::{Activity, History, LayerId};

struct Track {
    id: LayerId,
    history: History,
    version: Version,
    dst: Rect<Screen>,
}

#[derive(Default)]
pub(super) struct ActivityMeter {
    /// One for each layer of the last frame, in their order.
    tracks: Vec<Track>,
    /// How long slow frames have kept clients waiting, in all.
    held_up: Duration,
}

impl ActivityMeter {
    /// Leaves a delay of our own making out of every rate. Otherwise a client that waits for
    /// frame callbacks would, while compositing is slow, never be quick enough for a plane.
    pub(super) fn discount(&mut self, delay: Duration) {
        self.held_up += delay;
    }

    /// Takes in a frame, and gives the activity of each of its layers.
    pub(super) fn observe<'a>(
        &'a mut self,
        layers: &'a [Layer],
        now: Duration,
    ) -> impl Iterator<Item = Activity> {
        if !self.tracks.iter().map(|track| track.id).eq(layers.iter().map(Layer::id)) {
            let tracks = mem::take(&mut self.tracks).into_iter();
            let mut known: HashMap<_, _> = tracks.map(|track| (track.id, track)).collect();
            let track =
                |layer: &Layer| known.remove(&layer.id()).unwrap_or_else(|| Track::of(layer));
            self.tracks = layers.iter().map(track).collect();
        }
        let now = now.saturating_sub(self.held_up);
        self.tracks.iter_mut().zip(layers).map(move |(track, layer)| track.follow(layer, now))
    }
}

impl Track {
    fn of(layer: &Layer) -> Self {
        let (version, dst) = (layer.content.version(), layer.view.dst);
        Self { id: layer.id(), history: History::default(), version, dst }
    }

    fn follow(&mut self, layer: &Layer, now: Duration) -> Activity {
        let Layer { content, view, .. } = layer;
        let damaged = content.damage_since(Some(self.version)).area();
        if damaged > 0 {
            self.history.record_update(now, damaged as f32 / content.size().area() as f32);
        }
        if view.dst != self.dst {
            self.history.record_move(now);
        }
        (self.version, self.dst) = (content.version(), view.dst);
        self.history.activity(now)
    }
}
