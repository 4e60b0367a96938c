//! A report's files, written whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use fracfit_study::Report;
use tempfile::TempPath;

use super::streams::write_to_stream;
use crate::fit::page::page;
use crate::text::escape;
use crate::{curves_csv, fit_svg, report_json};

/// Its presence tells other programs that the folder is complete.
const REPORT: &str = "report.json";

/// A file or folder that could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {cause}", escape::line(&path.to_string_lossy()))]
#[non_exhaustive]
pub struct WriteError {
    /// The file or folder.
    pub path: PathBuf,
    /// Why not. The message already includes it.
    pub cause: io::Error,
}

fn at(path: &Path) -> impl FnOnce(io::Error) -> WriteError {
    move |cause| WriteError {
        path: path.to_owned(),
        cause,
    }
}

/// The names and contents of `report.json`, `report.html`, `fit.svg` and `curves.csv`.
pub fn files(report: &Report) -> Vec<(&'static str, String)> {
    vec![
        (REPORT, report_json(report)),
        ("report.html", page(report)),
        ("fit.svg", fit_svg(report)),
        ("curves.csv", curves_csv(report)),
    ]
}

/// Writes files into `dir`, which is made if need be.
///
/// No file is replaced until all are written under temporary names, and `report.json` is replaced
/// last. So an error or an interruption leaves no part of a file under a real name. Nothing is
/// flushed to the disk, so a power cut may.
///
/// # Errors
/// If a name is not a plain file name, or the system refuses a step. No temporary file is left.
pub fn write_files(
    dir: impl AsRef<Path>,
    files: &[(impl AsRef<str>, impl AsRef<[u8]>)],
) -> Result<(), WriteError> {
    let dir = dir.as_ref();
    let mut files: Vec<(&str, &[u8])> = files
        .iter()
        .map(|(name, content)| (name.as_ref(), content.as_ref()))
        .collect();
    if let Some((name, _)) = files
        .iter()
        .find(|(name, _)| Path::new(name).file_name() != Some(name.as_ref()))
    {
        return Err(at(Path::new(name))(io::Error::new(
            io::ErrorKind::InvalidInput,
            "it is not a plain file name",
        )));
    }
    files.sort_by_key(|(name, _)| *name == REPORT);
    make_folder(dir)?;
    let staged = files.into_iter().map(|(name, content)| {
        let path = dir.join(name);
        Ok((stage(dir, &path, content).map_err(at(&path))?, path))
    });
    for (temporary, path) in staged.collect::<Result<Vec<_>, _>>()? {
        temporary
            .persist(&path)
            .map_err(|failure| at(&path)(failure.error))?;
    }
    Ok(())
}

/// Writes one file, whole or not at all, and makes its folder if need be.
///
/// A link is followed. A pipe, a device or an open descriptor such as `/dev/stdout` is written to
/// directly, after what it holds.
///
/// # Errors
/// If the system refuses a step. No temporary file is left.
pub fn write_file(path: impl AsRef<Path>, content: impl AsRef<[u8]>) -> Result<(), WriteError> {
    let (path, content) = (path.as_ref(), content.as_ref());
    if let Some(written) = write_to_stream(path, content) {
        return written.map_err(at(path));
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let dir = target
        .parent()
        .filter(|dir| !dir.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    make_folder(dir)?;
    stage(dir, &target, content)
        .and_then(|temporary| Ok(temporary.persist(&target)?))
        .map_err(at(path))
}

fn make_folder(dir: &Path) -> Result<(), WriteError> {
    fs::create_dir_all(dir).map_err(|cause| match cause.kind() {
        io::ErrorKind::AlreadyExists => at(dir)(io::Error::new(
            io::ErrorKind::NotADirectory,
            "it is not a folder",
        )),
        _ => at(dir)(cause),
    })
}

/// Writes `content` beside `path`, in a file that is removed unless it is renamed.
fn stage(dir: &Path, path: &Path, content: &[u8]) -> io::Result<TempPath> {
    // Check this now, so that it cannot stop the renaming half way.
    if path.is_dir() {
        return Err(io::Error::new(
            io::ErrorKind::IsADirectory,
            "it is a folder",
        ));
    }
    // Opened here, because tempfile's own files are readable by their owner alone.
    let made = tempfile::Builder::new()
        .prefix(PARTIAL)
        .suffix(".tmp")
        .make_in(dir, |name| File::create_new(name))?;
    let (mut file, temporary) = made.into_parts();
    file.write_all(content)?;
    Ok(temporary)
}

/// How the name of a file starts until it is whole.
pub(crate) const PARTIAL: &str = ".fracfit-";
