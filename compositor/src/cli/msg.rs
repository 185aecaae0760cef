//! `overplane msg`: one request to the running compositor, and its reply for a person or a script.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, BufRead, BufReader, IsTerminal, Write};
use std::os::unix::net::UnixStream;
use std::path::{self, PathBuf};

use anyhow::{Context, Result};
use serde::de::DeserializeOwned;

use super::inject::Injection;
use super::link::{self, connect, unless_error, write_request};
use super::table::{escaped, hertz, name_of, or_dash, table};
use super::wait::Wait;
use crate::control::messages::{
    Fault, OutputsReply, PlanesReply, Request, Source, StatsReply, WindowsReply,
};

#[derive(clap::Subcommand)]
pub(super) enum Message {
    /// Show each layer with its plane, or the reason that it has none
    Planes {
        #[command(flatten)]
        style: Style,
        /// Print the table again whenever it changes
        #[arg(long)]
        watch: bool,
    },
    /// Show the frame counters
    Stats(Style),
    /// Show the lit displays
    Outputs(Style),
    /// Show the windows, bottom to top
    Windows(Style),
    /// Save what an output shows
    Screenshot {
        #[arg(value_name = "FILE.png")]
        file: PathBuf,
        /// The output [default: the first]
        #[arg(long, value_name = "NAME")]
        output: Option<String>,
        /// Where the picture comes from [default: scanout, where the card can give it]
        #[arg(long, value_enum)]
        source: Option<Source>,
    },
    #[command(flatten)]
    Inject(Injection),
    /// Wait for a window, a plane or a picture
    Wait(Wait),
    /// Make a simulated card misbehave
    #[command(subcommand)]
    Fault(Fault),
    /// Read the config file again
    Reload,
    /// End the compositor
    Quit,
}

#[derive(clap::Args)]
pub(super) struct Style {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// Returns what to print.
pub(super) fn send(message: Message) -> Result<String> {
    let ask = |request| link::ask(&connect()?, &request);
    match message {
        Message::Planes { style, watch: true } => watch(&connect()?, &style),
        Message::Planes { style, .. } => style.show(ask(Request::Planes { watch: false })?, planes),
        Message::Reload => ask(Request::Reload).map(|_| String::new()),
        Message::Stats(style) => style.show(ask(Request::Stats)?, stats),
        Message::Outputs(style) => style.show(ask(Request::Outputs)?, outputs),
        Message::Windows(style) => style.show(ask(Request::Windows)?, windows),
        Message::Screenshot { file, output, source } => {
            ask(Request::Screenshot { path: path::absolute(file)?, output, source })?;
            Ok(String::new())
        }
        Message::Inject(injection) => {
            injection.requests().into_iter().try_for_each(|request| ask(request).map(drop))?;
            Ok(String::new())
        }
        Message::Wait(wait) => wait.run().map(|()| String::new()),
        Message::Fault(fault) => ask(Request::Fault(fault)).map(|_| String::new()),
        Message::Quit => {
            let stream = connect()?;
            link::ask(&stream, &Request::Quit)?;
            // The socket closes with the process, so whatever runs next finds it gone.
            let _ = io::copy(&mut &stream, &mut io::sink());
            Ok(String::new())
        }
    }
}

/// Prints until the compositor or the reader ends.
fn watch(stream: &UnixStream, style: &Style) -> Result<String> {
    write_request(stream, &Request::Planes { watch: true })?;
    let separator = match (style.json, io::stdout().is_terminal()) {
        (true, _) => "",
        (false, true) => "\x1b[H\x1b[2J",
        (false, false) => "\n",
    };
    for reply in BufReader::new(stream).lines() {
        let table = style.show(unless_error(reply?)? + "\n", planes)?;
        if write!(io::stdout(), "{separator}{table}").is_err() {
            break;
        }
    }
    Ok(String::new())
}

impl Style {
    fn show<T: DeserializeOwned>(&self, reply: String, format: fn(T) -> String) -> Result<String> {
        if self.json {
            return Ok(reply);
        }
        let parsed = serde_json::from_str(&reply);
        Ok(format(parsed.context("the compositor is another version; try --json")?))
    }
}

fn planes(reply: PlanesReply) -> String {
    let mut text = String::new();
    let mut legend = BTreeSet::new();
    for output in reply.outputs {
        let rows = output.facts.layers.into_iter().map(|layer| {
            legend.extend(layer.reason.clone().zip(layer.detail));
            [
                layer.role,
                or_dash(layer.app_id.map(shortened)),
                or_dash(layer.title.map(shortened)),
                rect(layer.rect),
                or_dash(layer.plane),
                or_dash(layer.stack_index),
                name_of(layer.alpha_mode),
                layer.reason.unwrap_or_default(),
                layer.setting.unwrap_or_default(),
            ]
        });
        let header =
            ["ROLE", "APP", "TITLE", "RECT", "PLANE", "STACK", "ALPHA", "REASON", "SETTING"];
        text += &format!("{}, bottom to top\n{}\n", escaped(&output.name), table(header, rows));
    }
    text.extend(legend.iter().map(|(reason, detail)| format!("{reason}: {detail}\n")));
    text
}

/// Keeps both ends, as names differ at either.
fn shortened(name: String) -> String {
    const KEPT: usize = 13;
    let characters: Vec<_> = name.chars().collect();
    match characters.len().checked_sub(2 * KEPT + 2) {
        None => name,
        Some(_) => {
            let (head, tail) = (&characters[..KEPT], &characters[characters.len() - KEPT..]);
            head.iter().chain(&['…']).chain(tail).collect()
        }
    }
}

fn stats(reply: StatsReply) -> String {
    let header =
        ["OUTPUT", "FRAMES", "COMPOSITED", "COMPOSITED PIXELS", "COPIED PIXELS", "TESTS", "MISSED"];
    let rows = reply.outputs.into_iter().map(|output| {
        let stats = output.facts;
        [
            output.name,
            stats.frames.to_string(),
            stats.composited_frames.to_string(),
            stats.composited_pixels.to_string(),
            stats.copied_pixels.to_string(),
            stats.test_commits.to_string(),
            stats.missed_vblanks.to_string(),
        ]
    });
    table(header, rows)
}

fn outputs(reply: OutputsReply) -> String {
    let rows = reply.outputs.into_iter().map(|output| {
        let facts = output.facts;
        let mode = format!("{}x{} at {}", facts.width, facts.height, hertz(facts.refresh_rate));
        let mode = if facts.vrr { mode + ", variable" } else { mode };
        [
            output.name,
            mode,
            rect(facts.rect),
            facts.scale.to_string(),
            facts.transform,
            facts.product,
        ]
    });
    table(["OUTPUT", "MODE", "RECT", "SCALE", "TRANSFORM", "PRODUCT"], rows)
}

fn windows(reply: WindowsReply) -> String {
    let rows = reply.windows.into_iter().map(|window| {
        let states = [
            window.focused.then_some("focused"),
            window.fullscreen.then_some("fullscreen"),
            window.maximized.then_some("maximized"),
            window.minimized.then_some("minimized"),
        ];
        let states = states.into_iter().flatten().collect::<Vec<_>>().join(",");
        [
            or_dash(window.app_id),
            rect(window.rect),
            window.workspace.to_string(),
            states,
            or_dash(window.title),
        ]
    });
    table(["APP", "RECT", "WORKSPACE", "STATE", "TITLE"], rows)
}

fn rect([x, y, width, height]: [impl Display; 4]) -> String {
    format!("{width}x{height}{x:+}{y:+}")
}
