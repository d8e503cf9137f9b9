//! Role authentication: one card, the prover, shows another, the verifier, who it is.

mod import;
mod refusal;

use self::import::ROLE_ALGORITHM;
pub(crate) use self::refusal::Refusal;
use super::profile::ChainSpec;
use super::{Card, CvCertificate, Entry, Error, PinSpec, PinStatus, Result, Role, Transaction};
use crate::crypto::KeyType;
use crate::iso7816::{Command, Le, Status, ins};
use crate::log::log;

const AUTHENTICATION_FAILED: Status = Status(0x6300);

/// What the user brings to an exchange.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    /// Each with the PIN's state that the user was shown.
    pub prover_pin: Option<(&'a Entry, PinStatus)>,
    pub verifier_pin: Option<(&'a Entry, PinStatus)>,
    /// The verifier then proves its role too.
    pub mutual: bool,
    /// Without one, the best that both cards have.
    pub scheme: Option<KeyType>,
    pub cross: &'a [CvCertificate],
}

/// One direction of an exchange.
pub(crate) struct Proof {
    pub certificate: CvCertificate,
    /// What the verifier has to import.
    pub imports: Vec<CvCertificate>,
    key: u8,
}

/// An exchange that has been checked, and has changed neither card yet.
pub(crate) struct Exchange<'a> {
    request: Request<'a>,
    pub forth: Proof,
    pub back: Option<Proof>,
}

impl Card {
    /// Runs `body` once, with other programs shut out of both cards.
    pub fn together<T>(
        &mut self,
        other: &mut Self,
        mut body: impl FnMut(&mut Transaction<'_, '_>, &mut Transaction<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        // Every process takes them in the same order, so none waits for one that waits for it.
        let (ours, theirs) = (self.identity().iccsn.0, other.identity().iccsn.0);
        let (first, second) = match ours.cmp(&theirs) {
            std::cmp::Ordering::Less => (self, other),
            std::cmp::Ordering::Greater => (other, self),
            std::cmp::Ordering::Equal => return Err(Refusal::SameCard.into()),
        };
        // Once each card has answered a command, neither transaction starts over.
        first.transaction(|first| {
            first.confirm_identity()?;
            second.transaction(|second| {
                second.confirm_identity()?;
                match ours < theirs {
                    true => body(first, second),
                    false => body(second, first),
                }
            })
        })
    }
}

impl<'a> Exchange<'a> {
    /// Finds out what each card lacks. Sends no PIN and imports nothing.
    pub fn plan(
        prover: &mut Transaction<'_, '_>,
        verifier: &mut Transaction<'_, '_>,
        request: Request<'a>,
    ) -> Result<Self> {
        let scheme = match request.scheme {
            None => common_scheme(prover, verifier)?,
            chosen => chosen,
        };
        let forth = Proof::plan(prover, verifier, scheme, request.cross)?;
        let scheme = Some(forth.certificate.key_type());
        let back = (request.mutual).then(|| Proof::plan(verifier, prover, scheme, request.cross));
        Ok(Self {
            request,
            forth,
            back: back.transpose()?,
        })
    }

    /// Authenticates, and runs `work` on the verifier while the role holds.
    /// However that ends, both cards forget their PINs and roles.
    pub fn run<T>(
        &self,
        prover: &mut Transaction<'_, '_>,
        verifier: &mut Transaction<'_, '_>,
        work: impl FnOnce(&mut Transaction<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        let (prover, verifier) = (Forgetful(prover), Forgetful(verifier));
        let (prover, verifier) = (&mut *prover.0, &mut *verifier.0);
        // The PINs come first, so that a wrong one moves no clock.
        prover.unlock_role_key(self.request.prover_pin)?;
        if self.back.is_some() {
            let unlocked = verifier.unlock_role_key(self.request.verifier_pin);
            unlocked.map_err(|error| Refusal::VerifierPin(Box::new(error)))?;
        }
        // Generation 1 wants all keys chosen before the first challenge.
        self.forth.prepare(prover, verifier)?;
        if let Some(back) = &self.back {
            back.prepare(verifier, prover)?;
        }
        self.forth.give(prover, verifier)?;
        if let Some(back) = &self.back {
            back.give(verifier, prover)?;
        }
        work(verifier)
    }
}

/// The first scheme in which both cards have a certificate.
fn common_scheme(
    prover: &mut Transaction<'_, '_>,
    verifier: &mut Transaction<'_, '_>,
) -> Result<Option<KeyType>> {
    for ours in prover.identity.profile.roles.chains {
        if let Some(theirs) = verifier.chains(Some(ours.key_type)).next()
            && prover.read_cv_certificate(ours.role)?.is_some()
            && verifier.read_cv_certificate(theirs.authority)?.is_some()
        {
            return Ok(Some(ours.key_type));
        }
    }
    Ok(None)
}

impl Proof {
    fn plan(
        prover: &mut Transaction<'_, '_>,
        verifier: &mut Transaction<'_, '_>,
        scheme: Option<KeyType>,
        cross: &[CvCertificate],
    ) -> Result<Self> {
        for spec in prover.chains(scheme) {
            if let Some(certificate) = prover.read_cv_certificate(spec.role)?
                && let Some(authority) = prover.read_cv_certificate(spec.authority)?
            {
                verifier.select(verifier.identity.profile.neutral_folder())?;
                return Ok(Self {
                    imports: verifier.lacking(&certificate, &authority, cross)?,
                    certificate,
                    key: spec.role_key,
                });
            }
        }
        Err(Error::from(Refusal::NoCertificate {
            card: prover.identity.profile.name,
            scheme: scheme.map_or("", |scheme| match scheme {
                KeyType::Ec => "ELC ",
                KeyType::Rsa => "RSA ",
            }),
        }))
    }

