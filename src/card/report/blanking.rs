//! Blanks what a CIA file may say of its card and holder, and keeps its structure.
//!
//! Only what is known to be impersonal is shown. The lengths of constructed
//! objects are not used, since published files get them wrong.

use crate::iso7816::tlv::{
    self, BIT_STRING, BOOLEAN, ENUMERATED, INTEGER, OCTET_STRING, OID, SEQUENCE, UTF8_STRING,
};

const SET: u32 = 0x31;
const AID: u32 = 0x4F;

/// What the specifications build labels such as `PrK.HP.QES.R2048` from.
const LABEL_WORDS: [&str; 24] = [
    "PrK", "PuK", "C", "PIN", "PUK", "MRPIN", "HP", "HCI", "CH", "SMC", "SO", "home", "QES", "AUT",
    "AUTN", "AUTO", "ENC", "ENCV", "KE", "SIG", "OSIG", "R2048", "R3072", "E256",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// EF.CIAInfo, whose octet string is the card's serial number.
    Info,
    /// A list of files, PINs, keys or certificates.
    Directory,
}

/// `file` in hexadecimal, with `XX` for each byte that is left out.
pub(super) fn blanked(file: &[u8], kind: Kind) -> String {
    let (mut text, mut bytes) = (String::new(), file.iter());
    while bytes.len() > 0 {
        let (shown, hidden) = next_piece(bytes.as_slice(), kind);
        text.extend(bytes.by_ref().take(shown).map(|byte| format!("{byte:02X}")));
        text.extend(bytes.by_ref().take(hidden).map(|_| "XX"));
    }
    text
}

/// How many bytes to show, and how many to hide after them. At least one in all.
fn next_piece(bytes: &[u8], kind: Kind) -> (usize, usize) {
    if let [0x00 | 0xFF, ..] = bytes {
        return (1, 0);
    }
    let Some((tag, length, rest)) = tlv::header(bytes) else {
        return (0, 1);
    };
    let (header, value) = (bytes.len() - rest.len(), rest.get(..length));
    match (tag, value) {
        (SEQUENCE | SET | 0xA0..=0xA8, _) => (header, 0),
        (_, Some(value)) if is_impersonal(tag, value, kind) => (header + length, 0),
        (0x01..=0x1E | AID | 0x80..=0x88, _) => (header, length.min(rest.len())),
        // No tag of the CIA: perhaps a letter of a name whose header is lost.
        _ => (0, 1),
    }
}

fn is_impersonal(tag: u32, value: &[u8], kind: Kind) -> bool {
    let longest = match (tag, kind) {
        (UTF8_STRING, _) => return is_standard_label(value),
        (OID | AID, _) => 16,
        // A mechanism's number. Elsewhere, a long integer is a certificate's serial number.
        (INTEGER, Kind::Info) => 5,
        // A path or a short identifier, but no hash of a key.
        (OCTET_STRING, Kind::Directory) | (BIT_STRING, _) => 4,
        (BOOLEAN | INTEGER | ENUMERATED, _) | (0x80..=0x88, Kind::Directory) => 2,
        _ => return false,
    };
    value.len() <= longest
}

fn is_standard_label(label: &[u8]) -> bool {
    let mut words = label.split(|&byte| byte == b'.');
    words.all(|word| LABEL_WORDS.iter().any(|it| it.as_bytes() == word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_structure_and_standard_labels_are_shown() {
        for (kind, file, expected) in [
            // The serial number, and an algorithm.
            (Kind::Info, "3007 020101 04021234", "3007 020101 0402XXXX"),
            (Kind::Info, "0205 0080000001", "0205 0080000001"),
            // PIN.CH, and C.Eva.
            (Kind::Directory, "0C06 50494E2E4348", "0C06 50494E2E4348"),
            (Kind::Directory, "0C05 432E457661", "0C05 XXXXXXXXXX"),
            // A subject name, a certificate's serial number and a path.
            (
                Kind::Directory,
                "310C 300A 0603550403 1303457661 0203112233 0402C000 0000",
                "310C 300A 0603550403 1303XXXXXX 0203XXXXXX 0402C000 0000",
            ),
            // A name that is cut off, and one that has lost its header.
            (Kind::Directory, "3020 0C10 457661", "3020 0C10 XXXXXX"),
            (Kind::Directory, "457661 040182", "XXXXXX 040182"),
        ] {
            let file = hex::decode(file.replace(' ', "")).unwrap();
            assert_eq!(blanked(&file, kind), expected.replace(' ', ""));
        }
    }

    #[test]
    fn every_byte_of_any_file_is_shown_or_blanked() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in 0..500 {
            let file: Vec<u8> = (0..length).map(|_| random.u8(..)).collect();
            assert_eq!(blanked(&file, Kind::Directory).len(), 2 * length);
        }
    }
}
