//! Which objects there are, and searching for them.

use cryptoki_sys::*;

use crate::support::{Bed, ESIGN, PIN_CH, QES};

const HBA_KEYS: [&str; 4] = ["AUT.E256", "AUT.R2048", "ENC.E256", "ENC.R2048"];

#[test]
fn only_private_keys_wait_for_the_login() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.session(ESIGN);
    assert_eq!(session.labels(CKO_CERTIFICATE), HBA_KEYS);
    assert_eq!(session.labels(CKO_PUBLIC_KEY), HBA_KEYS);
    assert!(session.labels(CKO_PRIVATE_KEY).is_empty());

    let certificate = session.object(CKO_CERTIFICATE, "AUT.E256");
    session.login(PIN_CH).unwrap();
    assert_eq!(session.labels(CKO_PRIVATE_KEY), HBA_KEYS);
    assert_eq!(session.object(CKO_CERTIFICATE, "AUT.E256"), certificate);

    session.logout().unwrap();
    assert!(session.labels(CKO_PRIVATE_KEY).is_empty());
}

#[test]
fn the_egks_pseudonymous_certificates_appear_after_login() {
    own_process!();
    let bed = Bed::new("egk-g20");
    let session = bed.session(ESIGN);
    assert_eq!(session.labels(CKO_CERTIFICATE), ["AUT.R2048", "ENC.R2048"]);
    session.login(PIN_CH).unwrap();
    let all = ["AUT.R2048", "AUTN.R2048", "ENC.R2048", "ENCV.R2048"];
    assert_eq!(session.labels(CKO_CERTIFICATE), all);
    session.logout().unwrap();
    assert_eq!(session.labels(CKO_CERTIFICATE), ["AUT.R2048", "ENC.R2048"]);
}

/// Without it, NSS asks for the PIN of every token.
#[test]
fn each_token_says_that_its_certificates_are_public() {
    own_process!();
    let bed = Bed::new("hba-g21");
    for slot in [ESIGN, QES] {
        let session = bed.session(slot);
        let template = [
            (CKA_CLASS, &CKO_PROFILE.to_ne_bytes()[..]),
            (CKA_TOKEN, &[CK_TRUE]),
        ];
        let profiles = session.find(&template).unwrap();
        let id = |&profile| session.number(profile, CKA_PROFILE_ID).unwrap();
        assert!(
            profiles
                .iter()
                .map(id)
                .any(|id| id == CKP_PUBLIC_CERTIFICATES_TOKEN)
        );
    }
}

#[test]
fn a_template_matches_whole_values_of_all_its_attributes() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let count = |template: &[(CK_ATTRIBUTE_TYPE, &[u8])]| session.find(template).unwrap().len();
    assert_eq!(count(&[(CKA_ID, &[0x86])]), 3);
    assert_eq!(count(&[(CKA_ID, &[0x86]), (CKA_SIGN, &[CK_TRUE])]), 1);
    assert_eq!(count(&[(CKA_ID, &[0x86]), (CKA_LABEL, b"ENC.E256")]), 0);
    assert_eq!(count(&[(CKA_KEY_TYPE, &CKK_EC.to_ne_bytes())]), 4);
    assert_eq!(count(&[(CKA_LABEL, b"AUT")]), 0);
    assert_eq!(count(&[(CKA_ID, &[])]), 0);
    assert_eq!(count(&[(CKA_CLASS, &[1])]), 0);
    assert_eq!(count(&[(CKA_VENDOR_DEFINED + 1, &[1])]), 0);
}

#[test]
fn a_search_hands_out_each_object_once_and_has_its_order() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.session(ESIGN);
    assert_eq!(session.find_next(1), Err(CKR_OPERATION_NOT_INITIALIZED));
    assert_eq!(session.find_final(), Err(CKR_OPERATION_NOT_INITIALIZED));

    let all = session.find(&[]).unwrap();
    session.find_init(&[]).unwrap();
    assert_eq!(session.find_init(&[]), Err(CKR_OPERATION_ACTIVE));
    assert_eq!(session.find_next(0), Ok(vec![]));
    for expected in all.chunks(3) {
        assert_eq!(session.find_next(3).unwrap(), expected);
        assert_eq!(bed.session(ESIGN).find(&[]).unwrap(), all);
    }
    assert_eq!(session.find_next(3), Ok(vec![]));
    assert_eq!(session.find_final(), Ok(()));
}
