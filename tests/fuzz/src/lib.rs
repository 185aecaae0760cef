//! What must hold of any input to Overplane's parsers. Each function panics where it does not.

mod card;
mod config;
mod input;

pub use card::{card_file, edid};
pub use config::{config_file, config_value};
