//! Every signing mechanism, in one part and in several.

use cryptoki_sys::*;
use openssl::hash::MessageDigest;

use crate::support::{
    Bed, CKM_HEALTHCARD_ISO9796_2_DS2, ESIGN, Mechanism, Scheme, Session, apdu, judge,
};

/// Longer than any command, so it has to be hashed on the host.
fn document() -> Vec<u8> {
    (0..=u8::MAX).cycle().take(100_000).collect()
}

/// The signatures made in one part and in uneven parts, one of them empty.
fn both_ways(
    session: Session,
    mechanism: CK_MECHANISM_TYPE,
    key: &str,
    message: &[u8],
) -> [Vec<u8>; 2] {
    let whole = session.sign(mechanism, key, message).unwrap();
    session
        .sign_init(mechanism, session.private_key(key))
        .unwrap();
    session.sign_update(&[]).unwrap();
    for part in message.chunks(message.len() / 3 + 1) {
        session.sign_update(part).unwrap();
    }
    [whole, session.sign_final().unwrap()]
}

#[test]
fn pkcs1_with_each_hash() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let key = session.certified_key("AUT.R2048");
    for (mechanism, hash) in [
        (CKM_SHA256_RSA_PKCS, MessageDigest::sha256()),
        (CKM_SHA384_RSA_PKCS, MessageDigest::sha384()),
        (CKM_SHA512_RSA_PKCS, MessageDigest::sha512()),
    ] {
        for message in [vec![], document()] {
            let hashed = both_ways(session, mechanism, "AUT.R2048", &message);
            let digest_info = judge::digest_info(hash, &message);
            let plain = both_ways(session, CKM_RSA_PKCS, "AUT.R2048", &digest_info);
            for signature in hashed.iter().chain(&plain) {
                assert!(judge::pkcs1(&key, hash, &message, signature));
            }
        }
    }
}

#[test]
fn pkcs1_takes_any_content_up_to_the_cards_limit() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let key = session.certified_key("AUT.R2048").rsa().unwrap();
    for content in [&[0x5A; 36][..], &[0x5A; 102]] {
        let signature = session.sign(CKM_RSA_PKCS, "AUT.R2048", content).unwrap();
        let mut recovered = [0; 256];
        let length = key.public_decrypt(&signature, &mut recovered, openssl::rsa::Padding::PKCS1);
        assert_eq!(&recovered[..length.unwrap()], content);
    }
    assert_eq!(
        session.sign(CKM_RSA_PKCS, "AUT.R2048", &[0x5A; 103]),
        Err(CKR_DATA_LEN_RANGE)
    );
}

#[test]
fn pss_of_a_message_and_of_its_hash() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let hash = judge::digest(MessageDigest::sha256(), &document());
    for (mechanism, input) in [
        (CKM_SHA256_RSA_PKCS_PSS, document()),
        (CKM_RSA_PKCS_PSS, hash),
    ] {
        for signature in both_ways(session, mechanism, "AUT.R2048", &input) {
            assert!(judge::pss(
                &session.certified_key("AUT.R2048"),
                &document(),
                &signature
            ));
        }
    }
    assert_eq!(
        session.sign(CKM_RSA_PKCS_PSS, "AUT.R2048", &[1; 48]),
        Err(CKR_DATA_LEN_RANGE)
    );
}

#[test]
fn pss_refuses_parameters_that_the_card_would_ignore() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let key = session.private_key("AUT.R2048");
    for mechanism in [CKM_RSA_PKCS_PSS, CKM_SHA256_RSA_PKCS_PSS] {
        let with = |parameters| Mechanism::Pss(mechanism, parameters);
        for refused in [
            with(CK_RSA_PKCS_PSS_PARAMS {
                sLen: 0,
                ..Mechanism::PSS
            }),
            with(CK_RSA_PKCS_PSS_PARAMS {
                sLen: 222,
                ..Mechanism::PSS
            }),
            with(CK_RSA_PKCS_PSS_PARAMS {
                hashAlg: CKM_SHA384,
                ..Mechanism::PSS
            }),
            with(CK_RSA_PKCS_PSS_PARAMS {
                mgf: CKG_MGF1_SHA1,
                ..Mechanism::PSS
            }),
            Mechanism::Plain(mechanism),
        ] {
            assert_eq!(
                session.sign_init(refused, key),
                Err(CKR_MECHANISM_PARAM_INVALID)
            );
        }
    }
}

