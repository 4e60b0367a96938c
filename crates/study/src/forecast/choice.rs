//! Which of a study's fits and rivals forecast.

use fracfit_fit::{Candidate, Observed};
use fracfit_infer::Alternative;
use fracfit_results::filled;
use indexmap::IndexMap;
use ndarray::{Array2, Axis, concatenate};

use super::basis::{Basis, with_rivals};
use crate::fit::{Compared, Fitting};
use crate::options::Watch;
use crate::{Code, Diagnostic, Error, Options, Preferred, Result, Verdict};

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
    pub compared: Compared<'a>,
    /// Each one's index and weight, the best first.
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
        if basis.is_recent && options.only.is_empty() {
            return Self::of_recent_part(basis, options, watch);
        }
        let compared = basis.study.compare(options, watch)?;
        let best = (compared.best.or_else(|| usable(&compared, |_| true))).ok_or_else(no_fit)?;
        let problem = |k: usize| &compared.set.candidates[k].problem;
        let qaicc = |k: usize| compared.report.fit(problem(k).spec.name)?.qaicc;
        let weighed = |k: usize| {
            let alternative = Alternative {
                is_smooth: problem(k).map.is_smooth(),
                behind: qaicc(k).zip(qaicc(best)).map(|(its, best)| its - best),
            };
            let points = basis.study.dataset().longest();
            (k, alternative.weight(points, &basis.history))
        };
        let smooth = usable(&compared, |candidate| candidate.problem.map.is_smooth());
        let others = [
            smooth.filter(|_| !problem(best).map.is_smooth()),
            undecided(&compared),
        ];
        let mut members = vec![(best, 1.0)];
        for (k, weight) in others.into_iter().flatten().map(weighed) {
            if weight >= MIN_WEIGHT && members.iter().all(|&(member, _)| member != k) {
                members.push((k, weight));
            }
        }
        Ok(Self { compared, members })
    }

    /// The choice for the recent part of a long series. Its immunity and its past are unknown, so
    /// only a smooth curve forecasts from it, and there is no verdict.
    fn of_recent_part(basis: &'a Basis, options: &Options, watch: Watch) -> Result<Self> {
        let study = &basis.study;
        let every = Options {
            quick: true,
            ..with_rivals(study, options)
        };
        let candidates = Fitting::new(study, &every)?.set.candidates;
        let problems = candidates.iter().map(|candidate| &candidate.problem);
        let kept = problems.filter(|problem| !problem.spec.is_rival || problem.map.is_smooth());
        let brief = Options {
            only: kept.map(|problem| problem.spec.name.to_owned()).collect(),
            starts: options.starts.or(Some(FEW_STARTS)),
            ..every
        };
        let mut compared = study.compare(&brief, watch)?;
        let fit =
            usable(&compared, |candidate| candidate.problem.map.is_smooth()).ok_or_else(no_fit)?;
        let name = compared.set.candidates[fit].problem.spec.name.to_owned();
        (compared.report.concerns)
            .retain(|concern| concern.fits.is_empty() || concern.fits.contains(&name));
        compared.report.verdict = (!options.quick).then(|| filled!(Verdict {
            reason: "The orders are not tested on part of a series, and their fits are searched only briefly. \
                     `fracfit fit` tests them."
                .into(),
            best: Some(name),

        }));
        if let Some(summary) = &mut compared.report.summary {
            let verdict = compared.report.verdict.as_ref();
            summary.verdict = verdict.map(|verdict| verdict.preferred);
            summary.reason = verdict.map(|verdict| verdict.reason.clone());
            // The user gave no --only.
            summary.left_out.clear();
        }
        Ok(Self {
            compared,
            members: vec![(fit, 1.0)],
        })
    }

    /// The paths over the later points of `ahead`. A member that cannot forecast leaves its share to
    /// the others, or to the simplest fit, with a warning.
    pub fn mix(&self, basis: &Basis, ahead: &[Observed], options: &Options) -> Result<Mix> {
        let candidates = &self.compared.set.candidates;
        let (mut members, mut warnings) = (self.members.clone(), Vec::new());
        let mut last_resort = usable(&self.compared, |_| true)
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
        let share = |(&(k, _), paths): (&(usize, f64), &Vec<Array2<f64>>)| {
            let name = candidates[k].problem.spec.name.to_owned();
            (name, paths[0].nrows() as f64 / total as f64)
        };
        let joined = |k: usize| {
            let views: Vec<_> = parts.iter().map(|paths| paths[k].view()).collect();
            concatenate(Axis(0), &views).map_err(|error| Error::failed(error.to_string()))
        };
        Ok(Mix {
            shares: members.iter().zip(&parts).map(share).collect(),
            paths: (0..ahead.len()).map(joined).collect::<Result<_>>()?,
            warnings,
        })
    }
}

fn no_fit() -> Error {
    Error::failed("no fit that could forecast succeeded")
}

/// The index of the simplest fit of a kind that was asked for and succeeded. A refitted one is
/// preferred.
fn usable(compared: &Compared, is_of_kind: impl Fn(&Candidate) -> bool) -> Option<usize> {
    let candidates = compared.set.candidates.iter().enumerate();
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
    usable(compared, |candidate| {
        candidate.problem.spec.name == tested.fit
    })
}
