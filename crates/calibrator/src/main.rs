//! The `fracfit` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(fracfit::run(std::env::args_os()))
}
