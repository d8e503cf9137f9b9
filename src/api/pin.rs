//! PINs and where their digits come from.

use std::ops::RangeInclusive;

use super::error::Publicly;
use super::{PinStatus, Result};
use crate::card::{Application, Entry, Pin, PinSpec, Transaction};

/// A PIN or PUK for the card. Its digits are wiped on drop and never printed.
#[derive(Clone, Debug)]
pub struct PinEntry(pub(super) Entry);

impl PinEntry {
    /// Fails unless there are only digits, and at most twelve.
    pub fn typed(digits: &str) -> Result<Self> {
        Pin::new(digits.as_bytes())
            .map(|pin| Self(Entry::Typed(pin)))
            .publicly()
    }

    /// The reader asks for it at its pad when it is needed.
    pub fn pad() -> Self {
        Self(Entry::Pad)
    }
}

/// One of a card's PINs, as it was when asked.
///
/// It stands for what the user was shown: no entry is sent if the card's state is
/// worse by then. A right entry brings it up to date; after a wrong one, ask again.
#[derive(Clone)]
pub struct PinInfo {
    pub(super) application: &'static Application,
    pub(super) spec: PinSpec,
    pub(super) status: PinStatus,
}

impl PinInfo {
    /// After a command that has succeeded. If the card does not answer, the old state is the careful one.
    pub(super) fn refresh(&mut self, card: &mut Transaction<'_, '_>) {
        self.status = card.pin_status(&self.spec).unwrap_or(self.status);
    }

    /// Such as `PIN.QES`.
    pub fn name(&self) -> &'static str {
        self.spec.name
    }

    /// Its state and tries.
    pub fn status(&self) -> PinStatus {
        self.status
    }

    /// How many digits a regular value has.
    pub fn digits(&self) -> RangeInclusive<usize> {
        self.spec.min_length..=self.spec.max_length
    }

    /// Whether its PUK can give it a new value, beyond unblocking it.
    pub fn puk_sets_pin(&self) -> bool {
        self.spec.puk.sets_pin
    }
}
