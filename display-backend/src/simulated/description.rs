//! The TOML that describes a simulated card, and its lowering to KMS objects.

use std::collections::HashSet;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use overplane_pixels::{FormatInfo, Modifier, Size};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;

use super::fences::NO_FENCE;
use super::limits::{Budget, Driver, Limits, Rule};
use super::table::{MAX_MODES, Table};
use super::terms::{BlendMode, Extent, FormatName, Kind, Mode, Rotation};
use crate::card::{
    CardInfo, ConnectorId, ConnectorInfo, CrtcId, CrtcInfo, CrtcMask, Domain, PlaneId, PlaneInfo,
    Properties, Property, PropertyInfo, Resources, Variant, rotation,
};
use crate::edid::Edid;
use crate::features::PlaneKind;

const VERSION: i64 = 1;
/// The kernel keeps sets of CRTCs and of connectors in 32-bit masks.
const MAX_CRTCS: usize = 32;
const MAX_CONNECTORS: usize = 32;
const MAX_PLANES: usize = 64;
/// Every test commit tries each rule on each plane.
const MAX_RULES: usize = 256;
/// This bounds all other lists, which are copied for each plane.
const MAX_TEXT_BYTES: usize = 64 << 10;
/// A base block and 255 extensions.
const MAX_EDID_BYTES: u64 = 256 * 128;

/// The variants of each enum property, in the order of the numbers that the kernel gives them.
const KINDS: [Variant; 3] = [Variant::Overlay, Variant::Primary, Variant::Cursor];
const BLEND_MODES: [Variant; 3] = [Variant::Premultiplied, Variant::Coverage, Variant::None];
const ENCODINGS: [Variant; 3] = [Variant::Bt601, Variant::Bt709, Variant::Bt2020];
const LINK_STATES: [Variant; 2] = [Variant::Good, Variant::Bad];
const RANGES: [Variant; 2] = [Variant::LimitedRange, Variant::FullRange];

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Description {
    #[serde(skip)]
    text: String,
    #[serde(rename = "version")]
    _version: i64,
    pub(super) summary: String,
    driver: Option<Driver>,
    crtcs: Option<Spanned<usize>>,
    cursor_size: Option<Extent>,
    min_size: Option<Extent>,
    max_size: Option<Extent>,
    shared_memory: Option<bool>,
    #[serde(default)]
    prefers_shadow: bool,
    gamma_size: Option<u16>,
    connector: Vec<Spanned<Connector>>,
    plane: Vec<Spanned<Planes>>,
    limits: Budget,
    rule: Vec<Rule>,
}

/// Read before the rest, which a later version may spell in another way.
#[derive(Deserialize)]
struct Heading {
    version: Option<Spanned<i64>>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Connector {
    name: String,
    edid: Option<PathBuf>,
    size_mm: Option<[u32; 2]>,
    modes: Vec<Mode>,
    crtcs: Option<Vec<usize>>,
    non_desktop: bool,
    vrr: bool,
}

/// Planes that differ only in kind.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Planes {
    kinds: Vec<Kind>,
    crtcs: Option<Vec<usize>>,
    per_crtc: bool,
    formats: Vec<FormatName>,
    zpos: Option<[u8; 2]>,
    fixed_zpos: Option<u8>,
    rotations: Vec<Rotation>,
    blend_modes: Vec<BlendMode>,
    alpha: bool,
    damage_clips: bool,
    limits: Rule,
}

