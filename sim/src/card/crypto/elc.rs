//! Elliptic curves: ECDSA, and the ECIES variant of gemSpec_COS.

use openssl::asn1::Asn1Object;
use openssl::bn::{BigNum, BigNumContext};
use openssl::derive::Deriver;
use openssl::ec::{EcGroup, EcKey, EcPoint, PointConversionForm};
use openssl::ecdsa::EcdsaSig;
use openssl::error::ErrorStack;
use openssl::nid::Nid;
use openssl::pkey::{PKey, Private};
use openssl::sha::sha256;
use openssl::symm::Mode;

use super::aes::{self, BLOCK_SIZE, ZERO_BLOCK};
use crate::card::apdu::{Status, ensure};
use crate::card::tlv;

/// Completes a key from its private scalar.
pub fn from_scalar(curve: Nid, scalar: &[u8]) -> Result<PKey<Private>, ErrorStack> {
    let group = EcGroup::from_curve_name(curve)?;
    let scalar = BigNum::from_slice(scalar)?;
    let mut point = EcPoint::new(&group)?;
    point.mul_generator2(&group, &scalar, &mut *BigNumContext::new()?)?;
    EcKey::from_private_components(&group, &scalar, &point)?.try_into()
}

pub(super) fn public_point(key: &EcKey<Private>) -> Result<Vec<u8>, ErrorStack> {
    let mut context = BigNumContext::new()?;
    key.public_key()
        .to_bytes(key.group(), PointConversionForm::UNCOMPRESSED, &mut context)
}

/// Returns r and s, each as wide as the group order.
pub(super) fn sign(key: &EcKey<Private>, hash: &[u8]) -> Result<Vec<u8>, Status> {
    let width = key.group().order_bits().div_ceil(8);
    ensure(hash.len() == width as usize, Status::WRONG_DATA)?;
    let signature = EcdsaSig::sign(hash, key)?;
    let (r, s) = (signature.r(), signature.s());
    Ok([
        r.to_vec_padded(width as i32)?,
        s.to_vec_padded(width as i32)?,
    ]
    .concat())
}

/// Opens `A6{ 06{curve} 7F49{86{ephemeral point}} 86{02 || ciphertext} 8E{MAC} }`.
pub(super) fn decipher(key: &PKey<Private>, cryptogram: &[u8]) -> Result<Vec<u8>, Status> {
    let [curve, point, ciphertext, mac] = parse(cryptogram).ok_or(Status::WRONG_DATA)?;
    let secret = agree(key, curve, point)?;
    let derive = |counter: u32| sha256(&[&secret[..], &counter.to_be_bytes()].concat());
    let (encryption_key, mac_key) = (derive(1), derive(2));

    ensure(
        mac == aes::cmac(&mac_key, &aes::pad(ciphertext))?,
        Status::WRONG_DATA,
    )?;
    let iv = aes::encrypt_block(&encryption_key, &ZERO_BLOCK)?;
    let blocks = aes::cbc(Mode::Decrypt, &encryption_key, &iv, ciphertext)?;
    aes::unpad(blocks).ok_or(Status::WRONG_DATA)
}

fn parse(cryptogram: &[u8]) -> Option<[&[u8]; 4]> {
    let [content] = tlv::exactly([0xA6], cryptogram)?;
    let [curve, public_key, ciphertext, mac] = tlv::exactly([0x06, 0x7F49, 0x86, 0x8E], content)?;
    let [point] = tlv::exactly([0x86], public_key)?;
    let ciphertext = ciphertext.strip_prefix(&[0x02])?;
    let is_uncompressed = point.starts_with(&[0x04]);
    (is_uncompressed && ciphertext.len() % BLOCK_SIZE == 0)
        .then_some([curve, point, ciphertext, mac])
}

/// The x coordinate of the Diffie-Hellman point. OpenSSL refuses a point off the curve.
fn agree(key: &PKey<Private>, curve_oid: &[u8], point: &[u8]) -> Result<Vec<u8>, Status> {
    let own = key.ec_key()?;
    let group = own.group();
    let curve = group.curve_name().ok_or(Status::WRONG_DATA)?;
    ensure(
        Asn1Object::from_str(curve.short_name()?)?.as_slice() == curve_oid,
        Status::WRONG_DATA,
    )?;
    let point = EcPoint::from_bytes(group, point, &mut *BigNumContext::new()?)?;
    let peer = PKey::from_ec_key(EcKey::from_public_key(group, &point)?)?;
    let mut deriver = Deriver::new(key)?;
    deriver.set_peer(&peer)?;
    Ok(deriver.derive_to_vec()?)
}
