//! The fit or rival that describes the data best, and whose R0 and Rt are to be quoted.
//!
//! It is the one of least QAICc, unless that would claim more than is known:
//!
//! - A fit with free orders competes only once they have passed their test and beaten the rivals.
//! - Among several rivals some lead a little by chance, and one of a single shape has intervals that
//!   take this shape for certain. So it must lead decisively.
//! - A step gives way to a smooth curve that describes the data. That can follow a step too, and
//!   carries the doubt about how sharp it was. An overwhelming lead shows that it could not.
//! - A smooth curve that holds the population wins a tie with fits that need susceptibles to run out.

use fracfit_fit::Block;

use super::decision::{Answer, Decision, Evidence, Objection};
use super::standing::{CLEAR_LEAD, DECISIVE_LEAD, OVERWHELMING_LEAD};

/// The place of the best among those that were asked for. One that is impossible is a last resort.
pub fn best_fit(evidence: Evidence, decision: Option<&Decision>) -> Option<usize> {
    best_among(evidence, decision, &evidence.set.wanted())
}

/// The same among the candidates at the `wanted` places.
pub fn best_among(
    evidence: Evidence,
    decision: Option<&Decision>,
    wanted: &[usize],
) -> Option<usize> {
    let set = evidence.set;
    let problem = |k: usize| &set.candidates[k].problem;
    let has_passed = |k: usize| {
        let mut tests = decision.iter().flat_map(|own| &own.tests);
        let is_beaten = |test| {
            let objection = evidence.objection(test);
            matches!(objection, Some(Objection::Slight | Objection::Rivals))
        };
        tests.any(|test| test.fit == k && test.passes() && !is_beaten(test))
    };
    let has_memory = decision.is_some_and(|own| matches!(own.answer, Answer::Fractional(_)));
    let is_good_curve = |k: usize| {
        let describes = evidence.uncertainties[k].is_some() && evidence.misfit(k).is_none();
        problem(k).spec.is_rival && problem(k).map.is_smooth() && describes
    };
    let gives_way = |step: usize| {
        let keeps_up = |k: usize| evidence.lead(step, k) <= OVERWHELMING_LEAD;
        wanted.iter().any(|&k| is_good_curve(k) && keeps_up(k))
    };
    let competes = |k: usize| {
        let map = &problem(k).map;
        let is_step = map.variables.iter().any(|own| own.is_change_point);
        if problem(k).spec.is_rival {
            !(has_memory || is_step && gives_way(k))
        } else {
            map.count(Block::Orders) == 0 || has_passed(k)
        }
    };
    let handicap = |k: usize| {
        let parameters = |k: usize| problem(k).map.count(Block::Parameters);
        let holds_more =
            (set.baseline(k)).is_some_and(|integer| parameters(k) < parameters(integer));
        match (problem(k).spec.is_rival, problem(k).map.is_smooth()) {
            (true, false) => DECISIVE_LEAD,
            (true, true) if holds_more => -CLEAR_LEAD,
            _ => 0.0,
        }
    };
    let rank = |&k: &usize| {
        let is_last_resort = evidence.is_impossible[k] || !competes(k) || !problem(k).is_refitted();
        let deviance = set.candidates[k].best()?.minus_twice_log_likelihood;
        Some((is_last_resort, evidence.score(k) + handicap(k), deviance, k))
    };
    let ranks = wanted.iter().filter_map(rank);
    let first = ranks.min_by(|a, b| {
        a.0.cmp(&b.0)
            .then(a.1.total_cmp(&b.1))
            .then(a.2.total_cmp(&b.2))
    });
    first.map(|(.., k)| k)
}
