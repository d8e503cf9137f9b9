//! PINs. Nothing here spends a try that the user did not.

mod refusals;
mod value;

use self::refusals::Counter;
pub(crate) use self::value::{MAX_DIGITS, Pin};
use super::profile::Logout;
use super::{Error, PinSpec, Result, Transaction};
use crate::iso7816::{Command, Status, ins};
use crate::log::log;

/// Every PIN of every health card starts with three tries.
pub(crate) const FULL_TRIES: u8 = 3;

/// The 2006 card's use cases give this for a blocked PIN or PUK.
const BLOCKED_2006: Status = Status(0x6383);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PinStatus {
    /// In use. No tries left means blocked.
    Set { tries_left: u8 },
    /// Still as delivered; the card hides its counter.
    Transport,
    /// Delivered without a value.
    Empty,
    /// The card has no command to ask, or does not check this PIN.
    Unknown,
}

impl PinStatus {
    pub const FULL: Self = Self::Set {
        tries_left: FULL_TRIES,
    };

    /// What the outcome of a PIN command reveals, if anything.
    pub fn after<T>(outcome: &Result<T>) -> Option<Self> {
        Some(match *outcome {
            Ok(_) => Self::FULL,
            Err(Error::WrongPin { tries_left }) => Self::Set { tries_left },
            Err(Error::PinBlocked) => Self::Set { tries_left: 0 },
            Err(Error::TransportPin) => Self::Transport,
            Err(Error::EmptyPin) => Self::Empty,
            Err(_) => return None,
        })
    }

    /// Fails unless VERIFY could succeed.
    fn check_usable(self) -> Result<()> {
        match self {
            Self::Set { tries_left: 0 } => Err(Error::PinBlocked),
            Self::Transport => Err(Error::TransportPin),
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
            (Status(0x62C1..=0x62CF), _) => PinStatus::Transport,
            (Status(0x62D0), _) => PinStatus::Unknown,
            _ => return Err(Error::refused("GET PIN STATUS", status)),
        };
        if let PinStatus::Set { tries_left } = status {
            self.counter(spec).observe(tries_left);
        }
        Ok(status)
    }

    /// Verifies a PIN that the user has just entered.
    pub fn verify(&mut self, spec: &PinSpec, pin: &Pin) -> Result<()> {
        self.confirm_identity()?;
        let status = self.pin_status(spec)?;
        status.check_usable()?;
        pin.check_length(spec.min_length, spec.max_length)?;
        self.send_verify(spec, pin, status)
    }

    /// Verifies a PIN that the card accepted earlier.
    ///
    /// If a try has gone since, the PIN may have been changed, and each program
    /// that remembers the old one would spend another. Or someone is guessing,
    /// and we would refill the counter for them. Either way the user is asked.
    pub fn verify_again(&mut self, spec: &PinSpec, pin: &Pin) -> Result<()> {
        self.confirm_identity()?;
        let status = self.pin_status(spec)?;
        status.check_usable()?;
        if matches!(
            status,
            PinStatus::Set {
                tries_left: ..FULL_TRIES
            }
        ) {
            log!(
                "{} has lost a try meanwhile, so it is not sent again",
                spec.name
            );
            return Err(Error::PinRequired);
        }
        self.send_verify(spec, pin, status)
    }

    /// Makes the card forget that the PIN was verified.
    pub fn log_out(&mut self, spec: &PinSpec) -> Result<()> {
        if spec.folder.is_some() {
            return self.leave_folder();
        }
        for logout in self.identity.profile.dialect.logouts {
            let command = match logout {
                Logout::ResetChannel => Command::new(ins::MANAGE_CHANNEL, 0x40, 0x00),
                Logout::RestoreEnvironment => {
                    self.leave_folder()?;
                    Command::new(ins::MANAGE_SECURITY_ENVIRONMENT, 0xF3, 0x01)
                }
            };
            self.folder = None;
            if self
                .send(&command)
                .is_ok_and(|response| response.status == Status::OK)
            {
                return Ok(());
            }
        }
        self.reset()
    }

    fn send_verify(&mut self, spec: &PinSpec, pin: &Pin, status: PinStatus) -> Result<()> {
        self.select_folder_of(spec)?;
        let command = Command::new(ins::VERIFY, 0x00, spec.reference).data(pin.block());
        let attempt = self.counter(spec).attempt(pin, status)?;
        self.must_leave_folder |= spec.qualified;
        let outcome = self
            .send(&command)
            .and_then(|response| verdict(response.status));
        attempt.settle(&outcome);
        outcome
    }

    /// A PIN of the MF can be named from every folder.
    fn select_folder_of(&mut self, spec: &PinSpec) -> Result<()> {
        spec.folder.map_or(Ok(()), |folder| self.select(folder))
    }

    fn counter(&self, spec: &PinSpec) -> Counter {
        Counter::new(self.identity.iccsn, spec.name)
    }
}

fn verdict(status: Status) -> Result<()> {
    match (status, status.counter()) {
        (Status::OK, _) => Ok(()),
        (_, Some(tries_left)) => Err(Error::WrongPin { tries_left }),
        (Status::BLOCKED | BLOCKED_2006, _) => Err(Error::PinBlocked),
        (Status::CONDITIONS_NOT_MET, _) => Err(Error::TransportPin),
        _ => Err(Error::Refused {
            command: "VERIFY",
            status,
        }),
    }
}
