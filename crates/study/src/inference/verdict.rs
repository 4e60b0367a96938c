//! Whether the fractional orders earn their place.

use std::cmp::Reverse;

use fracfit_model::Direction;
use fracfit_search::{Bounds, Optimizer, Quadratic, Stop};
use fracfit_solver::Operator;
use rayon::prelude::*;

use super::Uncertainty;
use super::algebra::{apply, dot};
use super::sandwich::{Purpose, stream};
use crate::fitting::{Comparison, FitProblem, Scored};
use crate::wording::percent;
use crate::{Preferred, Verdict};

/// The chance of a false "fractional" that is allowed, shared among all of a study's tests.
const LEVEL: f64 = 0.05;

/// The simplest fit's share of that chance, where there are others. They share the rest equally.
const SIMPLEST: f64 = 0.8;

/// An order at least this far from 1 is well away from it.
const WELL_AWAY: f64 = 0.1;

/// Above this autoregression, the residuals run in waves and the model misses something.
const WAVY: f64 = 0.4;

/// Simulations of a test with several orders run in batches, until enough have beaten the data or they run out.
const BATCH: usize = 100;
const ENOUGH: usize = 20;

/// A test may run at least this many simulations.
const SIMULATIONS: usize = 1000;

/// With n simulations no p-value is below 1 / (n + 1). A test runs enough to reach this far below its own level.
const HEADROOM: f64 = 4.0;

/// A fit with free orders, against the integer fit that it contains.
struct Test<'a> {
    problem: &'a FitProblem<'a>,
    integer: &'a FitProblem<'a>,
    uncertainty: &'a Uncertainty,
    best: &'a Scored,
    /// The integer fit's optimum.
    null: &'a Scored,
    gain: f64,
    p_value: f64,
    /// Its share of the chance of a false answer.
    share: f64,
}

impl<'a> Test<'a> {
    /// The test's place from the simplest on, which must not depend on where its fit stands in the study file. Among
    /// fits of one size, Caputo's operator comes first, and then the fit whose free orders govern most compartments.
    fn rank(&self) -> (usize, bool, Reverse<usize>, &'a str) {
        let (space, name) = (&self.problem.space, self.problem.name());
        let governed = space.variables.iter().map(|variable| match &variable.direction {
            Direction::Order(shared) => shared.len(),
            Direction::Parameter(_) => 0,
        });
        (space.len(), self.problem.operator() != Operator::Caputo, Reverse(governed.sum()), name)
    }

    /// The lowest and highest values in any order's interval.
    fn order_limits(&self) -> [f64; 2] {
        let orders = self
            .problem
            .space
            .variables
            .iter()
            .zip(&self.uncertainty.variables)
            .filter(|(variable, _)| variable.is_order());
        orders.fold([f64::MAX, f64::MIN], |[low, high], (_, interval)| {
            [low.min(interval.limits[0]), high.max(interval.limits[1])]
        })
    }

    /// Whether the data, and not the range that was searched, keeps every order near 1.
    fn rules_out_memory(&self) -> bool {
        let [low, high] = self.order_limits();
        let open = self.problem.space.variables.iter().zip(&self.uncertainty.variables).any(|(variable, interval)| {
            variable.is_order() && (0..2).any(|side| interval.open[side] && variable.bounds[side] != 1.0)
        });
        low >= 1.0 - WELL_AWAY && high <= 1.0 + WELL_AWAY && !open
    }

    fn subject(&self) -> String {
        let (name, orders) = (self.problem.name(), self.problem.space.orders());
        let [low, high] = self.order_limits();
        match (orders, self.best.point.last()) {
            (1, Some(order)) => {
                format!("The order of the {name} fit, {order:.2} (95% interval {low:.2} to {high:.2}),")
            }
            _ => format!("Freeing {orders} orders in the {name} fit"),
        }
    }

    /// The p-value, allowing for the other tests.
    fn adjusted(&self) -> f64 {
        (self.p_value / self.share).min(1.0)
    }

    fn evidence(&self, tests: usize) -> String {
        let p = self.adjusted();
        let p = if p < 0.001 {
            "p < 0.001".into()
        } else {
            format!("p = {p:.precision$}", precision = if p < 0.1 { 3 } else { 2 })
        };
        if tests > 1 { format!("{p}, allowing for {tests} tests") } else { p }
    }

    fn effect(&self) -> String {
        match self.problem.plan.loss {
            crate::Loss::Squares if self.problem.dataset.observed.iter().all(|observed| observed.weight == 1.0) => {
                format!(
                    "lowers the refitted integer model's error by {}, more than noise explains",
                    percent(self.gain.max(0.0))
                )
            }
            _ => "improves on the refitted integer model by more than noise explains".into(),
        }
    }
}

