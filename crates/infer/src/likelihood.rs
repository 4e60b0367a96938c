//! The likelihood of what was reported each day. Tests, intervals, bands and scores rest on it.
//!
//! Least squares on running totals counts an early report again on every later day, and hardly sees a
//! small series such as deaths. So the data is first turned back into reports: a column that was computed
//! from others into its own part, and a running total into its increments. Increments, and the counts behind a mean, can be
//! [irregular](crate::Doubts). With `u` a report and `m` its expected value, the cost is
//!
//! ```text
//! -2 ln L = Σ (u - m)² / (w v) + constant.
//! ```
//!
//! `v` is the report's variance, and `w = days (1 + φ) / (1 - φ)` is the number of neighbouring values that are worth
//! one independent value. `days` is the length of a trailing mean, or 1. `φ` is the correlation of neighbouring
//! reports, up to the size at which it counts as [misfit](crate::Misfit).
//!
//! `v` and `w` come from the residuals of the closest fit, and are the same for all fits. That fit is
//! refitted under them, and they are estimated again: iteratively reweighted least squares (Carroll and
//! Ruppert, "Transformation and Weighting in Regression", 1988, chapter 2).
//!
//! A negative binomial fit of raw counts is such a likelihood already, and is used as it is.

use std::ops::Range;

use fracfit_fit::{
    Candidate, CurveModel, Irregular, Irregularity, ObservationMap, Observed, RawSeries, Reports,
    Sigma, all_data, combination, polish,
};
use fracfit_loss::Likelihood;
use ndarray::s;

use crate::intervals::widening::{Cause, causes};
use crate::noise::posterior::NoisePosterior;
use crate::noise::prior::MIN_WAVE_AR1;
use crate::sandwich::Series;
use crate::{Doubts, NoisePrior, Sandwich, are_counts};

/// How often the closest fit is refitted, and the variances estimated again.
const REWEIGHTINGS: usize = 2;

/// A likelihood that differs from the study's loss.
pub struct ReportLikelihood {
    /// The reports, with their standard deviations `√(w v)`.
    pub reports: Reports,
    /// For each of their series, the times at which its irregular runs end, largest first.
    pub irregular: Vec<Vec<f64>>,
    /// How the data's noise differs from what the loss assumes.
    causes: Vec<Cause>,
}

impl ReportLikelihood {
    /// Finds it from the `closest` fit, where a day has this length. Returns `None` if the loss is the
    /// likelihood already, or if the points are too few to show their noise.
    pub fn find(closest: &Candidate, day: f64, seed: u64) -> Option<Self> {
        let is_raw = |series: &Series| {
            let aggregation = series.noise.aggregation;
            !aggregation.is_cumulative && aggregation.window == 1
        };
        Self::find_if(closest, day, seed, |of_loss| {
            let are_raw = of_loss.sources.is_empty() && of_loss.series.iter().all(is_raw);
            !(closest.problem.likelihood() == Likelihood::NegativeBinomial && are_raw)
        })
    }

    /// Like [`find`](Self::find), but only where some series is a running total.
    pub fn of_totals(closest: &Candidate, day: f64, seed: u64) -> Option<Self> {
        if (closest.problem.observed.iter()).all(|series| series.map.is_change) {
            return None;
        }
        Self::find_if(closest, day, seed, |of_loss| {
            (of_loss.series.iter()).any(|series| series.noise.aggregation.is_cumulative)
        })
    }

    /// `is_needed` is given the noise under the study's loss.
    fn find_if(
        closest: &Candidate,
        day: f64,
        seed: u64,
        is_needed: impl Fn(&Sandwich) -> bool,
    ) -> Option<Self> {
        let (problem, best) = (&closest.problem, closest.best()?);
        let of_loss =
            Sandwich::new(problem, best, &NoisePrior::PROPORTIONAL, seed).filter(is_needed)?;
        let (mut reports, irregular) = reports_behind(problem.observed, &of_loss, day);
        let mut point = best.point.clone();
        for _ in 0..REWEIGHTINGS {
            let refit = problem.on_reports(&reports);
            let Ok(best) = polish(&refit, &point, Default::default()) else {
                break;
            };
            let Some(sandwich) = Sandwich::new(&refit, &best, &NoisePrior::WITHOUT_MISFIT, seed)
            else {
                break;
            };
            point = best.point;
            for (observed, series) in reports.observed.iter_mut().zip(&sandwich.series) {
                weigh(observed, &series.noise);
            }
        }
        let causes = causes(problem, &of_loss);
        Some(Self {
            reports,
            irregular,
            causes,
        })
    }

    /// Why a refit's intervals differ from the textbook's, given the causes that its own noise shows.
    pub(crate) fn causes(&self, of_refit: &[Cause]) -> Vec<Cause> {
        let is_of_refit = |cause: &Cause| match cause {
            // Only squares weigh all points alike.
            Cause::Uneven => self.causes.contains(cause),
            Cause::Drift(_) | Cause::Smoothness | Cause::FewPoints(_) => true,
            _ => false,
        };
        let of_data = self
            .causes
            .iter()
            .copied()
            .filter(|cause| !is_of_refit(cause));
        of_data
            .chain(of_refit.iter().copied().filter(is_of_refit))
            .collect()
    }
}

