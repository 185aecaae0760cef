//! `overplane doctor`: what this machine lacks, how to mend it, and its cards for a replay.

mod checks;
mod finding;
mod report;

pub(super) use report::{Options, examine};
