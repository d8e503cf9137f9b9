//! PINs. Nothing here spends a try that the user did not.

mod presentation;
mod refusals;
mod status;
mod value;

use self::presentation::{Action, Presentation};
use self::refusals::Counter;
pub(crate) use self::status::FULL_TRIES;
pub use self::status::PinStatus;
pub(crate) use self::value::{Entry, MAX_DIGITS, Pin};
use super::files::{Extent, File, Pieces};
use super::profile::Logout;
use super::{Application, Error, PinSpec, Result, Transaction};
use crate::iso7816::{Command, Status, ins, tlv};
use crate::log::log;
use crate::reader;

const EF_SSEC: File = File::Short(0x05);

impl Transaction<'_, '_> {
    /// Verifies a PIN that the user has just entered, or is about to at the pad.
    pub fn verify(&mut self, spec: &PinSpec, pin: &Entry) -> Result<()> {
        let status = self.prepare(spec)?;
        status.check_usable()?;
        self.present(&Presentation::verification(spec, pin, status))
    }

    /// Verifies a PIN that the card accepted earlier.
    ///
    /// If a try has gone since, the PIN may have been changed, and each program
    /// that remembers the old one would spend another. Or someone is guessing,
    /// and we would refill the counter for them. Either way the user is asked.
    pub fn verify_again(&mut self, spec: &PinSpec, pin: &Entry) -> Result<()> {
        let status = self.prepare(spec)?;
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
        self.present(&Presentation::verification(spec, pin, status))
    }

    /// Changes a PIN, lifts a transport PIN or sets an empty one, for which
    /// `old` is not used. Does not log in.
    pub fn change_pin(&mut self, spec: &PinSpec, old: Option<&Entry>, new: &Entry) -> Result<()> {
        spec.check_new(new)?;
        let status = self.prepare(spec)?;
        let known = match status {
            PinStatus::Set { tries_left: 0 } => return Err(Error::PinBlocked),
            PinStatus::Empty => None,
            _ => Some(old.ok_or(Error::PinAlreadySet)?),
        };
        self.present(&Presentation {
            action: Action::Change,
            spec,
            known,
            new: Some(new),
            status,
        })
    }

    /// Refills a PIN's counter, and gives it a `new` value if there is one.
    /// This uses the PUK up a little, whether it is right or wrong.
    pub fn unblock_pin(&mut self, spec: &PinSpec, puk: &Entry, new: Option<&Entry>) -> Result<()> {
        spec.check_reset(new)?;
        let status = self.prepare(spec)?;
        self.present(&Presentation {
            action: Action::Unblock,
            spec,
            known: Some(puk),
            new,
            status,
        })
    }

    /// Fails if an entry risks more than when the user was `shown` the PIN's state.
    /// Other programs have had the card while the prompt waited.
    pub fn check_no_worse(&mut self, spec: &PinSpec, shown: PinStatus) -> Result<()> {
        match (self.prepare(spec)?, shown) {
            (PinStatus::Set { tries_left: now }, PinStatus::Set { tries_left })
                if now > tries_left =>
            {
                Ok(())
            }
            (now, _) => now.check_is(shown),
        }
    }

    /// As [`Self::check_no_worse`], for the PUK: a PIN that has recovered does not need it.
    pub fn check_unchanged(&mut self, spec: &PinSpec, shown: PinStatus) -> Result<()> {
        self.prepare(spec)?.check_is(shown)
    }

    /// Runs `work` with the PIN verified, and logs out whatever comes of it.
    pub fn with_pin<T>(
        &mut self,
        spec: &PinSpec,
        pin: &Entry,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.verify(spec, pin)?;
        let outcome = work(self);
        // A result that is made is not thrown away; for PIN.QES the transaction's end sees to it.
        if !spec.qualified
            && let Err(error) = self.log_out(spec)
        {
            log!("could not log out: {error}");
        }
        outcome
    }

    /// How many signatures the card allows for one entry of PIN.QES. EF.SSEC
    /// comes first: userConsent says 1 on some cards that allow 250.
    pub fn signatures_per_pin(&mut self, application: &Application) -> Result<u32> {
        self.select(application.aid)?;
        let file = self.channel.read(EF_SSEC, Extent::Whole, Pieces::Short)?;
        // The first template is that of the default security environment.
        let count = [0x7B, 0xA4, 0xC0]
            .into_iter()
            .try_fold(file.as_slice(), tlv::find);
        let stated = match count.and_then(tlv::unsigned) {
            None => self
                .cia_of(application)?
                .keys
                .iter()
                .filter_map(|key| key.user_consent)
                .min(),
            stated => stated,
        };
        Ok(stated.unwrap_or(1).max(1))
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
                    self.channel.renew_protection()?;
                    self.leave_folder()?;
                    Command::new(ins::MANAGE_SECURITY_ENVIRONMENT, 0xF3, 0x01)
                }
            };
            self.folder = None;
            // Unprotected, since it would end a secure channel before it is answered.
            match self.channel.send_unprotected(&command) {
                Ok(response) if response.status == Status::OK => return Ok(()),
                // Whoever reset the card has done it for us.
                Err(Error::Reader(reader::Error::Reset)) => return Ok(()),
                _ => {}
            }
        }
        self.reset()
    }

    /// What comes before every command that carries a PIN or PUK.
    fn prepare(&mut self, spec: &PinSpec) -> Result<PinStatus> {
        self.confirm_identity()?;
        self.select_folder_of(spec)?;
        self.pin_status(spec)
    }

    /// A PIN of the MF can be named from every folder.
    fn select_folder_of(&mut self, spec: &PinSpec) -> Result<()> {
        spec.folder.map_or(Ok(()), |folder| self.select(folder))
    }

    fn counter(&self, name: &str) -> Counter {
        Counter::new(self.identity.iccsn, name)
    }
}

impl PinSpec {
    /// Refuses a new PIN that the card would not take, or should not.
    pub fn check_new(&self, new: &Entry) -> Result<()> {
        let (min, max) = (self.min_length, self.max_length);
        new.check_length(min..=max)
            .map_err(|_| Error::NewPinLength { min, max })
    }

    /// As [`Self::check_new`], for a PIN that is to be set with the PUK.
    pub fn check_reset(&self, new: Option<&Entry>) -> Result<()> {
        match new {
            Some(_) if !self.puk.sets_pin => Err(Error::PukSetsNoPin),
            Some(new) => self.check_new(new),
            None => Ok(()),
        }
    }

    pub fn check_puk(&self, puk: &Entry) -> Result<()> {
        puk.check_length(self.puk.lengths())
    }
}
