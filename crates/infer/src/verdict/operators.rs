//! Whether the data tells operators apart.
//!
//! Fits that differ only in their operators do not contain one another, so their QAICcs compare
//! them. A decisive lead rules an operator out only if the leader can be the truth: it must gain over
//! the integer fit, beat the ordinary explanations and describe the data. Otherwise the ranking says
//! no more than which operator best imitates whatever the model lacks.

use fracfit_solver::Operator;

use super::decision::{DECISIVE_LEAD, Decision, Objection};
use super::evidence::Evidence;
use super::orders::OrderTest;

/// What a ranking of operators is worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separation {
    /// No fit passes its test against the integer fit, or the leader's gain is too slight. The integer
    /// fit is a special case of every operator.
    NoGain,
    /// The leader gains, but there is this objection.
    Confounded(Objection),
    /// The ranking is valid. The number counts the fits within a decisive lead of the best, with that one.
    Within(usize),
}

/// Fits that differ only in their operators.
#[derive(Clone, Debug)]
pub struct Ranking {
    /// Their indices, best first.
    pub fits: Vec<usize>,
    /// The index of a fractal-fractional fit that is left out, because its dimension may be 1. It
    /// then equals the Caputo fit.
    pub same_as_caputo: Option<usize>,
    /// What the ranking shows.
    pub separation: Separation,
}

/// Ranks the largest group of tested fits that differ only in their operators, if there is one.
pub fn rank_operators(evidence: Evidence, decision: &Decision) -> Option<Ranking> {
    let problem = |test: &OrderTest| &evidence.set.candidates[test.fit].problem;
    let order_groups = |test: &OrderTest| -> Vec<&[usize]> {
        problem(test)
            .map
            .orders()
            .map(|(_, order)| order.compartments())
            .collect()
    };
    let family = |first: &OrderTest| {
        let is_alike = |test: &&OrderTest| {
            test.integer == first.integer
                && order_groups(test) == order_groups(first)
                && evidence.table.rows[test.fit].qaicc.is_some()
        };
        let mut tests: Vec<&OrderTest> = decision.tests.iter().filter(is_alike).collect();
        tests.sort_by(|a, b| {
            evidence
                .table
                .score(a.fit)
                .total_cmp(&evidence.table.score(b.fit))
        });
        let mut seen = Vec::new();
        tests.retain(|test| {
            let name = problem(test).spec.operator.name();
            let is_new = !seen.contains(&name);
            seen.push(name);
            is_new
        });
        tests
    };
    // Of several equally large groups, this takes the one with the simplest fit.
    let mut tests = decision
        .tests
        .iter()
        .rev()
        .map(family)
        .max_by_key(Vec::len)?;
    if tests.len() < 2 {
        return None;
    }
    let has_gain = tests.iter().any(|test| test.passes());
    let has_caputo = tests
        .iter()
        .any(|test| problem(test).spec.operator == Operator::Caputo);
    let may_be_caputo = |test: &&OrderTest| {
        let fit = problem(test);
        let excludes_one = |k: usize| {
            (evidence.uncertainties[test.fit].as_ref())
                .is_some_and(|uncertainty| uncertainty.excludes_one(k))
        };
        fit.spec.operator == Operator::FractalFractional
            && has_caputo
            && !fit.map.dimension().is_some_and(excludes_one)
    };
    let same_as_caputo = tests
        .iter()
        .position(may_be_caputo)
        .map(|place| tests.remove(place).fit);
    let leader = tests[0];
    let separation = match evidence.table.objection(leader) {
        _ if !has_gain => Separation::NoGain,
        Some(Objection::Slight) => Separation::NoGain,
        // These two say only that the leader has no long memory. It can still be the true operator.
        None | Some(Objection::NoMemory | Objection::Memoryless) => {
            let keeps_up =
                |test: &&OrderTest| evidence.table.lead(leader.fit, test.fit) <= DECISIVE_LEAD;
            Separation::Within(tests.partition_point(keeps_up))
        }
        Some(objection) => Separation::Confounded(objection),
    };
    Some(Ranking {
        fits: tests.iter().map(|test| test.fit).collect(),
        same_as_caputo,
        separation,
    })
}
