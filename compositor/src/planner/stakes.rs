//! What planes are worth to one output, so that those it shares can go where they save most.

use overplane_config::PlaneSet;
use overplane_display::PlaneIndex;

use super::cost::{self, Work};
use super::favour::Rank;
use super::field::Field;
use super::refusals::Refusals;
use super::search;
use super::set::Planes;
use super::stack::Stack;

/// What an output gains by having some planes. It compares with those of other outputs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Stake {
    /// The highest among the layers that owe their planes to them.
    rank: Option<Rank>,
    work: Work,
}

impl Stake {
    /// Whether this is so much more than the holder's stake that the planes should change hands.
    /// With the tenure of the holder's layers, that takes half as much again.
    pub(crate) fn beats(&self, holder: &Self) -> bool {
        (self.rank, self.work) > (holder.rank, holder.work + holder.work / 5 + cost::SWITCH)
    }
}

/// Planes of another output that this one has a use for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Claim {
    /// It needs all of them.
    pub(crate) planes: Vec<PlaneIndex>,
    /// What it would gain.
    pub(crate) stake: Stake,
}

/// Compares the best plans for one frame with more planes and with fewer. It makes no tests.
#[derive(Debug)]
pub(crate) struct Appraisal<'a> {
    field: Field<'a>,
    refusals: &'a Refusals,
    /// The planes that are in fact withheld.
    withheld: Planes,
    best: Stack,
}

impl<'a> Appraisal<'a> {
    pub(super) fn new(field: Field<'a>, refusals: &'a Refusals) -> Self {
        let (withheld, best) = (field.withheld, Stack::composited(&field));
        let mut appraisal = Self { field, refusals, withheld, best };
        appraisal.best = appraisal.best_without(withheld);
        appraisal
    }

    /// What it would cost to give up `planes`.
    pub(crate) fn loss(&mut self, planes: PlaneSet) -> Stake {
        let poorer = self.best_without(self.withheld | self.field.hardware.among(planes));
        self.difference(&self.best, &poorer)
    }

    /// Claims on one other output's planes: first on all that are of use, then on ever fewer.
    pub(crate) fn claims(&mut self, theirs: PlaneSet) -> Vec<Claim> {
        let hardware = self.field.hardware;
        let bar = self.best.price(&self.field) - cost::SWITCH;
        let mut wanted = hardware.among(theirs) & self.withheld;
        let mut claims = Vec::new();
        while !wanted.is_empty() {
            let richer = self.best_without(self.withheld - wanted);
            let price = richer.price(&self.field);
            if price >= bar {
                break;
            }
            wanted = wanted & richer.seats.iter().map(|seat| seat.plane).collect();
            let fewer = wanted.iter().map(|plane| wanted - Planes::only(plane));
            let priced = fewer
                .map(|fewer| (self.best_without(self.withheld - fewer).price(&self.field), fewer));
            let Some((next_price, fewer)) = priced.min_by_key(|(price, _)| *price) else { break };
            if next_price > price {
                let planes = wanted.iter().map(|plane| hardware.planes[plane].features.index);
                let stake = self.difference(&richer, &self.best);
                claims.push(Claim { planes: planes.collect(), stake });
            }
            wanted = fewer;
        }
        claims
    }

    fn best_without(&mut self, withheld: Planes) -> Stack {
        self.field.withheld = withheld;
        let best = search::best(&self.field, self.refusals, Work::MAX);
        best.unwrap_or_else(|| Stack::composited(&self.field))
    }

    /// Favours mean nothing to another output, so ranks stand in for them.
    fn difference(&self, richer: &Stack, poorer: &Stack) -> Stake {
        let field = &self.field;
        let work = |stack: &Stack| {
            let favours =
                stack.choice().layers().iter().map(|at| field.contenders[at].worth.favour);
            stack.price(field) + favours.sum::<Work>()
        };
        let gained = (richer.choice().layers() - poorer.choice().layers()).iter();
        let wanting = gained.filter(|&at| field.contenders[at].worth.net() > 0);
        Stake {
            rank: wanting.map(|at| Rank::of(field.layer(at))).max(),
            work: work(poorer) - work(richer),
        }
    }
}
