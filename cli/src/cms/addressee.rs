//! Finds the recipient of a message that a card's key can act for.

use healthcard_pkcs11::{Cipher, HealthCard, Key, Unlocked};

use super::identity::parse_certificate;
use super::{Envelope, WrappedKey};
use crate::context::Context;
use crate::error::{Error, Exit, Result};
use crate::text;

/// More would bury the message.
const MAX_RECIPIENTS_SHOWN: usize = 5;

/// A recipient whose key is on the card.
pub struct Addressee {
    /// Its place in [`Envelope::recipients`].
    pub index: usize,
    pub key: Key,
    pub wrapped: WrappedKey,
}

/// Asks for the PIN of the key that `envelope` is for, and runs `work` with it.
/// No PIN is asked for where it is plain that the card cannot help.
pub fn with_addressee<T>(
    context: &Context,
    card: &mut HealthCard,
    envelope: &Envelope<'_>,
    work: impl FnOnce(&mut Unlocked<'_, '_, '_>, Addressee) -> Result<T>,
) -> Result<T> {
    let keys = card.keys()?;
    if let Some(addressee) = find(envelope, &keys)? {
        if addressee.wrapped.cipher != Cipher::Ecies {
            card.check_extended_apdus()?;
        }
        let pin = addressee.key.pin_name();
        return context.unlock(card, pin, |card| work(card, addressee));
    }
    let Some(pin) = pin_of_hidden_keys(card, &keys) else {
        return Err(for_others(envelope));
    };
    let mut wrapped_keys = envelope.recipients.iter().flat_map(|it| it.wrapped_key());
    if !wrapped_keys.any(|it| it.cipher == Cipher::Ecies) {
        card.check_extended_apdus()?;
    }
    text::note("The file is not for the card's ENC key. Its ENCV key shows only after the PIN.");
    context.unlock(card, pin, |card| {
        let addressee = find(envelope, &card.keys()?)?;
        work(card, addressee.ok_or_else(|| for_others(envelope))?)
    })
}

/// The eGK keeps its ENCV certificates behind the PIN of its ENC keys.
fn pin_of_hidden_keys(card: &HealthCard, keys: &[Key]) -> Option<&'static str> {
    let key = keys.iter().find(|key| key.label().starts_with("ENC."))?;
    (card.info().kind == "eGK").then(|| key.pin_name())
}

/// Fails if the card is addressed, but only in ways that it cannot follow.
fn find(envelope: &Envelope<'_>, keys: &[Key]) -> Result<Option<Addressee>> {
    let mut attempts = Vec::new();
    for key in keys {
        let files = key.certificates();
        let certificates = Vec::from_iter(files.iter().flat_map(|it| parse_certificate(&it.der)));
        for (index, recipient) in envelope.recipients.iter().enumerate() {
            if certificates.iter().any(|it| recipient.is_for(it)) {
                let wrapped = recipient.wrapped_key().map_err(Error::from);
                attempts.push(wrapped.and_then(|wrapped| addressee(index, key, wrapped)));
            }
        }
    }
    // ECIES first, since it needs no extended APDU.
    let best = attempts.into_iter().min_by_key(|attempt| match attempt {
        Ok(addressee) if addressee.wrapped.cipher == Cipher::Ecies => 0,
        Ok(_) => 1,
        Err(_) => 2,
    });
    best.transpose()
}

fn addressee(index: usize, key: &Key, wrapped: WrappedKey) -> Result<Addressee> {
    if key.decrypts_with(wrapped.cipher) {
        let key = key.clone();
        return Ok(Addressee {
            index,
            key,
            wrapped,
        });
    }
    let ciphers = [Cipher::Pkcs1, Cipher::Oaep, Cipher::Ecies];
    if !ciphers.into_iter().any(|it| key.decrypts_with(it)) {
        return Err(Error::new(
            Exit::Unsupported,
            format!(
                "The file is for this card's key {}, which cannot decrypt.",
                key.label()
            ),
            "Ask the sender to encrypt it for the card's ENC certificate.",
        ));
    }
    let method = match wrapped.cipher {
        Cipher::Pkcs1 => "RSA with PKCS#1 v1.5 padding",
        _ => "a method for another type of key",
    };
    Err(super::Error::BeyondTheCard(method.to_owned()).into())
}

fn for_others(envelope: &Envelope<'_>) -> Error {
    let mut identities = envelope.recipients.iter().flat_map(|it| it.identities());
    let shown = identities.by_ref().take(MAX_RECIPIENTS_SHOWN);
    let mut names: Vec<String> = shown.map(ToString::to_string).collect();
    match identities.count() {
        0 if names.is_empty() => names.push("a password or a shared key".to_owned()),
        0 => {}
        more => names.push(format!("{more} more")),
    }
    Error::new(
        Exit::Unsupported,
        format!(
            "No key on this card fits. The file is for: {}.",
            names.join("; ")
        ),
        "Insert the card that it was sent to, which may be an earlier one, or ask the sender to encrypt it for this card's ENC certificate.",
    )
}
