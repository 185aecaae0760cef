//! Losing and regaining the seat, and cards and monitors that come and go.

use anyhow::{Context, Result, ensure};
use overplane_display::{Error, SimulatedCard};
use tracing::{info, warn};

use crate::backend::OpenCard;
use crate::control::messages::Fault;
use crate::monitors::CardId;
use crate::sources::Origin;
use crate::state::State;

impl State {
    pub(crate) fn leave_seat(&mut self) {
        self.release_input();
        self.monitors.suspend();
        self.follow_leases();
        if let Some(kms) = self.backend.kms() {
            kms.suspend_input();
        }
    }

    pub(crate) fn lose_seat_manager(&mut self) {
        self.stop(Err(anyhow::anyhow!("the seat manager has ended, and the seat with it")));
    }

    pub(crate) fn return_to_seat(&mut self) {
        if let Some(Err(error)) = self.backend.kms().map(|kms| kms.resume_input()) {
            warn!("{error}");
        }
        self.take_in_devices();
        self.monitors.resume();
        self.look_for_cards();
        self.look_at_connectors();
    }

    /// While the cards are someone else's, this waits for our return.
    pub(crate) fn look_at_connectors(&mut self) {
        self.monitors.rescan();
        self.relight();
    }

    pub(crate) fn relight(&mut self) {
        self.match_displays().iter().for_each(|failure| warn!("{failure:#}"));
    }

    pub(crate) fn look_for_cards(&mut self) {
        let kms = self.backend.kms().filter(|_| self.monitors.has_seat());
        for card in kms.map(|kms| kms.open_new_cards()).unwrap_or_default() {
            let added = card.inspect(|card| info!("found {}", card.name));
            if let Err(error) = added.and_then(|card| self.add_card(card)) {
                warn!("{error:#}");
            }
        }
    }

    pub(crate) fn add_card(&mut self, card: OpenCard) -> Result<()> {
        let id = self.monitors.add_card(card.device, card.node);
        let device =
            &self.monitors.card_mut(id).context("the card was just added")?.controller.device;
        self.sources.watch(Origin::Card(id), device, move |state| {
            state.backend.nested().into_iter().for_each(|nested| nested.card_has_flipped());
            if let Err(error) = state.monitors.read_card_events(id) {
                warn!("a card is gone: {error:#}");
                state.remove_card(id);
            }
        })
    }

    pub(crate) fn remove_card_at(&mut self, node: u64) {
        if let Some(card) = self.monitors.cards().iter().find(|card| card.node == Some(node)) {
            self.remove_card(card.id);
        }
    }

    fn remove_card(&mut self, id: CardId) {
        let node = self.monitors.card_mut(id).and_then(|card| card.node);
        self.sources.forget(Origin::Card(id));
        self.monitors.remove_card(id);
        self.relight();
        if let Some((kms, node)) = self.backend.kms().zip(node) {
            kms.close_card(node);
        }
    }

    /// Makes the simulated cards misbehave, and reacts as to the real thing before it returns.
    pub(crate) fn inject(&mut self, fault: Fault) -> Result<()> {
        let cards = self.backend.simulated_cards().to_vec();
        let is_possible = !cards.is_empty() || matches!(fault, Fault::LoseGpu);
        ensure!(
            is_possible,
            "faults need a simulated card; start with --backend nested or headless"
        );
        let mut at_connector = |change: &dyn Fn(&SimulatedCard) -> Result<(), Error>| {
            // The first card with a connector of that name takes it.
            let (first, others) = cards.split_first().context("there is no card")?;
            others.iter().fold(change(first), |result, card| result.or_else(|_| change(card)))?;
            self.look_at_connectors();
            anyhow::Ok(())
        };
        match fault {
            Fault::Plug { connector } => at_connector(&|card| card.set_plugged(&connector, true))?,
            Fault::Unplug { connector } => {
                at_connector(&|card| card.set_plugged(&connector, false))?
            }
            Fault::Remove { connector } => at_connector(&|card| card.remove_connector(&connector))?,
            Fault::BreakLink { connector } => at_connector(&|card| card.break_link(&connector))?,
            Fault::FailCommit { count } => cards.iter().for_each(|card| card.fail_commits(count)),
            Fault::StallFlips => cards.iter().for_each(|card| card.stall_flips(true)),
            Fault::LoseGpu => self.restart_gpu()?,
            // In this order, as seat managers take the card first and tell us afterwards.
            Fault::LoseCard => {
                cards.iter().for_each(|card| card.set_taken_away(true));
                self.leave_seat();
            }
            Fault::RegainCard if self.monitors.has_seat() => {}
            Fault::RegainCard => {
                for card in &cards {
                    card.leave_a_mess();
                    card.set_taken_away(false);
                }
                self.return_to_seat();
            }
        }
        Ok(())
    }
}
