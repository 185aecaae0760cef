//! One lit display.

use std::time::Duration;

use overplane_config::{OutputConfig, OutputName, OutputTransform};
use overplane_display::DisplayProperties;
use smithay::output::{self as wl, PhysicalProperties, Scale, Subpixel};
use smithay::reexports::wayland_protocols::wp::presentation_time::server::wp_presentation_feedback::Kind;
use smithay::utils::{Logical, Point, Transform};
use smithay::wayland::presentation::Refresh;

use super::card::CardId;
use crate::output::{Engines, FrameInput, Output, Progress, SceneVersion};
use crate::scene::{Area, Kept, Projection, Receipts, Scene};

/// Clients learn of scales in these steps.
const SCALE_STEPS: f64 = 120.0;

pub(crate) struct Monitor {
    pub(crate) card: CardId,
    pub(crate) properties: DisplayProperties,
    pub(crate) output: Output,
    pub(crate) wl_output: wl::Output,
    pub(crate) projection: Projection,
    pub(crate) config: OutputConfig,
    pub(super) receipts: Receipts,
    pub(super) is_asleep: bool,
    /// The last frame's windows and panels, unless they may have been rearranged since.
    pub(super) kept: Option<Kept>,
}

/// What all monitors' frames are made from.
pub(super) struct Desktop<'a> {
    pub(super) areas: &'a [Area],
    pub(super) version: SceneVersion,
    pub(super) outlines_toggled: bool,
    /// Adds the windows and panels.
    pub(super) arrange: &'a dyn Fn(&mut Scene),
    /// Adds what goes on top, such as the cursor.
    pub(super) top_off: &'a mut dyn FnMut(&mut Scene),
}

impl Monitor {
    pub(super) fn new(card: CardId, properties: DisplayProperties, output: Output) -> Self {
        let millimetres = properties.physical_dimensions;
        let or_unknown = |text: &Option<String>| text.as_deref().unwrap_or("Unknown").to_owned();
        let physical = PhysicalProperties {
            size: (millimetres.width as i32, millimetres.height as i32).into(),
            subpixel: Subpixel::Unknown,
            make: or_unknown(&properties.maker),
            model: or_unknown(&properties.display_name),
        };
        let wl_output = wl::Output::new(output.name().to_owned(), physical);
        let (projection, config, receipts, is_asleep, kept) = Default::default();
        Self { card, properties, output, wl_output, projection, config, receipts, is_asleep, kept }
    }

    /// Whether a tool has turned its power off.
    pub(crate) fn is_asleep(&self) -> bool {
        self.is_asleep
    }

    /// Whether it shows `scene`, or nothing at all.
    pub(crate) fn has_shown(&self, scene: SceneVersion) -> bool {
        self.is_asleep || self.output.has_shown(scene)
    }

    /// The names that the config can call it by.
    pub(crate) fn names(&self) -> OutputName {
        names_of(self.output.name(), &self.properties)
    }

    /// Works out the projection from mode and config, and leaves the position for `place`.
    pub(super) fn project(&mut self) {
        let setup = self.config.setup;
        self.projection.mode = self.output.mode().parameters.visible_region;
        self.projection.scale = (setup.scale * SCALE_STEPS).round() / SCALE_STEPS;
        self.projection.turn(wayland_transform(setup.transform).into());
    }

    /// Puts the monitor on the desktop, and tells clients whatever has changed.
    pub(super) fn place(&mut self, position: Point<i32, Logical>) {
        (self.projection.position, self.kept) = (position, None);
        let (output, size) = (&self.wl_output, self.projection.mode);
        let mode = wl::Mode {
            size: (size.width as i32, size.height as i32).into(),
            refresh: self.output.mode().parameters.refresh_rate as i32,
        };
        let mode = Some(mode).filter(|&mode| output.current_mode() != Some(mode));
        if let Some(mode) = mode {
            output.modes().into_iter().for_each(|old| output.delete_mode(old));
            output.set_preferred(mode);
        }
        let transform = wayland_transform(self.config.setup.transform);
        let scale = self.projection.scale;
        let now = (output.current_transform(), output.current_scale().fractional_scale());
        if mode.is_some() || now != (transform, scale) || output.current_location() != position {
            let scale = Some(Scale::Fractional(scale));
            output.change_current_state(mode, Some(transform), scale, Some(position));
        }
    }