/// The chance that noise alone gains as much over the `integer` fit, if every order is 1.
fn p_value(test: &Test, seed: u64) -> f64 {
    let &Test { problem, best, uncertainty, null: integer, share, .. } = test;
    let rise = integer.cost - best.cost;
    let (sandwich, variables) = (&uncertainty.sandwich, &problem.space.variables);
    let size = variables.len();
    if rise <= 0.0 {
        return 1.0;
    }
    if problem.space.orders() == 1 {
        // With 1 on the boundary, half of all noise pushes the order out of bounds and gains nothing.
        let share = if variables[size - 1].bounds.contains(&1.0) { 0.5 } else { 1.0 };
        return share * sandwich.rise_to(&integer.curves).tail(rise);
    }
    // Several orders meet their boundary in many ways, so the linearised fit is repeated on simulated noise.
    let room = |side: usize, sign: f64| {
        (0..size)
            .map(|k| {
                if variables[k].is_order() {
                    variables[k].bounds[side] - 1.0
                } else {
                    sign * problem.space.bounds.width(k)
                }
            })
            .collect()
    };
    let bounds = Bounds { lower: room(0, -1.0), upper: room(1, 1.0) };
    let integer = |limits: &[f64]| (0..size).map(|k| if variables[k].is_order() { 0.0 } else { limits[k] }).collect();
    let integer = Bounds { lower: integer(&bounds.lower), upper: integer(&bounds.upper) };
    let beats = |&draw: &usize| {
        let noise = sandwich.simulate(draw, &mut stream(seed, Purpose::Test, problem.index, draw));
        let gradient = sandwich.gradient(&noise);
        // Twice the most that any step could gain keeps the cost positive, and makes the stopping test relative.
        let most = dot(&gradient, &apply(&sandwich.inverse, &gradient));
        if most < 2.0 * rise {
            return false;
        }
        let mut model = Quadratic { cost: most, gradient, hessian: sandwich.hessian.clone() };
        let stop = Stop { iterations: 30, tolerance: 1e-4 };
        let held = Optimizer::TrustRegion.minimise(&mut model, &integer, &vec![0.0; size], stop);
        held.cost - Optimizer::TrustRegion.minimise(&mut model, &bounds, &held.point, stop).cost >= rise
    };
    let (mut beaten, mut tried) = (0, 0);
    let most = SIMULATIONS.max((HEADROOM / (LEVEL * share)) as usize);
    while beaten < ENOUGH && tried < most {
        beaten += (tried..tried + BATCH).into_par_iter().filter(beats).count();
        tried += BATCH;
    }
    (beaten + 1) as f64 / (tried + 1) as f64
}

/// The verdict on a comparison whose fits have these uncertainties.
pub(crate) fn verdict(comparison: &Comparison, uncertainties: &[Option<Uncertainty>]) -> Verdict {
    let pair = |k: usize| {
        let (entry, integer) = (&comparison.entries[k], comparison.baseline(k)?);
        entry.problem.nests(&integer.problem).then_some((k, entry, integer))
    };
    let pairs: Vec<_> = (0..comparison.entries.len()).filter_map(pair).collect();
    let tests = pairs.iter().filter_map(|&(k, entry, integer)| {
        let (best, uncertainty) = (&entry.found.as_ref().ok()?.best, uncertainties[k].as_ref()?);
        let (null, gain) = (&integer.found.as_ref().ok()?.best, comparison.gain(k).unwrap_or(0.0));
        let (problem, integer) = (&entry.problem, &integer.problem);
        Some(Test { problem, integer, uncertainty, best, null, gain, p_value: 1.0, share: 1.0 })
    });
    let mut tests: Vec<Test> = tests.collect();
    tests.sort_by_key(Test::rank);
    let count = tests.len();
    for (k, test) in tests.iter_mut().enumerate() {
        if count > 1 {
            test.share = if k == 0 { SIMPLEST } else { (1.0 - SIMPLEST) / (count - 1) as f64 };
        }
        test.p_value = p_value(test, comparison.effort.seed);
    }
    // The simplest fit comes first, so it is preferred wherever it will do.
    let Some(simplest) = tests.first() else {
        let reason = if pairs.is_empty() {
            "There is nothing to test: that takes an integer fit with free parameters, and a fit that frees the same \
             parameters and also orders, with 1 in their range."
        } else {
            "There are too few data points to tell noise from memory."
        };
        return Verdict { reason: reason.into(), ..Verdict::default() };
    };
    let (preferred, fit, mut reason) = if let Some(test) = tests.iter().find(|test| test.adjusted() <= LEVEL) {
        let reason = format!("{} {} ({}).", test.subject(), test.effect(), test.evidence(count));
        (Preferred::Fractional, test.problem, reason)
    } else if simplest.rules_out_memory() {
        let reason = format!(
            "The data rules out orders well below 1: in the {} fit the 95% interval reaches down only to {:.2}, and no free \
             order gains more than noise explains.",
            simplest.problem.name(),
            simplest.order_limits()[0]
        );
        (Preferred::Integer, simplest.integer, reason)
    } else {
        let strongest = tests.iter().min_by(|a, b| a.adjusted().total_cmp(&b.adjusted())).unwrap_or(simplest);
        let reason = format!(
            "The data does not tell: no free order gains more over the refitted integer model than noise could (at best \
             {}), yet the {} fit cannot rule out an order of {:.2}.",
            strongest.evidence(count),
            simplest.problem.name(),
            simplest
                .order_limits()
                .into_iter()
                .max_by(|a, b| (a - 1.0).abs().total_cmp(&(b - 1.0).abs()))
                .unwrap_or(1.0)
        );
        (Preferred::Undecided, simplest.integer, reason)
    };
    if tests.iter().all(|test| test.uncertainty.sandwich.noises.iter().any(|noise| noise.drift() > WAVY)) {
        reason += " No fit describes the data, since the residuals run in long waves, so an order may be standing in for \
                   something else, such as a changing contact rate.";
    }
    let comparisons = tests.iter().map(|test| crate::Comparison {
        fit: test.problem.name().to_owned(),
        against: test.integer.name().to_owned(),
        orders: test.problem.space.orders(),
        p_value: test.p_value,
    });
    Verdict { preferred, reason, fit: Some(fit.name().to_owned()), comparisons: comparisons.collect() }
}
