//! C_SetPIN changes a PIN, lifts a transport PIN and sets an empty one.

use cryptoki_sys::*;
use healthcard_sim::rig::Fault;
use healthcard_sim::{PinState, Transport};

use crate::support::apdu::{CHANGE_PIN, VERIFY};
use crate::support::{
    AUTO, Bed, ESIGN, NEW_PIN, PIN_CH, PIN_QES, QES, Rival, Scheme, TRANSPORT_PIN, WRONG_PIN,
    builtin, card_with,
};

const PINS: [(&str, CK_SLOT_ID, &str); 9] = [
    ("hba-g21", ESIGN, "PIN.CH"),
    ("hba-g21", QES, "PIN.QES"),
    ("hba-g20", AUTO, "PIN.AUTO"),
    ("hba-g1", ESIGN, "PIN.CH"),
    ("hba-g1", QES, "PIN.QES"),
    ("hba-2006", ESIGN, "PIN.CH"),
    ("hba-2006", QES, "PIN.QES"),
    ("egk-g21", ESIGN, "MRPIN.home"),
    ("smcb-g21", ESIGN, "PIN.SMC"),
];

#[test]
fn regular_and_transport_pins_change_without_a_login() {
    own_process!();
    let bed = Bed::new("hba-g21");
    for (card, slot, name) in PINS {
        for state in [PinState::TriesLeft(2), PinState::Transport(TRANSPORT_PIN)] {
            bed.reader().insert(card_with(card, name, state));
            let session = bed.read_write(slot);
            assert_eq!(
                session.set_pin(&*bed.pin(name).secret, NEW_PIN),
                Ok(()),
                "{card} {name} {state:?}"
            );
            let pin = bed.pin(name);
            assert_eq!((&*pin.secret, pin.transport), (NEW_PIN, Transport::Regular));
            assert_eq!(
                (pin.tries_left, pin.wrong_entries, pin.verified),
                (3, 0, false)
            );
            assert_eq!(bed.pin_flags(slot), CKF_USER_PIN_INITIALIZED);
            assert_eq!(session.state(), Ok(CKS_RW_PUBLIC_SESSION));
            assert_eq!(session.login(NEW_PIN), Ok(()));
        }
    }
}

#[test]
fn an_empty_pin_is_set_whatever_the_old_value_but_only_once() {
    own_process!();
    let bed = Bed::new("hba-g21");
    for old in ["", WRONG_PIN] {
        // Only G2.1 has the command, and it would overwrite a PIN that is in use too.
        let mut card = card_with("hba-g21", "PIN.AUTO", PinState::Empty);
        card.generate_key("AUTO.R3072").unwrap();
        bed.reader().insert(card);
        let session = bed.read_write(AUTO);
        assert_eq!(session.set_pin(old, "24680"), Ok(()));
        assert_eq!(bed.pin_flags(AUTO), CKF_USER_PIN_INITIALIZED);
        assert_eq!(bed.pin("PIN.AUTO").wrong_entries, 0);

        assert!(session.set_pin(old, NEW_PIN).is_err());
        assert_eq!(bed.pin("PIN.AUTO").secret, "24680");
    }
}

#[test]
fn a_bad_new_pin_is_refused_before_the_card_sees_the_old_one() {
    own_process!();
    let bed = Bed::new("hba-g21");
    // The G1 card would itself accept a PIN that is too long.
    for card in ["hba-g21", "hba-g21-new", "hba-g1"] {
        bed.reader().insert(builtin(card));
        let session = bed.read_write(QES);
        for (new, refusal) in [
            ("", CKR_PIN_LEN_RANGE),
            ("12345", CKR_PIN_LEN_RANGE),
            ("123456789", CKR_PIN_LEN_RANGE),
            ("1234567890123", CKR_PIN_LEN_RANGE),
            ("12345a", CKR_PIN_INVALID),
            ("123456\n", CKR_PIN_INVALID),
        ] {
            assert_eq!(
                session.set_pin(WRONG_PIN, new),
                Err(refusal),
                "{card} {new:?}"
            );
        }
        assert_eq!(bed.tries_left("PIN.QES"), 3);
    }
    assert!(bed.sent(CHANGE_PIN).is_empty() && bed.sent(VERIFY).is_empty());
}

#[test]
fn an_old_value_that_cannot_be_right_never_reaches_the_card() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.read_write(ESIGN);
    for old in ["", "123", TRANSPORT_PIN, "12345a", "123456789"] {
        assert!(session.set_pin(old, NEW_PIN).is_err(), "{old:?}");
    }
    assert!(bed.sent(CHANGE_PIN).is_empty());
    assert_eq!(bed.tries_left("PIN.CH"), 3);
}

#[test]
fn a_read_only_session_changes_nothing() {
    own_process!();
    let bed = Bed::new("hba-g21");
    assert_eq!(
        bed.logged_in(ESIGN).set_pin(PIN_CH, NEW_PIN),
        Err(CKR_SESSION_READ_ONLY)
    );
    assert_eq!(bed.pin("PIN.CH").secret, PIN_CH);
}

