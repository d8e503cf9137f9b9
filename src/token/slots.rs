//! Three slots for each reader: ESIGN, QES and AUTO.

use std::sync::{Arc, Mutex, MutexGuard};

use cryptoki_sys::{CK_SLOT_ID, CK_SLOT_INFO};

use super::insertion::Insertion;
use super::module::Host;
use super::{Error, Result, Token, info};
use crate::card::{self, Role};
use crate::log::log;
use crate::reader::Stay;
use crate::sync::lock;

pub(crate) struct Slots {
    host: Arc<Host>,
    /// `None` until first needed. A reader keeps its place when it is
    /// unplugged, since NSS cannot cope with IDs that change or vanish.
    readers: Mutex<Option<Vec<Arc<Reader>>>>,
}

struct Reader {
    name: String,
    occupant: Mutex<Occupant>,
}

#[derive(Default)]
enum Occupant {
    #[default]
    Nobody,
    /// Remembered, so that polling does not keep asking it.
    Stranger(Stay),
    Card(Arc<Insertion>),
}

impl Slots {
    pub(super) fn new(host: Host) -> Self {
        Self {
            host: Arc::new(host),
            readers: Mutex::default(),
        }
    }

    /// New readers get their slots only if the list `may_grow`: callers ask
    /// for its size first, and it must not outgrow the buffer that they make.
    pub fn list(&self, with_token_only: bool, may_grow: bool) -> Vec<CK_SLOT_ID> {
        let count = self.readers(may_grow).as_ref().map_or(0, Vec::len) * Role::ALL.len();
        (0..count as CK_SLOT_ID)
            .filter(|&slot| !with_token_only || self.has_token(slot))
            .collect()
    }

    pub fn info(&self, slot: CK_SLOT_ID) -> Result<CK_SLOT_INFO> {
        let (reader, role) = self.locate(slot)?;
        Ok(info::slot_info(&reader.name, role, self.has_token(slot)))
    }

    pub fn token(&self, slot: CK_SLOT_ID) -> Result<Token> {
        let (reader, role) = self.locate(slot)?;
        let token = match self.insertion(&reader) {
            Ok(Some(insertion)) => insertion.token(role),
            other => other.map(|_| None),
        };
        match token {
            Err(Error::Card(error)) if error.is_card_gone() => Err(Error::NoToken),
            token => token?.ok_or(Error::NoToken),
        }
    }

    pub(super) fn check(&self, slot: CK_SLOT_ID) -> Result<()> {
        self.locate(slot).map(drop)
    }

    /// One reader's trouble must not hide the tokens of the others.
    fn has_token(&self, slot: CK_SLOT_ID) -> bool {
        let token = self.token(slot);
        if let Err(Error::Card(error)) = &token {
            log!("slot {slot} counts as empty: {error}");
        }
        token.is_ok()
    }

    fn locate(&self, slot: CK_SLOT_ID) -> Result<(Arc<Reader>, Role)> {
        let slot = usize::try_from(slot).map_err(|_| Error::UnknownSlot)?;
        let readers = self.readers(false);
        let reader = readers
            .as_ref()
            .and_then(|all| all.get(slot / Role::ALL.len()));
        let role = Role::ALL.get(slot % Role::ALL.len());
        reader.cloned().zip(role.copied()).ok_or(Error::UnknownSlot)
    }

    fn readers(&self, refresh: bool) -> MutexGuard<'_, Option<Vec<Arc<Reader>>>> {
        let mut guard = lock(&self.readers);
        if refresh || guard.is_none() {
            let readers = guard.get_or_insert_default();
            let names = self.host.service.readers();
            for name in names
                .inspect_err(|error| log!("no readers: {error}"))
                .unwrap_or_default()
            {
                if readers.iter().all(|reader| reader.name != name) {
                    let occupant = Mutex::default();
                    readers.push(Arc::new(Reader { name, occupant }));
                }
            }
        }
        guard
    }

    /// The health card in `reader`. Only a new one costs card commands.
    fn insertion(&self, reader: &Reader) -> Result<Option<Arc<Insertion>>> {
        let mut occupant = lock(&reader.occupant);
        if let Occupant::Card(insertion) = &*occupant {
            if insertion.is_present() {
                return Ok(Some(Arc::clone(insertion)));
            }
            *occupant = Occupant::Nobody;
        }
        let Some(stay) = self.host.service.stay(&reader.name) else {
            return Ok(None);
        };
        if matches!(*occupant, Occupant::Stranger(known) if known == stay) {
            return Ok(None);
        }
        let open = || Insertion::open(&self.host, &reader.name, stay);
        let is_about_the_card = |error: &card::Error| !matches!(error, card::Error::Reader(_));
        let opened = match open() {
            // One garbled answer must not make a stranger of a health card.
            Err(error) if is_about_the_card(&error) && error != card::Error::Foreign => open(),
            opened => opened,
        };
        match opened {
            Ok(insertion) => {
                *occupant = Occupant::Card(Arc::clone(&insertion));
                Ok(Some(insertion))
            }
            Err(error) if is_about_the_card(&error) => {
                log!("{}: {error}", reader.name);
                *occupant = Occupant::Stranger(stay);
                Ok(None)
            }
            Err(error) => Err(error.into()),
        }
    }
}
