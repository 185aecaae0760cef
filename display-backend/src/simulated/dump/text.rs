//! Reads a card's facts from its tree.

use drm::control::connector::Interface;
use overplane_pixels::{Modifier, Size};

use super::facts::{ANY_CRTC, CardFacts, ConnectorFacts, Flaw, plane_formats};
use super::text_values::{self, format, numbers};
use super::tree::{Object, Tree};
use crate::card::{CrtcId, CrtcInfo, CrtcMask, PlaneId, PlaneInfo, Properties, Property};

pub(super) fn card(tree: &Tree) -> Result<CardFacts, Flaw> {
    let head = &tree.head;
    let device = field(head, "Device").unwrap_or_default();
    let range = |name| numbers::<2>(field(head, name)?);
    let capability = |line: &&str| {
        let (name, value) = line.strip_prefix("DRM_CAP_")?.split_once(" = ")?;
        Some((name.to_owned(), value.parse().ok()?))
    };
    let compatible = device.strip_prefix("platform").or_else(|| device.strip_prefix("host1x"));
    let crtc = |object| Ok(CrtcInfo { id: CrtcId(id(object)?), properties: properties(object)? });
    let encoders: Vec<_> = tree.encoders.iter().map(crtcs).collect();
    Ok(CardFacts {
        node: tree.node.to_owned(),
        driver: field(head, "Driver").and_then(|it| it.split(' ').next()).unwrap_or("").to_owned(),
        pci: pci(device),
        compatible: compatible.unwrap_or("").split_whitespace().map(str::to_owned).collect(),
        capabilities: head.iter().filter_map(capability).collect(),
        sizes: (range("Width").zip(range("Height")))
            .map(|(widths, heights)| [0, 1].map(|end| Size::new(widths[end], heights[end]))),
        connectors: tree
            .connectors
            .iter()
            .map(|it| connector(it, &encoders))
            .collect::<Result<_, _>>()?,
        crtcs: tree.crtcs.iter().map(crtc).collect::<Result<_, _>>()?,
        planes: tree.planes.iter().map(plane).collect::<Result<_, _>>()?,
    })
}

fn pci(device: &str) -> Option<(u16, u16)> {
    let (vendor, product) = device.strip_prefix("PCI ")?.split(' ').next()?.split_once(':')?;
    u16::from_str_radix(vendor, 16).ok().zip(u16::from_str_radix(product, 16).ok())
}

fn connector(object: &Object, encoders: &[Option<CrtcMask>]) -> Result<ConnectorFacts, Flaw> {
    let get = |name| field(&object.lines, name);
    let [width, height] = get("Physical size").and_then(numbers).unwrap_or_default();
    let masks = indices(get("Encoders").unwrap_or("")).filter_map(|index| *encoders.get(index)?);
    let written = under(object, Property::WritebackPixelFormats);
    Ok(ConnectorFacts {
        id: id(object)?,
        interface: interface(get("Type").unwrap_or("")),
        connected: get("Status").is_some_and(|status| status.eq_ignore_ascii_case("connected")),
        physical_size: Size::new(width, height),
        modes: object.lines.iter().filter_map(|line| text_values::mode(line)).collect(),
        writeback_formats: written.iter().filter_map(|line| format(line)).collect(),
        possible_crtcs: masks.reduce(|a, b| CrtcMask(a.0 | b.0)).unwrap_or(ANY_CRTC),
        properties: properties(object)?,
    })
}

fn interface(name: &str) -> Interface {
    let kernels_name = match name {
        "DisplayPort" => "DP",
        "S-VIDEO" => "SVIDEO",
        name => name,
    };
    let mut all = (0..u8::MAX.into()).map(|number: u32| Interface::from(number));
    all.find(|it| it.as_str().eq_ignore_ascii_case(kernels_name)).unwrap_or(Interface::Unknown)
}

fn plane(object: &Object) -> Result<PlaneInfo, Flaw> {
    let (mut with_modifiers, mut modifier) = (Vec::new(), None);
    for line in under(object, Property::InFormats) {
        match text_values::code(line) {
            // A format's code has eight digits. A modifier's has one, or a vendor in its top byte.
            Some(digits) if digits.len() != 8 => {
                modifier = u64::from_str_radix(digits, 16).ok().map(Modifier::from);
            }
            _ => with_modifiers.extend(format(line).zip(modifier)),
        }
    }
    let plain = object.lines.iter().skip_while(|line| !line.starts_with("Formats"));
    let id = id(object)?;
    Ok(PlaneInfo {
        id: PlaneId(id),
        possible_crtcs: crtcs(object)
            .ok_or_else(|| Flaw::Damaged(format!("plane {id} does not list its CRTCs")))?,
        formats: plane_formats(with_modifiers, plain.filter_map(|line| format(line))),
        properties: properties(object)?,
    })
}

/// The value of the first line that reads `name: value`. Versions differ in their capitals.
fn field<'a>(lines: &[&'a str], name: &str) -> Option<&'a str> {
    let mut pairs = lines.iter().filter_map(|line| line.split_once(':'));
    pairs.find(|pair| pair.0.eq_ignore_ascii_case(name)).map(|pair| pair.1.trim())
}

fn id(object: &Object) -> Result<u32, Flaw> {
    let id = field(&object.lines, "Object ID").and_then(|id| id.parse().ok());
    id.ok_or_else(|| Flaw::Damaged("an object has no \"Object ID\"".into()))
}

fn indices(set: &str) -> impl Iterator<Item = usize> {
    set.split(['{', ',', '}']).filter_map(|index| index.trim().parse().ok()).take(32)
}

fn crtcs(object: &Object) -> Option<CrtcMask> {
    let listed = indices(field(&object.lines, "CRTCs")?).filter(|&index| index < 32);
    Some(CrtcMask(listed.fold(0, |mask, index| mask | 1 << index)))
}

fn named(line: &str) -> Option<(Property, &str)> {
    let (name, rest) = line.strip_prefix('"')?.split_once('"')?;
    Some((Property::from_name(name)?, rest))
}

fn under<'a>(object: &'a Object, property: Property) -> &'a [&'a str] {
    let is_it = |line| named(line).is_some_and(|(name, _)| name == property);
    object.properties.iter().find(|entry| is_it(entry.0)).map_or(&[], |entry| &entry.1)
}

fn properties(object: &Object) -> Result<Properties, Flaw> {
    let known = object.properties.iter().filter_map(|&(line, _)| Some((line, named(line)?)));
    let known = known.filter(|(line, _)| !line.contains("unknown type"));
    let read = known.map(|(line, (property, rest))| {
        text_values::property(property, rest).ok_or_else(|| {
            Flaw::Damaged(format!("the line that starts `{line:.60}` is broken or cut off"))
        })
    });
    read.collect::<Result<_, _>>().map(Properties)
}
