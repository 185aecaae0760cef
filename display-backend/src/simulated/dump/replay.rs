//! Makes a card of a dump's facts: the same hardware, with nothing on screen.

use std::collections::{HashMap, HashSet};

use drm::control::connector::Interface;
use overplane_pixels::Size;
use tracing::info;

use super::facts::{ANY_CRTC, CardFacts, ConnectorFacts, Flaw};
use crate::card::{
    CardInfo, ConnectorId, ConnectorInfo, Domain, Properties, Property, PropertyInfo, Resources,
    Timings, Variant, rotation,
};
use crate::simulated::fences::NO_FENCE;
use crate::simulated::plugging;
use crate::simulated::table::{Identity, MAX_MODES, Table};

/// No card comes near these. They keep a damaged dump from taking all time and memory.
const MAX_CRTCS: usize = 32;
const MAX_OTHER_OBJECTS: usize = 256;
const MAX_FORMATS: usize = 4096;
const MAX_VARIANTS: usize = 64;
const MAX_SIDE: u32 = 32768;

/// For dumps from before `drm_info` printed the framebuffer sizes.
const USUAL_SIZES: [Size; 2] = [Size::new(1, 1), Size::new(8192, 8192)];
/// What the kernel answers for a driver that states none.
const USUAL_CURSOR_SIDE: u64 = 64;
const OPAQUE_BLACK: u64 = 0xffff << 48;

pub(super) fn table(mut card: CardFacts) -> Result<Table, Flaw> {
    check(&card)?;
    let info = card_info(&card);
    if card.planes.iter().all(|plane| plane.properties.get(Property::FbId).is_none()) {
        info!(
            "the dump shows no atomic modesetting, which Overplane needs on a real card: \
             replaying {} as if it had it",
            card.driver
        );
    }
    if card.connectors.iter().all(|connector| connector.interface == Interface::Writeback) {
        card.connectors.push(spare_connector(&card));
    }
    let connectors = named_connectors(card.connectors, info.max_size);
    let mut resources = Resources { connectors, crtcs: card.crtcs, planes: card.planes };
    go_dark(&mut resources);
    ensure_display(&mut resources);
    let identity = Identity { pci: card.pci, compatible: card.compatible };
    let table = Table::of_hardware(info, resources, &identity);
    info!("replaying {} with the hidden limits of {}", table.info.driver, table.limits_name);
    Ok(table)
}

fn ids(card: &CardFacts) -> impl Iterator<Item = u32> {
    let connectors = card.connectors.iter().map(|connector| connector.id);
    let crtcs = card.crtcs.iter().map(|crtc| crtc.id.0);
    connectors.chain(crtcs).chain(card.planes.iter().map(|plane| plane.id.0))
}

fn check(card: &CardFacts) -> Result<(), Flaw> {
    if card.driver.is_empty() {
        return Err(Flaw::Damaged("it does not name the driver".into()));
    }
    let modes = card.connectors.iter().map(|connector| connector.modes.len());
    let formats = (card.planes.iter().map(|plane| plane.formats.len()))
        .chain(card.connectors.iter().map(|connector| connector.writeback_formats.len()));
    let properties = (card.connectors.iter().map(|connector| &connector.properties))
        .chain(card.crtcs.iter().map(|crtc| &crtc.properties))
        .chain(card.planes.iter().map(|plane| &plane.properties));
    let variants = properties.flat_map(|all| &all.0).map(|info| match &info.domain {
        Domain::Enum(variants) => variants.len(),
        _ => 0,
    });
    for (what, count, most) in [
        ("CRTCs", card.crtcs.len(), MAX_CRTCS),
        ("planes", card.planes.len(), MAX_OTHER_OBJECTS),
        ("connectors", card.connectors.len(), MAX_OTHER_OBJECTS),
        ("modes on one connector", modes.max().unwrap_or(0), MAX_MODES),
        ("formats on one object", formats.max().unwrap_or(0), MAX_FORMATS),
        ("values of one enum", variants.max().unwrap_or(0), MAX_VARIANTS),
    ] {
        if count > most {
            return Err(Flaw::Damaged(format!("it has {count} {what}, and the limit is {most}")));
        }
    }
    let mut seen = HashSet::from([0]);
    if let Some(id) = ids(card).find(|&id| !seen.insert(id)) {
        return Err(Flaw::Damaged(format!("the object id {id} is zero or used twice")));
    }
    match card.planes.iter().find(|plane| plane.properties.get(Property::Type).is_none()) {
        Some(plane) => Err(Flaw::Damaged(format!("plane {} has no type", plane.id.0))),
        None => Ok(()),
    }
}

fn card_info(card: &CardFacts) -> CardInfo {
    let capability = |name| card.capabilities.iter().find(|it| it.0 == name).map(|it| it.1);
    let [min, max] = card.sizes.filter(|[_, max]| !max.is_empty()).unwrap_or(USUAL_SIZES);
    let max_size = Size::new(max.width.min(MAX_SIDE), max.height.min(MAX_SIDE));
    let cursor_side = |name, most: u32| {
        capability(name).filter(|&side| side > 0).unwrap_or(USUAL_CURSOR_SIDE).min(most.into())
            as u32
    };
    CardInfo {
        driver: card.driver.clone(),
        cursor_size: Size::new(
            cursor_side("CURSOR_WIDTH", max_size.width),
            cursor_side("CURSOR_HEIGHT", max_size.height),
        ),
        min_size: Size::new(
            min.width.clamp(1, max_size.width),
            min.height.clamp(1, max_size.height),
        ),
        max_size,
        takes_offsets: true,
        takes_separate_buffers: true,
        imports_memfds: capability("PRIME")
            .is_none_or(|prime| prime & u64::from(drm_ffi::DRM_PRIME_CAP_IMPORT) != 0),
        prefers_shadow: false,
        shows_scanout: true,
        tears: capability("ATOMIC_ASYNC_PAGE_FLIP").is_some_and(|tears| tears != 0),
    }
}

