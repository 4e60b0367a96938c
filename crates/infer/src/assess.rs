//! How well the data determines each fit of a set.

use fracfit_fit::{Candidate, CandidateSet};

use crate::intervals::identifiability::vague_groups;
use crate::intervals::linearised::linearised_intervals;
use crate::{
    Band, DeltaMethod, Derived, Intervals, Misfit, NoisePrior, Sandwich, Widening,
    profile_intervals,
};

/// How often a fit is replaced by a better one that its profiles found, and profiled again.
const REPLACEMENTS: usize = 5;

/// How many of the search's valleys may extend an interval.
const KNOWN_VALLEYS: usize = 12;

/// How well the data determines one fit.
pub struct Uncertainty {
    /// Its intervals.
    pub intervals: Intervals,
    /// A band round each observation's curve.
    pub bands: Vec<Band>,
    /// Each variable that the data does not pin down, with those that it trades against, by their
    /// indices.
    pub vague_groups: Vec<Vec<usize>>,
    /// Gives the bands of other quantities.
    pub delta: DeltaMethod,
    /// How its intervals differ from the textbook's.
    pub widening: Widening,
    /// How it fails to describe the data, if it does.
    pub misfit: Option<Misfit>,
    pub(crate) sandwich: Sandwich,
}

impl Uncertainty {
    /// Whether the interval of the variable at this place excludes 1.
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

/// The uncertainty of fit `k`, which is replaced if its profiles beat it. Assess the simpler fits
/// first: one of them may be replaced too, and this one must then keep up.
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
        .take(KNOWN_VALLEYS)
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
            .filter(|_| replacements < REPLACEMENTS);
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
