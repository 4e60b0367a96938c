//! The scale on which a parameter that may be zero is searched.
//!
//! Its coordinate is linear up to a share of its starting value. A rate of mass action, with bounds
//! of 0 and 1, acts at 1e-9, which that coordinate cannot tell from 0. So where the curves still
//! respond far below that size, the coordinate stays logarithmic for as long as they do.

use fracfit_search::Objective;

use crate::search_result::COARSE_TOLERANCE;
use crate::{Block, Evaluation, FitProblem, all_data};

/// A search can resolve values down to this share of the size at which its coordinate turns
/// logarithmic.
const RESOLVED: f64 = 1e-3;

/// The curves respond if they move by this share of the data's peak.
const RESPONSE: f64 = 0.01;

/// Each value that is tried is the last one times this.
const SHRINK_FACTOR: f64 = 0.5;
/// The most values that are tried.
const MAX_STEPS: usize = 100;

impl FitProblem<'_> {
    /// Makes the coordinates logarithmic down to where the curves at `point` respond. If that
    /// changes any, it returns a point to search from, in the new coordinates.
    pub(crate) fn resolve_tiny_rates(&mut self, point: &[f64]) -> Option<Vec<f64>> {
        let (mut values, mut is_changed) = (self.map.values(point), false);
        let places: Vec<usize> = self.map.block(Block::Parameters).map(|(k, _)| k).collect();
        for k in places {
            if let Some((size, best)) = self.least_response(k, &self.map.project(&values)) {
                self.map.make_linear_up_to(k, size);
                self.map.variables[k].write(best, &mut values);
                is_changed = true;
            }
        }
        is_changed.then(|| self.map.project(&values))
    }

    /// Checks whether the curves at `point` respond to values of variable `k` that its coordinate
    /// cannot resolve. If so, returns the size at which the response ends, and the best value that
    /// was tried.
    fn least_response(&self, k: usize, point: &[f64]) -> Option<(f64, f64)> {
        let variable = &self.map.variables[k];
        let (resolved, estimate) = (RESOLVED * variable.linear_up_to(), variable.value(point[k]));
        // Only rates are checked. A tiny initial number of infected always grows into a response,
        // but is seldom right.
        let is_rate = self
            .program
            .structure()
            .partials
            .iter()
            .any(|&(_, direction)| direction == k);
        let [min, max] = variable.bounds;
        if !(resolved > 0.0
            && min <= 0.0
            && resolved < max
            && (is_rate || estimate.abs() < resolved))
        {
            return None;
        }
        let mut evaluation = Evaluation::new(self, COARSE_TOLERANCE);
        let mut at = |value: f64| {
            let mut moved = point.to_vec();
            moved[k] = variable.coordinate(value);
            let cost = evaluation.cost(&moved).ok()?;
            Some((cost, evaluation.curves.clone()))
        };
        let (_, at_zero) = at(0.0)?;
        let least = RESPONSE
            * all_data(self.observed)
                .iter()
                .fold(0.0, |peak, value| value.abs().max(peak));
        let mut best = (
            at(estimate).map_or(f64::INFINITY, |(cost, _)| cost),
            estimate,
        );
        let mut value = resolved;
        for _ in 0..MAX_STEPS {
            if let Some((cost, curves)) = at(value) {
                if curves
                    .iter()
                    .zip(&at_zero)
                    .all(|(a, b)| (a - b).abs() <= least)
                {
                    return (value < resolved).then_some((value, best.1));
                }
                best = if cost < best.0 { (cost, value) } else { best };
            }
            value *= SHRINK_FACTOR;
        }
        None
    }
}
