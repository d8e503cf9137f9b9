//! One module for each command, with its `Arguments` and its `run`.

mod pin;

use crate::context::Context;
use crate::error::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Activate, change, verify or unblock a PIN
    Pin(pin::Arguments),
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Pin(arguments) => pin::run(context, arguments),
        }
    }
}
