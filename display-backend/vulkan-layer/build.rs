//! Puts the manifest beside the library, where the Vulkan loader and `overplane vk-run` expect it.

use std::path::PathBuf;
use std::{env, fs, io};

const MANIFEST: &str = "VkLayer_overplane_display.json";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed={MANIFEST}");
    // A thread that a program has left running must not lose its code when the loader lets go.
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    // Cargo names only PROFILE/build/PACKAGE/out, and the library goes to PROFILE.
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    let profile = out.ancestors().nth(3).ok_or(io::ErrorKind::NotFound)?;
    fs::copy(MANIFEST, profile.join(MANIFEST)).map(drop)
}
