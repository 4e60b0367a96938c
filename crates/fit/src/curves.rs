//! Curves with a Jacobian: all that the search and the inference see of a model.

use fracfit_loss::Likelihood;
use fracfit_search::NoCost;
use ndarray::Array2;

use crate::{Observed, ParameterMap};

/// Why there are no curves at a point.
#[derive(Clone, Debug, PartialEq)]
pub enum Unsolved {
    /// The equations cannot be solved there.
    Solver(fracfit_solver::Error),
    /// The work is no longer wanted.
    Cancelled,
}

impl From<fracfit_solver::Error> for Unsolved {
    fn from(error: fracfit_solver::Error) -> Self {
        match error {
            fracfit_solver::Error::Cancelled => Self::Cancelled,
            error => Self::Solver(error),
        }
    }
}

impl From<Unsolved> for NoCost {
    fn from(unsolved: Unsolved) -> Self {
        match unsolved {
            Unsolved::Solver(_) => Self::BadPoint,
            Unsolved::Cancelled => Self::Interrupted,
        }
    }
}

/// A regression of some data on curves that depend on free values.
pub trait CurveModel: Sync {
    /// The free values.
    fn map(&self) -> &ParameterMap;

    /// The data.
    fn observed(&self) -> &[Observed];

    /// How the curves are compared with it.
    fn likelihood(&self) -> Likelihood;

    /// Whether the data is the [reports](crate::Reports) behind a study's data.
    fn is_on_reports(&self) -> bool {
        false
    }

    /// A workspace in which one thread computes the curves.
    fn curves(&self) -> Box<dyn Curves + '_>;
}

/// Computes a model's curves, one observation after another. The results depend on the arguments
/// alone.
pub trait Curves {
    /// Writes the curves at a point of the search, with about this relative error in each step of a
    /// solver.
    fn values(&mut self, point: &[f64], tolerance: f64, curves: &mut [f64])
    -> Result<(), Unsolved>;

    /// Also writes a row of derivatives for each value, in each variable's own units.
    fn with_derivatives(
        &mut self,
        point: &[f64],
        tolerance: f64,
        curves: &mut [f64],
        derivatives: &mut Array2<f64>,
    ) -> Result<(), Unsolved>;

    /// If it writes [reports](crate::Reports): the latest curves and derivatives on the data's own scale.
    fn on_data_scale(&self) -> Option<(&[f64], &Array2<f64>)> {
        None
    }
}
