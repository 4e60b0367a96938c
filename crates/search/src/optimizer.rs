//! A search from one start.

use crate::{Bounds, Objective, nelder_mead, trust_region};

/// A local search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Optimizer {
    /// Coleman and Li's reflective trust region on the Gauss-Newton model.
    #[default]
    TrustRegion,
    /// The simplex method, which needs no derivatives and many more evaluations.
    NelderMead,
}

/// When a search ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stop {
    /// The most trust-region steps. Nelder-Mead gets as many of its own as do about the same work of descent.
    pub iterations: usize,
    /// The share of the cost that is not worth another step.
    pub tolerance: f64,
}

/// Where a search stands.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Optimum {
    /// The best point so far.
    pub point: Vec<f64>,
    /// Its cost; infinite if no point could be evaluated.
    pub cost: f64,
    /// Whether the search ended by itself, before its iterations ran out.
    pub converged: bool,
    /// The size of the trust region or the simplex, for going on.
    pub(crate) radius: f64,
}

impl Optimum {
    /// A search that has not begun.
    pub(crate) fn at(bounds: &Bounds, start: &[f64]) -> Self {
        Self { point: bounds.clamp(start), cost: f64::INFINITY, converged: false, radius: 1.0 }
    }
}

impl Optimizer {
    /// Searches from `start`. The result is never worse than the start.
    pub fn minimise(self, objective: &mut dyn Objective, bounds: &Bounds, start: &[f64], stop: Stop) -> Optimum {
        self.resume(objective, bounds, Optimum::at(bounds, start), stop)
    }

    pub(crate) fn resume(self, objective: &mut dyn Objective, bounds: &Bounds, from: Optimum, stop: Stop) -> Optimum {
        if (0..from.point.len()).all(|k| bounds.width(k) == 0.0) {
            let cost = objective.cost(&from.point).filter(|cost| cost.is_finite()).unwrap_or(f64::INFINITY);
            return Optimum { cost, converged: true, ..from };
        }
        match self {
            Self::TrustRegion => trust_region::minimise(objective, bounds, from, stop),
            Self::NelderMead => nelder_mead::minimise(objective, bounds, from, stop),
        }
    }
}
