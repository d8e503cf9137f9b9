//! The library's outside: symbols, function tables and initialisation.

use std::ffi::CStr;
use std::process::Command;
use std::ptr::null_mut;

use cryptoki_sys::*;

use crate::support::{Bed, ESIGN, Module, Outcome, library_path, text};

/// The zero of an argument's type: a null pointer, no callback or the number 0.
fn zero<T: Default>() -> T {
    T::default()
}

/// Calls each function with its first argument, and a zero for each `_`. Gives names and outcomes.
macro_rules! call_each {
    ($module:expr, $first:expr; $($function:ident($($rest:tt)*))*) => {
        [$((stringify!($function), call!($module, $function($first $(, call_each!($rest))*)))),*]
    };
    (_) => { zero() };
}

type Calls = Vec<(&'static str, Outcome)>;

fn unsupported_session_calls(module: &Module, session: CK_SESSION_HANDLE) -> Calls {
    Vec::from(call_each! { module, session;
        C_GetOperationState(_ _) C_SetOperationState(_ _ _ _) C_DigestKey(_)
        C_SignRecoverInit(_ _) C_SignRecover(_ _ _ _)
        C_VerifyRecoverInit(_ _) C_VerifyRecover(_ _ _ _)
        C_DigestEncryptUpdate(_ _ _ _) C_DecryptDigestUpdate(_ _ _ _)
        C_SignEncryptUpdate(_ _ _ _) C_DecryptVerifyUpdate(_ _ _ _)
        C_GenerateKey(_ _ _ _) C_WrapKey(_ _ _ _ _) C_UnwrapKey(_ _ _ _ _ _ _)
        C_DeriveKey(_ _ _ _ _)
        C_MessageEncryptInit(_ _) C_EncryptMessage(_ _ _ _ _ _ _ _) C_EncryptMessageBegin(_ _ _ _)
        C_EncryptMessageNext(_ _ _ _ _ _ _) C_MessageEncryptFinal()
        C_MessageDecryptInit(_ _) C_DecryptMessage(_ _ _ _ _ _ _ _) C_DecryptMessageBegin(_ _ _ _)
        C_DecryptMessageNext(_ _ _ _ _ _ _) C_MessageDecryptFinal()
        C_MessageSignInit(_ _) C_SignMessage(_ _ _ _ _ _) C_SignMessageBegin(_ _)
        C_SignMessageNext(_ _ _ _ _ _) C_MessageSignFinal()
        C_MessageVerifyInit(_ _) C_VerifyMessage(_ _ _ _ _ _) C_VerifyMessageBegin(_ _)
        C_VerifyMessageNext(_ _ _ _ _ _) C_MessageVerifyFinal()
    })
}

fn other_session_calls(module: &Module, session: CK_SESSION_HANDLE) -> Calls {
    Vec::from(call_each! { module, session;
        C_InitPIN(_ _) C_SetPIN(_ _ _ _) C_GetSessionInfo(_) C_SessionCancel(_)
        C_Login(_ _ _) C_LoginUser(_ _ _ _ _) C_Logout()
        C_CreateObject(_ _ _) C_CopyObject(_ _ _ _) C_DestroyObject(_) C_GetObjectSize(_ _)
        C_GetAttributeValue(_ _ _) C_SetAttributeValue(_ _ _)
        C_FindObjectsInit(_ _) C_FindObjects(_ _ _) C_FindObjectsFinal()
        C_EncryptInit(_ _) C_Encrypt(_ _ _ _) C_EncryptUpdate(_ _ _ _) C_EncryptFinal(_ _)
        C_DecryptInit(_ _) C_Decrypt(_ _ _ _) C_DecryptUpdate(_ _ _ _) C_DecryptFinal(_ _)
        C_DigestInit(_) C_Digest(_ _ _ _) C_DigestUpdate(_ _) C_DigestFinal(_ _)
        C_SignInit(_ _) C_Sign(_ _ _ _) C_SignUpdate(_ _) C_SignFinal(_ _)
        C_VerifyInit(_ _) C_Verify(_ _ _ _) C_VerifyUpdate(_ _) C_VerifyFinal(_ _)
        C_GenerateKeyPair(_ _ _ _ _ _ _) C_SeedRandom(_ _) C_GenerateRandom(_ _)
        C_GetFunctionStatus() C_CancelFunction() C_CloseSession()
    })
}

fn sessionless_calls(module: &Module) -> Calls {
    Vec::from(call_each! { module, zero();
        C_GetInfo() C_GetSlotList(_ _) C_GetSlotInfo(_) C_GetTokenInfo(_) C_GetMechanismList(_ _)
        C_GetMechanismInfo(_ _) C_InitToken(_ _ _) C_OpenSession(_ _ _ _) C_WaitForSlotEvent(_ _)
        C_GetFunctionList() C_GetInterfaceList(_) C_GetInterface(_ _ _)
    })
}

#[test]
fn every_entry_survives_null_arguments() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.session(ESIGN).handle;
    let unsupported = unsupported_session_calls(&bed.module, session);
    let others = other_session_calls(&bed.module, session);
    let sessionless = sessionless_calls(&bed.module);
    assert_eq!(call!(bed.module, C_CloseAllSessions(ESIGN)), Ok(()));

    // With C_Initialize, C_Finalize and C_CloseAllSessions, that is the table of version 3.0.
    assert_eq!(unsupported.len() + others.len() + sessionless.len() + 3, 92);
    for (name, outcome) in unsupported {
        assert_eq!(outcome, Err(CKR_FUNCTION_NOT_SUPPORTED), "{name}");
    }
    for (name, outcome) in others {
        assert_ne!(outcome, Err(CKR_GENERAL_ERROR), "{name} panicked");
    }
    for (name, outcome) in sessionless {
        let refused = matches!(outcome, Err(CKR_ARGUMENTS_BAD | CKR_FUNCTION_NOT_SUPPORTED));
        assert!(refused, "{name} gave {outcome:x?}");
    }
}