impl Description {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        if text.len() > MAX_TEXT_BYTES {
            return Err("it holds no drm_info dump, and a description has at most 64 KiB".into());
        }
        let version = from_toml::<Heading>(text)?.version;
        if let Some(version) = version.filter(|version| *version.get_ref() != VERSION) {
            let cause = format!(
                "it is in version {} of the format, and this program reads version {VERSION}: \
                 update the program, or write version = {VERSION}",
                version.get_ref()
            );
            return Err(on_line(text, version.span(), &cause));
        }
        Ok(Self { text: text.into(), ..from_toml(text)? })
    }

    /// Files that the description names are looked for in `folder`.
    pub(super) fn lower(&self, folder: Option<&Path>) -> Result<Table, String> {
        let blame = |span| move |cause: String| on_line(&self.text, span, &cause);
        let crtcs = self.crtcs.clone().unwrap_or(Spanned::new(0..0, 1));
        let crtcs = count("CRTCs", *crtcs.get_ref(), MAX_CRTCS).map_err(blame(crtcs.span()))?;
        if self.rule.len() > MAX_RULES {
            return Err(format!("it has {} rules, and the limit is {MAX_RULES}", self.rule.len()));
        }
        let info = self.info();
        let mut limits = self.driver.map_or_else(Limits::default, Driver::limits);
        limits.budgets.push(self.limits.clone());
        limits.rules.extend(self.rule.iter().cloned());

        let mut resources = Resources::default();
        let gamma_size = self.gamma_size.unwrap_or(256);
        resources.crtcs.extend((1..=crtcs as u32).map(|id| crtc(CrtcId(id), gamma_size)));
        for connector in &self.connector {
            (connector.get_ref().add_to(&mut resources, info.max_size, folder))
                .map_err(blame(connector.span()))?;
        }
        for planes in &self.plane {
            planes.get_ref().add_to(&mut resources, &mut limits).map_err(blame(planes.span()))?;
        }
        if resources.connectors.is_empty() || resources.planes.is_empty() {
            return Err("it needs a [[connector]] with a name, and a [[plane]] with kinds".into());
        }
        Ok(Table::new(info, resources, limits, self.driver.map_or("its own", Driver::name)))
    }

    fn info(&self) -> CardInfo {
        let or = |given: Option<Extent>, side| given.map_or(Size::new(side, side), |size| size.0);
        CardInfo {
            driver: "simulated".into(),
            cursor_size: or(self.cursor_size, 64),
            min_size: or(self.min_size, 1),
            max_size: or(self.max_size, 8192),
            takes_offsets: true,
            takes_separate_buffers: true,
            imports_memfds: self.shared_memory.unwrap_or(true),
            prefers_shadow: self.prefers_shadow,
            shows_scanout: true,
            tears: true,
        }
    }
}

fn from_toml<T: DeserializeOwned>(text: &str) -> Result<T, String> {
    toml::from_str(text)
        .map_err(|error| on_line(text, error.span().unwrap_or_default(), error.message()))
}

fn on_line(text: &str, span: Range<usize>, cause: &str) -> String {
    let line = text.bytes().take(span.start).filter(|&byte| byte == b'\n').count() + 1;
    format!("line {line}: {}", cause.replace(char::is_control, " "))
}

fn count(what: &str, count: usize, max: usize) -> Result<usize, String> {
    if (1..=max).contains(&count) {
        return Ok(count);
    }
    Err(format!("that makes {count} {what}, and a card has 1 to {max}"))
}

fn next_id(resources: &Resources) -> u32 {
    (resources.crtcs.len() + resources.connectors.len() + resources.planes.len() + 1) as u32
}

fn crtc(id: CrtcId, gamma_size: u16) -> CrtcInfo {
    let mut properties = vec![
        settable(Property::Active, Domain::Range(0..=1), 0),
        settable(Property::ModeId, Domain::Blob, 0),
        settable(Property::VrrEnabled, Domain::Range(0..=1), 0),
    ];
    if gamma_size > 0 {
        let any = Domain::Range(0..=u32::MAX.into());
        properties.push(settable(Property::GammaLut, Domain::Blob, 0));
        properties.push(fixed(Property::GammaLutSize, any, gamma_size.into()));
    }
    CrtcInfo { id, properties: Properties(properties) }
}

