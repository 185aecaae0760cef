//! Reads the arguments, runs the command, and turns its outcome into an exit status.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use overplane_config::DEFAULT_CONFIG;

use super::{displays, doctor, msg, vk_run};
use crate::launch::{self, launch};
use crate::logging;
use crate::settings::ConfigSource;

const ABOUT_THE_REST: &str = "\
Super+Enter opens a terminal, and Ctrl+Alt+Backspace quits.

No config file is needed; `overplane check-config --default` prints one that explains every \
setting. OVERPLANE_LOG sets the log filter, such as overplane=debug.

The exit status is 0 for success, 1 for failure and 2 for wrong usage, or else the command's.";

/// A Wayland compositor that puts client surfaces on hardware planes
#[derive(Parser)]
#[command(name = "overplane", version, args_conflicts_with_subcommands = true)]
#[command(subcommand_value_name = "SUBCOMMAND", subcommand_help_heading = "Subcommands")]
#[command(after_long_help = ABOUT_THE_REST)]
struct Arguments {
    #[command(flatten)]
    options: launch::Options,
    #[command(subcommand)]
    subcommand: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// List a card's displays, modes, planes and capabilities, in Vulkan's terms
    Displays {
        /// A device node, a built-in card's name, a card description, or a drm_info dump
        /// [default: the machine's card, else generic]
        #[arg(long)]
        card: Option<String>,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// List the built-in simulated cards
    Cards,
    /// Validate a config file, and print the settings that it comes to
    CheckConfig {
        /// [default: the file that Overplane would read]
        file: Option<PathBuf>,
        /// Print the commented default config instead
        #[arg(long, conflicts_with = "file")]
        default: bool,
    },
    /// Talk to the running compositor
    #[command(subcommand)]
    Msg(msg::Message),
    /// Run a Vulkan program with the whole of VK_KHR_display, on a real or a simulated card
    VkRun(vk_run::Options),
    /// Check the seat, the cards, Vulkan and udmabuf, and print what a bug report needs
    Doctor(doctor::Options),
    /// Print a shell's completion script
    Completions {
        /// The shell to complete for
        shell: Shell,
    },
    /// Write the man pages
    ManPages {
        /// An existing folder, such as ~/.local/share/man/man1
        folder: PathBuf,
    },
}

/// The `overplane` program.
pub fn main() -> ExitCode {
    match run(Arguments::parse()) {
        Ok(status) => status.into(),
        Err(error) => {
            let _ = writeln!(io::stderr(), "overplane: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: Arguments) -> Result<u8> {
    logging::start();
    let mut status = 0;
    let text = match arguments.subcommand {
        None => return launch(arguments.options),
        Some(Command::Displays { card, json }) => displays::describe(card, json)?,
        Some(Command::Cards) => displays::builtin_cards(),
        Some(Command::CheckConfig { default: true, .. }) => DEFAULT_CONFIG.to_owned(),
        Some(Command::CheckConfig { file, .. }) => ConfigSource::new(file).load()?.to_string(),
        Some(Command::Msg(message)) => msg::send(message)?,
        Some(Command::VkRun(options)) => match vk_run::run(options)? {},
        Some(Command::Doctor(options)) => {
            let report;
            (report, status) = doctor::examine(options, io::stdout().is_terminal());
            report
        }
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "overplane", &mut script);
            String::from_utf8(script)?
        }
        Some(Command::ManPages { folder }) => {
            clap_mangen::generate_to(Arguments::command(), &folder)
                .with_context(|| format!("cannot write to {}", folder.display()))?;
            String::new()
        }
    };
    match io::stdout().write_all(text.as_bytes()) {
        // A reader such as `head` has seen all that it wanted.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(status),
    }
}