    fn prepare(
        &self,
        prover: &mut Transaction<'_, '_>,
        verifier: &mut Transaction<'_, '_>,
    ) -> Result<()> {
        self.imports.iter().try_for_each(|it| verifier.import(it))?;
        if !verifier.select_role_key(&self.certificate.holder)? {
            let status = Status::REFERENCE_NOT_FOUND;
            return Err(verifier.refusal_of(&self.certificate, "MSE", status));
        }
        let key = [[0x84, 0x01, self.key], ROLE_ALGORITHM].concat();
        let command = Command::new(ins::MANAGE_SECURITY_ENVIRONMENT, 0x41, 0xA4).data(&key);
        prover.run("MSE", &command).map(drop)
    }

    fn give(
        &self,
        prover: &mut Transaction<'_, '_>,
        verifier: &mut Transaction<'_, '_>,
    ) -> Result<()> {
        let (challenge_size, le) = match self.certificate.key_type() {
            KeyType::Ec => (16, Le::Short),
            KeyType::Rsa if prover.identity.profile.dialect.exact_signature_length => {
                (8, Le::Exactly(256))
            }
            KeyType::Rsa => (8, Le::Short),
        };
        let ask = Command::new(ins::GET_CHALLENGE, 0, 0).le(Le::Exactly(challenge_size));
        let challenge = verifier.run("GET CHALLENGE", &ask)?.data;
        // Anything longer would have the prover sign more than a challenge.
        if challenge.len() != usize::from(challenge_size) {
            return Err(Error::Malformed("challenge"));
        }
        let [_, _, iccsn_end @ ..] = verifier.identity.iccsn.0;
        let token = [&challenge[..], &iccsn_end].concat();
        let sign = Command::new(ins::INTERNAL_AUTHENTICATE, 0, 0).data(&token);
        let signature = prover.run("INTERNAL AUTHENTICATE", &sign.le(le))?.data;

        let check = Command::new(ins::EXTERNAL_AUTHENTICATE, 0, 0).data(&signature);
        match verifier.send(&check)?.status {
            Status::OK => Ok(()),
            AUTHENTICATION_FAILED => Err(Error::from(Refusal::BadProof {
                prover: prover.identity.profile.name,
                verifier: verifier.identity.profile.name,
            })),
            status => Err(verifier.refusal_of(&self.certificate, "EXTERNAL AUTHENTICATE", status)),
        }
    }
}

impl Transaction<'_, '_> {
    fn chains(&self, scheme: Option<KeyType>) -> impl Iterator<Item = &'static ChainSpec> + use<> {
        let chains = self.identity.profile.roles.chains.iter();
        chains.filter(move |spec| scheme.is_none_or(|scheme| scheme == spec.key_type))
    }

    fn everyday_pin(&self) -> Result<PinSpec> {
        let esign = self.identity.profile.application(Role::Esign);
        Ok(esign.ok_or(Error::Malformed("profile"))?.pin)
    }

    fn unlock_role_key(&mut self, pin: Option<(&Entry, PinStatus)>) -> Result<()> {
        if !self.identity.profile.roles.needs_pin {
            return Ok(());
        }
        let (spec, (entry, shown)) = (self.everyday_pin()?, pin.ok_or(Error::PinRequired)?);
        self.check_no_worse(&spec, shown)?;
        self.verify(&spec, entry)
    }
}

/// Clears a card's state when dropped. Roles belong to the MF, and so end with its PIN.
struct Forgetful<'t, 'a, 'b>(&'t mut Transaction<'a, 'b>);

impl Drop for Forgetful<'_, '_, '_> {
    fn drop(&mut self) {
        if let Err(error) = self.0.everyday_pin().and_then(|pin| self.0.log_out(&pin)) {
            log!("could not clear the card's state: {error}");
        }
    }
}
