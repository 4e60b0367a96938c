//! The uncertainty of a fit: its intervals, its bands, and the values that the data cannot
//! identify.

use fracfit_fit::{Candidate, CandidateSet, CurveModel, FitProblem, ScoredOptimum};

use crate::intervals::envelope::envelope_bands;
use crate::intervals::identifiability::vague_groups;
use crate::intervals::limits::{Better, followed_profiles};
use crate::intervals::linearised::linearised_intervals;
use crate::intervals::widening::causes;
use crate::{
    Band, DeltaMethod, Derived, Intervals, Misfit, NoisePrior, ReportLikelihood, Sandwich, Widening,
};

/// A profile may find a better optimum. The fit is then replaced and profiled again, at most this
/// many times.
const MAX_REPLACEMENTS: usize = 5;

/// The textbook's profiles are not repeated after a gain below this share of their critical rise. It would move
/// their ends by half that share of their length.
const NEGLIGIBLE_TEXTBOOK_GAIN: f64 = 0.05;

/// At most this many of the search's local minima may extend an interval.
const MAX_KNOWN_MINIMA: usize = 12;

/// How well the data determines one fit.
pub struct Uncertainty {
    /// The optimum that the intervals and bands belong to.
    pub centre: ScoredOptimum,
    /// Whether that is a refit under the likelihood of the reports, and not the optimum of the study's loss.
    pub is_refit: bool,
    /// Its intervals.
    pub intervals: Intervals,
    /// A band around each observation's curve.
    pub bands: Vec<Band>,
    /// Groups of variables, by index. Each has a poorly identified variable and those that are
    /// strongly correlated with it.
    pub vague_groups: Vec<Vec<usize>>,
    /// Gives the bands of other quantities.
    pub delta: DeltaMethod,
    /// How much wider its intervals are than the usual ones, which assume independent points.
    pub widening: Widening,
    /// How it fails to describe the data, if it does.
    pub misfit: Option<Misfit>,
    pub(crate) sandwich: Sandwich,
}

impl Uncertainty {
    /// Whether the interval of the variable at this index excludes 1.
    pub(crate) fn excludes_one(&self, place: usize) -> bool {
        self.intervals.variables[place].excludes(1.0)
    }

    /// For a fit under the `likelihood`: takes the textbook's intervals from the same fit under the study's loss.
    pub fn compare_with(&mut self, of_loss: Option<&Intervals>, likelihood: &ReportLikelihood) {
        if let Some(of_loss) = of_loss {
            let ours = self
                .intervals
                .variables
                .iter_mut()
                .chain(&mut self.intervals.derived);
            for (interval, other) in ours.zip(of_loss.variables.iter().chain(&of_loss.derived)) {
                interval.textbook = other.textbook;
            }
        }
        self.widening = Widening::new(&self.intervals, likelihood.causes(&self.widening.causes));
    }
}

/// Why a fit has no intervals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoIntervals {
    /// It failed, or has nothing free.
    NothingEstimated,
    /// Too few points are left over to show the noise.
    TooFewPoints,
}

/// The uncertainty of fit `k`. If its profiles find a better optimum, the fit is replaced.
///
/// The noise is that of `closest`, a fit of the same reports, or else that of its own residuals.
///
/// Assess the simpler fits first. One of them may be replaced too, and a fit must never be worse
/// than a fit that it contains.
pub fn assess(
    set: &mut CandidateSet,
    k: usize,
    derived: Derived,
    closest: Option<&Sandwich>,
) -> Result<Uncertainty, NoIntervals> {
    let Profiled {
        sandwich,
        misfit,
        delta,
        intervals,
    } = profile(set, k, derived, Noise::Estimated { closest })?;
    let candidate = &set.candidates[k];
    let (problem, best) = (
        &candidate.problem,
        candidate.best().ok_or(NoIntervals::NothingEstimated)?,
    );
    let spans = problem.data_spans();
    let bands = match problem.map.is_linearised() {
        true => delta.curve_bands(problem, best, spans),
        false => envelope_bands(problem, best, &sandwich, spans),
    };
    Ok(Uncertainty {
        centre: best.clone(),
        is_refit: problem.is_on_reports(),
        bands: bands.unwrap_or_default(),
        delta,
        vague_groups: vague_groups(&problem.map.bounds, &sandwich, &intervals.variables),
        widening: Widening::new(&intervals, causes(problem, &sandwich)),
        misfit,
        intervals,
        sandwich,
    })
}