    pub(super) fn scene<'a>(&'a self, areas: &'a [Area]) -> Scene<'a> {
        Scene::new(self.projection, (&self.wl_output, &self.config), areas)
    }

    /// Takes the steps that are due.
    pub(super) fn advance(&mut self, engines: &mut Engines, desktop: &mut Desktop) {
        while !self.is_asleep {
            match self.output.advance(engines, desktop.version) {
                Progress::Waiting => return,
                Progress::Paced(time) => self.receipts.settle(time),
                Progress::FrameDue => self.start_frame(engines, desktop),
            }
        }
    }

    fn start_frame(&mut self, engines: &mut Engines, desktop: &mut Desktop) {
        let kept = self.kept.take();
        let mut scene = self.scene(desktop.areas);
        match kept {
            Some(kept) => scene.add_kept(kept),
            None => (desktop.arrange)(&mut scene),
        }
        if cfg!(debug_assertions) {
            self.assert_is_current(&scene, desktop);
        }
        let arranged = scene.tree_count();
        (desktop.top_off)(&mut scene);
        let (mut all, debts) = scene.finish();
        let has_new_gamma = engines.controller.device.is_gamma_pending(self.output.display());
        let input = FrameInput {
            layers: &all.layers,
            scene: desktop.version,
            config: &self.config,
            outlines: self.config.planes.outlines ^ desktop.outlines_toggled,
            must_flip: debts.wants_flip() || self.receipts.wants_flip() || has_new_gamma,
            tearing: if has_new_gamma { &[] } else { debts.tearing() },
        };
        self.output.start_frame(engines, &input);
        self.receipts.take_on(debts, |index| self.output.will_show(index));
        all.truncate(arranged);
        self.kept = Some(all);
    }

    fn assert_is_current(&self, scene: &Scene, desktop: &Desktop) {
        let mut fresh = self.scene(desktop.areas);
        (desktop.arrange)(&mut fresh);
        let places = |scene: &Scene| -> Vec<_> {
            scene.layers().iter().map(|layer| (layer.role, layer.view.dst)).collect()
        };
        assert!(
            fresh.layers() == scene.layers(),
            "the desktop changed from {:?} to {:?}, and nobody said so",
            places(scene),
            places(&fresh),
        );
    }

    pub(super) fn flipped(&mut self, time: Duration, sequence: u64) {
        let Some(flip) = self.output.flipped(time) else { return };
        let mut kind = Kind::HwClock | Kind::HwCompletion;
        kind.set(Kind::Vsync, !flip.tore);
        let flags = |layer| {
            let zero_copy = self.output.is_zero_copy(layer)?;
            Some(if zero_copy { kind | Kind::ZeroCopy } else { kind })
        };
        let refresh = match self.output.has_variable_refresh() {
            true => Refresh::variable(flip.period),
            false => Refresh::fixed(flip.period),
        };
        self.receipts.presented(&self.wl_output, (time, refresh, sequence), flags);
    }
}

pub(super) fn names_of(connector: &str, display: &DisplayProperties) -> OutputName {
    let [make, model, serial] =
        [&display.maker, &display.display_name, &display.serial].map(Option::as_deref);
    OutputName::of_connector(connector).with_product(make, model, serial)
}

/// Another monitor can take the place of one between two looks.
pub(super) fn is_same(one: &DisplayProperties, other: &DisplayProperties) -> bool {
    (one.display, &one.maker, &one.display_name, &one.serial)
        == (other.display, &other.maker, &other.display_name, &other.serial)
}

pub(super) fn wayland_transform(transform: OutputTransform) -> Transform {
    match transform {
        OutputTransform::Normal => Transform::Normal,
        OutputTransform::Rotate90 => Transform::_90,
        OutputTransform::Rotate180 => Transform::_180,
        OutputTransform::Rotate270 => Transform::_270,
        OutputTransform::Flipped => Transform::Flipped,
        OutputTransform::Flipped90 => Transform::Flipped90,
        OutputTransform::Flipped180 => Transform::Flipped180,
        OutputTransform::Flipped270 => Transform::Flipped270,
    }
}
