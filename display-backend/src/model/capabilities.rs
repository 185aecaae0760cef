//! Learns a plane's limits by test commits, as KMS advertises none.
//!
//! From one unscaled view that the card takes, each axis is varied by itself and each limit is
//! found by bisection. So every value that is reported has passed a test. The bisection
//! tries the roundest numbers first, so that a rule about alignment is not taken for a limit.

use overplane_pixels::{
    AlphaMode, Blend, Buffer, Offset, Opacity, Rect, Size, Space, Transform, View,
};

use super::device::Device;
use super::displays::Mode;
use super::image::Image;
use super::lower::Frame;
use super::modes::Backdrop;
use super::plane;
use super::properties::{ModeHandle, PlaneCapabilities};
use super::update::PlaneUpdate;
use crate::error::{Error, Refusal};
use crate::features::{PlaneFeatures, PlaneIndex, PlaneKind};

/// The longest side that a 16.16 source rectangle can have in the kernel's signed arithmetic.
const MAX_SIDE: u32 = i16::MAX as u32;

impl Device {
    /// `vkGetDisplayPlaneCapabilitiesKHR`. The first call for a mode and plane makes from dozens
    /// to a few hundred test commits, and so needs DRM master; it changes nothing on screen.
    pub fn plane_capabilities(
        &mut self,
        mode: ModeHandle,
        plane: PlaneIndex,
    ) -> Result<PlaneCapabilities, Error> {
        if let Some(known) = self.capabilities.get(&(mode, plane)) {
            return Ok(known.clone());
        }
        self.observe()?;
        let learned = Trial::new(self, self.displays.mode(mode)?, plane)?.learn()?;
        self.capabilities.insert((mode, plane), learned.clone());
        Ok(learned)
    }

    /// What to say of a plane whose [capabilities](Self::plane_capabilities) cannot be learned, as
    /// without DRM master: its advertised alpha modes, and one whole, unscaled image.
    pub fn assumed_capabilities(
        &self,
        mode: ModeHandle,
        plane: PlaneIndex,
    ) -> Result<PlaneCapabilities, Error> {
        let features =
            self.features.get(plane.0 as usize).ok_or(Refusal::PlaneUnavailable(plane))?;
        let (origin, size) =
            (Offset::new(0, 0), self.natural_size(features, self.displays.mode(mode)?));
        Ok(PlaneCapabilities {
            supported_alpha: plane::alpha_modes(features),
            min_src_position: origin,
            max_src_position: origin,
            min_src_extent: size,
            max_src_extent: size,
            min_dst_position: origin,
            max_dst_position: origin,
            min_dst_extent: size,
            max_dst_extent: size,
        })
    }

    fn natural_size(&self, plane: &PlaneFeatures, mode: Mode) -> Size {
        if plane.kind == PlaneKind::Cursor { self.cursor_size() } else { mode.timings.size() }
    }
}

#[derive(Debug, Clone, Copy)]
enum Axis {
    X,
    Y,
}

impl Axis {
    fn of(self, size: Size) -> u32 {
        match self {
            Self::X => size.width,
            Self::Y => size.height,
        }
    }

    /// `base` at the origin, but with this start and length along the axis.
    fn rect<S: Space>(self, base: Size, start: i32, len: i32) -> Rect<S> {
        match self {
            Self::X => Rect::new(start, 0, len as u32, base.height),
            Self::Y => Rect::new(0, start, base.width, len as u32),
        }
    }
}

/// Along one axis: the source's start and length, then the destination's.
type Span = [i32; 4];

/// The least and the greatest values that passed along one axis.
struct AxisLimits {
    min: Span,
    max: Span,
}

struct Trial<'a> {
    device: &'a Device,
    mode: Mode,
    plane: PlaneIndex,
    backdrop: Option<Backdrop>,
}

impl<'a> Trial<'a> {
    fn new(device: &'a Device, mode: Mode, plane: PlaneIndex) -> Result<Self, Error> {
        let crtc = device.route(mode.display, &[], |crtc| device.is_available(plane, crtc))?;
        if !device.is_available(plane, crtc) {
            return Err(Refusal::PlaneUnavailable(plane).into());
        }
        let backdrop = device.backdrop(crtc, mode.timings.size())?.filter(|it| it.plane != plane);
        Ok(Self { device, mode, plane, backdrop })
    }

