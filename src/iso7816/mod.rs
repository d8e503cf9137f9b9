//! ISO/IEC 7816: commands, status words and BER-TLV. Knows no card and no reader.

mod apdu;
mod fcp;
mod status;
pub(crate) mod tlv;

pub(crate) use apdu::{Command, Le, Response, ins};
pub(crate) use fcp::Fcp;
pub(crate) use status::Status;
