//! Several fits of one dataset, searched so that they can be compared fairly.

use std::cmp::Reverse;

use fracfit_search::Optimizer;
use rayon::prelude::*;

use crate::search_result::SAME;
use crate::{
    Block, Convergence, CurveModel, Failure, FitProblem, Reports, ScoredOptimum, SearchResult,
    SearchSettings, Values,
};
use crate::{search, smooth_search};

/// How many of the simpler fits' optima a fit starts from.
const INHERITED_STARTS: usize = 3;

/// A refit to reports starts from the first search's optimum, and from this many of its other minima.
const OTHER_MINIMA: usize = 3;
/// It has this many starts in all. Where its intervals are linearised, it has only the first.
const REFIT_STARTS: usize = 10;

/// A gain of less than this share of the cost is within the solver's error, and so is no gain.
const MIN_GAIN: f64 = 1e-6;

/// The null hypothesis of a fit. It is fixed before any search.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NullHypothesis {
    /// The index of the null fit: the refitted integer fit that this one contains.
    pub null: usize,
    /// The indices, among this fit's variables, of those that the null fit keeps fixed.
    pub tested: Vec<usize>,
}

/// One fit, and the result of its search.
pub struct Candidate<'a> {
    /// The fit.
    pub problem: FitProblem<'a>,
    /// Whether the user asked for it. The others are there because a fit that was asked for
    /// contains them, or must beat them.
    pub is_wanted: bool,
    /// What it is tested against, if anything. Its set declares that.
    pub hypothesis: Option<NullHypothesis>,
    /// What the search found, or why it failed.
    pub result: Result<SearchResult, Failure>,
    /// Its minima under another loss, best first. The search starts from them.
    known_minima: Vec<Vec<f64>>,
}

impl<'a> Candidate<'a> {
    /// A fit that has not been searched.
    pub fn new(problem: FitProblem<'a>, is_wanted: bool) -> Self {
        Self {
            problem,
            is_wanted,
            hypothesis: None,
            result: Err(Failure::NotSearched),
            known_minima: Vec::new(),
        }
    }

    /// Its optimum, if it has one.
    pub fn best(&self) -> Option<&ScoredOptimum> {
        self.result.as_ref().ok().map(|result| &result.best)
    }

    /// A refit to reports begins at known minima, so it needs fewer starts than the `settings` ask for.
    fn suited(&self, settings: SearchSettings) -> SearchSettings {
        let starts = match (
            self.problem.is_on_reports(),
            self.problem.map.is_linearised(),
        ) {
            (true, true) => Some(1),
            (true, false) => Some(REFIT_STARTS),
            (false, _) => settings.starts,
        };
        SearchSettings { starts, ..settings }
    }

    /// Searches from `guesses` and from further starts. The smoothness of its curves is estimated
    /// too, unless it `is_settled`.
    fn search(
        &mut self,
        guesses: &[Vec<f64>],
        is_settled: bool,
        settings: SearchSettings,
        progress: &dyn Fn(f64),
    ) {
        let settings = self.suited(settings);
        let search = |problem: &mut FitProblem, guesses: &[Vec<f64>]| {
            if problem.map.is_smooth() {
                progress(0.0);
                smooth_search::search(problem, guesses, is_settled, settings)
            } else {
                search::search(problem, guesses, settings, progress)
            }
        };
        self.result = search(&mut self.problem, guesses);
        // A fit of reports must keep the coordinates of the fit that it was made from.
        if self.problem.is_on_reports() {
            return;
        }
        let map = &self.problem.map;
        let reached = self
            .best()
            .map_or_else(|| map.start_point(), |best| best.point.clone());
        let guessed: Vec<Values> = guesses.iter().map(|guess| map.values(guess)).collect();
        if let Some(start) = self.problem.resolve_tiny_rates(&reached) {
            let again = guessed
                .iter()
                .map(|values| self.problem.map.project(values));
            let guesses: Vec<Vec<f64>> = [start].into_iter().chain(again).collect();
            self.result = search(&mut self.problem, &guesses);
        }
    }

    /// Searches it by itself, from a `guess` or else from its own starting values.
    pub fn search_alone(&mut self, guess: Option<Vec<f64>>, settings: SearchSettings) {
        let guess = guess.unwrap_or_else(|| self.problem.map.start_point());
        self.search(&[guess], false, settings, &|_| {});
    }

    /// Takes the optimum near `start` in place of its best, if that is clearly better.
    pub fn retry_from(&mut self, start: &[f64], optimizer: Optimizer) {
        if let Ok(result) = &mut self.result {
            result.retry(&self.problem, start, optimizer);
        }
    }

