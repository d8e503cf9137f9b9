//! Every fault at every command of a listing, a login, a signature and a decryption.

use std::fmt::Debug;
use std::fs;

use cryptoki_sys::*;
use healthcard_sim::rig::Fault;

use crate::support::apdu::{DECIPHER, VERIFY};
use crate::support::{
    Bed, ESIGN, Outcome, PIN_CH, PIN_QES, QES, Rival, Scheme, Session, builtin, scratch,
};

const CLEAR_ERRORS: [CK_RV; 5] = [
    CKR_DEVICE_ERROR,
    CKR_DEVICE_REMOVED,
    CKR_TOKEN_NOT_PRESENT,
    CKR_SESSION_HANDLE_INVALID,
    CKR_USER_NOT_LOGGED_IN,
];

fn faults() -> [Fault; 6] {
    [
        Fault::Answer(vec![0x6F, 0x00]),
        Fault::Truncate(1),
        Fault::TruncateData(5),
        Fault::FailAfter,
        Fault::PullBefore,
        Fault::PullAfter,
    ]
}

/// Runs `act` once for each fault at each of its commands, on a fresh card that `prepare` has
/// readied. It must give the undisturbed result or a clear error, and must work afterwards.
fn sweep<T: PartialEq + Debug>(prepare: impl Fn(&Bed), act: impl Fn(&Bed) -> Outcome<T>) {
    let card = builtin("hba-g21");
    let bed = Bed::with_card(card.clone());
    let restart = || {
        let _ = fs::remove_dir_all(scratch("cache/healthcard"));
        bed.reader().insert(card.clone());
        prepare(&bed);
        bed.reader().clear_log();
    };
    restart();
    let expected = act(&bed);
    assert!(expected.is_ok(), "{expected:x?}");
    let commands = bed.reader().commands();
    let pins_sent = bed.sent(VERIFY).len();
    assert!(!commands.is_empty());

    let (mut runs, mut failures) = (0, Vec::new());
    for (number, command) in commands.iter().enumerate() {
        for fault in faults() {
            // Nothing tells a plaintext that was shortened under 9000 from a short one.
            if command.starts_with(DECIPHER) && matches!(fault, Fault::TruncateData(_)) {
                continue;
            }
            restart();
            bed.reader().fault_at(number, fault.clone());
            let outcome = act(&bed);
            bed.reader().stop_intercepting();
            runs += 1;

            let mut check = |holds: bool, complaint: &str| {
                if !holds {
                    let head = &command[..4];
                    failures.push(format!(
                        "{fault:02X?} at {number}, {head:02X?}: {complaint}"
                    ));
                }
            };
            match &outcome {
                Ok(_) => check(outcome == expected, "wrong result"),
                Err(code) => check(CLEAR_ERRORS.contains(code), &format!("code {code:#x}")),
            }
            check(bed.sent(VERIFY).len() <= pins_sent, "a PIN was repeated");
            if bed.reader().has_card() {
                check(!bed.is_verified("PIN.QES"), "PIN.QES stays verified");
            } else {
                bed.reader().insert(bed.reader().remove().unwrap());
            }
            let tries = ["PIN.CH", "PIN.QES"].map(|pin| bed.tries_left(pin));
            check(tries == [3, 3], "a try was lost");
            prepare(&bed);
            check(act(&bed) == expected, "no recovery");
            if matches!(fault, Fault::Answer(_) | Fault::TruncateData(_)) {
                bed.reader().insert(card.clone());
                prepare(&bed);
                check(act(&bed) == expected, "the cache is spoilt");
            }
        }
    }
    println!("{} commands, {runs} faults", commands.len());
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// A new session on a token that nobody is logged in to, and whose objects are known.
fn fresh(bed: &Bed, slot: CK_SLOT_ID) -> Session<'_> {
    call!(bed.module, C_CloseAllSessions(slot)).unwrap();
    let session = bed.session(slot);
    session.find(&[]).unwrap();
    session
}

/// The token's label, its certificates with their labels, and its mechanisms.
fn list(bed: &Bed, slot: CK_SLOT_ID) -> Outcome<impl PartialEq + Debug + use<>> {
    let label = bed.module.token_label(slot)?;
    let session = bed.module.open(slot)?;
    let mut contents = Vec::new();
    for object in session.find(&[(CKA_CLASS, &CKO_CERTIFICATE.to_ne_bytes())])? {
        contents.push(session.bytes(object, CKA_LABEL)?);
        contents.push(session.bytes(object, CKA_VALUE)?);
    }
    Ok((label, contents, bed.module.mechanisms(slot)?))
}

fn sweep_login(slot: CK_SLOT_ID, pin: &str) {
    sweep(
        |bed| _ = fresh(bed, slot),
        |bed| {
            let session = bed.session(slot);
            let outcome = session.login(pin);
            let is_user = session.state() == Ok(CKS_RO_USER_FUNCTIONS);
            assert_eq!(is_user, outcome.is_ok() && bed.reader().has_card());
            outcome
        },
    );
}

/// After a reset, so that the commands that restore the login are hit too.
fn sweep_use(slot: CK_SLOT_ID, pin: &str, key: &str, scheme: Scheme) {
    sweep(
        |bed| {
            fresh(bed, slot).login(pin).unwrap();
            Rival::connect(0).reset();
        },
        |bed| bed.session(slot).exercise(key, scheme),
    );
}

#[test]
fn a_listing() {
    own_process!();
    sweep(|_| {}, |bed| list(bed, ESIGN));
}

#[test]
fn a_listing_from_the_cache() {
    own_process!();
    let fill_cache = |bed: &Bed| {
        list(bed, ESIGN).unwrap();
        bed.reader().insert(bed.card());
    };
    sweep(fill_cache, |bed| list(bed, ESIGN));
}

#[test]
fn a_listing_of_the_qes_token() {
    own_process!();
    sweep(|_| {}, |bed| list(bed, QES));
}

#[test]
fn a_login() {
    own_process!();
    sweep_login(ESIGN, PIN_CH);
}

#[test]
fn a_login_to_the_qes_token() {
    own_process!();
    sweep_login(QES, PIN_QES);
}

#[test]
fn a_signature() {
    own_process!();
    sweep_use(ESIGN, PIN_CH, "AUT.R2048", Scheme::SignPss);
}

#[test]
fn a_qualified_signature() {
    own_process!();
    sweep_use(QES, PIN_QES, "QES.E256", Scheme::SignEcdsa);
}

#[test]
fn a_decryption() {
    own_process!();
    sweep_use(ESIGN, PIN_CH, "ENC.R2048", Scheme::DecryptOaep);
}
