//! C_WaitForSlotEvent: which slots have gained or lost a token.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Condvar, Mutex, PoisonError, Weak};
use std::time::Duration;

use cryptoki_sys::CK_SLOT_ID;

use super::insertion::Insertion;
use super::{Error, Result, Token};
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
    /// What was last seen in each slot. Empty ones have no entry.
    seen: BTreeMap<CK_SLOT_ID, Sighting>,
    pending: BTreeSet<CK_SLOT_ID>,
    closed: bool,
}

enum Sighting {
    /// A card that was there from the start, and has not been asked for this token yet.
    Unexamined(Stay),
    Token(Weak<Insertion>),
}

impl Events {
    /// A card that is there from the start is no event.
    pub fn start_with(&self, slot: CK_SLOT_ID, stay: Stay) {
        let sighting = Sighting::Unexamined(stay);
        lock(&self.state).seen.insert(slot, sighting);
    }

    /// Takes note of every look at a slot, so that events agree with what callers were told.
    pub fn note(
        &self,
        slot: CK_SLOT_ID,
        token: Option<&Token>,
        stay: impl FnOnce() -> Option<Stay>,
    ) {
        let now = token.map(Token::insertion);
        let mut state = lock(&self.state);
        let is_unchanged = match state.seen.remove(&slot) {
            None => now.is_none(),
            Some(Sighting::Unexamined(first)) => stay() == Some(first),
            Some(Sighting::Token(before)) => now.as_ref().is_some_and(|now| now.ptr_eq(&before)),
        };
        state.seen.extend(now.map(|it| (slot, Sighting::Token(it))));
        if !is_unchanged {
            state.pending.insert(slot);
        }
    }

    pub fn close(&self) {
        lock(&self.state).closed = true;
        self.closing.notify_all();
    }

    pub fn next(&self, may_block: bool, look_at_slots: impl Fn()) -> Result<CK_SLOT_ID> {
        loop {
            look_at_slots();
            let mut state = lock(&self.state);
            if state.closed {
                return Err(Error::NotInitialized);
            }
            match state.pending.pop_first() {
                Some(slot) => return Ok(slot),
                None if !may_block => return Err(Error::NoEvent),
                None => {}
            }
            let woken = self.closing.wait_timeout(state, POLL_INTERVAL);
            // The caller of C_Finalize expects no further use of the card.
            if woken.unwrap_or_else(PoisonError::into_inner).0.closed {
                return Err(Error::NotInitialized);
            }
        }
    }
}
