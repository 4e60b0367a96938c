//! A job as clients see it.

use crate::marked::Marked;
use rusqlite::Row;
use rusqlite::types::Type;
use schemars::JsonSchema;
use serde::Serialize;

use crate::fields::{FIT, HUB, LABEL, ORIGINS, OUTLOOK, SAMPLING, SEARCH, STUDY, Takes};

/// What a job makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Fit,
    Forecast,
    Backtest,
    Sample,
}

impl Kind {
    pub const ALL: [Self; 4] = [Self::Fit, Self::Forecast, Self::Backtest, Self::Sample];

    pub fn name(self) -> &'static str {
        match self {
            Self::Fit => "fit",
            Self::Forecast => "forecast",
            Self::Backtest => "backtest",
            Self::Sample => "sample",
        }
    }

    /// Where its routes begin.
    pub fn path(self) -> String {
        format!("/v1/{}s", self.name())
    }

    pub fn takes(self) -> Takes {
        Takes {
            needs: match self {
                Self::Fit => &[&["study"]],
                _ => &[&["study"], &["fit"]],
            },
            groups: match self {
                Self::Fit => &[STUDY, SEARCH, &[LABEL]],
                Self::Forecast => &[STUDY, SEARCH, &[LABEL, FIT], OUTLOOK, HUB],
                Self::Backtest => &[STUDY, SEARCH, &[LABEL, FIT], OUTLOOK, &[ORIGINS]],
                Self::Sample => &[STUDY, SEARCH, &[LABEL, FIT], SAMPLING],
            },
        }
    }
}

/// How far a job has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "JobStatus")]
pub enum Status {
    Queued,
    Running,
    Done,
    Failed,
    Cancelled,
}

impl Status {
    const ALL: [Self; 5] = [
        Self::Queued,
        Self::Running,
        Self::Done,
        Self::Failed,
        Self::Cancelled,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Queued => "queued",
            Self::Running => "running",
            Self::Done => "done",
            Self::Failed => "failed",
            Self::Cancelled => "cancelled",
        }
    }
}

/// A submitted job.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Job {
    pub id: String,
    /// The study's name.
    study: String,
    /// When, in UTC.
    submitted: String,
    pub status: Status,
    /// From 0 to 1.
    pub progress: f64,
    /// What a running job is doing.
    pub stage: Option<String>,
    /// Why it failed.
    error: Option<String>,
    /// The same in pieces.
    marked_error: Option<Marked>,
    pub kind: Kind,
    /// Its place among all jobs, from 1.
    number: i64,
    /// What its form called it.
    label: Option<String>,
    /// The `id` of the fit whose study it uses.
    fit: Option<String>,
    /// What came of it, in a line or two.
    summary: Option<String>,
    /// The names of its results, once it is done.
    pub files: Vec<String>,
}

impl Job {
    pub const SELECT: &str = "SELECT id, study, submitted, status, error, kind, number, label, fit, summary, files FROM jobs";

    /// From a row of [`Job::SELECT`].
    pub fn read(row: &Row) -> rusqlite::Result<Self> {
        let status = named(row, "status", &Status::ALL, Status::name)?;
        let error: Option<String> = row.get("error")?;
        let files: String = row.get("files")?;
        Ok(Self {
            id: row.get("id")?,
            study: row.get("study")?,
            submitted: row.get("submitted")?,
            status,
            progress: f64::from(status == Status::Done),
            stage: None,
            marked_error: error.clone().map(Marked),
            error,
            kind: named(row, "kind", &Kind::ALL, Kind::name)?,
            number: row.get("number")?,
            label: row.get("label")?,
            fit: row.get("fit")?,
            summary: row.get("summary")?,
            files: files.lines().map(str::to_owned).collect(),
        })
    }
}

fn named<T: Copy>(
    row: &Row,
    column: &str,
    all: &[T],
    name: fn(T) -> &'static str,
) -> rusqlite::Result<T> {
    let text: String = row.get(column)?;
    let found = all.iter().copied().find(|&variant| name(variant) == text);
    found.ok_or_else(|| rusqlite::Error::InvalidColumnType(0, column.into(), Type::Text))
}
