//! A scene as surfaces on a compositor, advanced one frame at a time.

use std::time::{Duration, Instant};

use overplane_tests::client::{Client, Surface, Window};
use overplane_tests::picture::Rect;
use wayland_client::protocol::wl_subsurface::WlSubsurface;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_protocols::wp::presentation_time::client::wp_presentation::{self, WpPresentation};
use wayland_protocols::wp::presentation_time::client::wp_presentation_feedback::{
    Event, WpPresentationFeedback,
};
use wayland_protocols::xdg::shell::client::xdg_surface;

use crate::canvas::Canvas;
use crate::meters::Clock;
use crate::mouse::Mouse;
use crate::scene::{Layer, Motion, Scene, Shape};

pub(crate) fn app_id(layer: usize) -> String {
    format!("layer-{layer}-")
}

pub(crate) struct Stage {
    client: Client,
    clock: Clock,
    screen: Rect,
    mouse: Option<Mouse>,
    windows: Vec<Window>,
    actor: Option<Actor>,
    /// The last frame that was committed.
    pub frame: i32,
    /// When the client heard that its first window had been presented.
    pub first_shown: Option<Instant>,
}

struct Actor {
    layer: Layer,
    /// The surface whose commits and frame callbacks pace the scene.
    pacer: Surface,
    action: Action,
}

enum Action {
    Draw(Canvas),
    Slide(WlSubsurface),
    /// Moves the pointer, which is this far from the layer's corner.
    Point(i32, i32),
}

pub(crate) struct Commit {
    /// On the presentation clock.
    pub time: Duration,
    feedback: WpPresentationFeedback,
}

impl Stage {
    /// If `centres_windows`, each floating window is dragged from the middle to its place.
    pub(crate) fn set(client: &Client, scene: &Scene, centres_windows: bool) -> Self {
        let presentation = client.global::<WpPresentation>();
        let clock = client.next(&presentation, "the presentation clock", |event| match event {
            wp_presentation::Event::ClockId { clk_id } => Some(Clock(clk_id as _)),
            _ => None,
        });
        let mut stage = Self {
            client: client.clone(),
            clock,
            screen: scene.screen,
            mouse: None,
            windows: Vec::new(),
            actor: None,
            frame: 0,
            first_shown: None,
        };
        for (index, &layer) in scene.layers.iter().enumerate() {
            match (scene.shape, index, layer.motion) {
                (Shape::Desktop, ..) => stage.add_floating(index, layer, centres_windows),
                (Shape::Fullscreen, 0, _) => stage.add_window(index, layer, scene.shape),
                (Shape::Fullscreen, _, Motion::Cursor) => stage.add_cursor(layer),
                (Shape::Fullscreen, ..) => stage.add_subsurface(layer),
            }
        }
        stage.windows.iter().for_each(acknowledge_configures);
        stage
    }

    /// Commits the next frame, and waits until the compositor asks for another.
    pub(crate) fn advance(&mut self) -> Commit {
        let actor = self.actor.as_mut().expect("a scene that moves");
        self.frame += 1;
        let (x, y) = actor.layer.position(self.frame);
        match &mut actor.action {
            Action::Draw(canvas) => canvas.attach(&actor.pacer.wl, self.frame),
            Action::Slide(role) => role.set_position(x, y),
            Action::Point(right, down) => {
                self.mouse.as_ref().expect("a mouse").move_to((x + *right, y + *down));
            }
        }
        let commit = Commit { feedback: actor.pacer.feedback(), time: self.clock.read() };
        actor.pacer.commit_frame();
        commit
    }

    /// When a commit reached the screen, unless it was discarded.
    pub(crate) fn presented(&self, commit: &Commit) -> Option<Duration> {
        self.client.next(&commit.feedback, "presentation feedback", |event| match event {
            Event::Presented { tv_sec_hi, tv_sec_lo, tv_nsec, .. } => Some(Some(Duration::new(
                u64::from(tv_sec_hi) << 32 | u64::from(tv_sec_lo),
                tv_nsec,
            ))),
            Event::Discarded => Some(None),
            _ => None,
        })
    }

