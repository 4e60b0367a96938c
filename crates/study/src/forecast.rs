//! Quantile forecasts beyond a study's data.

use fracfit_fit::{Block, FitProblem, Observed, ScoredOptimum};
use fracfit_infer::{DECISIVE_LEAD, LEVELS, Streams};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use crate::record;
use crate::wording::rounded;
use crate::{Error, Fit, Options, Preferred, Report, Result, Study, Time, limits};

/// Refits of simulated data behind a forecast.
const REFITS: usize = 200;

/// The fits' share of a forecast's progress.
const FITTING_SHARE: f64 = 0.7;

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

/// Months differ in length, so a forecast of so many days may reach this many further to end with a
/// whole one.
const MONTHS_DIFFER: f64 = 3.0;

/// How far, in the model's time, a forecast of `days` reaches, and how many periods of `spacing`
/// that covers.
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

/// For each observation, a row of quantiles for each day of `extended` that has no data.
pub(crate) fn predict(
    problem: &FitProblem,
    best: &ScoredOptimum,
    extended: &[Observed],
    refits: usize,
    seed: u64,
) -> Result<Vec<Array2<f64>>> {
    let streams = Streams {
        seed,
        fit: problem.spec.index,
    };
    fracfit_infer::forecast(problem, best, &problem.over(extended), refits, streams)
        .map_err(|why| record::no_forecast(problem.spec.name, why))
}

/// The name of the fit or rival that the verdict leads to.
fn forecasting_fit(report: &Report) -> Option<&str> {
    let verdict = report.verdict.as_ref()?;
    let tested = verdict.comparisons.first().map(|test| test.fit.as_str());
    // A rival of one shape that only ties with memory would forecast as if that were ruled out.
    let leaves_no_doubt = |rival: &&Fit| {
        let behind = tested.and_then(|name| Some(report.fit(name)?.qaicc? - rival.qaicc?));
        !rival.varying.is_empty() || behind.is_none_or(|behind| behind > DECISIVE_LEAD)
    };
    let rival = report.best().filter(|fit| fit.is_rival());
    match (rival.filter(leaves_no_doubt), verdict.preferred) {
        (Some(rival), _) => Some(&rival.name),
        (None, Preferred::Undecided) => tested,
        (None, _) => verdict.fit.as_deref(),
    }
}

impl Study {
    /// Forecasts `days` beyond the data, at the data's own spacing, with doubt about the parameters
    /// and noise.
    ///
    /// The fit is the one that `only` names, or a rival that clearly describes the data best, or
    /// else the one that the verdict prefers. An undecided verdict gives the simplest fit with a
    /// free order, which carries that doubt. No verdict gives the simplest that was refitted.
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
            let (set, report) =
                self.compare(options, options.watch().between(0.0, FITTING_SHARE))?;
            let preferred = forecasting_fit(&report);
            let wanted = set
                .candidates
                .iter()
                .filter(|candidate| candidate.is_wanted);
            let usable =
                wanted.filter_map(|candidate| Some((&candidate.problem, candidate.best()?)));
            let chosen = usable.min_by_key(|(problem, _)| {
                (
                    Some(problem.spec.name) != preferred,
                    problem.map.count(Block::Parameters) == 0,
                )
            });
            let (problem, best) = chosen.ok_or_else(|| Error::failed("no fit succeeded"))?;
            options.watch().progress(
                &format!("forecasting with {}", problem.spec.name),
                FITTING_SHARE,
            );
            let predicted = predict(problem, best, &extended.observed, REFITS, options.seed)?;
            let mut points = Vec::new();
            for (observed, quantiles) in extended.observed.iter().zip(predicted) {
                let ahead = observed.days[observed.data.len()..].iter().enumerate();
                points.extend(ahead.map(|(k, &day)| ForecastPoint {
                    target: observed.name.clone(),
                    horizon: k + 1,
                    time: clock.time(day),
                    day,
                    quantiles: quantiles.row(k).to_vec(),
                }));
            }
            Ok(Forecast {
                fit: problem.spec.name.to_owned(),
                location: self.plan().location(),
                reference: clock.time(last),
                levels: LEVELS.to_vec(),
                points,
                report,
            })
        })
    }
}
