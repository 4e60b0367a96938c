//! How well each fit and rival describes the data, allowing for its free values and for the noise.
//!
//! They are not nested, so no test compares them. AICc can, but it assumes independent points, and
//! that the loss is their likelihood. On a 5-day mean each free value then gains five times its
//! penalty, so the fit with the most values always wins. Least squares also gives little weight to
//! an outbreak's start and tail, where memory differs from its rivals.
//!
//! So each is refitted by generalised least squares under the same noise: that of the closest fit.
//! The AICc of this quasi-likelihood is its QAICc. The noise includes unequal variances, means and
//! totals. It has no slow drift, because that is the misfit which the fits compete to explain.
//!
//! Carroll and Ruppert, "Transformation and Weighting in Regression" (1988), chapter 2; Burnham and
//! Anderson, "Model Selection and Multimodel Inference", 2nd ed. (2002), section 2.5.

use fracfit_fit::{Candidate, CandidateSet};
use fracfit_loss::Likelihood;
use rayon::prelude::*;

use crate::Uncertainty;

/// A clear lead in QAICc. A model's weight is `exp(-QAICc / 2)`, so the other model then has less
/// than 1/7 of the leader's weight.
pub const CLEAR_LEAD: f64 = 4.0;

/// A decisive lead in QAICc. The other model then has less than 1/100 of the leader's weight.
pub const DECISIVE_LEAD: f64 = 10.0;

/// An overwhelming lead in QAICc. `make calibrate` measures the false alarms and the power that it
/// gives.
pub(super) const OVERWHELMING_LEAD: f64 = 2.0 * DECISIVE_LEAD;

/// Each candidate's QAICc minus the smallest, given the AICcs.
///
/// `closest` is the index of the smallest AICc, with that fit's uncertainty. Without it the AICcs
/// are used unchanged.
pub fn qaiccs(
    set: &CandidateSet,
    aiccs: &[Option<f64>],
    closest: Option<(usize, &Uncertainty)>,
) -> Vec<Option<f64>> {
    let scores = closest
        .and_then(|(k, uncertainty)| allowing_for_noise(set, aiccs, k, uncertainty))
        .unwrap_or_else(|| aiccs.to_vec());
    let least = scores.iter().flatten().copied().fold(f64::MAX, f64::min);
    let above_least = |score: Option<f64>| Some(score? - least).filter(|gap| gap.is_finite());
    scores.into_iter().map(above_least).collect()
}

/// The AICcs after a refit under the closest fit's noise. Returns `None` where they need no
/// correction.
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
    let score = |(candidate, aicc): (&Candidate, &Option<f64>)| {
        // A recurrence is never tested and is never a rival. Its refit would take longer than all
        // the others.
        aicc.filter(|_| !candidate.problem.spec.operator.is_recurrence())?;
        candidate
            .problem
            .whitened_aicc(candidate.result.as_ref().ok()?, &whiten)
    };
    let each = set.candidates.par_iter().zip(aiccs).with_max_len(1);
    Some(each.map(score).collect())
}
