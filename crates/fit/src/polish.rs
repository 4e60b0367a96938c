//! A local search on ever finer solves, until the solver's error does not matter to the optimum.

use fracfit_loss::{Family, rmse};
use fracfit_search::{Bounds, Optimizer, Stop};

use crate::{CurveModel, Evaluation, Unsolved, all_data, last_day, spans};

/// The solver's tolerance when polishing begins.
const FIRST_TOLERANCE: f64 = 1e-4;
/// The solver's tolerance is never tightened beyond this.
const FINEST_TOLERANCE: f64 = 1e-9;

/// An optimum is checked and scored at the search's tolerance times this.
const CHECK_FACTOR: f64 = 0.03;

/// A search stops when its relative gain falls below this share of the solver's tolerance.
const STOP_SHARE: f64 = 0.003;
/// The lower limit of that threshold.
const MIN_STOP: f64 = 1e-10;
/// The most iterations of one search.
const ITERATIONS: usize = 300;

/// A solve is accurate enough if the finer one passes three checks. First, it moves no curve by
/// more than this share of the curve's RMSE.
const ERROR_SHARE_OF_RMSE: f64 = 0.01;
/// Second, it moves no curve by more than this share of the data's peak.
const ERROR_SHARE_OF_PEAK: f64 = 1e-4;
/// Third, it changes the cost by no more than this share.
const ERROR_SHARE_OF_COST: f64 = 1e-3;

/// In later solves near an optimum, the error of the whole curve may reach this share of one
/// point's residual.
const ERROR_SHARE_OF_RESIDUAL: f64 = 0.1;
/// The loosest tolerance of those later solves.
const LOOSEST_TOLERANCE: f64 = 10.0 * FIRST_TOLERANCE;

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Convergence {
    /// There was nothing to search.
    NothingFree,
    /// It reached an optimum.
    Converged,
    /// It ran out of iterations.
    Stopped,
}

/// An optimum, scored on an accurate solve.
#[derive(Clone, Debug)]
pub struct ScoredOptimum {
    /// The search's coordinates.
    pub point: Vec<f64>,
    /// The weighted sum of squares or deviance, with the penalties.
    pub cost: f64,
    /// `-2 ln L`, without them.
    pub minus_twice_log_likelihood: f64,
    /// The penalties' residuals.
    pub penalties: Vec<f64>,
    /// The curves, one observation after another.
    pub curves: Vec<f64>,
    /// Each observation's distribution.
    pub families: Vec<Family>,
    /// The factor that put each one's squares on the scale of a likelihood.
    pub(crate) factors: Vec<f64>,
    /// How the search ended.
    pub convergence: Convergence,
    /// A tolerance at which the solver's error does not matter here.
    pub tolerance: f64,
    /// The error of the solve that the search used, as a share of the largest data value.
    pub solver_error: f64,
}

impl ScoredOptimum {
    /// A workspace for evaluating `model` near this optimum, with the noise levels fixed at their
    /// estimates.
    pub fn evaluation<'a>(&self, model: &'a dyn CurveModel) -> Evaluation<'a> {
        Evaluation::new(model, self.tolerance).with_noise(&self.families, &self.factors)
    }

    /// The root mean square of all residuals, without weights.
    pub fn rmse(&self, model: &dyn CurveModel) -> f64 {
        rmse(&all_data(model.observed()), &self.curves)
    }
}

/// The optimizer that was asked for, unless a smooth curve's many coefficients need derivatives.
pub(crate) fn suited(optimizer: Optimizer, model: &dyn CurveModel) -> Optimizer {
    if model.map().is_smooth() {
        Optimizer::TrustRegion
    } else {
        optimizer
    }
}

/// Searches from `start` on a fine solve, and scores the optimum on a finer one. If the two differ,
/// it tightens the tolerance and repeats.
pub fn polish(
    model: &dyn CurveModel,
    start: &[f64],
    optimizer: Optimizer,
) -> Result<ScoredOptimum, Unsolved> {
    refine(model, start, suited(optimizer, model), &model.map().bounds)
}

