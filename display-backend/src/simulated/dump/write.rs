//! Writes a card down in `drm_info`'s JSON, as far as a replay reads it.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use drm::control::connector::{Interface, State};
use overplane_pixels::Format;
use serde_json::{Map, Value, json};

use crate::card::{
    Card, ConnectorInfo, Domain, PlaneInfo, Probe, Properties, Property, PropertyInfo, Timings,
};
use crate::error::Error;

/// One line of JSON, which [`SimulatedCard::parse`](crate::SimulatedCard::parse) replays even amid
/// other text. It holds no EDID, and so no serial number.
///
/// Where `name` is the card's device node, the chip's identity is read from sysfs.
pub fn dump_card(name: &str, card: &dyn Card) -> Result<String, Error> {
    let resources = card
        .resources(Probe::Cached)
        .map_err(|cause| Error::Card { action: "list its objects", cause })?;
    let info = card.info();
    // A connector gets one encoder, which has its own id and reaches all of its CRTCs.
    let encoder =
        |it: &ConnectorInfo| json!({"id": it.id.0, "possible_crtcs": it.possible_crtcs.0});
    let crtcs = resources.crtcs.iter();
    let dump = json!({
        "driver": {
            "name": info.driver,
            "caps": {
                "CURSOR_WIDTH": info.cursor_size.width,
                "CURSOR_HEIGHT": info.cursor_size.height,
                "PRIME": if info.imports_memfds { drm_ffi::DRM_PRIME_CAP_IMPORT } else { 0 },
                "ATOMIC_ASYNC_PAGE_FLIP": u8::from(info.tears),
            },
        },
        "device": {"device_data": identity(Path::new(name))},
        "fb_size": {
            "min_width": info.min_size.width,
            "min_height": info.min_size.height,
            "max_width": info.max_size.width,
            "max_height": info.max_size.height,
        },
        "connectors": Value::from_iter(resources.connectors.iter().map(connector)),
        "encoders": Value::from_iter(resources.connectors.iter().map(encoder)),
        "crtcs": Value::from_iter(
            crtcs.map(|it| json!({"id": it.id.0, "properties": properties(&it.properties, None)}))
        ),
        "planes": Value::from_iter(resources.planes.iter().map(plane)),
    });
    Ok(json!({name: dump}).to_string())
}

/// What tells one chip of a driver from another, and so picks the replay's hidden limits.
fn identity(node: &Path) -> Value {
    let number = rustix::fs::stat(node).map_or(0, |file| file.st_rdev);
    let (major, minor) = (rustix::fs::major(number), rustix::fs::minor(number));
    let read =
        |name| fs::read_to_string(format!("/sys/dev/char/{major}:{minor}/device/{name}")).ok();
    let pci_id = |name| u16::from_str_radix(read(name)?.trim().strip_prefix("0x")?, 16).ok();
    let compatible = read("of_node/compatible").unwrap_or_default();
    json!({
        "vendor": pci_id("vendor"),
        "device": pci_id("device"),
        "compatible": Value::from_iter(compatible.split_terminator('\0')),
    })
}

fn connector(connector: &ConnectorInfo) -> Value {
    let kind = connector.name.rsplit_once('-').map(|(kind, _number)| kind);
    let mut kinds = 0..=drm_ffi::DRM_MODE_CONNECTOR_USB;
    let state = if connector.connected { State::Connected } else { State::Disconnected };
    let written = codes(connector.writeback_formats.iter().copied());
    json!({
        "id": connector.id.0,
        "type": kinds.find(|&number| Some(Interface::from(number).as_str()) == kind),
        "status": u32::from(state),
        "phy_width": connector.physical_size.width,
        "phy_height": connector.physical_size.height,
        "encoders": [connector.id.0],
        "modes": Value::from_iter(connector.modes.iter().map(mode)),
        "properties":
            properties(&connector.properties, Some((Property::WritebackPixelFormats, written))),
    })
}

fn mode(mode: &Timings) -> Value {
    let [hdisplay, hsync_start, hsync_end, htotal] = mode.horizontal;
    let [vdisplay, vsync_start, vsync_end, vtotal] = mode.vertical;
    json!({
        "clock": mode.clock,
        "hdisplay": hdisplay, "hsync_start": hsync_start, "hsync_end": hsync_end, "htotal": htotal,
        "vdisplay": vdisplay, "vsync_start": vsync_start, "vsync_end": vsync_end, "vtotal": vtotal,
        "hskew": mode.skew,
        "vscan": mode.scans,
        "flags": mode.flags,
        "type": if mode.preferred { drm_ffi::DRM_MODE_TYPE_PREFERRED } else { 0 },
    })
}

fn plane(plane: &PlaneInfo) -> Value {
    let modifiers = BTreeSet::from_iter(plane.formats.iter().map(|pair| u64::from(pair.1)));
    let by_modifier = modifiers.into_iter().map(|modifier| {
        let pairs = plane.formats.iter().filter(|pair| u64::from(pair.1) == modifier);
        json!({"modifier": modifier, "formats": codes(pairs.map(|pair| pair.0))})
    });
    json!({
        "id": plane.id.0,
        "possible_crtcs": plane.possible_crtcs.0,
        "formats": codes(plane.formats.iter().map(|pair| pair.0)),
        "properties":
            properties(&plane.properties, Some((Property::InFormats, by_modifier.collect()))),
    })
}

fn codes(formats: impl Iterator<Item = Format>) -> Value {
    Value::from_iter(BTreeSet::from_iter(formats.map(|format| format as u32)))
}

/// `blob` is a property with its contents.
fn properties(properties: &Properties, blob: Option<(Property, Value)>) -> Map<String, Value> {
    let named = properties.0.iter().map(|info| {
        let mut json = property(info);
        if let Some((_, contents)) = blob.as_ref().filter(|blob| blob.0 == info.property) {
            json["data"] = contents.clone();
        }
        (info.property.name().to_owned(), json)
    });
    named.collect()
}

fn property(info: &PropertyInfo) -> Value {
    use drm_ffi::*;
    let (kind, spec) = match &info.domain {
        Domain::Range(range) => {
            (DRM_MODE_PROP_RANGE, json!({"min": range.start(), "max": range.end()}))
        }
        Domain::SignedRange(range) => {
            (DRM_MODE_PROP_SIGNED_RANGE, json!({"min": range.start(), "max": range.end()}))
        }
        Domain::Enum(variants) => {
            let entries = variants.iter().map(|it| json!({"name": it.0.name(), "value": it.1}));
            (DRM_MODE_PROP_ENUM, entries.collect())
        }
        Domain::Bitmask(mask) => {
            let bits = (0..u64::BITS).filter(|bit| mask >> bit & 1 == 1);
            (DRM_MODE_PROP_BITMASK, bits.map(|bit| json!({"name": "", "value": bit})).collect())
        }
        Domain::Object => (DRM_MODE_PROP_OBJECT, Value::Null),
        Domain::Blob => (DRM_MODE_PROP_BLOB, Value::Null),
    };
    let flags = kind | if info.immutable { DRM_MODE_PROP_IMMUTABLE } else { 0 };
    json!({"flags": flags, "spec": spec, "raw_value": info.value})
}
