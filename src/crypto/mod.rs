//! Public-key operations and hashing on the host. Knows no card.

mod ds2;
pub(crate) mod ecies;
mod hash;
mod message;
mod public_key;

pub(crate) use hash::{Hash, Hasher};
pub(crate) use message::{Message, Scheme, Signable};
pub(crate) use public_key::{BRAINPOOL_P256R1, Cipher, KeyType, Numbers, PublicKey};

/// The input does not fit the algorithm or the key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct WrongLength;
