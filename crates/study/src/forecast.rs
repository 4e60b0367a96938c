//! Quantile forecasts beyond a study's data.

use serde::{Deserialize, Serialize};

use crate::inference::{LEVELS, predict};
use crate::wording::rounded;
use crate::{Error, Options, Preferred, Report, Result, Study, Time, limits};

/// Refits of simulated data behind a forecast.
const REFITS: usize = 200;

/// One fit's forecast.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Forecast {
    /// The fit that forecasts.
    pub fit: String,
    /// The values that select the data's rows, or else the study's name.
    pub location: String,
    /// The time of the last data point.
    pub reference: Time,
    /// The levels of the quantiles.
    pub levels: Vec<f64>,
    /// By observation, and then by horizon.
    pub points: Vec<ForecastPoint>,
    /// The comparison from which the fit was chosen.
    pub report: Report,
}

/// What is expected of one observation at one time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ForecastPoint {
    /// The observation's name.
    pub target: String,
    /// How many of the data's periods, such as days or weeks, it lies ahead.
    pub horizon: usize,
    /// Its time.
    pub time: Time,
    /// The same as the model's `t`.
    pub day: f64,
    /// The value at each level.
    pub quantiles: Vec<f64>,
}

/// Months differ in length, so a forecast of so many days may reach this many further to end with a whole one.
const MONTHS_DIFFER: f64 = 3.0;

/// How far, in the model's time, a forecast of `days` reaches, and how many periods of `spacing` that covers.
pub(crate) fn horizons(days: f64, spacing: f64, day: f64) -> Result<(f64, usize)> {
    let every = spacing / day;
    let reach = days + if every >= 28.0 { MONTHS_DIFFER } else { 0.0 };
    let count = (reach / every + 1e-9).floor();
    if (1.0..=limits::HORIZONS as f64).contains(&count) {
        return Ok(((reach + 1e-9) * day, count as usize));
    }
    let [every, most] = [every, every * limits::HORIZONS as f64].map(rounded);
    Err(Error::input(format!(
        "the data comes every {every} days, so --days must be between {every} and {most}, not {days}"
    )))
}

impl Study {
    /// Forecasts `days` beyond the data, at the data's own spacing, with doubt about the parameters and noise.
    ///
    /// The fit is the one that `only` names, or else the one that the verdict prefers. An undecided verdict gives
    /// the simplest fit with a free order, which carries that doubt. No verdict gives the simplest that was refitted.
    pub fn forecast(&self, days: f64, options: &Options) -> Result<Forecast> {
        let (mut extended, last) = (self.dataset().clone(), self.dataset().last_day());
        let clock = extended.clock;
        for observed in &mut extended.observed {
            let spacing = observed.spacing();
            let (reach, count) = horizons(days, spacing, clock.day)?;
            // The usual gap between months may be longer than the ones ahead, so one more may fit.
            let mut later = clock.continuation(&observed.days, spacing, last, count + 1);
            later.truncate(later.partition_point(|&day| day <= last + reach).max(1));
            observed.extend([last].into_iter().chain(later.clone()).zip(later));
        }
        options.install(|| {
            let (comparison, report) = self.compare(options, options.watch().between(0.0, 0.7))?;
            let preferred = report.verdict.as_ref().and_then(|verdict| match verdict.preferred {
                Preferred::Undecided => verdict.comparisons.first().map(|test| test.fit.as_str()),
                _ => verdict.fit.as_deref(),
            });
            let usable = comparison
                .entries
                .iter()
                .filter(|entry| entry.wanted)
                .filter_map(|entry| Some((&entry.problem, entry.found.as_ref().ok()?)));
            let chosen = usable.min_by_key(|(problem, _)| {
                (Some(problem.name()) != preferred, problem.space.len() == problem.space.orders())
            });
            let (problem, found) = chosen.ok_or_else(|| Error::failed("no fit succeeded"))?;
            options.watch().progress(&format!("forecasting with {}", problem.name()), 0.7);
            let predicted = predict(problem, &found.best, &extended, REFITS, options.seed)?;
            let points = extended.observed.iter().zip(predicted).flat_map(|(observed, predicted)| {
                observed.days[observed.data.len()..].iter().zip(predicted).enumerate().map(|(k, (&day, quantiles))| {
                    ForecastPoint {
                        target: observed.name.clone(),
                        horizon: k + 1,
                        time: clock.time(day),
                        day,
                        quantiles,
                    }
                })
            });
            Ok(Forecast {
                fit: problem.name().to_owned(),
                location: self.plan().location(),
                reference: clock.time(last),
                levels: LEVELS.to_vec(),
                points: points.collect(),
                report,
            })
        })
    }
}
