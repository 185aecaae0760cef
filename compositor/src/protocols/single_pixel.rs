//! single-pixel-buffer: a colour as an image of one pixel, which takes the way of any other.

use std::io;

use overplane_pixels::{Format, HostBuffer, Size};
use smithay::reexports::wayland_protocols::wp::single_pixel_buffer::v1::server::wp_single_pixel_buffer_manager_v1::{Request, WpSinglePixelBufferManagerV1};
use smithay::reexports::wayland_server::{
    Client, DataInit, Dispatch, DisplayHandle, };

use super::binding::bindable;
use super::wl_buffer::BufferData;
use crate::buffer::{ClientBuffer, Memory};
use crate::state::State;
use crate::wire::Offence;

bindable!(WpSinglePixelBufferManagerV1: (), |_| true);

impl Dispatch<WpSinglePixelBufferManagerV1, ()> for State {
    fn request(
        state: &mut Self,
        client: &Client,
        _: &WpSinglePixelBufferManagerV1,
        request: Request,
        _: &(),
        _: &DisplayHandle,
        init: &mut DataInit<'_, Self>,
    ) {
        let Request::CreateU32RgbaBuffer { id, r, g, b, a } = request else { return };
        match pixel([b, g, r, a]) {
            Ok(pixels) => {
                let buffer = ClientBuffer::new(Memory::Shared { pixels, sealed_file: None });
                init.init(id, BufferData::new(buffer));
            }
            Err(error) => {
                state.expel(client, Offence::NoMemory(format!("no room for a pixel: {error}")))
            }
        }
    }
}

/// An opaque colour gets a format without alpha, so that what lies below it is known to be hidden.
fn pixel(bgra: [u32; 4]) -> io::Result<HostBuffer> {
    let bytes = bgra.map(|value| (f64::from(value) / f64::from(u32::MAX) * 255.0).round() as u8);
    let format = if bytes[3] == u8::MAX { Format::Xrgb8888 } else { Format::Argb8888 };
    let pixels = HostBuffer::allocate(Size::new(1, 1), format)?;
    pixels.write_row(0, 0, &bytes);
    Ok(pixels)
}
