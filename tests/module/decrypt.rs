//! Every decryption mechanism, with cryptograms from OpenSSL.

use cryptoki_sys::*;
use openssl::rsa::Padding;

use crate::support::{Bed, CKM_HEALTHCARD_ECIES, ESIGN, Mechanism, Scheme, apdu, judge};

#[test]
fn rsa_returns_plaintexts_of_every_size() {
    own_process!();
    let bed = Bed::new("hba-g20");
    let session = bed.logged_in(ESIGN);
    let key = session.certified_key("ENC.R2048");
    for (mechanism, padding, most) in [
        (CKM_RSA_PKCS, Padding::PKCS1, 245),
        (CKM_RSA_PKCS_OAEP, Padding::PKCS1_OAEP, 190),
    ] {
        for length in [1, 32, most] {
            let plaintext: Vec<u8> = (0..length).collect();
            let cryptogram = judge::rsa_encrypt(&key, padding, &plaintext);
            assert_eq!(
                session.decrypt(mechanism, "ENC.R2048", &cryptogram),
                Ok(plaintext)
            );
        }
    }
}

#[test]
fn ecies_returns_plaintexts_on_both_sides_of_each_boundary() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let key = session.certified_key("ENC.E256");
    for length in [1, 15, 16, 32, 143, 144, 256, 257, 600] {
        let plaintext: Vec<u8> = (0..=u8::MAX).cycle().take(length).collect();
        let cryptogram = judge::ecies_encrypt(&key, &plaintext);
        assert_eq!(
            session.decrypt(CKM_HEALTHCARD_ECIES, "ENC.E256", &cryptogram),
            Ok(plaintext)
        );
    }
}

#[test]
fn a_damaged_cryptogram_is_invalid_and_ends_the_operation() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let (rsa, ec) = (
        session.certified_key("ENC.R2048"),
        session.certified_key("ENC.E256"),
    );
    for (mechanism, key, mut cryptogram) in [
        (
            CKM_RSA_PKCS_OAEP,
            "ENC.R2048",
            judge::rsa_encrypt(&rsa, Padding::PKCS1_OAEP, b"key"),
        ),
        (
            CKM_HEALTHCARD_ECIES,
            "ENC.E256",
            judge::ecies_encrypt(&ec, b"key"),
        ),
    ] {
        *cryptogram.last_mut().unwrap() ^= 1;
        assert_eq!(
            session.decrypt(mechanism, key, &cryptogram),
            Err(CKR_ENCRYPTED_DATA_INVALID)
        );
        assert_eq!(
            session.decrypt_once(&cryptogram),
            Err(CKR_OPERATION_NOT_INITIALIZED)
        );
    }
    assert_eq!(session.exercise("ENC.E256", Scheme::DecryptEcies), Ok(()));
}

#[test]
fn an_rsa_cryptogram_of_the_wrong_length_never_reaches_the_card() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    for length in [0, 128, 257] {
        let outcome = session.decrypt(CKM_RSA_PKCS_OAEP, "ENC.R2048", &vec![1; length]);
        assert_eq!(outcome, Err(CKR_ENCRYPTED_DATA_LEN_RANGE), "{length} bytes");
    }
    assert!(bed.sent(apdu::DECIPHER).is_empty());
}

#[test]
fn oaep_refuses_parameters_that_the_card_would_ignore() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let mut label = *b"label";
    let (data, length) = (label.as_mut_ptr().cast(), label.len() as CK_ULONG);
    let mut labelled = Mechanism::OAEP;
    (labelled.pSourceData, labelled.ulSourceDataLen) = (data, length);
    for refused in [
        Mechanism::Oaep(CK_RSA_PKCS_OAEP_PARAMS {
            hashAlg: CKM_SHA_1,
            ..Mechanism::OAEP
        }),
        Mechanism::Oaep(CK_RSA_PKCS_OAEP_PARAMS {
            mgf: CKG_MGF1_SHA1,
            ..Mechanism::OAEP
        }),
        Mechanism::Oaep(labelled),
        Mechanism::Plain(CKM_RSA_PKCS_OAEP),
    ] {
        let outcome = session.decrypt_init(refused, session.private_key("ENC.R2048"));
        assert_eq!(outcome, Err(CKR_MECHANISM_PARAM_INVALID), "{refused:?}");
    }
}

#[test]
fn init_refuses_what_the_key_cannot_do() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let init = |mechanism, key| session.decrypt_init(mechanism, session.private_key(key));
    assert_eq!(init(CKM_RSA_X_509, "ENC.R2048"), Err(CKR_MECHANISM_INVALID));
    assert_eq!(
        init(CKM_RSA_PKCS_OAEP, "ENC.E256"),
        Err(CKR_KEY_TYPE_INCONSISTENT)
    );
    assert_eq!(
        init(CKM_RSA_PKCS_OAEP, "AUT.R2048"),
        Err(CKR_KEY_FUNCTION_NOT_PERMITTED)
    );
    assert_eq!(init(CKM_HEALTHCARD_ECIES, "ENC.E256"), Ok(()));
    assert_eq!(
        init(CKM_HEALTHCARD_ECIES, "ENC.E256"),
        Err(CKR_OPERATION_ACTIVE)
    );
}
