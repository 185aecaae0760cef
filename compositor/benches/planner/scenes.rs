//! Seeded scenes: desktops, players and jumbles of up to six layers, and crowds of any number.

use crate::planner::{Access, Activity, Candidate, LayerId};
use fastrand::Rng;
use overplane_config::LayerPolicy;
use overplane_pixels::{
    AlphaMode, Blend, Format, Modifier, Offset, Opacity, Rect, Region, Screen, Size, Transform,
    View,
};

const MAX_LAYERS: usize = 6;
/// The width of the translucent border around a window that draws its own shadow.
const SHADOW: i32 = 16;

#[derive(Clone, Copy)]
enum Surface {
    Opaque,
    Shadowed,
    Translucent,
    Faded,
}

pub(crate) struct Scenes {
    rng: Rng,
    screen: Rect<Screen>,
    next_id: u64,
}

impl Scenes {
    pub(crate) fn new(seed: u64, screen: Rect<Screen>) -> Self {
        Self { rng: Rng::with_seed(seed), screen, next_id: 0 }
    }

    /// A desktop, a player or a jumble, half of the time with a cursor.
    pub(crate) fn small(&mut self) -> Vec<Candidate> {
        let cursor = self.rng.bool().then(|| self.cursor());
        let count = self.rng.usize(2..=MAX_LAYERS - usize::from(cursor.is_some()));
        let mut layers = match self.rng.u8(..3) {
            0 => self.desktop(count),
            1 => self.player(count),
            _ => (0..count).map(|_| self.oddity()).collect(),
        };
        layers.extend(cursor);
        layers
    }

    /// Opens, closes, raises, moves or resizes a layer, or has it start or stop drawing.
    pub(crate) fn change(&mut self, layers: &mut Vec<Candidate>) {
        let top = layers.iter().filter(|layer| !layer.is_cursor).count();
        let at = self.rng.usize(..top);
        match self.rng.u8(..6) {
            0 if layers.len() < MAX_LAYERS => layers.insert(top, self.window()),
            0 | 1 => drop(layers.remove(at)),
            2 if at + 1 < top => layers[at..top].rotate_left(1),
            2 | 3 => {
                let by = Offset::new(self.rng.i32(1..200), self.rng.i32(-200..200));
                layers[at].view.dst = layers[at].view.dst.translated(by);
                layers[at].opaque = layers[at].opaque.translated(by);
            }
            4 => {
                let Candidate { id, activity, .. } = layers[at];
                layers[at] = Candidate { id, activity, ..self.window() };
            }
            _ if layers[at].activity == Activity::default() => layers[at].activity = self.busy(),
            _ => layers[at].activity = Activity::default(),
        }
    }

    /// A wallpaper, a cursor, and windows that shrink as they grow in number, so that most show.
    /// Every fourth is busy.
    pub(crate) fn crowd(&mut self, count: usize) -> Vec<Candidate> {
        let side = 100.0 / (count as f32).sqrt();
        let mut layers = vec![self.layer(self.screen, Surface::Opaque)];
        for index in 2..count {
            let (dst, surface) =
                (self.place((side * 0.5) as u32, (side * 1.5) as u32), self.surface());
            let activity = if index % 4 == 0 { self.busy() } else { Activity::default() };
            layers.push(Candidate { activity, ..self.layer(dst, surface) });
        }
        layers.push(self.cursor());
        layers
    }

    fn desktop(&mut self, count: usize) -> Vec<Candidate> {
        let mut layers = vec![self.layer(self.screen, Surface::Opaque)];
        let has_bar = count > 2 && self.rng.bool();
        layers.extend((1 + usize::from(has_bar)..count).map(|_| self.window()));
        if has_bar {
            layers.push(self.layer(Rect::new(0, 0, self.screen.width(), 32), Surface::Translucent));
        }
        layers
    }

    /// A video that fills the screen or lies on a page, mostly under controls and subtitles.
    fn player(&mut self, count: usize) -> Vec<Candidate> {
        let (mut layers, mut dst) = (Vec::new(), self.screen);
        if self.rng.bool() {
            layers.push(self.layer(self.screen, Surface::Opaque));
            dst = self.place(40, 90);
        }
        let mut video = self.layer(dst, Surface::Opaque);
        video.size = self.pick(&[
            dst.size(),
            Size::new(1280, 720),
            Size::new(1920, 1080),
            Size::new(3840, 2160),
        ]);
        video.view.src = Rect::of_size(video.size).into();
        video.activity = Activity { damaged_fraction: 1.0, moves_per_second: 0.0, ..self.busy() };
        layers.push(video);
        let shows_controls = self.rng.u8(..5) > 0;
        while shows_controls && layers.len() < count {
            let dst = self.place(5, 40);
            let activity = self.busy_one_in(4);
            layers.push(Candidate { activity, ..self.layer(dst, Surface::Translucent) });
        }
        layers
    }

