//! The composition's shortcuts cannot be seen.

use overplane_tests::client::{Buffer, Layout, Memory, Subsurface, Window};
use overplane_tests::fixture::{Launch, Overplane};
use overplane_tests::picture::{Image, Picture, Rect};

use crate::stage;

/// Four still, translucent sheets over a background that takes turns between two buffers.
struct Stack {
    window: Window,
    backgrounds: [(Image, Buffer); 2],
    sheets: Vec<(Subsurface, Image, (i32, i32))>,
}

impl Stack {
    fn open(overplane: &Overplane, memory: Memory) -> Self {
        let window = Window::showing(&overplane.client(), "stack", &Image::pattern(640, 480, 0));
        let backgrounds = [1, 2].map(|seed| {
            let image = Image::pattern(640, 480, seed);
            let buffer = Buffer::new(&window.client, &image, Layout { memory, ..Layout::OPAQUE });
            (image, buffer)
        });
        let sheet = |index| {
            let (image, at) = (Image::pattern(300, 200, index).translucent(120), (index * 20, 50));
            let surface = window.subsurface(at.0, at.1);
            surface.show_as(&image, Layout { memory, ..Layout::ALPHA });
            (surface, image, at)
        };
        let sheets = (3..7).map(sheet).collect();
        Self { window, backgrounds, sheets }
    }

    /// Returns what the screen must then show.
    fn play(&self, rounds: usize) -> Picture {
        for (_, buffer) in self.backgrounds.iter().cycle().take(rounds * 2) {
            self.window.present(buffer);
        }
        let background = stage::empty().with(&self.backgrounds[1].0, (0, 0));
        self.sheets.iter().fold(background, |picture, (_, image, at)| picture.with(image, *at))
    }
}

#[test]
fn still_sheets_over_a_changing_surface_are_flattened_once_and_again_after_each_change() {
    for memory in [Memory::Sealed, Memory::Unsealed] {
        let overplane = stage::start_with_planes("off");
        let mut stack = Stack::open(&overplane, memory);
        let assert_flattened_once = |stack: &Stack, width: u64| {
            let before = overplane.stats();
            overplane.assert_shows(&stack.play(4));
            let after = overplane.stats();
            let screens = (after.composited_frames - before.composited_frames) * 640 * 480;
            assert_eq!(after.composited_pixels - before.composited_pixels, screens + width * 200);
        };
        assert_flattened_once(&stack, 360);

        stack.sheets[1].1 = Image::pattern(300, 200, 9).translucent(200);
        stack.sheets[1].0.show(&stack.sheets[1].1);
        overplane.assert_shows(&stack.play(0));
        assert_flattened_once(&stack, 360);

        stack.sheets.pop().unwrap().0.hide();
        overplane.assert_shows(&stack.play(0));
        assert_flattened_once(&stack, 340);
    }
}

#[test]
fn a_window_composited_without_alpha_stays_opaque_once_a_plane_lies_under_it() {
    let config = "[[planes.rule]]\nrole = \"subsurface\"\nplacement = \"never\"";
    let overplane = Launch::small().config(config).start();
    let background = Image::pattern(640, 480, 0);
    let window = Window::showing(&overplane.client(), "game", &background);
    let (panel, image) = (window.subsurface(100, 100), Image::pattern(200, 100, 1));
    // Opaque by its region alone: taken for alpha, its fourth bytes would let the game through.
    panel.wl.set_opaque_region(Some(&panel.region(Rect::new(0, 0, 200, 100))));
    let veil = image.translucent(100);
    panel.show(&veil);
    let solid = veil.map(|[red, green, blue, _]| [red, green, blue, 255]);
    let expected = stage::empty().with(&background, (0, 0)).with(&solid, (100, 100));
    overplane.assert_shows(&expected);

    let buffer = Buffer::new(&window.client, &background, Layout::OPAQUE);
    overplane.earn_plane(&window, &buffer, stage::SCREEN);
    let layers = overplane.layers();
    let composition = layers.iter().find(|layer| layer.role == "composition").unwrap();
    assert_eq!(composition.alpha_mode.as_deref(), Some("per-pixel-premultiplied"));
    overplane.assert_shows(&expected);
}
