//! Slots, tokens and their mechanism lists.

use cryptoki_sys::*;
use healthcard_sim::rig::{Fault, ReaderOptions};

use crate::support::{
    AUTO, Bed, CKM_HEALTHCARD_ECIES, ESIGN, Module, QES, Scheme, apdu, builtin, text,
};

#[test]
fn without_pcscd_there_are_no_tokens() {
    own_process!();
    assert_eq!(Module::start().slots_with_token(), Ok(vec![]));
}

#[test]
fn initialisation_sends_nothing_to_the_card() {
    own_process!();
    let bed = Bed::new("hba-g21");
    assert!(bed.reader().commands().is_empty());
}

#[test]
fn each_reader_has_three_slots_whatever_is_in_it() {
    own_process!();
    let cards = ["smcb-g21", "egk-g21-qes"];
    let bed = Bed::with_readers(cards.map(|card| (ReaderOptions::default(), builtin(card))));
    assert_eq!(bed.module.slots(), Ok(vec![0, 1, 2, 3, 4, 5]));
    assert_eq!(
        bed.module.slots_with_token(),
        Ok(vec![ESIGN, 3 + ESIGN, 3 + QES])
    );
    assert_eq!(
        bed.logged_in(ESIGN)
            .exercise("OSIG.E256", Scheme::SignEcdsa),
        Ok(())
    );
    assert_eq!(
        bed.logged_in(3 + QES)
            .exercise("QES.E256", Scheme::SignEcdsa),
        Ok(())
    );

    bed.reader().remove();
    assert_eq!(bed.module.slots(), Ok(vec![0, 1, 2, 3, 4, 5]));
    assert_eq!(bed.module.slots_with_token(), Ok(vec![3 + ESIGN, 3 + QES]));
}

#[test]
fn the_slot_list_does_not_shrink_when_a_reader_goes() {
    own_process!();
    let mut bed = Bed::new("hba-g21");
    assert_eq!(bed.module.slots(), Ok(vec![ESIGN, QES, AUTO]));
    bed.rig.set_plugged(0, false).unwrap();
    assert_eq!(bed.module.slots(), Ok(vec![ESIGN, QES, AUTO]));
    assert_eq!(bed.module.slots_with_token(), Ok(vec![]));
}

#[test]
fn empty_and_unknown_slots_have_their_own_codes() {
    own_process!();
    let bed = Bed::new("smcb-g21");
    let flags = |slot| bed.module.slot_info(slot).map(|info| info.flags);
    assert_eq!(
        flags(ESIGN),
        Ok(CKF_TOKEN_PRESENT | CKF_REMOVABLE_DEVICE | CKF_HW_SLOT)
    );
    assert_eq!(flags(QES), Ok(CKF_REMOVABLE_DEVICE | CKF_HW_SLOT));
    assert_eq!(flags(3), Err(CKR_SLOT_ID_INVALID));
    for (slot, code) in [(QES, CKR_TOKEN_NOT_PRESENT), (3, CKR_SLOT_ID_INVALID)] {
        assert_eq!(bed.module.token_info(slot).err(), Some(code));
        assert_eq!(bed.module.mechanisms(slot).err(), Some(code));
        assert_eq!(bed.module.open(slot).err(), Some(code));
    }
}

#[test]
fn a_token_is_named_after_card_pin_and_iccsn() {
    own_process!();
    let bed = Bed::new("hba-g21");
    for (card, slot, name) in [
        ("hba-g21", ESIGN, "HBA PIN.CH"),
        ("hba-g21", QES, "HBA PIN.QES"),
        ("hba-g1", ESIGN, "HBA PIN.CH"),
        ("egk-g21-qes", ESIGN, "eGK MRPIN.home"),
        ("egk-g21-qes", QES, "eGK PIN.QES"),
        ("smcb-g20", ESIGN, "SMC-B PIN.SMC"),
    ] {
        bed.reader().insert(builtin(card));
        let (info, iccsn) = (bed.module.token_info(slot).unwrap(), bed.card().iccsn());
        assert_eq!(text(&info.label), format!("{name} {}", &iccsn[14..]));
        assert_eq!(text(&info.serialNumber), &iccsn[4..]);
        let shortest = if card == "hba-g1" { 5 } else { 6 };
        assert_eq!(
            (info.ulMinPinLen, info.ulMaxPinLen),
            (shortest, 8),
            "{card}"
        );

        let set = CKF_RNG | CKF_LOGIN_REQUIRED | CKF_USER_PIN_INITIALIZED | CKF_TOKEN_INITIALIZED;
        let clear = CKF_WRITE_PROTECTED | CKF_PROTECTED_AUTHENTICATION_PATH | CKF_USER_PIN_LOCKED;
        assert_eq!(info.flags & (set | clear), set, "{card}");
    }
}

#[test]
fn a_foreign_card_gets_no_token() {
    own_process!();
    let bed = Bed::new("hba-g21");
    // A health card's ATR, with nothing behind it, or with the MF of a gSMC-KT.
    for answer in ["6A82", "62 10 820178 83023F00 8407D2760001448003 9000"] {
        bed.reader()
            .intercept(move |_| Some(Fault::Answer(apdu::hex(answer))));
        bed.reader().insert(builtin("hba-g21"));
        assert_eq!(bed.module.slots_with_token(), Ok(vec![]));
        assert!(bed.module.open(ESIGN).is_err());
    }
}

#[test]
fn mechanisms_come_with_their_uses() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let listed = bed.module.mechanisms(ESIGN).unwrap();
    let (signing, ciphering) = (CKF_SIGN | CKF_VERIFY, CKF_DECRYPT | CKF_ENCRYPT);
    for (mechanism, uses) in [
        (CKM_SHA256_RSA_PKCS, signing),
        (CKM_RSA_PKCS_PSS, signing),
        (CKM_ECDSA, signing),
        (CKM_RSA_PKCS_OAEP, ciphering),
        (CKM_HEALTHCARD_ECIES, ciphering),
        (CKM_SHA256, CKF_DIGEST),
    ] {
        assert!(listed.contains(&mechanism), "{mechanism:#x}");
        let flags = bed.module.mechanism_info(ESIGN, mechanism).unwrap().flags;
        assert_eq!(
            flags & (signing | ciphering | CKF_DIGEST),
            uses,
            "{mechanism:#x}"
        );
    }
    for absent in [CKM_RSA_X_509, CKM_ECDH1_DERIVE, CKM_AES_CBC] {
        assert!(!listed.contains(&absent));
        assert_eq!(
            bed.module.mechanism_info(ESIGN, absent).err(),
            Some(CKR_MECHANISM_INVALID)
        );
    }
    for (mechanism, bits) in [(CKM_RSA_PKCS_PSS, 2048), (CKM_ECDSA, 256)] {
        let info = bed.module.mechanism_info(ESIGN, mechanism).unwrap();
        assert!((info.ulMinKeySize..=info.ulMaxKeySize).contains(&bits));
    }
}
