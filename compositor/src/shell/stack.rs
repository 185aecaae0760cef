//! The windows from bottom to top, and their lives from first commit to last.

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::{Logical, Point};

use super::toplevel::{Sizing, Toplevel};
use super::window::{Window, WindowId};
use crate::scene::{self, Area, Scene};

/// Dialogs of dialogs beyond this depth count as windows of their own.
const DEEPEST: usize = 16;

/// What a commit did.
#[derive(PartialEq, Eq)]
pub(crate) enum Commit {
    /// It changed the surfaces of a window, which stays as and where it was.
    Redrawn,
    Other,
}

#[derive(Default)]
pub(crate) struct Shell {
    pub(super) windows: Vec<Window>,
    windows_added: u64,
    /// The mapped windows by when they last had the focus, the latest last.
    pub(super) recent: Vec<WindowId>,
    /// While Alt+Tab is held: the windows to go through, whether each was minimized, and the place.
    pub(super) tour: Option<(Vec<(WindowId, bool)>, usize)>,
    pub(super) workspace: u8,
    /// Each output's area, and the part that panels leave free.
    pub(super) outputs: Vec<(Area, Area)>,
    is_kiosk: bool,
}

impl Shell {
    /// Makes every window that is no dialog fill its output, for good.
    pub(crate) fn become_kiosk(&mut self) {
        self.is_kiosk = true;
    }

    pub(crate) fn is_kiosk(&self) -> bool {
        self.is_kiosk
    }

    /// The windows of all workspaces that have a picture, bottom to top.
    pub(crate) fn mapped(&self) -> impl DoubleEndedIterator<Item = &Window> + Clone {
        self.windows.iter().filter(|window| window.is_mapped && window.is_managed())
    }

    pub(crate) fn get(&self, id: WindowId) -> Option<&Window> {
        // From the top, as the focused window is the one most often asked for.
        self.windows.iter().rfind(|window| window.id() == id)
    }

    pub(super) fn get_mut(&mut self, id: WindowId) -> Option<&mut Window> {
        self.windows.iter_mut().find(|window| window.id() == id)
    }

    pub(crate) fn id_of(&self, surface: &WlSurface) -> Option<WindowId> {
        self.windows.iter().find(|window| window.surface() == surface).map(Window::id)
    }

    /// An X11 window's surface may have its buffer already.
    pub(crate) fn add(&mut self, toplevel: Toplevel, surface: WlSurface, home: Area) -> WindowId {
        self.windows_added += 1;
        let (id, is_x11) = (WindowId(self.windows_added), matches!(toplevel, Toplevel::X11(_)));
        self.windows.push(Window::new(id, toplevel, surface.clone(), [home, self.room_on(home)]));
        if is_x11 {
            self.committed(&surface, true);
        }
        id
    }

    pub(crate) fn remove(&mut self, id: WindowId) {
        self.windows.retain(|window| window.id() != id);
        self.recent.retain(|&each| each != id);
        self.configure_all();
    }

    pub(crate) fn read_names(&mut self, id: WindowId) {
        self.get_mut(id).into_iter().for_each(|window| window.owner = window.toplevel().names());
    }

    pub(crate) fn close(&self, id: WindowId) {
        self.get(id).into_iter().for_each(|window| window.toplevel().close());
    }

    /// Takes in a commit somewhere in the tree of `root`. `of_root` tells whether it was its own.
    pub(crate) fn committed(&mut self, root: &WlSurface, of_root: bool) -> Commit {
        let Some(index) = self.windows.iter().rposition(|window| window.surface() == root) else {
            return Commit::Other;
        };
        let (has_buffer, window) = (scene::is_mapped(root), &mut self.windows[index]);
        let (id, was_mapped) = (window.id(), window.is_mapped);
        let pose = window.pose();
        if let Toplevel::Xdg(toplevel) = window.toplevel().clone() {
            if was_mapped && !has_buffer {
                toplevel.reset_initial_configure_sent();
            } else if of_root && !toplevel.is_initial_configure_sent() {
                self.prepare(index);
                // It will have the focus once it is mapped, so it may as well draw that way.
                self.windows[index].configure(true, false, true);
            }
        }
        // A buffer that comes before the first configure breaks the protocol, but is shown all the
        // same: it does no harm, and most windows of the conformance suite are made that way.
        if has_buffer {
            if !was_mapped {
                self.prepare(index);
            }
            self.windows[index].is_mapped = true;
            self.windows[index].read_commit();
            self.place(index);
            if !was_mapped {
                self.activate(id);
                // Some clients wait to hear that their window is up.
                self.resize(id, None, |_| {});
            } else if self.windows[index].pose() == pose {
                return Commit::Redrawn;
            }
        } else if was_mapped {
            self.windows[index].start_over();
            self.recent.retain(|&each| each != id);
            self.configure_all();
        }
        Commit::Other
    }

