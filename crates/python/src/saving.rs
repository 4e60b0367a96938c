//! A result's files on disk.

use std::path::Path;

use fracfit_study::{Error, InputFiles};
use pyo3::PyResult;

use crate::errors::raise;
use crate::json::parse;

/// Writes files into a folder, all of them whole or none. None replaces one of the `inputs`, which
/// are JSON.
pub fn save_files(
    folder: &Path,
    files: &[(impl AsRef<str>, String)],
    inputs: &str,
) -> PyResult<()> {
    let inputs: InputFiles = parse(inputs)?;
    (inputs.protect_in(folder, files.iter().map(|file| &file.0))).map_err(raise)?;
    fracfit_report::write_files(folder, files)
        .map_err(|error| raise(Error::failed(error.to_string())))
}
