//! Who is logged in to a token, and what that login still pays for.

use sha2::{Digest, Sha256};

use super::insertion::HeldCard;
use super::{Error, Result, Token};
use crate::card::{self, Pin, PinSpec, PinStatus, Transaction};
use crate::log::log;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum User {
    Normal,
    /// For the operation that the session has begun.
    ContextSpecific,
}

#[derive(Default)]
pub(super) struct Login {
    pub user_logged_in: bool,
    /// What the card accepted, for when it has forgotten.
    pin: Option<Pin>,
    /// Qualified signatures that `pin` still pays for.
    signatures_left: u32,
    /// Tells a repeat of the last value that was not fit to be sent.
    last_malformed: Option<[u8; 32]>,
}

impl Login {
    fn forget_pin(&mut self) {
        self.pin = None;
        self.signatures_left = 0;
    }

    /// Spends one qualified signature, and with the last one the PIN.
    fn pay(&mut self) -> Result<Pin> {
        self.signatures_left = self
            .signatures_left
            .checked_sub(1)
            .ok_or(Error::SignatureUnpaid)?;
        let pin = match self.signatures_left {
            0 => self.pin.take(),
            _ => self.pin.clone(),
        };
        pin.ok_or(Error::SignatureUnpaid)
    }
}

impl Token {
    pub(super) fn login(&self, user: User, digits: Option<&[u8]>) -> Result<()> {
        let mut card = self.hold_card();
        self.begin_login(user)?;
        let digits = digits.ok_or(Error::Argument("a PIN is needed"))?;
        let spec = self.pin_spec(&mut card)?;
        let pin = Pin::new(digits).map_err(Error::Card).and_then(|pin| {
            self.track(&mut card, |card| card.verify(&spec, &pin))?;
            Ok(pin)
        });

        let login = &mut self.state().login;
        match pin {
            Ok(_) if self.is_retired() => Err(Error::UnknownSession),
            Ok(pin) => {
                *login = Login {
                    user_logged_in: true,
                    pin: Some(pin),
                    signatures_left: 1,
                    last_malformed: None,
                };
                Ok(())
            }
            Err(Error::Card(
                cause @ (card::Error::PinNotDigits | card::Error::PinLength { .. }),
            )) => {
                // NSS asks again for as long as it hears that the PIN is incorrect.
                let value = Sha256::digest(digits).into();
                match login.last_malformed.replace(value) == Some(value) {
                    true => Err(Error::MalformedPinRepeated),
                    false => Err(Error::MalformedPin(cause)),
                }
            }
            Err(error) => Err(error),
        }
    }

    /// A new entry replaces the old one even if it fails: NSS signs on after a
    /// failed login, and that must not be paid from an earlier entry.
    fn begin_login(&self, user: User) -> Result<()> {
        let login = &mut self.state().login;
        let spent = self.application.pin.qualified && login.signatures_left == 0;
        if user == User::Normal && login.user_logged_in && !spent {
            return Err(Error::AlreadyLoggedIn);
        }
        login.forget_pin();
        Ok(())
    }

    pub fn logout(&self) -> Result<()> {
        self.end_login(&mut self.hold_card())
    }

    /// The last session takes the login with it.
    pub(super) fn logout_if_unused(&self) {
        let is_due = || {
            let state = self.state();
            state.sessions == 0 && state.login.user_logged_in
        };
        if !is_due() {
            return;
        }
        let mut card = self.hold_card();
        if is_due()
            && let Err(error) = self.end_login(&mut card)
        {
            log!("could not log out: {error}");
        }
    }

    fn end_login(&self, card: &mut HeldCard<'_>) -> Result<()> {
        let ended = std::mem::take(&mut self.state().login);
        if !ended.user_logged_in {
            return Err(Error::NotLoggedIn);
        }
        let spec = &self.application.pin;
        match spec.qualified {
            // It never stays verified, so there is nothing to clear.
            true => Ok(()),
            false => card.transaction(|card| card.log_out(spec)),
        }
    }

    /// Runs `operation`, which needs the token's PIN, in one transaction.
    pub(super) fn authorised<T>(
        &self,
        mut operation: impl FnMut(&mut Transaction<'_, '_>) -> card::Result<T>,
    ) -> Result<T> {
        let mut card = self.hold_card();
        let spec = &self.application.pin;
        let pin = {
            let login = &mut self.state().login;
            match (login.user_logged_in, spec.qualified) {
                (false, _) => return Err(Error::NotLoggedIn),
                (true, true) => Some(login.pay()?),
                (true, false) => login.pin.clone(),
            }
        };

        card.transaction(|card| {
            if !spec.qualified {
                match operation(card) {
                    Err(card::Error::PinRequired) => {}
                    result => return result,
                }
            }
            let verified = match &pin {
                Some(pin) => card.verify_again(spec, pin),
                None => Err(card::Error::PinRequired),
            };
            self.note_second_verification(verified)?;
            operation(card)
        })
    }

    /// Whatever kept a remembered PIN from being accepted, it gets no further try.
    fn note_second_verification(&self, outcome: card::Result<()>) -> card::Result<()> {
        let mut state = self.state();
        state.pin_status = PinStatus::after(&outcome);
        let Err(error) = outcome else {
            return Ok(());
        };
        if matches!(error, card::Error::Reader(crate::reader::Error::Reset)) {
            // The command did not reach the card, and the transaction may start over.
            return Err(error);
        }
        state.login = Login::default();
        log!("the login has ended: {error}");
        Err(match state.pin_status {
            Some(_) => card::Error::PinRequired,
            None => error,
        })
    }

    /// Runs a PIN command, and keeps the token's flags true to what it showed.
    fn track(
        &self,
        card: &mut HeldCard<'_>,
        mut command: impl FnMut(&mut Transaction<'_, '_>) -> card::Result<()>,
    ) -> Result<()> {
        card.transaction(|card| {
            let outcome = command(card);
            self.state().pin_status = PinStatus::after(&outcome);
            outcome
        })
    }

    fn pin_spec(&self, card: &mut HeldCard<'_>) -> Result<PinSpec> {
        self.load(card)?;
        Ok(self
            .state()
            .objects
            .as_ref()
            .map_or(self.application.pin, |objects| objects.pin))
    }
}
