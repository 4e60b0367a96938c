//! All that the verdict knows of a study's fits and rivals, as a table of numbers.

use fracfit_fit::CandidateSet;

use super::orders::{OrderTest, test_orders};
use crate::{Misfit, Uncertainty};

/// A study's fits and rivals, compared. [`decide`](crate::decide) and [`best_fit`](crate::best_fit)
/// read nothing else.
#[derive(Clone, Debug, Default)]
pub struct ComparisonTable {
    /// One for each fit and rival, by its index in the set.
    pub rows: Vec<Row>,
    /// The tests of free orders, simplest first.
    pub tests: Vec<OrderTest>,
    /// Whether a fit with free parameters was not searched, since it was not asked for.
    pub lacks_refitted_fit: bool,
    /// Whether a rival was planned but could not be set up, as with more values than points.
    pub lacks_rival: bool,
}

/// One fit or rival.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// Its index in the study.
    pub index: usize,
    /// Whether it is a rival, and not one of the study's fits.
    pub is_rival: bool,
    /// Whether the user asked for it.
    pub is_wanted: bool,
    /// Whether anything in its equations is searched.
    pub is_refitted: bool,
    /// Whether it is refitted, and an ordinary differential equation.
    pub is_ordinary: bool,
    /// Whether it has orders other than 1, but can gain only in ways that need no long memory: its
    /// operator has none, or its fractal dimension differs from 1 and no order does.
    pub lacks_memory: bool,
    /// Whether it has a null fit to be tested against.
    pub is_testable: bool,
    /// `-2 ln(likelihood)` at its optimum. A fit that failed has none.
    pub deviance: Option<f64>,
    /// Its score, above the least.
    pub qaicc: Option<f64>,
    /// How it fails to describe the data, if it does.
    pub misfit: Option<Misfit>,
    /// Whether it has a negative compartment, or more people than its population.
    pub is_impossible: bool,
}

impl Row {
    /// The row of candidate `k`, with the fields that the set and its `uncertainty` determine.
    fn of(set: &CandidateSet, k: usize, uncertainty: Option<&Uncertainty>) -> Self {
        let (candidate, problem) = (&set.candidates[k], &set.candidates[k].problem);
        let map = &problem.map;
        let differs_from_one =
            |place: usize| uncertainty.is_some_and(|known| known.excludes_one(place));
        let is_only_fractal = map.dimension().is_some_and(differs_from_one)
            && map.start.orders.iter().all(|&order| order == 1.0)
            && !map.orders().any(|(place, _)| differs_from_one(place));
        Self {
            index: problem.spec.index,
            is_rival: problem.spec.is_rival,
            is_wanted: candidate.is_wanted,
            is_refitted: problem.is_refitted(),
            is_ordinary: problem.is_ordinary(),
            lacks_memory: !map.is_integer()
                && (!problem.spec.operator.has_long_memory() || is_only_fractal),
            is_testable: set.testable(k).is_some(),
            deviance: candidate.best().map(|best| best.minus_twice_log_likelihood),
            misfit: uncertainty.and_then(|known| known.misfit),
            ..Self::default()
        }
    }
}

impl ComparisonTable {
    /// The table of a set that has been searched, with the tests of its free orders. The caller
    /// adds what only it knows: `is_impossible`, `lacks_refitted_fit` and `lacks_rival`.
    pub fn of(
        set: &CandidateSet,
        uncertainties: &[Option<Uncertainty>],
        qaiccs: &[Option<f64>],
    ) -> Self {
        let row = |k: usize| Row {
            qaicc: qaiccs[k],
            ..Row::of(set, k, uncertainties[k].as_ref())
        };
        Self {
            rows: (0..set.candidates.len()).map(row).collect(),
            tests: test_orders(set, uncertainties),
            ..Self::default()
        }
    }

    /// The score of row `k`, or else the worst possible.
    pub fn score(&self, k: usize) -> f64 {
        self.rows[k].qaicc.unwrap_or(f64::MAX)
    }

    /// How far row `k` leads the other in score.
    pub fn lead(&self, k: usize, other: usize) -> f64 {
        self.score(other) - self.score(k)
    }
}
