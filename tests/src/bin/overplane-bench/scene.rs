//! What each scene holds, how it moves, and what the screen must show after any frame.

use overplane_tests::picture::{Image, Picture, Rect};

/// Every texture repeats after this many pixels, across and down.
pub(crate) const TILE: i32 = 256;
const GLYPH: (i32, i32) = (64, 32);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Motion {
    Still,
    /// Every pixel is drawn anew.
    Redrawn,
    /// One more cell of a grid is drawn anew.
    Typed,
    /// A subsurface that its parent moves.
    Slid,
    /// A window that the pointer has grabbed.
    Grabbed,
    Cursor,
}

#[derive(Clone, Copy)]
pub(crate) struct Layer {
    pub rect: Rect,
    pub motion: Motion,
    pub alpha: u8,
    seed: i32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    /// One full-screen window, whose subsurfaces or cursor are the further layers.
    Fullscreen,
    /// A floating window for each layer.
    Desktop,
}

#[derive(Clone)]
pub(crate) struct Scene {
    pub name: &'static str,
    pub screen: Rect,
    pub shape: Shape,
    /// From bottom to top. At most one moves.
    pub layers: Vec<Layer>,
}

/// How far a texture has scrolled by this frame.
pub(crate) fn scroll(frame: i32) -> (i32, i32) {
    (3 * frame, frame)
}

impl Layer {
    fn opaque(rect: Rect, motion: Motion) -> Self {
        Self { rect, motion, alpha: 255, seed: 0 }
    }

    fn translucent(rect: Rect, motion: Motion) -> Self {
        Self { alpha: 128, ..Self::opaque(rect, motion) }
    }

    pub(crate) fn tile(&self) -> Image {
        Image::pattern(TILE, TILE, self.seed).translucent(self.alpha)
    }

    /// The part of the buffer that `frame` draws anew.
    pub(crate) fn damage(&self, frame: i32) -> Rect {
        let (width, height) = self.rect.size();
        if self.motion != Motion::Typed || frame == 0 {
            return Rect::new(0, 0, width, height);
        }
        let (columns, rows) = (width / GLYPH.0, height / GLYPH.1);
        Rect::new(frame % columns * GLYPH.0, frame / columns % rows * GLYPH.1, GLYPH.0, GLYPH.1)
    }

    /// The frames to draw, for a buffer that holds all before `first` to hold `last`.
    pub(crate) fn frames_to_draw(&self, first: i32, last: i32) -> impl Iterator<Item = i32> {
        match self.motion {
            Motion::Typed => first..=last,
            Motion::Redrawn => last..=last,
            _ => 0..=0,
        }
    }

    /// Those that travel go back and forth, at about the speed of a hand.
    pub(crate) fn position(&self, frame: i32) -> (i32, i32) {
        let swing = |way: i32, reach: i32| reach - (way % (2 * reach) - reach).abs();
        match self.motion {
            Motion::Still | Motion::Redrawn | Motion::Typed => self.rect.origin(),
            _ => self.rect.at(swing(8 * frame, 800), swing(3 * frame, 270)),
        }
    }

    fn image(&self, last: i32) -> Image {
        let (tile, (width, height)) = (self.tile(), self.rect.size());
        let mut drawn_in = vec![0; (width * height) as usize];
        for frame in self.frames_to_draw(0, last) {
            self.damage(frame)
                .points()
                .for_each(|(x, y)| drawn_in[(y * width + x) as usize] = frame);
        }
        Image::from_fn(width, height, |x, y| {
            let (right, down) = scroll(drawn_in[(y * width + x) as usize]);
            tile.pixel((x + right) % TILE, (y + down) % TILE)
        })
    }
}

impl Scene {
    fn new(name: &'static str, screen: Rect, shape: Shape, layers: Vec<Layer>) -> Self {
        let layers = layers.into_iter().zip(0..).map(|(layer, seed)| Layer { seed, ..layer });
        Self { name, screen, shape, layers: layers.collect() }
    }

    pub(crate) fn all() -> Vec<Self> {
        use Motion::{Cursor, Grabbed, Redrawn, Slid, Still, Typed};
        let (screen, large) = (Rect::new(0, 0, 1920, 1080), Rect::new(0, 0, 3840, 2160));
        let whole = |motion| Layer::opaque(screen, motion);
        let fullscreen = |name, layers| Self::new(name, screen, Shape::Fullscreen, layers);
        let desktop = |name, count, top: Layer| {
            let below = (1..count).map(|index| Layer::opaque(scattered(index, screen), Still));
            Self::new(name, screen, Shape::Desktop, below.chain([top]).collect())
        };
        let pane = |at| Layer::translucent(Rect::new(35 + 150 * at, 30 + 60 * at, 800, 600), Still);
        let small = |motion| Layer::opaque(Rect::new(400, 300, 320, 240), motion);
        let dragged = |motion| Layer::opaque(Rect::new(100, 100, 800, 600), motion);
        let arrow = Layer::translucent(Rect::new(500, 400, 32, 32), Cursor);
        let controls = Self::controls(screen);
        vec![
            fullscreen("full", vec![whole(Redrawn)]),
            fullscreen("video", controls.layers[..2].to_vec()),
            controls,
            fullscreen("typing", vec![whole(Typed)]),
            fullscreen("stack", [whole(Redrawn)].into_iter().chain((0..8).map(pane)).collect()),
            Self::new("4k", large, Shape::Fullscreen, vec![Layer::opaque(large, Redrawn)]),
            desktop("windows-20", 20, small(Redrawn)),
            desktop("windows-200", 200, small(Redrawn)),
            fullscreen("drag", vec![whole(Still), dragged(Slid)]),
            desktop("grab", 20, dragged(Grabbed)),
            fullscreen("cursor", vec![whole(Still), arrow]),
            desktop("still", 200, small(Still)),
        ]
    }

    /// A video of two thirds of the screen each way, with a bar over its lower edge.
    pub(crate) fn controls(screen: Rect) -> Self {
        let (x, y) = (screen.width / 6, screen.height / 6);
        let video = Rect::new(x, y, screen.width - 2 * x, screen.height - 2 * y);
        let bar = Rect::new(x, y + video.height * 7 / 8, video.width, video.height / 8);
        let layers = vec![
            Layer::opaque(screen, Motion::Still),
            Layer::opaque(video, Motion::Redrawn),
            Layer::translucent(bar, Motion::Still),
        ];
        Self::new("controls", screen, Shape::Fullscreen, layers)
    }

    /// The index of the layer that moves.
    pub(crate) fn actor(&self) -> Option<usize> {
        self.layers.iter().position(|layer| layer.motion != Motion::Still)
    }

    pub(crate) fn has(&self, motion: Motion) -> bool {
        self.layers.iter().any(|layer| layer.motion == motion)
    }

    pub(crate) fn picture(&self, frame: i32) -> Picture {
        let empty = Picture::black(self.screen.width, self.screen.height);
        (self.layers.iter())
            .fold(empty, |below, layer| below.with(&layer.image(frame), layer.position(frame)))
    }
}

/// Windows spread evenly over the screen, overlapping as they come.
fn scattered(index: i32, screen: Rect) -> Rect {
    let (width, height) = (240, 160);
    let (x, y) = (index * 1268 % (screen.width - width), index * 523 % (screen.height - height));
    Rect::new(x, y, width, height)
}
