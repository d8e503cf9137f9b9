//! A broken file costs what it describes, never the card.

use cryptoki_sys::*;

use crate::builtin_cards::exercise_card;
use crate::support::apdu::hex;
use crate::support::{Bed, ESIGN, QES, Scheme, builtin};

/// What becomes of a file, if it is still there.
type Damage = fn(Vec<u8>) -> Option<Vec<u8>>;

#[test]
fn the_profile_makes_up_for_broken_cia_files() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let damages: [Damage; 4] = [
        |_| None,
        |_| Some(Vec::new()),
        |body| Some(body[..body.len() / 2].to_vec()),
        |body| Some([hex("30 84 FFFFFFFF"), body].concat()),
    ];
    for (number, damage) in damages.iter().enumerate() {
        println!("damage {number}");
        let mut card = builtin("hba-g21");
        for name in card
            .file_names()
            .iter()
            .filter(|name| name.starts_with("DF.CIA."))
        {
            match damage(card.file(name).unwrap()) {
                Some(body) => card.set_file(name, &body).unwrap(),
                None => card.remove_file(name).unwrap(),
            }
        }
        bed.reader().insert(card);
        exercise_card(&bed);
    }
}

#[test]
fn a_broken_certificate_costs_its_key_only() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let intact = bed.card().file("AUT.R2048").unwrap();
    for body in [
        &intact[..intact.len() / 2],
        &hex("30 03 020101"),
        &[0xFF; 900],
        &[],
    ] {
        let mut card = builtin("hba-g21");
        card.set_file("AUT.R2048", body).unwrap();
        bed.reader().insert(card);

        let session = bed.logged_in(ESIGN);
        assert_eq!(
            session.labels(CKO_PRIVATE_KEY),
            ["AUT.E256", "ENC.E256", "ENC.R2048"]
        );
        assert_eq!(session.exercise("AUT.E256", Scheme::SignEcdsa), Ok(()));
    }
}

#[test]
fn a_certificate_for_another_key_yields_no_signature() {
    own_process!();
    let mut card = builtin("hba-g21");
    card.set_file("AUT.E256", &card.file("QES.E256").unwrap())
        .unwrap();
    let bed = Bed::with_card(card);
    assert_eq!(
        bed.logged_in(ESIGN).sign(CKM_ECDSA, "AUT.E256", &[1; 32]),
        Err(CKR_DEVICE_ERROR)
    );
}

#[test]
fn a_deactivated_application_leaves_its_slot_empty() {
    own_process!();
    let mut card = builtin("hba-g21");
    card.deactivate("DF.QES").unwrap();
    let bed = Bed::with_card(card);
    assert_eq!(bed.module.open(QES).err(), Some(CKR_TOKEN_NOT_PRESENT));
    assert_eq!(
        bed.logged_in(ESIGN).exercise("AUT.E256", Scheme::SignEcdsa),
        Ok(())
    );
}