    /// The same fit of these reports, not yet searched.
    fn on_reports<'b>(&self, reports: &'b Reports) -> Candidate<'b>
    where
        'a: 'b,
    {
        let minima = |found: &SearchResult| {
            let mut local_minima = Vec::from_iter(&found.local_minima);
            local_minima.dedup_by(|worse, better| worse.cost <= better.cost * (1.0 + SAME));
            let others = local_minima.into_iter().skip(1).take(OTHER_MINIMA);
            let points = [&found.best.point]
                .into_iter()
                .chain(others.map(|minimum| &minimum.point));
            points.cloned().collect()
        };
        Candidate {
            hypothesis: self.hypothesis.clone(),
            known_minima: self.result.as_ref().map(minima).unwrap_or_default(),
            ..Candidate::new(self.problem.on_reports(reports), self.is_wanted)
        }
    }

    /// The point of `problem` that is nearest to its optimum.
    fn best_in(&self, problem: &FitProblem) -> Option<Vec<f64>> {
        let (map, point) = (&self.problem.map, &self.best()?.point);
        Some(match problem.shares_equations(&self.problem) {
            true => problem.map.project(&map.values(point)),
            false => problem.map.carry_over(map, point),
        })
    }
}

/// The fits to compare.
pub struct CandidateSet<'a> {
    /// The fits, simplest first, and then the rivals.
    pub candidates: Vec<Candidate<'a>>,
    /// How they are searched.
    pub settings: SearchSettings,
}

impl<'a> CandidateSet<'a> {
    /// Keeps the fits that are wanted, those that they contain, and the rivals. Each fit gets its
    /// hypothesis.
    pub fn new(all: Vec<Candidate<'a>>, settings: SearchSettings) -> Self {
        let is_needed = |candidate: &Candidate| {
            candidate.is_wanted
                || candidate.problem.spec.is_rival
                || all
                    .iter()
                    .any(|other| other.is_wanted && other.problem.nests(&candidate.problem))
        };
        let needed: Vec<bool> = all.iter().map(is_needed).collect();
        let mut candidates: Vec<_> = all
            .into_iter()
            .zip(needed)
            .filter_map(|(candidate, keep)| keep.then_some(candidate))
            .collect();
        candidates.sort_by_key(|candidate| {
            (candidate.problem.spec.is_rival, candidate.problem.map.len())
        });
        let mut set = Self {
            candidates,
            settings,
        };
        for k in 0..set.fit_count() {
            set.candidates[k].hypothesis = set.hypothesis(k);
        }
        set
    }

    fn hypothesis(&self, k: usize) -> Option<NullHypothesis> {
        let (problem, null) = (
            &self.candidates[k].problem,
            self.closest_integer(k, |_| true)?,
        );
        let tested = problem.map.block(Block::Orders).map(|(place, _)| place);
        problem
            .nests(&self.candidates[null].problem)
            .then(|| NullHypothesis {
                null,
                tested: tested.collect(),
            })
    }

