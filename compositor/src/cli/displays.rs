//! `overplane displays` and `overplane cards`: what a card has, in Vulkan's terms.

use anyhow::Result;
use overplane_display::{
    Device, DisplayHandle, DisplayProperties, ModeParameters, PlaneCapabilities, PlaneIndex,
    PlaneKind, PlaneProperties, SimulatedCard, default_card, open_card,
};
use overplane_pixels::{Offset, Transform};
use serde::Serialize;

use super::table::{escaped, hertz, name_of, or_dash, table};
use crate::monitors::choose_mode;

#[derive(Serialize)]
struct Listing {
    driver: String,
    displays: Vec<DisplayEntry>,
    planes: Vec<PlaneEntry>,
}

#[derive(Serialize)]
struct DisplayEntry {
    #[serde(flatten)]
    properties: DisplayProperties,
    modes: Vec<ModeEntry>,
}

#[derive(Serialize)]
struct ModeEntry {
    #[serde(flatten)]
    parameters: ModeParameters,
    preferred: bool,
}

#[derive(Serialize)]
struct PlaneEntry {
    index: PlaneIndex,
    kind: PlaneKind,
    #[serde(flatten)]
    properties: PlaneProperties,
    supported_displays: Vec<DisplayHandle>,
    supported_transforms: Vec<Transform>,
    formats: Vec<String>,
    /// In the preferred mode of the first supported display.
    #[serde(flatten)]
    capabilities: Option<PlaneCapabilities>,
    /// Why there are no capabilities.
    #[serde(skip_serializing_if = "Option::is_none")]
    capabilities_error: Option<String>,
}

pub(super) fn builtin_cards() -> String {
    let rows = SimulatedCard::builtins().map(|card| [card.name.to_owned(), card.summary]);
    table(["CARD", "WHAT IT MODELS"], rows)
}

pub(super) fn describe(card: Option<String>, json: bool) -> Result<String> {
    let card = card.unwrap_or_else(default_card);
    let listing = Listing::of(&mut Device::new(open_card(&card)?)?)?;
    if json {
        return Ok(serde_json::to_string_pretty(&listing)? + "\n");
    }
    let mut text = format!("{card}, driver {}\n", escaped(&listing.driver));
    text.extend(listing.displays.iter().map(DisplayEntry::to_text));
    Ok(text + "\n" + &listing.planes_as_text())
}

impl Listing {
    fn of(device: &mut Device) -> Result<Self> {
        let mut displays = Vec::new();
        for properties in device.displays() {
            let modes = device.modes(properties.display)?.into_iter();
            let modes = modes
                .map(|mode| ModeEntry { parameters: mode.parameters, preferred: mode.preferred });
            displays.push(DisplayEntry { properties, modes: modes.collect() });
        }
        let mut planes = Vec::new();
        for (features, properties) in
            device.plane_features().to_vec().into_iter().zip(device.planes())
        {
            let supported_displays = device.plane_supported_displays(features.index)?;
            let probed = supported_displays.first().map(|&display| -> Result<_> {
                let mode = choose_mode(None, device, display)?;
                Ok(device.plane_capabilities(mode.mode, features.index)?)
            });
            let probed = probed.transpose().map_err(|error| format!("{error:#}"));
            let mut formats: Vec<_> =
                features.formats.iter().map(|each| each.0.to_string()).collect();
            formats.sort();
            formats.dedup();
            planes.push(PlaneEntry {
                index: features.index,
                kind: features.kind,
                properties,
                supported_displays,
                supported_transforms: features.transforms,
                formats,
                capabilities_error: probed.as_ref().err().cloned(),
                capabilities: probed.ok().flatten(),
            });
        }
        Ok(Self { driver: device.driver_name().to_owned(), displays, planes })
    }

    fn planes_as_text(&self) -> String {
        let connector = |handle: &DisplayHandle| {
            let entry = self.displays.iter().find(|entry| entry.properties.display == *handle);
            or_dash(entry.map(|entry| &entry.properties.connector_name))
        };
        let mut text = String::new();
        for plane in &self.planes {
            let mut facts = vec![
                (
                    "current display",
                    or_dash(plane.properties.current_display.as_ref().map(connector)),
                ),
                ("stack index", plane.properties.current_stack_index.to_string()),
                ("displays", list(plane.supported_displays.iter().map(connector))),
                ("formats", plane.formats.join(" ")),
                ("transforms", transforms(&plane.supported_transforms)),
            ];
            facts.extend(plane.capabilities.iter().flat_map(capability_facts));
            facts.extend(plane.capabilities_error.clone().map(|error| ("not probed", error)));
            text +=
                &format!("Plane {} ({})\n{}", plane.index.0, name_of(plane.kind), indented(&facts));
        }
        text
    }
}

impl DisplayEntry {
    fn to_text(&self) -> String {
        let display = &self.properties;
        let yes_no = |fact| if fact { "yes" } else { "no" }.to_owned();
        let mut facts = vec![
            ("name", or_dash(display.display_name.as_ref())),
            ("size", format!("{} mm", display.physical_dimensions)),
            ("resolution", display.physical_resolution.to_string()),
            ("transforms", transforms(&display.supported_transforms)),
            ("plane reordering", yes_no(display.plane_reorder_possible)),
            ("persistent content", yes_no(display.persistent_content)),
        ];
        facts.extend(self.modes.iter().enumerate().map(|(index, mode)| {
            let ModeParameters { visible_region, refresh_rate } = mode.parameters;
            let note = if mode.preferred { ", preferred" } else { "" };
            let label = if index == 0 { "modes" } else { "" };
            (label, format!("{visible_region} at {}{note}", hertz(refresh_rate)))
        }));
        format!("\nDisplay {}\n{}", display.connector_name, indented(&facts))
    }
}

fn capability_facts(limits: &PlaneCapabilities) -> [(&'static str, String); 5] {
    let between =
        |min: Offset, max: Offset| format!("({}, {}) to ({}, {})", min.x, min.y, max.x, max.y);
    [
        ("alpha", list(limits.supported_alpha.iter().map(name_of))),
        ("src position", between(limits.min_src_position, limits.max_src_position)),
        ("src extent", format!("{} to {}", limits.min_src_extent, limits.max_src_extent)),
        ("dst position", between(limits.min_dst_position, limits.max_dst_position)),
        ("dst extent", format!("{} to {}", limits.min_dst_extent, limits.max_dst_extent)),
    ]
}

fn transforms(transforms: &[Transform]) -> String {
    match transforms.len() == Transform::ALL.len() {
        true => "all eight".to_owned(),
        false => list(transforms.iter().map(name_of)),
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    or_dash(items.reduce(|list, item| list + ", " + &item))
}

fn indented(facts: &[(&str, String)]) -> String {
    facts.iter().map(|(label, value)| format!("  {label:20}{}\n", escaped(value))).collect()
}
