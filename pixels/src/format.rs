//! Pixel formats, by their DRM codes.

pub use drm_fourcc::{DrmFourcc as Format, DrmModifier as Modifier};

/// How a format lies in memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct FormatInfo {
    /// Bytes per sample in each memory plane. The first plane has a sample for every pixel.
    pub plane_bytes: &'static [u32],
    /// How many pixels share one chroma sample, across and down.
    pub subsampling: (u32, u32),
    /// Whether the samples are YCbCr.
    pub is_yuv: bool,
    /// For a format with alpha, the same layout with the alpha bits unused.
    pub opaque_twin: Option<Format>,
}

impl FormatInfo {
    /// The facts about `format`, if Overplane knows it.
    pub const fn of(format: Format) -> Option<Self> {
        use Format::*;
        Some(match format {
            Argb8888 => Self::rgb(&[4], Some(Xrgb8888)),
            Abgr8888 => Self::rgb(&[4], Some(Xbgr8888)),
            Rgba8888 => Self::rgb(&[4], Some(Rgbx8888)),
            Bgra8888 => Self::rgb(&[4], Some(Bgrx8888)),
            Argb2101010 => Self::rgb(&[4], Some(Xrgb2101010)),
            Abgr2101010 => Self::rgb(&[4], Some(Xbgr2101010)),
            Xrgb8888 | Xbgr8888 | Rgbx8888 | Bgrx8888 | Xrgb2101010 | Xbgr2101010 => {
                Self::rgb(&[4], None)
            }
            Rgb888 | Bgr888 => Self::rgb(&[3], None),
            Rgb565 | Bgr565 => Self::rgb(&[2], None),
            Yuyv | Uyvy => Self::yuv(&[2], (2, 1)),
            Nv12 | Nv21 => Self::yuv(&[1, 2], (2, 2)),
            P010 => Self::yuv(&[2, 4], (2, 2)),
            _ => return None,
        })
    }

    /// Whether `format` is known to have an alpha channel.
    pub const fn has_alpha(format: Format) -> bool {
        matches!(Self::of(format), Some(Self { opaque_twin: Some(_), .. }))
    }

    const fn rgb(plane_bytes: &'static [u32], opaque_twin: Option<Format>) -> Self {
        Self { plane_bytes, subsampling: (1, 1), is_yuv: false, opaque_twin }
    }

    const fn yuv(plane_bytes: &'static [u32], subsampling: (u32, u32)) -> Self {
        Self { plane_bytes, subsampling, is_yuv: true, opaque_twin: None }
    }
}
