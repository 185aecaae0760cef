//! Runs the checks, and lays out the report.

use std::path::PathBuf;

use overplane_display::Error;

use super::checks;
use super::finding::{Finding, Verdict};
use crate::backend::card_nodes;

#[derive(Debug, clap::Args)]
pub(in crate::cli) struct Options {
    /// The card to examine; repeat it for several [default: all of the seat's]
    #[arg(long)]
    card: Vec<String>,
    /// The config file to check [default: the one that Overplane would read]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Add the cards' dumps even on a terminal. A file or a pipe always gets them
    #[arg(long)]
    dump: bool,
}

/// The report, and the exit status: 1 where Overplane would not start at all.
pub(in crate::cli) fn examine(options: Options, is_for_terminal: bool) -> (String, u8) {
    let are_named = !options.card.is_empty();
    let seat = std::env::var("XDG_SEAT").unwrap_or("seat0".to_owned());
    let found = || card_nodes(&seat).iter().map(|node| node.display().to_string()).collect();
    let names: Vec<String> = if are_named { options.card } else { found() };

    let mut findings = vec![checks::config(options.config), checks::seat()];
    let (mut cards, mut dumps, mut first_node) = (Vec::new(), Vec::new(), None);
    for name in &names {
        match checks::card(name) {
            Ok((finding, dump)) => {
                cards.push(finding);
                dumps.push(dump);
                let node = rustix::fs::stat(name).ok().map(|file| file.st_rdev);
                first_node = first_node.or(node.filter(|&number| number != 0));
            }
            Err(error) if are_named => cards.push(Finding::of_error(Verdict::Fail, "card", error)),
            // A GPU without connectors, as most boards have beside their display controller.
            Err(error) if matches!(error.downcast_ref(), Some(Error::NotKms(_))) => {}
            Err(error) => cards.push(Finding::of_error(Verdict::Warn, "card", error)),
        }
    }
    findings.extend(if cards.is_empty() { vec![checks::no_card()] } else { cards });
    findings.extend([checks::vulkan(first_node), checks::udmabuf()]);
    findings.extend([checks::xwayland(), checks::layer()]);

    let system = rustix::system::uname();
    let mut text = format!(
        "overplane {} on Linux {} {}\n\n",
        env!("CARGO_PKG_VERSION"),
        system.release().to_string_lossy(),
        system.machine().to_string_lossy(),
    );
    text.extend(findings.iter().map(Finding::to_string));
    if !dumps.is_empty() && is_for_terminal && !options.dump {
        text += "\nFor a bug report, run `overplane doctor > report.txt`, which adds the cards.\n";
    } else if !dumps.is_empty() {
        text += "\nThe cards follow. Replay them with `overplane --card THIS-FILE`.\n";
        text.extend(dumps.into_iter().map(|dump| dump + "\n"));
    }
    (text, findings.iter().any(|finding| finding.verdict == Verdict::Fail).into())
}
