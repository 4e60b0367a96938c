//! The `fracfit` command line: arguments, progress and exit codes. The work itself is done by `fracfit_study`.

mod arguments;
mod commands;
mod exploring;
mod parsers;
mod plotting;
mod progress;
mod regions;
mod terminal;

use std::ffi::OsString;

use clap::Parser;
use fracfit_study::ErrorKind;

use crate::commands::Cli;

/// Runs a command line, whose first word is the program's name, and returns its exit code: 0 on success, 2 on bad
/// input and 1 on any other failure.
pub fn run(words: impl IntoIterator<Item = OsString>) -> u8 {
    let cli = match Cli::try_parse_from(words) {
        Ok(cli) => cli,
        Err(error) => {
            // Help and the version arrive here too. If printing fails there is nothing more to do.
            drop(error.print());
            return if error.use_stderr() { 2 } else { 0 };
        }
    };
    cli.command.run().map_or_else(
        |error| {
            terminal::fail(&error);
            if error.kind() == ErrorKind::Input {
                2
            } else {
                1
            }
        },
        |()| 0,
    )
}
