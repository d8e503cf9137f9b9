//! The rules that protect a PIN, checked against the card's own counters.

use cryptoki_sys::*;
use healthcard_sim::rig::{Event, Fault};

use crate::support::apdu::{self, VERIFY, VERIFY_PIN_CH};
use crate::support::{
    Bed, ESIGN, Outcome, PIN_CH, QES, Rival, Scheme, Session, WRONG_PIN, builtin,
};

/// Changes PIN.CH from 123456 to 111111.
const CHANGE_PIN: &str = "00 24 00 01 10 26123456FFFFFFFF 26111111FFFFFFFF";

fn sign(session: Session) -> Outcome {
    session.exercise("AUT.E256", Scheme::SignEcdsa)
}

#[test]
fn a_login_verifies_at_once_even_if_the_card_is_unlocked() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let rival = Rival::connect(0);
    assert_eq!(rival.send(VERIFY_PIN_CH), 0x9000);

    let session = bed.session(ESIGN);
    assert_eq!(session.login(WRONG_PIN), Err(CKR_PIN_INCORRECT));
    assert_eq!(
        (bed.tries_left("PIN.CH"), session.state()),
        (2, Ok(CKS_RO_PUBLIC_SESSION))
    );
    assert_eq!(session.login(PIN_CH), Ok(()));
    assert_eq!(
        (bed.tries_left("PIN.CH"), bed.is_verified("PIN.CH")),
        (3, true)
    );
}

#[test]
fn the_pin_is_sent_again_only_when_the_card_has_lost_it() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    (0..3).for_each(|_| sign(session).unwrap());
    assert_eq!(bed.sent(VERIFY).len(), 1);

    // Another program logs the card out.
    assert_eq!(Rival::connect(0).send("00 70 40 00"), 0x9000);
    (0..3).for_each(|_| sign(session).unwrap());
    assert_eq!(bed.sent(VERIFY).len(), 2);
}

#[test]
fn the_first_refusal_wipes_the_kept_pin() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let key = session.private_key("AUT.E256");
    let rival = Rival::connect(0);
    assert_eq!(rival.send(CHANGE_PIN), 0x9000);
    rival.reset();

    for _ in 0..4 {
        let outcome = session
            .sign_init(CKM_ECDSA, key)
            .and_then(|()| session.sign_once(&[1; 32]));
        assert!(outcome.is_err());
    }
    assert_eq!(
        (bed.tries_left("PIN.CH"), session.state()),
        (2, Ok(CKS_RO_PUBLIC_SESSION))
    );
    assert!(session.login(PIN_CH).is_err());
    assert_eq!(bed.tries_left("PIN.CH"), 2);
    assert_eq!(session.login("111111"), Ok(()));
}

#[test]
fn a_malformed_pin_never_reaches_the_card_and_ends_a_clients_loop() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.session(ESIGN);
    for pin in [
        "",
        "12345",
        "123456789",
        "12345a",
        "123456\n",
        "123456\0",
        "12 456",
        "١٢٣",
    ] {
        let first = session.login(pin);
        let refused = matches!(
            first,
            Err(CKR_PIN_INCORRECT | CKR_PIN_LEN_RANGE | CKR_PIN_INVALID)
        );
        assert!(refused, "{pin:?} gave {first:x?}");
        assert!(
            session
                .login(pin)
                .is_err_and(|code| code != CKR_PIN_INCORRECT),
            "{pin:?}"
        );
    }
    assert!(bed.sent(VERIFY).is_empty());
}

#[test]
fn a_refused_value_costs_one_try_however_often_it_comes() {
    own_process!();
    let bed = Bed::new("hba-g21");
    for (slot, pin) in [(ESIGN, "PIN.CH"), (QES, "PIN.QES")] {
        let session = bed.session(slot);
        assert_eq!(session.login(WRONG_PIN), Err(CKR_PIN_INCORRECT));
        assert_eq!(session.login(WRONG_PIN), Err(CKR_FUNCTION_FAILED));
        assert_eq!(session.login("888888"), Err(CKR_PIN_INCORRECT));
        assert_eq!(session.login(WRONG_PIN), Err(CKR_FUNCTION_FAILED));
        assert_eq!(bed.tries_left(pin), 1);
    }
}