/// The reports behind the data, weighed by the noise in the `sandwich`. A series that only repeats others has none. With them
/// come the times of their irregular runs.
fn reports_behind(data: &[Observed], sandwich: &Sandwich, day: f64) -> (Reports, Vec<Vec<f64>>) {
    let values = all_data(data);
    let (mut observed, mut combinations, mut hidden_means) = (Vec::new(), Vec::new(), Vec::new());
    let mut irregular = Vec::new();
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
        irregular.push(if is_total {
            make_increments(&mut reported, day)
        } else if original.sources.is_empty() {
            let curve = sandwich.curves.slice(s![series.points.clone()]).to_vec();
            average_regular_counts(&mut reported, &curve, day)
        } else {
            Vec::new()
        });
        weigh(&mut reported, &series.noise);
        let window = series.noise.aggregation.window;
        let is_hidden_mean =
            window > 1 && original.map.is_change && original.map.smoothing.is_none();
        hidden_means.extend(is_hidden_mean.then(|| (series.points.clone(), window)));
        combinations.extend(rows);
        observed.push(reported);
    }
    let reports = Reports {
        observed,
        combinations,
        hidden_means,
        data_points: values.len(),
    };
    (reports, irregular)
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

/// Describes the series' values as the increments of a total, and marks the irregular ones. The first value
/// holds all that came before the window.
fn make_increments(series: &mut Observed, day: f64) -> Vec<f64> {
    let earlier = &series.days[..series.days.len() - 1];
    series.previous = [&[f64::NEG_INFINITY], earlier].concat();
    series.map.is_change = true;
    if let Some(smoothing) = &mut series.map.smoothing {
        smoothing.of_model = false;
        return Vec::new();
    }
    let increments = with_irregular_runs(series, &series.data, 1, day);
    let after_first = |run: &Irregular| Irregular {
        points: run.points.start + 1..run.points.end + 1,
        kind: run.kind,
    };
    series.reporting.irregular = increments
        .reporting
        .irregular
        .iter()
        .map(after_first)
        .collect();
    times_of_irregular_runs(&increments)
}

/// If the series is a trailing mean, takes it again of the counts [as if they were regular](Observed::as_if_regular)
/// round this `curve`. A mean cannot leave out a single day, so moved cases and days without a report would otherwise
/// count as noise.
fn average_regular_counts(series: &mut Observed, curve: &[f64], day: f64) -> Vec<f64> {
    if series.before_mean.len() != series.data.len() {
        return Vec::new();
    }
    let mut counts = with_irregular_runs(series, &series.before_mean, 0, day);
    // A count that is merely odd stays: the curve would take its place, and then seem to fit it exactly.
    let is_unreported = |run: &Irregular| {
        counts.data[run.points.clone()]
            .iter()
            .all(|&count| count == 0.0)
    };
    (counts.reporting.irregular)
        .retain(|run| run.kind == Irregularity::Moved || is_unreported(run));
    if counts.reporting.irregular.is_empty() {
        return Vec::new();
    }
    let (mut days, mut values): (Vec<f64>, Vec<f64>) = series.lead.iter().copied().unzip();
    days.extend(&series.days);
    values.extend(counts.as_if_regular(&counts.data, curve));
    let raw = RawSeries {
        days: &days,
        previous: &days,
        values: &values,
    };
    series.data = Observed::new(String::new(), 1.0, series.map, raw, series.lead.len()).data;
    times_of_irregular_runs(&counts)
}

/// These `values` at the series' points from the `first` on. If they are counts, their irregular runs are marked.
fn with_irregular_runs(series: &Observed, values: &[f64], first: usize, day: f64) -> Observed {
    let raw = RawSeries {
        days: &series.days,
        previous: &series.previous,
        values,
    };
    let map = ObservationMap {
        is_change: series.map.is_change,
        ..ObservationMap::default()
    };
    let mut counts = Observed::new(String::new(), 1.0, map, raw, first);
    if are_counts(&counts.data) {
        counts.reporting.irregular = Doubts::find(&counts, day, &[]).trusting_end;
    }
    counts
}

fn times_of_irregular_runs(counts: &Observed) -> Vec<f64> {
    let size = |run: &Irregular| -> f64 {
        counts.data[run.points.clone()]
            .iter()
            .map(|count| count.abs())
            .sum()
    };
    let mut runs = Vec::from_iter(&counts.reporting.irregular);
    runs.sort_by(|a, b| size(b).total_cmp(&size(a)));
    runs.iter()
        .map(|run| counts.days[run.points.end - 1])
        .collect()
}

/// Gives each report the standard deviation `√(w v)` of the most probable noise.
fn weigh(series: &mut Observed, noise: &NoisePosterior) {
    let ar1 = noise.mean_ar1().clamp(0.0, MIN_WAVE_AR1);
    let redundancy = noise.aggregation.window as f64 * (1.0 + ar1) / (1.0 - ar1);
    let mut sds = noise.steady_process().deviations;
    if series.opens_with_total() {
        // The model may expect no cases before the window. The few that were seen are then no more precise than any count.
        sds[0] = sds[0].max(noise.steady_deviation(series.data[0]));
    }
    let sds = (sds * redundancy.sqrt()).to_vec();
    series.sigma = match series.sigma {
        Sigma::Given(_) => Sigma::Given(sds),
        _ => Sigma::Working(sds),
    };
}
