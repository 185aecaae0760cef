//! The kinds of value that keys take.

use std::fmt::Display;
use std::ops::RangeInclusive;

use toml::de::DeValue;

/// What a key holds. An error finishes a sentence that starts with the key.
pub(crate) trait Value: Sized {
    fn read(value: &DeValue) -> Result<Self, String>;
}

impl Value for bool {
    fn read(value: &DeValue) -> Result<Self, String> {
        value.as_bool().ok_or_else(|| "must be true or false, without quotes".to_owned())
    }
}

impl Value for String {
    fn read(value: &DeValue) -> Result<Self, String> {
        value.as_str().map(str::to_owned).ok_or_else(|| "must be text in quotes".to_owned())
    }
}

impl Value for u32 {
    fn read(value: &DeValue) -> Result<Self, String> {
        integer(value, 0..=u32::MAX)
    }
}

impl<T: Value> Value for Vec<T> {
    fn read(value: &DeValue) -> Result<Self, String> {
        let items = value.as_array().ok_or("must be a list in square brackets")?;
        let read = items.iter().map(|item| T::read(item.get_ref()));
        read.collect::<Result<_, _>>().map_err(|why| format!("has an item that {why}"))
    }
}

/// Text that is handed on to a C library or becomes part of a path.
pub(crate) fn name(value: &DeValue) -> Result<String, String> {
    let name = Some(String::read(value)?).filter(|name| !name.contains(char::is_control));
    name.ok_or_else(|| "must not hold control characters".to_owned())
}

pub(crate) fn integer<T>(value: &DeValue, range: RangeInclusive<T>) -> Result<T, String>
where
    T: TryFrom<i64> + PartialOrd + Display,
{
    let number = whole(value).and_then(|number| T::try_from(number).ok());
    number
        .filter(|number| range.contains(number))
        .ok_or_else(|| out_of_range("whole number", value, &range))
}

pub(crate) fn number(value: &DeValue, range: RangeInclusive<f64>) -> Result<f64, String> {
    let float = value.as_float().and_then(|float| float.as_str().parse().ok());
    (float.or(whole(value).map(|number| number as f64)))
        .filter(|number| range.contains(number))
        .ok_or_else(|| out_of_range("number", value, &range))
}

fn out_of_range(kind: &str, value: &DeValue, range: &RangeInclusive<impl Display>) -> String {
    let advice = if value.is_str() { ", without quotes" } else { "" };
    format!("must be a {kind} from {} to {}{advice}", range.start(), range.end())
}

fn whole(value: &DeValue) -> Option<i64> {
    value.as_integer().and_then(|number| i64::from_str_radix(number.as_str(), number.radix()).ok())
}

/// The place of `value` among `words`, whatever its letter case.
pub(crate) fn keyword(value: &DeValue, words: &[&str]) -> Result<usize, String> {
    let choices = || words.iter().map(|word| format!("{word:?}")).collect::<Vec<_>>().join(", ");
    let text = value.as_str().ok_or_else(|| format!("must be one of {}", choices()))?;
    words.iter().position(|word| word.eq_ignore_ascii_case(text.trim())).ok_or_else(|| {
        match suggestion(text, words) {
            Some(nearest) => {
                format!("cannot be {text:?}; did you mean {nearest:?}? It is one of {}", choices())
            }
            None => format!("cannot be {text:?}; it is one of {}", choices()),
        }
    })
}

/// The valid word that `typed` is most like, if it is like any.
pub(crate) fn suggestion<'a>(typed: &str, valid: &[&'a str]) -> Option<&'a str> {
    // Nobody mistypes a word by this much, and the comparison is quadratic.
    let typed: String = typed.chars().take(64).flat_map(char::to_lowercase).collect();
    let scored = valid.iter().map(|&word| (strsim::jaro_winkler(&typed, word), word));
    scored.filter(|&(score, _)| score > 0.75).max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

/// Defines an enum that is written as one of some words.
macro_rules! keywords {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize)]
        pub enum $name {
            $($(#[$doc])* #[serde(rename = $word)] $variant,)*
        }

        impl $name {
            /// The word for it in the config file.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)*
                }
            }
        }

        impl $crate::value::Value for $name {
            fn read(value: &toml::de::DeValue) -> Result<Self, String> {
                Ok([$(Self::$variant),*][$crate::value::keyword(value, &[$($word),*])?])
            }
        }
    };
}
pub(crate) use keywords;
