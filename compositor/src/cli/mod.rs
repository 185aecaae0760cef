//! The command line.

mod args;
mod displays;
mod doctor;
mod inject;
mod link;
mod msg;
mod picture;
mod table;
mod vk_run;
mod wait;

pub use args::main;
