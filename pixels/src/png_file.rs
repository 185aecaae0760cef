//! Encodes a picture as PNG.

use std::io;

use crate::format::Format;
use crate::host::HostBuffer;

/// A PNG file of `pixels`, which are XRGB8888, or premultiplied ARGB8888 that stands on black.
pub fn encode_png(pixels: &HostBuffer) -> io::Result<Vec<u8>> {
    if !matches!(pixels.layout().format, Format::Xrgb8888 | Format::Argb8888) {
        return Err(io::ErrorKind::Unsupported.into());
    }
    let size = pixels.size();
    let mut row = vec![0; size.width as usize * 4];
    let mut rgb = vec![0; size.area() as usize * 3];
    for (y, rgb_row) in (0..).zip(rgb.chunks_exact_mut(size.width as usize * 3)) {
        pixels.read_row(0, y, &mut row);
        let (bgrx, rgb) = (row.as_chunks::<4>().0, rgb_row.as_chunks_mut::<3>().0);
        for (rgb, &[blue, green, red, _]) in rgb.iter_mut().zip(bgrx) {
            *rgb = [red, green, blue];
        }
    }
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, size.width, size.height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&rgb)?;
    writer.finish()?;
    Ok(file)
}
