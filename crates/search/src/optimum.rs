//! The stopping rule of a search, and its current state.

use argmin::core::{TerminationReason, TerminationStatus};

use crate::Bounds;

/// When a search ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stop {
    /// The most trust-region steps. Nelder-Mead gets several of its own steps for each of these.
    pub iterations: usize,
    /// A search stops when a step gains less than this share of the cost.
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
    /// The size of the trust region or the simplex, from which the search can continue.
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
