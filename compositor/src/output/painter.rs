//! Turns strokes into the renderer's layers, and holds their buffers while it draws.

use std::sync::Arc;

use anyhow::Result;
use overplane_config::Role;
use overplane_pixels::{Blend, Format, HostBuffer, Rect, Region, Screen, Size, Transform, View};
use overplane_renderer::{self as renderer, Renderer, Submission, Target, Texture};
use tracing::warn;

use super::outlines::Outline;
use super::strokes::{Paint, Stroke};
use super::textures::Textures;
use crate::buffer::{ClientBuffer, Loan};
use crate::layer::Layer;
use crate::planner::LayerId;

pub(crate) struct Painter {
    textures: Textures,
    pub(crate) renderer: Renderer,
    /// The buffers that unfinished drawing reads. Dropped after the renderer, which
    /// waits for the GPU.
    reading: Vec<(Submission, Vec<Loan>)>,
}

/// A whole scene drawn into memory. The pixels are there once the submission has finished.
pub(crate) struct Snapshot {
    pub(crate) pixels: HostBuffer,
    pub(crate) submission: Submission,
    _target: Target,
}

/// What to draw, from the bottom up.
#[derive(Default)]
pub(super) struct Painting<'a> {
    /// What the strokes refer to.
    pub(super) layers: &'a [Layer],
    pub(super) below: &'a [Stroke],
    pub(super) sheet: Option<&'a Sheet>,
    pub(super) above: &'a [Stroke],
    pub(super) outlines: &'a [Outline],
    /// Whether whatever shows the result hides all that is below it.
    pub(super) ignores_alpha: bool,
}

/// Strokes that were drawn beforehand, in their places on a texture as large as the screen.
pub(super) struct Sheet {
    pub(super) texture: Texture,
    pub(super) drawn: Region<Screen>,
    pub(super) opaque: Region<Screen>,
}

impl Painter {
    pub(crate) fn new(renderer: Renderer) -> Self {
        Self { textures: Textures::default(), renderer, reading: Vec::new() }
    }

    /// Makes sure that `buffer`, if it is a dma-buf, has a texture.
    pub(crate) fn import(&mut self, buffer: &Arc<ClientBuffer>) -> Result<(), renderer::Error> {
        self.textures.import(&self.renderer, buffer)
    }

    /// Gives back the buffers that the GPU is done with, and lets go of destroyed ones.
    pub(crate) fn release_finished(&mut self) {
        self.reading.retain(|&(submission, _)| !self.renderer.is_finished(submission));
        self.textures.drop_dead();
    }

    pub(crate) fn forget(&mut self, layer: LayerId) {
        self.textures.forget(layer);
    }

    /// Draws every layer, whatever the planes do.
    pub(crate) fn snapshot(
        &mut self,
        layers: &[Layer],
        outlines: &[Outline],
        size: Size,
    ) -> Result<Snapshot> {
        let pixels = HostBuffer::allocate(size, Format::Argb8888)?;
        let target = self.renderer.target_copied_to(&pixels)?;
        let strokes: Vec<_> =
            layers.iter().enumerate().map(|(index, layer)| Stroke::image(index, layer)).collect();
        let painting = Painting { layers, below: &strokes, outlines, ..Painting::default() };
        let submission = self.paint(&target, &painting, &Rect::of_size(size).into())?;
        Ok(Snapshot { pixels, submission, _target: target })
    }

    pub(super) fn paint(
        &mut self,
        target: &Target,
        painting: &Painting,
        damage: &Region<Screen>,
    ) -> Result<Submission> {
        let &Painting { layers, sheet, outlines, .. } = painting;
        let in_damage = |stroke: &&Stroke| damage.overlaps(stroke.bounds());
        let [below, above] =
            [painting.below, painting.above].map(|all| all.iter().filter(in_damage));
        let loans = (below.clone().chain(above.clone()))
            .filter_map(|stroke| self.prepare(stroke, &layers[stroke.index]))
            .collect();

        // Outlines go below the cursor, as they are when that has a plane.
        let is_topmost =
            |stroke: &&Stroke| !outlines.is_empty() && layers[stroke.index].role == Role::Cursor;
        let draw = |stroke| drawn(&self.textures, stroke, layers);
        let mut all: Vec<_> = below.clone().filter(|it| !is_topmost(it)).filter_map(draw).collect();
        all.extend(sheet.into_iter().flat_map(|sheet| sheet.pieces(damage)));
        all.extend(above.clone().filter(|it| !is_topmost(it)).filter_map(draw));
        all.extend(
            (outlines.iter())
                .map(|it| renderer::Layer::Fill { region: &it.region, color: it.color }),
        );
        all.extend(below.chain(above).filter(is_topmost).filter_map(draw));

        let submission = match painting.ignores_alpha {
            true => self.renderer.render_without_alpha(target, &all, damage)?,
            false => self.renderer.render(target, &all, damage)?,
        };
        self.reading.push((submission, loans));
        Ok(submission)
    }

    /// Returns the buffer if drawing the stroke will read it.
    fn prepare(&mut self, stroke: &Stroke, layer: &Layer) -> Option<Loan> {
        if stroke.paint == Paint::Hole || solid_color(layer).is_some() {
            return None;
        }
        self.textures.prepare(&mut self.renderer, &layer.content).unwrap_or_else(|error| {
            // One client's buffer must not cost the others their frame.
            warn!("a surface is left out, as the GPU cannot take its buffer: {error}");
            self.forget(stroke.id);
            None
        })
    }
}

impl Sheet {
    fn pieces<'a>(
        &'a self,
        damage: &Region<Screen>,
    ) -> impl Iterator<Item = renderer::Layer<'a>> + use<'a> {
        let rects = self.drawn.intersection(damage).rects().to_vec();
        rects.into_iter().map(|dst| renderer::Layer::Image {
            texture: &self.texture,
            view: View { src: dst.cast().into(), dst, transform: Transform::Identity },
            blend: Blend::PREMULTIPLIED,
            opaque: &self.opaque,
        })
    }
}

fn drawn<'a>(
    textures: &'a Textures,
    stroke: &'a Stroke,
    layers: &[Layer],
) -> Option<renderer::Layer<'a>> {
    let (layer, opaque) = (&layers[stroke.index], &stroke.opaque);
    Some(match (stroke.paint, solid_color(layer)) {
        (Paint::Hole, _) => renderer::Layer::Hole { region: opaque },
        (_, Some(color)) => renderer::Layer::Fill { region: opaque, color },
        (Paint::Image { view, blend, .. }, None) => {
            renderer::Layer::Image { texture: textures.of(&layer.content)?, view, blend, opaque }
        }
    })
}

/// The colour of an opaque layer of one pixel, as plain backgrounds are. It needs no texture.
fn solid_color(layer: &Layer) -> Option<[f32; 4]> {
    let buffer = layer.content.buffer();
    let is_bgra = matches!(buffer.format(), Format::Argb8888 | Format::Xrgb8888);
    if buffer.size() != Size::new(1, 1) || !is_bgra || !layer.blend.is_opaque() {
        return None;
    }
    let mut bytes = [0; 4];
    buffer.read(|pixels| pixels.read_row(0, 0, &mut bytes))?;
    let [blue, green, red, _] = bytes.map(|byte| f32::from(byte) / 255.0);
    Some([red, green, blue, 1.0])
}
