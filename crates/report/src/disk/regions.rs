//! A folder with the results of each region of a batch, which several processes may fill at once.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use fracfit_study::{Batch, Error, Region, Result};
use serde_json::{Value, json};

use super::files::PARTIAL;
use crate::{safe_name, write_file, write_files};

/// The key that marks a failure which was not caused by the region, so that the next run tries
/// again.
const LOST: &str = "lost";

/// What one kind of batch leaves in the folder.
#[derive(Debug)]
pub(super) struct Layout {
    /// The file with a region's fingerprint and its rows of the common table. It is removed first and
    /// written last, so a region that has one is whole.
    pub record: &'static str,
    /// Every other file that a region may have.
    pub files: &'static [&'static str],
    /// Whether the common table could have this name.
    pub is_table: fn(&str) -> bool,
}

#[derive(Clone, Debug)]
pub(super) struct RegionsFolder {
    pub root: PathBuf,
    pub layout: &'static Layout,
}

impl RegionsFolder {
    /// Where a region's files are.
    pub fn path(&self, region: &Region) -> PathBuf {
        let name = safe_name(region.name());
        self.root.join(if (self.layout.is_table)(&name) {
            name + "~"
        } else {
            name
        })
    }

    /// The region's rows, if its results are there and have this fingerprint.
    pub fn rows(&self, region: &Region, fingerprint: &str) -> Option<Value> {
        Some(self.record(region, fingerprint)?["rows"].take())
    }

    /// Whether the region's results are there, and are not just a record of lost work.
    pub fn is_final(&self, region: &Region, fingerprint: &str) -> bool {
        (self.record(region, fingerprint)).is_some_and(|record| record[LOST] != true)
    }

    fn record(&self, region: &Region, fingerprint: &str) -> Option<Value> {
        let folder = self.path(region);
        let record: Value =
            serde_json::from_slice(&fs::read(folder.join(self.layout.record)).ok()?).ok()?;
        let names = record.get("files")?.as_array()?;
        let whole = names.iter().all(|name| {
            name.as_str()
                .is_some_and(|name| folder.join(name).is_file())
        });
        (whole && record["fingerprint"] == fingerprint).then_some(record)
    }

    /// Refuses a region whose files would replace or remove one of the batch's inputs.
    pub fn protect_inputs(&self, region: &Region) -> Result<()> {
        let names = self.layout.files.iter().chain([&self.layout.record]);
        region.input_files().protect_in(&self.path(region), names)
    }

    /// The path of the common table, unless that is one of the batch's inputs.
    pub fn table(&self, batch: &Batch, name: &str) -> Result<PathBuf> {
        let path = self.root.join(name);
        (batch.regions().first()).map_or(Ok(()), |region| region.input_files().protect(&path))?;
        Ok(path)
    }

    /// Replaces a region's files and rows.
    pub fn store(
        &self,
        region: &Region,
        (fingerprint, is_lost): (&str, bool),
        written: &[(&str, String)],
        rows: Value,
    ) -> Result<()> {
        self.protect_inputs(region)?;
        let folder = self.path(region);
        let names: Vec<&str> = written.iter().map(|file| file.0).collect();
        let mut record = json!({ "fingerprint": fingerprint, "files": names, "rows": rows });
        if is_lost {
            record[LOST] = true.into();
        }
        drop(fs::remove_file(folder.join(self.layout.record)));
        write_files(&folder, written).map_err(|error| Error::failed(error.to_string()))?;
        sweep(&folder, |name| {
            self.layout.files.contains(&name) && !names.contains(&name)
        });
        write_file(folder.join(self.layout.record), format!("{record}\n"))
            .map_err(|error| Error::failed(error.to_string()))
    }

    /// Does `gather`, which reads the regions' rows and writes the common table.
    ///
    /// Shards that end together take turns, so the last to write has seen the others' work. Not every
    /// file system has locks; there, running the batch once more completes the table.
    pub fn in_turn<T>(&self, gather: impl FnOnce() -> T) -> T {
        let turn = File::open(&self.root).and_then(|folder| folder.lock().map(|()| folder));
        if turn.is_ok() {
            sweep(&self.root, |_| false);
        }
        gather()
    }

    /// Writes the common table.
    pub fn write(&self, batch: &Batch, name: &str, table: &str) -> Result<()> {
        write_file(self.table(batch, name)?, table)
            .map_err(|error| Error::failed(error.to_string()))
    }
}

/// Removes the files that `outdated` names, and any that a killed run left half written.
fn sweep(folder: &Path, outdated: impl Fn(&str) -> bool) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry
            .file_name()
            .to_str()
            .is_some_and(|name| name.starts_with(PARTIAL) || outdated(name))
        {
            drop(fs::remove_file(entry.path()));
        }
    }
}
