//! Health cards: identity, profiles, CIA, PINs and keys. Knows no PKCS#11.

mod candidates;
mod certificate;
mod channel;
mod cia;
mod discovery;
mod error;
mod files;
mod identity;
mod key;
mod key_pair;
mod operations;
mod pin;
mod profile;
mod random;
mod transaction;

pub(crate) use certificate::Certificate;
pub(crate) use discovery::Contents;
pub(crate) use error::{Error, Result};
pub(crate) use identity::Identity;
pub(crate) use key::Key;
pub(crate) use pin::{FULL_TRIES, Pin, PinStatus};
pub(crate) use profile::{Algorithm, Application, PinSpec, Role};
pub(crate) use transaction::{Card, Transaction};
