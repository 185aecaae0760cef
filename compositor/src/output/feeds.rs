//! Gets an image ready for each plane of a plan, and hands them to the card.

use std::time::Duration;

use anyhow::{Context, Result};
use overplane_display::{
    Device, DisplayUpdate, Image, ModeProperties, PlaneFeatures, PlaneKind, PlaneUpdate,
};
use overplane_pixels::{Blend, Modifier, Rect, Screen, View};
use tracing::debug;

use super::clock::now;
use super::composition::{Composed, Composition};
use super::controller::Controller;
use super::copies::Copies;
use super::frame::{FedPlane, Frame, Picture, Source};
use super::outlines::{Canvas, CanvasFinder};
use super::painter::Painter;
use super::report::{Outcome, Stats};
use super::strokes::Stroke;
use super::targets::{TargetKind, TargetWish};
use crate::layer::Layer;
use crate::planner::{Content, Feed, PlaneUse, Verdict};

/// One display's images, which carry over from frame to frame.
pub(super) struct Feeds {
    mode: ModeProperties,
    primary: PlaneFeatures,
    composition: Composition,
    copies: Copies,
    canvas_finder: CanvasFinder,
    /// Exists while outlines have a plane of their own.
    outline_image: Option<Composition>,
    pub(super) stats: Stats,
}

impl Feeds {
    pub(super) fn new(
        device: &mut Device,
        painter: &mut Painter,
        (mode, planes): (ModeProperties, &[PlaneFeatures]),
        targets: TargetWish,
    ) -> Result<Self> {
        let primary = planes.iter().find(|plane| plane.kind == PlaneKind::Primary);
        let primary = primary.context("the card has no primary plane left")?.clone();
        let size = mode.parameters.visible_region;
        let composition = Composition::new(device, &mut painter.renderer, &primary, size, targets)?;
        let (copies, canvas_finder, outline_image, stats) = Default::default();
        Ok(Self { mode, primary, composition, copies, canvas_finder, outline_image, stats })
    }

    pub(super) fn mode(&self) -> ModeProperties {
        self.mode
    }

    pub(super) fn target_kind(&self) -> TargetKind {
        self.composition.kind()
    }

    pub(super) fn composition_modifier(&self) -> Modifier {
        self.composition.stand_in().modifier()
    }

    pub(super) fn screen(&self) -> Rect<Screen> {
        Rect::of_size(self.mode.parameters.visible_region)
    }

    /// Whether the card would take these planes, and how long it took to say. Nothing is drawn.
    pub(super) fn test(
        &mut self,
        controller: &mut Controller,
        layers: &[Layer],
        uses: &[PlaneUse],
    ) -> (Verdict, Duration) {
        let mut took = Duration::ZERO;
        let mut test = || -> Result<()> {
            let mut stand_in = |used: &PlaneUse| match used.content {
                Content::Composition => Ok(self.composition.stand_in().clone()),
                Content::Layer { index, feed: Feed::Direct } => import(controller, &layers[index]),
                Content::Layer { index, feed } => {
                    self.copies.stand_in(&mut controller.device, &layers[index].content, feed)
                }
            };
            let images = uses.iter().map(&mut stand_in).collect::<Result<Vec<_>>>()?;
            let planes = uses.iter().zip(&images).map(|(used, image)| {
                let PlaneUse { plane, view, blend, .. } = *used;
                PlaneUpdate::new(plane, image, view, blend)
            });
            self.stats.test_commits += 1;
            let planes: Vec<_> = planes.collect();
            let asked = now();
            let answer = controller.device.test(&[DisplayUpdate::new(self.mode.mode, &planes)]);
            took = now().saturating_sub(asked);
            Ok(answer?)
        };
        let answer = test().inspect_err(|error| debug!("a plan was refused: {error:#}"));
        (if answer.is_ok() { Verdict::Accepted } else { Verdict::Refused }, took)
    }

