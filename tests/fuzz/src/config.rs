//! The config file and the small languages inside it.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use overplane_config::{Chord, Config, Glob, ModeSpec, OutputName, Role, Subject, load};

use crate::input::{assert_one_line, saved};

/// A config is refused in one line, or else answers questions and prints as itself.
pub fn config_file(bytes: &[u8]) {
    let config = match load(saved(bytes).path()) {
        Ok(config) => config,
        Err(error) => return assert_one_line(error),
    };
    let name = OutputName::of_connector("DP-1").with_product(Some("OVP"), Some("Panel"), None);
    let output = config.for_output(&name);
    for (app_id, role) in [(Some("mpv"), Role::Toplevel), (None, Role::Cursor)] {
        let subject = Subject { app_id, title: Some("Café [1]"), role };
        assert!((0.0..=1000.0).contains(&output.layer_policy(&subject).min_fps));
        assert!((0.0..=1.0).contains(&output.window_style(&subject).opacity));
    }
    assert!(output.setup.scale > 0.0);
    assert_eq!(config.to_string().parse::<Config>(), Ok(config));
}

/// The first line is read as a key chord, a mode and a glob, which is then tried on the rest.
pub fn config_value(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let (value, rest) = text.split_once('\n').unwrap_or((&text, ""));
    assert_prints_as_itself::<Chord>(value);
    assert_prints_as_itself::<ModeSpec>(value);
    match value.parse::<Glob>() {
        Ok(glob) if value.contains(['*', '?', '[']) => _ = glob.matches(Some(rest)),
        Ok(plain) => assert_eq!(plain.matches(Some(rest)), value == rest),
        Err(why) => assert_one_line(why),
    }
}

fn assert_prints_as_itself<T: FromStr<Err: Display> + Display + Debug + PartialEq>(text: &str) {
    match text.parse::<T>() {
        Ok(value) => assert_eq!(value.to_string().parse().ok(), Some(value), "{text:?}"),
        Err(why) => assert_one_line(why),
    }
}
