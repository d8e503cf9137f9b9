//! Cards that are read over NFC, and what an eavesdropper sees of them.

use healthcard_sim::Card;
use healthcard_sim::rig::Event;

use super::apdu::to_hex;
use super::{Bed, NEW_PIN, PIN_AUTO, PIN_CH, PIN_QES, PUK, Scheme, WRONG_PIN, write_settings};

/// The card access number of the built-in cards and the images.
pub const CAN: &str = "123123";
pub const CAN_SETTING: &str = r#"can = ["123123"]"#;

pub fn contactless(mut card: Card) -> Card {
    card.switches.contactless = true;
    card
}

impl Bed {
    /// One reader with this card on it, whose CAN is in the settings.
    pub fn contactless(card: Card) -> Self {
        write_settings(CAN_SETTING);
        Self::with_card(contactless(card))
    }

    /// The first reader's log, in hex digits.
    pub fn wire(&self) -> String {
        let log = self.reader().log();
        let lines: Vec<_> = log.iter().map(Event::to_string).collect();
        lines.join("\n")
    }

    /// No PIN command was sent without secure messaging, and no secret could be read.
    #[track_caller]
    pub fn assert_nothing_in_the_clear(&self) {
        for instruction in [0x20, 0x24, 0x2C] {
            let plain = self.sent(&[0x00, instruction]);
            assert!(plain.is_empty(), "{plain:02X?}");
        }
        let blocks = [PIN_CH, PIN_QES, PIN_AUTO, NEW_PIN, WRONG_PIN, PUK]
            .map(|pin| format!("2{}{pin:F<14}", pin.len()));
        let wire = self.wire();
        for secret in blocks.into_iter().chain([to_hex(Scheme::PLAINTEXT)]) {
            assert!(!wire.contains(&secret), "{secret} was on the wire");
        }
    }
}
