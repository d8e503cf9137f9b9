//! A simulator of German health cards.

mod builtin;
mod card;
mod image;

pub use card::{
    AbsentCertificates, Algorithm, Card, Error, KeyInfo, OverlongRead, PinInfo, PinState, Switches,
    Transport,
};
