//! Public-key operations and hashing on the host. Knows no card.

pub(crate) mod ds1;
mod ds2;
pub(crate) mod ecies;
mod hash;
mod message;
mod public_key;

pub(crate) use hash::{Hash, Hasher};
pub use message::Scheme;
pub(crate) use message::{Message, Signable};
pub use public_key::Cipher;
pub(crate) use public_key::{BRAINPOOL_P256R1, KeyType, Numbers, PublicKey};

/// The input does not fit the algorithm or the key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct WrongLength;
