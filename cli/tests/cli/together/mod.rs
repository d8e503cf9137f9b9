//! The commands for a patient's card and for two cards.

mod authenticate;
mod cvc;
mod egk;
mod egk_with;

use healthcard_sim::rig::ReaderOptions;
use healthcard_sim::{Card, CvRoot, CvScheme, CvTerms};

use crate::support::*;

const IMPORT: &[u8] = &[0x00, 0x2A, 0x00];
const EXTERNAL_AUTHENTICATE: &[u8] = &[0x00, 0x82];
const APPEND_RECORD: &[u8] = &[0x00, 0xE2];

/// The prover in reader 1, and the verifier in reader 2.
fn pair(prover: Card, verifier: Card) -> Desk {
    Desk::with_readers([prover, verifier].map(|card| (ReaderOptions::default(), card)))
}

fn image_pair(prover: &str, verifier: &str) -> Option<Desk> {
    let [mut prover, mut verifier] = [image(prover)?, image(verifier)?];
    prover.activate_pins();
    verifier.activate_pins();
    Some(pair(prover, verifier))
}

fn reissued(name: &str, change: impl FnOnce(&mut CvTerms)) -> Card {
    let (mut card, mut terms) = (builtin(name), CvTerms::default());
    change(&mut terms);
    card.reissue_cv_certificates(terms).unwrap();
    card
}

/// Flips a bit near the end of a file: in an ELC certificate, that is the signature.
fn damaged(name: &str, file: &str) -> Card {
    let mut card = builtin(name);
    let mut bytes = card.file(file).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    card.set_file(file, &bytes).unwrap();
    card
}

fn cross(issuer: CvRoot, holder: CvRoot, scheme: CvScheme) -> Vec<u8> {
    issuer.cross_certificate(holder, scheme).unwrap()
}

fn verifier(desk: &Desk) -> Card {
    desk.rig.reader(1).with_card(|card| card.clone())
}

fn sent_to_verifier(desk: &Desk, prefix: &[u8]) -> usize {
    let commands = desk.rig.reader(1).commands();
    commands.iter().filter(|it| it.starts_with(prefix)).count()
}

#[track_caller]
fn assert_cleared(desk: &Desk) {
    for reader in desk.rig.readers().iter().filter(|it| it.has_card()) {
        let card = reader.with_card(|card| card.clone());
        assert_eq!(card.authenticated(), []);
        assert!(card.pins().iter().all(|pin| !pin.verified));
    }
}
