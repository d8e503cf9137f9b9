//! Why a call fails. `ffi` turns each cause into its return code.

use crate::card;
use crate::crypto::WrongLength;

pub(crate) type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Error {
    #[error(transparent)]
    Card(#[from] card::Error),
    #[error("the PIN was not sent: {0}")]
    MalformedPin(card::Error),
    #[error("the same malformed PIN was given again")]
    MalformedPinRepeated,

    #[error("bad argument: {0}")]
    Argument(&'static str),
    #[error("the buffer is too small")]
    BufferTooSmall,
    #[error("the module is not initialised")]
    NotInitialized,
    #[error("the module is initialised already")]
    AlreadyInitialized,
    #[error("the module can lock only with the system's own locks")]
    CannotLock,
    #[error("health cards cannot do this")]
    Unsupported,
    #[error("nothing runs in parallel")]
    NotParallel,
    #[error("the card's generator takes no seed")]
    SeedUnsupported,

    #[error("there is no such slot")]
    UnknownSlot,
    #[error("no token has come or gone")]
    NoEvent,
    #[error("the slot holds no token")]
    NoToken,
    #[error("there is no such session, or its card is gone")]
    UnknownSession,
    #[error("a session needs CKF_SERIAL_SESSION")]
    ParallelSession,

    #[error("the session is read-only")]
    ReadOnlySession,
    #[error("the security officer cannot log in while there is a read-only session")]
    ReadOnlySessionExists,
    #[error("the security officer is logged in, so a session must be writable")]
    OfficerLoggedIn,

    #[error("another user is logged in")]
    AnotherLoggedIn,
    #[error("there is no such user type")]
    UnknownUser,
    #[error("the user is logged in already")]
    AlreadyLoggedIn,
    #[error("this needs a login, or another one")]
    NotLoggedIn,
    #[error("a qualified signature needs a new PIN entry")]
    SignatureUnpaid,

    #[error("there is no such object")]
    UnknownObject,
    #[error("another program has changed the object; read it again")]
    StaleObject,
    #[error("there is no such key")]
    UnknownKey,
    #[error("the object has no such attribute")]
    UnknownAttribute,
    #[error("the card does not give this value out")]
    SensitiveAttribute,
    #[error("only CKA_VALUE can be changed")]
    ReadOnlyAttribute,
    #[error("{0}")]
    Prohibited(&'static str),
    #[error("the template lacks {0}")]
    Incomplete(&'static str),
    #[error("{0}")]
    Inconsistent(&'static str),
    #[error("{0}")]
    Value(&'static str),
    #[error("the card generates keys of one size only")]
    KeySize,

    #[error("the token or key has no such mechanism")]
    UnknownMechanism,
    #[error("{0}")]
    MechanismParameter(&'static str),
    #[error("the mechanism is for another type of key")]
    KeyType,
    #[error("the key is not for this purpose")]
    KeyPurpose,
    #[error("another operation is under way")]
    OperationActive,
    #[error("no such operation is under way")]
    NoOperation,
    #[error("the input's length does not fit the mechanism or the key")]
    DataLength,
    #[error("the cryptogram's length does not fit the key")]
    CryptogramLength,
    #[error("the signature's length does not fit the key")]
    SignatureLength,
    #[error("the signature does not verify")]
    SignatureInvalid,
}

impl From<WrongLength> for Error {
    fn from(_: WrongLength) -> Self {
        Self::DataLength
    }
}
