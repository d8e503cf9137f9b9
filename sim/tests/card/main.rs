//! The simulated cards, driven by APDUs and judged by OpenSSL.

mod builtin;
mod files;
mod generation_1;
mod images;
mod keys;
mod pins;
mod robustness;
mod support;
mod switches;
