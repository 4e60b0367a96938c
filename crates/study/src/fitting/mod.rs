//! A study's fits, searched so that they can be compared fairly.

mod evaluation;
mod optimum;
mod problem;
mod record;
mod space;

use std::cmp::Reverse;

pub(crate) use self::evaluation::Evaluation;
use self::optimum::Effort;
pub(crate) use self::optimum::{Found, Scored};
pub(crate) use self::problem::FitProblem;
use self::space::Space;
use crate::options::Watch;
use crate::plan::OrderRule;
use crate::{Error, Optimizer, Options, Result, Status, Study, limits};

/// One fit and how far it has come.
pub(crate) struct Entry<'a> {
    pub problem: FitProblem<'a>,
    /// Whether the user asked for it. The others are there because a fit that was asked for contains them.
    pub wanted: bool,
    /// What the search found, or why it failed.
    pub found: Result<Found, String>,
}

/// A study's fits, simplest first.
pub(crate) struct Comparison<'a> {
    pub entries: Vec<Entry<'a>>,
    pub notes: Vec<String>,
    pub effort: Effort,
}

impl<'a> Comparison<'a> {
    /// Checks the options against the study and compiles its fits. Nothing is searched yet.
    pub fn new(study: &'a Study, options: &'a Options) -> Result<Self> {
        let (plan, dataset) = (study.plan(), study.dataset());
        plan.check(options)?;
        let (mut entries, mut notes) = (Vec::new(), Vec::new());
        for (index, fit) in plan.fits.iter().enumerate() {
            let settings = plan.settings(fit, (study.inputs(), dataset), &options.set, &mut notes)?;
            let space = Space::new(&settings, &fit.orders, fit.order_range, &plan.reach.compartments);
            let wanted = options.only.is_empty() || options.only.contains(&fit.name);
            let (name, free, points) = (&fit.name, space.len(), dataset.points());
            if wanted && free > limits::FREE {
                return Err(Error::input(format!(
                    "the fit `{name}` has {free} free values; the limit is {}",
                    limits::FREE
                )));
            }
            // Of the standard fits, which nobody asked for by name, an order for each compartment gives way to a
            // short series.
            let is_per_compartment = fit.orders.contains(&OrderRule::Own);
            if free > points && is_per_compartment && options.only.is_empty() && plan.has_standard_fits() {
                notes.push(format!("the fit `{name}` is left out: it has {free} free values for {points} data points"));
                continue;
            }
            if wanted && free > points {
                let message =
                    format!("the fit `{name}` has {free} free parameters and orders, but only {points} data points");
                return Err(
                    Error::input(message).with_help("free fewer, widen the window, or leave this fit out with --only")
                );
            }
            if free <= limits::FREE {
                entries.push(Entry {
                    problem: FitProblem::new(study, index, space, options.watch())?,
                    wanted,
                    found: Err(String::new()),
                });
            }
        }
        let needed = |entry: &Entry| {
            entry.wanted || entries.iter().any(|other| other.wanted && other.problem.nests(&entry.problem))
        };
        let mut needed = entries.iter().map(needed).collect::<Vec<bool>>().into_iter();
        entries.retain(|_| needed.next().unwrap_or(true));
        entries.sort_by_key(|entry| entry.problem.space.len());
        let optimizer = match options.optimizer {
            Optimizer::TrustRegion => fracfit_search::Optimizer::TrustRegion,
            Optimizer::NelderMead => fracfit_search::Optimizer::NelderMead,
        };
        Ok(Self {
            entries,
            notes,
            effort: Effort { optimizer, starts: options.starts.or(plan.starts), seed: options.seed },
        })
    }

