//! A study, a model or a report, as Python describes it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use fracfit_study::{
    Batch, Draft, Error, Files, Model, Options, Report, Result, Setup, StayData, Stays, Study,
};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Main {
    /// A path or a built-in's name.
    Name(String),
    Table(toml::Table),
    Draft(Box<Draft>),
    Stay(Box<StayData>),
    /// The text of a report.
    Report(String),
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
    #[serde(default)]
    operators: Vec<String>,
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
            Main::Report(_) | Main::Stay(_) => Err(not_a_study()),
        }?
        .with_operators(&self.operators)
    }

    pub fn batch(&self, by: &str) -> Result<Batch> {
        match &self.main {
            Main::Name(name) => Batch::load(name, by),
            Main::Table(table) => Batch::parse("study.toml", &table.to_string(), &self.files(), by),
            Main::Draft(draft) => Batch::from_draft(draft, &self.files(), by),
            Main::Report(_) | Main::Stay(_) => Err(not_a_study()),
        }?
        .with_operators(&self.operators)
    }

    pub fn stay(&self, options: &Options) -> Result<Stays> {
        match &self.main {
            Main::Stay(data) => data.measure(&self.files(), options),
            _ => self.study()?.stay(options),
        }
    }

    /// The model with its values, or with those of a study's or a report's `fit`.
    pub fn setup(&self, fit: Option<&str>) -> Result<Setup> {
        match &self.main {
            Main::Name(name) => Setup::load(name, fit),
            Main::Table(table) if !table.contains_key("observe") => {
                Setup::of_model(Model::parse("model.toml", &table.to_string())?, fit)
            }
            Main::Table(_) | Main::Draft(_) | Main::Stay(_) => Setup::of_study(&self.study()?, fit),
            Main::Report(json) => Setup::of_report(&Report::from_json("the report", json)?, fit),
        }
    }
}

fn not_a_study() -> Error {
    Error::input("a report is not a study")
}