impl Connector {
    fn add_to(&self, all: &mut Resources, max: Size, folder: Option<&Path>) -> Result<(), String> {
        count("connectors", all.connectors.len() + 1, MAX_CONNECTORS)?;
        if self.name.is_empty() || !self.name.chars().all(|c| c.is_ascii_graphic()) {
            return Err("each connector needs a name such as \"HDMI-A-1\"".into());
        }
        if all.connectors.iter().any(|other| other.name == self.name) {
            return Err(format!("two connectors are named {:?}: rename one", self.name));
        }
        let mut modes: Vec<_> = self.modes.iter().map(|mode| mode.0).collect();
        if let Some(mode) = modes.iter().find(|mode| !mode.size().fits_in(max)) {
            return Err(format!("the mode {} is larger than {max}: raise max_size", mode.size()));
        }
        let edid = self.edid.as_ref().map(|path| read_edid(path, folder)).transpose()?;
        let told = edid.as_deref().map(Edid::parse).unwrap_or_default();
        if modes.is_empty() {
            modes.extend(told.modes.iter().filter(|mode| mode.size().fits_in(max)));
        }
        if modes.is_empty() && edid.is_some() {
            return Err("its EDID has no usable timing: add modes = [\"1920x1080@60\"]".into());
        }
        if modes.len() > MAX_MODES {
            return Err(format!("it has {} modes, and the limit is {MAX_MODES}", modes.len()));
        }
        modes.iter_mut().enumerate().for_each(|(index, mode)| mode.preferred = index == 0);
        all.connectors.push(ConnectorInfo {
            id: ConnectorId(next_id(all)),
            name: self.name.clone(),
            connected: !modes.is_empty(),
            physical_size: self
                .size_mm
                .map_or(told.size_mm.unwrap_or_default(), |mm| Size::new(mm[0], mm[1])),
            modes,
            edid: edid.unwrap_or_default(),
            writeback_formats: Vec::new(),
            possible_crtcs: mask(self.crtcs.as_deref(), all.crtcs.len())?,
            properties: Properties(vec![
                settable(Property::CrtcId, Domain::Object, 0),
                fixed(Property::NonDesktop, Domain::Range(0..=1), self.non_desktop.into()),
                fixed(Property::VrrCapable, Domain::Range(0..=1), self.vrr.into()),
                settable(Property::LinkStatus, Domain::Enum(numbered(&LINK_STATES)), 0),
            ]),
        });
        Ok(())
    }
}