#[test]
fn no_session_call_works_before_initialisation_or_without_a_session() {
    own_process!();
    let module = Module::load();
    for expected in [CKR_CRYPTOKI_NOT_INITIALIZED, CKR_SESSION_HANDLE_INVALID] {
        // The standard lets these take precedence.
        let others = [
            CKR_FUNCTION_NOT_SUPPORTED,
            CKR_FUNCTION_NOT_PARALLEL,
            CKR_ARGUMENTS_BAD,
        ];
        for (name, outcome) in other_session_calls(&module, 12345) {
            let refused = outcome.is_err_and(|code| code == expected || others.contains(&code));
            assert!(refused, "{name} gave {outcome:x?} instead of {expected:#x}");
        }
        let _ = module.initialize();
    }
}

#[test]
fn only_c_functions_are_exported_and_no_openssl_is_linked() {
    let dump = |arguments: &[&str]| {
        let output = Command::new(arguments[0])
            .args(&arguments[1..])
            .arg(library_path())
            .output();
        String::from_utf8(output.expect("binutils is installed").stdout).unwrap()
    };
    let symbols = dump(&["nm", "--dynamic", "--defined-only", "--format=just-symbols"]);
    for needed in ["C_GetFunctionList", "C_GetInterfaceList", "C_GetInterface"] {
        assert!(
            symbols.lines().any(|symbol| symbol == needed),
            "{needed} is missing"
        );
    }
    assert!(
        symbols.lines().all(|symbol| symbol.starts_with("C_")),
        "{symbols}"
    );

    let libraries = dump(&["readelf", "--dynamic"]);
    assert!(libraries.contains("libpcsclite"), "{libraries}");
    assert!(
        !libraries.contains("libcrypto") && !libraries.contains("libssl"),
        "{libraries}"
    );
}

#[test]
fn the_old_entry_point_gives_a_complete_table_of_version_2_40() {
    own_process!();
    let module = Module::load();
    let mut table: *mut CK_FUNCTION_LIST = null_mut();
    // SAFETY: the symbol has the standard's type. Its table is a version and then 68 pointers.
    let (table, words) = unsafe {
        let get = module
            .library
            .get::<CK_C_GetFunctionList>(b"C_GetFunctionList")
            .unwrap();
        assert_eq!(get.unwrap()(&mut table), CKR_OK);
        (
            *table,
            *table.cast::<[*const (); 68]>().byte_add(size_of::<usize>()),
        )
    };
    assert_eq!((table.version.major, table.version.minor), (2, 40));
    assert!(words.iter().all(|entry| !entry.is_null()));

    struct Old {
        functions: CK_FUNCTION_LIST,
    }
    let old = Old { functions: table };
    let mut info = CK_INFO::default();
    call!(old, C_Initialize(null_mut())).unwrap();
    call!(old, C_GetInfo(&mut info)).unwrap();
    assert_eq!(
        (info.cryptokiVersion.major, info.cryptokiVersion.minor),
        (2, 40)
    );
}

