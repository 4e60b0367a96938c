//! How well each fit and rival describes the data, allowing for its free values and for the noise.
//!
//! They do not contain one another, so no test compares them. AICc does, but takes the points to
//! be independent and the loss to be their likelihood. On a 5-day mean each free value then gains
//! five times what it is charged, and the richest fit always wins. And squares hardly see an
//! outbreak's start and tail, which is where memory differs from its rivals.
//!
//! So each is refitted by generalised least squares, under one and the same noise: that of the
//! one which fits most closely. The AICc of this quasi-likelihood is its QAICc. The noise has its
//! unequal scatter, means and totals, but no slow drift, since that is the very misfit which they
//! compete to explain.
//!
//! Carroll and Ruppert, "Transformation and Weighting in Regression" (1988), chapter 2; Burnham and
//! Anderson, "Model Selection and Multimodel Inference", 2nd ed. (2002), section 2.5.

use fracfit_fit::{Candidate, CandidateSet};
use fracfit_loss::Likelihood;
use rayon::prelude::*;

use crate::Uncertainty;

/// An explanation's weight is `exp(-QAICc / 2)`. A clear lead leaves another less than a seventh of
/// the leader's.
pub const CLEAR_LEAD: f64 = 4.0;

/// A decisive lead in QAICc leaves another less than a hundredth of the leader's weight.
pub const DECISIVE_LEAD: f64 = 10.0;

/// An overwhelming one is twice that. `make calibrate` shows what asking for it costs and gains.
pub(super) const OVERWHELMING_LEAD: f64 = 2.0 * DECISIVE_LEAD;

/// Each candidate's QAICc above the least, given its AICc. `closest` is the place of the least
/// AICc, with that one's uncertainty. Without it the AICcs are taken as they are.
pub fn qaiccs(
    set: &CandidateSet,
    aiccs: &[Option<f64>],
    closest: Option<(usize, &Uncertainty)>,
) -> Vec<Option<f64>> {
    let scores = closest
        .and_then(|(k, uncertainty)| allowing_for_noise(set, aiccs, k, uncertainty))
        .unwrap_or_else(|| aiccs.to_vec());
    let least = scores.iter().flatten().copied().fold(f64::MAX, f64::min);
    let above_least = |score: Option<f64>| Some(score? - least).filter(|own| own.is_finite());
    scores.into_iter().map(above_least).collect()
}

/// Gives nothing where the AICcs need no correction.
fn allowing_for_noise(
    set: &CandidateSet,
    aiccs: &[Option<f64>],
    closest: usize,
    Uncertainty { sandwich, .. }: &Uncertainty,
) -> Option<Vec<Option<f64>>> {
    let problem = &set.candidates[closest].problem;
    let are_raw_counts = sandwich.sources.is_empty()
        && sandwich.series.iter().all(|series| {
            let aggregation = series.noise.aggregation;
            !aggregation.is_cumulative && aggregation.window == 1
        });
    if problem.spec.likelihood == Likelihood::NegativeBinomial && are_raw_counts {
        return None;
    }
    let whiten = sandwich.whitening();
    let score = |(own, aicc): (&Candidate, &Option<f64>)| {
        // A recurrence is never tested nor a rival, and its refit would take longer than all others.
        aicc.filter(|_| !own.problem.spec.operator.is_recurrence())?;
        own.problem
            .whitened_aicc(own.result.as_ref().ok()?, &whiten)
    };
    let each = set.candidates.par_iter().zip(aiccs).with_max_len(1);
    Some(each.map(score).collect())
}
