//! One toplevel and its place.

use overplane_config::Role;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::{Logical, Point, Size};

use super::popups;
use super::toplevel::{Configuration, Side, Sizing, Toplevel};
use crate::layer::Owner;
use crate::scene::{self, Area, Scene};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct WindowId(pub(super) u64);

/// A size that a floating window was asked for, and has not drawn yet.
#[derive(Debug, Clone, Copy)]
pub(super) struct Resize {
    pub(super) size: Size<i32, Logical>,
    /// The right and the bottom edge, where they have to stay put.
    pub(super) pinned: [Option<i32>; 2],
    pub(super) is_interactive: bool,
}

pub(crate) struct Window {
    id: WindowId,
    toplevel: Toplevel,
    surface: WlSurface,
    pub(super) owner: Owner,
    /// The output that the window is on, and the part of that which panels leave free.
    pub(super) home: Area,
    pub(super) room: Area,
    /// The geometry that it has, or returns to, while it floats. None until it first floats.
    pub(super) floating: Option<Area>,
    /// What we asked for.
    pub(super) wanted: Sizing,
    /// What the client has committed to. The window moves when this changes, not before.
    sizing: Sizing,
    pub(super) resize: Option<Resize>,
    /// The window's visible bounds, relative to its surface.
    bounds: Area,
    pub(super) workspace: u8,
    pub(super) is_mapped: bool,
    pub(super) is_minimized: bool,
}

impl Window {
    pub(super) fn new(
        id: WindowId,
        toplevel: Toplevel,
        surface: WlSurface,
        [home, room]: [Area; 2],
    ) -> Self {
        Self {
            id,
            owner: toplevel.names(),
            toplevel,
            surface,
            home,
            room,
            floating: None,
            wanted: Sizing::default(),
            sizing: Sizing::default(),
            resize: None,
            bounds: Area::default(),
            workspace: 0,
            is_mapped: false,
            is_minimized: false,
        }
    }

    /// An unmapped toplevel is as good as new, but comes back where it was.
    pub(super) fn start_over(&mut self) {
        let (toplevel, surface) = (self.toplevel.clone(), self.surface.clone());
        let new = Self::new(self.id, toplevel, surface, [self.home, self.room]);
        *self = Self { floating: self.floating, bounds: self.bounds, ..new };
    }

    pub(crate) fn id(&self) -> WindowId {
        self.id
    }

    pub(crate) fn toplevel(&self) -> &Toplevel {
        &self.toplevel
    }

    pub(crate) fn surface(&self) -> &WlSurface {
        &self.surface
    }

    pub(crate) fn owner(&self) -> &Owner {
        &self.owner
    }

    pub(crate) fn sizing(&self) -> Sizing {
        self.sizing
    }

    /// What the window was asked to fill, whether or not it has drawn that yet.
    pub(crate) fn wanted(&self) -> Sizing {
        self.wanted
    }

    pub(crate) fn is_minimized(&self) -> bool {
        self.is_minimized
    }

    /// Counted from 1.
    pub(crate) fn workspace(&self) -> u8 {
        self.workspace + 1
    }

    /// False for an X11 menu or tooltip.
    pub(crate) fn is_managed(&self) -> bool {
        self.toplevel.own_place().is_none()
    }

    /// The output that the window is on.
    pub(crate) fn home(&self) -> Area {
        self.home
    }

    /// The window's visible bounds on the desktop.
    pub(crate) fn geometry(&self) -> Area {
        let size = self.bounds.size;
        let corner = match self.filled_by(self.sizing) {
            Some(area) if !self.sizing.fullscreen => area.loc,
            Some(area) => centred(size, area),
            None => self.floating.map_or_else(|| centred(size, self.room), |floating| floating.loc),
        };
        Area::new(self.toplevel.own_place().unwrap_or(corner), size)
    }

    /// All that a commit can change about where the window's surfaces and popups go.
    pub(super) fn pose(&self) -> (Area, Area, Sizing) {
        (self.geometry(), self.bounds, self.sizing)
    }

    /// The output's area relative to the window's geometry, as popups need it.
    pub(crate) fn room_for_popups(&self) -> Area {
        Area::new(self.home.loc - self.geometry().loc, self.home.size)
    }

