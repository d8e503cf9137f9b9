//! What a client's calls cost on the wire.

use cryptoki_sys::*;
use healthcard_sim::rig::Event;

use super::{Bed, Module};

/// Commands, and their bytes in both directions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    pub commands: usize,
    pub bytes: usize,
}

impl Traffic {
    pub const NONE: Self = Self::new(0, 0);

    pub const fn new(commands: usize, bytes: usize) -> Self {
        Self { commands, bytes }
    }

    pub fn of(log: &[Event]) -> Self {
        let mut traffic = Self::NONE;
        for event in log {
            if let Event::Exchange { command, response } = event {
                traffic.commands += 1;
                traffic.bytes += command.len() + response.as_ref().map_or(0, Vec::len);
            }
        }
        traffic
    }

    pub fn is_within(self, ceiling: Self) -> bool {
        self.commands <= ceiling.commands && self.bytes <= ceiling.bytes
    }
}

impl Bed {
    /// Runs `calls` with the first reader's log emptied, and counts what they added to it.
    pub fn traffic<T>(&self, calls: impl FnOnce() -> T) -> (T, Traffic) {
        self.reader().clear_log();
        (calls(), Traffic::of(&self.reader().log()))
    }
}

impl Module {
    /// Starts over as a later process would: with nothing but the settings and the cache.
    pub fn restart(&self) {
        self.finalize().unwrap();
        self.initialize().unwrap();
    }

    /// Looks at a token and all its objects as a browser does, and returns its certificates.
    pub fn list_token(&self, slot: CK_SLOT_ID) -> Vec<Vec<u8>> {
        self.token_info(slot).unwrap();
        self.mechanisms(slot).unwrap();
        let session = self.open(slot).unwrap();
        let mut certificates = Vec::new();
        for object in session.find(&[]).unwrap() {
            if session.number(object, CKA_CLASS) == Ok(CKO_CERTIFICATE) {
                certificates.push(session.bytes(object, CKA_VALUE).unwrap());
            }
        }
        session.close().unwrap();
        certificates
    }

    /// The same for every token.
    pub fn list_all(&self) -> Vec<Vec<u8>> {
        let slots = self.slots_with_token().unwrap().into_iter();
        slots.flat_map(|slot| self.list_token(slot)).collect()
    }
}
