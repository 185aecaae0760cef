//! VESA's Coordinated Video Timings, progressive and without margins.

use overplane_pixels::Size;

use super::timings::Timings;

const POSITIVE_HSYNC: u32 = 1 << 0;
const NEGATIVE_HSYNC: u32 = 1 << 1;
const POSITIVE_VSYNC: u32 = 1 << 2;
const NEGATIVE_VSYNC: u32 = 1 << 3;

/// Columns are counted in cells of this many, except by reduced blanking version 2.
const CELL: f64 = 8.0;
const CLOCK_STEP_KHZ: f64 = 250.0;
const FRONT_PORCH_LINES: f64 = 3.0;
const MIN_BACK_PORCH_LINES: f64 = 7.0;

/// How long a created mode pauses between lines and frames.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Blanking {
    /// Long enough for a cathode ray tube. The width must be a multiple of 8, and the clock steps
    /// by 250 kHz, so the rate comes out a little low.
    Full,
    /// Reduced blanking, with the same steps.
    Reduced,
    /// Reduced blanking version 2: any width, and a clock that steps by 1 kHz.
    ReducedV2,
}

/// Timings that may not fit a KMS mode. Each axis has its front porch, sync and back porch.
struct Signal {
    kilohertz: f64,
    columns: [f64; 3],
    lines: [f64; 3],
    flags: u32,
}

impl Timings {
    /// CVT timings with [`Blanking::ReducedV2`], if they fit in a KMS mode.
    pub fn cvt(size: Size, millihertz: u32) -> Option<Self> {
        Self::cvt_with(size, millihertz, Blanking::ReducedV2)
    }

    /// CVT timings, if there are any and they fit in a KMS mode.
    pub(crate) fn cvt_with(size: Size, millihertz: u32, blanking: Blanking) -> Option<Self> {
        if size.is_empty()
            || millihertz == 0
            || (blanking != Blanking::ReducedV2 && f64::from(size.width) % CELL != 0.0)
        {
            return None;
        }
        let hertz = f64::from(millihertz) / 1000.0;
        let signal = match blanking {
            Blanking::Full => full(size, hertz),
            Blanking::Reduced => reduced(size, hertz),
            Blanking::ReducedV2 => reduced_v2(size, hertz),
        }?;
        let timings = Self {
            clock: u32::try_from(signal.kilohertz as u64).ok()?,
            horizontal: points(size.width, signal.columns)?,
            vertical: points(size.height, signal.lines)?,
            flags: signal.flags,
            ..Self::default()
        };
        timings.is_valid().then_some(timings)
    }
}

fn points(picture: u32, [front, sync, back]: [f64; 3]) -> Option<[u16; 4]> {
    let after = |blank: f64| u16::try_from((f64::from(picture) + blank) as u64).ok();
    Some([after(0.0)?, after(front)?, after(front + sync)?, after(front + sync + back)?])
}

/// The length of the vertical sync tells the display the aspect ratio.
fn sync_lines(size: Size) -> f64 {
    let known = [(4, 3, 4.0), (16, 9, 5.0), (16, 10, 6.0), (5, 4, 7.0), (15, 9, 7.0)];
    let fits = |&(wide, high, _): &(u64, u64, f64)| {
        u64::from(size.height) * wide / high / 8 * 8 == u64::from(size.width)
    };
    known.into_iter().find(fits).map_or(10.0, |ratio| ratio.2)
}

fn down_to(value: f64, step: f64) -> f64 {
    (value / step).floor() * step
}

/// The microseconds of a line, and how many more lines it takes to outlast `pause` microseconds.
fn line_and_pause(lines: f64, hertz: f64, pause: f64) -> Option<(f64, f64)> {
    let line = (1e6 / hertz - pause) / lines;
    (line > 0.0).then(|| (line, (pause / line).floor() + 1.0))
}

fn full(size: Size, hertz: f64) -> Option<Signal> {
    let (width, sync) = (f64::from(size.width), sync_lines(size));
    let (line, pause) = line_and_pause(f64::from(size.height) + FRONT_PORCH_LINES, hertz, 550.0)?;
    let blank_percent = (30.0 - 0.3 * line).max(20.0);
    let blank = down_to(width * blank_percent / (100.0 - blank_percent), 2.0 * CELL);
    let sync_columns = down_to((width + blank) * 8.0 / 100.0, CELL);
    Some(Signal {
        kilohertz: down_to((width + blank) / line * 1000.0, CLOCK_STEP_KHZ),
        columns: [blank / 2.0 - sync_columns, sync_columns, blank / 2.0],
        lines: [FRONT_PORCH_LINES, sync, (pause - sync).max(MIN_BACK_PORCH_LINES)],
        flags: NEGATIVE_HSYNC | POSITIVE_VSYNC,
    })
}

fn reduced(size: Size, hertz: f64) -> Option<Signal> {
    let ((_, pause), sync) = (line_and_pause(size.height.into(), hertz, 460.0)?, sync_lines(size));
    let back = (pause - FRONT_PORCH_LINES - sync).max(MIN_BACK_PORCH_LINES);
    let signal = reduced_signal(size, hertz, [48.0, 32.0, 80.0], [FRONT_PORCH_LINES, sync, back]);
    Some(Signal { kilohertz: down_to(signal.kilohertz, CLOCK_STEP_KHZ), ..signal })
}

