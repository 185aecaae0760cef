//! What a surface shows, worked out once per commit.

use std::cell::{Ref, RefCell};
use std::mem;
use std::rc::Rc;

use overplane_pixels::{Buffer, FormatInfo, Rect, Region, Screen, Size, SourceRect, View};
use smithay::reexports::wayland_server::protocol::wl_surface::{self, WlSurface};
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use smithay::utils::{Logical, Rectangle};
use smithay::wayland::alpha_modifier::AlphaModifierSurfaceCachedState;
use smithay::wayland::compositor::{
    Cacheable, Damage, RectangleKind, RegionAttributes, SurfaceAttributes, SurfaceData, with_states,
};
use smithay::wayland::viewporter::{ViewportCachedState, ensure_viewport_valid};

use super::projection::undoing;
use crate::buffer::Loan;
use crate::layer::{Content, MAX_DAMAGE_RECTS};
use crate::limits::{Share, Tally};
use crate::planner::LayerId;

/// An opaque region is only a hint, so one too intricate to be worth its cost is ignored.
const MAX_OPAQUE_RECTS: usize = 256;

/// The state of a surface that has a buffer.
pub(super) struct Mapped {
    pub(super) content: Rc<Content>,
    /// From the buffer to the surface's own coordinates.
    pub(super) view: View,
    pub(super) coverage: Coverage,
    /// The client's own factor on the surface, from 0 to 1.
    pub(super) alpha: f32,
}

/// Which pixels of a buffer are known to be opaque.
pub(super) enum Coverage {
    Whole,
    Part(Region<Buffer>),
}

impl Mapped {
    pub(super) fn of(states: &SurfaceData) -> Option<Ref<'_, Self>> {
        Ref::filter_map(states.data_map.get::<Slot>()?.borrow(), Option::as_ref).ok()
    }

    pub(super) fn size(&self) -> smithay::utils::Size<i32, Logical> {
        (self.view.dst.right(), self.view.dst.bottom()).into()
    }
}

type Slot = RefCell<Option<Mapped>>;

/// What commits change about a surface's pixels.
#[derive(Default)]
struct Update {
    /// The buffer that was attached, or the lack of one.
    buffer: Option<Option<Loan>>,
    damage: Vec<Damage>,
    /// In the pending state, the client's waiting commits. In one of those, its share of them.
    waiting: Option<Tally>,
    _share: Option<Share>,
}

impl Cacheable for Update {
    fn commit(&mut self, _: &DisplayHandle) -> Self {
        let (buffer, damage) = (self.buffer.take(), mem::take(&mut self.damage));
        Self { buffer, damage, waiting: None, _share: self.waiting.as_ref().map(|all| all.add(1)) }
    }

    fn merge_into(self, into: &mut Self, _: &DisplayHandle) {
        into.buffer = self.buffer.or(into.buffer.take());
        into.damage.extend(self.damage);
    }
}

/// Counts each commit of `surface` until it is applied, also those that a parent makes for it.
pub(crate) fn count_commits(surface: &WlSurface, waiting: Tally) {
    with_states(surface, |states| {
        states.cached_state.get::<Update>().pending().waiting = Some(waiting);
    });
}

/// Makes a buffer and damage part of the commit that `surface` is about to make.
pub(crate) fn stage_update(surface: &WlSurface, buffer: Option<Option<Loan>>, damage: Vec<Damage>) {
    with_states(surface, |states| {
        let mut update = states.cached_state.get::<Update>();
        let pending = update.pending();
        (pending.buffer, pending.damage) = (buffer, damage);
    });
}

pub(crate) fn content(surface: &WlSurface) -> Option<Rc<Content>> {
    with_states(surface, |states| Some(Mapped::of(states)?.content.clone()))
}

pub(crate) fn is_mapped(surface: &WlSurface) -> bool {
    with_states(surface, |states| Mapped::of(states).is_some())
}

pub(crate) fn surface_size(surface: &WlSurface) -> Option<smithay::utils::Size<i32, Logical>> {
    with_states(surface, |states| Some(Mapped::of(states)?.size()))
}

/// Takes a surface's buffer away. Returns the layer that thereby ends.
pub(crate) fn unmap(surface: &WlSurface) -> Option<LayerId> {
    with_states(surface, |states| Some(states.data_map.get::<Slot>()?.take()?.content.id()))
}

/// Takes in what was just committed. Returns the layer that ends, if the surface lost its buffer.
pub(crate) fn apply_commit(surface: &WlSurface) -> Option<LayerId> {
    with_states(surface, |states| {
        let mut slot = states.data_map.get_or_insert(Slot::default).borrow_mut();
        let content = slot.take().map(|mapped| mapped.content);
        let id = content.as_ref().map(|content| content.id());
        *slot = next_state(surface, states, content);
        id.filter(|_| slot.is_none())
    })
}

