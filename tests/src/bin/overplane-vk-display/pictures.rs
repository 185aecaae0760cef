//! Scenarios that are judged by their pixels, which must be exact.

use std::thread;

use ash::khr;
use ash::vk::{self, DisplayPlaneAlphaFlagsKHR as Alpha, SurfaceTransformFlagsKHR as Turn};
use overplane_tests::picture::{Image, Picture, Rect};

use crate::chain::{Chain, draw_and_present, placing, plain_plane, scanout};
use crate::gpu::Gpu;

const SIZE: (u32, u32) = (320, 240);
const SCREEN: Rect = Rect::new(0, 0, 320, 240);
const CONNECTOR: &str = "HDMI-A-1";
/// With an alpha of a fifth, these blend twice over to whole numbers.
const COLORS: [[u8; 3]; 4] = [[250, 0, 0], [0, 250, 125], [0, 125, 250], [125, 250, 0]];
const FIFTH: u8 = 51;

pub(crate) fn assert_exactly(found: &Picture, expected: &Picture, case: &str) {
    found.assert_matches(expected, case);
    for (x, y) in expected.bounds().points() {
        assert_eq!(found.pixel(x, y), expected.pixel(x, y), "{case}: at {x}, {y}");
    }
}

/// The colours at the top left, top right, bottom left and bottom right.
pub(crate) fn quarters(width: i32, height: i32, order: [usize; 4]) -> Image {
    Image::from_fn(width, height, |x, y| {
        let [red, green, blue] =
            COLORS[order[usize::from(x >= width / 2) + 2 * usize::from(y >= height / 2)]];
        [red, green, blue, 255]
    })
}

pub(crate) fn three_planes(gpu: &Gpu) {
    let display = gpu.all_displays()[0];
    assert_eq!(display.plane_reorder_possible, vk::TRUE);
    let mode = gpu.create_mode(display.display, SIZE).unwrap();
    let (background, upright) = (quarters(320, 240, [3, 2, 1, 0]), [0, 1, 2, 3]);
    let primary = Chain::new(gpu, &plain_plane(gpu, mode, 0, SIZE).plane_stack_index(0));
    primary.show(&background, None).unwrap();

    for alpha in [Alpha::OPAQUE, Alpha::GLOBAL, Alpha::PER_PIXEL, Alpha::PER_PIXEL_PREMULTIPLIED] {
        // Modes that ignore the alpha channel get one too.
        let stored = |image: Image| match alpha {
            Alpha::PER_PIXEL_PREMULTIPLIED => image.translucent(FIFTH),
            _ => image.map(|[red, green, blue, _]| [red, green, blue, FIFTH]),
        };
        let seen =
            |image: Image| if alpha == Alpha::OPAQUE { image } else { image.translucent(FIFTH) };
        for [turned_at, halved_at] in [[1, 2], [2, 1]] {
            let overlay = |plane, size, stack_index| {
                // SAFETY: the mode and the plane are the physical device's.
                let known = unsafe {
                    gpu.displays.get_display_plane_capabilities(gpu.physical, mode, plane)
                };
                assert!(known.unwrap().supported_alpha.contains(alpha));
                plain_plane(gpu, mode, plane, size)
                    .plane_stack_index(stack_index)
                    .alpha_mode(alpha)
                    .global_alpha(0.2)
            };
            let turned =
                Chain::new(gpu, &overlay(1, (120, 80), turned_at).transform(Turn::ROTATE_90));
            let place = placing(Rect::new(0, 0, 120, 80), Rect::new(100, 60, 80, 120));
            turned.show(&stored(quarters(120, 80, upright)), Some(place)).unwrap();
            let halved = Chain::new(gpu, &overlay(2, (240, 200), halved_at));
            let place = placing(Rect::new(20, 20, 200, 160), Rect::new(130, 90, 100, 80));
            halved.show(&stored(quarters(240, 200, upright)), Some(place)).unwrap();

            // A clockwise turn brings the bottom left corner to the top left.
            let mut above = [
                (quarters(80, 120, [2, 0, 3, 1]), (100, 60)),
                (quarters(100, 80, upright), (130, 90)),
            ];
            if turned_at > halved_at {
                above.reverse();
            }
            let below = Picture::black(320, 240).with(&background, (0, 0));
            let expected = above
                .into_iter()
                .fold(below, |picture, (image, at)| picture.with(&seen(image), at));
            assert_exactly(
                &scanout(CONNECTOR),
                &expected,
                &format!("{alpha:?}, turned at {turned_at}"),
            );
        }
    }
    primary.show(&background, None).unwrap();
    assert_exactly(
        &scanout(CONNECTOR),
        &Picture::black(320, 240).with(&background, (0, 0)),
        "alone",
    );
}

