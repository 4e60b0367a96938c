//! From series to the points that are fitted.

use fracfit_data::{Measure, Query, Series, is_named_new, judge};
use fracfit_fit::{ObservationMap, Observed, RawSeries, Smoothing, Week, spacing};
use fracfit_infer::Counted;
use fracfit_model::Keep;

use super::clock::{Clock, Remark};
use super::file::{OUTBREAK, ObserveTable, Short, Weekdays};
use super::points::Points;
use super::reporting;
use super::sources::find_sources;
use super::{FitPlan, Inputs, Plan};
use crate::counts::{outbreak_start, without_trifling_falls};
use crate::mending::{Flaw, mended};
use crate::wording::rounded;
use crate::{Code, Diagnostic, Error, Result, limits};

/// All of a study's points.
#[derive(Clone, Debug)]
pub(crate) struct Dataset {
    pub clock: Clock,
    pub observed: Vec<Observed>,
    /// What the model's side of each is, where its expression tells.
    pub measures: Vec<Option<Measure>>,
    /// What the data's side of each is.
    pub counted: Vec<Counted>,
    /// The time of the last value, even if that is a correction and is not fitted.
    pub last_report: f64,
    pub warnings: Vec<Diagnostic>,
    pub notes: Vec<String>,
    /// Whether the window was moved to where the outbreak starts.
    opens_at_outbreak: bool,
    /// Whether it is the study as it stood at an earlier time.
    pub is_cut_short: bool,
    /// Whether it is the basis of a forecast.
    pub is_for_forecast: bool,
}

impl Dataset {
    /// One without points.
    pub(super) fn new(clock: Clock, inputs: &Inputs) -> Self {
        Self {
            clock,
            observed: Vec::new(),
            measures: Vec::new(),
            counted: Vec::new(),
            last_report: 0.0,
            warnings: inputs.warnings.clone(),
            notes: inputs.notes.clone(),
            opens_at_outbreak: false,
            is_cut_short: inputs.is_cut_short,
            is_for_forecast: inputs.is_for_forecast,
        }
    }

    pub fn points(&self) -> usize {
        self.observed
            .iter()
            .map(|observed| observed.data.len())
            .sum()
    }

    /// The points of the observation that has the most.
    pub fn longest(&self) -> usize {
        self.observed
            .iter()
            .map(|own| own.data.len())
            .max()
            .unwrap_or(0)
    }

    pub fn last_day(&self) -> f64 {
        fracfit_fit::last_day(&self.observed)
    }
}

impl Plan {
    pub fn dataset(&self, inputs: &Inputs) -> Result<Dataset> {
        let (clock, remark) = Clock::new(
            inputs,
            self.file.data.time_unit,
            self.subject.model.time_unit(),
        );
        let mut dataset = Dataset::new(clock, inputs);
        match remark {
            Some(Remark::Note(note)) => dataset.notes.push(note),
            Some(Remark::Warning(warning)) => dataset.warnings.push(warning),
            None => {}
        }
        if let Some(opening) = inputs.opening {
            dataset.clock.start = opening;
            dataset.opens_at_outbreak = self.opens_at_outbreak();
        } else if self.opens_at_outbreak() {
            self.open_at_outbreak(inputs, &mut dataset)?;
        }
        dataset
            .warnings
            .extend(self.moved_times(inputs, dataset.clock)?);
        let program =
            self.subject
                .model
                .equations()
                .compile(&self.subject.formulas, &[], Keep::Observed)?;
        for (k, table) in self.file.observe.iter().enumerate() {
            let observed = self.observe(
                table,
                program.observation(k).uses_change,
                inputs,
                &mut dataset,
            )?;
            if dataset
                .observed
                .iter()
                .any(|other| other.name == observed.name)
            {
                let span = table.name.as_ref().unwrap_or(&table.model).span();
                return Err(self.error(
                    span,
                    format!("two observations are called `{}`", observed.name),
                ));
            }
            dataset.observed.push(observed);
        }
        if dataset.points() > limits::POINTS || dataset.last_day() > limits::DAYS {
            let (points, days) = (dataset.points(), rounded(dataset.last_day()));
            let message = format!(
                "the data has {points} points over {days} days; the limits are {} and {}",
                limits::POINTS,
                limits::DAYS
            );
            return Err(Error::input(message).with_help("narrow the window with `from` and `to`"));
        }
        let expression = |table: &ObserveTable| Ok(self.data_expression(table.data.as_ref())?.1);
        let expressions: Vec<_> = self
            .file
            .observe
            .iter()
            .map(expression)
            .collect::<Result<_>>()?;
        let notes = find_sources(&mut dataset.observed, &expressions, inputs);
        dataset.notes.extend(notes);
        Ok(dataset)
    }

