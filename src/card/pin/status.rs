//! The state of a PIN, which can be asked for without spending a try.

use crate::card::{Error, PinSpec, Result, Transaction};
use crate::iso7816::{Command, Status, ins};

/// Every PIN of every health card starts with three tries.
pub(crate) const FULL_TRIES: u8 = 3;

/// The state of a PIN.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PinStatus {
    /// In use.
    Set {
        /// None left means blocked.
        tries_left: u8,
    },
    /// Still as delivered.
    Transport {
        /// The card shows this only after a wrong entry.
        tries_left: Option<u8>,
    },
    /// Delivered without a value.
    Empty,
    /// The card has no command to ask, or does not check this PIN.
    Unknown,
}

impl PinStatus {
    pub(crate) const FULL: Self = Self::Set {
        tries_left: FULL_TRIES,
    };

    /// What the outcome of a PIN command reveals, if anything.
    pub(crate) fn after<T>(outcome: &Result<T>) -> Option<Self> {
        Some(match *outcome {
            Ok(_) => Self::FULL,
            Err(Error::WrongPin { tries_left }) => Self::Set { tries_left },
            Err(Error::PinBlocked) => Self::Set { tries_left: 0 },
            Err(Error::TransportPin) => Self::Transport { tries_left: None },
            Err(Error::EmptyPin) => Self::Empty,
            Err(_) => return None,
        })
    }

    pub(super) fn check_is(self, shown: Self) -> Result<()> {
        (self == shown).then_some(()).ok_or(Error::PinStateChanged)
    }

    /// Fails unless VERIFY could succeed.
    pub(crate) fn check_usable(self) -> Result<()> {
        match self {
            Self::Set { tries_left: 0 } => Err(Error::PinBlocked),
            Self::Transport { .. } => Err(Error::TransportPin),
            Self::Empty => Err(Error::EmptyPin),
            Self::Set { .. } | Self::Unknown => Ok(()),
        }
    }
}

impl Transaction<'_, '_> {
    /// Spends no try.
    pub fn pin_status(&mut self, spec: &PinSpec) -> Result<PinStatus> {
        if !self.identity.profile.dialect.has_pin_status {
            return Ok(PinStatus::Unknown);
        }
        self.select_folder_of(spec)?;
        let command = Command::new(ins::VERIFY, 0x00, spec.reference).proprietary();
        let status = self.send(&command)?.status;
        let status = match (status, status.counter()) {
            (_, Some(tries_left)) => PinStatus::Set { tries_left },
            // Verified, and a wrong entry would have ended that.
            (Status::OK, _) => PinStatus::FULL,
            (Status(0x62C7), _) => PinStatus::Empty,
            (Status(0x62C1..=0x62CF), _) => PinStatus::Transport { tries_left: None },
            (Status::BLOCKED, _) => PinStatus::Set { tries_left: 0 },
            // Disabled, or a G1 card that lacks the command after all.
            (Status(0x62D0 | 0x6D00 | 0x6E00), _) => PinStatus::Unknown,
            _ => return Err(Error::refused("GET PIN STATUS", status)),
        };
        if let PinStatus::Set { tries_left } = status {
            self.counter(spec.name).observe(tries_left);
        }
        Ok(status)
    }
}
