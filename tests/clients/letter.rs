//! The other party to a card holder's mail, played by OpenSSL without the module.

use std::fs;

use openssl::base64::encode_block;
use openssl::x509::X509;

use crate::desk::Desk;
use crate::recipe::{home, recipe, shell};

pub const LETTER: &str = "The findings are unremarkable.";

#[derive(Clone, Copy)]
pub enum Padding {
    Oaep,
    Pkcs1,
}

/// Writes `letter.txt`, as a MIME entity.
pub fn write() {
    let entity = format!("Content-Type: text/plain\r\n\r\n{LETTER}\r\n");
    fs::write(home("letter.txt"), entity).unwrap();
}

/// Encrypts the letter for `ENC.R2048`, into `encrypted.eml` and, as DER, `encrypted.p7m`.
pub fn encrypt(desk: &Desk, padding: Padding) {
    write();
    desk.export("ENC.R2048");
    let script = recipe("openssl-encrypt");
    match padding {
        Padding::Oaep => script.succeeds(),
        Padding::Pkcs1 => script
            .replace("oaep -keyopt rsa_oaep_md:sha256", "pkcs1")
            .succeeds(),
    };
    shell("openssl cms -cmsout -in encrypted.eml -outform DER -out encrypted.p7m").succeeds();
}

#[track_caller]
pub fn assert_is_in(file: &str) {
    let text = fs::read_to_string(home(file)).unwrap();
    assert!(text.contains(LETTER), "{text}");
}

/// Verifies the signed letter in an `.eml` or `.p7m` file up to the test CA.
pub fn signer(file: &str) -> X509 {
    let form = if file.ends_with(".eml") {
        "SMIME"
    } else {
        "DER"
    };
    let verify = "openssl cms -verify -CAfile ca.pem -signer signer.pem -out verified.txt";
    shell(&format!("{verify} -inform {form} -in {file}")).succeeds();
    let content = fs::read_to_string(home("verified.txt")).unwrap();
    // Thunderbird encodes what it signs, and base64 does so three bytes at a time.
    let encoded = encode_block(&LETTER.as_bytes()[..LETTER.len() / 3 * 3]);
    assert!(
        content.contains(LETTER) || content.contains(&encoded),
        "{content}"
    );
    X509::from_pem(&fs::read(home("signer.pem")).unwrap()).unwrap()
}
