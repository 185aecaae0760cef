//! `overplane vk-run`: becomes a program, with the Vulkan layer turned on for it.
//!
//! Only an implicit layer's extensions are listed to a program that does not ask for the layer, and
//! the loader finds those only in data folders. So the manifest is written to one of our own.

use std::convert::Infallible;
use std::ffi::OsString;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::{self, Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};
use overplane_display::open_card;
use serde_json::{Value, json};
use tempfile::NamedTempFile;

use crate::children::find_program;

const MANIFEST: &str = "VkLayer_overplane_display.json";
const LAYER: &str = "VK_LAYER_OVERPLANE_display";

#[derive(Debug, clap::Args)]
pub(super) struct Options {
    /// A device node, a built-in card's name, a card description, or a drm_info dump
    /// [default: $OVERPLANE_CARD, else the machine's card, else generic]
    #[arg(long)]
    card: Option<OsString>,
    /// Write the scanout here after each present; {frame} and {display} are filled in
    #[arg(long, value_name = "FILE.png")]
    png: Option<PathBuf>,
    /// The Vulkan program, and its arguments
    #[arg(last = true, required = true)]
    program: Vec<OsString>,
}

/// The layer's manifest: beside this program as it is built, or where a package puts it.
pub(super) fn find_manifest() -> Result<PathBuf> {
    let own = env::current_exe().context("cannot tell where this program is")?;
    let folders = [own.with_file_name(""), own.with_file_name("../share/vulkan/implicit_layer.d")];
    folders.iter().map(|folder| folder.join(MANIFEST)).find(|path| path.is_file()).with_context(|| {
        format!(
            "the Vulkan layer is not installed: use the package, or `cargo build --release` in a \
             checkout and put libVkLayer_overplane_display.so and {MANIFEST} in {}",
            folders[0].display()
        )
    })
}

pub(super) fn run(options: Options) -> Result<Infallible> {
    let (program, arguments) = options.program.split_first().context("name a program")?;
    find_program(program)?;
    let mut command = Command::new(program);
    if let Some(card) = options.card.or(env::var_os("OVERPLANE_CARD")).filter(|it| !it.is_empty()) {
        let name = card.to_str().context("the card's name is not UTF-8")?;
        // The program could only report that it has no displays.
        drop(open_card(name)?);
        // It may change its folder before it starts Vulkan.
        let is_file = Path::new(name).is_file() && name.contains(['.', '/']);
        command.env("OVERPLANE_CARD", if is_file { path::absolute(name)?.into() } else { card });
    }
    if let Some(file) = options.png {
        command.env("OVERPLANE_SCANOUT_PNG", path::absolute(file)?);
    }

    // Layers that the user names go above ours, where they see the display calls.
    let above = env::var("VK_INSTANCE_LAYERS").unwrap_or_default();
    let above: Vec<_> = above.split(':').filter(|name| ![LAYER, ""].contains(name)).collect();
    // The loader takes the folders in order, and a layer where it first meets it.
    let stack = (!above.is_empty()).then(|| stacking_manifest(&above));
    let manifests = stack.into_iter().chain([read_manifest(&find_manifest()?)?]);
    let mut folders = manifests.map(|it| data_folder(&it)).collect::<Result<Vec<_>>>()?;
    let others = env::var_os("XDG_DATA_DIRS").filter(|folders| !folders.is_empty());
    folders
        .extend(env::split_paths(&others.unwrap_or_else(|| "/usr/local/share:/usr/share".into())));
    command.env("XDG_DATA_DIRS", env::join_paths(folders)?).env("OVERPLANE_DISPLAY_LAYER", "1");
    command.env_remove("OVERPLANE_NO_DISPLAY_LAYER").env_remove("VK_INSTANCE_LAYERS");
    Err(command.args(arguments).exec()).with_context(|| format!("cannot run {program:?}"))
}

/// The manifest, with a path to the library that holds from anywhere.
fn read_manifest(path: &Path) -> Result<Value> {
    let read = || {
        let mut manifest: Value = serde_json::from_slice(&fs::read(path)?)?;
        let library = manifest.pointer_mut("/layer/library_path").context("it names no library")?;
        let beside = path.with_file_name(library.as_str().unwrap_or_default());
        let found = beside.canonicalize().with_context(|| beside.display().to_string())?;
        *library = found.to_str().context("its path is not UTF-8")?.into();
        anyhow::Ok(manifest)
    };
    read().with_context(|| format!("the Vulkan layer at {} is not whole", path.display()))
}

/// A layer that consists of others, in this order.
fn stacking_manifest(above: &[&str]) -> Value {
    json!({
        "file_format_version": "1.1.2",
        "layer": {
            "name": "VK_LAYER_OVERPLANE_stack",
            "type": "GLOBAL",
            "api_version": "1.3.0",
            "implementation_version": "1",
            "description": "Other layers above VK_LAYER_OVERPLANE_display",
            "component_layers": ([above, &[LAYER]].concat()),
            "disable_environment": { "OVERPLANE_NO_DISPLAY_LAYER": "1" },
        },
    })
}

/// A folder that is named after the manifest in it, so that runs can share it.
fn data_folder(manifest: &Value) -> Result<PathBuf> {
    let variable = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let home = || Some(variable("HOME")?.join(".cache"));
    let base = variable("XDG_RUNTIME_DIR").filter(|folder| folder.is_dir());
    let base = base.or_else(|| variable("XDG_CACHE_HOME")).or_else(home);
    let base = base.context("set XDG_RUNTIME_DIR or HOME to a writable folder")?;
    let text = manifest.to_string();
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    let root = base.join(format!("overplane/layer-{:016x}", hasher.finish()));
    let folder = root.join("vulkan/implicit_layer.d");
    let write = || {
        fs::create_dir_all(&folder)?;
        let mut file = NamedTempFile::new_in(&folder)?;
        file.write_all(text.as_bytes())?;
        file.persist(folder.join(MANIFEST))?;
        anyhow::Ok(())
    };
    write().with_context(|| format!("cannot write to {}", folder.display()))?;
    Ok(root)
}
