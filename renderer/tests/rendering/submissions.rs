//! Work in flight: its order, its events, and what it keeps alive.

use std::sync::Arc;

use overplane_pixels::{Blend, Format, Rect, Region, Size};
use overplane_renderer::Renderer;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use crate::picture::Picture;
use crate::rig::{Canvas, plain, texture_of, validated, whole};

const SIZE: Size = Size::new(40, 24);

fn becomes_readable(renderer: &Renderer, seconds: i64) -> bool {
    let timeout = Timespec { tv_sec: seconds, tv_nsec: 0 };
    poll(&mut [PollFd::new(renderer, PollFlags::IN)], Some(&timeout)).unwrap() == 1
}

#[test]
fn the_descriptor_is_readable_from_a_finish_until_the_next_poll() {
    validated(|renderer| {
        let (canvas, image) = (Canvas::copied(renderer, SIZE), Picture::noise(SIZE, 1));
        let texture = texture_of(renderer, &image, Format::Xrgb8888);
        assert!(!becomes_readable(renderer, 0));
        let layers = [plain(&texture, Blend::OPAQUE)];
        let submission = renderer.render(&canvas.target, &layers, &whole(SIZE)).unwrap();
        assert!(becomes_readable(renderer, 60));
        assert!(!renderer.is_finished(submission));
        renderer.poll().unwrap();
        assert!(renderer.is_finished(submission));
        assert!(!becomes_readable(renderer, 0));
        Picture::decode(&canvas.memory).assert_matches(&image, 0.0, "polled");
    });
}

#[test]
fn frames_in_flight_each_show_the_upload_before_them_and_finish_in_order() {
    validated(|renderer| {
        for (kind, canvas) in Canvas::of_each_kind(renderer, SIZE) {
            let texture = renderer.create_texture(SIZE, Format::Xrgb8888).unwrap();
            let mut expected = canvas.draw(renderer, &[]);
            let mut submissions = Vec::new();
            for step in 0..12 {
                let image = Picture::noise(SIZE, step as u64);
                renderer.upload(&texture, &image.encode(Format::Xrgb8888), &whole(SIZE)).unwrap();
                let damage = Region::from(Rect::new(step * 3, step, 9, 12));
                let layers = [plain(&texture, Blend::OPAQUE)];
                submissions.push(renderer.render(&canvas.target, &layers, &damage).unwrap());
                expected = expected.patched(&damage, &image);
            }
            assert!(submissions.is_sorted_by(|earlier, later| earlier < later));
            while !renderer.is_finished(submissions[11]) {
                assert!(becomes_readable(renderer, 60));
                renderer.poll().unwrap();
                assert!(submissions.is_sorted_by_key(|&each| !renderer.is_finished(each)));
            }
            Picture::decode(&canvas.memory).assert_matches(&expected, 0.0, kind);
        }
    });
}

#[test]
fn textures_and_targets_dropped_in_flight_last_until_the_frame_finishes() {
    validated(|renderer| {
        for (kind, Canvas { target, memory }) in Canvas::of_each_kind(renderer, SIZE) {
            let image = Picture::noise(SIZE, 2);
            drop(texture_of(renderer, &Picture::noise(SIZE, 3), Format::Xrgb8888));
            let texture = texture_of(renderer, &image, Format::Xrgb8888);
            let layers = [plain(&texture, Blend::OPAQUE)];
            let submission = renderer.render(&target, &layers, &whole(SIZE)).unwrap();
            drop((texture, target));
            assert!(Arc::strong_count(memory.mapping()) > 1);
            renderer.wait(submission).unwrap();
            assert_eq!(Arc::strong_count(memory.mapping()), 1);
            Picture::decode(&memory).assert_matches(&image, 0.0, kind);
        }
    });
}

#[test]
fn the_renderer_may_go_first_with_work_in_flight() {
    validated(|renderer| {
        let (canvas, image) = (Canvas::direct(renderer, SIZE), Picture::noise(SIZE, 4));
        let drawn = texture_of(renderer, &image, Format::Xrgb8888);
        renderer.render(&canvas.target, &[plain(&drawn, Blend::OPAQUE)], &whole(SIZE)).unwrap();
        (canvas, drawn, texture_of(renderer, &image, Format::Argb8888))
    });
}

#[test]
fn uploads_that_no_render_follows_are_submitted_before_they_pile_up() {
    validated(|renderer| {
        let size = Size::new(2, 2);
        let images: Vec<_> = (0..300).map(|seed| Picture::noise(size, seed)).collect();
        let textures: Vec<_> =
            images.iter().map(|image| texture_of(renderer, image, Format::Xrgb8888)).collect();
        assert!(becomes_readable(renderer, 60));
        let canvas = Canvas::copied(renderer, size);
        for (image, texture) in images.iter().zip(&textures).step_by(23) {
            let picture = canvas.draw(renderer, &[plain(texture, Blend::OPAQUE)]);
            picture.assert_matches(image, 0.0, "one of many");
        }
    });
}

#[test]
fn a_frame_that_only_clears_may_follow_an_upload_that_fills_its_staging_buffer() {
    validated(|renderer| {
        let canvas = Canvas::copied(renderer, SIZE);
        texture_of(renderer, &Picture::noise(Size::new(256, 256), 1), Format::Xrgb8888);
        let after_upload = canvas.draw(renderer, &[]);
        after_upload.assert_matches(&canvas.draw(renderer, &[]), 0.0, "cleared");
    });
}
