//! Callers' mistakes in a live session. `tests/module` has null arguments to every entry and
//! short buffers for every output.

use std::ptr::null_mut;

use cryptoki_sys::*;

use crate::authenticate;
use crate::support::{Bed, ESIGN, Mechanism, Outcome, Session, builtin};

/// Calls each function on a session, and gives its name with the outcome.
macro_rules! on_session {
    ($session:expr; $($function:ident($($argument:expr),*))*) => {
        vec![$((
            stringify!($function),
            call!($session.module, $function($session.handle $(, $argument)*)),
        )),*]
    };
}

type Calls = Vec<(&'static str, Outcome)>;

fn assert_all(calls: Calls, code: CK_RV) {
    for (name, outcome) in calls {
        assert_eq!(outcome, Err(code), "{name}");
    }
}

/// Every step that needs an operation under way, with sound arguments.
fn steps(session: Session<'_>) -> Calls {
    let (mut bytes, mut object, mut room) = ([0; 512], 0, 512);
    let (data, room) = (bytes.as_mut_ptr(), &raw mut room);
    on_session! { session;
        C_FindObjects(&mut object, 1, room) C_FindObjectsFinal()
        C_Digest(data, 32, data, room) C_DigestUpdate(data, 32) C_DigestFinal(data, room)
        C_Sign(data, 32, data, room) C_SignUpdate(data, 32) C_SignFinal(data, room)
        C_Verify(data, 32, data, 64) C_VerifyUpdate(data, 32) C_VerifyFinal(data, 64)
        C_Encrypt(data, 32, data, room) C_EncryptUpdate(data, 32, data, room)
        C_EncryptFinal(data, room)
        C_Decrypt(data, 256, data, room) C_DecryptUpdate(data, 32, data, room)
        C_DecryptFinal(data, room)
    }
}

fn uses_of_key(session: Session<'_>, key: CK_OBJECT_HANDLE) -> Calls {
    let mechanism = &mut Mechanism::Plain(CKM_RSA_PKCS).raw();
    on_session! { session;
        C_SignInit(mechanism, key) C_VerifyInit(mechanism, key)
        C_EncryptInit(mechanism, key) C_DecryptInit(mechanism, key)
    }
}

fn uses_of_object(session: Session<'_>, object: CK_OBJECT_HANDLE) -> Calls {
    let (mut size, mut value) = (0, [0; 8]);
    let template = &mut CK_ATTRIBUTE {
        type_: CKA_VALUE,
        pValue: value.as_mut_ptr().cast::<u8>().cast(),
        ulValueLen: 8,
    };
    on_session! { session;
        C_GetObjectSize(object, &mut size) C_GetAttributeValue(object, template, 1)
        C_SetAttributeValue(object, template, 1) C_DestroyObject(object)
    }
}

#[test]
fn no_step_works_without_its_beginning() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    bed.reader().clear_log();
    assert_all(steps(session), CKR_OPERATION_NOT_INITIALIZED);
    assert_eq!(bed.reader().log(), []);
    assert_eq!(authenticate(session), Ok(()));
}

#[test]
fn handles_stay_stale_however_they_ended() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let ends: [&dyn Fn(); 2] = [&|| drop(bed.reader().insert(builtin("hba-g21"))), &|| {
        bed.module.finalize().unwrap();
        bed.module.initialize().unwrap();
    }];
    for end in ends {
        let old = bed.logged_in(ESIGN);
        let key = old.private_key("AUT.R2048");
        old.sign_init(CKM_RSA_PKCS, key).unwrap();
        end();
        let new = bed
            .module
            .open_with(ESIGN, CKF_SERIAL_SESSION | CKF_RW_SESSION)
            .unwrap();
        new.login(crate::support::PIN_CH).unwrap();
        bed.reader().clear_log();

        let mut pin = *b"123456";
        let pin = pin.as_mut_ptr();
        let others = on_session! { old;
            C_GetSessionInfo(&mut Default::default()) C_SessionCancel(CKF_SIGN)
            C_Login(CKU_USER, pin, 6) C_LoginUser(CKU_USER, pin, 6, null_mut(), 0) C_Logout()
            C_SetPIN(pin, 6, pin, 6) C_InitPIN(pin, 6) C_GenerateRandom(pin, 6)
            C_FindObjectsInit(null_mut(), 0) C_CreateObject(null_mut(), 0, &mut 0)
            C_DigestInit(&mut Mechanism::Plain(CKM_SHA256).raw()) C_CloseSession()
        };
        for calls in [
            steps(old),
            uses_of_key(old, key),
            uses_of_object(old, key),
            others,
        ] {
            assert_all(calls, CKR_SESSION_HANDLE_INVALID);
        }
        assert_all(uses_of_key(new, key), CKR_KEY_HANDLE_INVALID);
        assert_all(uses_of_object(new, key), CKR_OBJECT_HANDLE_INVALID);
        assert_eq!(bed.reader().log(), []);
        new.close().unwrap();
    }
}

#[test]
fn a_null_pointer_with_a_length_is_refused_in_every_operation() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    let begin_all = || {
        let (signing, cipher) = (CKM_SHA256_RSA_PKCS, CKM_RSA_PKCS_OAEP);
        session.digest_init(CKM_SHA256).unwrap();
        session
            .sign_init(signing, session.private_key("AUT.R2048"))
            .unwrap();
        session
            .verify_init(signing, session.public_key("AUT.R2048"))
            .unwrap();
        session
            .encrypt_init(cipher, session.public_key("ENC.R2048"))
            .unwrap();
        session
            .decrypt_init(cipher, session.private_key("ENC.R2048"))
            .unwrap();
    };
    let (mut bytes, mut room) = ([0; 512], 512);
    let (data, room, null) = (bytes.as_mut_ptr(), &raw mut room, null_mut());
    let rounds: [&dyn Fn() -> Calls; 3] = [
        &|| {
            on_session! { session;
                C_Digest(null, 32, data, room) C_Sign(null, 32, data, room)
                C_Verify(null, 32, data, 256)
                C_Encrypt(null, 32, data, room) C_Decrypt(null, 256, data, room)
            }
        },
        &|| {
            on_session! { session;
                C_DigestUpdate(null, 32) C_SignUpdate(null, 32) C_VerifyUpdate(null, 32)
                C_EncryptUpdate(null, 32, data, room) C_DecryptUpdate(null, 32, data, room)
            }
        },
        &|| {
            on_session! { session;
                C_DigestFinal(data, null_mut()) C_SignFinal(data, null_mut()) C_VerifyFinal(null, 256)
                C_EncryptFinal(data, null_mut()) C_DecryptFinal(data, null_mut())
            }
        },
    ];
    for round in rounds {
        begin_all();
        assert_all(round(), CKR_ARGUMENTS_BAD);
        assert_all(steps(session), CKR_OPERATION_NOT_INITIALIZED);
    }
    let key = session.public_key("AUT.R2048");
    let others = on_session! { session;
        C_Login(CKU_USER, null, 6) C_GenerateRandom(null, 8) C_FindObjectsInit(null_mut(), 1)
        C_GetAttributeValue(key, null_mut(), 1) C_GetObjectSize(key, null_mut())
    };
    assert_all(others, CKR_ARGUMENTS_BAD);
    assert_eq!(authenticate(session), Ok(()));
}
