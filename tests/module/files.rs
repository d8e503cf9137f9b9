//! The files under PIN.CH: attribute certificates, EF.HPD and the display messages.

use cryptoki_sys::*;

use crate::support::Kind::{AttributeCertificate, Certificate, Data};
use crate::support::samples::{attribute_certificate, data, stored};
use crate::support::{Bed, ESIGN, Scheme, builtin};

const HPD: &str = "EF.HPD";

#[test]
fn attribute_certificates_are_written_read_replaced_and_deleted() {
    own_process!();
    let bed = Bed::new("hba-g20");
    for (card, capacity) in [("hba-g20", 10_000), ("hba-g1", 1024), ("hba-2006", 1024)] {
        bed.reader().insert(builtin(card));
        let session = bed.writer(ESIGN);
        let values = [(2, capacity), (1, 600), (3, 700)]
            .map(|(serial, size)| attribute_certificate(serial, size));
        let objects = values.each_ref().map(|value| {
            session
                .create(AttributeCertificate, "QES-AC2", value)
                .unwrap()
        });
        for ((label, value), object) in ["QES-AC2", "QES-AC1", "QES-AC3"]
            .iter()
            .zip(&values)
            .zip(objects)
        {
            assert_eq!(&stored(&bed.card(), label), value, "{card} {label}");
            assert_eq!(session.object(CKO_CERTIFICATE, label), object);
            assert_eq!(
                session.number(object, CKA_CERTIFICATE_TYPE),
                Ok(CKC_X_509_ATTR_CERT)
            );
        }
        let short = attribute_certificate(4, 550);
        assert_eq!(
            session.create(AttributeCertificate, "", &short),
            Err(CKR_DEVICE_MEMORY)
        );
        assert_eq!(session.set_value(objects[0], &short), Ok(()));
        assert_eq!(session.destroy(objects[1]), Ok(()));
        assert_eq!(
            ["QES-AC1", "QES-AC2"].map(|file| stored(&bed.card(), file)),
            [vec![], short.clone()]
        );
        assert!(bed.card().pins().iter().all(|pin| pin.wrong_entries == 0));

        bed.reader().insert(bed.card());
        let read = |label| bed.session(ESIGN).value_of(AttributeCertificate, label);
        assert_eq!(
            ["QES-AC1", "QES-AC2", "QES-AC3"].map(read),
            [None, Some(short), Some(values[2].clone())]
        );
    }
}

#[test]
fn professional_data_are_written_read_replaced_and_deleted() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let mut retrying = builtin("hba-g21");
    retrying.switches.write_retries = true;
    let cards = ["hba-g21", "hba-g20", "hba-g1", "hba-2006"].map(builtin);
    for card in cards.into_iter().chain([retrying]) {
        bed.reader().insert(card);
        assert_eq!(bed.session(ESIGN).value_of(Data, HPD), None);
        for size in [2048, 1, 129, 128, 1500] {
            let value = data(size as u64, size);
            let session = bed.writer(ESIGN);
            let object = session.create(Data, HPD, &value).unwrap();
            assert_eq!(session.bytes(object, CKA_VALUE).as_ref(), Ok(&value));
            assert_eq!(stored(&bed.card(), HPD), value);
            bed.reader().insert(bed.card());
            assert_eq!(bed.session(ESIGN).value_of(Data, HPD), Some(value));
        }
        let session = bed.writer(ESIGN);
        let object = session.object(CKO_DATA, HPD);
        assert_eq!(session.set_value(object, b"Dr. Test"), Ok(()));
        assert_eq!(stored(&bed.card(), HPD), b"Dr. Test");
        assert_eq!(session.destroy(object), Ok(()));
        assert_eq!(
            (stored(&bed.card(), HPD), session.value_of(Data, HPD)),
            (vec![], None)
        );
        assert_eq!(bed.pin("PIN.CH").wrong_entries, 0);
    }
}

#[test]
fn a_final_zero_is_kept_where_files_have_a_logical_end() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.writer(ESIGN);
    session.create(Data, HPD, &data(1, 300)).unwrap();
    session.create(Data, HPD, b"\0data\0").unwrap();
    assert_eq!(session.exercise("AUT.E256", Scheme::SignEcdsa), Ok(()));
    bed.reader().insert(bed.card());
    assert_eq!(bed.session(ESIGN).value_of(Data, HPD).unwrap(), b"\0data\0");
}

#[test]
fn display_messages_are_written_but_not_shown() {
    own_process!();
    let bed = Bed::new("hba-g1");
    for card in ["hba-g1", "hba-2006"] {
        bed.reader().insert(builtin(card));
        let session = bed.writer(ESIGN);
        for (label, file) in [
            ("EF.DM.ESIGN", "DF.ESIGN/EF.DM"),
            ("EF.DM.QES", "DF.QES/EF.DM"),
        ] {
            let object = session.object(CKO_DATA, label);
            for unfit in [&b"7 bytes"[..], b"9 bytes !"] {
                assert!(session.set_value(object, unfit).is_err());
            }
            assert_eq!(stored(&bed.card(), file), b"TESTONLY");
            assert_eq!(session.set_value(object, b"Praxis 1"), Ok(()));
            assert_eq!(stored(&bed.card(), file), b"Praxis 1");
            assert_eq!(
                session.bytes(object, CKA_VALUE),
                Err(CKR_ATTRIBUTE_SENSITIVE)
            );
        }
    }
}

