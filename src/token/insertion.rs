//! One card for as long as it stays in its reader, and its tokens.
//!
//! There are two locks. The card's is held for a whole transaction. A token's
//! state is held only for moments and may be taken under the card's, never the
//! other way round, so questions about a token do not wait for the card.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use super::Result;
use super::login::Login;
use super::objects::Objects;
use crate::card::{self, Application, Card, Identity, PinStatus, Role, Transaction};
use crate::log::log;
use crate::reader::{Service, Stay};
use crate::sync::lock;

pub(super) struct Insertion {
    service: Arc<dyn Service>,
    reader: String,
    stay: Stay,
    identity: Identity,
    card: Mutex<Card>,
    retired: AtomicBool,
    esign: Mutex<State>,
    qes: Mutex<State>,
    auto: Mutex<State>,
}

/// What is known of one token. `None` means not asked yet.
#[derive(Default)]
pub(super) struct State {
    pub exists: Option<bool>,
    pub pin_status: Option<PinStatus>,
    pub objects: Option<Objects>,
    pub login: Login,
    pub sessions: usize,
    pub writable_sessions: usize,
}

impl Insertion {
    pub fn open(service: &Arc<dyn Service>, reader: &str, stay: Stay) -> card::Result<Arc<Self>> {
        let card = Card::open(service.connect(reader)?)?;
        Ok(Arc::new(Self {
            service: Arc::clone(service),
            reader: reader.to_owned(),
            stay,
            identity: *card.identity(),
            card: Mutex::new(card),
            retired: AtomicBool::new(false),
            esign: Mutex::default(),
            qes: Mutex::default(),
            auto: Mutex::default(),
        }))
    }

    /// Asks the service, not the card.
    pub fn is_present(&self) -> bool {
        if !self.is_retired() && self.service.stay(&self.reader) != Some(self.stay) {
            self.retire();
        }
        !self.is_retired()
    }

    pub fn token(self: Arc<Self>, role: Role) -> Result<Option<Token>> {
        let Some(application) = self.identity.profile.application(role) else {
            return Ok(None);
        };
        let token = Token {
            insertion: self,
            application,
        };
        Ok(token.exists()?.then_some(token))
    }

    fn is_retired(&self) -> bool {
        self.retired.load(Ordering::SeqCst)
    }

    /// Ends all sessions and wipes all PINs.
    fn retire(&self) {
        log!("{} is gone", self.identity);
        self.retired.store(true, Ordering::SeqCst);
        for role in Role::ALL {
            self.state(role).login = Login::default();
        }
    }

    fn state(&self, role: Role) -> MutexGuard<'_, State> {
        lock(match role {
            Role::Esign => &self.esign,
            Role::Qes => &self.qes,
            Role::Auto => &self.auto,
        })
    }
}

/// One application of an inserted card. The sibling modules add its login,
/// objects and info.
#[derive(Clone)]
pub(crate) struct Token {
    insertion: Arc<Insertion>,
    pub(super) application: &'static Application,
}

impl Token {
    pub(super) fn identity(&self) -> &Identity {
        &self.insertion.identity
    }

    pub(super) fn is_present(&self) -> bool {
        self.insertion.is_present()
    }

    pub(super) fn is_retired(&self) -> bool {
        self.insertion.is_retired()
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.insertion.state(self.application.role)
    }

    /// Waits for the card. Whoever changes the login holds it meanwhile.
    pub(super) fn hold_card(&self) -> HeldCard<'_> {
        HeldCard {
            insertion: &self.insertion,
            card: lock(&self.insertion.card),
        }
    }

    pub fn random(&self, output: &mut [u8]) -> Result<()> {
        self.hold_card()
            .transaction(|card| card.random(self.application.aid, output))
    }

    fn exists(&self) -> Result<bool> {
        if let Some(exists) = self.state().exists {
            return Ok(exists);
        }
        let application = self.application;
        self.hold_card().transaction(|card| {
            let exists = card.is_usable(application)?;
            // Token info is the usual next question, and the folder is selected now.
            let pin_status = exists
                .then(|| card.pin_status(&application.pin).ok())
                .flatten();
            let mut state = self.state();
            (state.exists, state.pin_status) = (Some(exists), pin_status);
            Ok(exists)
        })
    }
}

pub(super) struct HeldCard<'a> {
    insertion: &'a Insertion,
    card: MutexGuard<'a, Card>,
}

impl HeldCard<'_> {
    pub fn transaction<T>(
        &mut self,
        body: impl FnMut(&mut Transaction<'_, '_>) -> card::Result<T>,
    ) -> Result<T> {
        const REMOVED: card::Error = card::Error::Reader(crate::reader::Error::Removed);
        if self.insertion.is_retired() {
            return Err(REMOVED.into());
        }
        match self.card.transaction(body) {
            Err(error) if error.is_card_gone() => {
                self.insertion.retire();
                Err(error.into())
            }
            // A card pulled in mid-command shows as a failed transmission.
            Err(card::Error::Reader(_)) if !self.insertion.is_present() => Err(REMOVED.into()),
            result => Ok(result?),
        }
    }
}
