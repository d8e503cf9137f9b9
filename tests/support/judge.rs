//! OpenSSL's side of each scheme. The module links no OpenSSL, so the two check each other.

use openssl::bn::{BigNum, BigNumContext};
use openssl::derive::Deriver;
use openssl::ec::{EcKey, PointConversionForm};
use openssl::ecdsa::EcdsaSig;
use openssl::hash::{MessageDigest, hash};
use openssl::md::Md;
use openssl::pkey::{PKey, Public};
use openssl::pkey_ctx::PkeyCtx;
use openssl::rsa::Padding;
use openssl::sha::sha256;
use openssl::sign::{RsaPssSaltlen, Signer, Verifier};
use openssl::symm::{self, Cipher};

use super::apdu::hex;

/// The DER of brainpoolP256r1's object identifier.
pub const BRAINPOOL_P256R1: &str = "06 09 2B2403030208010107";

pub fn digest(algorithm: MessageDigest, message: &[u8]) -> Vec<u8> {
    hash(algorithm, message).unwrap().to_vec()
}

/// The input of CKM_RSA_PKCS for a SHA-2 signature.
pub fn digest_info(algorithm: MessageDigest, message: &[u8]) -> Vec<u8> {
    let arc = [32, 48, 64, 28]
        .iter()
        .position(|&size| size == algorithm.size())
        .unwrap()
        + 1;
    let identifier = hex(&format!("300D 0609 6086480165030402 {arc:02X} 0500"));
    tlv(
        &[0x30],
        &[identifier, tlv(&[0x04], &digest(algorithm, message))].concat(),
    )
}

pub fn pkcs1(key: &PKey<Public>, hash: MessageDigest, message: &[u8], signature: &[u8]) -> bool {
    Verifier::new(hash, key)
        .unwrap()
        .verify_oneshot(signature, message)
        .unwrap_or(false)
}

/// PSS with SHA-256 and a salt of exactly 32 bytes.
pub fn pss(key: &PKey<Public>, message: &[u8], signature: &[u8]) -> bool {
    let mut verifier = Verifier::new(MessageDigest::sha256(), key).unwrap();
    verifier.set_rsa_padding(Padding::PKCS1_PSS).unwrap();
    verifier.set_rsa_mgf1_md(MessageDigest::sha256()).unwrap();
    verifier
        .set_rsa_pss_saltlen(RsaPssSaltlen::custom(32))
        .unwrap();
    verifier.verify_oneshot(signature, message).unwrap_or(false)
}

/// ECDSA over a hash of any length, with r and s side by side.
pub fn ecdsa(key: &PKey<Public>, hash: &[u8], signature: &[u8]) -> bool {
    let width = key.bits().div_ceil(8) as usize;
    assert_eq!(signature.len(), 2 * width);
    let [r, s] = [&signature[..width], &signature[width..]].map(|n| BigNum::from_slice(n).unwrap());
    EcdsaSig::from_private_components(r, s)
        .unwrap()
        .verify(hash, &key.ec_key().unwrap())
        .unwrap()
}

/// ISO 9796-2 scheme 2 with SHA-256, which must recover as much of the message as fits.
/// OpenSSL lacks the scheme, so it supplies the RSA and the hash.
pub fn ds2(key: &PKey<Public>, message: &[u8], signature: &[u8]) -> bool {
    const HASH: usize = 32;
    const SALT: usize = 32;
    let rsa = key.rsa().unwrap();
    let mut block = vec![0; key.size()];
    rsa.public_decrypt(signature, &mut block, Padding::NONE)
        .unwrap();
    // The signer returns the smaller of s and n - s.
    if block.last() != Some(&0xBC) {
        let complement = rsa.n() - &BigNum::from_slice(&block).unwrap();
        block = complement.to_vec_padded(key.size() as i32).unwrap();
    }
    let Some((0xBC, block)) = block.split_last() else {
        return false;
    };
    let (masked, witness) = block.split_at(block.len() - HASH);
    let mask = (0u32..).flat_map(|counter| sha256(&[witness, &counter.to_be_bytes()].concat()));
    let mut data: Vec<u8> = masked
        .iter()
        .zip(mask)
        .map(|(byte, mask)| byte ^ mask)
        .collect();
    data[0] &= 0x7F;

    let (padded, salt) = data.split_at(data.len() - SALT);
    let (m1, m2) = message.split_at(message.len().min(padded.len() - 1));
    let bits = (8 * m1.len() as u64).to_be_bytes();
    padded == [&vec![0; padded.len() - m1.len() - 1][..], &[1], m1].concat()
        && witness == sha256(&[&bits, m1, &sha256(m2), salt].concat())
}

