//! The settings and the result of a search.

use fracfit_search::{LocalOptimum, Objective, Optimizer, Stop};

use crate::polish::suited;
use crate::{CurveModel, Evaluation, ScoredOptimum, Unsolved, polish};

/// The solver's tolerance while many starts explore.
pub(crate) const COARSE_TOLERANCE: f64 = 1e-2;
/// At this tolerance, a recurrence takes several of its steps at once.
pub(crate) const SKETCH_TOLERANCE: f64 = 1e-1;
/// Those searches stop when a step gains less than this share of the cost.
pub(crate) const COARSE_STOP: f64 = 1e-4;

/// Two costs belong to the same minimum if they differ by less than this share.
pub(crate) const SAME: f64 = LocalOptimum::SAME;

/// The steps of a second try from another fit's optimum.
const RETRY_ITERATIONS: usize = 25;

/// How to search.
#[derive(Clone, Copy, Debug)]
pub struct SearchSettings {
    /// The local search.
    pub optimizer: Optimizer,
    /// The number of starts. By default it grows with the number of free values.
    pub starts: Option<usize>,
    /// The seed of every random choice.
    pub seed: u64,
}

/// A local minimum, where a group of starts ended.
#[derive(Clone, Debug)]
pub struct LocalMinimum {
    /// The lowest point found.
    pub point: Vec<f64>,
    /// Its cost.
    pub cost: f64,
    /// How many starts they were.
    pub starts: usize,
}

/// What a search found.
#[derive(Clone, Debug)]
pub struct SearchResult {
    /// The best fit.
    pub best: ScoredOptimum,
    /// How many starts were made.
    pub starts: usize,
    /// Where they ended, by rising coarse cost.
    pub local_minima: Vec<LocalMinimum>,
}

/// Why a search found nothing.
#[derive(Clone, Debug)]
pub enum Failure {
    /// It has not been run.
    NotSearched,
    /// Nothing is free, and the fixed values cannot be solved.
    FixedValues(Unsolved),
    /// No start could be solved. This is the error at the user's starting values.
    EveryStart(Unsolved),
}

impl SearchResult {
    /// How many starts reached the best fit.
    pub fn found_by(&self) -> usize {
        let same = self
            .local_minima
            .iter()
            .filter(|minimum| minimum.cost <= self.best.cost * (1.0 + SAME));
        same.map(|minimum| minimum.starts).sum::<usize>().max(1)
    }

    /// Takes the optimum near `start` in place of the best if it is better. Returns whether it was.
    pub fn improve(&mut self, model: &dyn CurveModel, start: &[f64], optimizer: Optimizer) -> bool {
        match polish(model, start, optimizer) {
            Ok(scored) if scored.cost < self.best.cost => self.best = scored,
            _ => return false,
        }
        true
    }

    /// Like [`improve`](Self::improve), but only if a coarse search from `start` ends clearly below
    /// the best.
    pub(crate) fn retry(&mut self, model: &dyn CurveModel, start: &[f64], optimizer: Optimizer) {
        let mut evaluation = Evaluation::new(model, COARSE_TOLERANCE);
        if evaluation.cost(start).is_err() {
            return;
        }
        let stop = Stop {
            iterations: RETRY_ITERATIONS,
            tolerance: COARSE_STOP,
        };
        let end =
            suited(optimizer, model).minimise(&mut evaluation, &model.map().bounds, start, stop);
        if end.cost < self.best.cost * (1.0 - SAME) {
            self.improve(model, &end.point, optimizer);
        }
    }
}
