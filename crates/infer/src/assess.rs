//! The uncertainty of a fit: its intervals, its bands, and the values that the data cannot
//! identify.

use fracfit_fit::{Candidate, CandidateSet};

use crate::intervals::identifiability::vague_groups;
use crate::intervals::linearised::linearised_intervals;
use crate::{
    Band, DeltaMethod, Derived, Intervals, Misfit, NoisePrior, Sandwich, Widening,
    profile_intervals,
};

/// A profile may find a better optimum. The fit is then replaced and profiled again, at most this
/// many times.
const MAX_REPLACEMENTS: usize = 5;

/// At most this many of the search's local minima may extend an interval.
const MAX_KNOWN_MINIMA: usize = 12;

/// How well the data determines one fit.
pub struct Uncertainty {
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
/// Assess the simpler fits first. One of them may be replaced too, and a fit must never be worse
/// than a fit that it contains.
pub fn assess(
    set: &mut CandidateSet,
    k: usize,
    derived: Derived,
) -> Result<Uncertainty, NoIntervals> {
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
    let valleys = result
        .valleys
        .iter()
        .take(MAX_KNOWN_MINIMA)
        .map(|valley| valley.point.clone());
    let known: Vec<Vec<f64>> = valleys
        .chain(contained.into_iter().map(|simpler| simpler.point))
        .collect();
    let mut replacements = 0;
    loop {
        let sandwich = Sandwich::new(problem, &result.best, &NoisePrior::CASE_DATA, settings.seed)
            .ok_or(NoIntervals::TooFewPoints)?;
        let delta = DeltaMethod::new(problem, &result.best, &sandwich);
        let intervals = if problem.map.is_smooth() {
            linearised_intervals(&problem.map, &result.best, &sandwich, &delta, derived)
        } else {
            profile_intervals(problem, &result.best, &sandwich, derived, &known)
                .ok_or(NoIntervals::TooFewPoints)?
        };
        let better = intervals
            .better
            .as_ref()
            .filter(|_| replacements < MAX_REPLACEMENTS);
        if !better.is_some_and(|point| result.improve(problem, point, settings.optimizer)) {
            return Ok(Uncertainty {
                bands: delta.curve_bands(&sandwich, &result.best),
                delta,
                vague_groups: vague_groups(&problem.map.bounds, &sandwich, &intervals.variables),
                widening: Widening::of(problem, &sandwich, &intervals),
                misfit: Misfit::of(&sandwich),
                intervals,
                sandwich,
            });
        }
        replacements += 1;
    }
}
