//! Vulkan's C side: the loader's structures, pointers, results, and plain values.

pub(crate) mod failure;
pub(crate) mod loader;
pub(crate) mod pointers;
pub(crate) mod values;
