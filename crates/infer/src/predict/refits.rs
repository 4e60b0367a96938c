//! The uncertainty of a fit's values, by the parametric bootstrap: simulated noise is added to the
//! fitted curves, and the model is fitted to the result.

use fracfit_fit::{CurveModel, Evaluation, ScoredOptimum};
use fracfit_search::{Objective, Optimizer, Stop};
use ndarray::aview1;
use rand::Rng;
use rayon::prelude::*;

use crate::streams::Purpose;
use crate::{NoisePrior, Sandwich, Streams};

/// Refits with a smooth curve are solved to this tolerance at the finest.
const SMOOTH_TOLERANCE: f64 = 1e-3;

/// The most iterations of one refit.
const REFIT_ITERATIONS: usize = 25;
/// A refit stops when it gains less than this share of one point's mean cost. A change of one
/// standard error costs about one point's mean.
const REFIT_PRECISION: f64 = 0.1;

/// A refit has failed if its cost exceeds this multiple of the cost of the curves that generated
/// its data. A redrawn prior can move it to a flat region where noise explains everything.
const MAX_REFIT_COST_RATIO: f64 = 2.0;

/// `count` bootstrap estimates. Returns `None` if the data is too short to estimate its noise.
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

/// The optimum for one draw of simulated data. If the search fails, returns the optimum of the real
/// data.
pub(super) fn refit(
    (model, best): (&dyn CurveModel, &ScoredOptimum),
    sandwich: &Sandwich,
    past: &mut Evaluation,
    draw: usize,
    rng: &mut impl Rng,
) -> Vec<f64> {
    let least = model.likelihood().least_value();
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
    let is_lost = refit.cost > MAX_REFIT_COST_RATIO * usual;
    if is_lost {
        best.point.clone()
    } else {
        refit.point
    }
}
