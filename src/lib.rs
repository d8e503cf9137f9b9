//! A PKCS#11 module for German health cards: HBA, eGK and SMC-B.
//!
//! Imports point one way: `ffi`, `token`, `card`, then `reader`, `crypto` and
//! `iso7816`. docs/architecture.md explains the layers.

#![deny(unsafe_code)]
#![cfg_attr(
    not(test),
    warn(
        clippy::unwrap_used,
        clippy::expect_used,
        clippy::panic,
        clippy::indexing_slicing
    )
)]

mod card;
mod crypto;
#[allow(unsafe_code)]
mod ffi;
mod iso7816;
mod log;
#[allow(unsafe_code)]
mod platform;
mod reader;
mod settings;
mod sync;
#[cfg(test)]
#[allow(unsafe_code)]
mod testing;
mod token;