/// Fit `k`'s intervals under independent noise of one variance. Only their `textbook` is of use. If the
/// profiles find a better optimum, the fit is replaced.
pub fn textbook_intervals(set: &mut CandidateSet, k: usize, derived: Derived) -> Option<Intervals> {
    let profiled = profile(set, k, derived, Noise::Textbook);
    Some(profiled.ok()?.intervals)
}

/// The noise that intervals assume.
#[derive(Clone, Copy)]
enum Noise<'a> {
    /// That of `closest`, or else that of the fit's own residuals.
    Estimated { closest: Option<&'a Sandwich> },
    /// Independent noise of one variance.
    Textbook,
}

struct Profiled {
    sandwich: Sandwich,
    misfit: Option<Misfit>,
    delta: DeltaMethod,
    intervals: Intervals,
}

/// Profiles fit `k`, and again whenever that finds a better optimum.
fn profile(
    set: &mut CandidateSet,
    k: usize,
    derived: Derived,
    noise: Noise,
) -> Result<Profiled, NoIntervals> {
    set.keep_ahead(k);
    let (contained, settings) = (set.contained(k), set.settings);
    let Candidate {
        problem,
        result: Ok(result),
        ..
    } = &mut set.candidates[k]
    else {
        return Err(NoIntervals::NothingEstimated);
    };
    if problem.map.is_empty() {
        return Err(NoIntervals::NothingEstimated);
    }
    let local_minima = result
        .local_minima
        .iter()
        .take(MAX_KNOWN_MINIMA)
        .map(|minimum| minimum.point.clone());
    let known: Vec<Vec<f64>> = local_minima
        .chain(contained.into_iter().map(|simpler| simpler.point))
        .collect();
    let (prior, closest, known, negligible_gain) = match noise {
        Noise::Estimated { closest } => (&NoisePrior::CASE_DATA, closest, Some(&known[..]), 0.0),
        Noise::Textbook => (&NoisePrior::TEXTBOOK, None, None, NEGLIGIBLE_TEXTBOOK_GAIN),
    };
    let at = |problem: &FitProblem, best: &ScoredOptimum| {
        let mut sandwich = Sandwich::new(problem, best, prior, settings.seed)?;
        let misfit = Misfit::of(&sandwich);
        if let Some(closest) = closest {
            sandwich.take_noise(closest);
        }
        let delta = DeltaMethod::new(problem, best, &sandwich);
        let intervals = match problem.map.is_linearised() {
            true => linearised_intervals(&problem.map, best, &sandwich, &delta, derived),
            false => followed_profiles(problem, best, &sandwich, derived, known)?,
        };
        Some(Profiled {
            sandwich,
            misfit,
            delta,
            intervals,
        })
    };
    let mut replacements = 0;
    loop {
        let profiled = at(problem, &result.best).ok_or(NoIntervals::TooFewPoints)?;
        let better =
            (profiled.intervals.better.as_ref()).filter(|_| replacements < MAX_REPLACEMENTS);
        let has_moved = |better: &Better| {
            let cost = result.best.cost;
            result.improve(problem, &better.point, settings.optimizer)
                && cost - result.best.cost >= negligible_gain * better.critical
        };
        if !better.is_some_and(has_moved) {
            return Ok(profiled);
        }
        replacements += 1;
    }
}
