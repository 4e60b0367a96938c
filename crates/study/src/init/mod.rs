//! `fracfit init`: a study written for the user, from a data file and a model.

mod disease;
mod document;
mod observation;
mod parameters;
mod periods;
mod request;
mod streams;
mod syntax;

use self::streams::ChosenStream;
use fracfit_data::{Query, Reading, Series, Source};
use fracfit_model::Formula;

use self::document::Settled;
use self::observation::Choice;
use self::parameters::Parameters;
pub use self::request::Draft;
use crate::files::file_name;
use crate::plan::{OUTBREAK, Remarks, named_operators};
use crate::{Code, Error, Files, Flag, Loss, Model, Result, Study, TimeUnit};
use fracfit_model::WrittenLaw;

/// What messages call a drafted study's file.
pub(crate) const STUDY_FILE: &str = "study.toml";

/// The column that a file is split by, and one of its values.
type Region = (String, String);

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
        let (region, reading) = self.read(files, by)?;
        let series = (reading.series.first())
            .ok_or_else(|| Error::input(format!("`{}` holds no series", self.data)))?;
        let (mut on_series, mut on_parameters) = (Remarks::default(), Remarks::default());
        let mut choice = Choice::new(self, &model, series, by.is_some(), &mut on_series)?;
        let laws = self.laws(&model, &choice)?;
        let mut streams = Vec::new();
        for (name, column) in &self.streams {
            let (stream, series) = (
                streams::find(&model, name)?,
                self.read_beside(files, column, region.as_ref())?,
            );
            let chosen = ChosenStream::new(
                self,
                (&model, stream),
                &series,
                by.is_some(),
                &mut on_series,
            )?;
            if chosen.choice.loss != choice.loss {
                choice.loss = Loss::Squares;
            }
            streams.push(chosen);
        }
        let with_population =
            self.with_population_read(files, region.as_ref(), &mut on_parameters)?;
        let unit = model.time_unit().or(series.unit).unwrap_or(TimeUnit::Day);
        let mut parameters = Parameters::new(
            &with_population,
            (&model, unit),
            (&choice, &streams, &laws),
            &mut on_parameters,
        )?;
        if self.population_column.is_some() && by.is_some() {
            parameters.read_population();
        }
        named_operators(&self.operators).map_err(Error::input)?;

        let mut query = self.query.clone();
        query.time = reading.time_column.clone();
        query.from = (query.from).or_else(|| parameters.can_open_late().then(|| OUTBREAK.into()));
        query.to = choice.to.clone();
        query.time_unit = series.unit;
        // A wide table has no value column, and a list of cases needs none.
        let has_value_column = query.time.is_some() && !query.count && query.triangle.is_none();
        let column =
            (self.column.clone()).or_else(|| has_value_column.then(|| series.name.clone()));
        // In a wide table the series is named after its row, which differs from region to region.
        let is_named_by_region = by.is_some() && column.is_none() && query.time.is_none();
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
            streams,
            population: self.population_column.as_deref().zip(by),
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

    /// The laws of `--delay` and `--truncation`, checked against the model and the series.
    fn laws(&self, model: &Model, choice: &Choice) -> Result<Vec<WrittenLaw>> {
        if self.truncation.is_some() && !choice.are_new_cases {
            let error = Error::input(
                "--truncation takes a series of new cases, or a running total of them",
            );
            return Err(error
                .with_help("if it is one, say so with --kind")
                .asks(Code::WhichObservation, [Flag::Kind, Flag::Truncation]));
        }
        let read = |flag: Flag, text: &String| {
            let law = WrittenLaw::read(Formula::standalone(flag.to_string(), text))?;
            law.check_names(model.equations())?;
            law.at(model.equations(), &model.values()).map(|_| law)
        };
        let given = [
            (Flag::Delay, &self.delay),
            (Flag::Truncation, &self.truncation),
        ];
        given
            .into_iter()
            .filter_map(|(flag, text)| Some(read(flag, text.as_ref()?)))
            .collect()
    }

    /// The draft with the number that its `population_column` holds, in this `region`.
    fn with_population_read(
        &self,
        files: &Files,
        region: Option<&Region>,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let Some(column) = &self.population_column else {
            return Ok(self.clone());
        };
        if self.population.is_some() {
            return Err(Error::input(
                "give the population as a number or as a column, not as both",
            ));
        }
        let series = self.read_beside(files, column, region).or_else(|error| {
            // In a wide table it stands beside the columns of times.
            let (key, value) = region
                .or(self.query.filters.last())
                .ok_or_else(|| error.clone())?;
            let table =
                fracfit_data::read_lookup(&self.source(files)?, key, std::slice::from_ref(column));
            let mut series = Series::default();
            (series.times, series.window) = (vec![0.0], 0..1);
            series.values = table
                .and_then(|table| table.get(value))
                .map_err(|_| error)?
                .into_iter()
                .map(Some)
                .collect();
            Ok::<_, Error>(series)
        });
        let series = series.map_err(|error| {
            Error::input(format!("--population takes a number or a column: {error}"))
                .asks(Code::WhichValueColumn, [Flag::Population])
        })?;
        let population = series.points().next().map(|(_, people)| people);
        remarks.notes.push(format!(
            "the population is the first value in the column `{column}`"
        ));
        Ok(Self {
            population,
            ..self.clone()
        })
    }

    fn source(&self, files: &Files) -> Result<Source> {
        files.source(&self.data).ok_or_else(|| {
            Error::input(format!("the data file `{}` was not found", self.data))
                .with_code(Code::MissingFile)
        })
    }

    /// The query for the whole window.
    fn whole_query(&self) -> Query {
        let mut query = self.query.clone();
        query.from.take_if(|from| from == OUTBREAK);
        query
    }

    /// Another column of the rows that the cases were read from.
    fn read_beside(&self, files: &Files, column: &str, region: Option<&Region>) -> Result<Series> {
        let mut query = self.whole_query();
        query.filters.extend(region.cloned());
        if query.triangle.take().is_some() {
            query.as_of = None;
        }
        let mut reading = fracfit_data::read(&self.source(files)?, &query, &[column.to_owned()])?;
        reading
            .series
            .pop()
            .ok_or_else(|| Error::input(format!("`{column}` holds no series")))
    }

    /// Reads the data file or, with `by`, its region with the most cases.
    fn read(&self, files: &Files, by: Option<&str>) -> Result<(Option<Region>, Reading)> {
        let (source, query) = (self.source(files)?, self.whole_query());
        let Some(by) = by else {
            return Ok((
                None,
                fracfit_data::read(&source, &query, self.column.as_slice())?,
            ));
        };
        let cases = |reading: &Reading| {
            let points = reading.series.iter().flat_map(Series::points);
            points.map(|(_, value)| value).sum::<f64>() as i64
        };
        let groups = fracfit_data::read_groups(&source, &query, self.column.as_slice(), by)?;
        let largest = groups
            .into_iter()
            .max_by_key(|(_, reading)| reading.as_ref().ok().map(cases));
        let (value, reading) =
            largest.ok_or_else(|| Error::input(format!("`{by}` has no values")))?;
        Ok((Some((by.to_owned(), value)), reading?))
    }

    /// The data file's name without its ending, and the values that select its rows.
    fn study_name(&self) -> String {
        let file = file_name(&self.data);
        let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
        let values = self.query.filters.iter().map(|(_, value)| value.as_str());
        Vec::from_iter([stem].into_iter().chain(values)).join("-")
    }
}
