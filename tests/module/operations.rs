//! An operation assumes nothing about a card that others share, and trusts none of its answers.

use cryptoki_sys::*;
use healthcard_sim::rig::{Event, Fault};

use crate::support::apdu::{self, MSE_SET, SIGN, VERIFY, hex};
use crate::support::{Bed, ESIGN, QES, Rival, Scheme, builtin};

const SIGNING_KEYS: [(&str, Scheme); 3] = [
    ("AUT.E256", Scheme::SignEcdsa),
    ("AUT.R2048", Scheme::SignPkcs1),
    ("AUT.R2048", Scheme::SignPss),
];

#[test]
fn each_signature_is_select_mse_and_pso() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let key = session.private_key("AUT.E256");
    let pso = format!("00 2A 9E 9A 20 {} 00", "42".repeat(32));
    for _ in 0..2 {
        bed.reader().clear_log();
        session.sign_init(CKM_ECDSA, key).unwrap();
        session.sign_once(&[0x42; 32]).unwrap();
        let expected = [apdu::SELECT_ESIGN, "00 22 41 B6 06 840186 800100", &pso];
        assert_eq!(bed.reader().commands(), expected.map(hex));
    }
}

/// A transaction that outlived its call would block the rival until the watchdog ends the test.
#[test]
fn another_programs_selections_between_calls_do_no_harm() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let (session, rival) = (bed.logged_in(ESIGN), Rival::connect(0));
    for command in [
        "00 22 41 B6 06 840182 800105",
        apdu::SELECT_QES,
        apdu::SELECT_MF,
    ] {
        assert_eq!(session.exercise("AUT.E256", Scheme::SignEcdsa), Ok(()));
        assert_eq!(rival.send(command), 0x9000);
    }
    assert_eq!(session.exercise("ENC.E256", Scheme::DecryptEcies), Ok(()));
}

#[test]
fn a_wrong_signature_is_never_returned() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    for (key, scheme) in SIGNING_KEYS {
        let of_other_data = session.sign(scheme.mechanism(), key, &[7; 32]).unwrap();
        let zeros = vec![0; of_other_data.len()];
        for fault in [
            Fault::FlipBit(40),
            Fault::TruncateData(63),
            Fault::TruncateData(0),
            Fault::Replace([of_other_data, hex("9000")].concat()),
            Fault::Replace([zeros, hex("9000")].concat()),
            Fault::Answer(hex("6F00")),
        ] {
            bed.reader().fault_on(SIGN, fault.clone());
            assert_eq!(
                session.exercise(key, scheme),
                Err(CKR_DEVICE_ERROR),
                "{scheme:?} {fault:?}"
            );
        }
        assert_eq!(session.exercise(key, scheme), Ok(()));
    }
}

#[test]
fn a_wrong_ds2_signature_is_never_returned() {
    own_process!();
    let bed = Bed::new("hba-g20");
    let session = bed.logged_in(ESIGN);
    bed.reader().fault_on(SIGN, Fault::FlipBit(200));
    assert_eq!(
        session.exercise("AUT.R2048", Scheme::SignDs2),
        Err(CKR_DEVICE_ERROR)
    );
}

#[test]
fn an_ec_key_is_selected_without_the_algorithm_if_the_card_refuses_it() {
    own_process!();
    let mut card = builtin("hba-g21");
    card.switches.mse_refuses_ec_algorithm = true;
    let bed = Bed::with_card(card);
    for (slot, key) in [(ESIGN, "AUT.E256"), (QES, "QES.E256")] {
        let session = bed.logged_in(slot);
        bed.reader().clear_log();
        assert_eq!(session.exercise(key, Scheme::SignEcdsa), Ok(()));
        let expected = ["00 22 41 B6 06 840186 800100", "00 22 41 B6 03 840186"];
        assert_eq!(bed.sent(MSE_SET), expected.map(hex));
    }
}

