//! Makes the lit monitors match the displays that are connected and the config.

use anyhow::{Context, Result, anyhow};
use overplane_config::{Config, ModeSpec};
use overplane_display::{DisplayHandle, DisplayProperties, ModeProperties};
use smithay::output as wl;
use smithay::utils::Point;
use tracing::{info, warn};

use super::card::Card;
use super::layout::arrange;
use super::mode::choose_mode;
use super::monitor::{Monitor, is_same, names_of};
use super::set::Monitors;
use crate::output::{Engines, Output, now};
use crate::scene::Area;

/// After this many of its modes, a display is left dark.
const MOST_REFUSED_MODES: usize = 8;

#[derive(Default)]
pub(crate) struct Changes {
    pub(crate) removed: Vec<wl::Output>,
    /// The old and the new area of each monitor that stayed.
    pub(crate) moved: Vec<(Area, Area)>,
    /// Why displays that are connected stay dark.
    pub(crate) failures: Vec<anyhow::Error>,
}

impl Monitors {
    pub(crate) fn forget_refusals(&mut self) {
        self.cards.iter_mut().for_each(|card| card.refused_modes.clear());
    }

    /// Asks every card what is plugged in now.
    pub(crate) fn rescan(&mut self) {
        self.forget_refusals();
        for card in self.cards.iter_mut().filter(|_| self.has_seat) {
            if let Err(error) = card.controller.device.rescan() {
                warn!("the driver does not list its connectors: {error}");
            }
        }
    }

    /// While the cards are someone else's, only settings that need no card are applied.
    pub(crate) fn match_displays(&mut self, config: &Config) -> Changes {
        let mut changes = Changes::default();
        (self.needs_matching, self.is_rearranged) = (false, true);
        self.overrides.drop_outdated(config);
        for monitor in &mut self.lit {
            let new = self.overrides.config_for(config, &monitor.names(), &monitor.properties);
            // A change in the file overrules the key.
            self.outlines_toggled &= new.planes.outlines == monitor.config.planes.outlines;
            (monitor.config, monitor.kept) = (new, None);
        }
        self.drop_monitors(&mut changes, |cards, monitor| {
            cards.iter().all(|card| card.id != monitor.card)
        });
        if self.has_seat {
            (0..self.cards.len()).for_each(|index| self.match_card(index, config, &mut changes));
        }
        self.arrange(&mut changes);
        changes
    }

    fn match_card(&mut self, index: usize, config: &Config, changes: &mut Changes) {
        let (id, displays) = (self.cards[index].id, self.cards[index].desktop_displays());
        // These go first, as they free CRTCs.
        self.drop_monitors(changes, |_, monitor| {
            let is_there = displays.iter().any(|display| is_same(display, &monitor.properties));
            monitor.card == id && !(is_there && monitor.config.setup.enabled)
        });
        let is_enabled = |display: &&DisplayProperties| {
            let names = names_of(&display.connector_name, display);
            self.overrides.config_for(config, &names, display).setup.enabled
        };
        let wanted: Vec<_> = displays.iter().filter(is_enabled).map(|each| each.display).collect();
        let device = &mut self.cards[index].controller.device;
        if device.reserve_crtcs(&wanted).is_err() && device.can_light_together(&wanted) {
            // A lit display has the only CRTC that a new one can use.
            self.let_go_of(id);
        }
        // Where they do not all fit, those that come last say so below.
        let _ = self.cards[index].controller.device.reserve_crtcs(&wanted);
        for display in displays {
            let (handle, connector) = (display.display, display.connector_name.clone());
            if let Err(error) = self.match_display(index, display, config) {
                changes.failures.push(error.context(format!("cannot light {connector}")));
                self.drop_monitors(changes, |_, monitor| monitor.properties.display == handle);
                // It may have reserved a CRTC on the way.
                let _ = self.cards[index].controller.device.turn_off(handle);
            }
        }
    }

