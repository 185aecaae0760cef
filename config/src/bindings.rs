//! `[bindings]`: the key combinations that the compositor keeps for itself.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use serde::{Serialize, Serializer};
use toml::de::DeValue;
use xkbcommon::xkb::{self, Keysym};

use crate::error::Invalid;
use crate::reader::{Section, Table};
use crate::value::{Value, keyword};

const WORKSPACES: u8 = 9;

/// The modifier keys that are held.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
#[expect(missing_docs, reason = "the names say it all")]
pub struct Modifiers {
    pub logo: bool,
    pub ctrl: bool,
    pub alt: bool,
    pub shift: bool,
}

/// A key with modifiers, written like `Super+Shift+q`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Chord {
    /// What has to be held, and no more.
    pub modifiers: Modifiers,
    /// The XKB keysym that the key gives without them.
    pub keysym: u32,
}

impl FromStr for Chord {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut parts = text.rsplit('+').map(|part| part.trim().to_ascii_lowercase());
        let key = parts.next().unwrap_or_default();
        let mut modifiers = Modifiers::default();
        for part in parts {
            *match part.as_str() {
                "super" | "logo" | "meta" | "win" => &mut modifiers.logo,
                "ctrl" | "control" => &mut modifiers.ctrl,
                "alt" => &mut modifiers.alt,
                "shift" => &mut modifiers.shift,
                _ => {
                    return Err(format!(
                        "{part:?} is no modifier; there are Super, Ctrl, Alt and Shift"
                    ));
                }
            } = true;
        }
        let name = match key.as_str() {
            "enter" => "return",
            "esc" => "escape",
            // The library takes a C string.
            name if name.contains('\0') => "",
            name => name,
        };
        let named = |name: &str| xkb::keysym_from_name(name, xkb::KEYSYM_CASE_INSENSITIVE);
        // A number such as 0x41 can be a capital, which no key gives unshifted, or no keysym at all.
        match named(&xkb::keysym_get_name(named(name))) {
            Keysym::NoSymbol => Err(format!(
                "no key is named {key:?}; use XKB's names, such as Return, minus or F5"
            )),
            keysym => Ok(Self { modifiers, keysym: keysym.raw() }),
        }
    }
}

impl fmt::Display for Chord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Modifiers { logo, ctrl, alt, shift } = self.modifiers;
        for (_, name) in [(logo, "Super"), (ctrl, "Ctrl"), (alt, "Alt"), (shift, "Shift")]
            .iter()
            .filter(|each| each.0)
        {
            write!(f, "{name}+")?;
        }
        f.write_str(&xkb::keysym_get_name(self.keysym.into()))
    }
}

/// What a binding does.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Leaves the keys to the client.
    None,
    /// Ends the session.
    Quit,
    /// Starts a terminal.
    Terminal,
    /// Asks the focused window to close.
    Close,
    /// Makes the focused window fullscreen, or undoes that.
    Fullscreen,
    /// Maximizes the focused window, or undoes that.
    Maximize,
    /// Hides the focused window.
    Minimize,
    /// Lets the focused window float again.
    Restore,
    /// Gives the focused window the left half of its output.
    SnapLeft,
    /// Gives it the right half.
    SnapRight,
    /// Goes to the window that was used before.
    NextWindow,
    /// Goes through the windows the other way.
    PreviousWindow,
    /// Switches the outlines.
    Outlines,
    /// Shows this workspace, counted from 1.
    Workspace(u8),
    /// Sends the focused window to this workspace.
    MoveToWorkspace(u8),
    /// Runs a shell command.
    Run(String),
}

const PLAIN_ACTIONS: [(&str, Action); 13] = [
    ("none", Action::None),
    ("quit", Action::Quit),
    ("terminal", Action::Terminal),
    ("close", Action::Close),
    ("fullscreen", Action::Fullscreen),
    ("maximize", Action::Maximize),
    ("minimize", Action::Minimize),
    ("restore", Action::Restore),
    ("snap-left", Action::SnapLeft),
    ("snap-right", Action::SnapRight),
    ("next-window", Action::NextWindow),
    ("previous-window", Action::PreviousWindow),
    ("outlines", Action::Outlines),
];

