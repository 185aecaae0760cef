//! A Wayland compositor that puts client surfaces on hardware planes.
//!
//! A frame travels one way. `protocols` takes in commits, `shell` places windows, and `scene`
//! flattens them into the `layer`s of each of the `monitors`. An `output` asks the `planner`
//! which layers get a plane, has the rest drawn, and presents the lot in one atomic update.

mod backend;
mod buffer;
mod children;
mod cli;
mod commands;
mod control;
mod cursor;
mod desktop;
#[doc(hidden)]
pub mod embedded;
mod event_loop;
mod gpu;
mod inheritance;
mod input;
mod launch;
mod layer;
mod limits;
mod logging;
mod monitors;
mod nesting;
mod output;
mod peripherals;
mod planner;
mod protocols;
mod scene;
mod service;
mod session;
mod settings;
mod shell;
mod sockets;
mod sources;
mod state;
mod text_entry;
mod tools;
mod wire;
mod xwayland;

pub use cli::main;
