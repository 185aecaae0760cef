//! Descriptions, dumps and EDIDs, and the cards that come of them.

use std::sync::Arc;

use overplane_display::{
    Device, DisplayHandle, DisplayUpdate, Edid, Error, Padding, PlaneUpdate, SimulatedCard,
};
use overplane_pixels::{Blend, Format, Rect, Size, View};

use crate::input::{assert_one_line, saved};

/// Larger images would only measure how fast memory is cleared.
const LARGEST_IMAGE: Size = Size::new(2048, 2048);

/// A description or a dump is refused in one line, or else gives a card that can be used.
pub fn card_file(bytes: &[u8]) {
    // A description can name a file, and must not lead the fuzzer out of the temporary folder.
    let ascii: String = bytes.iter().filter(|&&byte| byte != 0).map(|&b| char::from(b)).collect();
    if !(ascii.contains("edid") && ascii.contains(['/', '\\'])) {
        load_and_use(bytes);
    }
}

/// What is read from an EDID makes sense, and a card can be used with that display.
pub fn edid(bytes: &[u8]) {
    let edid = Edid::parse(bytes);
    for (index, mode) in edid.modes.iter().enumerate() {
        assert!(mode.is_valid() && mode.preferred == (index == 0), "{mode:?}");
        assert!(!edid.modes[..index].iter().any(|earlier| earlier.same_signal(mode)));
    }
    assert!(edid.size_mm.is_none_or(|size| !size.is_empty()));
    [edid.name, edid.maker, edid.serial].iter().flatten().for_each(assert_one_line);

    let file = saved(bytes);
    let description = format!(
        "connector = [{{ name = 'DP-1', edid = {:?} }}]
         plane = [{{ kinds = ['primary'], formats = ['XRGB8888'] }}]",
        file.path()
    );
    load_and_use(description.as_bytes());
}

fn load_and_use(bytes: &[u8]) {
    let card = SimulatedCard::load(&saved(bytes).path().to_string_lossy());
    card.and_then(use_card).unwrap_or_else(assert_one_line);
}

fn use_card(card: SimulatedCard) -> Result<(), Error> {
    let mut device = Device::new(Arc::new(card))?;
    assert_one_line(device.driver_name());
    assert_eq!(device.planes().len(), device.plane_features().len());
    let displays = device.displays();
    for display in &displays {
        assert_one_line(&display.connector_name);
        for mode in device.modes(display.display).expect("a listed display has modes") {
            assert!(!mode.parameters.visible_region.is_empty() && mode.parameters.refresh_rate > 0);
        }
    }
    displays.last().map_or(Ok(()), |display| use_display(&mut device, display.display))
}

/// Tests a commit with more and more planes, and asks what the last can do.
fn use_display(device: &mut Device, display: DisplayHandle) -> Result<(), Error> {
    let mode = device.modes(display)?[0];
    let screen = mode.parameters.visible_region;
    if !screen.fits_in(LARGEST_IMAGE) {
        return Ok(());
    }
    let image = device.allocate_host_image(screen, Format::Xrgb8888, Padding::default())?;
    let view = View::unscaled(Rect::of_size(screen));
    let planes = device.available_planes(display)?;
    let mut updates = Vec::new();
    for &plane in planes.iter().take(3) {
        assert!(device.plane_supported_displays(plane)?.contains(&display));
        updates.push(PlaneUpdate::new(plane, image.image(), view, Blend::OPAQUE));
        device.test(&[DisplayUpdate::new(mode.mode, &updates)]).unwrap_or_else(assert_one_line);
    }
    if let Some(&plane) = planes.iter().take(2).next_back() {
        let can = device.plane_capabilities(mode.mode, plane)?;
        assert!(can.min_src_extent.fits_in(can.max_src_extent), "{can:?}");
        assert!(can.min_dst_extent.fits_in(can.max_dst_extent), "{can:?}");
    }
    Ok(())
}
