//! The connected displays, lit or not, as tools see and change them.

use std::ops::RangeInclusive;

use anyhow::{Context, Result, ensure};
use overplane_config::{Config, ModeSpec, OutputTransform};
use overplane_display::{DisplayHandle, DisplayProperties, ModeHandle, ModeProperties};
use smithay::utils::Transform;

use super::mode::choose_mode;
use super::monitor::{Monitor, is_same, names_of, wayland_transform};
use super::overrides::{Override, Overrides};
use super::set::Monitors;
use crate::output::SceneVersion;

/// The ranges that the config file has.
const SCALES: RangeInclusive<f64> = 0.25..=8.0;
const COORDINATES: RangeInclusive<i32> = -1_000_000..=1_000_000;

#[derive(Clone, PartialEq)]
pub(crate) struct Head {
    pub(crate) name: String,
    pub(crate) properties: DisplayProperties,
    /// The display's own, and the current one.
    pub(crate) modes: Vec<ModeProperties>,
    /// None while it is disabled.
    pub(crate) lit: Option<LitHead>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct LitHead {
    pub(crate) mode: ModeProperties,
    pub(crate) position: [i32; 2],
    pub(crate) transform: Transform,
    pub(crate) scale: f64,
    pub(crate) vrr: bool,
}

/// What a tool wants of one head. What it leaves out stays as it is.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wish {
    pub(crate) enabled: bool,
    pub(crate) mode: Option<ModeSpec>,
    pub(crate) position: Option<[i32; 2]>,
    pub(crate) transform: Option<OutputTransform>,
    pub(crate) scale: Option<f64>,
    pub(crate) vrr: Option<bool>,
}

/// Wishes that have passed their test.
pub(crate) struct Arrangement {
    overrides: Overrides,
    /// The displays that are to be lit, each with its mode if that is a new one.
    lit: Vec<(DisplayHandle, Option<ModeHandle>)>,
}

/// An arrangement on its way to the cards, which can still refuse a mode.
pub(crate) struct Trial {
    former: Overrides,
    lit: Vec<(DisplayHandle, Option<ModeHandle>)>,
    scene: SceneVersion,
}

impl Head {
    /// Whether both are one display under one name, whatever its settings.
    pub(crate) fn is(&self, other: &Self) -> bool {
        self.name == other.name && is_same(&self.properties, &other.properties)
    }
}

impl Monitors {
    pub(crate) fn heads(&self) -> Vec<Head> {
        let mut heads: Vec<Head> = Vec::new();
        for (index, card) in self.cards.iter().enumerate() {
            let device = &card.controller.device;
            for properties in card.desktop_displays() {
                let monitor = self.lit.iter().find(|lit| is_same(&lit.properties, &properties));
                let connector = &properties.connector_name;
                let is_taken = heads.iter().any(|head| head.name == *connector)
                    || self.lit.iter().any(|lit| lit.output.name() == connector);
                let name = match monitor {
                    Some(monitor) => monitor.output.name().to_owned(),
                    None if is_taken => format!("card{index}-{connector}"),
                    None => connector.clone(),
                };
                let lit = monitor.map(lit_head);
                let mut modes = device.modes(properties.display).unwrap_or_default();
                let is_custom = |mode: &ModeProperties| modes.iter().all(|m| m.mode != mode.mode);
                modes.extend(lit.map(|lit| lit.mode).filter(is_custom));
                heads.push(Head { name, properties, modes, lit });
            }
        }
        heads
    }

    /// Checks wishes for all heads as far as is possible without changing anything.
    pub(crate) fn test(
        &mut self,
        config: &Config,
        wishes: &[(&Head, Wish)],
    ) -> Result<Arrangement> {
        ensure!(self.has_seat, "the seat is someone else's");
        let mut arrangement = Arrangement { overrides: self.overrides.clone(), lit: Vec::new() };
        for &(head, wish) in wishes {
            self.test_head(config, (head, wish), &mut arrangement).context(head.name.clone())?;
        }
        for device in self.cards.iter().map(|card| &card.controller.device) {
            let mut displays: Vec<_> = arrangement.lit.iter().map(|each| each.0).collect();
            displays.retain(|&display| device.display_properties(display).is_ok());
            ensure!(device.can_light_together(&displays), "the card has too few CRTCs");
        }
        Ok(arrangement)
    }

