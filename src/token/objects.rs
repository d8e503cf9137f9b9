//! A token's objects: read from the card when first needed, then kept.

use std::sync::Arc;

use cryptoki_sys::{CK_MECHANISM_INFO, CK_MECHANISM_TYPE, CK_OBJECT_HANDLE};

use super::insertion::HeldCard;
use super::object::{Object, Subject};
use super::{Error, Result, Template, Token, mechanism};
use crate::card::{self, Contents, Key, PinSpec};

pub(super) struct Objects {
    pub pin: PinSpec,
    all: Vec<Arc<Object>>,
    /// Some certificates can be read only after the PIN, and have not been yet.
    awaits_pin: bool,
}

impl Objects {
    fn add(&mut self, keys: &[Key]) {
        self.all
            .extend(keys.iter().flat_map(Object::for_key).map(Arc::new));
    }

    fn keys(&self) -> impl Iterator<Item = &Key> + Clone {
        self.all.iter().filter_map(|object| match &object.subject {
            Subject::PrivateKey(key) => Some(key),
            _ => None,
        })
    }
}

impl Token {
    pub(super) fn find(&self, template: &Template<'_>) -> Result<Vec<CK_OBJECT_HANDLE>> {
        self.with_objects(|_| ())?;
        self.load_protected()?;
        let logged_in = self.is_logged_in();
        self.with_objects(|objects| {
            let all = objects.all.iter();
            all.filter(|object| (logged_in || !object.is_private()) && object.matches(template))
                .map(|object| object.handle)
                .collect()
        })
    }

    /// A private object is hidden without a login, but keeps its handle.
    pub fn object(&self, handle: CK_OBJECT_HANDLE) -> Result<Arc<Object>> {
        self.object_even_if_hidden(handle)
            .filter(|object| !object.is_private() || self.is_logged_in())
            .ok_or(Error::UnknownObject)
    }

    pub(super) fn object_even_if_hidden(&self, handle: CK_OBJECT_HANDLE) -> Option<Arc<Object>> {
        let state = self.state();
        let mut all = state.objects.as_ref()?.all.iter();
        all.find(|object| object.handle == handle).cloned()
    }

    pub fn mechanisms(&self) -> Result<Vec<(CK_MECHANISM_TYPE, CK_MECHANISM_INFO)>> {
        self.with_objects(|objects| mechanism::of_token(objects.keys()))
    }

    pub(super) fn load(&self, card: &mut HeldCard<'_>) -> Result<()> {
        if self.state().objects.is_some() {
            return Ok(());
        }
        let application = self.application;
        let Contents { pin, keys } = card.transaction(|card| card.contents(application))?;
        let mut objects = Objects {
            pin,
            all: Vec::new(),
            awaits_pin: application.keys.iter().any(|key| key.protected),
        };
        objects.add(&keys);
        objects.all.extend(Object::profiles().map(Arc::new));
        self.state().objects = Some(objects);
        Ok(())
    }

    fn with_objects<T>(&self, look: impl FnOnce(&Objects) -> T) -> Result<T> {
        if self.state().objects.is_none() {
            self.load(&mut self.hold_card())?;
        }
        self.state()
            .objects
            .as_ref()
            .map(look)
            .ok_or(Error::NoToken)
    }

    fn load_protected(&self) -> Result<()> {
        if !self.is_logged_in() || !self.with_objects(|objects| objects.awaits_pin)? {
            return Ok(());
        }
        let keys = match self.authorised(|card| card.protected_keys(self.application)) {
            // The login has just ended, and the search goes on without it.
            Err(Error::NotLoggedIn | Error::Card(card::Error::PinRequired)) => return Ok(()),
            keys => keys?,
        };
        if let Some(objects) = &mut self.state().objects
            && std::mem::take(&mut objects.awaits_pin)
        {
            objects.add(&keys);
        }
        Ok(())
    }

    pub(super) fn is_logged_in(&self) -> bool {
        self.state().login.user_logged_in
    }
}
