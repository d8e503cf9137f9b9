//! What each kind of card holds, as data. The logic never asks which card it has.

mod dialect;
mod egk;
mod hba;
mod hba_g1;
mod smcb;

use std::fmt;

use hex_literal::hex;

pub(crate) use self::dialect::{Algorithm, Dialect, Logout, Method};
pub(crate) use self::hba_g1::{HBA_2006, HPA_2006};
use super::files::File;

const ESIGN: &[u8] = &hex!("A000000167455349474E");
const QES: &[u8] = &hex!("D27600006601");

/// Newest first.
static PROFILES: [&Profile; 7] = [
    &hba::G2_1,
    &hba::G2_0,
    &hba_g1::G1,
    &egk::G2_1,
    &egk::G2_0,
    &smcb::G2_1,
    &smcb::G2_0,
];

pub(super) fn known_root(aid: &[u8]) -> Option<&'static [u8]> {
    PROFILES
        .iter()
        .find_map(|profile| profile.root.filter(|&root| root == aid))
}

pub(super) fn find(root: &[u8], version: Version) -> Option<&'static Profile> {
    PROFILES
        .into_iter()
        .find(|profile| profile.root == Some(root) && profile.since <= version)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Version(pub [u8; 3]);

impl Version {
    const G2_0: Self = Self([4, 0, 0]);
    const G2_1: Self = Self([4, 4, 0]);
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [major, minor, patch] = self.0;
        write!(f, "{major}.{minor}.{patch}")
    }
}

pub(crate) struct Profile {
    pub name: &'static str,
    pub generation: &'static str,
    /// The MF's AID. Without one, only a reset leads back to the MF.
    pub root: Option<&'static [u8]>,
    pub since: Version,
    pub dialect: &'static Dialect,
    pub applications: &'static [Application],
}

impl Profile {
    pub fn application(&self, role: Role) -> Option<&'static Application> {
        self.applications.iter().find(|found| found.role == role)
    }

    /// A folder outside every one that has a PIN of its own.
    pub(super) fn neutral_folder(&self) -> &'static [u8] {
        self.root.unwrap_or(ESIGN)
    }
}

/// What an application is for. Each has a PIN of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Authentication and decryption.
    Esign,
    /// Qualified signatures.
    Qes,
    /// A key that the holder's organisation certifies.
    Auto,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Esign, Self::Qes, Self::Auto];

    pub fn name(self) -> &'static str {
        match self {
            Self::Esign => "ESIGN",
            Self::Qes => "QES",
            Self::Auto => "AUTO",
        }
    }
}

pub(crate) struct Application {
    pub role: Role,
    pub aid: &'static [u8],
    /// The folder that describes this one, if the card has it.
    pub cia: Option<&'static [u8]>,
    pub pin: PinSpec,
    pub keys: &'static [KeySpec],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PinSpec {
    pub name: &'static str,
    pub reference: u8,
    /// The folder that holds it; `None` for the MF.
    pub folder: Option<&'static [u8]>,
    pub min_length: usize,
    pub max_length: usize,
    /// It authorises qualified signatures, and is never left verified.
    pub qualified: bool,
}

impl PinSpec {
    const CH: Self = Self {
        name: "PIN.CH",
        reference: 0x01,
        folder: None,
        min_length: 6,
        max_length: 8,
        qualified: false,
    };
    const QES: Self = Self {
        name: "PIN.QES",
        reference: 0x81,
        folder: Some(QES),
        qualified: true,
        ..Self::CH
    };
}

#[derive(Clone, Copy)]
pub(crate) struct KeySpec {
    pub purpose: &'static str,
    pub reference: u8,
    pub certificates: &'static [File],
    /// Those that do not fit the certificate's key type are dropped.
    pub methods: &'static [Method],
    /// Its certificate can be read only after the PIN.
    pub protected: bool,
    /// The holder writes its certificates, so it may have none.
    pub self_managed: bool,
}

impl KeySpec {
    const fn new(
        purpose: &'static str,
        reference: u8,
        certificates: &'static [File],
        methods: &'static [Method],
    ) -> Self {
        Self {
            purpose,
            reference,
            certificates,
            methods,
            protected: false,
            self_managed: false,
        }
    }

    const fn protected(mut self) -> Self {
        self.protected = true;
        self
    }

    const fn self_managed(mut self) -> Self {
        self.self_managed = true;
        self
    }
}
