//! Where the files that a study names are found.

use std::env;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use fracfit_data::Source;
use fracfit_model::Text;

use crate::wording::list;
use crate::{Builtin, InputFiles, Monitor, Result, builtin};

/// The files that a study may read, besides the built-ins.
///
/// The default is none, so an untrusted study cannot read the disk.
#[derive(Clone, Debug, Default)]
pub struct Files {
    folders: Vec<PathBuf>,
    given: Vec<(String, Given)>,
    monitor: Option<Arc<dyn Monitor>>,
    /// The files on the disk that were asked for so far, here or in any clone.
    used: Arc<Mutex<Vec<PathBuf>>>,
}

#[derive(Clone, Debug)]
enum Given {
    Path(PathBuf),
    Bytes(Arc<[u8]>),
}

impl Files {
    /// Any file on the disk, with relative paths starting from `folder`.
    pub fn folder(folder: impl Into<PathBuf>) -> Self {
        Self {
            folders: vec![folder.into()],
            ..Self::default()
        }
    }

    /// Adds a file that is held in memory.
    #[must_use]
    pub fn with(mut self, name: impl Into<String>, bytes: impl Into<Arc<[u8]>>) -> Self {
        self.given.push((name.into(), Given::Bytes(bytes.into())));
        self
    }

    /// Adds a file on the disk, under the name that the study uses for it.
    #[must_use]
    pub fn with_path(mut self, name: impl Into<String>, path: impl Into<PathBuf>) -> Self {
        self.given.push((name.into(), Given::Path(path.into())));
        self
    }

    /// Lets a monitor stop the reading of a data file, which then fails.
    #[must_use]
    pub fn watched_by(mut self, monitor: Arc<dyn Monitor>) -> Self {
        self.monitor = Some(monitor);
        self
    }

    /// What a built-in study can read: data that is not shipped lies in a checkout, which is either
    /// the working folder or one that holds the program.
    pub(crate) fn of_checkout() -> Self {
        let program = env::current_exe().unwrap_or_default();
        let roots = [Path::new("")]
            .into_iter()
            .chain(program.ancestors().skip(1).take(4));
        Self {
            folders: roots.map(|root| root.join("configs")).collect(),
            ..Self::default()
        }
    }

    /// Counts a file as one of the study's inputs.
    pub(crate) fn record(&self, path: &Path) {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let mut used = self.used.lock().unwrap_or_else(PoisonError::into_inner);
        if !used.contains(&path) {
            used.push(path);
        }
    }

    /// The files on the disk that have been read through these.
    pub fn input_files(&self) -> InputFiles {
        let used = self.used.lock().unwrap_or_else(PoisonError::into_inner);
        InputFiles(used.clone())
    }

    fn find(&self, name: &str) -> Option<Given> {
        let found = self.look_for(name)?;
        if let Given::Path(path) = &found {
            self.record(path);
        }
        Some(found)
    }

    fn look_for(&self, name: &str) -> Option<Given> {
        if let Some((_, given)) = self.given.iter().find(|(given, _)| given == name) {
            return Some(given.clone());
        }
        // A study written on Windows may separate folders with backslashes.
        let spellings = [name.to_owned(), name.replace('\\', "/")];
        let mut paths = self
            .folders
            .iter()
            .flat_map(|folder| spellings.iter().map(|name| folder.join(name)));
        paths.find(|path| path.exists()).map(Given::Path)
    }

    /// The data file that a study calls `name`.
    pub fn source(&self, name: &str) -> Option<Source> {
        let source = match self.find(name) {
            Some(Given::Path(path)) => Source::path(path),
            Some(Given::Bytes(bytes)) => Source::bytes(file_name(name), bytes),
            None => Source::bytes(file_name(name), builtin::dataset(name)?.as_bytes().into()),
        };
        Some(match self.monitor.clone() {
            Some(monitor) => source.cancelled_by(Arc::new(move || monitor.cancelled())),
            None => source,
        })
    }

    /// The text of the model or study called `name`: a file, or else one of `builtins`.
    pub(crate) fn text(
        &self,
        name: &str,
        mut builtins: impl Iterator<Item = Builtin>,
    ) -> Result<Option<Found>> {
        let builtin = builtins.find(|builtin| builtin.is_called(name));
        let (content, path) = match (self.find(name), builtin) {
            (Some(Given::Bytes(bytes)), _) => (fracfit_data::decode(name, &bytes)?, None),
            // A folder of results may have the same name as a built-in.
            (Some(Given::Path(path)), builtin) if builtin.is_none() || !path.is_dir() => {
                (fracfit_data::read_text(&path)?, Some(path))
            }
            (_, Some(builtin)) => {
                return Ok(Some(Found {
                    text: Text::new(format!("{}.toml", builtin.name), builtin.text),
                    path: None,
                }));
            }
            _ => return Ok(None),
        };
        Ok(Some(Found {
            text: Text::new(file_name(name), content),
            path,
        }))
    }

    /// Where a file that was not found was looked for.
    pub(crate) fn help(&self) -> String {
        match (self.folders.is_empty(), self.given.is_empty()) {
            (false, _) => "paths are relative to the study file".into(),
            (true, true) => {
                "a study can read only the files that come with it, and none did".into()
            }
            (true, false) => {
                format!(
                    "a study can read only the files that come with it: {}",
                    list(self.given.iter().map(|(name, _)| name))
                )
            }
        }
    }
}

/// A model or study file.
pub(crate) struct Found {
    pub text: Text,
    /// Where it lies, if on the disk.
    pub path: Option<PathBuf>,
}

/// The last part of a path, whichever system wrote it.
pub(crate) fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// A path as reports give it.
pub(crate) fn portable(path: &str) -> &str {
    if Path::new(path).is_absolute() {
        file_name(path)
    } else {
        path
    }
}
