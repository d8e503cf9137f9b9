//! Another program that shares the card.

use pcsc::{Context, Disposition, Protocols, Scope, ShareMode};

use super::apdu::hex;

/// A PC/SC connection beside the module's. Dropping it leaves the card as it is.
pub struct Rival(Option<pcsc::Card>);

impl Rival {
    pub fn connect(reader: usize) -> Self {
        Self::connect_as(reader, ShareMode::Shared).unwrap()
    }

    pub fn connect_as(reader: usize, mode: ShareMode) -> Result<Self, pcsc::Error> {
        let context = Context::establish(Scope::System)?;
        let name = &context.list_readers_owned()?[reader];
        Ok(Self(Some(context.connect(name, mode, Protocols::ANY)?)))
    }

    /// Sends a command in hex, and returns the status word.
    pub fn send(&self, command: &str) -> u16 {
        let mut buffer = vec![0; pcsc::MAX_BUFFER_SIZE_EXTENDED];
        let response = self
            .0
            .as_ref()
            .unwrap()
            .transmit(&hex(command), &mut buffer)
            .unwrap();
        u16::from_be_bytes(*response.last_chunk().unwrap())
    }

    pub fn reset(mut self) {
        assert!(
            self.0
                .take()
                .unwrap()
                .disconnect(Disposition::ResetCard)
                .is_ok()
        );
    }
}

impl Drop for Rival {
    fn drop(&mut self) {
        if let Some(card) = self.0.take() {
            let _ = card.disconnect(Disposition::LeaveCard);
        }
    }
}
