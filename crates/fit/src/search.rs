//! Finding one fit's optimum: many starts on a coarse solve, and then the best of their valleys on
//! a fine one.

use fracfit_search::{LocalOptimum, Multistart, Objective, Optimizer, Stop};
use rayon::prelude::*;

use crate::{CurveModel, Evaluation, FitProblem, ScoredOptimum, Unsolved, polish};

/// The solver's tolerance while many starts explore, and the share of the cost that they stop at.
const COARSE: f64 = 1e-2;
const COARSE_STOP: f64 = 1e-4;

const SAME: f64 = LocalOptimum::SAME;

/// By default there are this many starts for each free value, up to the next number.
const STARTS_PER_VARIABLE: usize = 8;
const MOST_STARTS: usize = 96;

/// The most races for a fit under a recurrence, and how many in a row may find nothing better.
const RACES: usize = 6;
const IDLE_RACES: usize = 2;

/// One race is enough if this share of its starts ends in the best valley.
const AGREEMENT: f64 = 0.5;

/// In a repeated race, one start in so many is an earlier valley.
const STARTS_PER_GUESS: usize = 16;

/// Keeps the seeds of repeated races far from those that a user would try.
const SEED_STRIDE: u64 = 0x9e37_79b9;

/// The valleys are polished so many at a time, for at most so many turns.
const POLISHED_AT_ONCE: usize = 2;
const POLISHING_TURNS: usize = 4;

/// The steps of a second try from another fit's optimum.
const RETRY_ITERATIONS: usize = 25;

/// The races' share of a search's progress.
const RACING_SHARE: f64 = 0.9;

/// How to search.
#[derive(Clone, Copy, Debug)]
pub struct SearchSettings {
    /// The local search.
    pub optimizer: Optimizer,
    /// The number of starts, if it is not to grow with what is free.
    pub starts: Option<usize>,
    /// The seed of every random choice.
    pub seed: u64,
}

/// Where a group of starts ended.
#[derive(Clone, Debug)]
pub struct Valley {
    /// The lowest point found.
    pub point: Vec<f64>,
    /// Its cost.
    pub cost: f64,
    /// How many starts they were.
    pub starts: usize,
}

/// What a search found.
#[derive(Clone, Debug)]
pub struct SearchResult {
    /// The best fit.
    pub best: ScoredOptimum,
    /// How many starts were made.
    pub starts: usize,
    /// Where they ended, by rising coarse cost.
    pub valleys: Vec<Valley>,
}

/// Why a search found nothing.
#[derive(Clone, Debug)]
pub enum Failure {
    /// It has not been run.
    NotSearched,
    /// Nothing is free, and the fixed values cannot be solved.
    FixedValues(Unsolved),
    /// No start could be solved. This is what became of the user's own.
    EveryStart(Unsolved),
}

impl SearchResult {
    /// How many starts reached the best fit.
    pub fn found_by(&self) -> usize {
        let same = self
            .valleys
            .iter()
            .filter(|valley| valley.cost <= self.best.cost * (1.0 + SAME));
        same.map(|valley| valley.starts).sum::<usize>().max(1)
    }

    /// Takes the optimum near `start` in place of the best if it is better. Returns whether it was.
    pub fn improve(&mut self, model: &dyn CurveModel, start: &[f64], optimizer: Optimizer) -> bool {
        match polish(model, start, optimizer) {
            Ok(scored) if scored.cost < self.best.cost => self.best = scored,
            _ => return false,
        }
        true
    }

    /// The same, but only if a coarse search from `start` ends clearly below the best.
    pub(crate) fn retry(&mut self, model: &dyn CurveModel, start: &[f64], optimizer: Optimizer) {
        let mut evaluation = Evaluation::new(model, COARSE);
        if evaluation.cost(start).is_err() {
            return;
        }
        let stop = Stop {
            iterations: RETRY_ITERATIONS,
            tolerance: COARSE_STOP,
        };
        let end = optimizer.minimise(&mut evaluation, &model.map().bounds, start, stop);
        if end.cost < self.best.cost * (1.0 - SAME) {
            self.improve(model, &end.point, optimizer);
        }
    }
}

