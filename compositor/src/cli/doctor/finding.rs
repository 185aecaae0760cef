//! The outcome of one check.

use std::fmt::{self, Display};

use crate::cli::table::escaped;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Ok,
    /// Overplane runs, but some use of it does not, or not as well.
    Warn,
    /// Overplane does not start.
    Fail,
}

pub(super) struct Finding {
    pub(super) verdict: Verdict,
    topic: &'static str,
    text: String,
}

impl Finding {
    pub(super) fn ok(topic: &'static str, fact: impl Display) -> Self {
        Self { verdict: Verdict::Ok, topic, text: fact.to_string() }
    }

    pub(super) fn warn(topic: &'static str, fact: impl Display, cure: impl Display) -> Self {
        Self { verdict: Verdict::Warn, topic, text: format!("{fact}\nto mend it: {cure}") }
    }

    /// Our errors name the way out themselves.
    pub(super) fn of_error(verdict: Verdict, topic: &'static str, error: anyhow::Error) -> Self {
        Self { verdict, topic, text: format!("{error:#}") }
    }
}

impl Display for Finding {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let verdict = match self.verdict {
            Verdict::Ok => "ok",
            Verdict::Warn => "warn",
            Verdict::Fail => "FAIL",
        };
        let mut head = format!("{verdict:6}{}", self.topic);
        for line in self.text.lines() {
            writeln!(out, "{head:16}{}", escaped(line))?;
            head.clear();
        }
        Ok(())
    }
}
