//! The entry points, by subject. Each is named as in Vulkan, less its prefix and suffix.

pub(crate) mod access;
pub(crate) mod aliases;
pub(crate) mod control;
pub(crate) mod devices;
pub(crate) mod displays;
pub(crate) mod instances;
pub(crate) mod labels;
pub(crate) mod neighbours;
pub(crate) mod present;
pub(crate) mod queues;
pub(crate) mod surfaces;
pub(crate) mod swapchains;
