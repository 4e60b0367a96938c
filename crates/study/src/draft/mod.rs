//! A study written for the user, from a data file and a model.

mod disease;
mod lines;
mod observation;
mod parameters;
mod periods;
mod request;

use fracfit_data::{Query, Reading};

use self::lines::{comment, entry};
use self::observation::Choice;
use self::parameters::Parameters;
pub use self::request::Draft;
use crate::files::file_name;
use crate::plan::{OUTBREAK, Rival, named_operators};
use crate::study::Remarks;
use crate::{Error, Files, Model, Result, Study, TimeUnit};

const HEADING: &str = "# The standard fits are compared, from integer to per-compartment, and the \
                       rivals. Paths are relative to this file.";

impl Draft {
    /// The study, ready to fit.
    pub fn study(&self, files: &Files) -> Result<Study> {
        let (text, remarks) = self.write(files, None)?;
        let mut study = Study::parse("study.toml", &text, files)?;
        study.add_remarks(&remarks);
        Ok(study)
    }

    /// The study of `text`, which is [`Draft::text`] after any edits. It keeps the draft's remarks on
    /// those parts that are unchanged.
    pub fn study_as_edited(&self, text: &str, files: &Files) -> Result<Study> {
        let (written, mut remarks, of_series) = self.write_in_parts(files, None)?;
        let [written, edited] =
            [&written, text].map(|text| toml::from_str::<toml::Table>(text).unwrap_or_default());
        let are_unchanged =
            |keys: &[&str]| keys.iter().all(|&key| written.get(key) == edited.get(key));
        let fits = edited.get("fits").and_then(toml::Value::as_table);
        let a_fit_has_other_settings = (fits.into_iter().flatten())
            .any(|(_, fit)| fit.get("parameters").or(fit.get("free")).is_some());
        let stands = |remark: &String| match of_series.contains(remark) {
            true => are_unchanged(&["model", "data", "series", "observe"]),
            false => are_unchanged(&["model", "free", "parameters"]) && !a_fit_has_other_settings,
        };
        remarks.notes.retain(stands);
        remarks.warnings.retain(stands);
        let mut study = Study::parse("study.toml", text, files)?;
        study.add_remarks(&remarks);
        Ok(study)
    }

    /// The study as a commented file.
    pub fn text(&self, files: &Files) -> Result<String> {
        Ok(self.study(files)?.text().to_owned())
    }

    /// The file, and notes on what was chosen here. With `by`, the largest region is the guide.
    pub(crate) fn write(&self, files: &Files, by: Option<&str>) -> Result<(String, Remarks)> {
        let (text, remarks, _) = self.write_in_parts(files, by)?;
        Ok((text, remarks))
    }

    /// The same, and which of the remarks are on the series. The others are on the parameters.
    fn write_in_parts(
        &self,
        files: &Files,
        by: Option<&str>,
    ) -> Result<(String, Remarks, Vec<String>)> {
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
        let mut query = self.query.clone();
        query.from.take_if(|from| from == OUTBREAK);
        let reading = match by {
            None => fracfit_data::read(&source, &query, self.column.as_slice())?,
            Some(by) => {
                let readings =
                    fracfit_data::read_groups(&source, &query, self.column.as_slice(), by)?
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
        let mut remarks = Remarks {
            is_drafted: true,
            ..Remarks::default()
        };
        let choice = Choice::new(self, &model, series, by.is_some(), &mut remarks)?;
        let of_series = [&remarks.notes[..], &remarks.warnings].concat();
        let unit = model.time_unit().or(series.unit).unwrap_or(TimeUnit::Day);
        let parameters = Parameters::new(self, (&model, unit), &choice, &mut remarks)?;

        let stem = file_name(&self.data)
            .rsplit_once('.')
            .map_or(file_name(&self.data), |(stem, _)| stem);
        let name: Vec<&str> = [stem]
            .into_iter()
            .chain(self.query.filters.iter().map(|(_, value)| value.as_str()))
            .collect();
        let mut lines = vec![
            HEADING.into(),
            entry("name", name.join("-")),
            entry("model", self.model.as_str()),
            entry("free", parameters.free_names()),
            "order_range = [0.1, 1]".into(),
            format!(
                "loss = \"{}\" # squares, poisson or negative-binomial",
                choice.loss.name()
            ),
            entry("rivals", Rival::ALL.map(Rival::name).to_vec()),
        ];
        named_operators(&self.operators).map_err(Error::input)?;
        lines.extend(
            (!self.operators.is_empty()).then(|| entry("operators", self.operators.clone())),
        );
        lines.extend(["\n[data]".into(), entry("file", self.data.as_str())]);
        let Query {
            from,
            sheet,
            date_format,
            encoding,
            versions,
            as_of,
            ..
        } = &self.query;
        let column = self.column.clone().or_else(|| {
            reading
                .time_column
                .as_ref()
                .filter(|_| !self.query.count)
                .map(|_| series.name.clone())
        });
        let from = from
            .clone()
            .or_else(|| parameters.can_open_late().then(|| OUTBREAK.into()));
        let decimal = self.query.decimal.map(String::from);
        let texts = [
            ("time", &reading.time_column),
            ("column", &column),
            ("from", &from),
            ("to", &choice.to),
            ("sheet", sheet),
        ];
        let texts = texts.into_iter().chain([
            ("date_format", date_format),
            ("decimal", &decimal),
            ("encoding", encoding),
            ("versions", versions),
            ("as_of", as_of),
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
        lines.extend(series.unit.map(|unit| entry("time_unit", unit.to_string())));
        lines.extend(self.query.dates.map(|day| entry("dates", day.name())));
        lines.extend(self.query.year.map(|year| entry("year", i64::from(year))));

        lines.push(
            "\n# Values and bounds set here replace the model's, which may follow the data.\n[parameters]".into(),
        );
        lines.extend(parameters.lines());
        lines.push(String::new());
        lines.extend(
            remarks
                .notes
                .iter()
                .chain(&remarks.warnings)
                .map(|note| comment(note)),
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
            entry("model", choice.observe.as_str()),
        ]);
        lines.extend(choice.increments.then(|| entry("increments", true)));
        lines.extend(
            choice
                .omits_corrections
                .then(|| entry("corrections", "omit")),
        );
        lines.extend(choice.weekdays.then(|| entry("weekdays", "auto")));
        lines.extend(
            self.smoothing
                .map(|days| format!("smoothing = {{ days = {days} }}")),
        );
        Ok((lines.join("\n") + "\n", remarks, of_series))
    }
}
