//! From a message in any number of parts to what a signature covers.

use sha2::{Digest, Sha256};

use super::{Hash, Hasher, KeyType, PublicKey, WrongLength, ds2};

/// A signature scheme of the cards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// RSASSA-PKCS1-v1_5.
    Pkcs1,
    /// RSASSA-PSS with SHA-256, MGF1-SHA-256 and 32 bytes of salt: the cards know no other.
    Pss,
    /// ECDSA on brainpoolP256r1.
    Ecdsa,
    /// ISO 9796-2 scheme 2, with the parameters of [`Scheme::Pss`].
    Ds2,
}

impl Scheme {
    pub(crate) fn key_type(self) -> KeyType {
        match self {
            Self::Ecdsa => KeyType::Ec,
            Self::Pkcs1 | Self::Pss | Self::Ds2 => KeyType::Rsa,
        }
    }
}

/// What a signature covers, ready for the card or for verification.
pub(crate) enum Signable {
    Pkcs1 {
        digest_info: Vec<u8>,
    },
    Pss {
        hash: [u8; 32],
    },
    Ecdsa {
        hash: [u8; 32],
    },
    Ds2 {
        recoverable: Vec<u8>,
        hash_of_rest: [u8; 32],
    },
}

impl Signable {
    pub fn scheme(&self) -> Scheme {
        match self {
            Self::Pkcs1 { .. } => Scheme::Pkcs1,
            Self::Pss { .. } => Scheme::Pss,
            Self::Ecdsa { .. } => Scheme::Ecdsa,
            Self::Ds2 { .. } => Scheme::Ds2,
        }
    }
}

/// A message on its way in. Holds at most a key's length of it.
#[derive(Clone)]
pub(crate) struct Message {
    scheme: Scheme,
    /// Hashes the whole message, for the schemes' hashing variants.
    hasher: Option<Hasher>,
    /// The bytes that are signed as they are, at most `room`.
    head: Vec<u8>,
    room: usize,
    /// Hashes what does not fit `head`; only DS2 signs that.
    rest: Sha256,
}

impl Message {
    pub fn new(scheme: Scheme, hash: Option<Hash>, key: &PublicKey) -> Self {
        Self {
            scheme,
            hasher: hash.map(Hash::start),
            head: Vec::new(),
            room: match scheme {
                Scheme::Pkcs1 => key.size().saturating_sub(11),
                Scheme::Pss | Scheme::Ecdsa => 32,
                Scheme::Ds2 => ds2::capacity(key.bits()),
            },
            rest: Sha256::new(),
        }
    }

    pub fn update(&mut self, data: &[u8]) -> Result<(), WrongLength> {
        if let Some(hasher) = &mut self.hasher {
            hasher.update(data);
            return Ok(());
        }
        let (fitting, rest) = data.split_at(data.len().min(self.room - self.head.len()));
        self.head.extend_from_slice(fitting);
        match self.scheme {
            Scheme::Pkcs1 | Scheme::Pss if !rest.is_empty() => return Err(WrongLength),
            Scheme::Ds2 => self.rest.update(rest),
            // ECDSA uses the leftmost bytes of a longer hash.
            _ => {}
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Signable, WrongLength> {
        if let Some(hasher) = self.hasher.take() {
            if self.scheme == Scheme::Pkcs1 {
                self.update(hasher.hash().digest_info_prefix())?;
            }
            self.update(&hasher.finish())?;
        }
        let Self { head, rest, .. } = self;
        Ok(match self.scheme {
            Scheme::Ds2 => Signable::Ds2 {
                recoverable: head,
                hash_of_rest: rest.finalize().into(),
            },
            _ if head.is_empty() => return Err(WrongLength),
            Scheme::Pkcs1 => Signable::Pkcs1 { digest_info: head },
            Scheme::Pss => Signable::Pss {
                hash: head.try_into().map_err(|_| WrongLength)?,
            },
            Scheme::Ecdsa => {
                // The hash is a number, so a shorter one is padded on the left.
                let mut hash = [0; 32];
                hash.split_at_mut(32 - head.len()).1.copy_from_slice(&head);
                Signable::Ecdsa { hash }
            }
        })
    }
}
