//! Decodes a text file as editors save it.

/// UTF-8 or UTF-16, with or without a byte order mark, and any line ending.
/// Other code pages can differ only in comments, so nothing is lost with them.
pub(super) fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    let text = match bytes {
        [0xFF, 0xFE, ..] | [1..=0xFF, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0xFF, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    // A file that was pasted together has marks in its middle, and text
    // from a web page has spaces that only look like any other. TextEdit
    // and Word curl the quotes as they are typed.
    text.replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace(['\u{FEFF}', '\u{200B}'], "")
        .replace('\u{A0}', " ")
        .replace(['„', '“', '”'], "\"")
}
