//! A study written for the user, from a data file and a model.

use fracfit_data::{Measure, Query, Reading, Series, judge};

use serde::Deserialize;

use crate::files::file_name;
use crate::study::Remarks;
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
    /// What its values are, which chooses the observation. By default the header decides, and then
    /// their shape.
    pub kind: Option<Measure>,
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
        Self {
            data: data.into(),
            model: model.into(),
            ..Self::default()
        }
    }

    /// The study, ready to fit.
    pub fn study(&self, files: &Files) -> Result<Study> {
        let (text, remarks) = self.write(files, None)?;
        let mut study = Study::parse("study.toml", &text, files)?;
        study.add_remarks(&remarks);
        Ok(study)
    }

    /// The study as a commented file.
    pub fn text(&self, files: &Files) -> Result<String> {
        Ok(self.study(files)?.text().to_owned())
    }

    /// The file, and notes on what was chosen here. With `by`, the largest region is the guide.
    pub(crate) fn write(&self, files: &Files, by: Option<&str>) -> Result<(String, Remarks)> {
        let model = Model::find(&self.model, files)?;
        let source = files
            .source(&self.data)
            .ok_or_else(|| Error::input(format!("the data file `{}` was not found", self.data)))?;
        let size = |reading: &Reading| {
            reading
                .series
                .iter()
                .flat_map(|series| series.points())
                .map(|point| point.1)
                .sum::<f64>() as i64
        };
        let reading = match by {
            None => fracfit_data::read(&source, &self.query, self.column.as_slice())?,
            Some(by) => {
                let readings =
                    fracfit_data::read_groups(&source, &self.query, self.column.as_slice(), by)?
                        .into_iter()
                        .map(|group| group.1);
                let largest = readings.max_by_key(|reading| reading.as_ref().ok().map(size));
                largest.ok_or_else(|| Error::input(format!("`{by}` has no values")))??
            }
        };
        let series = reading
            .series
            .first()
            .ok_or_else(|| Error::input(format!("`{}` holds no series", self.data)))?;
        let Choice {
            observe,
            to,
            remarks,
        } = self.choose(&model, series, by.is_some())?;
        let free = self
            .free
            .clone()
            .unwrap_or_else(|| default_free(&model, &observe));
        for name in &free {
            model.parameter(name, fracfit_model::Error::plain)?;
        }

        let stem = file_name(&self.data)
            .rsplit_once('.')
            .map_or(file_name(&self.data), |(stem, _)| stem);
        let name: Vec<&str> = [stem]
            .into_iter()
            .chain(self.query.filters.iter().map(|(_, value)| value.as_str()))
            .collect();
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
        let Query {
            from,
            sheet,
            date_format,
            encoding,
            ..
        } = &self.query;
        let column = self.column.clone().or_else(|| {
            reading
                .time_column
                .as_ref()
                .filter(|_| !self.query.count)
                .map(|_| series.name.clone())
        });
        let decimal = self.query.decimal.map(String::from);
        let texts = [
            ("time", &reading.time_column),
            ("column", &column),
            ("from", from),
            ("to", &to),
            ("sheet", sheet),
        ];
        let texts = texts.into_iter().chain([
            ("date_format", date_format),
            ("decimal", &decimal),
            ("encoding", encoding),
        ]);
        lines.extend(
            texts.filter_map(|(key, value)| value.as_deref().map(|value| entry(key, value))),
        );
        let filters: toml::Table = self
            .query
            .filters
            .iter()
            .map(|(key, value)| (key.clone(), value.as_str().into()))
            .collect();
        lines.extend((!filters.is_empty()).then(|| entry("where", filters)));
        lines.extend(self.query.sum.then(|| entry("sum", true)));
        lines.extend(self.query.count.then(|| entry("count", true)));
        lines.extend(self.query.missing.map(|_| entry("missing", "zero")));
        lines.extend(series.unit.map(|unit| entry("time_unit", unit.name())));
        lines.extend(self.query.year.map(|year| entry("year", i64::from(year))));

        lines.push(
            "\n# Values and bounds set here replace the model's, which may follow the data.\n[parameters]".into(),
        );
        for parameter in model.parameters().iter().take(40) {
            let about = parameter
                .about
                .as_deref()
                .map_or_else(String::new, |about| {
                    format!(" # {}", about.replace(char::is_control, " "))
                });
            let value = match (parameter.min, parameter.max) {
                (Some(min), Some(max)) if free.contains(&parameter.name) => {
                    format!(
                        "{{ value = {:?}, min = {min:?}, max = {max:?} }}",
                        parameter.value
                    )
                }
                _ => format!("{:?}", parameter.value),
            };
            lines.push(format!("# {} = {value}{about}", parameter.name));
        }
        lines.push(String::new());
        lines.extend(
            remarks
                .notes
                .iter()
                .chain(&remarks.warnings)
                .map(|note| format!("# {}", note.replace(char::is_control, " "))),
        );
        lines.extend([
            "[[observe]]".into(),
            entry(
                "name",
                if by.is_some() && column.is_none() && !self.query.count {
                    "value"
                } else {
                    &series.name
                },
            ),
            entry("model", observe),
        ]);
        lines.push(self.smoothing.map_or_else(
            || "# smoothing = { days = 7 }".into(),
            |days| format!("smoothing = {{ days = {days} }}"),
        ));
        Ok((lines.join("\n") + "\n", remarks))
    }

    /// What to compare the series with. In a batch it is only the guide, so the window is left as
    /// it is.
    fn choose(&self, model: &Model, series: &Series, is_batch: bool) -> Result<Choice> {
        let to = self.query.to.clone();
        if let Some(observe) = self.observe.clone() {
            let notes = self
                .kind
                .map(|_| format!("--observe chose {observe}, so --kind was not used"))
                .into_iter()
                .collect();
            return Ok(Choice {
                observe,
                to,
                remarks: Remarks {
                    notes,
                    warnings: Vec::new(),
                },
            });
        }
        let judgement = judge(series, &self.query, self.kind)?;
        let (name, observe) = (&series.name, default_observation(model, judgement.measure)?);
        let way_out = if self.kind.is_none() {
            "; --kind or --observe chooses otherwise"
        } else {
            ""
        };
        let (what, why) = (judgement.measure.phrase(), judgement.reason);
        let notes = vec![format!(
            "`{name}` is taken to be {what}, {why}, and is compared with {observe}{way_out}"
        )];
        let last = judgement
            .last_filled
            .filter(|_| !is_batch)
            .map(|time| series.axis.format(time));
        let cut = |last| {
            format!(
                "`{name}` is zero after {last}, which a running total cannot be, so the window ends there"
            )
        };
        Ok(Choice {
            observe,
            remarks: Remarks {
                notes,
                warnings: last.iter().map(cut).collect(),
            },
            to: last.or(to),
        })
    }
}