    fn filled_by(&self, sizing: Sizing) -> Option<Area> {
        let (Area { loc, size }, half) = (self.room, self.room.size.w / 2);
        match sizing {
            Sizing { fullscreen: true, .. } => Some(self.home),
            Sizing { maximized: true, .. } => Some(self.room),
            Sizing { snapped, .. } => snapped.map(|side| match side {
                Side::Left => Area::new(loc, Size::new(half, size.h)),
                Side::Right => {
                    Area::new(loc + Point::new(half, 0), Size::new(size.w - half, size.h))
                }
            }),
        }
    }

    /// Changes what the window is asked to fill. One that floats again gets its old size back.
    pub(super) fn want(&mut self, sizing: Sizing) {
        if sizing != self.wanted {
            let restore =
                |old: Area| Resize { size: old.size, pinned: [None; 2], is_interactive: false };
            self.resize = self.floating.filter(|_| sizing.floats()).map(restore);
            self.wanted = sizing;
        }
    }

    /// Takes in a commit of any surface of the window.
    pub(super) fn read_commit(&mut self) {
        self.sizing = self.toplevel.adopted(self.wanted, self.sizing);
        let (tree, declared) = (scene::tree_bounds(&self.surface), self.toplevel.declared_bounds());
        let bounds = declared.and_then(|declared| declared.intersection(tree)).unwrap_or(tree);
        if let Some(floating) =
            self.floating.as_mut().filter(|_| self.sizing.floats() && self.wanted.floats())
        {
            // Without a declared geometry, a subsurface that wanders must not push its parent.
            if declared.is_none() {
                floating.loc += bounds.loc - self.bounds.loc;
            }
            floating.size = bounds.size;
            if let Some(Resize { pinned: [right, bottom], .. }) = self.resize {
                floating.loc.x = right.map_or(floating.loc.x, |right| right - bounds.size.w);
                floating.loc.y = bottom.map_or(floating.loc.y, |bottom| bottom - bounds.size.h);
            }
            self.resize.take_if(|resize| {
                !resize.is_interactive && self.toplevel.has_answered(resize.size)
            });
        }
        self.bounds = bounds;
    }

    pub(super) fn configure(&self, activated: bool, suspended: bool, always: bool) {
        let filled = self.filled_by(self.wanted);
        let corner = filled.or(self.floating).map_or(self.geometry().loc, |area| area.loc);
        let wish = Configuration {
            corner,
            size: filled.map(|area| area.size).or(self.resize.map(|resize| resize.size)),
            bounds: self.room.size,
            sizing: self.wanted,
            activated,
            resizing: self.resize.is_some_and(|resize| resize.is_interactive),
            suspended,
        };
        self.toplevel.configure(&wish, always);
    }

    pub(super) fn add_to(&self, scene: &mut Scene) {
        for (surface, origin, role) in self.trees() {
            scene.add_tree(&surface, origin.to_f64(), role, &self.owner);
        }
    }

    /// The topmost surface that takes input at `point`, and its position on the desktop.
    pub(super) fn surface_at(
        &self,
        point: Point<f64, Logical>,
    ) -> Option<(WlSurface, Point<i32, Logical>)> {
        self.trees().rev().find_map(|(root, origin, _)| {
            let (surface, offset) = scene::surface_at(&root, point - origin.to_f64())?;
            Some((surface, origin + offset))
        })
    }

    /// The toplevel and its popups from bottom to top, each with its position on the desktop.
    fn trees(&self) -> impl DoubleEndedIterator<Item = (WlSurface, Point<i32, Logical>, Role)> {
        let corner = self.geometry().loc;
        let role = if self.is_managed() { Role::Toplevel } else { Role::Popup };
        let own = (self.surface.clone(), corner - self.bounds.loc, role);
        let popups = popups::stacked(&self.surface).into_iter();
        [own].into_iter().chain(popups.map(move |(popup, at)| (popup, corner + at, Role::Popup)))
    }
}

/// Centres `size` in `area`. What is too large keeps its top left corner in view.
pub(super) fn centred(size: Size<i32, Logical>, area: Area) -> Point<i32, Logical> {
    let margin = |room: i32, taken: i32| (room - taken).max(0) / 2;
    area.loc + Point::new(margin(area.size.w, size.w), margin(area.size.h, size.h))
}