    fn add_window(&mut self, index: usize, layer: Layer, shape: Shape) {
        let window = Window::unconfigured(&self.client, &app_id(index));
        window.toplevel.set_title(app_id(index));
        if shape == Shape::Fullscreen {
            window.toplevel.set_fullscreen(None);
        }
        window.wl.commit();
        window.configure_where("the first configure", |_| true);
        self.draw_first(&window, layer);
        let first = self.watch(&window);
        window.commit();
        acknowledge_configures(&window);
        if self.first_shown.is_none() {
            if self.presented(&first).is_none() {
                self.await_presentation(&window);
            }
            self.first_shown = Some(Instant::now());
        }
        self.windows.push(window);
    }

    fn add_floating(&mut self, index: usize, layer: Layer, is_centred: bool) {
        self.add_window(index, layer, Shape::Desktop);
        let (right, down) = (layer.rect.width / 2, layer.rect.height / 2);
        let (handle, is_held) = (layer.rect.at(right, down), layer.motion == Motion::Grabbed);
        if !is_centred && !is_held {
            return;
        }
        if is_held {
            self.await_presentation(&self.windows[index]);
        }
        let middle = (self.screen.width / 2, self.screen.height / 2);
        let mouse = self.mouse.get_or_insert_with(|| Mouse::plug(&self.client, self.screen));
        mouse.grab(&self.windows[index], if is_centred { middle } else { handle });
        mouse.move_to(handle);
        if is_held {
            self.cast(layer, self.windows[index].wl.clone(), Action::Point(right, down));
        } else {
            mouse.release();
        }
    }

    fn add_subsurface(&mut self, layer: Layer) {
        let child = self.windows[0].subsurface(layer.rect.x, layer.rect.y);
        self.draw_first(&child, layer);
        child.commit();
        if layer.motion == Motion::Slid {
            self.cast(layer, self.windows[0].wl.clone(), Action::Slide(child.role));
        }
    }

    fn add_cursor(&mut self, layer: Layer) {
        let (mouse, cursor) = (Mouse::plug(&self.client, self.screen), Surface::new(&self.client));
        mouse.wear(&cursor, &self.windows[0], layer.rect.origin());
        self.draw_first(&cursor, layer);
        cursor.commit();
        self.mouse = Some(mouse);
        self.cast(layer, self.windows[0].wl.clone(), Action::Point(0, 0));
    }

    fn draw_first(&mut self, surface: &Surface, layer: Layer) {
        let mut canvas = Canvas::new(&self.client, layer);
        canvas.attach(&surface.wl, 0);
        if layer.alpha == 255 {
            surface.wl.set_opaque_region(Some(&surface.region(layer.damage(0))));
        }
        if matches!(layer.motion, Motion::Redrawn | Motion::Typed) {
            self.cast(layer, surface.wl.clone(), Action::Draw(canvas));
        }
    }

    fn cast(&mut self, layer: Layer, wl: WlSurface, action: Action) {
        let pacer = Surface { wl, client: self.client.clone() };
        self.actor = Some(Actor { layer, pacer, action });
    }

    fn watch(&self, surface: &Surface) -> Commit {
        Commit { feedback: surface.feedback(), time: self.clock.read() }
    }

    fn await_presentation(&self, surface: &Surface) {
        let is_presented = || {
            let commit = self.watch(surface);
            // With no damage, only a frame callback makes sway start a frame.
            surface.frame();
            surface.wl.commit();
            self.presented(&commit).is_some()
        };
        assert!((0..10).any(|_| is_presented()), "every commit of a new window is discarded");
    }
}

/// The sizes are the scene's, so a configure changes nothing. sway waits for the answer, though.
fn acknowledge_configures(window: &Window) {
    if let Some(xdg_surface::Event::Configure { serial }) = window.client.events(&window.xdg).pop()
    {
        window.xdg.ack_configure(serial);
        window.commit();
    }
}
