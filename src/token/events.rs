//! C_WaitForSlotEvent: which slots have gained or lost a token.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use cryptoki_sys::CK_SLOT_ID;

use super::slots::Slots;
use super::{Error, Result};
use crate::reader::Stay;
use crate::sync::lock;

/// Asking the service this often costs next to nothing, and leaves no call
/// inside PC/SC that C_Finalize would have to cancel.
const POLL_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Default)]
pub(super) struct Events {
    state: Mutex<State>,
    closing: Condvar,
}

#[derive(Default)]
struct State {
    /// For each slot that had a token when last looked at, the card's stay.
    known: BTreeMap<CK_SLOT_ID, Stay>,
    /// Slots that are known to have no token although their reader has this card.
    vacant: BTreeMap<CK_SLOT_ID, Stay>,
    pending: BTreeSet<CK_SLOT_ID>,
    closed: bool,
}

impl Events {
    /// A card that is there from the start is no event.
    pub fn start_with(&self, slot: CK_SLOT_ID, stay: Stay) {
        lock(&self.state).known.insert(slot, stay);
    }

    pub fn note_vacant(&self, slot: CK_SLOT_ID, stay: Stay) {
        let mut state = lock(&self.state);
        state.vacant.insert(slot, stay);
        if state.known.get(&slot) == Some(&stay) {
            state.known.remove(&slot);
        }
    }

    pub fn close(&self) {
        lock(&self.state).closed = true;
        self.closing.notify_all();
    }

    pub fn next(&self, slots: &Slots, may_block: bool) -> Result<CK_SLOT_ID> {
        loop {
            for (slot, stay) in slots.stays() {
                self.look_at(slots, slot, stay);
            }
            let mut state = lock(&self.state);
            if state.closed {
                return Err(Error::NotInitialized);
            }
            match state.pending.pop_first() {
                Some(slot) => return Ok(slot),
                None if !may_block => return Err(Error::NoEvent),
                None => drop(
                    self.closing
                        .wait_timeout(state, POLL_INTERVAL)
                        .unwrap_or_else(PoisonError::into_inner),
                ),
            }
        }
    }

    fn look_at(&self, slots: &Slots, slot: CK_SLOT_ID, stay: Option<Stay>) {
        let (known, vacant) = {
            let state = lock(&self.state);
            (
                state.known.get(&slot).copied(),
                state.vacant.get(&slot).copied(),
            )
        };
        // Only a new card is asked whether it has this token.
        let now = stay.filter(|_| stay == known || (stay != vacant && slots.has_token(slot)));
        let mut state = lock(&self.state);
        let before = match now {
            Some(stay) => state.known.insert(slot, stay),
            None => state.known.remove(&slot),
        };
        if before != now {
            state.pending.insert(slot);
        }
    }
}
