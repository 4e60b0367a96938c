//! The scores and intervals of a study's fits, on the likelihood of its reports.

use fracfit_fit::{Block, Candidate, CandidateSet, Complexity, Observed, Values};
use fracfit_infer::{
    MARGIN, NoIntervals, NoisePrior, ReportLikelihood, Sandwich, Uncertainty, assess,
    textbook_intervals,
};
use rayon::prelude::*;

use crate::wording::rounded;
use crate::{Code, Diagnostic, Study};

/// What is inferred about each fit and rival, by its index.
pub(super) struct Assessment<'a> {
    study: &'a Study,
    /// The likelihood and all fits under it, unless the study's loss is the likelihood.
    refits: Option<(&'a ReportLikelihood, CandidateSet<'a>)>,
    /// The noise of the closest of the study's own refits. They all share it, so that what the orders
    /// explain never counts as the integer fit's noise.
    noise: Option<Sandwich>,
    pub uncertainties: Vec<Option<Uncertainty>>,
}

/// The AICc of each of the first `count` fits and rivals. A fit that frees no parameter where others do has none: its values may have been chosen for
/// this data, so it is unknown how many to count. Nor has a recurrence, which is neither tested nor a rival.
fn aiccs(set: &CandidateSet, count: usize) -> Vec<Option<f64>> {
    let frees_parameters = |candidate: &Candidate| {
        let map = &candidate.problem.map;
        map.len() > map.count(Block::Orders) + map.count(Block::Reporting)
    };
    let some_do = set.candidates[..set.fit_count()]
        .iter()
        .any(frees_parameters);
    let aicc = |candidate: &Candidate| {
        let problem = &candidate.problem;
        let competes = problem.is_refitted()
            && (frees_parameters(candidate) || !some_do)
            && !problem.spec.operator.is_recurrence();
        Complexity::of(problem, candidate.best().filter(|_| competes)?).aicc
    };
    set.candidates[..count].par_iter().map(aicc).collect()
}

/// The fit with the least AICc among the first `count`.
fn closest<'s, 'a>(set: &'s CandidateSet<'a>, count: usize) -> Option<&'s Candidate<'a>> {
    let scored = aiccs(set, count).into_iter().zip(&set.candidates);
    let scored = scored.filter_map(|(aicc, candidate)| Some((aicc?, candidate)));
    Some(scored.min_by(|a, b| a.0.total_cmp(&b.0))?.1)
}

/// The noise that one of the `refits` leaves.
fn noise_of(refit: &Candidate, refits: &CandidateSet) -> Option<Sandwich> {
    Sandwich::new(
        &refit.problem,
        refit.best()?,
        &NoisePrior::WITHOUT_MISFIT.for_estimated_weights(),
        refits.settings.seed,
    )
}

/// The likelihood of the reports behind a set that has been searched, unless that is its loss.
pub(super) fn report_likelihood(study: &Study, set: &CandidateSet) -> Option<ReportLikelihood> {
    let has_free_values =
        |candidate: &&Candidate| candidate.best().is_some() && candidate.problem.is_refitted();
    let closest = closest(set, set.candidates.len())
        .or_else(|| set.candidates.iter().find(has_free_values))?;
    ReportLikelihood::find(closest, study.dataset().clock.day, set.settings.seed)
}

impl<'a> Assessment<'a> {
    /// Refits the `set` under the `likelihood`, if there is one. No fit has intervals yet.
    pub fn new<'s: 'a>(
        study: &'a Study,
        set: &CandidateSet<'s>,
        likelihood: Option<&'a ReportLikelihood>,
    ) -> Self {
        let refits =
            likelihood.map(|likelihood| (likelihood, set.refitted_to(&likelihood.reports)));
        let noise = (refits.as_ref())
            .and_then(|(_, refits)| noise_of(closest(refits, refits.fit_count())?, refits));
        Self {
            study,
            refits,
            noise,
            uncertainties: set.candidates.iter().map(|_| None).collect(),
        }
    }

    /// The fits that tests and scores compare: the refits, or else those of the study's loss.
    pub fn compared<'s>(&'s self, of_loss: &'s CandidateSet<'s>) -> &'s CandidateSet<'s> {
        self.refits.as_ref().map_or(of_loss, |(_, refits)| refits)
    }

    /// Finds the intervals and bands of the fit or rival `k` of the `set`. That may improve its optimum.
    pub fn add(&mut self, set: &mut CandidateSet, k: usize) -> Result<(), NoIntervals> {
        let model = self.study.plan().fits[set.candidates[k].problem.spec.index].model();
        let r0 = |values: &Values| model.r0(&values.parameters, &values.orders);
        let Some((likelihood, refits)) = &mut self.refits else {
            self.uncertainties[k] = Some(assess(set, k, &r0, None)?);
            return Ok(());
        };
        // The refit may have crossed into a local minimum that is better under the study's loss too.
        if let Some(best) = refits.candidates[k]
            .best()
            .filter(|best| !best.point.is_empty())
        {
            set.candidates[k].retry_from(&best.point, set.settings.optimizer);
        }
        // A recurrence has no score, so the closest fit may miss what it explains.
        let competes =
            k < set.fit_count() && !set.candidates[k].problem.spec.operator.is_recurrence();
        let shared = self.noise.as_ref().filter(|_| competes);
        let of_itself = shared
            .is_none()
            .then(|| noise_of(&refits.candidates[k], refits))
            .flatten();
        let noise = shared.or(of_itself.as_ref());
        let (uncertainty, of_loss) = rayon::join(
            || assess(refits, k, &r0, noise),
            || textbook_intervals(set, k, &r0),
        );
        let mut uncertainty = uncertainty?;
        uncertainty.compare_with(of_loss.as_ref(), likelihood);
        self.uncertainties[k] = Some(uncertainty);
        Ok(())
    }

    /// A warning for each running total that starts far from where the study holds it. Least squares hardly notices
    /// that. But under the likelihood, it alone lets a rival with a free start win by the verdict's margin.
    pub fn missed_starts(&self) -> Vec<Diagnostic> {
        let (Some((_, refits)), Some(noise)) = (&self.refits, &self.noise) else {
            return Vec::new();
        };
        // All refits have the same reports.
        let problem = &refits.candidates[0].problem;
        let warning = |(index, _): (usize, f64)| {
            let Observed { name, data, .. } = &problem.observed[index];
            let text = format!(
                "the total `{name}` starts at {}, far from the model's initial value, which no fit can move",
                rounded(data[0])
            );
            Diagnostic::warning(Code::MissedStart, text).with_advice(
                "free that initial value, or take it from the data with { first = \"COLUMN\" } in [parameters]",
            )
        };
        let missed = noise
            .held_starts(problem)
            .filter(|&(_, cost)| cost > MARGIN);
        missed.map(warning).collect()
    }

    /// Each one's score above the least.
    pub fn scores(&self, of_loss: &CandidateSet) -> Vec<Option<f64>> {
        let aiccs = aiccs(self.compared(of_loss), of_loss.candidates.len());
        let least = aiccs.iter().flatten().copied().fold(f64::MAX, f64::min);
        let above_least = |aicc: Option<f64>| Some(aicc? - least).filter(|gap| gap.is_finite());
        aiccs.into_iter().map(above_least).collect()
    }
}
