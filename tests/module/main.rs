//! The built library as a client sees it, through a real pcscd.

#[macro_use]
#[path = "../support/mod.rs"]
mod support;

mod attributes;
mod builtin_cards;
mod damaged_cards;
mod decrypt;
mod first_generation;
mod host;
mod images;
mod interfaces;
mod logging;
mod login;
mod operations;
mod output_length;
mod pins;
mod pkcs11_tool;
mod qes;
mod search;
mod sessions;
mod sign;
mod slots;
mod transport;
mod vendors;
