//! The convention for output of variable length, in every function that has it.

use std::ptr::null_mut;

use cryptoki_sys::*;
use openssl::hash::MessageDigest;

use crate::support::{Bed, CKM_HEALTHCARD_ECIES, ESIGN, Outcome, QES, Scheme, apdu, judge};

const CANARY: u8 = 0xA5;

/// Asks for the length twice, offers too little room, and then just enough.
fn output_of<T: From<u8> + Clone + PartialEq>(
    call: impl Fn(*mut T, &mut CK_ULONG) -> Outcome,
) -> Vec<T> {
    let (mut announced, mut again) = (0, CK_ULONG::MAX);
    assert_eq!(call(null_mut(), &mut announced), Ok(()));
    assert_eq!(call(null_mut(), &mut again), Ok(()));
    assert_eq!(again, announced);

    let mut buffer = vec![T::from(CANARY); announced as usize + 1];
    let mut length = 1;
    assert_eq!(
        call(buffer.as_mut_ptr(), &mut length),
        Err(CKR_BUFFER_TOO_SMALL)
    );
    assert!((2..=announced).contains(&length), "{length} of {announced}");
    assert!(buffer[1..].iter().all(|item| *item == T::from(CANARY)));

    let room = length as usize;
    assert_eq!(call(buffer.as_mut_ptr(), &mut length), Ok(()));
    assert!(buffer[room..].iter().all(|item| *item == T::from(CANARY)));
    buffer[..length as usize].to_vec()
}

#[test]
fn lists() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let slots = output_of(|out, n| call!(bed.module, C_GetSlotList(CK_FALSE, out, n)));
    assert_eq!(slots, [0, 1, 2]);
    let mechanisms = output_of(|out, n| call!(bed.module, C_GetMechanismList(ESIGN, out, n)));
    assert_eq!(Ok(mechanisms), bed.module.mechanisms(ESIGN));
}

#[test]
fn digests() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let (session, mut data) = (bed.session(ESIGN), *b"abc");
    let expected = judge::digest(MessageDigest::sha256(), &data);
    let (handle, input) = (session.handle, data.as_mut_ptr());

    session.digest_init(CKM_SHA256).unwrap();
    assert_eq!(
        output_of(|out, n| call!(bed.module, C_Digest(handle, input, 3, out, n))),
        expected
    );

    session.digest_init(CKM_SHA256).unwrap();
    session.digest_update(b"abc").unwrap();
    assert_eq!(
        output_of(|out, n| call!(bed.module, C_DigestFinal(handle, out, n))),
        expected
    );
}

#[test]
fn signatures_cost_one_card_operation_and_keep_their_authorisation() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let mut data = *b"abc";
    let input = data.as_mut_ptr();
    for in_parts in [false, true] {
        let session = bed.logged_in(QES);
        session
            .sign_init(CKM_SHA256_RSA_PKCS_PSS, session.private_key("QES.R2048"))
            .unwrap();
        bed.reader().clear_log();
        let signature = if in_parts {
            session.sign_update(b"abc").unwrap();
            output_of(|out, n| call!(bed.module, C_SignFinal(session.handle, out, n)))
        } else {
            output_of(|out, n| call!(bed.module, C_Sign(session.handle, input, 3, out, n)))
        };
        assert!(judge::pss(
            &session.certified_key("QES.R2048"),
            b"abc",
            &signature
        ));
        assert_eq!(
            (bed.sent(apdu::VERIFY).len(), bed.sent(apdu::SIGN).len()),
            (1, 1)
        );
    }
}

#[test]
fn encryption_and_decryption() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let handle = session.handle;
    for (mechanism, key) in [
        (CKM_RSA_PKCS_OAEP, "ENC.R2048"),
        (CKM_HEALTHCARD_ECIES, "ENC.E256"),
    ] {
        let (input, size) = (Scheme::PLAINTEXT.as_ptr().cast_mut(), 32);
        session
            .encrypt_init(mechanism, session.public_key(key))
            .unwrap();
        let cryptogram =
            output_of(|out, n| call!(bed.module, C_Encrypt(handle, input, size, out, n)));

        let (input, size) = (cryptogram.as_ptr().cast_mut(), cryptogram.len() as CK_ULONG);
        session
            .decrypt_init(mechanism, session.private_key(key))
            .unwrap();
        let plaintext =
            output_of(|out, n| call!(bed.module, C_Decrypt(handle, input, size, out, n)));
        assert_eq!(plaintext, Scheme::PLAINTEXT);

        // Room for the plaintext is enough, though the module could announce only a bound.
        let (mut exact, mut room) = ([0; 32], 32);
        session
            .decrypt_init(mechanism, session.private_key(key))
            .unwrap();
        call!(
            bed.module,
            C_Decrypt(handle, input, size, exact.as_mut_ptr(), &mut room)
        )
        .unwrap();
        assert_eq!(exact, Scheme::PLAINTEXT);
    }
}

#[test]
fn a_missing_length_ends_the_operation() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.session(ESIGN);
    session.digest_init(CKM_SHA256).unwrap();
    let outcome = call!(
        bed.module,
        C_DigestFinal(session.handle, null_mut(), null_mut())
    );
    assert_eq!(outcome, Err(CKR_ARGUMENTS_BAD));
    assert_eq!(session.digest_final(), Err(CKR_OPERATION_NOT_INITIALIZED));
}