    fn window(&mut self) -> Candidate {
        let (dst, surface) = (self.place(15, 70), self.surface());
        Candidate { activity: self.busy_one_in(2), ..self.layer(dst, surface) }
    }

    /// A layer of any size, which may be scaled, cropped, turned or partly off the screen.
    fn oddity(&mut self) -> Candidate {
        let (mut dst, surface) = (self.place(2, 100), self.surface());
        if self.rng.u8(..4) == 0 {
            dst = dst.translated(Offset::new(self.rng.i32(-400..400), self.rng.i32(-300..300)));
        }
        let mut layer = self.layer(dst, surface);
        if self.rng.u8(..5) == 0 {
            layer.view.transform = self.pick(&Transform::ALL[1..]);
        }
        let scale = self.pick(&[1.0, 1.0, 1.0, 1.0, 1.0, 0.25, 0.5, 0.8, 2.0, 3.5]);
        let turned = layer.view.transform.apply_to_size(dst.size());
        let [width, height] =
            [turned.width, turned.height].map(|side| (side as f32 * scale) as u32);
        let margin = self.pick(&[0, 0, 0, 7, 64]);
        layer.size = Size::new(width + 2 * margin, height + 2 * margin);
        layer.view.src = Rect::new(margin as i32, margin as i32, width, height).into();
        if layer.format == Format::Xrgb8888 && self.rng.u8(..4) == 0 {
            layer.format = self.pick(&[Format::Rgb565, Format::Xbgr8888, Format::Xrgb2101010]);
        }
        if self.rng.u8(..10) == 0 {
            layer.access = Access::Unavailable;
        }
        Candidate { activity: self.busy_one_in(2), ..layer }
    }

    fn cursor(&mut self) -> Candidate {
        let (side, spot) = (self.pick(&[24, 24, 48, 96]), self.place(1, 1));
        let layer =
            self.layer(Rect::new(spot.left(), spot.top(), side, side), Surface::Translucent);
        let moves_per_second = self.pick(&[0.0, 60.0, 60.0]);
        let activity = Activity { moves_per_second, ..Activity::default() };
        Candidate { is_cursor: true, access: Access::Copy, activity, ..layer }
    }

    fn layer(&mut self, dst: Rect<Screen>, surface: Surface) -> Candidate {
        let (left, top, right, bottom) = (dst.left(), dst.top(), dst.right(), dst.bottom());
        let inside = Rect::from_edges(left + SHADOW, top + SHADOW, right - SHADOW, bottom - SHADOW);
        let faded = Blend::new(AlphaMode::PerPixelPremultiplied, Opacity(0xc000));
        let (format, blend, opaque) = match surface {
            Surface::Opaque => (Format::Xrgb8888, Blend::OPAQUE, dst.into()),
            Surface::Shadowed => (Format::Argb8888, Blend::PREMULTIPLIED, inside.into()),
            Surface::Translucent => (Format::Argb8888, Blend::PREMULTIPLIED, Region::new()),
            Surface::Faded => (Format::Argb8888, faded, Region::new()),
        };
        self.next_id += 1;
        Candidate {
            id: LayerId(self.next_id),
            size: dst.size(),
            format,
            modifier: Modifier::Linear,
            view: View::unscaled(dst),
            blend,
            opaque,
            is_cursor: false,
            access: self.pick(&[Access::Direct, Access::Direct, Access::Copy]),
            activity: Activity::default(),
            is_shm: true,
            policy: LayerPolicy::default(),
        }
    }

    fn surface(&mut self) -> Surface {
        use Surface::{Faded, Opaque, Shadowed, Translucent};
        self.pick(&[Opaque, Opaque, Opaque, Shadowed, Shadowed, Translucent, Translucent, Faded])
    }

    /// Somewhere on the screen, with each side between these percentages of the screen's.
    fn place(&mut self, least: u32, most: u32) -> Rect<Screen> {
        let [(x, width), (y, height)] = [self.screen.width(), self.screen.height()].map(|whole| {
            let side = self.rng.u32(whole * least / 100..=whole * most / 100);
            (self.rng.u32(..=whole - side) as i32, side)
        });
        Rect::new(x, y, width, height)
    }

    fn busy(&mut self) -> Activity {
        Activity {
            updates_per_second: self.pick(&[15.0, 24.0, 30.0, 60.0, 60.0]),
            damaged_fraction: self.pick(&[0.02, 0.3, 1.0, 1.0]),
            moves_per_second: if self.rng.u8(..10) == 0 { 60.0 } else { 0.0 },
        }
    }

    fn busy_one_in(&mut self, odds: u8) -> Activity {
        if self.rng.u8(..odds) == 0 { self.busy() } else { Activity::default() }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }
}