    fn test(&self, image: &Image, view: View, blend: Blend) -> Result<(), Error> {
        let mut planes: Vec<_> = self.backdrop.iter().map(Backdrop::update).collect();
        planes.push(PlaneUpdate::new(self.plane, image, view, blend));
        // Some overlays only go below the primary.
        planes.sort_by_key(|each| *self.device.features[each.plane.0 as usize].depths.end());
        self.device.test_frames(&[Frame {
            mode: self.mode,
            planes: &planes,
            variable_refresh: false,
        }])
    }

    /// An image of `size` whose top left corner of `shown` the card takes.
    fn accepted_image(&self, size: Size, shown: Size, blend: Blend) -> Result<Image, Error> {
        let image = self.device.trial_image(self.plane, size)?;
        self.test(&image, View::unscaled(Rect::of_size(shown)), blend)?;
        Ok(image)
    }

    fn learn(&self) -> Result<PlaneCapabilities, Error> {
        let features = &self.device.features[self.plane.0 as usize];
        let blends: Vec<_> = (plane::alpha_modes(features).into_iter())
            .map(|mode| match mode {
                AlphaMode::Global => Blend::new(mode, Opacity(0x8000)),
                _ => Blend::new(mode, Opacity::FULL),
            })
            .collect();
        let blend = blends.first().copied().unwrap_or(Blend::OPAQUE);

        let mut size = self.device.natural_size(features, self.mode);
        let base = loop {
            match self.accepted_image(size, size, blend) {
                Err(error) if error.is_refusal() && size.width.min(size.height) >= 128 => {
                    size = Size::new(size.width / 2, size.height / 2);
                }
                base => break base?,
            }
        };
        let mut supported_alpha = Vec::new();
        for blend in blends {
            if passed(self.test(&base, View::unscaled(Rect::of_size(size)), blend))?.is_some() {
                supported_alpha.push(blend.mode());
            }
        }
        let (mut x, mut y) =
            (self.limits(Axis::X, &base, blend)?, self.limits(Axis::Y, &base, blend)?);
        if features.kind == PlaneKind::Cursor {
            let smallest = self.smallest_whole_image(size, blend)?;
            for (limits, len) in [(&mut x, smallest.width), (&mut y, smallest.height)] {
                limits.min = limits.min.map(|least| least.min(len as i32));
            }
        }
        let size = |width: i32, height: i32| Size::new(width as u32, height as u32);
        Ok(PlaneCapabilities {
            supported_alpha,
            min_src_position: Offset::new(x.min[0], y.min[0]),
            max_src_position: Offset::new(x.max[0], y.max[0]),
            min_src_extent: size(x.min[1], y.min[1]),
            max_src_extent: size(x.max[1], y.max[1]),
            min_dst_position: Offset::new(x.min[2], y.min[2]),
            max_dst_position: Offset::new(x.max[2], y.max[2]),
            min_dst_extent: size(x.min[3], y.min[3]),
            max_dst_extent: size(x.max[3], y.max[3]),
        })
    }

    /// Many cursor planes crop nothing, and get smaller only with their image, by halves.
    fn smallest_whole_image(&self, mut size: Size, blend: Blend) -> Result<Size, Error> {
        loop {
            let half = Size::new(size.width / 2, size.height / 2);
            if passed(self.accepted_image(half, half, blend))?.is_none() {
                return Ok(size);
            }
            size = half;
        }
    }

    /// An image like `base`, as much longer on one axis as the card will allocate and read.
    fn long_image(&self, axis: Axis, base: &Image, blend: Blend) -> Result<Image, Error> {
        let mut len = axis.of(self.device.card.info().max_size).min(MAX_SIDE);
        while len > axis.of(base.size()) {
            let size = axis.rect::<Buffer>(base.size(), 0, len as i32).size();
            if let Some(image) = passed(self.accepted_image(size, base.size(), blend))? {
                return Ok(image);
            }
            len /= 2;
        }
        Ok(base.clone())
    }

