//! What the library, its slots and its tokens say about themselves.

use cryptoki_sys::*;

use super::{Result, Token};
use crate::card::{FULL_TRIES, PinStatus, Role};

const MAKER: &str = "healthcard-pkcs11";
const NO_VERSION: CK_VERSION = CK_VERSION { major: 0, minor: 0 };

pub(crate) fn library_info(cryptoki_version: CK_VERSION) -> CK_INFO {
    CK_INFO {
        cryptokiVersion: cryptoki_version,
        manufacturerID: padded(MAKER),
        flags: 0,
        libraryDescription: padded("German health cards"),
        libraryVersion: CK_VERSION {
            major: env!("CARGO_PKG_VERSION_MAJOR").parse().unwrap_or(0),
            minor: env!("CARGO_PKG_VERSION_MINOR").parse().unwrap_or(0),
        },
    }
}

pub(super) fn slot_info(reader: &str, role: Role, has_token: bool) -> CK_SLOT_INFO {
    // The role is what tells a reader's slots apart, so the name gives way.
    let description = format!("{} ({})", cut(reader, 64 - " (ESIGN)".len()), role.name());
    CK_SLOT_INFO {
        slotDescription: padded(&description),
        manufacturerID: padded(MAKER),
        flags: CKF_REMOVABLE_DEVICE | CKF_HW_SLOT | flag(has_token, CKF_TOKEN_PRESENT),
        hardwareVersion: NO_VERSION,
        firmwareVersion: NO_VERSION,
    }
}

impl Token {
    pub fn info(&self) -> Result<CK_TOKEN_INFO> {
        let pin_flags = user_pin_flags(self.pin_status()?);
        let (identity, state) = (self.identity(), self.state());
        let (profile, iccsn) = (identity.profile, identity.iccsn);
        let pin = state
            .objects
            .as_ref()
            .map_or(self.application.pin, |objects| objects.pin);
        let [major, minor, _] = identity.version.0;
        Ok(CK_TOKEN_INFO {
            label: padded(&format!(
                "{} {} {}",
                profile.name,
                pin.name,
                iccsn.last_digits(6)
            )),
            manufacturerID: padded(MAKER),
            model: padded(&format!("{} {}", profile.name, profile.generation)),
            serialNumber: padded(&iccsn.last_digits(16)),
            flags: CKF_TOKEN_INITIALIZED | CKF_LOGIN_REQUIRED | CKF_RNG | pin_flags,
            ulMaxSessionCount: CK_EFFECTIVELY_INFINITE,
            ulSessionCount: state.sessions as CK_ULONG,
            ulMaxRwSessionCount: CK_EFFECTIVELY_INFINITE,
            ulRwSessionCount: state.writable_sessions as CK_ULONG,
            ulMaxPinLen: pin.max_length as CK_ULONG,
            ulMinPinLen: pin.min_length as CK_ULONG,
            ulTotalPublicMemory: CK_UNAVAILABLE_INFORMATION,
            ulFreePublicMemory: CK_UNAVAILABLE_INFORMATION,
            ulTotalPrivateMemory: CK_UNAVAILABLE_INFORMATION,
            ulFreePrivateMemory: CK_UNAVAILABLE_INFORMATION,
            hardwareVersion: NO_VERSION,
            firmwareVersion: CK_VERSION { major, minor },
            utcTime: padded(""),
        })
    }

    /// Asks the card only if our own last command has left that open.
    fn pin_status(&self) -> Result<PinStatus> {
        if let Some(status) = self.state().pin_status {
            return Ok(status);
        }
        self.hold_card().transaction(|card| {
            let status = card.pin_status(&self.application.pin)?;
            Ok(*self.state().pin_status.insert(status))
        })
    }
}

fn user_pin_flags(status: PinStatus) -> CK_FLAGS {
    match status {
        PinStatus::Empty => 0,
        PinStatus::Transport => CKF_USER_PIN_INITIALIZED | CKF_USER_PIN_TO_BE_CHANGED,
        PinStatus::Unknown => CKF_USER_PIN_INITIALIZED,
        PinStatus::Set { tries_left } => {
            CKF_USER_PIN_INITIALIZED
                | flag(tries_left < FULL_TRIES, CKF_USER_PIN_COUNT_LOW)
                | flag(tries_left == 1, CKF_USER_PIN_FINAL_TRY)
                | flag(tries_left == 0, CKF_USER_PIN_LOCKED)
        }
    }
}

pub(super) fn flag(condition: bool, flag: CK_FLAGS) -> CK_FLAGS {
    if condition { flag } else { 0 }
}

/// PKCS#11's text fields are filled with blanks and have no terminator.
fn padded<const N: usize>(text: &str) -> [u8; N] {
    let mut bytes = cut(text, N).bytes();
    std::array::from_fn(|_| bytes.next().unwrap_or(b' '))
}

fn cut(text: &str, max_size: usize) -> &str {
    (0..=max_size)
        .rev()
        .find_map(|size| text.get(..size))
        .unwrap_or_default()
}