    /// Starts the drawing and does the copying that the outcome's plan calls for.
    pub(super) fn feed(
        &mut self,
        (controller, painter): (&mut Controller, &mut Painter),
        (layers, outcome): (&[Layer], Outcome),
        planes: &[PlaneFeatures],
        shown: &Frame,
    ) -> Result<Frame> {
        // A display can come back from a VT switch on another CRTC.
        let is_new_primary = |plane: &&PlaneFeatures| {
            plane.kind == PlaneKind::Primary && plane.index != self.primary.index
        };
        if let Some(primary) = planes.iter().find(is_new_primary) {
            self.primary = primary.clone();
        }
        let (plan, outlines) = (outcome.plan(), outcome.outlines());
        let mut canvas = Canvas::Composition;
        if !outlines.is_empty() {
            let mut finder = std::mem::take(&mut self.canvas_finder);
            let place = (planes, self.screen());
            canvas = finder.find(&plan.planes, place, |uses| {
                self.test(controller, layers, uses).0 == Verdict::Accepted
            });
            self.canvas_finder = finder;
        }
        let all_composited = [self.composition_alone()];
        let composites_all = canvas == Canvas::EverythingComposited;
        let uses = if composites_all { &all_composited } else { &plan.planes[..] };
        let strokes = || {
            let placed = layers.iter().zip(&plan.placements).enumerate();
            let strokes = placed.filter_map(|(index, (layer, placement))| match composites_all {
                true => Some(Stroke::image(index, layer)),
                false => Stroke::of(index, layer, placement),
            });
            strokes.collect()
        };

        let (mut frame, pixels_before) = (Frame::default(), self.stats.composited_pixels);
        for &PlaneUse { plane, content, view, blend } in uses {
            let before = shown.source_on(plane);
            let picture = match content {
                Content::Composition => {
                    let own = if matches!(canvas, Canvas::SparePlane(..)) { &[] } else { outlines };
                    let composed =
                        self.composition.update(painter, (layers, strokes()), own, blend)?;
                    self.drawn(composed, Source::Composition, before, &mut frame)
                }
                Content::Layer { index, feed } => {
                    self.layer_picture(controller, &layers[index], feed, before)?
                }
            };
            frame.planes.push(FedPlane { plane, view, blend, picture });
        }
        if let Canvas::SparePlane(place, PlaneUse { plane, view, blend, .. }) = canvas {
            let image = self.outline_image(&mut controller.device, painter)?;
            let composed = image.update(painter, (&[], Vec::new()), outlines, blend)?;
            let picture =
                self.drawn(composed, Source::Outlines, shown.source_on(plane), &mut frame);
            frame.planes.insert(place, FedPlane { plane, view, blend, picture });
        }
        self.stats.composited_frames += u64::from(self.stats.composited_pixels > pixels_before);
        // A CPU driver's fence would only hide how long its frames take.
        let can_hand_over = controller.device.takes_fences()
            && self.target_kind() != TargetKind::Copy
            && !painter.renderer.is_software();
        let fence =
            frame.drawing.filter(|_| can_hand_over).and_then(|it| painter.renderer.sync_file(it));
        Ok(Frame { outcome, fence, ..frame })
    }

    pub(super) fn present(
        &mut self,
        device: &mut Device,
        frame: &Frame,
    ) -> Result<(), overplane_display::Error> {
        device.present(&[frame.for_display(self.mode.mode, &frame.updates())])?;
        self.presented(frame);
        Ok(())
    }

    /// The card has taken the frame.
    pub(super) fn presented(&mut self, frame: &Frame) {
        if frame.has(Source::Composition) {
            self.composition.presented();
        }
        self.outline_image.take_if(|_| !frame.has(Source::Outlines));
        self.outline_image.iter_mut().for_each(Composition::presented);
        self.copies.presented();
        self.stats.frames += 1;
    }

    pub(super) fn composition_alone(&self) -> PlaneUse {
        let (plane, view) = (self.primary.index, View::unscaled(self.screen()));
        PlaneUse { plane, content: Content::Composition, view, blend: Blend::OPAQUE }
    }

    fn outline_image(
        &mut self,
        device: &mut Device,
        painter: &mut Painter,
    ) -> Result<&mut Composition> {
        let linear = self.composition_modifier() == Modifier::Linear;
        let (size, wish) =
            (self.screen().size(), TargetWish { kind: Some(self.target_kind()), linear });
        let image = match self.outline_image.take() {
            Some(image) => image,
            None => Composition::new(device, &mut painter.renderer, &self.primary, size, wish)?,
        };
        Ok(self.outline_image.insert(image))
    }

    fn drawn(
        &mut self,
        composed: Composed,
        source: Source,
        before: Option<Source>,
        frame: &mut Frame,
    ) -> Picture {
        self.stats.composited_pixels += composed.drawn_pixels;
        frame.drawing = frame.drawing.max(composed.drawing);
        let damage = (before == Some(source)).then(|| composed.changed.cast());
        Picture { image: composed.image, source, damage, loan: None }
    }

    fn layer_picture(
        &mut self,
        controller: &mut Controller,
        layer: &Layer,
        feed: Feed,
        before: Option<Source>,
    ) -> Result<Picture> {
        let content = &layer.content;
        let damage = match before {
            Some(Source::Layer { id, version, .. }) if id == layer.id() => {
                Some(content.damage_since(Some(version)))
            }
            _ => None,
        };
        let source = Source::Layer { id: layer.id(), version: content.version(), feed };
        if feed == Feed::Direct {
            let loan = Some(content.buffer().clone());
            return Ok(Picture { image: import(controller, layer)?, source, damage, loan });
        }
        let (image, copied) = self.copies.update(&mut controller.device, content, feed)?;
        self.stats.copied_pixels += copied;
        Ok(Picture { image, source, damage, loan: None })
    }
}

fn import(controller: &mut Controller, layer: &Layer) -> Result<Image> {
    controller.import(&layer.content).context("the card cannot read the client's memory")
}
