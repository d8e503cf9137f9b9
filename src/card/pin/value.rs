//! A PIN's digits, in the form that the cards take.

use std::fmt;
use std::ops::RangeInclusive;

use zeroize::Zeroizing;

use crate::card::{Error, Result};

/// What a format-2 block can hold.
pub(crate) const MAX_DIGITS: usize = 12;

/// Where a PIN or PUK comes from.
#[derive(Clone, Debug)]
pub(crate) enum Entry {
    Typed(Pin),
    /// The reader asks for it when it is needed.
    Pad,
}

impl Entry {
    pub fn is_pad(&self) -> bool {
        matches!(self, Self::Pad)
    }

    pub(super) fn check_length(&self, digits: RangeInclusive<usize>) -> Result<()> {
        match self {
            Self::Typed(pin) if !digits.contains(&usize::from(pin.block()[0] & 0x0F)) => {
                let (min, max) = digits.into_inner();
                Err(Error::PinLength { min, max })
            }
            _ => Ok(()),
        }
    }
}

/// A format-2 block (ISO 9564-1): `2`, the count, the digits, then `F`s.
/// Boxed, so that moving it leaves no copy behind; wiped on drop.
pub(crate) struct Pin(Box<Zeroizing<[u8; 8]>>);

impl Pin {
    pub fn new(digits: &[u8]) -> Result<Self> {
        if !digits.iter().all(u8::is_ascii_digit) {
            return Err(Error::PinNotDigits);
        }
        if digits.len() > MAX_DIGITS {
            return Err(Error::PinTooLong);
        }
        let mut nibbles = [2, digits.len() as u8]
            .into_iter()
            .chain(digits.iter().map(|digit| digit - b'0'));
        let mut next = || nibbles.next().unwrap_or(0x0F);
        let mut pin = Self(Box::default());
        pin.0.fill_with(|| next() << 4 | next());
        Ok(pin)
    }

    pub(super) fn block(&self) -> &[u8; 8] {
        &self.0
    }
}

impl Clone for Pin {
    fn clone(&self) -> Self {
        let mut copy = Self(Box::default());
        copy.0.copy_from_slice(self.block());
        copy
    }
}

impl fmt::Debug for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Pin(..)")
    }
}

#[cfg(test)]
mod tests {
    use hex_literal::hex;

    use super::*;

    #[test]
    fn makes_format_2_blocks() {
        assert_eq!(
            Pin::new(b"12345").unwrap().block(),
            &hex!("2512345FFFFFFFFF")
        );
        assert_eq!(
            Pin::new(b"123456789012").unwrap().block(),
            &hex!("2C123456789012FF")
        );
    }

    #[test]
    fn refuses_what_no_block_holds() {
        for digits in ["1234567890123", "12345a", "123456\n", "１２３４５６"] {
            assert!(Pin::new(digits.as_bytes()).is_err(), "{digits:?}");
        }
    }

    #[test]
    fn does_not_show_itself() {
        assert_eq!(format!("{:?}", Pin::new(b"123456").unwrap()), "Pin(..)");
    }
}
