//! The protocols of screenshot, display, clipboard and taskbar tools, and the sandbox that hides
//! them.

mod data_control;
mod gamma;
mod leasing;
mod output_management;
mod power;
mod sandbox;
mod screencopy;
mod set;
mod taskbar;
