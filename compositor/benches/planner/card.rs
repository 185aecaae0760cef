//! A simulated card that answers test commits, and the ways to put an image on one of its planes.

use std::collections::HashMap;

use crate::planner::{Access, Candidate, Content, Feed, PlaneUse};
use anyhow::{Context, Result};
use overplane_display::{
    Device, DisplayUpdate, Error, Image, ModeHandle, Padding, PlaneFeatures, PlaneKind,
    PlaneUpdate, SimulatedCard, open_card,
};
use overplane_pixels::{Blend, Format, Modifier, Rect, Screen, Size, View};

/// Keeps the images' file descriptors well under the usual limit.
const MAX_IMAGES: usize = 256;

/// What a display has to offer.
#[derive(Clone)]
pub(crate) struct Display {
    pub(crate) screen: Rect<Screen>,
    pub(crate) cursor_size: Size,
    pub(crate) planes: Vec<PlaneFeatures>,
}

impl Display {
    /// The composition on `plane`, if that advertises what it takes.
    pub(crate) fn composition_on(&self, plane: &PlaneFeatures, blend: Blend) -> Option<PlaneUse> {
        plane.format_for(Format::Argb8888, Modifier::Linear, blend)?;
        let (content, view) = (Content::Composition, View::unscaled(self.screen));
        let used = PlaneUse { plane: plane.index, content, view, blend };
        (plane.kind != PlaneKind::Cursor).then_some(used)
    }

    /// A layer on `plane`, if that advertises what it takes. Cursor planes are for the cursor.
    pub(crate) fn layer_on(
        &self,
        plane: &PlaneFeatures,
        (index, layer): (usize, &Candidate),
        blend: Blend,
    ) -> Option<PlaneUse> {
        let feed = match (plane.kind, layer.access) {
            (_, Access::Unavailable) => return None,
            (PlaneKind::Cursor, _) => Feed::CursorCopy,
            (_, Access::Direct) => Feed::Direct,
            (_, Access::Copy) => Feed::Copy,
        };
        let view = self.view_of(layer, feed)?;
        plane.format_for(layer.format, layer.modifier, blend)?;
        let used =
            PlaneUse { plane: plane.index, content: Content::Layer { index, feed }, view, blend };
        plane.transforms.contains(&view.transform).then_some(used)
    }

    /// The view with which a plane shows `layer` where it belongs.
    pub(crate) fn view_of(&self, layer: &Candidate, feed: Feed) -> Option<View> {
        if feed != Feed::CursorCopy {
            return layer.view.clipped(self.screen);
        }
        let is_plain = layer.view == View::unscaled(layer.view.dst);
        let buffer = Rect::of_size(self.cursor_size).translated(layer.view.dst.offset());
        (layer.is_cursor && is_plain && layer.size.fits_in(self.cursor_size))
            .then(|| View::unscaled(buffer))
    }

    /// Whether each of these planes can take a greater depth than the one before.
    pub(crate) fn can_stack(&self, uses: &[PlaneUse]) -> bool {
        let above = |least: u32, used: &PlaneUse| {
            let depths = &self.planes.iter().find(|plane| plane.index == used.plane)?.depths;
            (least <= *depths.end()).then(|| least.max(*depths.start()) + 1)
        };
        uses.iter().try_fold(0, above).is_some()
    }
}

pub(crate) struct Card {
    pub(crate) name: &'static str,
    pub(crate) display: Display,
    device: Device,
    mode: ModeHandle,
    images: HashMap<(Size, Format), Image>,
}

impl Card {
    pub(crate) fn all_built_in() -> Result<Vec<Self>> {
        SimulatedCard::builtins().map(|card| Self::open(card.name)).collect()
    }

    fn open(name: &'static str) -> Result<Self> {
        let mut device = Device::new(open_card(name)?)?;
        let handle = device.displays().first().context("the card has no display")?.display;
        let mode = *device.modes(handle)?.first().context("the display has no mode")?;
        let available = device.available_planes(handle)?;
        let features = device.plane_features();
        let display = Display {
            screen: Rect::of_size(mode.parameters.visible_region),
            cursor_size: device.cursor_size(),
            planes: available.iter().map(|index| features[index.0 as usize].clone()).collect(),
        };
        Ok(Self { name, display, device, mode: mode.mode, images: HashMap::new() })
    }

    /// One test commit. Any failure but a refusal spoils the measurement, and so ends it.
    pub(crate) fn accepts(&mut self, layers: &[Candidate], uses: &[PlaneUse]) -> bool {
        match self.test(layers, uses) {
            Ok(()) => true,
            Err(error) if error.is_refusal() => false,
            Err(error) => panic!("{} could not test {uses:?}: {error}", self.name),
        }
    }

    fn test(&mut self, layers: &[Candidate], uses: &[PlaneUse]) -> Result<(), Error> {
        let images = uses.iter().map(|used| self.image(layers, used.content));
        let images = images.collect::<Result<Vec<_>, _>>()?;
        let planes = uses.iter().zip(&images).map(|(used, image)| {
            let PlaneUse { plane, view, blend, .. } = *used;
            PlaneUpdate::new(plane, image, view, blend)
        });
        self.device.test(&[DisplayUpdate::new(self.mode, &planes.collect::<Vec<_>>())])
    }

    fn image(&mut self, layers: &[Candidate], content: Content) -> Result<Image, Error> {
        let (size, format) = match content {
            Content::Composition => (self.display.screen.size(), Format::Argb8888),
            Content::Layer { feed: Feed::CursorCopy, .. } => {
                (self.display.cursor_size, Format::Argb8888)
            }
            Content::Layer { index, .. } => (layers[index].size, layers[index].format),
        };
        if let Some(image) = self.images.get(&(size, format)) {
            return Ok(image.clone());
        }
        if self.images.len() == MAX_IMAGES {
            self.images.clear();
        }
        let image = self.device.allocate_host_image(size, format, Padding::default())?;
        self.images.insert((size, format), image.image().clone());
        Ok(image.image().clone())
    }
}
