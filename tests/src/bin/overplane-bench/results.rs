//! What the trials measured.

use std::collections::BTreeMap;

use crate::contender::Contender;
use crate::statistics::median;

/// Times are in milliseconds, and memory in MiB.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Figure {
    CpuPerFrame,
    CpuPerSecond,
    Rate,
    Latency,
    /// The 99th percentile.
    WorstLatency,
    /// How well presentation times keep to a 60 Hz grid, from 0 to 1.
    Coherence,
    Memory,
    Launch,
    Planes,
}

pub(crate) type Sample = BTreeMap<Figure, f64>;

pub(crate) enum Outcome {
    Measured(Sample),
    Impossible(&'static str),
    Failed,
}

pub(crate) struct Results {
    pub scenes: Vec<&'static str>,
    pub contenders: Vec<Contender>,
    pub trials: Vec<(&'static str, Contender, Outcome)>,
}

impl Results {
    /// The median of the repeats. One failed repeat spoils it.
    pub(crate) fn get(&self, scene: &str, contender: Contender, figure: Figure) -> Option<f64> {
        let values = self.outcomes(scene, contender).map(|outcome| match outcome {
            Outcome::Measured(sample) => sample.get(&figure).copied(),
            Outcome::Impossible(_) | Outcome::Failed => None,
        });
        median(&values.collect::<Option<Vec<_>>>()?)
    }

    pub(crate) fn has_failed(&self, scene: &str, contender: Contender) -> bool {
        self.outcomes(scene, contender).any(|outcome| matches!(outcome, Outcome::Failed))
    }

    /// The scenes in which anyone has this figure.
    pub(crate) fn scenes_with(&self, figure: Figure) -> Vec<&'static str> {
        let has_it =
            |scene| self.contenders.iter().any(|&it| self.get(scene, it, figure).is_some());
        self.scenes.iter().copied().filter(|scene| has_it(scene)).collect()
    }

    /// What stands in place of a figure that is not there.
    pub(crate) fn gap(&self, scene: &str, contender: Contender) -> &'static str {
        if self.has_failed(scene, contender) { "FAILED" } else { "n/a" }
    }

    fn outcomes(&self, scene: &str, contender: Contender) -> impl Iterator<Item = &Outcome> {
        let trials = self.trials.iter().filter(move |it| it.0 == scene && it.1 == contender);
        trials.map(|(.., outcome)| outcome)
    }
}

/// With no more digits than a measurement deserves.
pub(crate) fn rounded(value: f64) -> String {
    let decimals = [100.0, 10.0].iter().filter(|&&limit| value < limit).count();
    format!("{value:.decimals$}")
}
