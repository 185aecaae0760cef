//! Linked memory, pasting and targets in textures give the pixels that plain drawing does.

use overplane_pixels::{Blend, Format, HostBuffer, Rect, Size, Transform, View};
use overplane_renderer::{Error, HostPixels, Layer, Renderer};

use crate::damage::{SIZE, random_rect, random_region};
use crate::picture::{Picture, TRANSPARENT, over};
use crate::rig::{Canvas, NOWHERE, argb_memory, plain, texture_of, validated, whole};

/// Links where the device can, as a CPU driver must, and uploads otherwise.
fn in_place(renderer: &Renderer, buffer: &HostBuffer) -> Option<HostPixels> {
    let pixels = renderer.import_host_pixels(buffer).ok();
    assert_eq!(pixels.is_some(), renderer.is_software());
    pixels
}

fn opaque(picture: &Picture) -> Picture {
    Picture::from_fn(picture.size, |x, y| {
        let [red, green, blue, _] = picture.at(x, y);
        [red, green, blue, 255.0]
    })
}

#[test]
fn links_and_uploads_in_any_order_show_the_latest_pixels_however_they_are_drawn() {
    let mut rng = fastrand::Rng::with_seed(11);
    validated(|renderer| {
        let texture = renderer.create_texture(SIZE, Format::Argb8888).unwrap();
        let mut content = Picture::from_fn(SIZE, |_, _| TRANSPARENT);
        for (kind, canvas) in Canvas::of_each_kind(renderer, SIZE) {
            let mut shown = canvas.draw(renderer, &[]);
            for round in 0..100 {
                let changed = random_region(&mut rng);
                content = content.patched(&changed, &Picture::translucent_noise(SIZE, round));
                let buffer = argb_memory(SIZE, 4100, 160, 4100 + 160 * SIZE.height as usize);
                content.store_in(&buffer);
                let linked = in_place(renderer, &buffer).filter(|_| rng.u32(..4) > 0);
                match &linked {
                    Some(pixels) => renderer.link(&texture, pixels, &changed).unwrap(),
                    None => renderer.upload(&texture, &buffer, &changed).unwrap(),
                }
                let mut view = View::unscaled(Rect::of_size(SIZE));
                let (blend, expected) = match rng.u32(..3) {
                    0 => (Blend::PREMULTIPLIED, content.clone()),
                    1 => (Blend::OPAQUE, opaque(&content)),
                    _ => {
                        view.transform = Transform::Rotate180;
                        let (right, bottom) = (SIZE.width as i32 - 1, SIZE.height as i32 - 1);
                        let turned =
                            Picture::from_fn(SIZE, |x, y| content.at(right - x, bottom - y));
                        (Blend::PREMULTIPLIED, turned)
                    }
                };
                let damage = random_region(&mut rng);
                let layers = [Layer::Image { texture: &texture, view, blend, opaque: &NOWHERE }];
                let expected = shown.patched(&damage, &expected);
                shown = canvas.redraw(renderer, &layers, &damage);
                shown.assert_matches(&expected, 0.0, &format!("{kind}, round {round}"));
            }
        }
    });
}

#[test]
fn a_render_without_alpha_has_the_colours_of_one_with_it() {
    let mut rng = fastrand::Rng::with_seed(12);
    validated(|renderer| {
        let size = Size::new(30, 30);
        let formats = [Format::Argb8888, Format::Xrgb8888, Format::Xbgr8888];
        let textures = formats
            .map(|format| texture_of(renderer, &Picture::translucent_noise(size, 1), format));
        let [with, without] = [(); 2].map(|()| Canvas::direct(renderer, SIZE));
        for round in 0..100 {
            let regions = [(); 4].map(|()| random_region(&mut rng));
            let layers = regions.each_ref().map(|opaque| {
                let dst = random_rect(&mut rng);
                // Some sources reach past their texture, whose edge is then repeated.
                let src = Rect::new(rng.i32(0..9), rng.i32(0..9), dst.width(), dst.height());
                let view = View { src: src.into(), dst, transform: Transform::Identity };
                let blend = if rng.bool() { Blend::OPAQUE } else { Blend::PREMULTIPLIED };
                Layer::Image { texture: &textures[rng.usize(..3)], view, blend, opaque }
            });
            let expected = opaque(&with.draw(renderer, &layers));
            let done = renderer.render_without_alpha(&without.target, &layers, &whole(SIZE));
            renderer.wait(done.unwrap()).unwrap();
            let found = opaque(&Picture::decode(&without.memory));
            found.assert_matches(&expected, 0.0, &format!("round {round}"));
        }
    });
}

#[test]
fn layers_drawn_into_a_texture_blend_as_they_would_one_by_one() {
    validated(|renderer| {
        let pictures = [1, 2, 3].map(|seed| Picture::translucent_noise(SIZE, seed));
        let [a, b, c] = pictures.each_ref().map(|it| texture_of(renderer, it, Format::Argb8888));
        let [a, b, c] = [&a, &b, &c].map(|texture| plain(texture, Blend::PREMULTIPLIED));
        let (target, texture) = renderer.target_in_texture(SIZE).unwrap();
        let sheet = plain(&texture, Blend::PREMULTIPLIED);
        let canvas = Canvas::direct(renderer, SIZE);
        for (upper, order) in [([b, c], [0, 1, 2]), ([c, b], [0, 2, 1])] {
            renderer.render(&target, &upper, &whole(SIZE)).unwrap();
            let expected = Picture::from_fn(SIZE, |x, y| {
                order
                    .iter()
                    .fold(TRANSPARENT, |below, &index| over(pictures[index].at(x, y), below))
            });
            canvas.draw(renderer, &[a, sheet]).assert_matches(&expected, 2.0, "sheet");
        }
        let refusal = renderer.render(&target, &[sheet], &whole(SIZE));
        assert!(matches!(refusal, Err(Error::Feedback)));
    });
}

#[test]
fn memory_that_is_not_whole_pixels_or_does_not_fit_the_texture_is_refused() {
    validated(|renderer| {
        for (offset, stride) in [(2, 160), (0, 157)] {
            let refusal = renderer.import_host_pixels(&argb_memory(SIZE, offset, stride, 8192));
            assert!(refusal.unwrap_err().to_string().contains("not whole pixels"));
        }
        let texture = renderer.create_texture(Size::new(40, 40), Format::Argb8888).unwrap();
        let buffer = argb_memory(SIZE, 0, 160, 8192);
        let refusal = match in_place(renderer, &buffer) {
            Some(pixels) => renderer.link(&texture, &pixels, &whole(SIZE)),
            None => renderer.upload(&texture, &buffer, &whole(SIZE)),
        };
        assert!(matches!(refusal, Err(Error::UploadMismatch { .. })));
    });
}
