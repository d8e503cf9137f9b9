//! A user's desk: one reader with a card, whose own counters tell what a program did.

use std::fs;

use healthcard_sim::rig::{Reader, ReaderOptions, Rig};
use healthcard_sim::{Card, PinInfo};
use openssl::x509::X509;

use crate::recipe::home;
use crate::support::{builtin, start_rig};

pub struct Desk {
    rig: Rig,
}

impl Desk {
    /// Inserts a built-in card, and puts its issuer's certificate into `ca.pem`.
    pub fn new(card: &str) -> Self {
        Self::with_card(builtin(card))
    }

    pub fn with_card(card: Card) -> Self {
        let rig = start_rig(&[ReaderOptions::default()]);
        rig.reader(0).insert(card);
        let authority = X509::from_der(&Card::test_ca_certificate().unwrap()).unwrap();
        fs::write(home("ca.pem"), authority.to_pem().unwrap()).unwrap();
        Self { rig }
    }

    pub fn reader(&self) -> &Reader {
        self.rig.reader(0)
    }

    pub fn pin(&self, name: &str) -> PinInfo {
        self.reader().with_card(|card| card.pin(name).unwrap())
    }

    /// The certificate of a key such as `AUT.R2048`, read past the module.
    pub fn certificate(&self, label: &str) -> X509 {
        let key = self.reader().with_card(|card| card.key(label).unwrap());
        X509::from_der(&key.certificate.unwrap()).unwrap()
    }

    /// Checks how often each key has signed or decrypted, and that no other key has.
    #[track_caller]
    pub fn assert_uses(&self, expected: &[(&str, u32)]) {
        let keys = self.reader().with_card(|card| card.keys());
        let mut uses: Vec<_> = keys
            .iter()
            .map(|key| (key.label.as_str(), key.signatures + key.decryptions))
            .filter(|&(_, count)| count > 0)
            .collect();
        let mut expected = expected.to_vec();
        uses.sort_unstable();
        expected.sort_unstable();
        assert_eq!(uses, expected);
    }

    #[track_caller]
    pub fn assert_no_try_lost(&self) {
        for pin in self.reader().with_card(|card| card.pins()) {
            assert_eq!(pin.wrong_entries, 0, "{}", pin.name);
        }
    }
}
