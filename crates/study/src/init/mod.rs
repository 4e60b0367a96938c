//! `fracfit init`: a study written for the user, from a data file and a model.

mod disease;
mod document;
mod observation;
mod parameters;
mod periods;
mod request;
mod syntax;

use fracfit_data::{Reading, Series};

use self::document::Settled;
use self::observation::Choice;
use self::parameters::Parameters;
pub use self::request::Draft;
use crate::files::file_name;
use crate::plan::{OUTBREAK, Remarks, named_operators};
use crate::{Code, Error, Files, Model, Result, Study, TimeUnit};

/// What messages call a drafted study's file.
pub(crate) const STUDY_FILE: &str = "study.toml";

/// A drafted study file, and what was chosen for the user in it.
pub(crate) struct Drafted {
    pub text: String,
    /// About how the series is compared with the model.
    on_series: Remarks,
    /// About what is free, held and assumed.
    on_parameters: Remarks,
}

impl Drafted {
    pub fn remarks(&self) -> Remarks {
        Remarks::of_draft([&self.on_series, &self.on_parameters])
    }
}

impl Draft {
    /// The study, ready to fit.
    pub fn study(&self, files: &Files) -> Result<Study> {
        let drafted = self.write(files, None)?;
        let mut study = Study::parse(STUDY_FILE, &drafted.text, files)?;
        study.add_remarks(&drafted.remarks());
        Ok(study)
    }

    /// The study of `text`, which is [`Draft::text`] after any edits. It keeps the draft's remarks on
    /// those parts that are unchanged.
    pub fn study_as_edited(&self, text: &str, files: &Files) -> Result<Study> {
        let drafted = self.write(files, None)?;
        let [written, edited] = [&drafted.text, text]
            .map(|text| toml::from_str::<toml::Table>(text).unwrap_or_default());
        let are_unchanged =
            |keys: &[&str]| keys.iter().all(|&key| written.get(key) == edited.get(key));
        let fits = edited.get("fits").and_then(toml::Value::as_table);
        let a_fit_has_other_settings = (fits.into_iter().flatten())
            .any(|(_, fit)| fit.get("parameters").or(fit.get("free")).is_some());
        let same_series = are_unchanged(&["model", "data", "series", "observe"]);
        let same_parameters =
            are_unchanged(&["model", "free", "parameters"]) && !a_fit_has_other_settings;
        let still_true = [
            same_series.then_some(&drafted.on_series),
            same_parameters.then_some(&drafted.on_parameters),
        ];

        let mut study = Study::parse(STUDY_FILE, text, files)?;
        study.add_remarks(&Remarks::of_draft(still_true.into_iter().flatten()));
        Ok(study)
    }

    /// The study as a commented file.
    pub fn text(&self, files: &Files) -> Result<String> {
        Ok(self.study(files)?.text().to_owned())
    }

    /// Writes the study. With `by`, its choices are made from the region with the most cases.
    pub(crate) fn write(&self, files: &Files, by: Option<&str>) -> Result<Drafted> {
        let model = Model::find(&self.model, files)?;
        let reading = self.read(files, by)?;
        let series = (reading.series.first())
            .ok_or_else(|| Error::input(format!("`{}` holds no series", self.data)))?;
        let (mut on_series, mut on_parameters) = (Remarks::default(), Remarks::default());
        let choice = Choice::new(self, &model, series, by.is_some(), &mut on_series)?;
        let unit = model.time_unit().or(series.unit).unwrap_or(TimeUnit::Day);
        let parameters = Parameters::new(self, (&model, unit), &choice, &mut on_parameters)?;
        named_operators(&self.operators).map_err(Error::input)?;

        let mut query = self.query.clone();
        query.time = reading.time_column.clone();
        query.from = (query.from).or_else(|| parameters.can_open_late().then(|| OUTBREAK.into()));
        query.to = choice.to.clone();
        query.time_unit = series.unit;
        // A wide table has no value column, and a list of cases needs none.
        let has_value_column = query.time.is_some() && !query.count;
        let column =
            (self.column.clone()).or_else(|| has_value_column.then(|| series.name.clone()));
        // In a wide table the series is named after its row, which differs from region to region.
        let is_named_by_region = by.is_some() && column.is_none() && !query.count;
        let settled = Settled {
            draft: self,
            name: self.study_name(),
            query,
            column,
            observation: if is_named_by_region {
                "value"
            } else {
                &series.name
            },
            choice,
            parameters,
        };
        Ok(Drafted {
            text: settled
                .document(&Remarks::of_draft([&on_series, &on_parameters]))
                .to_string(),
            on_series,
            on_parameters,
        })
    }

    /// Reads the data file or, with `by`, its region with the most cases.
    fn read(&self, files: &Files, by: Option<&str>) -> Result<Reading> {
        let source = (files.source(&self.data)).ok_or_else(|| {
            Error::input(format!("the data file `{}` was not found", self.data))
                .with_code(Code::MissingFile)
        })?;
        let mut query = self.query.clone();
        query.from.take_if(|from| from == OUTBREAK);
        let Some(by) = by else {
            return Ok(fracfit_data::read(&source, &query, self.column.as_slice())?);
        };
        let cases = |reading: &Reading| {
            let points = reading.series.iter().flat_map(Series::points);
            points.map(|(_, value)| value).sum::<f64>() as i64
        };
        let groups = fracfit_data::read_groups(&source, &query, self.column.as_slice(), by)?;
        let readings = groups.into_iter().map(|(_, reading)| reading);
        let largest = readings.max_by_key(|reading| reading.as_ref().ok().map(cases));
        Ok(largest.ok_or_else(|| Error::input(format!("`{by}` has no values")))??)
    }

    /// The data file's name without its ending, and the values that select its rows.
    fn study_name(&self) -> String {
        let file = file_name(&self.data);
        let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
        let values = self.query.filters.iter().map(|(_, value)| value.as_str());
        Vec::from_iter([stem].into_iter().chain(values)).join("-")
    }
}