fn read_edid(path: &Path, folder: Option<&Path>) -> Result<Vec<u8>, String> {
    let path = folder.unwrap_or(Path::new("")).join(path);
    let unreadable = |cause| format!("cannot read the EDID {path:?}: {cause}");
    let mut bytes = Vec::new();
    // Opening a pipe could block for ever.
    if path.metadata().map_err(unreadable)?.is_file() {
        let file = File::open(&path).map_err(unreadable)?;
        file.take(MAX_EDID_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if !(1..=MAX_EDID_BYTES).contains(&(bytes.len() as u64)) {
        return Err(format!(
            "{path:?} is not an EDID file of up to 32 KiB: copy one from /sys/class/drm/*/edid"
        ));
    }
    Ok(bytes)
}

impl Planes {
    fn add_to(&self, all: &mut Resources, limits: &mut Limits) -> Result<(), String> {
        if self.kinds.is_empty() {
            return Err("each plane needs kinds, such as [\"primary\"]".into());
        }
        if self.formats.is_empty() {
            return Err("each plane needs formats, such as [\"XRGB8888\"]".into());
        }
        let reach = mask(self.crtcs.as_deref(), all.crtcs.len())?;
        let singles = (0..MAX_CRTCS).filter(|&crtc| reach.contains(crtc));
        let masks: Vec<_> = match self.per_crtc {
            true => singles.map(|crtc| CrtcMask(1 << crtc)).collect(),
            false => vec![reach],
        };
        let mut formats: Vec<_> = self.formats.iter().map(|it| (it.0, Modifier::Linear)).collect();
        let mut seen = HashSet::new();
        formats.retain(|&format| seen.insert(format));
        for possible_crtcs in masks {
            for (nth, kind) in (0..).zip(&self.kinds) {
                count("planes", all.planes.len() + 1, MAX_PLANES)?;
                let mut properties = self.properties(kind.0);
                properties.extend(self.zpos(nth, all.planes.len() as u64)?);
                let id = PlaneId(next_id(all));
                let (formats, properties) = (formats.clone(), Properties(properties));
                all.planes.push(PlaneInfo { id, possible_crtcs, formats, properties });
                limits.rules.push(self.limits.for_plane(id));
            }
        }
        Ok(())
    }

    /// For the `nth` of these planes, which is at `index` among the card's.
    fn zpos(&self, nth: u64, index: u64) -> Result<Option<PropertyInfo>, String> {
        let [min, max] = match (self.zpos, self.fixed_zpos) {
            (None, None) => return Ok(None),
            (Some(_), Some(_)) => return Err("give zpos or fixed_zpos, not both".into()),
            (Some(range), None) => range.map(u64::from),
            (None, Some(first)) => [u64::from(first) + nth; 2],
        };
        if min > max {
            return Err(format!("zpos = [{min}, {max}] must give the lowest value first"));
        }
        let zpos = settable(Property::Zpos, Domain::Range(min..=max), index.clamp(min, max));
        Ok(Some(PropertyInfo { immutable: min == max, ..zpos }))
    }

    fn properties(&self, kind: PlaneKind) -> Vec<PropertyInfo> {
        use Property::*;
        let kind = match kind {
            PlaneKind::Overlay => 0,
            PlaneKind::Primary => 1,
            PlaneKind::Cursor => 2,
        };
        let mut properties = vec![fixed(Type, Domain::Enum(numbered(&KINDS)), kind)];
        for (names, domain) in [
            (&[FbId, CrtcId][..], Domain::Object),
            (&[SrcX, SrcY, SrcW, SrcH], Domain::Range(0..=u32::MAX.into())),
            (&[CrtcX, CrtcY], Domain::SignedRange(i32::MIN.into()..=i32::MAX.into())),
            (&[CrtcW, CrtcH], Domain::Range(0..=i32::MAX as u64)),
        ] {
            properties.extend(names.iter().map(|&name| settable(name, domain.clone(), 0)));
        }
        properties.push(settable(InFenceFd, Domain::SignedRange(-1..=i32::MAX.into()), NO_FENCE));
        if !self.rotations.is_empty() {
            let bits = self.rotations.iter().fold(rotation::ROTATE_0, |all, bit| all | bit.0);
            properties.push(settable(Rotation, Domain::Bitmask(bits), rotation::ROTATE_0));
        }
        let mut modes = numbered(&BLEND_MODES);
        modes.retain(|mode| self.blend_modes.contains(&BlendMode(mode.0)));
        if let Some(&(_, default)) = modes.first() {
            properties.push(settable(PixelBlendMode, Domain::Enum(modes), default));
        }
        if self.formats.iter().filter_map(|name| FormatInfo::of(name.0)).any(|info| info.is_yuv) {
            // Drivers start with different values, so a program must set both.
            properties.push(settable(ColorEncoding, Domain::Enum(numbered(&ENCODINGS)), 0));
            properties.push(settable(ColorRange, Domain::Enum(numbered(&RANGES)), 1));
        }
        properties.extend(self.alpha.then(|| settable(Alpha, Domain::Range(0..=0xffff), 0xffff)));
        properties.extend(self.damage_clips.then(|| settable(FbDamageClips, Domain::Blob, 0)));
        properties
    }
}

fn numbered(variants: &[Variant]) -> Vec<(Variant, u64)> {
    variants.iter().copied().zip(0..).collect()
}

fn settable(property: Property, domain: Domain, value: u64) -> PropertyInfo {
    PropertyInfo { property, domain, immutable: false, value }
}

fn fixed(property: Property, domain: Domain, value: u64) -> PropertyInfo {
    PropertyInfo { property, domain, immutable: true, value }
}

/// The listed CRTCs, or all `count` of them.
fn mask(listed: Option<&[usize]>, count: usize) -> Result<CrtcMask, String> {
    let Some(listed) = listed else {
        return Ok(CrtcMask(u32::MAX >> (MAX_CRTCS - count)));
    };
    match listed.iter().find(|&&crtc| crtc >= count) {
        Some(crtc) => Err(format!("there is no CRTC {crtc}: they count from 0 to {}", count - 1)),
        None => Ok(CrtcMask(listed.iter().fold(0, |mask, crtc| mask | 1 << crtc))),
    }
}