    /// Answers a request to fill an output or a part of one, or to stop. `home` is the output.
    pub(crate) fn resize(
        &mut self,
        id: WindowId,
        home: Option<Area>,
        change: impl FnOnce(&mut Sizing),
    ) {
        let Some(window) = self.get(id) else { return };
        let (mut sizing, is_focused) = (window.wanted, self.focused().map(Window::id) == Some(id));
        change(&mut sizing);
        sizing.fullscreen |= self.must_fill_output(window);
        let (is_hidden, room) =
            (window.is_mapped && !self.is_visible(window), home.map(|home| self.room_on(home)));
        let Some(window) = self.get_mut(id) else { return };
        window.want(sizing);
        (window.home, window.room) = home.zip(room).unwrap_or((window.home, window.room));
        // The protocol wants an answer even if nothing changes, but not before the first commit.
        if !matches!(window.toplevel(), Toplevel::Xdg(xdg) if !xdg.is_initial_configure_sent()) {
            window.configure(is_focused || !window.is_mapped, is_hidden, true);
        }
    }

    /// Whether the window in front on this output is fullscreen, or a dialog of one that is.
    pub(crate) fn is_fullscreen_on(&self, area: Area) -> bool {
        let front =
            self.mapped().rev().find(|window| self.is_visible(window) && window.home == area);
        front.is_some_and(|front| self.lineage(front).any(|window| window.sizing().fullscreen))
    }

    pub(crate) fn add_to(&self, scene: &mut Scene) {
        self.showing_on(scene.area()).for_each(|window| window.add_to(scene));
    }

    /// The window and surface that take input at `point` of the output at `area`.
    pub(crate) fn surface_at(
        &self,
        point: Point<f64, Logical>,
        area: Area,
    ) -> Option<(&Window, WlSurface, Point<i32, Logical>)> {
        self.showing_on(area).rev().find_map(|window| {
            let (surface, position) = window.surface_at(point)?;
            Some((window, surface, position))
        })
    }

    pub(crate) fn is_visible(&self, window: &Window) -> bool {
        window.is_mapped && !window.is_minimized && window.workspace == self.workspace
    }

    /// The window, its parent, and so on up. A circle of parents ends too.
    pub(super) fn lineage<'a>(&'a self, window: &'a Window) -> impl Iterator<Item = &'a Window> {
        let parent = |child: &&Window| {
            let parent = child.toplevel().parent()?;
            self.mapped().find(|other| other.toplevel().is(&parent))
        };
        std::iter::successors(Some(window), parent).take(DEEPEST)
    }

    pub(super) fn configure_all(&self) {
        let focused = self.focused().map(Window::id);
        for window in self.mapped() {
            window.configure(Some(window.id()) == focused, !self.is_visible(window), false);
        }
    }

    /// A fullscreen window has black behind it, however small or translucent it is.
    fn showing_on(&self, area: Area) -> impl DoubleEndedIterator<Item = &Window> {
        let fills = |window: &Window| {
            self.is_visible(window) && window.sizing().fullscreen && window.home == area
        };
        let lowest = self.windows.iter().rposition(fills).unwrap_or(0);
        let managed = self.windows[lowest..]
            .iter()
            .filter(|window| window.is_managed() && self.is_visible(window));
        managed.chain(self.windows.iter().filter(|window| window.is_mapped && !window.is_managed()))
    }

    fn must_fill_output(&self, window: &Window) -> bool {
        self.is_kiosk && window.is_managed() && self.lineage(window).nth(1).is_none()
    }

    /// A new window opens on the workspace in view, and a dialog on its parent's output.
    fn prepare(&mut self, index: usize) {
        let window = &self.windows[index];
        let beside_parent = self.lineage(window).nth(1).map(|parent| (parent.home, parent.room));
        let sizing = Sizing {
            fullscreen: window.wanted.fullscreen || self.must_fill_output(window),
            ..window.wanted
        };
        let window = &mut self.windows[index];
        (window.home, window.room) = beside_parent.unwrap_or((window.home, window.room));
        window.workspace = self.workspace;
        window.want(sizing);
    }
}