/// Searches from `guesses` and from starts spread over the bounds.
pub(crate) fn search(
    problem: &FitProblem,
    guesses: &[Vec<f64>],
    settings: SearchSettings,
    progress: &dyn Fn(f64),
) -> Result<SearchResult, Failure> {
    let SearchSettings {
        optimizer,
        starts,
        seed,
    } = settings;
    let from_own_start = || polish(problem, &problem.map.start_point(), optimizer);
    if problem.map.is_empty() {
        return Ok(SearchResult {
            best: from_own_start().map_err(Failure::FixedValues)?,
            starts: 0,
            valleys: Vec::new(),
        });
    }
    let starts = starts.unwrap_or((STARTS_PER_VARIABLE * problem.map.len()).min(MOST_STARTS));
    let guesses = &guesses[..guesses.len().min(starts)];
    let race = Multistart {
        optimizer,
        bounds: &problem.map.bounds,
        guesses,
        starts,
        seed,
        tolerance: COARSE_STOP,
    };
    progress(0.0);
    let ends = explore(problem, race, &|share| progress(RACING_SHARE * share));
    let valley = |end: LocalOptimum| Valley {
        point: end.optimum.point,
        cost: end.optimum.cost,
        starts: end.starts,
    };
    let mut valleys: Vec<Valley> = ends.into_iter().map(valley).collect();
    let best = match polish_best(problem, &mut valleys, optimizer) {
        Some(best) => best,
        None => from_own_start().map_err(Failure::EveryStart)?,
    };
    Ok(SearchResult {
        best,
        starts,
        valleys,
    })
}

/// A coarse cost can flatter a point, so each valley that could still beat the best fine cost gets
/// its turn.
fn polish_best(
    problem: &FitProblem,
    valleys: &mut [Valley],
    optimizer: Optimizer,
) -> Option<ScoredOptimum> {
    let mut best: Option<ScoredOptimum> = None;
    for turn in valleys.chunks_mut(POLISHED_AT_ONCE).take(POLISHING_TURNS) {
        let bar = best
            .as_ref()
            .map_or(turn[0].cost * (1.0 + SAME), |best| best.cost * (1.0 - SAME));
        let polish_one = |valley: &mut Valley| {
            if valley.cost > bar {
                return None;
            }
            let scored = polish(problem, &valley.point, optimizer).ok();
            valley.cost = scored.as_ref().map_or(f64::INFINITY, |scored| scored.cost);
            scored
        };
        let polished: Vec<Option<ScoredOptimum>> = turn.par_iter_mut().map(polish_one).collect();
        best = best
            .into_iter()
            .chain(polished.into_iter().flatten())
            .min_by(|a, b| a.cost.total_cmp(&b.cost));
    }
    best
}

/// Runs the race, and returns where its starts ended, best first.
///
/// A recurrence has many narrow valleys of nearly one depth, of which one race finds a few by
/// chance. So unless the starts agree, it is run again around the best valleys, on new seeds, until
/// that stops paying.
fn explore(problem: &FitProblem, race: Multistart, progress: &dyn Fn(f64)) -> Vec<LocalOptimum> {
    let races = if problem.spec.operator.is_recurrence() {
        RACES
    } else {
        1
    };
    let run = |race: Multistart, done: usize| {
        race.run(
            || Evaluation::new(problem, COARSE),
            |share| progress((done as f64 + share) / races as f64),
        )
    };
    let mut ends = run(race, 0);
    let mut idle = 0;
    for done in 1..races {
        let Some(best) = ends.first().map(|end| end.optimum.cost) else {
            break;
        };
        let agreeing = ends
            .iter()
            .filter(|end| end.optimum.cost <= best * (1.0 + SAME))
            .map(|end| end.starts);
        if idle == IDLE_RACES || agreeing.sum::<usize>() as f64 >= AGREEMENT * race.starts as f64 {
            break;
        }
        let mut distinct: Vec<&LocalOptimum> = ends.iter().collect();
        distinct.dedup_by(|worse, better| worse.optimum.cost <= better.optimum.cost * (1.0 + SAME));
        distinct.truncate(race.starts / STARTS_PER_GUESS);
        let guesses: Vec<Vec<f64>> = distinct
            .iter()
            .map(|end| end.optimum.point.clone())
            .collect();
        let seed = race.seed.wrapping_add(SEED_STRIDE * done as u64);
        let mut again = run(
            Multistart {
                guesses: &guesses,
                seed,
                ..race
            },
            done,
        );
        // These starts knew where to go, so they are no evidence that the search is complete.
        again.iter_mut().for_each(|end| end.starts = 0);
        ends.extend(again);
        ends.sort_by(|a, b| a.optimum.cost.total_cmp(&b.optimum.cost));
        idle = if ends[0].optimum.cost < best * (1.0 - SAME) {
            0
        } else {
            idle + 1
        };
    }
    ends
}
