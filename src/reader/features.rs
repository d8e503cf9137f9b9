//! What a reader says about itself (PC/SC part 10).

use super::Transport;
use super::pad::Pad;
use super::pcsc::feature_request_code;

const VERIFY_PIN_DIRECT: u8 = 0x06;
const MODIFY_PIN_DIRECT: u8 = 0x07;
const GET_TLV_PROPERTIES: u8 = 0x12;
const MAX_APDU_DATA_SIZE: u8 = 0x0A;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Features {
    /// Whether the reader passes extended APDUs on, if it says.
    pub extended_apdus: Option<bool>,
    pub pad: Option<Pad>,
}

impl Features {
    /// Many readers know no part 10; they simply have no features.
    pub fn query(transport: &mut dyn Transport) -> Self {
        let features = transport
            .control(feature_request_code(), &[])
            .unwrap_or_default();
        let code = |tag| Some(u32::from_be_bytes(entry(&features, tag)?.try_into().ok()?));
        let properties = code(GET_TLV_PROPERTIES)
            .and_then(|code| transport.control(code, &[]).ok())
            .unwrap_or_default();
        let max_data = entry(&properties, MAX_APDU_DATA_SIZE)
            .and_then(|size| size.try_into().ok())
            .map(u32::from_le_bytes);
        Self {
            extended_apdus: max_data.map(|size| size > 256),
            pad: code(VERIFY_PIN_DIRECT).map(|verify| Pad {
                verify,
                modify: code(MODIFY_PIN_DIRECT),
            }),
        }
    }
}

/// Part 10 lists are not BER: each entry has one tag byte and one length byte.
fn entry(mut list: &[u8], wanted: u8) -> Option<&[u8]> {
    loop {
        let (&[tag, length], rest) = list.split_first_chunk()?;
        let (value, rest) = rest.split_at_checked(length.into())?;
        if tag == wanted {
            return Some(value);
        }
        list = rest;
    }
}
