//! What a fit expects of days beyond its data: refits of simulated data for the parameters, and noise on top.

use fracfit_search::{Optimizer, Stop};
use rayon::prelude::*;

use super::sandwich::{Purpose, Sandwich, pair, stream};
use crate::fitting::{Evaluation, FitProblem, Scored};
use crate::plan::Dataset;
use crate::{Error, Loss, Result};

/// The quantile levels that forecast hubs use.
pub(crate) const LEVELS: [f64; 23] = [
    0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9,
    0.95, 0.975, 0.99,
];

/// Continuations drawn for each refit.
const CONTINUATIONS: usize = 10;

/// The quantiles of a sample at [`LEVELS`].
pub(crate) fn quantiles(mut sample: Vec<f64>) -> Vec<f64> {
    sample.sort_by(f64::total_cmp);
    let at = |level: f64| {
        let place = level * (sample.len() - 1) as f64;
        let (below, above) = (sample[place as usize], sample[place.ceil() as usize]);
        (below + place.fract() * (above - below)).min(above)
    };
    LEVELS.map(at).to_vec()
}

/// The quantiles for each observation, on each day of `extended` that has no data.
pub(crate) fn predict(
    problem: &FitProblem,
    best: &Scored,
    extended: &Dataset,
    refits: usize,
    seed: u64,
) -> Result<Vec<Vec<Vec<f64>>>> {
    let name = problem.name();
    let sandwich = Sandwich::new(problem, best, seed).ok_or_else(|| {
        Error::input(format!("`{name}` leaves too few data points over to show their noise, so it cannot forecast"))
    })?;
    let ahead = problem.over(extended);
    let evaluations = || (Evaluation::new(problem, best.tolerance), Evaluation::new(&ahead, best.tolerance));
    let one = |(evaluation, future): &mut (Evaluation, Evaluation), draw: usize| {
        let mut rng = stream(seed, Purpose::Forecast, problem.index, draw);
        let noise = sandwich.simulate(draw, &mut rng);
        let least = if problem.plan.loss == Loss::Squares { f64::MIN } else { 0.0 };
        evaluation.data = best.curves.iter().zip(noise).map(|(curve, noise)| (curve + noise).max(least)).collect();
        // A point's share of the cost is about one standard error's worth, and a tenth of that is close enough.
        let stop = Stop { iterations: 25, tolerance: 0.1 / evaluation.data.len() as f64 };
        future
            .trace(&Optimizer::TrustRegion.minimise(evaluation, &problem.space.bounds, &best.point, stop).point)
            .ok()?;
        let each = ahead.observations().zip(&sandwich.noises).enumerate().map(|(k, ((observed, points), noise))| {
            noise.continuations(pair(draw, k), &observed.data, &future.curves[points], CONTINUATIONS, &mut rng)
        });
        Some(each.collect::<Vec<_>>()).filter(|each| each.iter().flatten().flatten().all(|value| value.is_finite()))
    };
    let samples: Vec<_> = (0..refits).into_par_iter().map_init(evaluations, one).flatten_iter().collect();
    // Leaving out more than a few would cut off just the futures that matter.
    if 20 * samples.len() < 19 * refits {
        return Err(Error::failed(format!(
            "`{name}` cannot be solved that far ahead for many of its plausible parameters"
        )));
    }
    let observation = |(k, observed): (usize, &crate::plan::Observed)| {
        let horizon = |h: usize| quantiles(samples.iter().flat_map(|sample| &sample[k]).map(|path| path[h]).collect());
        (0..observed.days.len() - observed.data.len()).map(horizon).collect()
    };
    Ok(extended.observed.iter().enumerate().map(observation).collect())
}
