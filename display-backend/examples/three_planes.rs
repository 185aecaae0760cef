//! Shows an opaque background and two translucent squares, which the display controller blends.
//!
//! `cargo run -p overplane-display --example three_planes -- [CARD]`, where `CARD` is a device
//! node, a built-in card or a description file. A real card needs a virtual terminal with no
//! compositor on it.

use std::error::Error;
use std::time::Duration;

use overplane_display::{
    Device, PresentInfo, Presenter, SurfaceInfo, SwapchainInfo, SwapchainPresent, open_card,
};
use overplane_pixels::{AlphaMode, Format, HostBuffer, Rect, Size, Transform};

/// A size that cursor planes take too.
const SQUARE: Size = Size::new(128, 128);

fn main() -> Result<(), Box<dyn Error>> {
    let card = std::env::args().skip(1).find(|argument| argument != "--card");
    if let Some(picture) = show(card.as_deref().unwrap_or("generic"), Duration::from_secs(3))? {
        let mut pixel = [0; 4];
        picture.read_row(128, 128, &mut pixel);
        let [blue, green, red, _] = pixel;
        println!("where all three planes meet, the display shows #{red:02x}{green:02x}{blue:02x}");
    }
    Ok(())
}

/// Returns the picture, if the card can capture it.
pub(crate) fn show(card: &str, duration: Duration) -> Result<Option<HostBuffer>, Box<dyn Error>> {
    let mut device = Device::new(open_card(card)?)?;
    let display = device.displays().first().ok_or("the card has no display")?.display;
    device.acquire_display(display)?;
    let mode = *device.modes(display)?.first().ok_or("the display has no mode")?;
    let stack = device.planes();
    let mut planes = device.available_planes(display)?;
    planes.sort_by_key(|plane| stack[plane.0 as usize].current_stack_index);
    if planes.len() < 3 {
        return Err("the display has fewer than three planes".into());
    }

    let square = |at| Rect::new(at, at, SQUARE.width, SQUARE.height);
    let layers = [
        (Rect::of_size(mode.parameters.visible_region), AlphaMode::Opaque, 0xff_00_00_c8_u32),
        (square(32), AlphaMode::PerPixelPremultiplied, 0x80_80_00_00),
        (square(96), AlphaMode::PerPixelPremultiplied, 0x80_00_80_00),
    ];
    let presenter = Presenter::new(device)?;
    let mut drawn = Vec::new();
    for (plane, (dst_rect, alpha_mode, colour)) in planes.into_iter().zip(layers) {
        let size = dst_rect.size();
        let info = SurfaceInfo {
            mode: mode.mode,
            plane,
            stack_index: stack[plane.0 as usize].current_stack_index,
            transform: Transform::Identity,
            global_alpha: 1.0,
            alpha_mode,
            image_extent: size,
        };
        let surface = presenter.with_device(|device| device.create_surface(&info))?;
        let format =
            if alpha_mode == AlphaMode::Opaque { Format::Xrgb8888 } else { Format::Argb8888 };
        let swapchain =
            presenter.create_swapchain(&surface, &SwapchainInfo::fifo(&surface, format), None)?;

        let image = swapchain.acquire(None)?;
        let row = colour.to_le_bytes().repeat(size.width as usize);
        (0..size.height)
            .for_each(|y| swapchain.images()[image as usize].pixels().write_row(0, y, &row));
        let info = PresentInfo { src_rect: Rect::of_size(size), dst_rect, persistent: false };
        drawn.push((swapchain, image, Some(info)));
    }

    let presents = drawn.iter().map(|&(ref swapchain, image, info)| SwapchainPresent {
        swapchain,
        image,
        info,
    });
    presenter.present(&presents.collect::<Vec<_>>())?;
    drawn[0].0.wait_until_shown(None)?;
    std::thread::sleep(duration);
    Ok(presenter
        .with_device(|device| device.can_capture(display).then(|| device.capture(display)))
        .transpose()?)
}