#[test]
fn a_refusal_outlasts_reinsertion_and_reinitialisation() {
    own_process!();
    let bed = Bed::new("hba-g21");
    assert_eq!(bed.session(ESIGN).login(WRONG_PIN), Err(CKR_PIN_INCORRECT));

    bed.reader().insert(bed.card());
    assert_eq!(
        bed.session(ESIGN).login(WRONG_PIN),
        Err(CKR_FUNCTION_FAILED)
    );
    bed.module.finalize().unwrap();
    bed.module.initialize().unwrap();
    assert_eq!(
        bed.session(ESIGN).login(WRONG_PIN),
        Err(CKR_FUNCTION_FAILED)
    );
    assert_eq!(bed.tries_left("PIN.CH"), 2);

    // It says nothing about another card.
    bed.reader().insert(builtin("hba-g20"));
    assert_eq!(bed.session(ESIGN).login(WRONG_PIN), Err(CKR_PIN_INCORRECT));
    assert_eq!(bed.tries_left("PIN.CH"), 2);
}

#[test]
fn a_refused_value_is_tried_again_once_the_counter_is_full() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.session(ESIGN);
    assert_eq!(session.login("111111"), Err(CKR_PIN_INCORRECT));
    assert_eq!(Rival::connect(0).send(CHANGE_PIN), 0x9000);
    assert_eq!(session.login("111111"), Ok(()));
}

#[test]
fn three_wrong_values_lock_the_pin() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.session(ESIGN);
    assert_eq!(session.login("111111"), Err(CKR_PIN_INCORRECT));
    assert_eq!(session.login("222222"), Err(CKR_PIN_INCORRECT));
    assert!(matches!(
        session.login("333333"),
        Err(CKR_PIN_INCORRECT | CKR_PIN_LOCKED)
    ));
    assert_eq!(session.login(PIN_CH), Err(CKR_PIN_LOCKED));
    assert_eq!(
        (bed.tries_left("PIN.CH"), bed.tries_left("PIN.QES")),
        (0, 3)
    );
}

#[test]
fn a_verify_with_an_unknown_outcome_is_not_repeated() {
    own_process!();
    let bed = Bed::new("hba-g21");
    for fault in [Fault::FailAfter, Fault::Truncate(1), Fault::PullAfter] {
        bed.reader().insert(builtin("hba-g21"));
        let session = bed.session(ESIGN);
        bed.reader().clear_log();
        bed.reader().fault_on(VERIFY, fault.clone());
        let outcome = session.login(WRONG_PIN);
        assert!(
            outcome.is_err_and(|code| code != CKR_PIN_INCORRECT),
            "{fault:?}: {outcome:x?}"
        );
        assert_eq!(
            (bed.sent(VERIFY).len(), bed.tries_left("PIN.CH")),
            (1, 2),
            "{fault:?}"
        );
    }
}

#[test]
fn a_kept_pin_with_an_unknown_outcome_is_not_sent_again() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let key = session.private_key("AUT.E256");
    let rival = Rival::connect(0);
    assert_eq!(rival.send(CHANGE_PIN), 0x9000);
    rival.reset();

    bed.reader()
        .intercept(|command| command.starts_with(VERIFY).then_some(Fault::FailAfter));
    for _ in 0..4 {
        let outcome = session
            .sign_init(CKM_ECDSA, key)
            .and_then(|()| session.sign_once(&[1; 32]));
        assert!(outcome.is_err());
    }
    assert_eq!(bed.tries_left("PIN.CH"), 2);
}

#[test]
fn every_end_of_a_login_clears_the_card() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let endings: [fn(Session) -> Outcome; 3] = [
        |session| session.logout(),
        |session| session.close(),
        |session| {
            session
                .module
                .finalize()
                .and_then(|()| session.module.initialize())
        },
    ];
    for (card, pin) in [
        ("hba-g21", "PIN.CH"),
        ("hba-g1", "PIN.CH"),
        ("hba-2006", "PIN.CH"),
        ("egk-g21", "MRPIN.home"),
        ("smcb-g20", "PIN.SMC"),
    ] {
        bed.reader().insert(builtin(card));
        // Its connection keeps pcscd from switching the card off.
        let _rival = Rival::connect(0);
        for end in endings {
            let session = bed.logged_in(ESIGN);
            assert!(bed.is_verified(pin), "{card}");
            end(session).unwrap();
            assert!(!bed.is_verified(pin), "{card}");
            let _ = session.close();
        }
    }
}

#[test]
fn a_process_that_never_logged_in_leaves_the_card_alone() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let rival = Rival::connect(0);
    assert_eq!(rival.send(VERIFY_PIN_CH), 0x9000);
    bed.reader().clear_log();

    for slot in [ESIGN, QES] {
        let session = bed.session(slot);
        assert!(!session.labels(CKO_CERTIFICATE).is_empty());
        assert_eq!(session.logout(), Err(CKR_USER_NOT_LOGGED_IN));
        session.close().unwrap();
    }
    bed.module.finalize().unwrap();
    assert!(bed.is_verified("PIN.CH"));
    assert!(!bed.reader().log().contains(&Event::Reset));
    assert_eq!(rival.send(apdu::SELECT_MF), 0x9000);
}
