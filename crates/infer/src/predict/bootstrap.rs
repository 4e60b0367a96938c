//! Forecasts by the parametric bootstrap.
//!
//! Each replicate adds one draw of noise to the fitted curves and refits them, which carries the
//! doubt about the parameters. Its curves are then continued with noise that is conditioned on the
//! real data's latest residuals.
//!
//! Pascual, Romo and Ruiz, "Bootstrap predictive inference for ARIMA processes", J. Time Ser. Anal.
//! 25 (2004).

use fracfit_fit::{CurveModel, Evaluation, ScoredOptimum, all_data, spans};
use fracfit_search::{Optimizer, Stop};
use ndarray::{Array2, Axis, aview1, s};
use rayon::prelude::*;

use super::quantiles::{LEVELS, quantiles};
use crate::noise::continuation::continuations;
use crate::noise::posterior::shuffled;
use crate::noise::sources::Sources;
use crate::streams::Purpose;
use crate::{NoisePrior, Sandwich, Streams};

/// Continuations drawn for each refit.
const CONTINUATIONS: usize = 10;

/// A refit stops after so many steps, or at this share of one point's cost, which is about one
/// standard error's worth.
const REFIT_ITERATIONS: usize = 25;
const REFIT_PRECISION: f64 = 0.1;

/// One refit in so many may fail. Leaving out more would cut off just the futures that matter.
const REFITS_PER_FAILURE: usize = 20;

/// Why a fit cannot forecast.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoForecast {
    /// Too few points are left over to show the noise.
    TooFewPoints,
    /// The model cannot be solved that far for many of its plausible parameters.
    Unsolvable,
}

/// For each observation, a row of quantiles for each day that `ahead` has and `model` has not.
/// Increments of a running total are added up again.
pub fn forecast(
    model: &dyn CurveModel,
    best: &ScoredOptimum,
    ahead: &dyn CurveModel,
    refits: usize,
    streams: Streams,
) -> Result<Vec<Array2<f64>>, NoForecast> {
    let sandwich = Sandwich::new(model, best, &NoisePrior::CASE_DATA, streams.seed)
        .ok_or(NoForecast::TooFewPoints)?;
    let least = if model.likelihood().takes_counts() {
        0.0
    } else {
        f64::MIN
    };
    let stop = Stop {
        iterations: REFIT_ITERATIONS,
        tolerance: REFIT_PRECISION / best.curves.len() as f64,
    };
    let evaluations = || {
        (
            Evaluation::new(model, best.tolerance),
            Evaluation::new(ahead, best.tolerance),
        )
    };
    let sources = Sources::of(ahead.observed());
    let data = sandwich.sources.split(aview1(&all_data(model.observed())));
    // For each observation, its paths by horizons.
    let replicate = |(past, future): &mut (Evaluation, Evaluation), draw: usize| {
        let mut rng = streams.get(Purpose::Forecast, draw);
        let noise = sandwich.simulate(draw, &mut rng);
        past.data = best
            .curves
            .iter()
            .zip(noise)
            .map(|(curve, noise)| (curve + noise).max(least))
            .collect();
        let noise = sandwich.simulate_penalties(&mut rng);
        past.penalty_data = best
            .penalties
            .iter()
            .zip(noise)
            .map(|(residual, noise)| residual + noise)
            .collect();
        let refit = Optimizer::TrustRegion.minimise(past, &model.map().bounds, &best.point, stop);
        future.solve(&refit.point).ok()?;
        let curves = sources.split(aview1(&future.curves));
        // A row for each continuation, of all points.
        let mut parts = Array2::zeros((CONTINUATIONS, curves.len()));
        for (index, (observed, points)) in spans(ahead.observed()).enumerate() {
            let series = &sandwich.series[index];
            let later = points.start + observed.data.len()..points.end;
            parts.slice_mut(s![.., later]).assign(&continuations(
                &series.noise,
                shuffled(draw, index),
                data.slice(s![series.points.clone()]),
                curves.slice(s![points]),
                CONTINUATIONS,
                &mut rng,
            ));
        }
        for mut row in parts.rows_mut().into_iter().filter(|_| !sources.is_empty()) {
            row.assign(&sources.join(row.to_owned()));
        }
        let mut paths = Vec::new();
        for (observed, points) in spans(ahead.observed()) {
            let later = points.start + observed.data.len()..points.end;
            let mut own = parts.slice(s![.., later]).to_owned();
            // A difference of two counts must not foretell fewer than no people.
            if !observed.sources.is_empty() && observed.data.iter().all(|&value| value >= 0.0) {
                own.mapv_inplace(|value| value.max(0.0));
            }
            if let Some(&total) = observed.totals.as_ref().and_then(|totals| totals.last()) {
                own.accumulate_axis_inplace(Axis(1), |&before, sum| *sum += before);
                own += total;
            }
            paths.push(own);
        }
        paths
            .iter()
            .flatten()
            .all(|value| value.is_finite())
            .then_some(paths)
    };
    let replicates: Vec<Vec<Array2<f64>>> = (0..refits)
        .into_par_iter()
        .map_init(evaluations, replicate)
        .flatten_iter()
        .collect();
    if REFITS_PER_FAILURE * (refits - replicates.len()) > refits {
        return Err(NoForecast::Unsolvable);
    }
    let mut forecasts = Vec::new();
    for (index, observed) in ahead.observed().iter().enumerate() {
        let mut forecast = Array2::zeros((observed.days.len() - observed.data.len(), LEVELS.len()));
        for (horizon, mut row) in forecast.rows_mut().into_iter().enumerate() {
            let sample = replicates
                .iter()
                .flat_map(|paths| paths[index].column(horizon));
            row.assign(&quantiles(sample.copied().collect()));
        }
        forecasts.push(forecast);
    }
    Ok(forecasts)
}