/// The standard rounds the clock down. Here it is the nearest, so that 60 Hz is not 59.999.
fn reduced_v2(size: Size, hertz: f64) -> Option<Signal> {
    let (_, pause) = line_and_pause(size.height.into(), hertz, 460.0)?;
    let (sync, back) = (8.0, 6.0);
    let signal = reduced_signal(
        size,
        hertz,
        [8.0, 32.0, 40.0],
        [(pause - sync - back).max(1.0), sync, back],
    );
    Some(Signal { kilohertz: signal.kilohertz.round(), ..signal })
}

fn reduced_signal(size: Size, hertz: f64, columns: [f64; 3], lines: [f64; 3]) -> Signal {
    let total = |picture: u32, blank: [f64; 3]| f64::from(picture) + blank.iter().sum::<f64>();
    let kilohertz = total(size.width, columns) * total(size.height, lines) * hertz / 1000.0;
    Signal { kilohertz, columns, lines, flags: POSITIVE_HSYNC | NEGATIVE_VSYNC }
}

#[cfg(test)]
mod tests {
    use super::Blanking::*;
    use super::*;

    /// The figures are those of `edid-decode --cvt`.
    #[test]
    fn cvt_gives_the_standard_s_timings() {
        for (blanking, hertz, clock, horizontal, vertical) in [
            (Full, 60, 173_000, [1920, 2048, 2248, 2576], [1080, 1083, 1088, 1120]),
            (Reduced, 60, 138_500, [1920, 1968, 2000, 2080], [1080, 1083, 1088, 1111]),
            (ReducedV2, 60, 133_320, [1920, 1928, 1960, 2000], [1080, 1097, 1105, 1111]),
            (Full, 75, 82_000, [1024, 1088, 1192, 1360], [768, 771, 775, 805]),
            (Reduced, 75, 70_500, [1024, 1072, 1104, 1184], [768, 771, 775, 796]),
            (ReducedV2, 75, 65_908, [1024, 1032, 1064, 1104], [768, 782, 790, 796]),
            (Full, 60, 109_000, [1280, 1360, 1496, 1712], [1024, 1027, 1034, 1063]),
            (Reduced, 60, 91_000, [1280, 1328, 1360, 1440], [1024, 1027, 1034, 1054]),
            (ReducedV2, 60, 86_006, [1280, 1288, 1320, 1360], [1024, 1040, 1048, 1054]),
            (Full, 60, 193_250, [1920, 2056, 2256, 2592], [1200, 1203, 1209, 1245]),
            (Reduced, 60, 154_000, [1920, 1968, 2000, 2080], [1200, 1203, 1209, 1235]),
            (ReducedV2, 60, 148_200, [1920, 1928, 1960, 2000], [1200, 1221, 1229, 1235]),
            (Full, 50, 45_750, [1000, 1040, 1136, 1272], [700, 703, 713, 723]),
            (Reduced, 50, 41_750, [1000, 1048, 1080, 1160], [700, 703, 713, 720]),
            (ReducedV2, 50, 38_718, [1000, 1008, 1040, 1080], [700, 703, 711, 717]),
            (Full, 60, 712_750, [3840, 4152, 4576, 5312], [2160, 2163, 2168, 2237]),
            (Reduced, 60, 533_250, [3840, 3888, 3920, 4000], [2160, 2163, 2168, 2222]),
            (ReducedV2, 60, 522_614, [3840, 3848, 3880, 3920], [2160, 2208, 2216, 2222]),
            (Full, 60, 6_000, [320, 328, 360, 400], [240, 243, 247, 254]),
            (Reduced, 60, 7_250, [320, 368, 400, 480], [240, 243, 247, 254]),
            (ReducedV2, 60, 6_120, [320, 328, 360, 400], [240, 241, 249, 255]),
        ] {
            let size = Size::new(horizontal[0].into(), vertical[0].into());
            let made = Timings::cvt_with(size, hertz * 1000, blanking).unwrap();
            assert_eq!((made.horizontal, made.vertical), (horizontal, vertical), "{blanking:?}");
            let rounded_up = u32::from(blanking == ReducedV2);
            assert!((clock..=clock + rounded_up).contains(&made.clock), "{made:?}");
            assert_eq!(made.flags, if blanking == Full { 0b0110 } else { 0b1001 });
        }
    }

    #[test]
    fn impossible_modes_have_no_timings() {
        for (width, height, rate) in
            [(0, 1, 60_000), (65_504, 9, 60_000), (8, 65_535, 1), (64, 64, 0), (64, 64, u32::MAX)]
        {
            for blanking in [Full, Reduced, ReducedV2] {
                assert_eq!(Timings::cvt_with(Size::new(width, height), rate, blanking), None);
            }
        }
        assert_eq!(Timings::cvt_with(Size::new(1366, 768), 60_000, Full), None);
    }
}