/// For a card whose connectors come only with a dock.
fn spare_connector(card: &CardFacts) -> ConnectorFacts {
    let taken: HashSet<_> = ids(card).collect();
    ConnectorFacts {
        id: (1..).find(|id| !taken.contains(id)).unwrap_or_default(),
        interface: Interface::Virtual,
        connected: false,
        physical_size: Size::default(),
        modes: Vec::new(),
        writeback_formats: Vec::new(),
        possible_crtcs: ANY_CRTC,
        properties: Properties::default(),
    }
}

/// A dump lacks the number in a connector's name, so those of each kind are counted from 1.
fn named_connectors(connectors: Vec<ConnectorFacts>, max_size: Size) -> Vec<ConnectorInfo> {
    let mut counts = HashMap::new();
    let named = connectors.into_iter().map(|mut facts| {
        let count = counts.entry(facts.interface).and_modify(|count| *count += 1).or_insert(1);
        // Modes that differed only in their aspect ratio are now the same. The preferred one stays.
        let mut signals = HashSet::new();
        facts.modes.sort_by_key(|mode| !mode.preferred);
        facts.modes.retain(|&mode| {
            mode.is_valid()
                && mode.size().fits_in(max_size)
                && signals.insert(Timings { preferred: false, ..mode })
        });
        ConnectorInfo {
            id: ConnectorId(facts.id),
            name: format!("{}-{count}", facts.interface.as_str()),
            connected: facts.connected && !facts.modes.is_empty(),
            physical_size: facts.physical_size,
            modes: facts.modes,
            edid: Vec::new(),
            writeback_formats: facts.writeback_formats,
            possible_crtcs: facts.possible_crtcs,
            properties: facts.properties,
        }
    });
    named.collect()
}

fn ensure_display(resources: &mut Resources) {
    let sockets = resources.connectors.iter_mut().filter(|connector| !connector.is_writeback());
    let best = sockets.rev().max_by_key(|it| (it.connected, !it.modes.is_empty()));
    if let Some(connector) = best.filter(|connector| !connector.connected) {
        plugging::apply(connector, true);
        info!("the dump has no connected display: plugging one into {}", connector.name);
    }
}

/// Forgets what the dump's master had set, and adds the atomic properties where they are missing.
fn go_dark(resources: &mut Resources) {
    use Property::*;
    let coordinate = Domain::SignedRange(i32::MIN.into()..=i32::MAX.into());
    for connector in &mut resources.connectors {
        reset(&mut connector.properties, &[(&[CrtcId], Domain::Object)]);
    }
    for crtc in &mut resources.crtcs {
        reset(
            &mut crtc.properties,
            &[(&[Active], Domain::Range(0..=1)), (&[ModeId], Domain::Blob)],
        );
    }
    let placement = [
        (&[FbId, CrtcId][..], Domain::Object),
        (&[CrtcX, CrtcY], coordinate),
        (&[CrtcW, CrtcH], Domain::Range(0..=i32::MAX as u64)),
        (&[SrcX, SrcY, SrcW, SrcH], Domain::Range(0..=u32::MAX.into())),
    ];
    for plane in &mut resources.planes {
        reset(&mut plane.properties, &placement);
    }
}

/// The `core` properties are the same in every atomic driver.
fn reset(properties: &mut Properties, core: &[(&[Property], Domain)]) {
    let mut seen: HashSet<_> = core.iter().flat_map(|(names, _)| names.iter().copied()).collect();
    properties.0.retain(|info| seen.insert(info.property));
    for info in &mut properties.0 {
        info.value = first_value(info);
    }
    for (names, domain) in core {
        properties.0.extend(names.iter().map(|&property| PropertyInfo {
            property,
            domain: domain.clone(),
            immutable: false,
            value: 0,
        }));
    }
}

/// The value that the property has after the driver loads, as far as that can be known.
fn first_value(info: &PropertyInfo) -> u64 {
    const FIRST_VARIANTS: [Variant; 3] = [Variant::Premultiplied, Variant::Good, Variant::Default];
    match (info.property, &info.domain) {
        (Property::Rotation, _) => rotation::ROTATE_0,
        _ if info.immutable => info.value,
        (Property::Alpha, Domain::Range(range)) => *range.end(),
        (Property::InFenceFd, _) => NO_FENCE,
        (Property::BackgroundColor, _) => OPAQUE_BLACK,
        (Property::Zpos, _) => info.value,
        (_, Domain::Enum(variants)) => {
            let first = variants.iter().find(|variant| FIRST_VARIANTS.contains(&variant.0));
            first.map_or(info.value, |variant| variant.1)
        }
        _ => 0,
    }
}
