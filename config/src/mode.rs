//! A mode as a user names it: `WxH` or `WxH@HZ`.

use std::fmt;
use std::str::FromStr;

use serde::{Serialize, Serializer};
use toml::de::DeValue;

use crate::value::Value;

/// A display mode that a user asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ModeSpec {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// The refresh rate, if one was named.
    pub millihertz: Option<u32>,
}

impl FromStr for ModeSpec {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let text = text.to_ascii_lowercase().replace('×', "x");
            let (size, rate) = text.split_once('@').map_or((&*text, None), |(s, r)| (s, Some(r)));
            let (width, height) = size.split_once('x')?;
            let (width, height) = (width.trim().parse().ok()?, height.trim().parse().ok()?);
            let millihertz = match rate {
                Some(rate) => {
                    let hertz: f64 = rate.trim().trim_end_matches("hz").trim().parse().ok()?;
                    Some((1.0..=1e4).contains(&hertz).then(|| (hertz * 1e3).round() as u32)?)
                }
                None => None,
            };
            (width > 0 && height > 0).then_some(Self { width, height, millihertz })
        };
        parse().ok_or("must be WxH or WxH@HZ, such as \"1280x720\" or \"1920x1080@59.94\"")
    }
}

impl fmt::Display for ModeSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)?;
        self.millihertz.map_or(Ok(()), |rate| write!(f, "@{}", f64::from(rate) / 1e3))
    }
}

impl Value for ModeSpec {
    fn read(value: &DeValue) -> Result<Self, String> {
        Ok(value.as_str().unwrap_or_default().parse()?)
    }
}

impl Serialize for ModeSpec {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mode_is_a_size_with_or_without_a_rate() {
        let plain = ModeSpec { width: 1920, height: 1080, millihertz: None };
        assert_eq!("1920x1080".parse(), Ok(plain));
        assert_eq!("1920X1080@59.94Hz".parse(), Ok(ModeSpec { millihertz: Some(59_940), ..plain }));
        assert_eq!(
            " 1920 × 1080 @ 60 Hz ".parse(),
            Ok(ModeSpec { millihertz: Some(60_000), ..plain })
        );
        for bad in ["19 20x1080", "5x5@59 94", "1920", "0x5", "-1x5", "5x5@", "5x5@0", "5x5@nan"] {
            assert!(bad.parse::<ModeSpec>().is_err(), "{bad}");
        }
    }
}
