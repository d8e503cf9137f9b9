//! The health professional's card (HBA), generation 2. From gematik's card images.

use hex_literal::hex;

use super::dialect::{self, DS2, ECDSA, ECIES, OAEP, PKCS1, PSS, RSAES_PKCS1};
use super::{Application, KeySpec, PinSpec, Profile, Role, Version};
use crate::card::files::File::{self, Both};

pub(super) const ROOT: &[u8] = &hex!("D27600014601");
const AUTO_AID: &[u8] = &hex!("D27600014603");
const AUTO_FILES: &[File] = &[Both(0xE001, 0x01), Both(0xE002, 0x02)];

pub(super) static G2_1: Profile = Profile {
    name: "HBA",
    generation: "G2.1",
    root: Some(ROOT),
    since: Version::G2_1,
    dialect: &dialect::G2,
    applications: &[
        Application {
            keys: &[
                KeySpec::new("AUT", 0x82, &[Both(0xC500, 0x01)], &[PKCS1, PSS]),
                // Where a later object system keeps PKCS#1 v1.5, its CIA says so.
                KeySpec::new(
                    "ENC",
                    0x83,
                    &[Both(0xC200, 0x02)],
                    &[RSAES_PKCS1.until([4, 5, 1]), OAEP],
                ),
                KeySpec::new("SIG", 0x84, &[Both(0xC000, 0x10)], &[PSS]),
                KeySpec::new("AUT", 0x86, &[Both(0xC506, 0x06)], &[ECDSA]),
                KeySpec::new("ENC", 0x85, &[Both(0xC205, 0x05)], &[ECIES]),
                KeySpec::new("SIG", 0x87, &[Both(0xC007, 0x07)], &[ECDSA]),
            ],
            ..ESIGN
        },
        Application {
            keys: &[
                KeySpec::new("QES", 0x84, &[Both(0xC000, 0x10)], &[PSS]),
                KeySpec::new("QES", 0x86, &[Both(0xC006, 0x06)], &[ECDSA]),
            ],
            ..QES
        },
        Application {
            keys: &[KeySpec::new("AUTO", 0x82, AUTO_FILES, &[PKCS1, PSS]).self_managed()],
            ..AUTO
        },
    ],
};

pub(super) static G2_0: Profile = Profile {
    generation: "G2.0",
    since: Version::G2_0,
    applications: &[ESIGN, QES, AUTO],
    ..G2_1
};

// The applications of G2.0, which the other generations vary.

pub(super) const ESIGN: Application = Application {
    role: Role::Esign,
    aid: super::ESIGN,
    cia: Some(&hex!("E828BD080F A000000167455349474E")),
    pin: PinSpec::CH,
    keys: &[
        KeySpec::new("AUT", 0x82, &[Both(0xC500, 0x01)], &[PKCS1, PSS, DS2]),
        KeySpec::new("ENC", 0x83, &[Both(0xC200, 0x02)], &[RSAES_PKCS1, OAEP]),
    ],
};

pub(super) const QES: Application = Application {
    role: Role::Qes,
    aid: super::QES,
    cia: Some(&hex!("E828BD080F D27600006601")),
    pin: PinSpec::QES,
    keys: &[KeySpec::new(
        "QES",
        0x84,
        &[Both(0xC000, 0x10)],
        &[PSS, DS2],
    )],
};

pub(super) const AUTO: Application = Application {
    role: Role::Auto,
    aid: AUTO_AID,
    cia: None,
    pin: PinSpec {
        name: "PIN.AUTO",
        reference: 0x81,
        folder: Some(AUTO_AID),
        min_length: 5,
        ..PinSpec::CH
    },
    keys: &[KeySpec::new("AUTO", 0x82, AUTO_FILES, &[PKCS1, PSS, DS2]).self_managed()],
};
