//! The files that a result was made from, which saving it must not replace.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// The data, model and study files on the disk that something was read from.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct InputFiles(pub(crate) Vec<PathBuf>);

impl InputFiles {
    /// Refuses to write to `output` if it is one of them, under any name.
    pub fn protect(&self, output: impl AsRef<Path>) -> Result<()> {
        let output = output.as_ref();
        // Resolve `..` by hand: once its folders are made, `new/../cases.csv` is the input too.
        let mut resolved = PathBuf::new();
        for part in std::path::absolute(output).unwrap_or_default().components() {
            resolved.push(part);
            match fs::canonicalize(&resolved) {
                Ok(real) => resolved = real,
                Err(_) if resolved.ends_with("..") => {
                    resolved.pop();
                    resolved.pop();
                }
                Err(_) => {}
            }
        }
        let is_output =
            |input: &PathBuf| fs::canonicalize(input).is_ok_and(|real| real == resolved);
        if !self.0.iter().any(is_output) {
            return Ok(());
        }
        Err(Error::input(format!(
            "{} is an input, and the result would overwrite it",
            output.display()
        ))
        .with_help("write the result elsewhere, as with --out, or rename the input"))
    }

    /// Like [`protect`](Self::protect), for files with these names in a folder.
    pub fn protect_in(
        &self,
        folder: &Path,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<()> {
        (names.into_iter()).try_for_each(|name| self.protect(folder.join(name.as_ref())))
    }
}
