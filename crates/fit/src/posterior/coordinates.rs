//! Where a posterior needs other coordinates than a search does.
//!
//! Cases show roughly how many were infected at first, but not whether those were exposed or
//! already infectious. In logarithms this gives an L-shaped posterior, with most of its volume
//! where one of the values is almost zero. On a linear scale it is a straight ridge.
//!
//! A prior that is flat across zero would have two modes in a coordinate that is logarithmic on
//! both sides of zero.

use crate::ParameterMap;

impl ParameterMap {
    /// Changes those coordinates, and moves all `points` to them. The first point is the optimum, and
    /// `seeds` are the indices of the variables that set how many were infected at first.
    pub fn prepare_for_sampling(&mut self, seeds: &[usize], points: &mut [Vec<f64>]) {
        let Some(best) = points.first() else {
            return;
        };
        let value = |&k: &usize| self.variables[k].value(best[k]).abs();
        let sum: f64 = seeds.iter().map(value).sum();
        for k in 0..self.named() {
            let old = self.variables[k].clone();
            if seeds.len() > 1 && seeds.contains(&k) && sum.is_normal() {
                self.make_linear_up_to(k, sum);
            } else if old.bounds[0] < 0.0 && (old.is_uniform || old.prior.is_some()) {
                self.make_linear_up_to(k, old.bounds[1] - old.bounds[0]);
            } else {
                continue;
            }
            for point in points.iter_mut() {
                point[k] = self.variables[k].coordinate(old.value(point[k]));
            }
        }
    }
}
