//! A plan as it is stored in a report, or sent to another machine.

use std::ops::Range;

use fracfit_model::Text;
use serde::{Deserialize, Serialize};

use super::file::At;
use super::resolved::Plan;
use crate::files::portable;
use crate::{Error, Files, Model, Provenance, Result};

/// The texts that a plan is resolved from. They hold no path that is valid on one machine only.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StoredPlan {
    /// What messages call the study file.
    pub name: String,
    pub study: String,
    pub model: String,
    /// The model files of the user's own rivals, by the paths that the study gives them.
    pub rival_models: Vec<(String, String)>,
}

impl StoredPlan {
    pub fn of(plan: &Plan) -> Self {
        let stored = |(path, model): (&At<String>, &Model)| {
            (portable(path).to_owned(), model.text().to_owned())
        };
        Self {
            name: plan.study.text.name().to_owned(),
            study: portable_text(plan),
            model: plan.model().text().to_owned(),
            rival_models: plan.rival_models().map(stored).collect(),
        }
    }

    pub fn in_report(provenance: &Provenance) -> Self {
        Self {
            name: "the report's study".into(),
            study: provenance.study.clone(),
            model: provenance.model.clone(),
            rival_models: provenance.rival_models.clone().into_iter().collect(),
        }
    }

    /// The plan, with the model files as they were when it was stored.
    pub fn resolve(self) -> Result<Plan> {
        let table: toml::Table = toml::from_str(&self.study).unwrap_or_default();
        let path = table.get("model").and_then(toml::Value::as_str);
        let path = path.ok_or_else(|| damaged("it does not hold its study"))?;
        let models = [(path.to_owned(), self.model)]
            .into_iter()
            .chain(self.rival_models);
        let files = models.fold(Files::default(), |files, (path, text)| {
            files.with(path, text.into_bytes())
        });
        Plan::parse(Text::new(self.name, self.study), files)
    }
}

/// The error of a report whose parts do not agree.
pub(crate) fn damaged(what: impl std::fmt::Display) -> Error {
    Error::input(format!("the report cannot be run, since {what}"))
        .with_help("make it again with `fracfit fit`")
}

/// The study file with file names in place of absolute paths, and with the operators that were
/// asked for.
fn portable_text(plan: &Plan) -> String {
    let file = &plan.study.file;
    let series = file.series.values().filter_map(|entry| entry.table());
    let data_files = [&*file.data]
        .into_iter()
        .chain(series)
        .filter_map(|table| table.file.as_ref());
    let paths = data_files
        .chain([&file.model])
        .chain(plan.rival_models().map(|(path, _)| path));
    let renamed = |path: &At<String>| (path.span(), toml::Value::from(portable(path)).to_string());
    let mut edits: Vec<(Range<usize>, String)> = paths
        .filter(|path| portable(path) != ***path)
        .map(renamed)
        .collect();
    if let Some(operators) = plan.operators.clone().map(toml::Value::from) {
        edits.push(match &file.operators {
            Some(stated) => (stated.span(), operators.to_string()),
            None => (0..0, format!("operators = {operators}\n")),
        });
    }
    // Only these spans are replaced, so a study without them keeps every byte, its line ends too.
    edits.sort_by_key(|(span, _)| std::cmp::Reverse(span.start));
    let mut text = plan.text().to_owned();
    for (span, new) in edits {
        text.replace_range(span, &new);
    }
    text
}
