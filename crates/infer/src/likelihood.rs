//! The likelihood of what was reported each day. Tests, intervals, bands and scores rest on it.
//!
//! Least squares on running totals counts an early report again on every later day, and hardly sees a
//! small series such as deaths. So the data is first turned back into reports: a column that was computed
//! from others into its own part, and a running total into its increments. Increments can be
//! [irregular](crate::Doubts). With `u` a report and `m` its expected value, the cost is
//!
//! ```text
//! -2 ln L = Σ (u - m)² / (w v) + constant.
//! ```
//!
//! `v` is the report's variance, and `w` is the number of days in a trailing mean, or 1. Each day enters
//! `w` means, so dividing by `w` counts it once.
//!
//! `v` and `w` come from the residuals of the closest fit, and are the same for all fits. That fit is
//! refitted under them, and they are estimated again: iteratively reweighted least squares (Carroll and
//! Ruppert, "Transformation and Weighting in Regression", 1988, chapter 2).
//!
//! A negative binomial fit of raw counts is such a likelihood already, and is used as it is.

use std::ops::Range;

use fracfit_fit::{
    Candidate, CurveModel, Irregular, ObservationMap, Observed, RawSeries, Reports, Sigma,
    all_data, combination, polish,
};
use fracfit_loss::Likelihood;

use crate::intervals::widening::{Cause, causes};
use crate::noise::posterior::NoisePosterior;
use crate::sandwich::Series;
use crate::{Doubts, NoisePrior, Sandwich, are_counts};

/// How often the closest fit is refitted, and the variances estimated again.
const REWEIGHTINGS: usize = 2;

/// A likelihood that differs from the study's loss.
pub struct ReportLikelihood {
    /// The reports, with their standard deviations `√(w v)`.
    pub reports: Reports,
    /// How the data's noise differs from what the loss assumes.
    pub(crate) causes: Vec<Cause>,
}

impl ReportLikelihood {
    /// Finds it from the `closest` fit, where a day has this length. Returns `None` if the loss is the
    /// likelihood already, or if the points are too few to show their noise.
    pub fn find(closest: &Candidate, day: f64, seed: u64) -> Option<Self> {
        let (problem, best) = (&closest.problem, closest.best()?);
        let of_loss = Sandwich::new(problem, best, &NoisePrior::CASE_DATA, seed)?;
        let is_raw = |series: &Series| {
            let aggregation = series.noise.aggregation;
            !aggregation.is_cumulative && aggregation.window == 1
        };
        let are_raw = of_loss.sources.is_empty() && of_loss.series.iter().all(is_raw);
        if problem.likelihood() == Likelihood::NegativeBinomial && are_raw {
            return None;
        }
        let mut reports = reports_behind(problem.observed, &of_loss, day);
        let mut point = best.point.clone();
        for _ in 0..REWEIGHTINGS {
            let refit = problem.on_reports(&reports);
            let Ok(best) = polish(&refit, &point, Default::default()) else {
                break;
            };
            let Some(sandwich) = Sandwich::new(&refit, &best, &NoisePrior::CASE_DATA, seed) else {
                break;
            };
            point = best.point;
            for (observed, series) in reports.observed.iter_mut().zip(&sandwich.series) {
                weigh(observed, &series.noise);
            }
        }
        let causes = causes(problem, &of_loss);
        Some(Self { reports, causes })
    }
}

/// The reports behind the data, weighed by the noise in the `sandwich`. A series that only repeats others has none.
fn reports_behind(data: &[Observed], sandwich: &Sandwich, day: f64) -> Reports {
    let values = all_data(data);
    let (mut observed, mut combinations, mut hidden_means) = (Vec::new(), Vec::new(), Vec::new());
    for (original, series) in data.iter().zip(&sandwich.series) {
        if series.is_redundant {
            continue;
        }
        let is_total = series.noise.aggregation.is_cumulative;
        let rows = rows_of(sandwich, series.points.clone(), is_total);
        let mut reported = Observed {
            weight: 1.0,
            data: rows
                .iter()
                .map(|terms| combination(terms, &values))
                .collect(),
            sources: Vec::new(),
            ..original.clone()
        };
        if is_total {
            make_increments(&mut reported, day);
        }
        weigh(&mut reported, &series.noise);
        let window = series.noise.aggregation.window;
        let is_hidden_mean =
            window > 1 && original.map.is_change && original.map.smoothing.is_none();
        hidden_means.extend(is_hidden_mean.then(|| (series.points.clone(), window)));
        combinations.extend(rows);
        observed.push(reported);
    }
    Reports {
        observed,
        combinations,
        hidden_means,
        data_points: values.len(),
    }
}

/// The rows of `T` for the series at these `points`.
fn rows_of(sandwich: &Sandwich, points: Range<usize>, is_total: bool) -> Vec<Vec<(usize, f64)>> {
    let row = |point: usize| {
        let mut terms = sandwich.sources.own_part(point);
        if is_total && point > points.start {
            let before = sandwich.sources.own_part(point - 1);
            terms.extend(before.into_iter().map(|(point, factor)| (point, -factor)));
        }
        terms
    };
    points.clone().map(row).collect()
}

/// Describes the series' values as the increments of a total, and finds the irregular ones. The first value
/// holds all that came before the window.
fn make_increments(series: &mut Observed, day: f64) {
    let earlier = &series.days[..series.days.len() - 1];
    series.previous = [&[f64::NEG_INFINITY], earlier].concat();
    series.map.is_change = true;
    if let Some(smoothing) = &mut series.map.smoothing {
        smoothing.of_model = false;
    } else if are_counts(&series.data) {
        let raw = RawSeries {
            days: &series.days,
            previous: &series.previous,
            values: &series.data,
        };
        let map = ObservationMap {
            is_change: true,
            ..ObservationMap::default()
        };
        let increments = Observed::new(String::new(), 1.0, map, raw, 1);
        let after_first = |run: Irregular| Irregular {
            points: run.points.start + 1..run.points.end + 1,
            ..run
        };
        let runs = Doubts::find(&increments, day, &[]).trusting_end;
        series.reporting.irregular = runs.into_iter().map(after_first).collect();
    }
}

/// Gives each report the standard deviation `√(w v)` of the most probable noise.
fn weigh(series: &mut Observed, noise: &NoisePosterior) {
    let window = noise.aggregation.window as f64;
    let sds = (noise.steady_process().deviations * window.sqrt()).to_vec();
    series.sigma = match series.sigma {
        Sigma::Given(_) => Sigma::Given(sds),
        _ => Sigma::Working(sds),
    };
}
