//! A study written for the user, from a data file and a model.

use fracfit_data::{Query, Reading, looks_cumulative};

use serde::Deserialize;

use crate::files::file_name;
use crate::wording::list;
use crate::{Error, Files, Loss, Model, Result, Study};

/// The choices that make a study. Whatever is left open is taken from the data and the model.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Draft {
    /// The data file, as the study will name it.
    pub data: String,
    /// A built-in model, or a model file as the study will name it.
    pub model: String,
    /// Which rows to read, and how.
    pub query: Query,
    /// The value column.
    pub column: Option<String>,
    /// The model's expression for that column.
    pub observe: Option<String>,
    /// The parameters to fit.
    pub free: Option<Vec<String>>,
    /// What the fits minimise.
    pub loss: Loss,
    /// The days of a trailing mean.
    pub smoothing: Option<f64>,
}

impl Draft {
    /// A draft with every other choice left open.
    pub fn new(data: impl Into<String>, model: impl Into<String>) -> Self {
        Self { data: data.into(), model: model.into(), ..Self::default() }
    }

    /// The study, ready to fit.
    pub fn study(&self, files: &Files) -> Result<Study> {
        let (text, note) = self.write(files, None)?;
        let mut study = Study::parse("study.toml", &text, files)?;
        study.add_notes(note);
        Ok(study)
    }

    /// The study as a commented file.
    pub fn text(&self, files: &Files) -> Result<String> {
        let (text, _) = self.write(files, None)?;
        Study::parse("study.toml", &text, files)?;
        Ok(text)
    }

    /// The file, and a note on the observation if it was chosen here. With `by`, the largest region is the guide.
    pub(crate) fn write(&self, files: &Files, by: Option<&str>) -> Result<(String, Option<String>)> {
        let model = Model::find(&self.model, files)?;
        let source = files
            .source(&self.data)
            .ok_or_else(|| Error::input(format!("the data file `{}` was not found", self.data)))?;
        let size = |reading: &Reading| {
            reading.series.iter().flat_map(|series| series.points()).map(|point| point.1).sum::<f64>() as i64
        };
        let reading = match by {
            None => fracfit_data::read(&source, &self.query, self.column.as_slice())?,
            Some(by) => {
                let readings = fracfit_data::read_groups(&source, &self.query, self.column.as_slice(), by)?
                    .into_iter()
                    .map(|group| group.1);
                let largest = readings.max_by_key(|reading| reading.as_ref().ok().map(size));
                largest.ok_or_else(|| Error::input(format!("`{by}` has no values")))??
            }
        };
        let series = reading.series.first().ok_or_else(|| Error::input(format!("`{}` holds no series", self.data)))?;
        let cumulative = looks_cumulative(&series.points().map(|point| point.1).collect::<Vec<_>>());
        let observe = self.observe.clone().map_or_else(|| default_observation(&model, cumulative), Ok)?;
        let note = self.observe.is_none().then(|| {
            let kind = if cumulative { "a running total" } else { "new cases" };
            format!(
                "`{}` is taken to be {kind}, and is compared with {observe}; --observe chooses otherwise",
                series.name
            )
        });
        let free = self.free.clone().unwrap_or_else(|| default_free(&model, &observe));
        for name in &free {
            model.parameter(name, fracfit_model::Error::plain)?;
        }

        let stem = file_name(&self.data).rsplit_once('.').map_or(file_name(&self.data), |(stem, _)| stem);
        let name: Vec<&str> =
            [stem].into_iter().chain(self.query.filters.iter().map(|(_, value)| value.as_str())).collect();
        let mut lines = vec![
            "# Three fits are compared: integer, common-order and per-compartment. Paths are relative to this file."
                .into(),
            entry("name", name.join("-")),
            entry("model", self.model.as_str()),
            entry("free", free.clone()),
            "order_range = [0.1, 1]".into(),
            format!("loss = \"{}\" # squares, poisson or negative-binomial", self.loss.name()),
            "\n[data]".into(),
            entry("file", self.data.as_str()),
        ];
        let Query { from, to, sheet, date_format, encoding, .. } = &self.query;
        let column = self.column.clone().or_else(|| reading.time_column.as_ref().map(|_| series.name.clone()));
        let decimal = self.query.decimal.map(String::from);
        let texts = [("time", &reading.time_column), ("column", &column), ("from", from), ("to", to), ("sheet", sheet)];
        let texts =
            texts.into_iter().chain([("date_format", date_format), ("decimal", &decimal), ("encoding", encoding)]);
        lines.extend(texts.filter_map(|(key, value)| value.as_deref().map(|value| entry(key, value))));
        let filters: toml::Table =
            self.query.filters.iter().map(|(key, value)| (key.clone(), value.as_str().into())).collect();
        lines.extend((!filters.is_empty()).then(|| entry("where", filters)));
        lines.extend(self.query.sum.then(|| entry("sum", true)));
        lines.extend(self.query.year.map(|year| entry("year", i64::from(year))));

        lines.push(
            "\n# Values and bounds set here replace the model's, which may follow the data.\n[parameters]".into(),
        );
        for parameter in model.parameters().iter().take(40) {
            let about = parameter
                .about
                .as_deref()
                .map_or_else(String::new, |about| format!(" # {}", about.replace(char::is_control, " ")));
            let value = match (parameter.min, parameter.max) {
                (Some(min), Some(max)) if free.contains(&parameter.name) => {
                    format!("{{ value = {:?}, min = {min:?}, max = {max:?} }}", parameter.value)
                }
                _ => format!("{:?}", parameter.value),
            };
            lines.push(format!("# {} = {value}{about}", parameter.name));
        }
        lines.extend([
            "\n[[observe]]".into(),
            entry("name", if by.is_some() && column.is_none() { "value" } else { &series.name }),
            entry("model", observe),
        ]);
        lines.push(
            self.smoothing
                .map_or_else(|| "# smoothing = { days = 7 }".into(), |days| format!("smoothing = {{ days = {days} }}")),
        );
        Ok((lines.join("\n") + "\n", note))
    }
}

fn entry(key: &str, value: impl Into<toml::Value>) -> String {
    format!("{key} = {}", value.into())
}

fn default_observation(model: &Model, cumulative: bool) -> Result<String> {
    let defaults = model.equations().fit_defaults();
    let formula = if cumulative { &defaults.total_cases } else { &defaults.new_cases };
    formula.as_ref().map(|formula| formula.as_str().to_owned()).ok_or_else(|| {
        let names = list(model.compartments().iter().map(|compartment| &compartment.name));
        Error::input(format!("the model `{}` does not say what to compare with this series", model.name()))
            .with_help(format!("give --observe an expression over {names}; change(X) is the increase in X"))
    })
}

fn default_free(model: &Model, observe: &str) -> Vec<String> {
    let reach = model.equations().reach(&[fracfit_model::Formula::standalone("--observe", observe)]);
    let reaches = |&k: &usize| reach.as_ref().is_ok_and(|reach| reach.parameters[k]);
    model.free_by_default().into_iter().filter(reaches).map(|k| model.parameters()[k].name.clone()).collect()
}
