//! What a verdict adds to its answer: the intervals that seem to contradict it, and what it did not
//! test.

use fracfit_fit::{Block, Complexity};
use fracfit_infer::{Answer, Decision, Evidence};
use indexmap::IndexMap;

use super::explanations::IMPOSSIBLE;
use crate::plan::Untried;
use crate::wording::{list, list_some};

/// A sentence names at most this many intervals.
const NAMED_INTERVALS: usize = 2;

/// An interval for a sentence, with enough digits that its ends do not round to 1.
pub(super) fn order_interval([low, high]: [f64; 2]) -> String {
    let shown = |limit: f64| {
        let digits = (2..6).find(|&digits| (limit - 1.0).abs() > 0.5 * 0.1_f64.powi(digits));
        format!("{limit:.*}", digits.unwrap_or(2) as usize)
    };
    format!("{} to {}", shown(low), shown(high))
}

/// Sentences on the orders whose intervals exclude 1, unless the verdict is `fractional`.
pub(super) fn intervals_apart(evidence: Evidence, decision: &Decision) -> Vec<String> {
    if matches!(decision.answer, Answer::Fractional(_)) {
        return Vec::new();
    }
    let mut by_cause: IndexMap<&str, Vec<String>> = IndexMap::new();
    for k in evidence.set.wanted() {
        let Some(uncertainty) = &evidence.uncertainties[k] else {
            continue;
        };
        let problem = &evidence.set.candidates[k].problem;
        let test = decision.tests.iter().find(|test| test.fit == k);
        let why = match (test, problem.map.count(Block::Orders)) {
            (None, _) => "counts for nothing without a test",
            (Some(test), _) if test.passes() => "holds only if that model is right",
            (Some(test), _) if test.passes_alone() => {
                "is not enough, since each test beyond the first gets only a small share of the 5% level"
            }
            (Some(_), 1) => "is too near 1 to pass the test",
            (Some(_), _) => {
                "can arise by chance among several orders, and together they fail their test"
            }
        };
        for (place, order) in problem.map.block(Block::Orders) {
            let interval = &uncertainty.intervals.variables[place];
            if (order.bounds[0]..=order.bounds[1]).contains(&1.0) && interval.excludes(1.0) {
                let (name, limits) = (problem.spec.name, order_interval(interval.limits));
                let phrase = format!("the {} in {name} ({limits})", order.name);
                by_cause.entry(why).or_default().push(phrase);
            }
        }
    }
    let sentence = |(why, orders): (&str, Vec<String>)| {
        format!(
            "An interval that excludes 1, as for {}, {why}.",
            list_some(NAMED_INTERVALS, &orders)
        )
    };
    by_cause.into_iter().map(sentence).collect()
}

/// The fits with orders other than 1 that had no test, and the rivals that gave no score.
pub(super) fn untested(
    evidence: Evidence,
    decision: &Decision,
    untried: &[Untried],
) -> Vec<Untried> {
    let set = evidence.set;
    let why = |k: usize| {
        let candidate = &set.candidates[k];
        let problem = &candidate.problem;
        let is_rival = problem.spec.is_rival;
        let is_tested = decision.tests.iter().any(|test| test.fit == k);
        let has_aicc = |best| Complexity::of(problem, best).aicc.is_some();
        match () {
            () if !is_rival && (is_tested || problem.map.is_integer()) => None,
            () if candidate.best().is_none() => Some("the search failed"),
            () if is_rival && evidence.table.rows[k].is_impossible => Some(IMPOSSIBLE),
            () if is_rival && evidence.table.rows[k].qaicc.is_some() => None,
            () if is_rival && candidate.best().is_some_and(has_aicc) => {
                Some("its refit under the data's noise gave no score")
            }
            () if is_rival || evidence.table.rows[k].is_testable => Some("the points are too few"),
            () => Some("there is no refitted integer fit that differs only in its orders"),
        }
    };
    let named = |k: usize| {
        Some(Untried {
            name: set.candidates[k].problem.spec.name.to_owned(),
            why: why(k)?.into(),
        })
    };
    let untried = untried
        .iter()
        .filter(|_| !decision.tests.is_empty())
        .cloned();
    set.reported()
        .into_iter()
        .filter_map(named)
        .chain(untried)
        .collect()
}

/// One sentence on what was not tested, with each cause given once.
pub(super) fn untested_sentence(untested: &[Untried]) -> Option<String> {
    let mut by_cause: IndexMap<&str, Vec<&str>> = IndexMap::new();
    for fit in untested {
        by_cause.entry(&fit.why).or_default().push(&fit.name);
    }
    let clauses: Vec<String> = (by_cause.iter())
        .map(|(why, names)| format!("{}, since {why}", list(names)))
        .collect();
    (!clauses.is_empty()).then(|| format!("Not tested: {}.", clauses.join("; ")))
}