/// What a draft decides from the values themselves.
struct Choice {
    observe: String,
    to: Option<String>,
    remarks: Remarks,
}

fn entry(key: &str, value: impl Into<toml::Value>) -> String {
    format!("{key} = {}", value.into())
}

fn default_observation(model: &Model, measure: Measure) -> Result<String> {
    let defaults = model.equations().fit_defaults();
    let formula = match measure {
        Measure::Total => &defaults.total_cases,
        Measure::Current => &defaults.current_cases,
        _ => &defaults.new_cases,
    };
    formula
        .as_ref()
        .map(|formula| formula.as_str().to_owned())
        .ok_or_else(|| {
            let names = list(
                model
                    .compartments()
                    .iter()
                    .map(|compartment| &compartment.name),
            );
            Error::input(format!(
                "the model `{}` does not say what to compare with {}",
                model.name(),
                measure.phrase()
            ))
            .with_help(format!(
                "give --observe an expression over {names}; change(X) is the increase in X"
            ))
        })
}

fn default_free(model: &Model, observe: &str) -> Vec<String> {
    let reach = model
        .equations()
        .reach(&[fracfit_model::Formula::standalone("--observe", observe)]);
    let reaches = |&k: &usize| reach.as_ref().is_ok_and(|reach| reach.parameters[k]);
    model
        .free_by_default()
        .into_iter()
        .filter(reaches)
        .map(|k| model.parameters()[k].name.clone())
        .collect()
}
