//! Opening and closing sessions.

use cryptoki_sys::*;

use crate::support::{Bed, ESIGN, QES, Scheme};

#[test]
fn a_session_reports_its_slot_and_flags() {
    own_process!();
    let bed = Bed::new("hba-g21");
    for (flags, state) in [
        (CKF_SERIAL_SESSION, CKS_RO_PUBLIC_SESSION),
        (CKF_SERIAL_SESSION | CKF_RW_SESSION, CKS_RW_PUBLIC_SESSION),
    ] {
        let session = bed.module.open_with(QES, flags).unwrap();
        assert_ne!(session.handle, CK_INVALID_HANDLE);
        let info = session.info().unwrap();
        assert_eq!((info.slotID, info.flags, info.state), (QES, flags, state));
    }
    assert_eq!(
        bed.module.open_with(QES, 0).err(),
        Some(CKR_SESSION_PARALLEL_NOT_SUPPORTED)
    );
}

#[test]
fn a_closed_handle_stays_invalid() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let closed = bed.session(ESIGN);
    closed.close().unwrap();
    assert_ne!(bed.session(ESIGN).handle, closed.handle);
    assert_eq!(closed.close(), Err(CKR_SESSION_HANDLE_INVALID));
    assert_eq!(closed.find(&[]), Err(CKR_SESSION_HANDLE_INVALID));
}

#[test]
fn closing_all_sessions_spares_the_other_slots() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let (first, second, other) = (bed.logged_in(ESIGN), bed.session(ESIGN), bed.session(QES));
    call!(bed.module, C_CloseAllSessions(ESIGN)).unwrap();
    assert_eq!(first.state(), Err(CKR_SESSION_HANDLE_INVALID));
    assert_eq!(second.state(), Err(CKR_SESSION_HANDLE_INVALID));
    assert_eq!(other.state(), Ok(CKS_RO_PUBLIC_SESSION));
    assert_eq!(bed.session(ESIGN).state(), Ok(CKS_RO_PUBLIC_SESSION));
    assert_eq!(
        call!(bed.module, C_CloseAllSessions(99)),
        Err(CKR_SLOT_ID_INVALID)
    );
}

#[test]
fn finalising_closes_everything() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.logged_in(ESIGN);
    bed.module.finalize().unwrap();
    bed.module.initialize().unwrap();
    assert_eq!(session.state(), Err(CKR_SESSION_HANDLE_INVALID));
    assert_eq!(bed.session(ESIGN).state(), Ok(CKS_RO_PUBLIC_SESSION));
}

#[test]
fn threads_with_a_session_each_get_their_own_results() {
    own_process!();
    let bed = Bed::new("hba-g21");
    bed.logged_in(ESIGN);
    std::thread::scope(|scope| {
        for (key, scheme) in [
            ("AUT.E256", Scheme::SignEcdsa),
            ("AUT.R2048", Scheme::SignPss),
            ("ENC.E256", Scheme::DecryptEcies),
            ("ENC.R2048", Scheme::DecryptOaep),
        ] {
            let session = bed.session(ESIGN);
            scope.spawn(move || (0..10).for_each(|_| session.exercise(key, scheme).unwrap()));
        }
    });
}
