//! A study's tests of free orders.
//!
//! They share one level by a weighted Bonferroni rule: a test with the weight `w` passes if
//! `p ≤ w α`, and the weights add up to 1, so by Boole's inequality the chance that any passes
//! falsely is at most `α`. Failing them is no evidence for order 1. That takes intervals that lie
//! close to 1, as in a test of equivalence (Schuirmann, J. Pharmacokinet. Biopharm. 15, 1987).

use std::cmp::Reverse;

use fracfit_fit::{CandidateSet, FitProblem, NullHypothesis};

use super::nested::{Nested, p_value};
use crate::chi_squared::LEVEL;
use crate::{Interval, Streams, Uncertainty};

/// The weight `w` of the simplest fit's test. Other tests share the rest equally.
const SIMPLEST_WEIGHT: f64 = 0.8;

/// Orders within this of 1 count as equivalent to it.
const EQUIVALENCE_MARGIN: f64 = 0.1;

/// The test of a fit with free orders against the integer fit that it contains.
#[derive(Clone, Debug)]
pub struct OrderTest {
    /// The fit's index among the candidates.
    pub fit: usize,
    /// The integer fit's.
    pub integer: usize,
    /// The chance of so large a gain if every order is 1.
    pub p_value: f64,
    /// The p-value adjusted for the other tests: `min(1, p / w)`.
    pub adjusted_p_value: f64,
    /// The lowest and highest values in any order's interval.
    pub order_limits: [f64; 2],
    /// Whether every order's interval lies near 1.
    pub rules_out_memory: bool,
}

impl OrderTest {
    /// Whether the orders gain more than noise explains.
    pub fn passes(&self) -> bool {
        self.adjusted_p_value <= LEVEL
    }

    /// Whether they would pass if there were no other test.
    pub fn passes_alone(&self) -> bool {
        self.p_value <= LEVEL
    }
}

/// Tests each fit with free orders that has an uncertainty, from the simplest on.
pub(crate) fn test_orders(
    set: &CandidateSet,
    uncertainties: &[Option<Uncertainty>],
) -> Vec<OrderTest> {
    let problem = |k: usize| &set.candidates[k].problem;
    let mut fits: Vec<usize> = (0..set.fit_count()).collect();
    fits.sort_by_key(|&fit| complexity(problem(fit)));
    let testable = |&fit: &usize| {
        let NullHypothesis {
            null: integer,
            tested,
        } = set.testable(fit)?;
        let integer = *integer;
        let uncertainty = uncertainties[fit].as_ref()?;
        let (best, null) = (set.candidates[fit].best()?, set.candidates[integer].best()?);
        let nested = Nested {
            map: &problem(fit).map,
            best,
            sandwich: &uncertainty.sandwich,
            null,
        };
        let with_interval = |&k: &usize| (k, uncertainty.intervals.variables[k].clone());
        Some(Testable {
            fit,
            integer,
            tested: tested.iter().map(with_interval).collect(),
            nested,
        })
    };
    let testable: Vec<Testable> = fits.iter().filter_map(testable).collect();
    run_tests(&testable, set.settings.seed)
}

/// Runs tests that share one level. The simplest comes first.
pub(crate) fn run_tests(testable: &[Testable], seed: u64) -> Vec<OrderTest> {
    let run = |(place, testable_fit): (usize, &Testable)| {
        let weight = weight(place, testable.len());
        // The fits are numbered by complexity, from the integer one, so that their order in the
        // study cannot move a simulated p-value.
        let streams = Streams {
            seed,
            fit: place + 1,
        };
        let p_value = p_value(testable_fit.nested, LEVEL * weight, streams);
        OrderTest {
            fit: testable_fit.fit,
            integer: testable_fit.integer,
            p_value,
            adjusted_p_value: (p_value / weight).min(1.0),
            order_limits: testable_fit.order_limits(),
            rules_out_memory: testable_fit.rules_out_memory(),
        }
    };
    testable.iter().enumerate().map(run).collect()
}

pub(crate) struct Testable<'a> {
    pub fit: usize,
    pub integer: usize,
    /// The index and the interval of each variable that is tested.
    pub tested: Vec<(usize, Interval)>,
    pub nested: Nested<'a>,
}

impl Testable<'_> {
    /// The lowest and the highest value in the interval of any tested order.
    fn order_limits(&self) -> [f64; 2] {
        let limits = self.tested.iter().map(|(_, interval)| interval.limits);
        limits.fold([f64::MAX, f64::MIN], |[low, high], [lower, upper]| {
            [low.min(lower), high.max(upper)]
        })
    }

    /// Whether the data, and not the range that was searched, keeps every order near 1.
    fn rules_out_memory(&self) -> bool {
        let [low, high] = self.order_limits();
        let is_cut_short = self.tested.iter().any(|(k, interval)| {
            let bounds = self.nested.map.variables[*k].bounds;
            (0..2).any(|side| interval.is_open[side] && bounds[side] != 1.0)
        });
        low >= 1.0 - EQUIVALENCE_MARGIN && high <= 1.0 + EQUIVALENCE_MARGIN && !is_cut_short
    }
}

/// A sort key that puts the simplest fit first. It must not depend on the order in the study file.
/// Among fits of one size, the default operator comes first, and then the fit whose free orders
/// govern most compartments.
fn complexity<'a>(problem: &FitProblem<'a>) -> impl Ord + use<'a> {
    let governed: usize = problem
        .map
        .variables
        .iter()
        .map(|variable| variable.compartments().len())
        .sum();
    (
        problem.map.len(),
        problem.spec.operator != Default::default(),
        Reverse(governed),
        problem.spec.name,
    )
}

/// The share of the level that goes to the test at this index, of `count`.
fn weight(place: usize, count: usize) -> f64 {
    match (place, count) {
        (_, 1) => 1.0,
        (0, _) => SIMPLEST_WEIGHT,
        _ => (1.0 - SIMPLEST_WEIGHT) / (count - 1) as f64,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_of_any_number_of_tests_add_up_to_one() {
        for count in 1..50 {
            assert!(
                ((0..count).map(|place| weight(place, count)).sum::<f64>() - 1.0).abs() < 1e-12
            );
        }
    }
}
