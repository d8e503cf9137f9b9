//! One use of a key through the module, judged by OpenSSL.

use cryptoki_sys::*;
use openssl::hash::MessageDigest;
use openssl::rsa::Padding;

use super::{CKM_HEALTHCARD_ECIES, CKM_HEALTHCARD_ISO9796_2_DS2, Outcome, Session, judge};

/// An algorithm of the cards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    SignPkcs1,
    /// The 2006 card's qualified signature, whose algorithm reference names the hash.
    SignPkcs1Sha256,
    SignPss,
    SignDs2,
    SignEcdsa,
    DecryptPkcs1,
    DecryptOaep,
    DecryptEcies,
}

impl Scheme {
    pub const MESSAGE: &[u8] = b"Ibuprofen 400 mg, 20 tablets";
    pub const PLAINTEXT: &[u8] = b"a content key of thirty-two byte";

    /// The mechanisms that a key with this algorithm must list.
    pub fn mechanisms(self) -> &'static [CK_MECHANISM_TYPE] {
        match self {
            Self::SignPkcs1 => &[
                CKM_RSA_PKCS,
                CKM_SHA256_RSA_PKCS,
                CKM_SHA384_RSA_PKCS,
                CKM_SHA512_RSA_PKCS,
            ],
            Self::SignPkcs1Sha256 => &[CKM_RSA_PKCS, CKM_SHA256_RSA_PKCS],
            Self::SignPss => &[CKM_RSA_PKCS_PSS, CKM_SHA256_RSA_PKCS_PSS],
            Self::SignDs2 => &[CKM_HEALTHCARD_ISO9796_2_DS2],
            Self::SignEcdsa => &[
                CKM_ECDSA,
                CKM_ECDSA_SHA256,
                CKM_ECDSA_SHA384,
                CKM_ECDSA_SHA512,
            ],
            Self::DecryptPkcs1 => &[CKM_RSA_PKCS],
            Self::DecryptOaep => &[CKM_RSA_PKCS_OAEP],
            Self::DecryptEcies => &[CKM_HEALTHCARD_ECIES],
        }
    }

    /// The mechanism that does no hashing.
    pub fn mechanism(self) -> CK_MECHANISM_TYPE {
        self.mechanisms()[0]
    }
}

impl Session<'_> {
    /// Signs [`Scheme::MESSAGE`] or decrypts [`Scheme::PLAINTEXT`].
    /// The module's refusal is an error, and a wrong result a panic.
    pub fn exercise(&self, label: &str, scheme: Scheme) -> Outcome {
        let (message, sha256) = (Scheme::MESSAGE, MessageDigest::sha256());
        let (key, hash) = (self.certified_key(label), judge::digest(sha256, message));
        let sign = |data: &[u8]| self.sign(scheme.mechanism(), label, data);
        let decrypts = |cryptogram: Vec<u8>| -> Outcome<bool> {
            Ok(self.decrypt(scheme.mechanism(), label, &cryptogram)? == Scheme::PLAINTEXT)
        };
        let rsa_cryptogram = |padding| judge::rsa_encrypt(&key, padding, Scheme::PLAINTEXT);
        let correct = match scheme {
            Scheme::SignPkcs1 | Scheme::SignPkcs1Sha256 => judge::pkcs1(
                &key,
                sha256,
                message,
                &sign(&judge::digest_info(sha256, message))?,
            ),
            Scheme::SignPss => judge::pss(&key, message, &sign(&hash)?),
            Scheme::SignDs2 => judge::ds2(&key, message, &sign(message)?),
            Scheme::SignEcdsa => judge::ecdsa(&key, &hash, &sign(&hash)?),
            Scheme::DecryptPkcs1 => decrypts(rsa_cryptogram(Padding::PKCS1))?,
            Scheme::DecryptOaep => decrypts(rsa_cryptogram(Padding::PKCS1_OAEP))?,
            Scheme::DecryptEcies => decrypts(judge::ecies_encrypt(&key, Scheme::PLAINTEXT))?,
        };
        assert!(correct, "{scheme:?} with {label} gave a wrong result");
        Ok(())
    }

    /// Logs in, and checks that the token has exactly these keys, that each lists exactly its
    /// mechanisms, and that all of them work. Returns the schemes that it has exercised.
    pub fn exercise_token(&self, pin: &str, keys: &[(&str, &[Scheme])]) -> Vec<Scheme> {
        self.login(pin).unwrap();
        let mut labels: Vec<_> = keys.iter().map(|&(label, _)| label).collect();
        labels.sort_unstable();
        assert_eq!(self.labels(CKO_PRIVATE_KEY), labels);
        assert_eq!(self.labels(CKO_PUBLIC_KEY), labels);
        self.logout().unwrap();

        let mut exercised = Vec::new();
        for &(label, schemes) in keys {
            for &scheme in schemes {
                // A login for each, since one buys only one qualified signature.
                self.login(pin).unwrap();
                self.assert_mechanisms(label, schemes);
                assert_eq!(
                    self.exercise(label, scheme),
                    Ok(()),
                    "{scheme:?} with {label}"
                );
                exercised.push(scheme);
                let _ = self.logout();
            }
        }
        exercised
    }

    fn assert_mechanisms(&self, label: &str, schemes: &[Scheme]) {
        let mut expected: Vec<_> = schemes
            .iter()
            .flat_map(|s| s.mechanisms())
            .copied()
            .collect();
        let mut listed = self.allowed_mechanisms(self.private_key(label));
        // SHA-224 is a module's own choice.
        listed.retain(|listed| ![CKM_SHA224_RSA_PKCS, CKM_ECDSA_SHA224].contains(listed));
        expected.sort_unstable();
        listed.sort_unstable();
        assert_eq!(listed, expected, "the mechanisms of {label}");
    }
}