    /// Searches every fit. Each starts from the optima of the simpler ones, and they then try again from its own:
    /// a lazy integer fit would flatter the fractional one.
    pub fn search(&mut self, watch: Watch) {
        let weight =
            |entries: &[Entry]| entries.iter().map(|entry| entry.problem.space.len().pow(2) + 1).sum::<usize>() as f64;
        for k in 0..self.entries.len() {
            let share = |count: usize| weight(&self.entries[..count]) / weight(&self.entries);
            let watch = watch.between(share(k), share(k + 1));
            let problem = &self.entries[k].problem;
            self.entries[k].found = problem.search(&self.guesses(k), self.effort, watch);
        }
        for k in (0..self.entries.len()).rev() {
            let (simpler, richer) = self.entries.split_at_mut(k + 1);
            let Entry { problem, found: Ok(found), .. } = &mut simpler[k] else { continue };
            for other in richer.iter().filter(|other| problem.space.len() > 0 && other.problem.nests(problem)) {
                let Ok(theirs) = &other.found else { continue };
                let start = problem.space.project(&other.problem.space.values(&theirs.best.point));
                if let Some(lower) = problem.undercut(found, &start, self.effort.optimizer) {
                    problem.improve(found, &lower, self.effort.optimizer);
                }
            }
        }
        (0..self.entries.len()).for_each(|k| self.keep_ahead(k));
    }

    /// Where fit `k` starts: at the simpler fits' optima, best first, and at the user's values.
    fn guesses(&self, k: usize) -> Vec<Vec<f64>> {
        let space = &self.entries[k].problem.space;
        let mut earlier: Vec<_> =
            self.entries[..k].iter().filter_map(|entry| Some((entry, &entry.found.as_ref().ok()?.best))).collect();
        earlier.sort_by(|a, b| a.1.cost.total_cmp(&b.1.cost));
        let optima = earlier.iter().map(|(entry, best)| space.project(&entry.problem.space.values(&best.point)));
        let mut guesses: Vec<Vec<f64>> = Vec::new();
        for guess in optima.take(3).chain([space.project(&space.start)]) {
            if !guesses.contains(&guess) {
                guesses.push(guess);
            }
        }
        guesses
    }

    /// The optima of the other fits that are also points of fit `k`.
    pub fn contained(&self, k: usize) -> Vec<Scored> {
        let problem = &self.entries[k].problem;
        let embed = |entry: &Entry| {
            let best = &entry.found.as_ref().ok()?.best;
            let point = problem.embed(&entry.problem, &entry.problem.space.values(&best.point))?;
            Some(Scored { point, status: Status::Converged, ..best.clone() })
        };
        self.entries[..k].iter().filter_map(embed).filter(|_| problem.space.len() > 0).collect()
    }

    /// Makes sure that fit `k` is no worse than any fit that it contains.
    pub fn keep_ahead(&mut self, k: usize) {
        let Some(rival) = self.contained(k).into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost)) else { return };
        let Entry { problem, found, .. } = &mut self.entries[k];
        if found.as_ref().is_ok_and(|found| found.best.cost < rival.cost * (1.0 - 1e-6)) {
            return;
        }
        let start = rival.point.clone();
        let (starts, ends) = found.as_ref().map(|found| (found.starts, found.ends.clone())).unwrap_or_default();
        let mut kept = Found { best: rival, starts, ends };
        let before = kept.best.clone();
        // A gain within the solver's error is no gain, and the simpler fit's values say so more plainly.
        if problem.improve(&mut kept, &start, self.effort.optimizer) && kept.best.cost >= before.cost * (1.0 - 1e-6) {
            kept.best = before;
        }
        *found = Ok(kept);
    }

    /// The refitted integer fit that fit `k`'s gain is measured against. By preference it is one that the fit contains,
    /// then one with the same parameters, then the one with the most, and then an exact one before a Grünwald scheme.
    pub fn baseline(&self, k: usize) -> Option<&Entry<'a>> {
        let own = &self.entries[k].problem;
        let integer = self.entries.iter().filter(|entry| entry.problem.space.is_integer() && entry.found.is_ok());
        let refitted = integer.filter(|entry| entry.problem.space.len() > 0);
        refitted.max_by_key(|entry| {
            let other = &entry.problem;
            let same_parameters = other.space.shares_parameters(&own.space);
            (own.nests(other), same_parameters, other.space.len(), other.is_exact(), Reverse(other.name()))
        })
    }
}