    fn limits(&self, axis: Axis, base: &Image, blend: Blend) -> Result<AxisLimits, Error> {
        let image = self.long_image(axis, base, blend)?;
        // A value holds if any of the spans that have it passes: with scaling or without.
        let any = |spans: &[Span]| {
            for &[src_start, src_len, dst_start, dst_len] in spans {
                let view = View {
                    src: axis.rect(base.size(), src_start, src_len).into(),
                    dst: axis.rect(base.size(), dst_start, dst_len),
                    transform: Transform::Identity,
                };
                if passed(self.test(&image, view, blend))?.is_some() {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        let largest = axis.of(self.device.card.info().max_size).min(MAX_SIDE) as i32;
        let [len, long, screen] =
            [base.size(), image.size(), self.mode.timings.size()].map(|size| axis.of(size) as i32);

        // Scalers have a range and sizes of their own, so each limit is approached from several.
        let least = furthest(len, 1, |n| any(&[[0, n, 0, n]]))?;
        let min_src = furthest(least, 1, |n| any(&[[0, n, 0, least], [0, n, 0, len]]))?;
        let min_dst = furthest(least, 1, |n| any(&[[0, least, 0, n], [0, min_src, 0, n]]))?;
        let most = furthest(len, long, |n| any(&[[0, n, 0, n]]))?;
        let max_src = furthest(most, long, |n| any(&[[0, n, 0, most], [0, n, 0, len]]))?;
        let max_dst = furthest(most, largest, |n| any(&[[0, most, 0, n], [0, len, 0, n]]))?;
        let max_src_start = furthest(0, long - min_src, |at| {
            any(&[[at, min_src, 0, least], [at, least, 0, least], [at, len, 0, len]])
        })?;
        // Positions are tried only as far as a pixel stays on screen.
        let min_dst_start = furthest(0, 1 - max_dst, |at| {
            let reaching = (len - at).min(max_dst);
            any(&[
                [0, reaching.min(most), at, reaching],
                [0, len, at, reaching],
                [0, most, at, max_dst],
                [0, len, at, max_dst],
            ])
        })?;
        let max_dst_start = furthest(0, screen - 1, |at| {
            any(&[[0, len, at, len], [0, least, at, least], [0, least, at, min_dst]])
        })?;
        Ok(AxisLimits {
            min: [0, min_src, min_dst_start, min_dst],
            max: [max_src_start, max_src, max_dst_start, max_dst],
        })
    }
}

/// Turns a refusal into `None`, and passes other errors on.
fn passed<T>(verdict: Result<T, Error>) -> Result<Option<T>, Error> {
    match verdict {
        Err(error) if error.is_refusal() => Ok(None),
        verdict => verdict.map(Some),
    }
}

/// The value nearest to `limit` that holds, given that `good` does.
fn furthest(
    mut good: i32,
    limit: i32,
    holds: impl Fn(i32) -> Result<bool, Error>,
) -> Result<i32, Error> {
    if good == limit || holds(limit)? {
        return Ok(limit);
    }
    let mut bad = limit;
    while good.abs_diff(bad) > 1 {
        let middle = roundest_between(good.min(bad), good.max(bad));
        *if holds(middle)? { &mut good } else { &mut bad } = middle;
    }
    Ok(good)
}

/// The number strictly between two others that the greatest power of two divides.
fn roundest_between(low: i32, high: i32) -> i32 {
    let mut multiples = (0..31).rev().map(|bits| (high - 1) >> bits << bits);
    multiples.find(|&multiple| multiple > low).unwrap_or(high - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bisection_finds_a_limit_whatever_the_alignment() {
        for step in [1, 2, 4, 16] {
            for (start, end, edge) in [(1920, 1, 23), (64, 8192, 5001), (0, -8191, -777)] {
                let holds =
                    |n: i32| n % step == 0 && (start.min(edge)..=start.max(edge)).contains(&n);
                let valid = (-8192..8192).filter(|&n| holds(n));
                let expected = valid.max_by_key(|n| n.abs_diff(start));
                assert_eq!(furthest(start, end, |n| Ok(holds(n))).ok(), expected);
            }
        }
    }
}
