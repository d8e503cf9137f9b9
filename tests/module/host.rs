//! What the host does without the card: digests, verification and encryption. Also random numbers.

use cryptoki_sys::*;
use healthcard_sim::rig::Event;
use openssl::hash::MessageDigest;

use crate::support::{Bed, CKM_HEALTHCARD_ECIES, ESIGN, Scheme, judge};

const MESSAGE: &[u8] = Scheme::MESSAGE;

#[test]
fn digests_equal_openssls() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.session(ESIGN);
    for (mechanism, hash) in [
        (CKM_SHA256, MessageDigest::sha256()),
        (CKM_SHA384, MessageDigest::sha384()),
        (CKM_SHA512, MessageDigest::sha512()),
    ] {
        for message in [&[], MESSAGE] {
            session.digest_init(mechanism).unwrap();
            assert_eq!(session.digest_init(mechanism), Err(CKR_OPERATION_ACTIVE));
            assert_eq!(
                session.digest_once(message),
                Ok(judge::digest(hash, message))
            );

            session.digest_init(mechanism).unwrap();
            message
                .chunks(5)
                .for_each(|part| session.digest_update(part).unwrap());
            assert_eq!(session.digest_final(), Ok(judge::digest(hash, message)));
        }
    }
    assert_eq!(session.digest_final(), Err(CKR_OPERATION_NOT_INITIALIZED));
    assert_eq!(session.digest_init(CKM_MD5), Err(CKR_MECHANISM_INVALID));
}

#[test]
fn verification_needs_neither_login_nor_card_and_tells_good_from_bad() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let data = judge::digest(MessageDigest::sha256(), MESSAGE);
    let mut signed = Vec::new();
    for (key, scheme) in [
        ("AUT.R2048", Scheme::SignPkcs1),
        ("AUT.R2048", Scheme::SignPss),
        ("AUT.E256", Scheme::SignEcdsa),
    ] {
        for &mechanism in scheme.mechanisms() {
            signed.push((mechanism, key, session.sign(mechanism, key, &data).unwrap()));
        }
    }
    session.logout().unwrap();
    bed.reader().clear_log();

    for (mechanism, key, signature) in signed {
        let verify =
            |data: &[u8], signature: &[u8]| session.verify(mechanism, key, data, signature);
        let mut forged = signature.clone();
        *forged.last_mut().unwrap() ^= 1;
        assert_eq!(verify(&data, &signature), Ok(()), "{mechanism:#x}");
        assert_eq!(
            verify(&[7; 32], &signature),
            Err(CKR_SIGNATURE_INVALID),
            "{mechanism:#x}"
        );
        assert_eq!(
            verify(&data, &forged),
            Err(CKR_SIGNATURE_INVALID),
            "{mechanism:#x}"
        );
        assert_eq!(
            verify(&data, &signature[1..]),
            Err(CKR_SIGNATURE_LEN_RANGE),
            "{mechanism:#x}"
        );

        session
            .verify_init(mechanism, session.public_key(key))
            .unwrap();
        data.chunks(7)
            .for_each(|part| session.verify_update(part).unwrap());
        assert_eq!(session.verify_final(&signature), Ok(()), "{mechanism:#x}");
    }
    assert!(bed.reader().commands().is_empty());
}

/// The simulated card decrypts with OpenSSL.
#[test]
fn the_card_decrypts_what_the_host_encrypts() {
    own_process!();
    let bed = Bed::new("hba-g20");
    let session = bed.logged_in(ESIGN);
    for (mechanism, most) in [(CKM_RSA_PKCS, 245), (CKM_RSA_PKCS_OAEP, 190)] {
        let encrypt = |length| session.encrypt(mechanism, "ENC.R2048", &vec![9; length]);
        let cryptogram = encrypt(most).unwrap();
        assert_eq!(
            session.decrypt(mechanism, "ENC.R2048", &cryptogram),
            Ok(vec![9; most])
        );
        assert_ne!(encrypt(most), Ok(cryptogram));
        assert_eq!(encrypt(most + 1), Err(CKR_DATA_LEN_RANGE));
    }
}

#[test]
fn ecies_encryption_makes_the_a6_object() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.session(ESIGN);
    let encrypt = || {
        session
            .encrypt(CKM_HEALTHCARD_ECIES, "ENC.E256", Scheme::PLAINTEXT)
            .unwrap()
    };
    let cryptogram = encrypt();
    assert_eq!(
        (&cryptogram[..3], cryptogram.len()),
        (&[0xA6, 0x81, 0x8E][..], 145)
    );
    assert_ne!(encrypt(), cryptogram);

    let plaintext = bed
        .logged_in(ESIGN)
        .decrypt(CKM_HEALTHCARD_ECIES, "ENC.E256", &cryptogram);
    assert_eq!(plaintext.unwrap(), Scheme::PLAINTEXT);
}

#[test]
fn random_bytes_are_the_cards() {
    own_process!();
    let bed = Bed::new("hba-g21");
    for card in ["hba-g21", "egk-g20", "hba-g1"] {
        bed.reader().insert(crate::support::builtin(card));
        let session = bed.session(ESIGN);
        for count in [0, 1, 16, 256, 700] {
            bed.reader().clear_log();
            let random = session.random(count).unwrap();
            let from_card = |event| match event {
                Event::Exchange {
                    command,
                    response: Some(response),
                } if command[1] == 0x84 => response[..response.len() - 2].to_vec(),
                _ => Vec::new(),
            };
            let supplied: Vec<u8> = bed.reader().log().into_iter().flat_map(from_card).collect();
            assert!(supplied.starts_with(&random), "{count} bytes from {card}");
        }
        let mut seed = [1; 8];
        let seeded = call!(
            bed.module,
            C_SeedRandom(session.handle, seed.as_mut_ptr(), 8)
        );
        assert_eq!(seeded, Err(CKR_RANDOM_SEED_NOT_SUPPORTED));
    }
}
