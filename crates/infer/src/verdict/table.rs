//! All that the verdict knows of a study's fits and rivals, as a table of numbers.

use fracfit_fit::{Block, CandidateSet};
use fracfit_solver::Operator;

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
}

/// One fit or rival.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// Its index in the study.
    pub index: usize,
    /// What it is.
    pub kind: Kind,
    /// Its fractional derivative.
    pub operator: Operator,
    /// Whether the user asked for it.
    pub is_wanted: bool,
    /// Whether anything in its equations is searched.
    pub is_refitted: bool,
    /// Whether it is refitted, and an ordinary differential equation.
    pub is_ordinary: bool,
    /// Whether it has orders other than 1, but can gain only in ways that need no long memory: its
    /// operator has none, or its fractal dimension differs from 1 and no order does.
    pub lacks_memory: bool,
    /// The indices of the fits that it contains.
    pub contains: Vec<usize>,
    /// Whether it has a null fit to be tested against.
    pub is_testable: bool,
    /// `-2 ln(likelihood)` at its optimum. A fit that failed has none.
    pub deviance: Option<f64>,
    /// Its [QAICc](crate::qaiccs) above the least.
    pub qaicc: Option<f64>,
    /// Whether it has intervals, and so has been checked for misfit.
    pub is_assessed: bool,
    /// How it fails to describe the data, if it does.
    pub misfit: Option<Misfit>,
    /// Whether one of its compartments is negative at some time.
    pub is_impossible: bool,
    /// Whether it holds the population and the share of cases that is reported.
    pub knows_population: bool,
}

/// What a row stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// One of the study's fits, with its orders held.
    #[default]
    HeldOrders,
    /// One of the study's fits, with free orders.
    FreeOrders,
    /// A rival with a smooth curve.
    SmoothRival {
        /// Whether it holds parameters that the integer fit frees, such as the population.
        holds_more: bool,
    },
    /// A rival with a step at a fitted time.
    StepRival,
    /// Any other rival.
    OtherRival,
}

impl Row {
    /// Whether it is an ordinary explanation that memory has to beat.
    pub fn is_rival(&self) -> bool {
        !matches!(self.kind, Kind::HeldOrders | Kind::FreeOrders)
    }

    /// The row of candidate `k`, with the fields that the set and its `uncertainty` determine.
    fn of(set: &CandidateSet, k: usize, uncertainty: Option<&Uncertainty>) -> Self {
        let (candidate, problem) = (&set.candidates[k], &set.candidates[k].problem);
        let map = &problem.map;
        let parameters = |k: usize| set.candidates[k].problem.map.count(Block::Parameters);
        let kind = match problem.spec.is_rival {
            false if map.count(Block::Orders) == 0 => Kind::HeldOrders,
            false => Kind::FreeOrders,
            true if map.is_smooth() => Kind::SmoothRival {
                holds_more: set
                    .baseline(k)
                    .is_some_and(|integer| parameters(k) < parameters(integer)),
            },
            true if map
                .variables
                .iter()
                .any(|variable| variable.is_change_point) =>
            {
                Kind::StepRival
            }
            true => Kind::OtherRival,
        };
        let differs_from_one =
            |place: usize| uncertainty.is_some_and(|known| known.excludes_one(place));
        let is_only_fractal = map.dimension().is_some_and(differs_from_one)
            && map.start.orders.iter().all(|&order| order == 1.0)
            && !map.orders().any(|(place, _)| differs_from_one(place));
        let is_contained = |&other: &usize| problem.nests(&set.candidates[other].problem);
        Self {
            index: problem.spec.index,
            kind,
            operator: problem.spec.operator,
            is_wanted: candidate.is_wanted,
            is_refitted: problem.is_refitted(),
            is_ordinary: problem.is_ordinary(),
            lacks_memory: !map.is_integer()
                && (!problem.spec.operator.has_long_memory() || is_only_fractal),
            contains: (0..set.fit_count()).filter(is_contained).collect(),
            is_testable: set.testable(k).is_some(),
            deviance: candidate.best().map(|best| best.minus_twice_log_likelihood),
            is_assessed: uncertainty.is_some(),
            misfit: uncertainty.and_then(|known| known.misfit),
            ..Self::default()
        }
    }
}

impl ComparisonTable {
    /// The table of a set that has been searched, with the tests of its free orders. The caller
    /// adds what only it knows: `is_impossible`, `knows_population` and `lacks_refitted_fit`.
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
            lacks_refitted_fit: false,
        }
    }

    /// The QAICc of row `k`, or else the worst possible.
    pub fn score(&self, k: usize) -> f64 {
        self.rows[k].qaicc.unwrap_or(f64::MAX)
    }

    /// How far row `k` leads the other in QAICc.
    pub fn lead(&self, k: usize, other: usize) -> f64 {
        self.score(other) - self.score(k)
    }
}