/// On a card with two displays.
pub(crate) fn shared_swapchains(gpu: &Gpu) {
    let displays = gpu.all_displays();
    let chain_on = |index: usize, size| {
        let display = displays[index].display;
        let mode = gpu.create_mode(display, SIZE).unwrap();
        Chain::on_plane(gpu, &plain_plane(gpu, mode, index as u32, size))
    };
    let calls = khr::display_swapchain::Device::new(&gpu.instance, &gpu.device);
    // SAFETY: each info follows its surface's answers.
    let share =
        |a: &Chain, b: &Chain| unsafe { calls.create_shared_swapchains(&[a.info, b.info], None) };
    let (mut left, mut right) = (chain_on(0, SIZE), chain_on(1, SIZE));
    assert_eq!(
        share(&left, &chain_on(1, (64, 64))),
        Err(vk::Result::ERROR_INCOMPATIBLE_DISPLAY_KHR)
    );
    [left.swapchain, right.swapchain] = share(&left, &right).unwrap()[..].try_into().unwrap();
    assert_eq!(left.images().len(), right.images().len());

    for round in 0..5 {
        let (image, index) =
            (quarters(320, 240, [round % 4, 1, 2, 0]), left.acquire(u64::MAX).unwrap());
        assert_eq!(right.acquire(u64::MAX), Ok(index));
        let drawing = (&left, left.images()[index as usize], &image);
        draw_and_present(gpu, &[drawing], &[(&left, index), (&right, index)], None).unwrap();
        for connector in ["DP-1", "DP-2"] {
            assert_exactly(
                &scanout(connector),
                &Picture::black(320, 240).with(&image, (0, 0)),
                connector,
            );
        }
    }
    drop(left);
    let image = quarters(320, 240, [3, 3, 0, 0]);
    right.show(&image, None).unwrap();
    assert_exactly(
        &scanout("DP-2"),
        &Picture::black(320, 240).with(&image, (0, 0)),
        "the one left",
    );
}

pub(crate) fn threads(gpu: &Gpu) {
    let mode = gpu.create_mode(gpu.all_displays()[0].display, SIZE).unwrap();
    let strip = |plane: u32| Rect::new(0, plane as i32 * 80, 320, 80);
    let last = |plane: u32| quarters(320, 80, [plane as usize, 3, 3, 0]);
    let play = |plane: u32| {
        let mut chain = Chain::on_plane(
            gpu,
            &plain_plane(gpu, mode, plane, (320, 80)).plane_stack_index(plane),
        );
        if plane == 2 {
            chain.info.present_mode = vk::PresentModeKHR::MAILBOX;
        }
        let (chain, place) = (chain.created(), Some(placing(strip(0), strip(plane))));
        (0..20)
            .for_each(|round| chain.show(&quarters(320, 80, [round % 4, 0, 1, 2]), place).unwrap());
        chain.show(&last(plane), place).unwrap();
        chain
    };
    let _chains = thread::scope(|scope| {
        [0, 1, 2].map(|plane| scope.spawn(move || play(plane))).map(|it| it.join().unwrap())
    });
    let expected = (0..3).fold(Picture::black(320, 240), |picture, plane| {
        picture.with(&last(plane), strip(plane).origin())
    });
    assert_exactly(&scanout(CONNECTOR), &expected, "after three threads");
}

/// Draws through an image of its own in the swapchain's memory.
pub(crate) fn alias(gpu: &Gpu) {
    let mode = gpu.create_mode(gpu.all_displays()[0].display, SIZE).unwrap();
    let chain = Chain::new(gpu, &plain_plane(gpu, mode, 0, SIZE));
    assert_eq!(chain.images().len(), 3);
    let (index, image) = (chain.acquire(u64::MAX).unwrap(), quarters(320, 240, [1, 0, 3, 2]));
    let mut of_swapchain = vk::ImageSwapchainCreateInfoKHR::default().swapchain(chain.swapchain);
    let info = vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(chain.info.image_format)
        .extent(chain.info.image_extent.into())
        .mip_levels(1)
        .array_layers(1)
        .samples(vk::SampleCountFlags::TYPE_1)
        .usage(chain.info.image_usage)
        .push_next(&mut of_swapchain);
    let mut memory = vk::BindImageMemorySwapchainInfoKHR::default()
        .swapchain(chain.swapchain)
        .image_index(index);
    // SAFETY: the image is described as the swapchain's are, and is idle when it is destroyed.
    unsafe {
        let own = gpu.device.create_image(&info, None).unwrap();
        gpu.device
            .bind_image_memory2(&[vk::BindImageMemoryInfo::default()
                .image(own)
                .push_next(&mut memory)])
            .unwrap();
        draw_and_present(
            gpu,
            &[(&chain, own, &image)],
            &[(&chain, index)],
            Some(placing(SCREEN, SCREEN)),
        )
        .unwrap();
        gpu.device.destroy_image(own, None);
    }
    assert_exactly(&scanout(CONNECTOR), &Picture::black(320, 240).with(&image, (0, 0)), "alias");
}