#[test]
fn that_fallback_is_tried_once_and_never_for_rsa() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    bed.reader().intercept(|command| {
        command
            .starts_with(MSE_SET)
            .then(|| Fault::Answer(hex("6A81")))
    });
    for (key, scheme) in SIGNING_KEYS {
        bed.reader().clear_log();
        assert!(session.exercise(key, scheme).is_err());
        assert_eq!(
            bed.sent(MSE_SET).len(),
            if scheme == Scheme::SignEcdsa { 2 } else { 1 }
        );
        assert!(bed.sent(SIGN).is_empty());
    }
}

#[test]
fn after_a_reset_the_iccsn_is_read_before_the_pin_is_sent() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    session.private_key("AUT.E256");
    let iccsn = hex(&bed.card().iccsn());
    Rival::connect(0).reset();
    bed.reader().clear_log();
    assert_eq!(session.exercise("AUT.E256", Scheme::SignEcdsa), Ok(()));

    let first_telling = bed
        .reader()
        .log()
        .into_iter()
        .find_map(|event| match event {
            Event::Exchange { command, response } if command[1] != 0xA4 => response,
            _ => None,
        });
    assert!(
        first_telling
            .unwrap()
            .windows(iccsn.len())
            .any(|bytes| bytes == iccsn)
    );
    assert_eq!(bed.sent(VERIFY).len(), 1);
}

#[test]
fn another_card_invalidates_the_sessions_and_gets_no_pin() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let swaps: [&dyn Fn(); 2] = [
        &|| drop(bed.reader().insert(builtin("hba-g21-ec"))),
        // A swap so quick that pcscd shows only a reset.
        &|| {
            bed.reader().with_card(|card| *card = builtin("hba-g21-ec"));
            Rival::connect(0).reset();
        },
    ];
    for swap in swaps {
        bed.reader().insert(builtin("hba-g21"));
        let sessions = [(ESIGN, "AUT.E256"), (QES, "QES.E256")].map(|(slot, key)| {
            let session = bed.logged_in(slot);
            session
                .sign_init(CKM_ECDSA, session.private_key(key))
                .unwrap();
            session
        });
        swap();
        bed.reader().clear_log();

        for session in sessions {
            let outcome = session.sign_once(&[1; 32]);
            let gone = [
                CKR_DEVICE_REMOVED,
                CKR_SESSION_HANDLE_INVALID,
                CKR_SESSION_CLOSED,
            ];
            assert!(
                outcome.as_ref().is_err_and(|code| gone.contains(code)),
                "{outcome:x?}"
            );
            assert_eq!(session.state(), Err(CKR_SESSION_HANDLE_INVALID));
        }
        assert_eq!(bed.session(ESIGN).state(), Ok(CKS_RO_PUBLIC_SESSION));
        assert!(bed.sent(VERIFY).is_empty() && bed.sent(SIGN).is_empty());
        assert!(
            bed.module
                .token_label(ESIGN)
                .unwrap()
                .ends_with(&bed.card().iccsn()[14..])
        );
        assert_eq!(
            bed.logged_in(ESIGN).exercise("AUT.E256", Scheme::SignEcdsa),
            Ok(())
        );
    }
}

#[test]
fn a_card_pulled_in_mid_signature_is_reported_and_works_when_it_is_back() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    bed.reader().fault_on(SIGN, Fault::PullAfter);
    assert_eq!(
        session.exercise("AUT.E256", Scheme::SignEcdsa),
        Err(CKR_DEVICE_REMOVED)
    );

    let card = bed.reader().remove().unwrap();
    assert_eq!(
        bed.module.token_info(ESIGN).err(),
        Some(CKR_TOKEN_NOT_PRESENT)
    );
    bed.reader().insert(card);
    assert_eq!(session.state(), Err(CKR_SESSION_HANDLE_INVALID));
    assert_eq!(
        bed.logged_in(ESIGN).exercise("AUT.E256", Scheme::SignEcdsa),
        Ok(())
    );
}
