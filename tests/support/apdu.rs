//! Card commands that tests look for or send.

pub const VERIFY: &[u8] = &[0x00, 0x20];
pub const CHANGE_PIN: &[u8] = &[0x00, 0x24];
pub const UNBLOCK: &[u8] = &[0x00, 0x2C];
pub const MSE_SET: &[u8] = &[0x00, 0x22, 0x41];
pub const SIGN: &[u8] = &[0x00, 0x2A, 0x9E];
pub const DECIPHER: &[u8] = &[0x00, 0x2A, 0x80, 0x86];
/// The last step of PACE.
pub const PACE_TOKEN: &[u8] = &[0x00, 0x86];
pub const SECURED_VERIFY: &[u8] = &[0x0C, 0x20];
pub const SECURED_SIGN: &[u8] = &[0x0C, 0x2A, 0x9E];

pub const SELECT_MF: &str = "00 A4 04 0C";
pub const SELECT_ESIGN: &str = "00 A4 04 0C 0A A000000167455349474E";
pub const SELECT_QES: &str = "00 A4 04 0C 06 D27600006601";
pub const VERIFY_PIN_CH: &str = "00 20 00 01 08 26123456FFFFFFFF";
pub const VERIFY_PIN_QES: &str = "00 20 00 81 08 26654321FFFFFFFF";

/// The bytes of hex digits, which may have spaces between them.
pub fn hex(digits: &str) -> Vec<u8> {
    let digits = digits.replace(' ', "");
    let byte = |at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
    (0..digits.len()).step_by(2).map(byte).collect()
}

pub fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}
