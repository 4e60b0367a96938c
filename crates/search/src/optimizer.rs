//! A search from one start.

use argmin::core::TerminationReason;

use crate::objective::cost_or_infinity;
use crate::{Bounds, Objective, Optimum, Stop, nelder_mead, trust_region};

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

impl Optimizer {
    /// Searches from `start`. The result is never worse than the start.
    pub fn minimise(
        self,
        objective: &mut dyn Objective,
        bounds: &Bounds,
        start: &[f64],
        stop: Stop,
    ) -> Optimum {
        self.resume(objective, bounds, Optimum::at(bounds, start), stop)
    }

    pub(crate) fn resume(
        self,
        objective: &mut dyn Objective,
        bounds: &Bounds,
        from: Optimum,
        stop: Stop,
    ) -> Optimum {
        if (0..from.point.len()).all(|k| bounds.width(k) == 0.0) {
            let cost = cost_or_infinity(objective, &from.point);
            return Optimum { cost, ..from }.ended(TerminationReason::SolverConverged);
        }
        match self {
            Self::TrustRegion => trust_region::minimise(objective, bounds, from, stop),
            Self::NelderMead => nelder_mead::minimise(objective, bounds, from, stop),
        }
    }
}
