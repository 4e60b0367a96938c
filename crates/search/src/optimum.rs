//! When a search ends, and where it stands then.

use argmin::core::{TerminationReason, TerminationStatus};

use crate::Bounds;

/// When a search ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stop {
    /// The most trust-region steps. Nelder-Mead gets as many of its own as do about the same work
    /// of descent.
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
    /// Why the search ended.
    pub status: TerminationStatus,
    /// The size of the trust region or the simplex, for going on.
    pub(crate) radius: f64,
}

impl Optimum {
    /// A search that has not begun.
    pub(crate) fn at(bounds: &Bounds, start: &[f64]) -> Self {
        Self {
            point: bounds.clamp(start),
            cost: f64::INFINITY,
            status: TerminationStatus::NotTerminated,
            radius: 1.0,
        }
    }

    pub(crate) fn ended(self, reason: TerminationReason) -> Self {
        Self {
            status: TerminationStatus::Terminated(reason),
            ..self
        }
    }

    /// Whether the search ended because it had nothing left to gain.
    pub fn has_converged(&self) -> bool {
        self.status == TerminationStatus::Terminated(TerminationReason::SolverConverged)
    }
}
