//! What can go wrong with a card. No variant holds a secret.

use crate::iso7816::Status;
use crate::reader;

pub(crate) type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Error {
    #[error(transparent)]
    Reader(#[from] reader::Error),
    #[error("this is not a health card that the module knows")]
    Foreign,
    #[error("another card is in the reader now")]
    Swapped,
    #[error("the card answered {command} with {status}")]
    Refused {
        command: &'static str,
        status: Status,
    },
    #[error("the card's {0} is malformed")]
    Malformed(&'static str),
    #[error("the reader supports short APDUs only, and this operation needs extended APDUs")]
    ShortApdusOnly,
    #[error("the command has {size} bytes, but the card takes {limit} at most")]
    CommandTooLong { size: usize, limit: usize },

    #[error("the card wants its PIN first")]
    PinRequired,
    #[error("wrong PIN; tries left: {tries_left}")]
    WrongPin { tries_left: u8 },
    #[error("the card has refused this value before, so it was not sent again")]
    AlreadyRefused,
    #[error("the PIN is blocked")]
    PinBlocked,
    #[error("the PIN is still a transport PIN and must be changed first")]
    TransportPin,
    #[error("the PIN has not been set yet")]
    EmptyPin,
    #[error("a PIN consists of digits only")]
    PinNotDigits,
    #[error("the PIN must have {min} to {max} digits")]
    PinLength { min: usize, max: usize },

    #[error("the key does not support this algorithm")]
    UnsupportedAlgorithm,
    #[error("the key signs only SHA-1 and SHA-256 DigestInfos")]
    UnsupportedDigest,
    #[error("the input's length does not fit the key")]
    InputLength,
    #[error("the cryptogram is damaged or was not made for this key")]
    BadCryptogram,
    #[error("the card's signature does not match its certificate, so it was withheld")]
    BadSignature,
}

impl Error {
    pub(super) fn refused(command: &'static str, status: Status) -> Self {
        match status {
            Status::ACCESS_DENIED => Self::PinRequired,
            _ => Self::Refused { command, status },
        }
    }

    /// Whether the card that we knew is out of reach for good.
    pub(crate) fn is_card_gone(&self) -> bool {
        matches!(
            self,
            Self::Swapped | Self::Reader(reader::Error::Removed | reader::Error::NoService)
        )
    }
}
