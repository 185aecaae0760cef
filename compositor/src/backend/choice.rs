//! Picks a backend and opens its cards.

use std::fs;
use std::os::unix::fs::FileTypeExt;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use overplane_config::ModeSpec;
use overplane_display::{Device, SimulatedCard};
use overplane_pixels::Size;
use tracing::info;

use super::kms::{self, Kms, OpenCard, SeatEvents};
use super::nested::{HostEvents, Nested, has_host};

const DEFAULT_CARD: &str = "generic";

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum BackendKind {
    /// nested under Wayland or X11, kms where there is a seat and a card, else headless
    Auto,
    /// The machine's monitors and input devices
    Kms,
    /// A simulated card, seen in a window under Wayland or X11
    Nested,
    /// A simulated card, seen through screenshots
    Headless,
}

pub(crate) enum Backend {
    Kms(Kms),
    Nested(Nested),
    Headless(Vec<Arc<SimulatedCard>>),
}

pub(crate) struct Opened {
    /// The one whose GPU should draw comes first.
    pub(crate) cards: Vec<OpenCard>,
    pub(crate) backend: Backend,
    pub(crate) seat_events: Option<SeatEvents>,
    pub(crate) host_events: Option<HostEvents>,
    /// The choice and its grounds, for the log.
    pub(crate) summary: String,
}

impl Opened {
    pub(crate) fn new(kind: BackendKind, cards: &[String], mode: Option<ModeSpec>) -> Result<Self> {
        let is_node = |card: &&String| {
            card.starts_with("/dev/dri/")
                || fs::metadata(card).is_ok_and(|file| file.file_type().is_char_device())
        };
        let (real, simulated) =
            (cards.iter().find(is_node), cards.iter().find(|card| !is_node(card)));
        match (kind, real, simulated) {
            (_, Some(real), Some(other)) => {
                bail!("{real} is a real card and {other:?} is not; name cards of one kind")
            }
            (BackendKind::Kms, _, Some(card)) => {
                bail!(
                    "{card:?} is not a device node; a simulated card needs --backend nested or headless"
                )
            }
            (BackendKind::Nested | BackendKind::Headless, Some(node), _) => {
                bail!("{node} is a real card; it needs --backend kms")
            }
            (BackendKind::Kms, ..) | (BackendKind::Auto, Some(_), _) => {
                Self::kms(Kms::join_seat(cards.iter().map(PathBuf::from).collect())?)
            }
            (BackendKind::Headless, ..) => Self::headless(cards, ""),
            (BackendKind::Nested, ..) => {
                Self::headless(cards, "")?.in_window(mode).map_err(|error| {
                    anyhow!("{error}; start it on a desktop, or use --backend headless")
                })
            }
            (BackendKind::Auto, None, _) => Self::whatever_fits(cards, mode),
        }
    }

    fn whatever_fits(simulated: &[String], mode: Option<ModeSpec>) -> Result<Self> {
        if has_host() {
            match Self::headless(simulated, "")?.in_window(mode) {
                Ok(nested) => return Ok(nested),
                Err(error) => info!("not nested: {error}"),
            }
        }
        if !simulated.is_empty() {
            return Self::headless(simulated, "");
        }
        if kms::card_nodes("seat0").is_empty() {
            return Self::headless(&[], ", as there is no graphics card");
        }
        match Kms::join_seat(Vec::new()) {
            Ok(seat) => Self::kms(seat),
            Err(error) => {
                info!("not kms: {error}");
                Self::headless(&[], ", as there is no seat")
            }
        }
    }

    fn headless(names: &[String], grounds: &str) -> Result<Self> {
        let default = [DEFAULT_CARD.to_owned()];
        let names = if names.is_empty() { &default } else { names };
        let (mut cards, mut simulated) = (Vec::new(), Vec::new());
        for name in names {
            let card = Arc::new(SimulatedCard::load(name)?);
            cards.push(OpenCard {
                device: Device::new(card.clone())?,
                name: name.clone(),
                node: None,
            });
            simulated.push(card);
        }
        let summary = format!("backend headless on the simulated card {}{grounds}", listed(&cards));
        let backend = Backend::Headless(simulated);
        Ok(Self { cards, backend, seat_events: None, host_events: None, summary })
    }

    /// Puts a window in front of the simulated cards.
    fn in_window(self, mode: Option<ModeSpec>) -> Result<Self> {
        let size = mode.map(|mode| Size::new(mode.width, mode.height));
        let (nested, events) = Nested::open(self.backend.simulated_cards(), size)?;
        let (host, cards) = (nested.host_name, listed(&self.cards));
        let summary = format!("backend nested under {host}, on the simulated card {cards}");
        Ok(Self { backend: Backend::Nested(nested), host_events: Some(events), summary, ..self })
    }

    fn kms((mut kms, events): (Kms, SeatEvents)) -> Result<Self> {
        let cards = kms.open_first_cards()?;
        let summary = format!("backend kms on {}", listed(&cards));
        Ok(Self {
            cards,
            backend: Backend::Kms(kms),
            seat_events: Some(events),
            host_events: None,
            summary,
        })
    }
}

fn listed(cards: &[OpenCard]) -> String {
    cards.iter().map(|card| card.name.as_str()).collect::<Vec<_>>().join(" and ")
}

impl Backend {
    pub(crate) fn seat_name(&self) -> String {
        match self {
            Self::Kms(kms) => kms.seat_name(),
            Self::Nested(_) | Self::Headless(_) => "seat0".to_owned(),
        }
    }

    pub(crate) fn kms(&mut self) -> Option<&mut Kms> {
        match self {
            Self::Kms(kms) => Some(kms),
            Self::Nested(_) | Self::Headless(_) => None,
        }
    }

    pub(crate) fn nested(&mut self) -> Option<&mut Nested> {
        match self {
            Self::Nested(nested) => Some(nested),
            Self::Kms(_) | Self::Headless(_) => None,
        }
    }

    pub(crate) fn host_keymap(&mut self) -> Option<Rc<str>> {
        self.nested()?.keymap.clone()
    }

    pub(crate) fn simulated_cards(&self) -> &[Arc<SimulatedCard>] {
        match self {
            Self::Kms(_) => &[],
            Self::Nested(nested) => nested.cards(),
            Self::Headless(cards) => cards,
        }
    }
}
