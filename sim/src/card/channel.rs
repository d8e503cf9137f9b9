//! The state of one logical channel: everything that a card forgets at a reset.

use std::collections::HashMap;

use super::algorithm::Purpose;
use super::objects::{MF, ObjectSystem};
use super::secure::messaging::SessionKeys;
use super::secure::pace::Handshake;

/// A key and algorithm as MANAGE SECURITY ENVIRONMENT named them. Either may not exist.
#[derive(Clone, Copy)]
pub struct KeySelection {
    pub reference: u8,
    pub algorithm: u8,
}

/// What a channel knows about one folder on the path to its current folder.
#[derive(Clone)]
struct FolderState {
    environment: u8,
    /// The folder's verified PINs with their remaining uses, `None` for any number.
    verified: HashMap<usize, Option<u16>>,
}

impl FolderState {
    fn new(environment: u8) -> Self {
        Self {
            environment,
            verified: HashMap::new(),
        }
    }
}

const DEFAULT_ENVIRONMENT: u8 = 1;

#[derive(Clone)]
pub struct Channel {
    pub folder: usize,
    pub file: Option<usize>,
    states: HashMap<usize, FolderState>,
    /// Each with the folder of its key, with whose state it ends.
    selections: HashMap<Purpose, (usize, KeySelection)>,
    /// The CAN takes the place of a key for [`Purpose::Authenticate`].
    is_can_selected: bool,
    /// A run of PACE that the next command may continue.
    pub handshake: Option<Handshake>,
    pub session_keys: Option<SessionKeys>,
}

impl Channel {
    pub fn new() -> Self {
        Self {
            folder: MF,
            file: None,
            states: HashMap::new(),
            selections: HashMap::new(),
            is_can_selected: false,
            handshake: None,
            session_keys: None,
        }
    }

    /// Makes a folder current. Only the folders on the path to it keep their state.
    pub fn enter(&mut self, folder: usize, objects: &ObjectSystem) {
        let on_path = |other: usize| objects.path(folder).any(|kept| kept == other);
        self.states.retain(|&folder, _| on_path(folder));
        self.selections.retain(|_, (folder, _)| on_path(*folder));
        self.folder = folder;
        self.file = None;
    }

    /// Drops the state of the current folder and puts it into a security environment.
    pub fn restore(&mut self, environment: u8) {
        self.states
            .insert(self.folder, FolderState::new(environment));
        self.selections
            .retain(|_, (folder, _)| *folder != self.folder);
        if self.folder == MF {
            self.is_can_selected = false;
            self.session_keys = None;
        }
    }

    /// Drops the state of the current folder, as leaving it would.
    pub fn forget_folder(&mut self) {
        self.restore(DEFAULT_ENVIRONMENT);
    }

    pub fn environment(&self, folder: usize) -> u8 {
        self.states
            .get(&folder)
            .map_or(DEFAULT_ENVIRONMENT, |state| state.environment)
    }

    pub fn select_key(&mut self, purpose: Purpose, folder: usize, selection: KeySelection) {
        self.is_can_selected &= purpose != Purpose::Authenticate;
        self.selections.insert(purpose, (folder, selection));
    }

    pub fn select_can(&mut self) {
        self.is_can_selected = true;
        self.selections.remove(&Purpose::Authenticate);
    }

    pub fn is_can_selected(&self) -> bool {
        self.is_can_selected
    }

    pub fn selected_key(&self, purpose: Purpose) -> Option<KeySelection> {
        self.selections
            .get(&purpose)
            .map(|&(_, selection)| selection)
    }

    pub fn set_verified(&mut self, folder: usize, pin: usize, uses: Option<u16>) {
        let fresh = || FolderState::new(DEFAULT_ENVIRONMENT);
        self.states
            .entry(folder)
            .or_insert_with(fresh)
            .verified
            .insert(pin, uses);
    }

    pub fn clear_verified(&mut self, pin: usize) {
        for state in self.states.values_mut() {
            state.verified.remove(&pin);
        }
    }

    pub fn is_verified(&self, pin: usize) -> bool {
        let mut uses = self
            .states
            .values()
            .filter_map(|state| state.verified.get(&pin));
        uses.any(|&uses| uses != Some(0))
    }

    /// Spends one use of a PIN's verification, if it has one.
    pub fn spend_use(&mut self, pin: usize) -> bool {
        match self
            .states
            .values_mut()
            .find_map(|state| state.verified.get_mut(&pin))
        {
            None | Some(Some(0)) => false,
            Some(None) => true,
            Some(Some(uses)) => {
                *uses -= 1;
                true
            }
        }
    }
}
