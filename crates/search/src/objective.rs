//! What is minimised.

use ndarray::{Array1, aview1};

use crate::quadratic::{Quadratic, dot};

/// Why a point has no cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoCost {
    /// The cost overflows, or is not a number, or cannot be computed there. A search steps back and
    /// goes on.
    BadPoint,
    /// The work is no longer wanted. A search ends.
    Interrupted,
}

/// A cost that is never negative, such as a sum of squares or a deviance.
pub trait Objective {
    /// The cost at `point`.
    fn cost(&mut self, point: &[f64]) -> Result<f64, NoCost>;

    /// The cost at `point` with its Gauss-Newton model.
    fn expand(&mut self, point: &[f64]) -> Result<Quadratic, NoCost>;
}

/// The cost at `point`, or infinity where it has none.
pub(crate) fn cost_or_infinity(objective: &mut dyn Objective, point: &[f64]) -> f64 {
    match objective.cost(point) {
        Ok(cost) if cost.is_finite() => cost,
        _ => f64::INFINITY,
    }
}

/// A quadratic is its own objective, which makes bounded linear least squares a search like any
/// other.
impl Objective for Quadratic {
    fn cost(&mut self, point: &[f64]) -> Result<f64, NoCost> {
        Ok(self.cost + self.taylor().change(aview1(point)))
    }

    fn expand(&mut self, point: &[f64]) -> Result<Quadratic, NoCost> {
        let slope = |k: usize| self.gradient[k] + dot(self.hessian.row(k), aview1(point));
        let gradient = Array1::from_shape_fn(point.len(), slope);
        Ok(Self {
            cost: self.cost(point)?,
            gradient,
            hessian: self.hessian.clone(),
        })
    }
}
