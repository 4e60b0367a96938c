//! Which of a study's fits and rivals forecast.

use fracfit_fit::Candidate;
use fracfit_infer::DECISIVE_LEAD;

use super::basis::Basis;
use crate::fitting::Fitting;
use crate::judging::Judged;
use crate::options::Watch;
use crate::{Error, Options, Preferred, Result, Verdict};

/// On the recent part of a long series, the fits that do not forecast get so many starts.
const FEW_STARTS: usize = 3;

/// The fits that were compared, and the places of those that forecast.
pub(super) struct Choice<'a> {
    pub judged: Judged<'a>,
    pub fit: usize,
    /// One that supplies half of the paths.
    pub hedge: Option<usize>,
}

impl<'a> Choice<'a> {
    pub fn new(basis: &'a Basis, options: &Options, watch: Watch) -> Result<Self> {
        if basis.is_recent && options.only.is_empty() {
            return Self::of_recent_part(basis, options, watch);
        }
        let judged = basis.study.compare(options, watch)?;
        let fit = (judged.best.or_else(|| usable(&judged, |_| true))).ok_or_else(no_fit)?;
        let hedge = hedge(&judged, fit).filter(|&hedge| hedge != fit);
        Ok(Self { judged, fit, hedge })
    }

    /// A window that opens in the midst of things knows neither who is immune nor what memory would
    /// recall. So only a smooth curve forecasts from it, and it gives no verdict.
    fn of_recent_part(basis: &'a Basis, options: &Options, watch: Watch) -> Result<Self> {
        let study = &basis.study;
        let every = Options {
            only: study
                .plan()
                .fits
                .iter()
                .map(|fit| fit.name.clone())
                .collect(),
            quick: true,
            ..options.clone()
        };
        let candidates = Fitting::new(study, &every)?.set.candidates;
        let problems = candidates.iter().map(|own| &own.problem);
        let kept = problems.filter(|own| !own.spec.is_rival || own.map.is_smooth());
        let brief = Options {
            only: kept.map(|own| own.spec.name.to_owned()).collect(),
            starts: options.starts.or(Some(FEW_STARTS)),
            ..every
        };
        let mut judged = study.compare(&brief, watch)?;
        let fit = usable(&judged, |own| own.problem.map.is_smooth()).ok_or_else(no_fit)?;
        let name = judged.set.candidates[fit].problem.spec.name.to_owned();
        (judged.report.concerns).retain(|own| own.fits.is_empty() || own.fits.contains(&name));
        judged.report.verdict = (!options.quick).then(|| Verdict {
            reason: "The orders are not tested on part of a series, and their fits are searched only briefly. \
                     `fracfit fit` tests them."
                .into(),
            best: Some(name),
            ..Verdict::default()
        });
        Ok(Self {
            judged,
            fit,
            hedge: None,
        })
    }
}

fn no_fit() -> Error {
    Error::failed("no fit that could forecast succeeded")
}

/// The place of the simplest of a kind that was asked for and succeeded, by preference a refitted one.
fn usable(judged: &Judged, is_of_kind: impl Fn(&Candidate) -> bool) -> Option<usize> {
    let candidates = judged.set.candidates.iter().enumerate();
    let found =
        candidates.filter(|(_, own)| own.is_wanted && own.best().is_some() && is_of_kind(own));
    Some(found.min_by_key(|(_, own)| !own.problem.is_refitted())?.0)
}

/// What the best fit has not ruled out, though it would forecast as if it had: that contact changes,
/// or else that there is memory.
fn hedge(judged: &Judged, best: usize) -> Option<usize> {
    let (report, problem) = (&judged.report, |k: usize| &judged.set.candidates[k].problem);
    let preferred = report.verdict.as_ref().map(|verdict| verdict.preferred);
    if problem(best).map.is_smooth() || preferred == Some(Preferred::Fractional) {
        return None;
    }
    let Some(smooth) = usable(judged, |own| own.problem.map.is_smooth()) else {
        let tested = report.verdict.as_ref()?.comparisons.first()?;
        return usable(judged, |own| own.problem.spec.name == tested.fit)
            .filter(|_| preferred == Some(Preferred::Undecided));
    };
    let qaicc = |k: usize| report.fit(problem(k).spec.name)?.qaicc;
    let lead = qaicc(smooth).zip(qaicc(best)).map(|(its, own)| its - own);
    let is_ruled_out = !problem(best).spec.is_rival && lead.is_some_and(|own| own > DECISIVE_LEAD);
    (!is_ruled_out).then_some(smooth)
}
