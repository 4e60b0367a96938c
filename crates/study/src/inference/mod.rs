//! What the data does and does not say: intervals, the verdict and forecasts.

mod algebra;
mod identifiability;
mod intervals;
mod noise;
mod prediction;
mod process;
mod profile;
mod sandwich;
mod verdict;

use self::intervals::{Interval, Profiled};
pub(crate) use self::prediction::{LEVELS, predict, quantiles};
use self::sandwich::Sandwich;
pub(crate) use self::verdict::verdict;
use crate::fitting::{Comparison, Entry, FitProblem};
use crate::options::Watch;
use crate::{Band, Fit};

/// How often a fit is replaced by a better one that its profiles found, and profiled again.
const REPLACEMENTS: usize = 5;

/// How well the data determines one fit.
pub(crate) struct Uncertainty {
    sandwich: Sandwich,
    variables: Vec<Interval>,
    r0: Option<Interval>,
    bands: Vec<Band>,
}

impl Uncertainty {
    /// The interval of the variable with this index.
    pub fn interval(&self, variable: usize) -> Option<&Interval> {
        self.variables.get(variable)
    }

    pub fn add_to(&self, fit: &mut Fit, problem: &FitProblem) {
        let labels = problem.space.variables.iter().map(|variable| problem.label(variable));
        fit.profiles = labels.zip(self.variables.iter().map(|interval| interval.profile.clone())).collect();
        if let Some(r0) = &self.r0 {
            (fit.r0_interval, fit.r0_open) = (Some(r0.limits), Some(r0.open));
            // A model may have a parameter of that name, for the people who have recovered at the start.
            let label = if fit.profiles.contains_key("R0") { "reproduction number" } else { "R0" };
            fit.profiles.insert(label.into(), r0.profile.clone());
        }
        fit.bands =
            problem.dataset.observed.iter().map(|observed| observed.name.clone()).zip(self.bands.clone()).collect();
        fit.warnings.extend(identifiability::warnings(problem, &self.sandwich, &self.variables));
    }
}

/// The uncertainty of each fit that has free values and enough data. Fits that their profiles beat are replaced.
pub(crate) fn assess(comparison: &mut Comparison, watch: Watch) -> Vec<Option<Uncertainty>> {
    let count = comparison.entries.len();
    let assess_one = |k: usize| {
        comparison.keep_ahead(k);
        let (contained, effort) = (comparison.contained(k), comparison.effort);
        let Entry { problem, found: Ok(found), .. } = &mut comparison.entries[k] else { return None };
        if problem.space.len() == 0 {
            return None;
        }
        watch.part(k, count).progress(&format!("intervals of {}", problem.name()), 0.0);
        let ends = found.ends.iter().take(12).map(|end| end.2.clone());
        let known: Vec<Vec<f64>> = ends.chain(contained.into_iter().map(|scored| scored.point)).collect();
        let mut replaced = 0;
        loop {
            let assessed = Sandwich::new(problem, &found.best, effort.seed)
                .and_then(|sandwich| Some((intervals::profile(problem, &found.best, &sandwich, &known)?, sandwich)));
            let Some((Profiled { variables, r0, better }, sandwich)) = assessed else {
                let note =
                    format!("`{}` has no intervals: too few points are left over to show the noise", problem.name());
                comparison.notes.push(note);
                return None;
            };
            replaced += 1;
            if replaced > REPLACEMENTS || !better.is_some_and(|point| problem.improve(found, &point, effort.optimizer))
            {
                return Some(Uncertainty { bands: sandwich.bands(&found.best), sandwich, variables, r0 });
            }
        }
    };
    (0..count).map(assess_one).collect()
}