/// Scores a point as if it were the optimum.
pub(crate) fn score(model: &dyn CurveModel, point: &[f64]) -> Result<ScoredOptimum, Unsolved> {
    let held = Bounds {
        lower: point.to_vec(),
        upper: point.to_vec(),
    };
    refine(model, point, Optimizer::TrustRegion, &held)
}

fn refine(
    model: &dyn CurveModel,
    start: &[f64],
    optimizer: Optimizer,
    bounds: &Bounds,
) -> Result<ScoredOptimum, Unsolved> {
    let mut evaluation = Evaluation::new(model, FIRST_TOLERANCE);
    let mut point = start.to_vec();
    loop {
        let tolerance = evaluation.tolerance;
        let stop = Stop {
            iterations: ITERATIONS,
            tolerance: (STOP_SHARE * tolerance).max(MIN_STOP),
        };
        let optimum = optimizer.minimise(&mut evaluation, bounds, &point, stop);
        point.clone_from(&optimum.point);
        evaluation.solve(&point)?;
        let searched = evaluation.curves.clone();

        evaluation.tolerance = tolerance * CHECK_FACTOR;
        evaluation.solve(&point)?;
        let cost = evaluation.score();
        if !cost.is_finite() {
            let time = last_day(model.observed());
            return Err(fracfit_solver::Error::NotFinite { time }.into());
        }
        let error = SolverError::between(model, &searched, &evaluation.curves);
        let is_settled = error.is_within_residuals
            && error.share_of_peak <= ERROR_SHARE_OF_PEAK
            && (cost - optimum.cost).abs() <= ERROR_SHARE_OF_COST * cost;
        if is_settled || tolerance <= FINEST_TOLERANCE {
            let convergence = match (model.map().is_empty(), optimum.has_converged()) {
                (true, _) => Convergence::NothingFree,
                (false, true) => Convergence::Converged,
                (false, false) => Convergence::Stopped,
            };
            return Ok(ScoredOptimum {
                point,
                cost,
                minus_twice_log_likelihood: evaluation.minus_twice_log_likelihood(),
                penalties: evaluation.penalty_residuals(),
                convergence,
                tolerance: loosened(tolerance, &searched, &evaluation),
                solver_error: error.share_of_peak,
                curves: evaluation.curves,
                families: evaluation.families,
                factors: evaluation.factors,
            });
        }
    }
}

/// How far a solve's curves lie from a finer solve's, in the worst of the observations.
struct SolverError {
    share_of_peak: f64,
    is_within_residuals: bool,
}

impl SolverError {
    fn between(model: &dyn CurveModel, coarse: &[f64], fine: &[f64]) -> Self {
        let mut worst = Self {
            share_of_peak: 0.0,
            is_within_residuals: true,
        };
        for (observed, points) in spans(model.observed()) {
            let error = points
                .clone()
                .map(|k| (fine[k] - coarse[k]).abs())
                .fold(0.0, f64::max);
            let peak = observed.data.iter().map(|y| y.abs()).fold(0.0, f64::max);
            if peak > 0.0 {
                worst.share_of_peak = worst.share_of_peak.max(error / peak);
            }
            worst.is_within_residuals &=
                error <= ERROR_SHARE_OF_RMSE * rmse(&observed.data, &fine[points]);
        }
        worst
    }
}

/// The tolerance for later solves, given the curves `searched` at `tolerance`. The error is about
/// proportional to it.
fn loosened(tolerance: f64, searched: &[f64], fine: &Evaluation) -> f64 {
    let Evaluation {
        curves,
        curvatures,
        data,
        ..
    } = fine;
    let squared_distance = |other: &[f64]| {
        (0..curves.len())
            .map(|k| curvatures[k] * (curves[k] - other[k]).powi(2))
            .sum::<f64>()
    };
    let one_residual = squared_distance(data) / curves.len() as f64;
    let factor = ERROR_SHARE_OF_RESIDUAL * (one_residual / squared_distance(searched)).sqrt();
    (tolerance * factor).min(LOOSEST_TOLERANCE).max(tolerance)
}
