//! HEALTHCARD_LOG shows calls, commands and causes, and never a secret.

use cryptoki_sys::*;
use healthcard_sim::rig::Fault;

use crate::support::apdu::{self, to_hex};
use crate::support::{Bed, ESIGN, PIN_CH, PIN_QES, QES, Scheme, WRONG_PIN, module_log};

/// The log without separators and case, so that no spelling of a value slips through.
fn squeezed_log() -> String {
    module_log().replace([' ', ',', '_'], "").to_uppercase()
}

#[test]
fn calls_commands_and_status_words_are_logged() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    bed.reader()
        .fault_on(apdu::SIGN, Fault::Answer(apdu::hex("6581")));
    assert_eq!(
        session.exercise("AUT.E256", Scheme::SignEcdsa),
        Err(CKR_DEVICE_ERROR)
    );

    for call in ["C_Initialize", "C_OpenSession", "C_Login", "C_SignInit"] {
        assert!(module_log().contains(call), "{call}");
    }
    for traffic in ["A000000167455349474E", "002241B6", "6581"] {
        assert!(squeezed_log().contains(traffic), "{traffic}");
    }
}

#[test]
fn no_pin_plaintext_or_random_number_is_logged() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.session(ESIGN);
    let malformed = "7654321x";
    assert!(session.login(malformed).is_err() && session.login(WRONG_PIN).is_err());
    session.login(PIN_CH).unwrap();
    session.exercise("ENC.R2048", Scheme::DecryptOaep).unwrap();
    session.exercise("ENC.E256", Scheme::DecryptEcies).unwrap();
    session
        .encrypt(CKM_RSA_PKCS_OAEP, "ENC.R2048", Scheme::PLAINTEXT)
        .unwrap();
    let random = session.random(16).unwrap();
    bed.logged_in(QES)
        .exercise("QES.E256", Scheme::SignEcdsa)
        .unwrap();
    // The paths of errors get their turn too.
    bed.reader().fault_on(apdu::DECIPHER, Fault::Truncate(20));
    assert!(session.exercise("ENC.E256", Scheme::DecryptEcies).is_err());
    bed.reader().fault_on(apdu::VERIFY, Fault::FailAfter);
    assert!(bed.session(QES).login(PIN_QES).is_err());

    let log = squeezed_log();
    assert!(log.contains("00200001") && log.contains("002A8086"));
    for pin in [PIN_CH, PIN_QES, WRONG_PIN, malformed] {
        // Six digits alone could be part of a certificate or a time stamp.
        assert!(!log.contains(&format!("{pin}FF")), "{pin} as a PIN block");
        let separator = |c: char| !c.is_alphanumeric() && c != '.';
        assert!(
            !module_log().split(separator).any(|word| word == pin),
            "{pin} as text"
        );
    }
    let pins = [PIN_CH, PIN_QES, WRONG_PIN, malformed].map(str::as_bytes);
    for secret in pins
        .into_iter()
        .chain([&Scheme::PLAINTEXT[..8], &random[..8]])
    {
        let decimal: String = secret.iter().map(u8::to_string).collect();
        assert!(
            !log.contains(&to_hex(secret)) && !log.contains(&decimal),
            "{secret:02X?}"
        );
    }
    assert!(!module_log().contains("content key"));
}
