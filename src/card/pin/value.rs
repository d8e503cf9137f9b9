//! A PIN's digits, in the form that the cards take.

use std::fmt;

use zeroize::Zeroizing;

use crate::card::{Error, Result};

/// What a format-2 block can hold.
pub(crate) const MAX_DIGITS: usize = 12;
const MIN_DIGITS: usize = 4;

/// A format-2 block (ISO 9564-1): `2`, the count, the digits, then `F`s.
/// Boxed, so that moving it leaves no copy behind; wiped on drop.
pub(crate) struct Pin(Box<Zeroizing<[u8; 8]>>);

impl Pin {
    pub fn new(digits: &[u8]) -> Result<Self> {
        if !digits.iter().all(u8::is_ascii_digit) {
            return Err(Error::PinNotDigits);
        }
        check_length(digits.len(), MIN_DIGITS, MAX_DIGITS)?;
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

    pub(super) fn check_length(&self, min: usize, max: usize) -> Result<()> {
        check_length(usize::from(self.block()[0] & 0x0F), min, max)
    }
}

fn check_length(length: usize, min: usize, max: usize) -> Result<()> {
    match (min..=max).contains(&length) {
        true => Ok(()),
        false => Err(Error::PinLength { min, max }),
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
        for digits in [
            "",
            "123",
            "1234567890123",
            "12345a",
            "123456\n",
            "１２３４５６",
        ] {
            assert!(Pin::new(digits.as_bytes()).is_err(), "{digits:?}");
        }
    }

    #[test]
    fn does_not_show_itself() {
        assert_eq!(format!("{:?}", Pin::new(b"123456").unwrap()), "Pin(..)");
    }
}