#[test]
fn an_unfit_value_is_refused_before_anything_is_written() {
    own_process!();
    let bed = Bed::new("hba-g1");
    let session = bed.writer(ESIGN);
    let invalid = CKR_ATTRIBUTE_VALUE_INVALID;
    for (kind, label, value, refusal) in [
        (Data, HPD, data(1, 2049), CKR_DEVICE_MEMORY),
        (Data, HPD, [vec![0; 128], data(1, 10)].concat(), invalid),
        (Data, HPD, b"data\0".to_vec(), invalid),
        (
            AttributeCertificate,
            "QES-AC1",
            attribute_certificate(1, 1025),
            CKR_DEVICE_MEMORY,
        ),
        (
            AttributeCertificate,
            "QES-AC1",
            attribute_certificate(1, 600)[..599].to_vec(),
            invalid,
        ),
        (
            AttributeCertificate,
            "QES-AC1",
            b"no certificate".to_vec(),
            invalid,
        ),
    ] {
        assert_eq!(
            session.create(kind, label, &value),
            Err(refusal),
            "{label}, {} bytes",
            value.len()
        );
    }
    assert!(session.create(Data, "EF.GDO", b"data").is_err());
    // Without CKA_TOKEN this asks for a session object, which must not reach the card.
    let class = CKO_DATA.to_ne_bytes();
    assert!(
        session
            .create_from(&[
                (CKA_CLASS, &class),
                (CKA_LABEL, HPD.as_bytes()),
                (CKA_VALUE, b"data")
            ])
            .is_err()
    );

    bed.reader().insert(builtin("hba-g21"));
    assert!(
        bed.writer(ESIGN)
            .create(
                AttributeCertificate,
                "QES-AC1",
                &attribute_certificate(1, 600)
            )
            .is_err()
    );
    assert!(bed.writes().is_empty());
}

#[test]
fn writing_takes_a_login_a_read_write_session_and_a_writable_object() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.read_write(ESIGN);
    assert_eq!(
        session.create(Data, HPD, b"data"),
        Err(CKR_USER_NOT_LOGGED_IN)
    );
    assert_eq!(
        bed.logged_in(ESIGN).create(Data, HPD, b"data"),
        Err(CKR_SESSION_READ_ONLY)
    );
    for class in [CKO_CERTIFICATE, CKO_PUBLIC_KEY, CKO_PRIVATE_KEY] {
        let object = session.object(class, "AUT.E256");
        assert_eq!(session.destroy(object), Err(CKR_ACTION_PROHIBITED));
        assert_eq!(
            session.set_value(object, b"data"),
            Err(CKR_ACTION_PROHIBITED)
        );
    }
    assert!(bed.writes().is_empty());
}

#[test]
fn a_search_for_all_certificates_passes_over_attribute_certificates() {
    own_process!();
    let mut card = builtin("hba-g20");
    card.set_file("QES-AC1", &attribute_certificate(1, 600))
        .unwrap();
    let bed = Bed::with_card(card);
    let session = bed.session(ESIGN);
    let (class, kind) = (
        CKO_CERTIFICATE.to_ne_bytes(),
        CKC_X_509_ATTR_CERT.to_ne_bytes(),
    );
    let object = session.object(CKO_CERTIFICATE, "QES-AC1");
    let finds = |template: &[(_, &[u8])]| session.find(template).unwrap().contains(&object);
    assert!(!finds(&[(CKA_CLASS, &class)]));
    assert!(!finds(&[(CKA_TOKEN, &[CK_TRUE]), (CKA_CLASS, &class)]));
    assert!(finds(&[(CKA_CLASS, &class), (CKA_CERTIFICATE_TYPE, &kind)]));
    assert!(finds(&[]));
}

#[test]
fn what_the_card_has_no_file_for_is_refused_with_the_standards_codes() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let session = bed.writer(ESIGN);
    for kind in [Certificate, AttributeCertificate] {
        let refusal = session.create(kind, "", &attribute_certificate(1, 600));
        assert_eq!(refusal, Err(CKR_TEMPLATE_INCONSISTENT));
    }
    let class = CKO_SECRET_KEY.to_ne_bytes();
    let key = [(CKA_CLASS, &class[..]), (CKA_TOKEN, &[CK_TRUE])];
    assert_eq!(session.create_from(&key), Err(CKR_ATTRIBUTE_VALUE_INVALID));
    assert_eq!(
        bed.session(ESIGN).create_from(&key),
        Err(CKR_SESSION_READ_ONLY)
    );
    assert!(bed.writes().is_empty());
}
