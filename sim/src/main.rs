//! `healthcard-sim`: runs a program against simulated health cards.

mod cli;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    cli::Arguments::parse().execute().unwrap_or_else(|error| {
        eprintln!("healthcard-sim: {error:#}");
        ExitCode::from(cli::OWN_FAILURE)
    })
}
