//! One module for each command, with its `Arguments` and its `run`.

mod auto;
mod cert;
mod doctor;
mod pin;
mod setup;
mod status;

use crate::context::Context;
use crate::error::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show the readers, and each card with its holder, PINs and keys
    Status,
    /// Activate, change, verify or unblock a PIN
    Pin(pin::Arguments),
    /// List, show, export or import certificates
    Cert(cert::Arguments),
    /// Have your organisation certify the card's AUTO key
    Auto(auto::Arguments),
    /// Make Firefox, Thunderbird and Chromium use the card
    Setup(setup::Arguments),
    /// Find out why something does not work
    Doctor(doctor::Arguments),
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Status => status::run(context),
            Self::Pin(arguments) => pin::run(context, arguments),
            Self::Cert(arguments) => cert::run(context, arguments),
            Self::Auto(arguments) => auto::run(context, arguments),
            Self::Setup(arguments) => setup::run(context, arguments),
            Self::Doctor(arguments) => doctor::run(context, arguments),
        }
    }
}
