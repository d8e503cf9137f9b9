//! Opening ISO 9796-2 scheme 1 signatures, for which there is no crate.
//!
//! The format is `6A || start of the message || SHA-256 of all of it || BC`.

use sha2::{Digest, Sha256};

use super::{PublicKey, ds2};

/// The whole message, if `key` has signed it and it ends in `rest`.
pub(crate) fn recover(key: &PublicKey, signature: &[u8], rest: &[u8]) -> Option<Vec<u8>> {
    let PublicKey::Rsa(key) = key else {
        return None;
    };
    let opened = ds2::open(key, signature)?;
    let body = opened.strip_prefix(&[0x6A])?.strip_suffix(&[0xBC])?;
    let (start, hash) = body.split_last_chunk::<32>()?;
    let message = [start, rest].concat();
    (Sha256::digest(&message)[..] == hash[..]).then_some(message)
}