#[test]
fn each_listed_interface_can_be_asked_for() {
    own_process!();
    let module = Module::load();
    let (mut count, mut room) = (0, 0);
    call!(module, C_GetInterfaceList(null_mut(), &mut count)).unwrap();
    let mut interfaces = vec![CK_INTERFACE::default(); count as usize];
    let outcome = call!(
        module,
        C_GetInterfaceList(interfaces.as_mut_ptr(), &mut room)
    );
    assert_eq!((outcome, room), (Err(CKR_BUFFER_TOO_SMALL), count));
    call!(
        module,
        C_GetInterfaceList(interfaces.as_mut_ptr(), &mut room)
    )
    .unwrap();
    assert!(!interfaces.is_empty());

    let get = |name: &CStr, mut version: CK_VERSION, flags| {
        let (name, mut found) = (name.as_ptr().cast_mut().cast(), null_mut());
        call!(
            module,
            C_GetInterface(name, &mut version, &mut found, flags)
        )?;
        // SAFETY: after success, `found` points to one of the library's interfaces.
        Ok(unsafe { (*found).pFunctionList })
    };
    for interface in interfaces {
        // SAFETY: an interface has a C string as its name, and its table starts with a version.
        let (name, version) = unsafe {
            (
                CStr::from_ptr(interface.pInterfaceName.cast()),
                *interface.pFunctionList.cast(),
            )
        };
        assert_eq!(name, c"PKCS 11");
        assert_eq!(get(name, version, 0), Ok(interface.pFunctionList));
        assert_eq!(get(c"Vendor X", version, 0), Err(CKR_ARGUMENTS_BAD));
        assert_eq!(get(name, version, 0x8000), Err(CKR_ARGUMENTS_BAD));
        assert_eq!(
            get(name, CK_VERSION { major: 9, minor: 0 }, 0),
            Err(CKR_ARGUMENTS_BAD)
        );
    }
}

#[test]
fn initialisation_can_be_repeated_but_not_nested() {
    own_process!();
    let module = Module::load();
    for _ in 0..2 {
        assert_eq!(module.slots(), Err(CKR_CRYPTOKI_NOT_INITIALIZED));
        assert_eq!(module.finalize(), Err(CKR_CRYPTOKI_NOT_INITIALIZED));
        assert_eq!(module.initialize(), Ok(()));
        assert_eq!(module.initialize(), Err(CKR_CRYPTOKI_ALREADY_INITIALIZED));

        let info = module.info().unwrap();
        assert_eq!((info.cryptokiVersion.major, info.flags), (3, 0));
        for field in [info.manufacturerID, info.libraryDescription] {
            assert!(!text(&field).is_empty() && !field.contains(&0));
        }
        assert_eq!(module.finalize(), Ok(()));
    }
}

#[test]
fn reserved_and_half_given_arguments_are_refused() {
    own_process!();
    extern "C" fn lock(_mutex: CK_VOID_PTR) -> CK_RV {
        CKR_OK
    }
    let module = Module::load();
    let mut byte = 0u8;
    let reserved: CK_VOID_PTR = (&raw mut byte).cast();
    for mut arguments in [
        CK_C_INITIALIZE_ARGS {
            pReserved: reserved,
            ..Default::default()
        },
        CK_C_INITIALIZE_ARGS {
            LockMutex: Some(lock),
            ..Default::default()
        },
    ] {
        assert_eq!(
            call!(module, C_Initialize((&raw mut arguments).cast())),
            Err(CKR_ARGUMENTS_BAD)
        );
    }
    module.initialize().unwrap();
    assert_eq!(call!(module, C_Finalize(reserved)), Err(CKR_ARGUMENTS_BAD));
}
