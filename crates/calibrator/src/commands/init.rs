//! `fracfit init`.

use std::path::{Component, Path, PathBuf};

use clap::Args;
use fracfit_study::{Error, Result};

use crate::arguments::Drafting;
use crate::terminal::{print, remark, save_file};

#[derive(Args, Debug)]
pub struct Init {
    /// Write the study to this .toml file, or to study.toml in this folder [default: print it]
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    #[command(flatten)]
    drafting: Drafting,
}

impl Init {
    pub fn run(self) -> Result<()> {
        let Some(mut out) = self.out else {
            return print(&text(&self.drafting, |path| path.to_string_lossy().into())?);
        };
        if out.extension().is_none_or(|ending| ending != "toml") {
            out.push("study.toml");
        }
        if out.exists() {
            return Err(Error::input(format!("{} exists already", out.display()))
                .with_help("remove it, or choose another with --out"));
        }
        // The file is new, so it is none of the inputs.
        let study = text(&self.drafting, |path| beside(&out, path))?;
        save_file(&out, &study, &Default::default())
    }
}

/// The study's text, once it has been told how the data was read.
fn text(drafting: &Drafting, name: impl Fn(&Path) -> String) -> Result<String> {
    let (draft, files) = drafting.draft(name)?;
    let study = draft.study(&files)?;
    remark(study.notes(), study.warnings());
    Ok(study.text().to_owned())
}

/// `path` as the study file at `study` has to name it.
fn beside(study: &Path, path: &Path) -> String {
    let [study, path] = [study, path].map(resolved);
    let folder = study.parent().unwrap_or(&study);
    let shared = folder
        .components()
        .zip(path.components())
        .take_while(|(a, b)| a == b)
        .count();
    if shared <= 1 {
        return path.to_string_lossy().into();
    }
    let steps = folder
        .components()
        .skip(shared)
        .map(|_| Component::ParentDir)
        .chain(path.components().skip(shared));
    steps
        .map(|step| step.as_os_str().to_string_lossy())
        .collect::<Vec<_>>()
        .join("/")
}

/// An absolute path with the links in its folders followed, as far as those exist.
fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let real = |folder: &Path| {
        Some(
            folder
                .canonicalize()
                .ok()?
                .join(path.strip_prefix(folder).ok()?),
        )
    };
    path.ancestors()
        .skip(1)
        .find_map(real)
        .unwrap_or_else(|| path.clone())
}
