//! Results to standard output, everything else to standard error, and files to the disk.

use std::env;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use fracfit_study::{Error, InputFiles, Result};

fn coloured(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// Whether results may be coloured.
pub fn colour() -> bool {
    coloured(&io::stdout())
}

/// Whether results go to a terminal, and not to a file or another program.
pub fn is_watched() -> bool {
    io::stdout().is_terminal()
}

/// Prints a result. A reader that has seen enough and closed the pipe is no failure.
pub fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::failed(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints a result as one line of JSON.
pub fn print_json(result: &impl serde::Serialize) -> Result<()> {
    let json = serde_json::to_string(result).map_err(|error| Error::failed(error.to_string()))?;
    print(&(json + "\n"))
}

/// Shows a table beside a result that goes elsewhere.
pub fn aside(table: &str) {
    drop(io::stderr().write_all(table.as_bytes()));
}

/// Removes control characters, so that text from users' files cannot control the terminal.
fn harmless(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

/// Says something beside the result, under a label such as `note` or `warning`.
pub fn tell(label: &str, message: &str) {
    drop(writeln!(io::stderr(), "{label}: {}", harmless(message)));
}

/// Says how the data was read, and the warnings about it.
pub fn remark(notes: &[String], warnings: &[String]) {
    notes.iter().for_each(|note| tell("note", note));
    warnings.iter().for_each(|warning| tell("warning", warning));
}

pub fn fail(error: &Error) {
    tell(
        if coloured(&io::stderr()) {
            "\x1b[1;31merror\x1b[0m"
        } else {
            "error"
        },
        &error.render(),
    );
}

/// Writes files into a folder, all of them whole or none, and says so. None replaces one of the `inputs`.
pub fn save(folder: &Path, files: &[(impl AsRef<str>, String)], inputs: &InputFiles) -> Result<()> {
    tell("wrote", &save_quietly(folder, files, inputs)?);
    Ok(())
}

/// Like [`save`], but returns the message on which files are where, and prints nothing.
pub fn save_quietly(
    folder: &Path,
    files: &[(impl AsRef<str>, String)],
    inputs: &InputFiles,
) -> Result<String> {
    let names: Vec<&str> = files.iter().map(|file| file.0.as_ref()).collect();
    inputs.protect_in(folder, &names)?;
    fracfit_report::write_files(folder, files).map_err(|error| Error::failed(error.to_string()))?;
    Ok(format!("{} in {}", names.join(", "), folder.display()))
}

/// Writes one file whole, unless it is one of the `inputs`, and says so.
pub fn save_file(path: &Path, content: impl AsRef<[u8]>, inputs: &InputFiles) -> Result<()> {
    inputs.protect(path)?;
    fracfit_report::write_file(path, content).map_err(|error| Error::failed(error.to_string()))?;
    tell("wrote", &path.display().to_string());
    Ok(())
}
