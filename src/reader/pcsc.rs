//! The reader traits on top of PC/SC.

use std::ffi::CString;
use std::sync::Mutex;
use std::time::Duration;

use pcsc::{Context, Disposition, Protocols, ReaderState, Scope, ShareMode, State};
use zeroize::{Zeroize, Zeroizing};

use super::{Connection, Error, Result, Service, Stay, Transport};
use crate::sync::lock;

#[derive(Default)]
pub(crate) struct Pcsc {
    monitor: Mutex<Monitor>,
}

/// The context for questions that never wait.
#[derive(Default)]
struct Monitor {
    context: Option<Context>,
    /// Counts lost contexts: a restarted service counts card events from zero.
    epoch: u32,
}

impl Monitor {
    /// Asks `question`, once more on a new context if the service has restarted.
    fn ask<T>(&mut self, question: impl Fn(&Context) -> Result<T>) -> Result<T> {
        if let Some(context) = &self.context {
            match question(context) {
                Err(Error::NoService | Error::Failed(_)) => {
                    self.context = None;
                    self.epoch = self.epoch.wrapping_add(1);
                }
                answer => return answer,
            }
        }
        question(self.context.insert(Context::establish(Scope::System)?))
    }
}

impl Service for Pcsc {
    fn readers(&self) -> Result<Vec<String>> {
        let names = lock(&self.monitor).ask(|context| Ok(context.list_readers_owned()?))?;
        Ok(names.iter().map(|name| decode_name(name)).collect())
    }

    fn stay(&self, reader: &str) -> Option<Stay> {
        let name = encode_name(reader).ok()?;
        let mut monitor = lock(&self.monitor);
        let events = monitor.ask(|context| {
            let mut states = [ReaderState::new(name.clone(), State::UNAWARE)];
            context.get_status_change(Duration::ZERO, &mut states)?;
            let [state] = states;
            let present = state.event_state().contains(State::PRESENT);
            Ok(present.then(|| state.event_count()))
        });
        Some(Stay(
            u64::from(monitor.epoch) << 32 | u64::from(events.ok()??),
        ))
    }

    fn connect(&self, reader: &str) -> Result<Box<dyn Connection>> {
        // A context serves one call at a time, so each card gets its own.
        let context = Context::establish(Scope::System)?;
        let card = context.connect(&encode_name(reader)?, ShareMode::Shared, Protocols::ANY)?;
        Ok(Box::new(SharedCard {
            card: Some(card),
            buffer: vec![0; pcsc::MAX_BUFFER_SIZE_EXTENDED],
        }))
    }
}

/// Reader names are bytes in no stated encoding. One character per byte keeps
/// them apart and lets them be handed back unchanged.
fn decode_name(name: &std::ffi::CStr) -> String {
    name.to_bytes().iter().copied().map(char::from).collect()
}

fn encode_name(name: &str) -> Result<CString> {
    let bytes: Option<Vec<u8>> = name.chars().map(|c| c.try_into().ok()).collect();
    bytes
        .and_then(|bytes| CString::new(bytes).ok())
        .ok_or(Error::Removed)
}

struct SharedCard {
    /// `None` only while dropping.
    card: Option<pcsc::Card>,
    buffer: Vec<u8>,
}

impl Connection for SharedCard {
    fn begin(&mut self) -> Result<Box<dyn Transport + '_>> {
        let card = self.card.as_mut().ok_or(Error::Removed)?;
        Ok(Box::new(HeldCard {
            transaction: card.transaction()?,
            buffer: &mut self.buffer,
        }))
    }

    fn reconnect(&mut self) -> Result<()> {
        let card = self.card.as_mut().ok_or(Error::Removed)?;
        Ok(card.reconnect(ShareMode::Shared, Protocols::ANY, Disposition::LeaveCard)?)
    }
}

impl Drop for SharedCard {
    fn drop(&mut self) {
        // Dropping a `pcsc::Card` would reset the card under every other program.
        // Disconnecting fails only if the handle is dead, and then so does that reset.
        if let Some(card) = self.card.take() {
            let _ = card.disconnect(Disposition::LeaveCard);
        }
    }
}

struct HeldCard<'a> {
    transaction: pcsc::Transaction<'a>,
    buffer: &'a mut [u8],
}

impl Transport for HeldCard<'_> {
    fn transmit(&mut self, command: &[u8]) -> Result<Zeroizing<Vec<u8>>> {
        let response = Zeroizing::new(self.transaction.transmit(command, self.buffer)?.to_vec());
        self.buffer
            .iter_mut()
            .take(response.len())
            .for_each(Zeroize::zeroize);
        Ok(response)
    }

    fn control(&mut self, code: u32, input: &[u8]) -> Result<Vec<u8>> {
        let mut output = [0; pcsc::MAX_BUFFER_SIZE];
        #[allow(
            clippy::useless_conversion,
            reason = "DWORD's width differs by platform"
        )]
        Ok(self
            .transaction
            .control(code.into(), input, &mut output)?
            .to_vec())
    }

    fn atr(&mut self) -> Result<Vec<u8>> {
        Ok(self.transaction.status2_owned()?.atr().to_vec())
    }

    fn reset(&mut self) -> Result<()> {
        Ok(self
            .transaction
            .reconnect(ShareMode::Shared, Protocols::ANY, Disposition::ResetCard)?)
    }
}

/// The control code of GET_FEATURE_REQUEST, which differs by platform.
#[allow(clippy::unnecessary_cast, reason = "DWORD's width differs by platform")]
pub(super) fn feature_request_code() -> u32 {
    pcsc::ctl_code(3400) as u32
}

impl From<pcsc::Error> for Error {
    fn from(error: pcsc::Error) -> Self {
        use pcsc::Error::*;
        match error {
            NoService | ServiceStopped | InvalidHandle => Self::NoService,
            SecurityViolation => Self::Denied,
            RemovedCard | NoSmartcard | UnknownReader | ReaderUnavailable | NoReadersAvailable => {
                Self::Removed
            }
            // pcscd's word for a handle whose reader was unplugged. If the reader is back with
            // its card, the event counter is as it was, and nothing else tells.
            InvalidValue => Self::Removed,
            ResetCard => Self::Reset,
            SharingViolation => Self::Busy,
            UnresponsiveCard | UnpoweredCard | UnsupportedCard => Self::Mute,
            other => Self::Failed(other.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The simulator cannot take a reader off the list of a running pcscd.
    #[test]
    fn a_handle_that_pcscd_has_forgotten_means_removal() {
        assert_eq!(Error::from(pcsc::Error::InvalidValue), Error::Removed);
    }
}
