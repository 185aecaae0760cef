//! The image that holds every layer without a plane, redrawn only where it changes.

use std::mem;

use anyhow::{Result, anyhow};
use overplane_display::{Device, Image, PlaneFeatures};
use overplane_pixels::{Blend, Rect, Region, Screen, Size};
use overplane_renderer::{Renderer, Submission};
use tracing::debug;

use super::double_buffer::Turns;
use super::flattening::{Flattening, Redraw};
use super::outlines::{self, Outline};
use super::painter::{Painter, Painting};
use super::strokes::{self, Stroke};
use super::targets::{ScanoutTarget, TargetKind, TargetWish};
use crate::layer::{Layer, MAX_DAMAGE_RECTS};

pub(super) struct Composition {
    kind: TargetKind,
    targets: [ScanoutTarget; 2],
    /// Where each target differs from the composition of `strokes`.
    stale: [Region<Screen>; 2],
    /// Whether each target has pixels whose alpha is undefined.
    lacks_alpha: [bool; 2],
    /// The last drawing into each target. It may outlast a frame that the card did not take.
    drawings: [Option<Submission>; 2],
    turns: Turns,
    flattening: Flattening,
    strokes: Vec<Stroke>,
    outlines: Vec<Outline>,
    screen: Rect<Screen>,
}

/// The composition as one frame uses it.
pub(super) struct Composed {
    pub(super) image: Image,
    /// Where it differs from the image that was last presented.
    pub(super) changed: Region<Screen>,
    /// What has to finish before the image is shown.
    pub(super) drawing: Option<Submission>,
    pub(super) drawn_pixels: u64,
}

impl Composition {
    /// Makes the targets in the best way that works.
    pub(super) fn new(
        device: &mut Device,
        renderer: &mut Renderer,
        primary: &PlaneFeatures,
        size: Size,
        wish: TargetWish,
    ) -> Result<Self> {
        let mut failure = anyhow!("there is no kind to try");
        for kind in TargetKind::candidates(wish.kind, renderer) {
            let mut allocate = || kind.allocate(device, renderer, primary, (size, wish.linear));
            match allocate().and_then(|first| Ok([first, allocate()?])) {
                Ok(targets) => {
                    let screen = Rect::of_size(size);
                    let stale = [screen.into(), screen.into()];
                    let (lacks_alpha, turns, flattening, strokes, outlines) = Default::default();
                    return Ok(Self {
                        kind,
                        targets,
                        stale,
                        lacks_alpha,
                        drawings: [None; 2],
                        turns,
                        flattening,
                        strokes,
                        outlines,
                        screen,
                    });
                }
                Err(error) => {
                    debug!("no composition targets of the kind {kind}: {error:#}");
                    failure = error;
                }
            }
        }
        Err(failure.context(format!("cannot make a {size} image to composite into")))
    }

    pub(super) fn kind(&self) -> TargetKind {
        self.kind
    }

    /// An image of the right shape for a test commit.
    pub(super) fn stand_in(&self) -> &Image {
        &self.targets[0].image
    }

    /// Brings an image up to date with the composited layers and the holes. `blend` is its plane's.
    pub(super) fn update(
        &mut self,
        painter: &mut Painter,
        (layers, strokes): (&[Layer], Vec<Stroke>),
        outlines: &[Outline],
        blend: Blend,
    ) -> Result<Composed> {
        let old = mem::replace(&mut self.strokes, strokes);
        let mut damage = strokes::damage(&old, &self.strokes, |stroke, version| {
            layers[stroke.index].content.damage_since(Some(version))
        });
        damage
            .add(&outlines::damage(&mem::replace(&mut self.outlines, outlines.to_vec()), outlines));
        let damage = damage.clipped(self.screen);
        let ignores_alpha = !blend.mode().uses_pixel_alpha();
        for (stale, lacks_alpha) in self.stale.iter_mut().zip(&mut self.lacks_alpha) {
            if !ignores_alpha && mem::take(lacks_alpha) {
                stale.add_rect(self.screen);
            }
            stale.add(&damage);
            stale.coarsen(MAX_DAMAGE_RECTS);
        }

        let changed = self.stale[self.turns.on_screen()].clone();
        let index = self.turns.choose(changed.is_empty());
        let (ScanoutTarget { image, target }, stale) =
            (&self.targets[index], &mut self.stale[index]);
        let mut drawn_pixels = stale.area();
        if !stale.is_empty() {
            let (strokes, screen) = (&self.strokes[..], self.screen);
            // A sheet could hold the cursor, which goes above the outlines.
            if outlines.is_empty() {
                let redraw = Redraw { before: &old, strokes, damage: stale, screen };
                drawn_pixels += self.flattening.update(painter, layers, redraw)?;
            } else {
                self.flattening = Flattening::Nothing;
            }
            let painting =
                Painting { layers, outlines, ignores_alpha, ..self.flattening.painting(strokes) };
            self.lacks_alpha[index] |= ignores_alpha && painter.renderer.is_software();
            self.drawings[index] = Some(painter.paint(target, &painting, stale)?);
        }
        stale.clear();
        let drawing = self.drawings[index].filter(|&it| !painter.renderer.is_finished(it));
        Ok(Composed { image: image.clone(), changed, drawing, drawn_pixels })
    }

    pub(super) fn presented(&mut self) {
        self.turns.presented();
    }
}
