//! GENERATE ASYMMETRIC KEY PAIR, which also reads a key's public half.

use super::{Error, Result, Transaction};
use crate::crypto::PublicKey;
use crate::iso7816::{Command, Le, Status, ins, tlv};

const READ: u8 = 0x81;

/// What the card says about a key's place.
pub(super) enum OnCard {
    Key(PublicKey),
    Nothing,
    /// It wants a PIN first, or the answer would not pass the reader.
    Untold,
}

impl Transaction<'_, '_> {
    /// The key's folder must be selected.
    pub(super) fn read_public_key(&mut self, reference: u8) -> Result<OnCard> {
        if !self.channel.line.favours_extended() {
            return Ok(OnCard::Untold);
        }
        let command = Command::new(ins::GENERATE_KEY_PAIR, READ, reference).le(Le::Extended);
        let response = match self.send(&command) {
            Err(error) if self.channel.learn_short_only(&error) => return Ok(OnCard::Untold),
            response => response?,
        };
        Ok(match response.status {
            Status::OK => OnCard::Key(parse(&response.data).ok_or(Error::Malformed("public key"))?),
            Status::KEY_NOT_GENERATED | Status::REFERENCE_NOT_FOUND => OnCard::Nothing,
            _ => OnCard::Untold,
        })
    }
}

fn parse(answer: &[u8]) -> Option<PublicKey> {
    let fields = tlv::find(answer, 0x7F49)?;
    match tlv::find(fields, 0x86) {
        Some(point) => PublicKey::ec(point),
        None => PublicKey::rsa(tlv::find(fields, 0x81)?, tlv::find(fields, 0x82)?),
    }
}
