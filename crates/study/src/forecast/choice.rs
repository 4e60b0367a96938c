//! Which of a study's fits and rivals forecast.

use fracfit_fit::{Candidate, Observed};
use fracfit_infer::Alternative;
use fracfit_results::filled;
use indexmap::IndexMap;
use ndarray::{Array2, Axis, concatenate};

use super::basis::Basis;
use crate::fit::{Compared, add_present};
use crate::options::Watch;
use crate::{Code, Diagnostic, Error, Options, Preferred, Report, Result, Study, Verdict};

/// Refits of simulated data behind a forecast.
const REFITS: usize = 200;

/// On the recent part of a long series, the fits that do not forecast get this many starts.
const FEW_STARTS: usize = 3;

/// A fit whose weight is below this has too few paths to matter.
const MIN_WEIGHT: f64 = 0.05;

const CONSTANT: &str = "no rate goes on varying in this forecast, so its intervals do not allow for a change in \
                        behaviour, and on a real outbreak are likely to be too narrow";

/// The fits that were compared, and those of them that forecast.
pub(super) struct Choice<'a> {
    pub report: Report,
    /// The fits and rivals, and then the fits of the present.
    candidates: Vec<Candidate<'a>>,
    /// The index and the weight of each that forecasts, the best first.
    members: Vec<(usize, f64)>,
}

/// What the members forecast.
pub(super) struct Mix {
    /// Each one's share of the paths, by name.
    pub shares: IndexMap<String, f64>,
    /// The paths of each observation.
    pub paths: Vec<Array2<f64>>,
    /// Why a member is missing, and what that means for the intervals.
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Choice<'a> {
    pub fn new(basis: &'a Basis, options: &Options, watch: Watch) -> Result<Self> {
        let (study, plan) = (basis.study(), basis.study().plan());
        let is_recent = basis.is_recent && options.only.is_empty();
        let is_named = plan
            .present()
            .is_some_and(|(_, fit)| options.only.contains(&fit.name));
        let may_lead = is_recent || is_named || (plan.present_leads() && options.only.is_empty());
        let wants_present = plan.present().is_some() && (may_lead || plan.wants_present(options));
        let (compared, present) = rayon::join(
            || {
                if is_recent {
                    search_briefly(study, options, watch)
                } else {
                    study.compare_without_present(options, watch)
                }
            },
            || wants_present.then(|| basis.studies.estimate(options)),
        );
        let mut compared = compared?;
        add_present(&mut compared.report, study, present.as_ref(), options)?;
        let is_fractional = (compared.report.verdict.as_ref())
            .is_some_and(|verdict| verdict.preferred == Preferred::Fractional);
        let leading = present
            .and_then(Result::ok)
            .filter(|_| may_lead && !is_fractional);
        let mut members = match leading {
            Some(_) => Vec::new(),
            None => best_and_alternatives(&compared, basis)?,
        };
        let (mut report, mut candidates) = (compared.report, compared.set.candidates);
        for (probability, candidate) in leading.into_iter().flat_map(|present| present.readings) {
            members.push((candidates.len(), probability));
            candidates.push(candidate);
        }
        if is_recent {
            untested(
                &mut report,
                candidates[members[0].0].problem.spec.name,
                options,
            );
        }
        Ok(Self {
            report,
            candidates,
            members,
        })
    }

    /// The paths over the later points of `ahead`. A member that cannot forecast leaves its share to
    /// the others, or to the simplest fit, with a warning.
    pub fn mix(&self, basis: &Basis, ahead: &[Observed], options: &Options) -> Result<Mix> {
        let candidates = &self.candidates;
        let (mut members, mut warnings) = (self.members.clone(), Vec::new());
        let mut last_resort = usable(candidates, |_| true)
            .filter(|&k| members.iter().all(|&(member, _)| member != k));
        let parts = loop {
            let total: f64 = members.iter().map(|(_, weight)| weight).sum();
            let part = |&(k, weight): &(usize, f64)| {
                let refits = (REFITS as f64 * weight / total).ceil() as usize;
                basis
                    .paths(&candidates[k], ahead, refits, options)
                    .map_err(|error| (k, error))
            };
            let (failed, error) = match members.iter().map(part).collect::<Result<Vec<_>, _>>() {
                Ok(parts) => break parts,
                Err(failure) => failure,
            };
            members.retain(|&(member, _)| member != failed);
            warnings.push(Diagnostic::warning(Code::NoForecast, error.to_string()));
            if members.is_empty() {
                members.push((last_resort.take().ok_or(error)?, 1.0));
            }
        };
        let is_smooth = |candidate: &Candidate| candidate.problem.map.is_smooth();
        let was_tried = candidates
            .iter()
            .any(|candidate| candidate.is_wanted && is_smooth(candidate));
        if !members
            .iter()
            .any(|&(member, _)| is_smooth(&candidates[member]))
            && (!was_tried || !warnings.is_empty())
        {
            warnings.push(Diagnostic::warning(Code::ConstantRates, CONSTANT));
        }
        let total: usize = parts.iter().map(|paths| paths[0].nrows()).sum();
        let mut shares = IndexMap::new();
        for (&(k, _), paths) in members.iter().zip(&parts) {
            *shares
                .entry(candidates[k].problem.spec.name.to_owned())
                .or_default() += paths[0].nrows() as f64;
        }
        shares
            .values_mut()
            .for_each(|share: &mut f64| *share /= total as f64);
        let joined = |k: usize| {
            let views: Vec<_> = parts.iter().map(|paths| paths[k].view()).collect();
            concatenate(Axis(0), &views).map_err(|error| Error::failed(error.to_string()))
        };
        Ok(Mix {
            shares,
            paths: (0..ahead.len()).map(joined).collect::<Result<_>>()?,
            warnings,
        })
    }
}