/// RSA encryption with PKCS#1 v1.5 padding, or with OAEP and SHA-256.
pub fn rsa_encrypt(key: &PKey<Public>, padding: Padding, plaintext: &[u8]) -> Vec<u8> {
    let mut context = PkeyCtx::new(key).unwrap();
    context.encrypt_init().unwrap();
    context.set_rsa_padding(padding).unwrap();
    if padding == Padding::PKCS1_OAEP {
        context.set_rsa_oaep_md(Md::sha256()).unwrap();
        context.set_rsa_mgf1_md(Md::sha256()).unwrap();
    }
    let mut cryptogram = Vec::new();
    context.encrypt_to_vec(plaintext, &mut cryptogram).unwrap();
    cryptogram
}

/// The `A6` object of gemSpec_COS for a brainpoolP256r1 key.
pub fn ecies_encrypt(key: &PKey<Public>, plaintext: &[u8]) -> Vec<u8> {
    let ephemeral = EcKey::generate(key.ec_key().unwrap().group()).unwrap();
    let ephemeral = PKey::from_ec_key(ephemeral).unwrap();
    let mut deriver = Deriver::new(&ephemeral).unwrap();
    deriver.set_peer(key).unwrap();
    let secret = deriver.derive_to_vec().unwrap();
    let [cipher_key, mac_key] = [1, 2].map(|n| sha256(&[&secret[..], &[0, 0, 0, n]].concat()));

    let aes = Cipher::aes_256_cbc();
    let encrypt = |iv: &[u8], blocks: &[u8]| {
        symm::encrypt(aes, &cipher_key, Some(iv), blocks).unwrap()[..blocks.len()].to_vec()
    };
    let ciphertext = encrypt(&encrypt(&[0; 16], &[0; 16]), &pad(plaintext));
    let mac_key = PKey::cmac(&aes, &mac_key).unwrap();
    let mut signer = Signer::new_without_digest(&mac_key).unwrap();
    signer.update(&pad(&ciphertext)).unwrap();
    let mac = signer.sign_to_vec().unwrap();

    let fields = [
        hex(BRAINPOOL_P256R1),
        tlv(&[0x7F, 0x49], &tlv(&[0x86], &ec_point(&ephemeral))),
        tlv(&[0x86], &[&[0x02], &ciphertext[..]].concat()),
        tlv(&[0x8E], &mac[..8]),
    ];
    tlv(&[0xA6], &fields.concat())
}

/// The uncompressed public point.
pub fn ec_point<T: openssl::pkey::HasPublic>(key: &PKey<T>) -> Vec<u8> {
    let (key, mut context) = (key.ec_key().unwrap(), BigNumContext::new().unwrap());
    key.public_key()
        .to_bytes(key.group(), PointConversionForm::UNCOMPRESSED, &mut context)
        .unwrap()
}

fn pad(data: &[u8]) -> Vec<u8> {
    let mut padded = [data, &[0x80]].concat();
    padded.resize(padded.len().next_multiple_of(16), 0);
    padded
}

pub fn tlv(tag: &[u8], value: &[u8]) -> Vec<u8> {
    let length = match u16::try_from(value.len()).unwrap().to_be_bytes() {
        [0, low @ ..0x80] => vec![low],
        [0, low] => vec![0x81, low],
        [high, low] => vec![0x82, high, low],
    };
    [tag, &length, value].concat()
}