impl Value for Action {
    fn read(value: &DeValue) -> Result<Self, String> {
        let text = String::read(value)?;
        let (verb, rest) = text.trim().split_once(' ').unwrap_or((text.trim(), ""));
        let plain = PLAIN_ACTIONS.iter().map(|each| each.0);
        let verbs: Vec<_> = plain.chain(["workspace", "move-to-workspace", "run"]).collect();
        let index = keyword(&DeValue::String(verb.into()), &verbs)?;
        let number = || {
            let number =
                rest.trim().parse().ok().filter(|number| (1..=WORKSPACES).contains(number));
            number.ok_or_else(|| format!("needs a workspace from 1 to {WORKSPACES} after {verb:?}"))
        };
        match (verbs[index], rest.trim()) {
            ("workspace", _) => number().map(Self::Workspace),
            ("move-to-workspace", _) => number().map(Self::MoveToWorkspace),
            ("run", "") => Err("needs a command after \"run\"".to_owned()),
            ("run", command) => Ok(Self::Run(command.to_owned())),
            (_, "") => Ok(PLAIN_ACTIONS[index].1.clone()),
            _ => Err(format!("takes nothing after {verb:?}")),
        }
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Workspace(number) => write!(f, "workspace {number}"),
            Self::MoveToWorkspace(number) => write!(f, "move-to-workspace {number}"),
            Self::Run(command) => write!(f, "run {command}"),
            plain => {
                f.write_str(PLAIN_ACTIONS.iter().find(|each| each.1 == *plain).ok_or(fmt::Error)?.0)
            }
        }
    }
}

/// The default bindings, with the file's on top.
#[derive(Debug, Clone, PartialEq)]
pub struct Bindings(BTreeMap<Chord, Action>);

impl Bindings {
    /// What `chord` is bound to, if anything.
    pub fn action_for(&self, chord: Chord) -> Option<&Action> {
        self.0.get(&chord).filter(|&action| *action != Action::None)
    }
}

impl Default for Bindings {
    fn default() -> Self {
        let none = Modifiers::default();
        let (logo, alt) = (Modifiers { logo: true, ..none }, Modifiers { alt: true, ..none });
        let mut all = vec![
            (logo, Keysym::Return, Action::Terminal),
            (logo, Keysym::q, Action::Close),
            (logo, Keysym::f, Action::Fullscreen),
            (logo, Keysym::h, Action::Minimize),
            (logo, Keysym::p, Action::Outlines),
            (logo, Keysym::Up, Action::Maximize),
            (logo, Keysym::Down, Action::Restore),
            (logo, Keysym::Left, Action::SnapLeft),
            (logo, Keysym::Right, Action::SnapRight),
            (alt, Keysym::Tab, Action::NextWindow),
            (Modifiers { shift: true, ..alt }, Keysym::Tab, Action::PreviousWindow),
            (Modifiers { ctrl: true, ..alt }, Keysym::BackSpace, Action::Quit),
        ];
        for number in 1..=WORKSPACES {
            let key = Keysym::new(Keysym::_0.raw() + u32::from(number));
            all.push((logo, key, Action::Workspace(number)));
            all.push((Modifiers { shift: true, ..logo }, key, Action::MoveToWorkspace(number)));
        }
        let bind = |(modifiers, key, action): (_, Keysym, _)| {
            (Chord { modifiers, keysym: key.raw() }, action)
        };
        Self(all.into_iter().map(bind).collect())
    }
}

impl Section for Bindings {
    fn read(table: &mut Table) -> Result<Self, Invalid> {
        let mut bindings = Self::default();
        bindings.0.extend(table.entries()?);
        Ok(bindings)
    }
}

impl Serialize for Bindings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(
            self.0.iter().map(|(chord, action)| (chord.to_string(), action.to_string())),
        )
    }
}