    fn opens_at_outbreak(&self) -> bool {
        (self.file.data.from.as_ref()).is_some_and(|from| from.0 == OUTBREAK)
    }

    /// Whether the window is left to the data, and every fit could find the state at a later start.
    pub fn can_open_late(&self) -> bool {
        let can = |fit: &FitPlan| fit.subject.model.can_open_late(&fit.free);
        self.opens_at_outbreak() && self.fits.iter().filter(|fit| !fit.is_rival()).all(can)
    }

    /// Moves t = 0 to just before the first observation's outbreak.
    fn open_at_outbreak(&self, inputs: &Inputs, dataset: &mut Dataset) -> Result<()> {
        let table = &self.file.observe[0];
        let (formula, expression) = self.data_expression(table.data.as_ref())?;
        let (mut points, _) = as_fitted(table, &Points::of(&formula, &expression, inputs)?);
        if points.totals.is_empty() && self.measure(table) == Some(Measure::Total) {
            points = points.increments();
        }
        let clock = &mut dataset.clock;
        if let Some(first) = outbreak_start(&points.values, clock.days(spacing(&points.times))) {
            clock.start = points.times[first - 1];
            dataset.opens_at_outbreak = true;
            let before: f64 = points.values[..first].iter().sum();
            dataset.notes.push(format!(
                "the window opens at {}, where the outbreak starts; the {first} values up to there add up to {} and \
                 are left out, unless --from (`from` in a study) says otherwise",
                clock.axis.format(clock.start),
                rounded(before)
            ));
        }
        Ok(())
    }

    /// The weekdays of an observation that asks for them, or leaves it to its points.
    fn week(
        &self,
        table: &ObserveTable,
        name: &str,
        (times, values): (&[f64], &[f64]),
        dataset: &mut Dataset,
    ) -> Result<Option<Week>> {
        let Some(key) = (table.weekdays.as_ref()).filter(|key| ***key != Weekdays::Stated(false))
        else {
            return Ok(None);
        };
        let clock = dataset.clock;
        let days = clock.days(spacing(times));
        let is_daily = (days - 1.0).abs() < 1e-6;
        if matches!(**key, Weekdays::Found(_)) {
            let first = times.partition_point(|&time| time < clock.start);
            let days: Vec<f64> = times[first..].iter().map(|&time| clock.t(time)).collect();
            let has_pattern = is_daily
                && self.measure(table) != Some(Measure::Total)
                && clock.week().has_pattern(&days, &values[first..]);
            dataset.notes.extend(has_pattern.then(|| {
                format!("`{name}` rises and falls with the day of the week, so a weekday pattern is fitted")
            }));
            return Ok(has_pattern.then(|| clock.week()));
        }
        if !is_daily {
            let message = format!(
                "a weekday pattern takes daily data, but this comes every {} days",
                rounded(days)
            );
            return Err(self.error(key.span(), message));
        }
        if self.measure(table) == Some(Measure::Total) {
            let help = "fit its increments: set increments = true, and compare them with a change() of the model";
            return Err(self
                .error(key.span(), "a running total has no weekday pattern")
                .with_help(help));
        }
        Ok(Some(clock.week()))
    }

