//! The scale on which a parameter that may be zero is searched.
//!
//! Its coordinate is linear up to a share of its starting value. A rate of mass action, with bounds
//! of 0 and 1, acts at 1e-9, which that coordinate cannot tell from 0. So where the curves still
//! respond far below that size, the coordinate stays logarithmic for as long as they do.

use fracfit_search::Objective;

use crate::search_result::COARSE;
use crate::{Block, Evaluation, FitProblem, all_data};

/// A search resolves values down to this share of the size up to which its coordinate is linear.
const RESOLVED: f64 = 1e-3;

/// The curves respond if they move by this share of the data's peak.
const RESPONSE: f64 = 0.01;

/// Smaller values are tried at steps of this factor, so many at most.
const STEP: f64 = 0.5;
const MOST_STEPS: usize = 100;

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

    /// If the curves at `point` respond to variable `k` below what its coordinate resolves: the
    /// size at which they cease to, and the best value that was seen.
    fn least_response(&self, k: usize, point: &[f64]) -> Option<(f64, f64)> {
        let variable = &self.map.variables[k];
        let (resolved, estimate) = (RESOLVED * variable.linear_up_to(), variable.value(point[k]));
        // A small first number of infected always grows into a response, and is seldom the answer.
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
        let mut evaluation = Evaluation::new(self, COARSE);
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
        for _ in 0..MOST_STEPS {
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
            value *= STEP;
        }
        None
    }
}
