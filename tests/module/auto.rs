//! The PINs of the AUTO token, whose security officer is PIN.SO.

use cryptoki_sys::*;
use healthcard_sim::PinState;

use crate::support::apdu::{UNBLOCK, VERIFY};
use crate::support::{
    AUTO, Bed, ESIGN, NEW_PIN, PIN_AUTO, PIN_SO, PUK, Scheme, TRANSPORT_PIN, WRONG_PIN, builtin,
    card_with,
};

#[test]
fn pin_auto_signs_also_after_another_folder_was_selected() {
    own_process!();
    let bed = Bed::new("hba-g20");
    for card in ["hba-g20", "hba-g1"] {
        bed.reader().insert(builtin(card));
        let session = bed.logged_in(AUTO);
        assert_eq!(session.exercise("AUTO.R2048", Scheme::SignPkcs1), Ok(()));
        bed.logged_in(ESIGN)
            .exercise("AUT.R2048", Scheme::SignPss)
            .unwrap();
        assert_eq!(session.exercise("AUTO.R2048", Scheme::SignPss), Ok(()));
        assert_eq!(bed.card().key("AUTO.R2048").unwrap().signatures, 2);
        assert!(bed.card().pins().iter().all(|pin| pin.wrong_entries == 0));
    }
}

#[test]
fn the_officers_login_verifies_pin_so() {
    own_process!();
    let bed = Bed::new("hba-g20");
    let session = bed.read_write(AUTO);
    assert_eq!(session.login_as(CKU_SO, WRONG_PIN), Err(CKR_PIN_INCORRECT));
    assert_eq!(
        session.login_as(CKU_SO, WRONG_PIN),
        Err(CKR_FUNCTION_FAILED)
    );
    assert_eq!(
        ["PIN.SO", "PIN.AUTO"].map(|pin| bed.tries_left(pin)),
        [2, 3]
    );
    assert_eq!(
        bed.pin_flags(AUTO),
        CKF_USER_PIN_INITIALIZED | CKF_SO_PIN_COUNT_LOW
    );

    assert_eq!(session.login_as(CKU_SO, PIN_SO), Ok(()));
    assert!(bed.is_verified("PIN.SO"));
    assert_eq!(session.set_pin(PIN_SO, NEW_PIN), Ok(()));
    assert_eq!(
        ["PIN.SO", "PIN.AUTO"].map(|pin| bed.pin(pin).secret),
        [NEW_PIN, PIN_AUTO]
    );
    session.logout().unwrap();
    assert!(!bed.is_verified("PIN.SO"));
}

#[test]
fn an_officer_with_a_transport_pin_can_only_change_it() {
    own_process!();
    let bed = Bed::with_card(card_with(
        "hba-g1",
        "PIN.SO",
        PinState::Transport(TRANSPORT_PIN),
    ));
    let session = bed.read_write(AUTO);
    assert_eq!(session.login_as(CKU_SO, TRANSPORT_PIN), Ok(()));
    let certificate = session.object(CKO_CERTIFICATE, "AUTO.R2048");
    assert_eq!(session.destroy(certificate), Err(CKR_PIN_EXPIRED));
    assert_eq!(session.generate(2048, Some(true)), Err(CKR_PIN_EXPIRED));
    assert_eq!(session.init_pin("24680"), Err(CKR_PIN_EXPIRED));
    assert!(bed.sent(VERIFY).is_empty() && bed.writes().is_empty());

    assert_eq!(session.set_pin(TRANSPORT_PIN, NEW_PIN), Ok(()));
    session.logout().unwrap();
    session.login_as(CKU_SO, NEW_PIN).unwrap();
    assert_eq!(session.destroy(certificate), Ok(()));
    assert_eq!(bed.pin("PIN.SO").wrong_entries, 0);
}

#[test]
fn the_officer_sets_both_empty_pins_but_overwrites_none() {
    own_process!();
    let mut card = builtin("hba-g21-new");
    card.generate_key("AUTO.R3072").unwrap();
    let bed = Bed::with_card(card);
    let session = bed.read_write(AUTO);
    assert_eq!(session.login_as(CKU_SO, ""), Ok(()));
    assert_eq!(session.init_pin(PIN_AUTO), Err(CKR_PIN_EXPIRED));
    assert_eq!(session.set_pin("", PIN_SO), Ok(()));
    session.logout().unwrap();

    session.login_as(CKU_SO, PIN_SO).unwrap();
    assert_eq!(session.init_pin(PIN_AUTO), Ok(()));
    assert_eq!(bed.pin_flags(AUTO), CKF_USER_PIN_INITIALIZED);
    // This card would allow it.
    assert!(session.init_pin(NEW_PIN).is_err());
    assert_eq!(
        ["PIN.SO", "PIN.AUTO"].map(|pin| bed.pin(pin).secret),
        [PIN_SO, PIN_AUTO]
    );
    assert!(bed.sent(UNBLOCK).is_empty());
}

#[test]
fn a_named_puk_unblocks_its_own_pin() {
    own_process!();
    let bed = Bed::new("hba-g20");
    for (puk, pin, other) in [
        ("PUK.AUTO", "PIN.AUTO", "PIN.SO"),
        ("PUK.SO", "PIN.SO", "PIN.AUTO"),
    ] {
        bed.reader()
            .insert(card_with("hba-g20", pin, PinState::Blocked));
        let (session, untouched) = (bed.read_write(AUTO), bed.pin(other));
        assert!(session.login_by_name(CKU_SO, "PUK.CH", PUK).is_err());
        assert_eq!(session.login_by_name(CKU_SO, puk, PUK), Ok(()));
        // A PUK is not PIN.SO.
        assert!(
            session
                .destroy(session.object(CKO_CERTIFICATE, "AUTO.R2048"))
                .is_err()
        );
        assert_eq!(session.init_pin(NEW_PIN), Err(CKR_PIN_INVALID));
        assert_eq!(session.init_pin(""), Ok(()));
        assert_eq!((bed.tries_left(pin), bed.pin(pin).puk_uses_left), (3, 9));
        assert_eq!(bed.pin(other), untouched);
        assert_eq!(bed.pin_flags(AUTO), CKF_USER_PIN_INITIALIZED);
    }
}