#[test]
fn a_wrong_old_value_costs_one_try_in_changes_and_logins_together() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.read_write(ESIGN);
    assert_eq!(session.set_pin(WRONG_PIN, NEW_PIN), Err(CKR_PIN_INCORRECT));
    assert_ne!(bed.pin_flags(ESIGN) & CKF_USER_PIN_COUNT_LOW, 0);
    assert_eq!(
        session.set_pin(WRONG_PIN, "222222"),
        Err(CKR_FUNCTION_FAILED)
    );
    assert_eq!(session.login(WRONG_PIN), Err(CKR_FUNCTION_FAILED));
    assert_eq!(session.login("888888"), Err(CKR_PIN_INCORRECT));
    assert_eq!(session.set_pin("888888", NEW_PIN), Err(CKR_FUNCTION_FAILED));
    assert_eq!(bed.tries_left("PIN.CH"), 1);

    // The holder may well choose the value that was wrong before.
    assert_eq!(session.set_pin(PIN_CH, WRONG_PIN), Ok(()));
    assert_eq!(session.login(WRONG_PIN), Ok(()));
}

/// The card hides the counter of a transport PIN, which must not pass for a full one.
#[test]
fn a_wrong_transport_pin_costs_one_try_however_often_it_comes() {
    own_process!();
    let bed = Bed::new("hba-g21-new");
    let session = bed.read_write(QES);
    assert_eq!(session.set_pin("54321", NEW_PIN), Err(CKR_PIN_INCORRECT));
    for _ in 0..3 {
        assert_eq!(session.set_pin("54321", NEW_PIN), Err(CKR_FUNCTION_FAILED));
    }
    assert_eq!(bed.tries_left("PIN.QES"), 2);
    assert_ne!(bed.pin_flags(QES) & CKF_USER_PIN_TO_BE_CHANGED, 0);
    assert_eq!(session.set_pin(TRANSPORT_PIN, NEW_PIN), Ok(()));
}

#[test]
fn a_blocked_pin_cannot_be_changed() {
    own_process!();
    let bed = Bed::with_card(card_with("hba-g21", "PIN.CH", PinState::Blocked));
    assert_eq!(
        bed.read_write(ESIGN).set_pin(PIN_CH, NEW_PIN),
        Err(CKR_PIN_LOCKED)
    );
    assert_eq!(bed.pin("PIN.CH").secret, PIN_CH);
}

#[test]
fn a_login_never_sends_the_old_value_after_a_change() {
    own_process!();
    let bed = Bed::new("hba-g21");
    for (slot, name, old, key) in [
        (ESIGN, "PIN.CH", PIN_CH, "AUT.E256"),
        (QES, "PIN.QES", PIN_QES, "QES.E256"),
    ] {
        for answer_is_lost in [false, true] {
            bed.reader().insert(builtin("hba-g21"));
            let session = bed.writer(slot);
            let key = session.private_key(key);
            if answer_is_lost {
                bed.reader().fault_on(CHANGE_PIN, Fault::FailAfter);
            }
            assert_eq!(session.set_pin(old, NEW_PIN).is_err(), answer_is_lost);
            Rival::connect(0).reset();
            let _ = session
                .sign_init(CKM_ECDSA, key)
                .and_then(|()| session.sign_once(&[1; 32]));
            let pin = bed.pin(name);
            assert_eq!((&*pin.secret, pin.wrong_entries), (NEW_PIN, 0), "{name}");
        }
    }
}

#[test]
fn a_change_buys_no_qualified_signature() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.writer(QES);
    let key = session.private_key("QES.E256");
    session.exercise("QES.E256", Scheme::SignEcdsa).unwrap();
    session.set_pin(PIN_QES, NEW_PIN).unwrap();
    let outcome = session
        .sign_init(CKM_ECDSA, key)
        .and_then(|()| session.sign_once(&[1; 32]));
    assert_eq!(outcome, Err(CKR_USER_NOT_LOGGED_IN));
    assert_eq!(bed.card().key("QES.E256").unwrap().signatures, 1);
}

#[test]
fn a_change_with_an_unknown_outcome_is_not_repeated() {
    own_process!();
    let bed = Bed::new("hba-g21");
    for fault in [Fault::FailAfter, Fault::Truncate(1), Fault::PullAfter] {
        bed.reader().insert(builtin("hba-g21"));
        bed.reader().clear_log();
        bed.reader().fault_on(CHANGE_PIN, fault.clone());
        assert!(bed.read_write(ESIGN).set_pin(PIN_CH, NEW_PIN).is_err());
        assert_eq!(
            (bed.sent(CHANGE_PIN).len(), bed.tries_left("PIN.CH")),
            (1, 3),
            "{fault:?}"
        );
    }
}

#[test]
fn a_remembered_pin_is_not_risked_on_a_counter_that_is_low() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    assert_eq!(
        Rival::connect(0).send("00 20 00 01 08 26999999FFFFFFFF"),
        0x63C2
    );
    bed.reader().clear_log();
    assert_eq!(
        session.exercise("AUT.E256", Scheme::SignEcdsa),
        Err(CKR_USER_NOT_LOGGED_IN)
    );
    assert_eq!((bed.sent(VERIFY).len(), bed.tries_left("PIN.CH")), (0, 2));
    assert_eq!(session.login(PIN_CH), Ok(()));
}
