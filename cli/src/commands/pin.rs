//! `healthcard pin`.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::text;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Check that you know a PIN, which also refills its tries
    Verify { name: String },
}

pub fn run(context: &Context, arguments: Arguments) -> Result<()> {
    let Action::Verify { name } = arguments.action;
    let mut card = context.card()?;
    context.unlock(&mut card, &name, |_| Ok::<_, Error>(()))?;
    text::print(format!("{name} is right.\n"))
}
