//! Real programs against the module, by the recipes of docs/clients.md.
//!
//! Tests of heavy programs are `#[ignore]`d, and run by `make test-clients`.

#[macro_use]
#[path = "../support/mod.rs"]
mod support;

mod desk;
mod recipe;

mod conformance;
mod java;
mod pdf;
mod pkcs11_tool;
mod ssh;
