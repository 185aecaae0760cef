//! The descriptions that are compiled in.

/// A simulated card that needs no file.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct BuiltinCard {
    /// The name to ask for it by.
    pub name: &'static str,
    /// What it has, in one line.
    pub summary: String,
}

/// Each name with its description.
pub(super) const BUILTINS: &[(&str, &str)] = &[
    ("generic", include_str!("../../cards/generic.toml")),
    ("single-plane", include_str!("../../cards/single-plane.toml")),
    ("intel-gen9", include_str!("../../cards/intel-gen9.toml")),
    ("intel-gen13", include_str!("../../cards/intel-gen13.toml")),
    ("amd-dcn3", include_str!("../../cards/amd-dcn3.toml")),
    ("raspberry-pi-4", include_str!("../../cards/raspberry-pi-4.toml")),
    ("vkms", include_str!("../../cards/vkms.toml")),
];