fn next_state(
    surface: &WlSurface,
    states: &SurfaceData,
    content: Option<Rc<Content>>,
) -> Option<Mapped> {
    let mut attributes = states.cached_state.get::<SurfaceAttributes>();
    let attributes = attributes.current();
    let Update { buffer, damage, .. } = mem::take(states.cached_state.get::<Update>().current());
    let is_update = buffer.is_some() || !damage.is_empty();
    let buffer = buffer.unwrap_or_else(|| Some(content.as_ref()?.buffer().clone()))?;
    let (size, format) = (buffer.size(), buffer.format());
    let view = surface_view(surface, states, attributes, size)?;
    let content = match content {
        Some(mut content) if is_update => {
            Rc::make_mut(&mut content).update(buffer, buffer_damage(&damage, &view, size));
            content
        }
        Some(content) => content,
        None => Rc::new(Content::new(buffer)),
    };
    let coverage = match &attributes.opaque_region {
        _ if !FormatInfo::has_alpha(format) => Coverage::Whole,
        Some(region) if region.rects.len() <= MAX_OPAQUE_RECTS => coverage(region, &view),
        _ => Coverage::Part(Region::new()),
    };
    let alpha =
        states.cached_state.get::<AlphaModifierSurfaceCachedState>().current().multiplier_f32();
    Some(Mapped { content, view, coverage, alpha: alpha.unwrap_or(1.0) })
}

/// Applies buffer transform, buffer scale and viewport. Posts an error if they do not add up.
fn surface_view(
    surface: &WlSurface,
    states: &SurfaceData,
    attributes: &SurfaceAttributes,
    buffer: Size,
) -> Option<View> {
    let transform = undoing(attributes.buffer_transform);
    let upright = transform.apply_to_size(buffer);
    let scale = attributes.buffer_scale.unsigned_abs();
    let unscaled = ((upright.width / scale) as i32, (upright.height / scale) as i32).into();
    if !ensure_viewport_valid(states, unscaled) {
        return None;
    }
    let viewport = *states.cached_state.get::<ViewportCachedState>().current();
    let size = viewport.size().unwrap_or(unscaled);
    // The protocol wants whole multiples, but cursor themes in the wild are not.
    if size.is_empty() {
        let message = format!("a {buffer} buffer at scale {scale} is less than a pixel");
        surface.post_error(wl_surface::Error::InvalidSize, message);
        return None;
    }
    let src = viewport.src.map_or(SourceRect::of_size(buffer), |crop| {
        let edges = [crop.loc.x, crop.loc.y, crop.loc.x + crop.size.w, crop.loc.y + crop.size.h];
        let edges = edges.map(|edge| edge * f64::from(scale));
        let upright = [upright.width, upright.height].map(f64::from);
        SourceRect::from_edges(transform.inverse().apply_to_edges(edges, upright))
    });
    Some(View { src, dst: Rect::new(0, 0, size.w as u32, size.h as u32), transform })
}

fn buffer_damage(damage: &[Damage], view: &View, buffer: Size) -> Region<Buffer> {
    let in_buffer = |damage: &Damage| match *damage {
        Damage::Buffer(rect) => to_rect(rect).cast().intersection(Rect::of_size(buffer)),
        Damage::Surface(rect) => Some(view.clipped(to_rect(rect))?.src.bounds()),
    };
    let rects = damage.iter().filter_map(in_buffer);
    if damage.len() > MAX_DAMAGE_RECTS {
        rects.fold(Rect::default(), Rect::hull).into()
    } else {
        rects.collect()
    }
}

fn coverage(opaque: &RegionAttributes, view: &View) -> Coverage {
    let mut translucent = Region::from(view.dst);
    for &(kind, rect) in &opaque.rects {
        match kind {
            RectangleKind::Add => translucent.subtract_rect(to_rect(rect)),
            RectangleKind::Subtract => translucent.add_rect(to_rect(rect)),
        }
    }
    if !translucent.overlaps(view.dst) {
        return Coverage::Whole;
    }
    let mut part = Region::from(view.src.bounds());
    for piece in translucent.rects().iter().filter_map(|&rect| view.clipped(rect)) {
        part.subtract_rect(piece.src.bounds());
    }
    Coverage::Part(part)
}

fn to_rect<Kind>(rect: Rectangle<i32, Kind>) -> Rect<Screen> {
    Rect::new(rect.loc.x, rect.loc.y, rect.size.w.max(0) as u32, rect.size.h.max(0) as u32)
}
