//! The doubt about a fit's values, by the parametric bootstrap: one draw of noise is added to the
//! fitted curves, and they are fitted again.

use fracfit_fit::{CurveModel, Evaluation, ScoredOptimum};
use fracfit_search::{Objective, Optimizer, Stop};
use ndarray::aview1;
use rand::Rng;
use rayon::prelude::*;

use crate::streams::Purpose;
use crate::{NoisePrior, Sandwich, Streams};

/// The least error that the solver is allowed in a step of a fit with a smooth curve.
const SMOOTH_TOLERANCE: f64 = 1e-3;

/// A refit stops after so many steps, or at this share of one point's cost, which is about one
/// standard error's worth.
const REFIT_ITERATIONS: usize = 25;
const REFIT_PRECISION: f64 = 0.1;

/// A refit has lost its way if it costs so many times what the curves behind its data do. A redrawn
/// prior can throw it onto the plateau where noise explains everything.
const LOST: f64 = 2.0;

/// So many points that could as well have been the optimum. There are none where the data is too short to
/// show its noise.
pub fn plausible_points(
    model: &dyn CurveModel,
    best: &ScoredOptimum,
    count: usize,
    streams: Streams,
) -> Option<Vec<Vec<f64>>> {
    let sandwich = Sandwich::new(model, best, &NoisePrior::CASE_DATA, streams.seed)?;
    let room = || Evaluation::new(model, tolerance(model, best));
    let points = (0..count).into_par_iter().map_init(room, |past, draw| {
        let mut rng = streams.get(Purpose::Forecast, draw);
        refit((model, best), &sandwich, past, draw, &mut rng)
    });
    Some(points.collect())
}

/// The solver's tolerance in refits.
pub(super) fn tolerance(model: &dyn CurveModel, best: &ScoredOptimum) -> f64 {
    match model.map().is_smooth() {
        true => best.tolerance.max(SMOOTH_TOLERANCE),
        false => best.tolerance,
    }
}

/// The optimum for one draw of simulated data. If the search loses its way, the real data's stands in.
pub(super) fn refit(
    (model, best): (&dyn CurveModel, &ScoredOptimum),
    sandwich: &Sandwich,
    past: &mut Evaluation,
    draw: usize,
    rng: &mut impl Rng,
) -> Vec<f64> {
    let least = match model.likelihood().takes_counts() {
        true => 0.0,
        false => f64::MIN,
    };
    let noisy = aview1(&best.curves).to_owned() + sandwich.simulate(draw, rng);
    past.data = noisy.iter().map(|value| value.max(least)).collect();
    past.penalty_data.clone_from(&best.penalties);
    let usual = past.cost(&best.point).unwrap_or(0.0).max(best.cost);
    let noise = sandwich.simulate_penalties(rng);
    past.penalty_data = (&aview1(&best.penalties) + &aview1(&noise)).to_vec();
    let stop = Stop {
        iterations: REFIT_ITERATIONS,
        tolerance: REFIT_PRECISION / best.curves.len() as f64,
    };
    let refit = Optimizer::TrustRegion.minimise(past, &model.map().bounds, &best.point, stop);
    let is_lost = refit.cost > LOST * usual;
    if is_lost {
        best.point.clone()
    } else {
        refit.point
    }
}
