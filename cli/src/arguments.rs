//! The command line. Each command declares its own arguments.

use crate::commands::Command;

/// See, activate, sign and decrypt with a German health card (HBA, eGK or SMC-B)
#[derive(clap::Parser)]
#[command(name = "healthcard", version)]
pub struct Arguments {
    #[command(flatten)]
    pub options: Options,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Options {
    /// The reader to use: its number in `healthcard status`, or a part of its name
    #[arg(long, global = true)]
    pub reader: Option<String>,
    /// Report in JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Read PINs from standard input, one per line
    #[arg(long, global = true)]
    pub pin_stdin: bool,
    /// Answer yes to every question, even before a PIN's last try
    #[arg(long, global = true)]
    pub yes: bool,
}