    /// The same fits and rivals at the same indices, fitted to these reports.
    pub fn refitted_to<'b>(&self, reports: &'b Reports) -> CandidateSet<'b>
    where
        'a: 'b,
    {
        let candidates = self.candidates.iter();
        let mut set = CandidateSet {
            candidates: candidates
                .map(|candidate| candidate.on_reports(reports))
                .collect(),
            settings: SearchSettings {
                optimizer: Optimizer::TrustRegion,
                ..self.settings
            },
        };
        set.search_fits(&|_, _| {});
        set.search_rivals();
        set
    }

    /// Whether a fit that was asked for is tested against an ordinary differential equation.
    pub fn tests_an_ordinary_fit(&self) -> bool {
        let wanted = self
            .candidates
            .iter()
            .filter(|candidate| candidate.is_wanted);
        let mut hypotheses = wanted.filter_map(|candidate| candidate.hypothesis.as_ref());
        hypotheses.any(|hypothesis| self.candidates[hypothesis.null].problem.is_ordinary())
    }

    /// Adds rivals to a set that has none yet.
    pub fn add_rivals(&mut self, mut rivals: Vec<Candidate<'a>>) {
        rivals.sort_by_key(|rival| rival.problem.map.len());
        self.candidates.append(&mut rivals);
    }

    /// The indices of the fits and rivals that were asked for, in the study's order.
    pub fn wanted(&self) -> Vec<usize> {
        self.in_order(|candidate| candidate.is_wanted)
    }

    /// The indices of the wanted fits and of every rival, since the verdict depends on the rivals.
    pub fn reported(&self) -> Vec<usize> {
        self.in_order(|candidate| candidate.is_wanted || candidate.problem.spec.is_rival)
    }

    fn in_order(&self, keep: fn(&Candidate) -> bool) -> Vec<usize> {
        let mut places: Vec<usize> = (0..self.candidates.len())
            .filter(|&k| keep(&self.candidates[k]))
            .collect();
        places.sort_by_key(|&k| self.candidates[k].problem.spec.index);
        places
    }

    /// How many of the candidates are fits, and not rivals.
    pub fn fit_count(&self) -> usize {
        self.candidates
            .partition_point(|candidate| !candidate.problem.spec.is_rival)
    }

    /// Searches every fit. Each starts from the optima of the simpler ones. The simpler fits then
    /// try again from its optimum, because a poorly searched integer fit would make the fractional
    /// one look better than it is.
    ///
    /// `progress` receives the name of the current fit, and the share of the whole that is done.
    pub fn search_fits(&mut self, progress: &dyn Fn(&str, f64)) {
        let work = |candidate: &Candidate| (candidate.problem.map.named().pow(2) + 1) as f64;
        let count = self.fit_count();
        let total: f64 = self.candidates[..count].iter().map(work).sum();
        let mut done = 0.0;
        for k in 0..count {
            let (guesses, work_of_fit) = (self.guesses(k), work(&self.candidates[k]));
            let is_settled = self.inherit_smoothness(k);
            let name = self.candidates[k].problem.spec.name;
            let progress = |share: f64| progress(name, (done + share * work_of_fit) / total);
            self.candidates[k].search(&guesses, is_settled, self.settings, &progress);
            done += work_of_fit;
        }
        for k in (0..count).rev() {
            let (simpler, richer) = self.candidates.split_at_mut(k + 1);
            let Candidate {
                problem,
                result: Ok(result),
                ..
            } = &mut simpler[k]
            else {
                continue;
            };
            let containing = richer
                .iter()
                .filter(|other| !problem.map.is_empty() && other.problem.nests(problem));
            for start in containing.filter_map(|other| other.best_in(problem)) {
                result.retry(problem, &start, self.settings.optimizer);
            }
        }
        (0..count).for_each(|k| self.keep_ahead(k));
    }

    /// Searches fits that differ only in one held value, in the order of those values. Each then
    /// tries again from its neighbours' optima, so that a minimum found at one value is followed to
    /// the rest.
    pub fn search_sweep(&mut self, progress: &dyn Fn(&str, f64)) {
        let count = self.candidates.len();
        for k in 0..count {
            let guesses = self.guesses(k);
            let (earlier, rest) = self.candidates.split_at_mut(k);
            let candidate = &mut rest[0];
            // Costs can be compared only under one penalty, so the first fit chooses the smoothness.
            let first = earlier.iter().find(|other| other.result.is_ok());
            if let Some(first) = first {
                candidate.problem.map.take_penalties(&first.problem.map);
            }
            let name = candidate.problem.spec.name;
            let progress = |share: f64| progress(name, (k as f64 + share) / count as f64);
            candidate.search(&guesses, first.is_some(), self.settings, &progress);
        }
        let later = 1..count;
        let backwards = later.clone().rev().map(|k| (k, k - 1));
        for (from, to) in backwards.chain(later.map(|k| (k - 1, k))) {
            let start = self.candidates[from].best_in(&self.candidates[to].problem);
            let Candidate {
                problem, result, ..
            } = &mut self.candidates[to];
            if let (Some(start), Ok(result), false) = (start, result, problem.map.is_empty()) {
                result.retry(problem, &start, self.settings.optimizer);
            }
        }
    }

    /// Searches the rivals with the same effort, starting from the fits' optima too.
    pub fn search_rivals(&mut self) {
        let (first, settings) = (self.fit_count(), self.settings);
        let guesses: Vec<_> = (first..self.candidates.len())
            .map(|k| self.guesses(k))
            .collect();
        let each = self.candidates[first..]
            .par_iter_mut()
            .zip(&guesses)
            .with_max_len(1);
        each.for_each(|(rival, guesses)| rival.search(guesses, false, settings, &|_| {}));
    }

    /// Gives fit `k` the smoothness that was chosen for the simplest fit within it, so that only its
    /// orders can lower its cost. Returns whether there was one.
    fn inherit_smoothness(&mut self, k: usize) -> bool {
        let (simpler, rest) = self.candidates.split_at_mut(k);
        let problem = &mut rest[0].problem;
        let unchanged = problem.map.clone();
        for other in simpler
            .iter()
            .filter(|other| other.problem.map.is_smooth() && other.result.is_ok())
        {
            problem.map.take_penalties(&other.problem.map);
            if problem.nests(&other.problem) {
                return true;
            }
        }
        problem.map = unchanged;
        false
    }

    /// Where candidate `k` starts: at the simpler fits' optima, best first, and at the user's values.
    /// A rival without a curve contains the integer fit, and so starts from that before any other.
    fn guesses(&self, k: usize) -> Vec<Vec<f64>> {
        let problem = &self.candidates[k].problem;
        let contains_integer = problem.spec.is_rival && !problem.map.is_smooth();
        let optimum = |simpler: &Candidate| {
            let comes_later = contains_integer && !simpler.problem.is_ordinary();
            Some((comes_later, simpler.best()?.cost, simpler.best_in(problem)?))
        };
        let simpler = &self.candidates[..k.min(self.fit_count())];
        let mut optima: Vec<_> = simpler.iter().filter_map(optimum).collect();
        optima.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let inherited = optima
            .into_iter()
            .take(INHERITED_STARTS)
            .map(|(.., point)| point);
        let mut guesses: Vec<Vec<f64>> = Vec::new();
        let known = self.candidates[k].known_minima.iter().cloned();
        for guess in known.chain(inherited).chain([problem.map.start_point()]) {
            if !guesses.contains(&guess) {
                guesses.push(guess);
            }
        }
        guesses
    }

    /// The optima of the other fits that are also points of fit `k`.
    pub fn contained(&self, k: usize) -> Vec<ScoredOptimum> {
        let problem = &self.candidates[k].problem;
        let embed = |simpler: &Candidate| {
            let best = simpler.best()?;
            let point =
                problem.embed(&simpler.problem, &simpler.problem.map.values(&best.point))?;
            let mut embedded = best.clone();
            (embedded.point, embedded.convergence) = (point, Convergence::Converged);
            Some(embedded)
        };
        self.candidates[..k]
            .iter()
            .filter_map(embed)
            .filter(|_| !problem.map.is_empty())
            .collect()
    }

    /// Makes sure that fit `k` is no worse than any fit that it contains.
    pub fn keep_ahead(&mut self, k: usize) {
        let Some(simpler) = self
            .contained(k)
            .into_iter()
            .min_by(|a, b| a.cost.total_cmp(&b.cost))
        else {
            return;
        };
        let is_ahead = |result: &SearchResult| result.best.cost < simpler.cost * (1.0 - MIN_GAIN);
        let Candidate {
            problem, result, ..
        } = &mut self.candidates[k];
        if result.as_ref().is_ok_and(is_ahead) {
            return;
        }
        let (starts, local_minima) = result
            .as_ref()
            .map(|result| (result.starts, result.local_minima.clone()))
            .unwrap_or_default();
        let mut kept = SearchResult {
            best: simpler.clone(),
            starts,
            local_minima,
        };
        kept.improve(problem, &simpler.point, self.settings.optimizer);
        // With no gain, report the simpler fit's values: an order of exactly 1 is clearer than
        // 0.9999.
        if !is_ahead(&kept) {
            kept.best = simpler.clone();
        }
        *result = Ok(kept);
    }

    /// The index of the refitted integer fit that fit `k`'s gain is measured against: the closest
    /// whose search has succeeded.
    pub fn baseline(&self, k: usize) -> Option<usize> {
        self.closest_integer(k, |integer| integer.result.is_ok())
    }

    /// The index of the refitted integer fit that is closest to fit `k`, among those for which
    /// `is_available` holds. In order of priority, it is contained in fit `k`, has the same
    /// parameters, has the most free values, and is not a recurrence.
    fn closest_integer(&self, k: usize, is_available: fn(&Candidate) -> bool) -> Option<usize> {
        let fit = &self.candidates[k].problem;
        let is_refitted_integer = |&other: &usize| {
            let other = &self.candidates[other];
            other.problem.map.is_integer() && other.problem.is_refitted() && is_available(other)
        };
        let closeness = |&other: &usize| {
            let other = &self.candidates[other].problem;
            let has_same_parameters = other.map.shares_parameters(&fit.map);
            let is_equation = !other.spec.operator.is_recurrence();
            (
                fit.nests(other),
                has_same_parameters,
                other.map.len(),
                is_equation,
                Reverse(other.spec.name),
            )
        };
        (0..self.fit_count())
            .filter(is_refitted_integer)
            .max_by_key(closeness)
    }

    /// Fit `k`'s hypothesis, if the search of its null fit has succeeded.
    pub fn testable(&self, k: usize) -> Option<&NullHypothesis> {
        let hypothesis = self.candidates[k].hypothesis.as_ref();
        hypothesis.filter(|hypothesis| self.candidates[hypothesis.null].result.is_ok())
    }

    /// The share by which fit `k`'s RMSE lies below the refitted integer fit's.
    pub fn gain(&self, k: usize) -> Option<f64> {
        let rmse = |k: usize| Some(self.candidates[k].best()?.rmse(&self.candidates[k].problem));
        Some(1.0 - rmse(k)? / rmse(self.baseline(k)?)?).filter(|gain| gain.is_finite())
    }
}