    fn test_head(
        &mut self,
        config: &Config,
        (head, wish): (&Head, Wish),
        arrangement: &mut Arrangement,
    ) -> Result<()> {
        let (display, names) = (head.properties.display, names_of(&head.name, &head.properties));
        let mut setup = self.overrides.config_for(config, &names, &head.properties).setup;
        let is_current =
            |wanted: &ModeSpec| head.lit.is_some_and(|lit| spec_of(lit.mode) == *wanted);
        let new_mode = wish.mode.filter(|wanted| !is_current(wanted));
        setup.enabled = wish.enabled;
        setup.mode = new_mode.or(setup.mode);
        // An output that was placed for want of a position must not jump when another is moved.
        setup.position = wish.position.or(head.lit.map(|lit| lit.position)).or(setup.position);
        setup.transform = wish.transform.unwrap_or(setup.transform);
        setup.scale = wish.scale.unwrap_or(setup.scale);
        setup.vrr = wish.vrr.unwrap_or(setup.vrr);

        ensure!(SCALES.contains(&setup.scale), "the scale must be within {SCALES:?}");
        let is_near = setup.position.iter().flatten().all(|at| COORDINATES.contains(at));
        ensure!(is_near, "the position must be within {COORDINATES:?}");
        let can_vary = head.properties.variable_refresh;
        ensure!(wish.vrr != Some(true) || can_vary, "it has no variable refresh");
        let mode = new_mode.map(|wanted| self.test_mode(display, wanted)).transpose()?;
        if wish.enabled {
            arrangement.lit.push((display, mode));
        }
        let had_mode = self.overrides.get(&head.properties).is_some_and(|old| old.sets_mode);
        arrangement.overrides.insert(Override {
            display: head.properties.clone(),
            replaced: config.for_output(&names).setup,
            names,
            setup,
            sets_mode: had_mode || new_mode.is_some(),
        });
        Ok(())
    }

    fn test_mode(&mut self, display: DisplayHandle, wanted: ModeSpec) -> Result<ModeHandle> {
        // The least leaves a unit of the desktop at the largest scale.
        let sides = *SCALES.end() as u32..=self.painter.renderer.max_image_side();
        let fits = sides.contains(&wanted.width) && sides.contains(&wanted.height);
        ensure!(fits, "the sides of a mode must be within {sides:?}");
        let mut devices = self.cards.iter_mut().map(|card| &mut card.controller.device);
        let device = devices.find(|device| device.display_properties(display).is_ok());
        Ok(choose_mode(Some(wanted), device.context("its card is gone")?, display)?.mode)
    }

    pub(crate) fn start_trial(&mut self, Arrangement { overrides, lit }: Arrangement) -> Trial {
        let former = self.replace_overrides(overrides);
        Trial { former, lit, scene: self.scene_version() }
    }

    pub(crate) fn is_over(&self, trial: &Trial) -> bool {
        !self.needs_matching && self.have_shown(trial.scene)
    }

    /// Returns whether the cards took it. If not, the former settings come back.
    pub(crate) fn end_trial(&mut self, trial: Trial) -> bool {
        let has_worked = trial.lit.iter().all(|&(display, mode)| {
            let output = self.lit.iter().map(|lit| &lit.output).find(|o| o.display() == display);
            output.is_some_and(|output| mode.is_none_or(|mode| mode == output.mode().mode))
        });
        if !has_worked {
            self.replace_overrides(trial.former);
        }
        has_worked
    }

    fn replace_overrides(&mut self, overrides: Overrides) -> Overrides {
        self.cards.iter_mut().for_each(|card| card.refused_modes.clear());
        self.needs_matching = true;
        self.scene_changed();
        std::mem::replace(&mut self.overrides, overrides)
    }
}

pub(crate) fn spec_of(mode: ModeProperties) -> ModeSpec {
    let (size, rate) = (mode.parameters.visible_region, mode.parameters.refresh_rate);
    ModeSpec { width: size.width, height: size.height, millihertz: Some(rate) }
}

fn lit_head(monitor: &Monitor) -> LitHead {
    LitHead {
        mode: monitor.output.mode(),
        position: [monitor.projection.position.x, monitor.projection.position.y],
        transform: wayland_transform(monitor.config.setup.transform),
        scale: monitor.projection.scale,
        vrr: monitor.output.has_variable_refresh(),
    }
}
