//! A simulator of German health cards.

mod builtin;
mod card;
mod image;
pub mod rig;

pub use card::{
    AbsentCertificates, Algorithm, Card, Error, KeyInfo, OverlongRead, PinInfo, PinState, Switches,
    Transport,
};
