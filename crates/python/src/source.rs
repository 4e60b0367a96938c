//! A study or a model, as Python describes it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use fracfit_study::{Batch, Draft, Error, Files, Model, Result, Study};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Main {
    /// A path or a built-in's name.
    Name(String),
    Table(toml::Table),
    Draft(Box<Draft>),
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Attached {
    Path(PathBuf),
    Text(String),
    Table(toml::Table),
}

#[derive(Deserialize)]
pub struct Source {
    main: Main,
    files: BTreeMap<String, Attached>,
}

impl Source {
    fn files(&self) -> Files {
        self.files.iter().fold(
            Files::folder(""),
            |files, (name, attached)| match attached {
                Attached::Path(path) => files.with_path(name, path),
                Attached::Text(text) => files.with(name, text.as_bytes()),
                Attached::Table(table) => files.with(name, table.to_string().into_bytes()),
            },
        )
    }

    pub fn study(&self) -> Result<Study> {
        match &self.main {
            Main::Name(name) => Study::load(name),
            Main::Table(table) => Study::parse("study.toml", &table.to_string(), &self.files()),
            Main::Draft(draft) => draft.study(&self.files()),
        }
    }

    pub fn batch(&self, by: &str) -> Result<Batch> {
        match &self.main {
            Main::Name(name) => Batch::load(name, by),
            Main::Table(table) => Batch::parse("study.toml", &table.to_string(), &self.files(), by),
            Main::Draft(draft) => Batch::from_draft(draft, &self.files(), by),
        }
    }

    pub fn model(&self) -> Result<Model> {
        match &self.main {
            Main::Name(name) => Model::load(name),
            Main::Table(table) => Model::parse("model.toml", &table.to_string()),
            Main::Draft(_) => Err(Error::input("a model is a name, a path or a dict")),
        }
    }
}