    fn observe(
        &self,
        table: &ObserveTable,
        is_change: bool,
        inputs: &Inputs,
        dataset: &mut Dataset,
    ) -> Result<Observed> {
        let (formula, expression) = self.data_expression(table.data.as_ref())?;
        let reported = Points::of(&formula, &expression, inputs)?;
        let increments = table.increments.as_ref().filter(|wanted| ***wanted);
        if let Some(key) = increments.filter(|_| !is_change) {
            let help = format!(r#"write model = "change({})""#, *table.model);
            return Err(self
                .error(
                    key.span(),
                    "increments are compared with a change() of the model",
                )
                .with_help(help));
        }
        let (
            Points {
                times,
                mut values,
                since,
                totals,
            },
            omitted,
        ) = as_fitted(table, &reported);
        let series = expression
            .as_name()
            .and_then(|name| inputs.series.get(name));
        let label = series.map_or(formula.as_str(), |series| &series.name);
        let name = table
            .name
            .as_deref()
            .or(table.data.as_deref())
            .map_or(label, String::as_str)
            .to_owned();
        let (clock, usual) = (dataset.clock, spacing(&times));
        let (axis, start) = (clock.axis, clock.start);
        let measure = self.measure(table);
        if inputs.is_for_forecast && measure == Some(Measure::New) {
            let days: Vec<f64> = times.iter().map(|&time| clock.days(time)).collect();
            let one_case = fracfit_infer::one_case(&values);
            let cases = Vec::from_iter(values.iter().map(|value| value / one_case));
            let (cases, mut flaws) = mended(&days, &cases, clock.days(usual));
            // Reports that come late or never lower a share's whole as much as its part.
            if !fracfit_infer::are_counts(&values)
                && fracfit_data::share_of(&name, &values).is_some()
            {
                flaws
                    .iter_mut()
                    .for_each(|flaw| *flaw = flaw.filter(|&flaw| flaw == Flaw::Backlog));
            }
            for ((value, mended), flaw) in values.iter_mut().zip(cases).zip(&flaws) {
                *value = flaw.map_or(*value, |_| mended * one_case);
            }
            let first = times.partition_point(|&time| time <= start);
            let mends = reporting::mends(&name, axis, &times[first..], &flaws[first..]);
            dataset.warnings.extend(mends);
        }
        let map = ObservationMap {
            is_change,
            smoothing: self.smoothing(table, clock.day)?,
            week: self.week(table, &name, (&times, &values), dataset)?,
        };

        let began = |k: usize| since[k].unwrap_or(times[k] - usual);
        let previous: Vec<f64> = (0..times.len()).map(|k| clock.t(began(k))).collect();
        let opening = times.partition_point(|&time| time < start);
        let first = (opening..times.len())
            .find(|&k| !is_change || previous[k] >= 0.0)
            .unwrap_or(times.len());
        if first == times.len() {
            return Err(self.error(
                table.model.span(),
                format!("`{name}` has no data to compare this with in the window"),
            ));
        }
        if first > opening && !dataset.opens_at_outbreak {
            let when = axis.format(times[opening]);
            dataset.notes.push(format!(
                "`{name}` at {when} is not fitted: change() needs an observation before it"
            ));
        }
        let days: Vec<f64> = times.iter().map(|&time| clock.t(time)).collect();
        let raw = RawSeries {
            days: &days,
            previous: &previous,
            values: &values,
        };
        let mut observed = Observed::new(name.clone(), self.weight(table)?, map, raw, first);
        observed.sigma = self.sigma(table, inputs, &times[first..])?;
        observed.dispersion = self.dispersion(table)?;
        observed.totals = increments.map(|_| totals[first..].to_vec());
        if let Some(k) = (first..times.len()).find(|&k| !observed.data[k - first].is_finite()) {
            return Err(formula
                .error(format!(
                    "the mean of this at {} is not a number",
                    axis.format(times[k])
                ))
                .into());
        }
        let long = (first..times.len()).filter(|&k| times[k] - began(k) > 1.5 * usual);
        if let Some(k) = long
            .clone()
            .next()
            .filter(|_| is_change && !expression.uses_change() && increments.is_none())
        {
            let text = format!(
                "`{name}` has gaps in time ({} in all, the first before {})",
                long.count(),
                axis.format(times[k])
            );
            let advice = "the value after each is taken to count the whole gap, so add an empty row if it counts less";
            dataset
                .warnings
                .push(Diagnostic::warning(Code::TimeGaps, text).with_advice(advice));
        }
        // The recent part of a long series may only rise, which says nothing of what its values are.
        let known = inputs.opening.and(series).map_or(first, |series| {
            times.partition_point(|&time| Some(time) < series.from)
        });
        let (known_times, known_values) = (&times[known..], &values[known..]);
        let (times, values) = (&times[first..], &values[first..]);
        dataset.warnings.extend(if increments.is_some() {
            let first = reported.times.partition_point(|&time| time < start);
            let (times, totals) = (&reported.times[first..], &reported.values[first..]);
            let totals = match table.corrections {
                Some(_) => without_trifling_falls(totals),
                None => totals.to_vec(),
            };
            fracfit_data::diagnose(label, axis, times, &totals, Some(Measure::Total))
        } else {
            fracfit_data::diagnose(label, axis, known_times, known_values, measure)
        });
        let omitted = &omitted[omitted.partition_point(|&time| time < start)..];
        dataset
            .notes
            .extend(reporting::corrections(&name, axis, omitted));
        dataset.warnings.extend(reporting::doubts(
            &name,
            axis,
            (times, values),
            measure,
            clock.days(usual),
        ));
        if super::likelihood(self.loss).takes_counts() {
            self.check_counts(table, &name, axis, times, values)?;
        }
        dataset.measures.push(measure);
        dataset.counted.push(counted(measure, series));
        let last = reported.times.last().map_or(0.0, |&time| clock.t(time));
        dataset.last_report = dataset.last_report.max(last);
        Ok(observed)
    }

    fn weight(&self, table: &ObserveTable) -> Result<f64> {
        let Some(weight) = &table.weight else {
            return Ok(1.0);
        };
        match self.constant(weight)? {
            value if (1e-100..1e100).contains(&value) => Ok(value),
            value => Err(self.error(
                weight.span(),
                format!("a weight must be above 0 and of ordinary size, not {value}"),
            )),
        }
    }

    /// What the model's side is.
    pub(super) fn measure(&self, table: &ObserveTable) -> Option<Measure> {
        self.subject
            .model
            .measure(&super::formula(&self.text, &table.model))
    }

    /// `day` is the length of one in the model's time.
    pub(super) fn smoothing(&self, table: &ObserveTable, day: f64) -> Result<Option<Smoothing>> {
        let Some(entry) = &table.smoothing else {
            return Ok(None);
        };
        let (days, model) = match &**entry {
            Short::Value(days) => (days.resolve(&self.text, entry.span())?, None),
            Short::Table(table) => (table.days, table.model),
        };
        if !(days > 0.0 && days <= 366.0) {
            return Err(self.error(
                entry.span(),
                format!("a trailing mean takes between 0 and 366 days, not {days}"),
            ));
        }
        Ok(Some(Smoothing {
            length: days * day,
            of_model: model.unwrap_or(true),
        }))
    }
}

/// The points after the table's `increments` and `corrections`, and the times that were left out.
fn as_fitted(table: &ObserveTable, reported: &Points) -> (Points, Vec<f64>) {
    let mut points = match table.increments.as_deref() {
        Some(true) => reported.increments(),
        _ => reported.clone(),
    };
    let omitted = table
        .corrections
        .map_or_else(Vec::new, |_| points.omit_corrections());
    (points, omitted)
}

/// What a series is, whose model's side is this `measure`. A paper may compare new reports with those
/// who are ill, so a header that calls them new overrules that.
pub(super) fn counted(measure: Option<Measure>, series: Option<&Series>) -> Counted {
    let of_data = || Some(judge(series?, &Query::default(), None).ok()?.measure);
    match measure.or_else(of_data) {
        Some(Measure::Current) if series.is_some_and(|own| is_named_new(&own.name)) => Counted::New,
        Some(Measure::New) => Counted::New,
        Some(Measure::Total) => Counted::Total,
        _ => Counted::Current,
    }
}