#[test]
fn ecdsa_with_each_hash() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let key = session.certified_key("AUT.E256");
    for (mechanism, hash) in [
        (CKM_ECDSA_SHA256, MessageDigest::sha256()),
        (CKM_ECDSA_SHA384, MessageDigest::sha384()),
        (CKM_ECDSA_SHA512, MessageDigest::sha512()),
    ] {
        for signature in both_ways(session, mechanism, "AUT.E256", &document()) {
            assert!(judge::ecdsa(
                &key,
                &judge::digest(hash, &document()),
                &signature
            ));
        }
    }
}

#[test]
fn ecdsa_takes_a_hash_of_any_length() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let key = session.certified_key("AUT.E256");
    for length in [1, 16, 20, 28, 31, 32, 33, 48, 64] {
        // It starts with FF, which is above the group's order.
        let hash: Vec<u8> = (0..=u8::MAX).rev().take(length).collect();
        for signature in both_ways(session, CKM_ECDSA, "AUT.E256", &hash) {
            assert!(judge::ecdsa(&key, &hash, &signature), "{length} bytes");
        }
    }
}

#[test]
fn ds2_recovers_as_much_of_the_message_as_fits() {
    own_process!();
    let bed = Bed::new("hba-g20");
    let session = bed.logged_in(ESIGN);
    let key = session.certified_key("AUT.R2048");
    for length in [1, 127, 128, 189, 190, 191, 99_999] {
        let message = &document()[..length];
        for signature in both_ways(session, CKM_HEALTHCARD_ISO9796_2_DS2, "AUT.R2048", message) {
            assert!(judge::ds2(&key, message, &signature), "{length} bytes");
            assert!(!judge::ds2(&key, &document()[1..=length], &signature));
        }
    }
}

#[test]
fn init_refuses_what_the_key_cannot_do() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let init = |mechanism, key| session.sign_init(mechanism, session.private_key(key));
    assert_eq!(init(CKM_RSA_X_509, "AUT.R2048"), Err(CKR_MECHANISM_INVALID));
    assert_eq!(init(CKM_SHA256, "AUT.R2048"), Err(CKR_MECHANISM_INVALID));
    assert_eq!(
        init(CKM_HEALTHCARD_ISO9796_2_DS2, "AUT.R2048"),
        Err(CKR_MECHANISM_INVALID)
    );
    assert_eq!(init(CKM_ECDSA, "AUT.R2048"), Err(CKR_KEY_TYPE_INCONSISTENT));
    assert_eq!(
        init(CKM_RSA_PKCS, "AUT.E256"),
        Err(CKR_KEY_TYPE_INCONSISTENT)
    );
    assert_eq!(
        init(CKM_ECDSA, "ENC.E256"),
        Err(CKR_KEY_FUNCTION_NOT_PERMITTED)
    );
    assert_eq!(
        session.sign_init(CKM_ECDSA, CK_INVALID_HANDLE),
        Err(CKR_KEY_HANDLE_INVALID)
    );
    assert!(bed.sent(apdu::MSE_SET).is_empty());
}

#[test]
fn steps_out_of_order_are_refused() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let key = session.private_key("AUT.E256");
    assert_eq!(
        session.sign_once(Scheme::MESSAGE),
        Err(CKR_OPERATION_NOT_INITIALIZED)
    );
    assert_eq!(
        session.sign_update(Scheme::MESSAGE),
        Err(CKR_OPERATION_NOT_INITIALIZED)
    );
    assert_eq!(session.sign_final(), Err(CKR_OPERATION_NOT_INITIALIZED));

    session.sign_init(CKM_ECDSA_SHA256, key).unwrap();
    assert_eq!(
        session.sign_init(CKM_ECDSA_SHA256, key),
        Err(CKR_OPERATION_ACTIVE)
    );
    assert_eq!(
        bed.session(ESIGN).sign_final(),
        Err(CKR_OPERATION_NOT_INITIALIZED)
    );
    session.sign_once(Scheme::MESSAGE).unwrap();
    assert_eq!(
        session.sign_once(Scheme::MESSAGE),
        Err(CKR_OPERATION_NOT_INITIALIZED)
    );
}

#[test]
fn an_operation_can_be_cancelled_in_both_ways_of_version_3() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let key = session.private_key("AUT.E256");

    session.sign_init(CKM_ECDSA_SHA256, key).unwrap();
    call!(
        bed.module,
        C_SignInit(session.handle, std::ptr::null_mut(), key)
    )
    .unwrap();
    assert_eq!(session.sign_final(), Err(CKR_OPERATION_NOT_INITIALIZED));

    session.sign_init(CKM_ECDSA_SHA256, key).unwrap();
    call!(bed.module, C_SessionCancel(session.handle, CKF_SIGN)).unwrap();
    assert_eq!(session.sign_final(), Err(CKR_OPERATION_NOT_INITIALIZED));
}