/// The best fit, and those that the data has not ruled out beside it, each with its weight.
fn best_and_alternatives(compared: &Compared, basis: &Basis) -> Result<Vec<(usize, f64)>> {
    let candidates = &compared.set.candidates;
    let best = (compared.best.or_else(|| usable(candidates, |_| true))).ok_or_else(no_fit)?;
    let problem = |k: usize| &candidates[k].problem;
    let qaicc = |k: usize| compared.report.fit(problem(k).spec.name)?.qaicc;
    let weighed = |k: usize| {
        let alternative = Alternative {
            is_smooth: problem(k).map.is_smooth(),
            has_orders: !problem(k).map.is_integer(),
            is_beside_smooth: problem(best).map.is_smooth(),
            behind: qaicc(k).zip(qaicc(best)).map(|(its, best)| its - best),
        };
        let points = basis.study().dataset().longest();
        (k, alternative.weight(points, &basis.history))
    };
    let smooth = usable(candidates, |candidate| candidate.problem.map.is_smooth());
    let others = [
        smooth.filter(|_| !problem(best).map.is_smooth()),
        undecided(compared),
        usable(candidates, |candidate| candidate.problem.is_ordinary())
            .filter(|&k| qaicc(k).is_some()),
    ];
    let mut members = vec![(best, 1.0)];
    for (k, weight) in others.into_iter().flatten().map(weighed) {
        if weight >= MIN_WEIGHT && members.iter().all(|&(member, _)| member != k) {
            members.push((k, weight));
        }
    }
    Ok(members)
}

/// The fits of the recent part of a long series. Its immunity and its past are unknown, so they do not
/// forecast, and have no verdict.
fn search_briefly<'a>(study: &'a Study, options: &Options, watch: Watch) -> Result<Compared<'a>> {
    let brief = Options {
        only: study
            .plan()
            .fits_without_rivals()
            .map(|(_, fit)| fit.name.clone())
            .collect(),
        starts: options.starts.or(Some(FEW_STARTS)),
        quick: true,
        ..options.clone()
    };
    study.compare_without_present(&brief, watch)
}

/// Makes the report of a recent part say that only the fit of this name counts.
fn untested(report: &mut Report, name: &str, options: &Options) {
    (report.concerns)
        .retain(|concern| concern.fits.is_empty() || concern.fits.iter().any(|fit| fit == name));
    report.verdict = (!options.quick).then(|| filled!(Verdict {
        reason: "The orders are not tested on part of a series, and their fits are searched only briefly. \
                 `fracfit fit` tests them."
            .into(),
        best: Some(name.to_owned()),
    }));
    if let Some(summary) = &mut report.summary {
        let verdict = report.verdict.as_ref();
        summary.verdict = verdict.map(|verdict| verdict.preferred);
        summary.reason = verdict.map(|verdict| verdict.reason.clone());
        // The user gave no --only.
        summary.left_out.clear();
    }
}

fn no_fit() -> Error {
    Error::failed("no fit that could forecast succeeded")
}

/// The index of the simplest fit of a kind that was asked for and succeeded. A refitted one is
/// preferred.
fn usable(candidates: &[Candidate], is_of_kind: impl Fn(&Candidate) -> bool) -> Option<usize> {
    let candidates = candidates.iter().enumerate();
    let found = candidates.filter(|(_, candidate)| {
        candidate.is_wanted && candidate.best().is_some() && is_of_kind(candidate)
    });
    Some(
        found
            .min_by_key(|(_, candidate)| !candidate.problem.is_refitted())?
            .0,
    )
}

/// The simplest fit with free orders, if the verdict on them is undecided.
fn undecided(compared: &Compared) -> Option<usize> {
    let verdict = compared.report.verdict.as_ref()?;
    let tested =
        (verdict.comparisons.first()).filter(|_| verdict.preferred == Preferred::Undecided)?;
    usable(&compared.set.candidates, |candidate| {
        candidate.problem.spec.name == tested.fit
    })
}
