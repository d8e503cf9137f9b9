//! Verification of ISO 9796-2 scheme 2 signatures, for which there is no crate.
//!
//! The format is PSS with part of the message between the marker and the salt:
//! `mask(00 .. 00 01 || recoverable || salt) || H || BC`.

use rsa::BoxedUint;
use rsa::hazmat::rsa_encrypt;
use rsa::traits::PublicKeyParts;
use sha2::{Digest, Sha256};

const TRAILER: u8 = 0xBC;

/// How many whole bytes of message a signature can carry beside its hash,
/// salt, trailer and two marker bits.
pub(super) fn capacity(modulus_bits: usize) -> usize {
    modulus_bits.saturating_sub(256 + 256 + 8 + 2) / 8
}

pub(super) fn verify(
    key: &rsa::PublicKey,
    recoverable: &[u8],
    hash_of_rest: &[u8; 32],
    signature: &[u8],
) -> Option<()> {
    let encoded = open(key, signature)?;
    let (masked, hash) = encoded.strip_suffix(&[TRAILER])?.split_last_chunk::<32>()?;
    let mut block: Vec<u8> = masked.iter().zip(mgf1(hash)).map(|(a, b)| a ^ b).collect();
    let spare_bits = 8 * encoded.len() + 1 - key.n().bit_width() as usize;
    *block.first_mut()? &= 0xFF_u8.checked_shr(spare_bits as u32).unwrap_or(0);

    let (body, salt) = block.split_last_chunk::<32>()?;
    let padding = body.strip_suffix(recoverable)?.strip_suffix(&[0x01])?;
    let expected = Sha256::new()
        .chain_update((8 * recoverable.len() as u64).to_be_bytes())
        .chain_update(recoverable)
        .chain_update(hash_of_rest)
        .chain_update(salt)
        .finalize();
    (padding.iter().all(|&byte| byte == 0) && expected[..] == hash[..]).then_some(())
}

/// The signer sends the smaller of s and n - s. The trailer is even and n is
/// odd, so parity tells which.
pub(super) fn open(key: &rsa::PublicKey, signature: &[u8]) -> Option<Vec<u8>> {
    let n: &BoxedUint = key.n();
    let signature = BoxedUint::from_be_slice(signature, n.bits_precision()).ok()?;
    let mut opened = rsa_encrypt(key, Some(&signature).filter(|s| *s < n)?).ok()?;
    if opened.bit_vartime(0) {
        opened = n.wrapping_sub(&opened);
    }
    let bytes = opened.to_be_bytes();
    let bytes = bytes.get(bytes.len().checked_sub(key.size())?..)?;
    (opened.bit_width() < n.bit_width()).then(|| bytes.to_vec())
}

fn mgf1(seed: &[u8]) -> impl Iterator<Item = u8> {
    (0_u32..).flat_map(move |counter| {
        Sha256::new()
            .chain_update(seed)
            .chain_update(counter.to_be_bytes())
            .finalize()
    })
}
