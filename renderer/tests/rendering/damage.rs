//! Only what is damaged is drawn or uploaded.

use overplane_pixels::{Blend, Format, Rect, Region, Size, Space, View};
use overplane_renderer::Layer;

use crate::picture::{Picture, TRANSPARENT, has, over};
use crate::rig::{Canvas, NOWHERE, argb_memory, plain, texture_of, validated};

pub(crate) const SIZE: Size = Size::new(37, 29);

pub(crate) fn random_rect<S: Space>(rng: &mut fastrand::Rng) -> Rect<S> {
    Rect::new(rng.i32(-8..36), rng.i32(-8..28), rng.u32(..25), rng.u32(..25))
}

pub(crate) fn random_region<S: Space>(rng: &mut fastrand::Rng) -> Region<S> {
    (0..rng.u32(..5)).map(|_| random_rect(rng)).collect()
}

#[test]
fn pixels_outside_the_damage_keep_their_values() {
    let damage = Region::from_iter([Rect::new(-3, 1, 9, 7), Rect::new(20, 15, 5, 50)]);
    validated(|renderer| {
        let (old, new) = (Picture::noise(SIZE, 1), Picture::translucent_noise(SIZE, 2));
        let [first, second] = [&old, &new].map(|p| texture_of(renderer, p, Format::Argb8888));
        for (kind, canvas) in Canvas::of_each_kind(renderer, SIZE) {
            canvas.draw(renderer, &[plain(&first, Blend::OPAQUE)]);
            let layers = [plain(&second, Blend::PREMULTIPLIED)];
            canvas.redraw(renderer, &layers, &NOWHERE).assert_matches(&old, 0.0, kind);
            let picture = canvas.redraw(renderer, &layers, &damage);
            picture.assert_matches(&old.patched(&damage, &new), 0.0, kind);
        }
    });
}

#[test]
pub(crate) fn random_stacks_under_random_damage_match_painting_every_layer() {
    let mut rng = fastrand::Rng::with_seed(7);
    validated(|renderer| {
        let image = Picture::translucent_noise(Size::new(25, 25), 3);
        let texture = &texture_of(renderer, &image, Format::Argb8888);
        let canvas = Canvas::direct(renderer, SIZE);
        let mut shown = canvas.draw(renderer, &[]);
        for round in 0..100 {
            let regions = [(); 5].map(|()| random_region(&mut rng));
            let mut painted = Picture::from_fn(SIZE, |_, _| TRANSPARENT);
            let layers = regions.each_ref().map(|region| {
                let (kind, dst) = (rng.u32(..6), random_rect(&mut rng));
                let covered = if kind < 3 { region.clone() } else { dst.into() };
                painted = Picture::from_fn(SIZE, |x, y| {
                    let texel = || image.at(x - dst.left(), y - dst.top());
                    match kind {
                        _ if !has(&covered, x, y) => painted.at(x, y),
                        0 => TRANSPARENT,
                        1 => [255.0, 0.0, 51.0, 255.0],
                        2 => over([0.0, 102.0, 0.0, 102.0], painted.at(x, y)),
                        _ if has(region, x, y) => [texel()[0], texel()[1], texel()[2], 255.0],
                        _ => over(texel(), painted.at(x, y)),
                    }
                });
                let (view, blend) = (View::unscaled(dst), Blend::PREMULTIPLIED);
                match kind {
                    0 => Layer::Hole { region },
                    1 => Layer::Fill { region, color: [1.0, 0.0, 0.2, 1.0] },
                    2 => Layer::Fill { region, color: [0.0, 0.4, 0.0, 0.4] },
                    _ => Layer::Image { texture, view, blend, opaque: region },
                }
            });
            let damage = random_region(&mut rng);
            let expected = shown.patched(&damage, &painted);
            shown = canvas.redraw(renderer, &layers, &damage);
            shown.assert_matches(&expected, 2.0, &format!("round {round}"));
        }
    });
}

#[test]
fn uploads_change_only_their_regions_and_the_last_one_wins() {
    let mut rng = fastrand::Rng::with_seed(8);
    validated(|renderer| {
        let canvas = Canvas::copied(renderer, SIZE);
        for format in [Format::Xbgr8888, Format::Rgb565] {
            let texture = renderer.create_texture(SIZE, format).unwrap();
            let mut expected = Picture::from_fn(SIZE, |_, _| [0.0, 0.0, 0.0, 255.0]);
            for _ in 0..10 {
                for _ in 0..3 {
                    let buffer = Picture::noise(SIZE, rng.u64(..)).encode(format);
                    let region = random_region(&mut rng);
                    renderer.upload(&texture, &buffer, &region).unwrap();
                    expected = expected.patched(&region, &Picture::decode(&buffer));
                    // The buffer is the caller's again at once.
                    Picture::noise(SIZE, 0).store_in(&buffer);
                }
                let picture = canvas.draw(renderer, &[plain(&texture, Blend::OPAQUE)]);
                let rounding = if format == Format::Rgb565 { 1.0 } else { 0.0 };
                picture.assert_matches(&expected, rounding, &format.to_string());
            }
        }
    });
}

#[test]
fn a_new_texture_shows_nothing_of_an_old_one() {
    validated(|renderer| {
        let canvas = Canvas::copied(renderer, SIZE);
        let old = texture_of(renderer, &Picture::noise(SIZE, 4), Format::Argb8888);
        canvas.draw(renderer, &[plain(&old, Blend::OPAQUE)]);
        drop(old);
        let new = renderer.create_texture(SIZE, Format::Argb8888).unwrap();
        let picture = canvas.draw(renderer, &[plain(&new, Blend::PREMULTIPLIED)]);
        picture.assert_matches(&Picture::from_fn(SIZE, |_, _| TRANSPARENT), 0.0, "new");
    });
}

#[test]
fn an_upload_follows_the_offset_and_stride_of_its_buffer() {
    validated(|renderer| {
        let (canvas, image) = (Canvas::copied(renderer, SIZE), Picture::noise(SIZE, 5));
        let padded = argb_memory(SIZE, 3, 157, 8192);
        image.store_in(&padded);
        let texture = renderer.create_texture(SIZE, Format::Argb8888).unwrap();
        let everywhere = Rect::from_edges(i32::MIN, i32::MIN, i32::MAX, i32::MAX);
        renderer.upload(&texture, &padded, &everywhere.into()).unwrap();
        let picture = canvas.draw(renderer, &[plain(&texture, Blend::OPAQUE)]);
        picture.assert_matches(&image, 0.0, "padded");
    });
}
