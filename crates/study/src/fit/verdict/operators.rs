//! What a verdict says of operators: which have no long memory, and whether the data tells them apart.

use fracfit_infer::{DECISIVE_LEAD, Decision, Evidence, Objection, Ranking, Separation};
use fracfit_results::filled;

use super::explanations::{IMPOSSIBLE, UNSCORED};
use crate::Operators;
use crate::wording::list;

/// Leads above this are not quoted, since their size adds nothing.
pub(super) const LARGEST_LEAD: f64 = 1000.0;

/// A clause on why fit `k`'s gain is no evidence of memory.
pub(super) fn why_no_memory(evidence: Evidence, k: usize) -> &'static str {
    let operator = evidence.set.candidates[k].problem.spec.operator;
    match operator.has_long_memory() {
        true => {
            "it gains through the fractal dimension, which only slows every rate as time passes"
        }
        false => {
            "its operator is an ordinary differential equation in disguise, with no long memory"
        }
    }
}

/// Sentences on the fits that pass their test but have no long memory, except the one that is
/// `explained` already.
pub(super) fn gains_without_memory(
    evidence: Evidence,
    decision: &Decision,
    explained: Option<usize>,
) -> Vec<String> {
    let passing = decision
        .tests
        .iter()
        .filter(|test| test.passes())
        .map(|test| test.fit);
    let lacking = passing.filter(|&k| evidence.table.rows[k].lacks_memory && Some(k) != explained);
    let sentence = |k: usize| {
        let name = evidence.set.candidates[k].problem.spec.name;
        format!(
            "The gain of the {name} fit is no sign of memory: {}.",
            why_no_memory(evidence, k)
        )
    };
    lacking.map(sentence).collect()
}

/// The ranking as the report gives it, and in words.
pub(super) fn compare_operators(evidence: Evidence, ranking: &Ranking) -> (Operators, String) {
    let spec = |k: usize| &evidence.set.candidates[k].problem.spec;
    let names = |fits: &[usize]| -> Vec<String> {
        fits.iter()
            .map(|&k| spec(k).operator.name().into())
            .collect()
    };
    let count = match ranking.separation {
        Separation::Within(count) => count,
        Separation::NoGain | Separation::Confounded(_) => ranking.fits.len(),
    };
    let (plausible, ruled_out) = ranking.fits.split_at(count);
    let (first, last) = (ranking.fits[0], ranking.fits[ranking.fits.len() - 1]);
    let leader = spec(first).operator.name();
    let cannot = "The data cannot tell the operators apart";
    let mut text = match (ranking.separation, plausible, ruled_out) {
        (Separation::NoGain, ..) => {
            format!("{cannot}: none gains clearly more over the integer model than noise could.")
        }
        (Separation::Confounded(_), ..) if evidence.table.lead(first, last) <= DECISIVE_LEAD => {
            format!("{cannot}: they lie within {DECISIVE_LEAD} of one another in ΔQAICc.")
        }
        (Separation::Confounded(objection), ..) => format!(
            "{cannot}: {leader} fits most closely, but {}, so its lead may only show which best imitates what the model lacks.",
            match objection {
                Objection::Rivals => "an ordinary explanation does as well",
                Objection::Unscored => UNSCORED,
                Objection::Impossible => IMPOSSIBLE,
                _ => "it misses the data too",
            }
        ),
        (_, [_], []) => String::new(),
        (_, _, []) => {
            format!("{cannot}: they lie within {DECISIVE_LEAD} of one another in ΔQAICc.")
        }
        (_, [_], [second, ..]) => format!(
            "The data tells the operators apart: {leader} leads {} by more than {:.0} in ΔQAICc.",
            list(names(ruled_out)),
            evidence
                .table
                .lead(first, *second)
                .floor()
                .min(LARGEST_LEAD)
        ),
        _ => format!(
            "The data cannot tell {} apart, but rules out {}.",
            list(names(plausible)),
            list(names(ruled_out))
        ),
    };
    if ranking.same_as_caputo.is_some() && matches!(ranking.separation, Separation::Within(_)) {
        text += " The fractal dimension may be 1, at which fractal-fractional is caputo.";
    }
    let all = ranking.fits.iter().chain(&ranking.same_as_caputo);
    let operators = filled!(Operators {
        told_apart: plausible.len() == 1 && !ruled_out.is_empty(),
        plausible: names(plausible),
        ruled_out: names(ruled_out),
        fits: all.map(|&k| spec(k).name.to_owned()).collect(),
    });
    (operators, text.trim_start().to_owned())
}