    fn match_display(
        &mut self,
        index: usize,
        display: DisplayProperties,
        config: &Config,
    ) -> Result<()> {
        let card = &mut self.cards[index];
        let known = self.lit.iter().position(|lit| lit.properties.display == display.display);
        let name = match known {
            Some(known) => self.lit[known].output.name().to_owned(),
            // The kernel's names are unique across cards, but simulated cards' are not.
            None if self.lit.iter().any(|lit| lit.output.name() == display.connector_name) => {
                format!("card{index}-{}", display.connector_name)
            }
            None => display.connector_name.clone(),
        };
        let config = self.overrides.config_for(config, &names_of(&name, &display), &display);
        if !config.setup.enabled {
            return Ok(());
        }
        let is_overridden = self.overrides.get(&display).is_some_and(|each| each.sets_mode);
        let is_first = known.unwrap_or(self.lit.len()) == 0;
        let wish = config.setup.mode.or(self.window_mode.filter(|_| is_first));
        let mode = match self.options.mode.filter(|_| !is_overridden) {
            Some(wanted) => usable_mode(card, display.display, Some(wanted))?,
            None => usable_mode(card, display.display, wish).or_else(|error| {
                let fallback = usable_mode(card, display.display, None)?;
                warn!("{name}: {error:#}");
                anyhow::Ok(fallback)
            })?,
        };
        let mut engines = Engines { controller: &mut card.controller, painter: &mut self.painter };
        let monitor = match known {
            Some(known) if self.lit[known].output.mode().mode == mode.mode => &mut self.lit[known],
            Some(known) => {
                self.lit[known].output.change_mode(&mut engines, mode)?;
                announce(&self.lit[known].output);
                &mut self.lit[known]
            }
            None => {
                let targets = self.options.forced_targets;
                let output = Output::new(name, (display.display, mode), &mut engines, targets)?;
                announce(&output);
                self.lit.push(Monitor::new(card.id, display.clone(), output));
                self.lit.last_mut().context("a monitor was just added")?
            }
        };
        monitor.output.set_variable_refresh(config.setup.vrr && display.variable_refresh);
        (monitor.config, monitor.properties) = (config, display);
        Ok(())
    }

    fn drop_monitors(
        &mut self,
        changes: &mut Changes,
        is_gone: impl Fn(&[Card], &Monitor) -> bool,
    ) {
        let gone: Vec<_> =
            self.lit.extract_if(.., |monitor| is_gone(&self.cards, monitor)).collect();
        for mut monitor in gone {
            info!("{} is off", monitor.output.name());
            let card = self.cards.iter_mut().find(|card| card.id == monitor.card);
            let (device, display) =
                (card.map(|card| &mut card.controller.device), monitor.properties.display);
            if let Some(Err(error)) =
                device.map(|it| it.set_gamma(display, None).and(it.turn_off(display)))
            {
                warn!("the driver does not turn {} off: {error}", monitor.output.name());
            }
            monitor.receipts.settle(now());
            self.unblocked.extend(monitor.receipts.take_unblocked());
            changes.removed.push(monitor.wl_output);
        }
    }

    fn arrange(&mut self, changes: &mut Changes) {
        let was_placed =
            |lit: &Monitor| lit.wl_output.current_mode().map(|_| lit.projection.area());
        let before: Vec<_> = self.lit.iter().map(was_placed).collect();
        self.lit.iter_mut().for_each(Monitor::project);
        let wish = |lit: &Monitor| {
            (lit.config.setup.position.map(|[x, y]| Point::new(x, y)), lit.projection.area().size)
        };
        self.areas = arrange(&self.lit.iter().map(wish).collect::<Vec<_>>());
        for ((monitor, &area), before) in self.lit.iter_mut().zip(&self.areas).zip(before) {
            monitor.place(area.loc);
            changes.moved.extend(before.map(|before| (before, area)));
        }
        self.scene_changed();
    }
}

/// The mode asked for. With no wish, the best that the card has not refused.
fn usable_mode(
    card: &mut Card,
    display: DisplayHandle,
    wanted: Option<ModeSpec>,
) -> Result<ModeProperties> {
    let device = &mut card.controller.device;
    let refused = || card.refused_modes.iter().filter(|each| each.0 == display).map(|each| each.1);
    let is_usable = |mode: &ModeProperties| refused().all(|refused| refused != mode.mode);
    let best = choose_mode(wanted, device, display)?;
    if is_usable(&best) {
        return Ok(best);
    }
    if let Some(wanted) = wanted {
        return Err(anyhow!("the driver refuses the mode {wanted}"));
    }
    let lesser = device.modes(display)?.into_iter().find(is_usable);
    let lesser = lesser.filter(|_| refused().count() < MOST_REFUSED_MODES);
    lesser.context("the driver refuses its modes; turn another display off, or lower its mode")
}

fn announce(output: &Output) {
    let mode = output.mode().parameters;
    let (size, hertz) = (mode.visible_region, f64::from(mode.refresh_rate) / 1e3);
    info!("{}: {size} at {hertz} Hz; composition targets: {}", output.name(), output.target_kind());
}
