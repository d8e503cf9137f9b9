//! gematik's card images. The tables restate each image's keys and their algorithm lists.

use healthcard_sim::Card;

use crate::support::Scheme::*;
use crate::support::{Bed, ESIGN, QES, Scheme, shared};

/// The keys of a token: each label with all that the key can do.
type Keys = &'static [(&'static str, &'static [Scheme])];

const EGK_G20: Keys = &[
    ("AUT.R2048", &[SignPkcs1, SignPss, SignDs2]),
    ("AUTN.R2048", &[SignPss, SignDs2]),
    ("ENC.R2048", &[DecryptPkcs1, DecryptOaep]),
    ("ENCV.R2048", &[DecryptPkcs1, DecryptOaep]),
];
const EGK_G21: Keys = &[
    ("AUT.R2048", &[SignPkcs1, SignPss]),
    ("AUTN.R2048", &[SignPss]),
    ("ENC.R2048", &[DecryptOaep]),
    ("ENCV.R2048", &[DecryptOaep]),
    ("AUT.E256", &[SignEcdsa]),
    ("AUTN.E256", &[SignEcdsa]),
    ("ENC.E256", &[DecryptEcies]),
    ("ENCV.E256", &[DecryptEcies]),
];
const HBA_G20: Keys = &[
    ("AUT.R2048", &[SignPkcs1, SignPss, SignDs2]),
    ("ENC.R2048", &[DecryptPkcs1, DecryptOaep]),
];
const HBA_G21_EARLY: Keys = &[
    ("AUT.R2048", &[SignPkcs1, SignPss]),
    ("ENC.R2048", &[DecryptPkcs1, DecryptOaep]),
    ("AUT.E256", &[SignEcdsa]),
    ("ENC.E256", &[DecryptEcies]),
];
const HBA_G21: Keys = &[
    ("AUT.R2048", &[SignPkcs1, SignPss]),
    ("ENC.R2048", &[DecryptOaep]),
    ("AUT.E256", &[SignEcdsa]),
    ("ENC.E256", &[DecryptEcies]),
];
const QES_G20: Keys = &[("QES.R2048", &[SignPss, SignDs2])];
const QES_G21: Keys = &[("QES.R2048", &[SignPss]), ("QES.E256", &[SignEcdsa])];
const SMCB_G20: Keys = &[
    ("AUT.R2048", &[SignPkcs1, SignPss, SignDs2]),
    ("ENC.R2048", &[DecryptPkcs1, DecryptOaep]),
    ("OSIG.R2048", &[SignPss, SignDs2]),
];
const SMCB_G21: Keys = &[
    ("AUT.R2048", &[SignPkcs1, SignPss]),
    ("ENC.R2048", &[DecryptOaep]),
    ("OSIG.R2048", &[SignPss]),
    ("AUT.E256", &[SignEcdsa]),
    ("ENC.E256", &[DecryptEcies]),
    ("OSIG.E256", &[SignEcdsa]),
];

/// File, label of the ESIGN token, its keys, and those of the QES token.
const IMAGES: [(&str, &str, Keys, Keys); 7] = [
    ("egk-g20-4.3.2.xml", "eGK MRPIN.home 017222", EGK_G20, &[]),
    ("egk-g21-4.5.2.xml", "eGK MRPIN.home 168584", EGK_G21, &[]),
    ("hba-g20-4.3.2.xml", "HBA PIN.CH 017289", HBA_G20, QES_G20),
    (
        "hba-g21-4.5.0.xml",
        "HBA PIN.CH 205690",
        HBA_G21_EARLY,
        QES_G21,
    ),
    ("hba-g21-4.7.1.xml", "HBA PIN.CH 220885", HBA_G21, QES_G21),
    ("smcb-g20-4.3.0.xml", "SMC-B PIN.SMC 212688", SMCB_G20, &[]),
    ("smcb-g21-4.8.0.xml", "SMC-B PIN.SMC 168650", SMCB_G21, &[]),
];

#[test]
fn all_48_pairs_of_key_and_algorithm_work() {
    let Some(folder) = shared("data/cards/images") else {
        return;
    };
    own_process!();
    let bed = Bed::new("hba-g21");
    let mut exercised = Vec::new();
    for (file, label, esign, qes) in IMAGES {
        println!("{file}");
        let mut card = Card::from_image(&folder.join(file)).unwrap();
        card.activate_pins();
        bed.reader().insert(card);

        assert_eq!(bed.module.token_label(ESIGN).unwrap(), label);
        exercised.extend(bed.session(ESIGN).exercise_token(&bed.pin_of(ESIGN), esign));
        if qes.is_empty() {
            assert_eq!(bed.module.slots_with_token().unwrap(), [ESIGN]);
        } else {
            exercised.extend(bed.session(QES).exercise_token(&bed.pin_of(QES), qes));
        }
    }
    assert_eq!(
        exercised
            .iter()
            .filter(|&&scheme| scheme != SignDs2)
            .count(),
        48
    );
}

#[test]
fn certificates_are_the_bytes_of_the_image() {
    let Some(folder) = shared("data/cards") else {
        return;
    };
    own_process!();
    let bed = Bed::with_card(Card::from_image(&folder.join("images/hba-g20-4.3.2.xml")).unwrap());
    for (slot, label) in [
        (ESIGN, "AUT.R2048"),
        (ESIGN, "ENC.R2048"),
        (QES, "QES.R2048"),
    ] {
        let session = bed.session(slot);
        let certificate = session.object(cryptoki_sys::CKO_CERTIFICATE, label);
        let expected = std::fs::read(folder.join(format!("certs/hba-g20_C.HP.{label}.der")));
        assert_eq!(
            session.bytes(certificate, cryptoki_sys::CKA_VALUE),
            Ok(expected.unwrap())
        );
    }
}
