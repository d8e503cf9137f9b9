//! What a verified PIN allows.

use zeroize::Zeroizing;

use super::error::Publicly;
use super::{Cipher, Key, Result, Scheme};
use crate::card::{self, Application, Place, Transaction};
use crate::crypto::{Hash, Signable};

/// A card while one of its PINs is verified; see [`HealthCard::unlock`](super::HealthCard::unlock).
pub struct Unlocked<'a, 'b, 'c> {
    pub(super) card: &'a mut Transaction<'b, 'c>,
    pub(super) application: &'static Application,
}

impl Unlocked<'_, '_, '_> {
    /// The keys of this PIN's application, with those that show only now: the
    /// eGK's AUTN and ENCV, or for PIN.SO an AUTO key without a certificate.
    /// Not for PIN.QES, which the card forgets on the way.
    pub fn keys(&mut self) -> Result<Vec<Key>> {
        let mut keys = self.card.contents(self.application).publicly()?.keys;
        keys.extend(self.card.protected_keys(self.application).publicly()?);
        Ok(keys.into_iter().map(Key).collect())
    }

    /// Signs a SHA-256 hash, and checks the result. An ECDSA signature is `r || s`.
    pub fn sign(&mut self, key: &Key, scheme: Scheme, hash: &[u8; 32]) -> Result<Vec<u8>> {
        let signable = match scheme {
            Scheme::Pkcs1 => Signable::Pkcs1 {
                digest_info: [Hash::Sha256.digest_info_prefix(), hash].concat(),
            },
            Scheme::Pss => Signable::Pss { hash: *hash },
            Scheme::Ecdsa => Signable::Ecdsa { hash: *hash },
            Scheme::Ds2 => Signable::Ds2 {
                recoverable: Vec::new(),
                hash_of_rest: *hash,
            },
        };
        self.card.sign(&key.0, &signable).publicly()
    }

    /// Decrypts a content key.
    pub fn decrypt(
        &mut self,
        key: &Key,
        cipher: Cipher,
        cryptogram: &[u8],
    ) -> Result<Zeroizing<Vec<u8>>> {
        self.card.decrypt(&key.0, cipher, cryptogram).publicly()
    }

    /// Under PIN.SO: generates the AUTO key. A key that is there stays, unless
    /// `replace` gives it up together with its certificates.
    pub fn generate_key(&mut self, replace: bool) -> Result<()> {
        self.card.generate_key(self.application, replace).publicly()
    }

    /// Under PIN.SO: stores a certificate for the AUTO key in a free file, or in
    /// the one to `replace`. Returns the file; they are counted from 0.
    pub fn write_certificate(&mut self, der: &[u8], replace: Option<usize>) -> Result<usize> {
        let place = replace.map_or(Place::Free(0), Place::Exactly);
        self.card
            .write_certificate(self.application, der, place)
            .publicly()
    }

    /// Under PIN.CH: stores an attribute certificate in a free file, or in the
    /// one whose label is to `replace`. Returns the file's label.
    pub fn write_attribute_certificate(
        &mut self,
        der: &[u8],
        replace: Option<&str>,
    ) -> Result<&'static str> {
        let written = match replace {
            None => self
                .card
                .add_attribute_certificate(self.application, der, ""),
            Some(label) => {
                let mut files = self.application.files.iter();
                let spec = files.find(|it| {
                    it.label == label && it.kind == card::FileKind::AttributeCertificate
                });
                spec.ok_or(card::Error::UnfitContent("the card has no such file"))
                    .and_then(|spec| self.card.write_file(spec, der).map(|()| spec))
            }
        };
        Ok(written.publicly()?.label)
    }
}
