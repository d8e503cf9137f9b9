//! The first health professional's cards: HPC 2.3.2, and HPC 2.1.0 of 2006.

use hex_literal::hex;

use super::dialect::{
    self, AUTHENTICATE_2006, DECIPHER_2006, DS2, PKCS1, PSS, SHA1_2006, SHA256_2006,
};
use super::{Application, KeySpec, PinSpec, Profile, Version, hba};
use crate::card::files::File::Both;

/// The folder by which the 2006 card is known, since its MF has no AID.
pub(crate) const HPA_2006: &[u8] = &hex!("D27600004002");

const PIN_CH: PinSpec = PinSpec {
    min_length: 5,
    ..PinSpec::CH
};

pub(super) static G1: Profile = Profile {
    name: "HBA",
    generation: "G1",
    root: Some(hba::ROOT),
    since: Version([2, 2, 0]),
    dialect: &dialect::G1,
    applications: &[
        Application {
            pin: PIN_CH,
            ..hba::ESIGN
        },
        Application {
            keys: &[KeySpec::new(
                "QES",
                0x84,
                &[Both(0xC000, 0x10)],
                &[PKCS1, PSS, DS2],
            )],
            ..hba::QES
        },
        hba::AUTO,
    ],
};

pub(crate) static HBA_2006: Profile = Profile {
    name: "HBA",
    generation: "2006",
    root: None,
    since: Version([2, 1, 0]),
    dialect: &dialect::HPC_2006,
    applications: &[
        Application {
            pin: PIN_CH,
            keys: &[
                KeySpec::new("AUT", 0x82, &[Both(0xC500, 0x01)], &[AUTHENTICATE_2006]),
                KeySpec::new("ENC", 0x83, &[Both(0xC200, 0x02)], &[DECIPHER_2006]),
            ],
            ..hba::ESIGN
        },
        Application {
            cia: None,
            keys: &[KeySpec::new(
                "QES",
                0x84,
                &[Both(0xC000, 0x10)],
                &[SHA1_2006, SHA256_2006],
            )],
            ..hba::QES
        },
    ],
};
