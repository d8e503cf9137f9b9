//! A card, and the transactions in which it is ours alone.

use super::channel::{Buffers, Channel, Line};
use super::{Error, Identity, Result};
use crate::iso7816::{Command, Response, Status};
use crate::log::log;
use crate::reader::{self, Connection, Features};

/// How often a transaction starts over because others keep resetting the card.
const RESTARTS: usize = 4;

pub(crate) struct Card {
    connection: Box<dyn Connection>,
    line: Line,
    identity: Identity,
    /// Something happened after which this may be another card.
    in_doubt: bool,
}

impl Card {
    /// Identifies the card behind `connection`.
    pub fn open(mut connection: Box<dyn Connection>) -> Result<Self> {
        let mut line = Line {
            buffers: Buffers::SHORT,
            features: Features::default(),
            extended_failed: false,
        };
        let identity = exclusively(&mut *connection, &mut line, |channel, _| {
            channel.line.features = Features::query(channel.transport);
            Identity::read(channel)
        })?;
        log!("found {identity}");
        Ok(Self {
            connection,
            line,
            identity,
            in_doubt: false,
        })
    }

    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    pub fn has_pad(&self) -> bool {
        self.line.features.pad.is_some()
    }

    /// Runs `body` with other programs shut out.
    ///
    /// `body` runs again only if a reset kept its first command from reaching
    /// the card, so no command is ever sent twice.
    pub fn transaction<T>(
        &mut self,
        mut body: impl FnMut(&mut Transaction<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        let (identity, in_doubt) = (&self.identity, &mut self.in_doubt);
        let result = exclusively(
            &mut *self.connection,
            &mut self.line,
            |channel, was_reset| {
                let mut transaction = Transaction {
                    channel,
                    identity,
                    folder: None,
                    identity_confirmed: false,
                    must_leave_folder: false,
                };
                *in_doubt |= was_reset;
                if *in_doubt {
                    transaction.confirm_identity()?;
                    *in_doubt = false;
                }
                body(&mut transaction)
            },
        );
        self.in_doubt |= matches!(result, Err(Error::Reader(_) | Error::Swapped));
        result
    }
}

/// Tells `body` whether the card was reset since we last held it.
fn exclusively<T>(
    connection: &mut dyn Connection,
    line: &mut Line,
    mut body: impl FnMut(&mut Channel<'_>, bool) -> Result<T>,
) -> Result<T> {
    const RESET: Error = Error::Reader(reader::Error::Reset);
    for restart in 0..=RESTARTS {
        if restart > 0 {
            log!("{RESET}; reconnecting");
            connection.reconnect()?;
        }
        let mut transport = match connection.begin() {
            Err(reader::Error::Reset) => continue,
            transport => transport?,
        };
        let mut channel = Channel {
            transport: &mut *transport,
            line,
            used: false,
        };
        match body(&mut channel, restart > 0) {
            Err(Error::Reader(reader::Error::Reset)) if !channel.used => {}
            result => return result,
        }
    }
    Err(RESET)
}

/// Starts by assuming nothing about the card's state. The sibling modules add
/// the commands for files, PINs and keys.
pub(crate) struct Transaction<'a, 'b> {
    pub(super) channel: &'a mut Channel<'b>,
    pub(super) identity: &'a Identity,
    /// The folder that this transaction selected last. Some cards forget a PIN
    /// when its folder is selected again, so that is avoided.
    pub(super) folder: Option<&'static [u8]>,
    pub(super) identity_confirmed: bool,
    /// PIN.QES may be verified in the current folder.
    pub(super) must_leave_folder: bool,
}

impl Transaction<'_, '_> {
    pub(super) fn send(&mut self, command: &Command) -> Result<Response> {
        self.channel.send(command)
    }

    /// Sends a command that has to succeed.
    pub(super) fn run(&mut self, name: &'static str, command: &Command) -> Result<Response> {
        let response = self.send(command)?;
        match response.status {
            Status::OK => Ok(response),
            status => Err(Error::refused(name, status)),
        }
    }

    /// Selects the folder `aid`, and tells whether the card has it.
    pub(super) fn try_select(&mut self, aid: &'static [u8]) -> Result<bool> {
        if self.folder == Some(aid) {
            return Ok(true);
        }
        self.folder = None;
        let found = self.channel.select_folder(aid)?;
        self.folder = found.then_some(aid);
        Ok(found)
    }

    pub(super) fn select(&mut self, aid: &'static [u8]) -> Result<()> {
        match self.try_select(aid)? {
            true => Ok(()),
            false => Err(Error::refused("SELECT", Status::FILE_NOT_FOUND)),
        }
    }

    pub(super) fn reset(&mut self) -> Result<()> {
        self.folder = None;
        self.channel.reset()
    }

    /// Makes sure, once per transaction, that this is still the card we know.
    pub(super) fn confirm_identity(&mut self) -> Result<()> {
        if self.identity_confirmed {
            return Ok(());
        }
        let root = self.identity.profile.root;
        if let Some(root) = root
            && !self.try_select(root)?
        {
            return Err(Error::Swapped);
        }
        let iccsn = match self.channel.read_iccsn() {
            // Only if the MF is not current: answering each reset with another
            // would have two programs reset the card under each other for ever.
            Err(Error::Malformed(_)) if root.is_none() => {
                self.reset().and_then(|()| self.channel.read_iccsn())?
            }
            iccsn => iccsn?,
        };
        if iccsn != self.identity.iccsn {
            return Err(Error::Swapped);
        }
        self.identity_confirmed = true;
        Ok(())
    }

    /// Makes the card forget the PINs of the current folder.
    pub(super) fn leave_folder(&mut self) -> Result<()> {
        self.folder = None;
        self.select(self.identity.profile.neutral_folder())
            .or_else(|_| self.reset())
    }
}

/// However a transaction ends, by an error or a panic too, the next program
/// must not find PIN.QES verified.
impl Drop for Transaction<'_, '_> {
    fn drop(&mut self) {
        if self.must_leave_folder
            && let Err(error) = self.leave_folder()
        {
            log!("could not leave the folder: {error}");
        }
    }
}
