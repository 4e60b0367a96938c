//! Finding one fit's optimum: many starts on a coarse solve, and then the best of their local
//! minima on a fine one.

use fracfit_search::{LocalOptimum, Multistart, Optimizer};
use rayon::prelude::*;

use crate::search_result::{COARSE_STOP, COARSE_TOLERANCE, SAME};
use crate::{
    Block, CurveModel, Evaluation, Failure, LocalMinimum, ScoredOptimum, SearchResult,
    SearchSettings, polish,
};

/// The default number of starts for each free value.
const STARTS_PER_VARIABLE: usize = 8;
/// The most starts by default.
const MAX_STARTS: usize = 96;

/// The most races for a fit under a recurrence.
const MAX_RACES: usize = 6;
/// The search ends after this many races in a row find nothing better.
const MAX_IDLE_RACES: usize = 2;

/// One race is enough if this share of its starts ends in the best local minimum.
const AGREEMENT: f64 = 0.5;

/// In a repeated race, one start in this many is a minimum from an earlier race.
const STARTS_PER_GUESS: usize = 16;

/// Keeps the seeds of repeated races far from those that a user would try.
const SEED_STRIDE: u64 = 0x9e37_79b9;

/// The number of local minima that are polished in one batch.
const POLISHED_AT_ONCE: usize = 2;
/// The most such batches.
const MAX_POLISHED_BATCHES: usize = 4;

/// The races' share of a search's progress.
const RACING_SHARE: f64 = 0.9;

/// Searches from `guesses` and from starts spread over the bounds.
pub(crate) fn search(
    problem: &dyn CurveModel,
    guesses: &[Vec<f64>],
    settings: SearchSettings,
    progress: &dyn Fn(f64),
) -> Result<SearchResult, Failure> {
    let SearchSettings {
        optimizer,
        starts,
        seed,
    } = settings;
    let from_own_start = || polish(problem, &problem.map().start_point(), optimizer);
    if problem.map().is_empty() {
        return Ok(SearchResult {
            best: from_own_start().map_err(Failure::FixedValues)?,
            starts: 0,
            local_minima: Vec::new(),
        });
    }
    let spread = problem.map().len() - problem.map().count(Block::Reporting);
    let starts = starts.unwrap_or((STARTS_PER_VARIABLE * spread.max(1)).min(MAX_STARTS));
    let guesses = &guesses[..guesses.len().min(starts)];
    let race = Multistart {
        optimizer,
        bounds: &problem.map().bounds,
        region: &problem.map().region(),
        guesses,
        starts,
        seed,
        tolerance: COARSE_STOP,
    };
    progress(0.0);
    let ends = explore(problem, race, &|share| progress(RACING_SHARE * share));
    let minimum = |end: LocalOptimum| LocalMinimum {
        point: end.optimum.point,
        cost: end.optimum.cost,
        starts: end.starts,
    };
    let mut local_minima: Vec<LocalMinimum> = ends.into_iter().map(minimum).collect();
    let best = match polish_best(problem, &mut local_minima, optimizer) {
        Some(best) => best,
        None => from_own_start().map_err(Failure::EveryStart)?,
    };
    Ok(SearchResult {
        best,
        starts,
        local_minima,
    })
}

/// Polishes the best local minima. A coarse solve can give too low a cost, so each minimum that
/// could still beat the best fine cost is polished too.
fn polish_best(
    problem: &dyn CurveModel,
    local_minima: &mut [LocalMinimum],
    optimizer: Optimizer,
) -> Option<ScoredOptimum> {
    let mut best: Option<ScoredOptimum> = None;
    for turn in local_minima
        .chunks_mut(POLISHED_AT_ONCE)
        .take(MAX_POLISHED_BATCHES)
    {
        let bar = best
            .as_ref()
            .map_or(turn[0].cost * (1.0 + SAME), |best| best.cost * (1.0 - SAME));
        let polish_one = |minimum: &mut LocalMinimum| {
            if minimum.cost > bar {
                return None;
            }
            let scored = polish(problem, &minimum.point, optimizer).ok();
            minimum.cost = scored.as_ref().map_or(f64::INFINITY, |scored| scored.cost);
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
/// A recurrence has many narrow local minima of nearly equal cost, and one race finds only a few.
/// So unless the starts agree, the race is repeated around the best minima with new seeds, until
/// the cost stops falling. A refit to reports only follows the minimum that is known.
fn explore(
    problem: &dyn CurveModel,
    race: Multistart,
    progress: &dyn Fn(f64),
) -> Vec<LocalOptimum> {
    let races = if problem.map().operator.is_recurrence() && !problem.is_on_reports() {
        MAX_RACES
    } else {
        1
    };
    let objective = || Evaluation::new(problem, COARSE_TOLERANCE);
    let mut ends = race.run(objective, |share| progress(share / races as f64));
    let (mut done, mut idle) = (1, 0);
    while let Some(best) = ends.first().map(|end| end.optimum.cost) {
        let agreeing = ends
            .iter()
            .filter(|end| end.optimum.cost <= best * (1.0 + SAME))
            .map(|end| end.starts);
        if done == races
            || idle == MAX_IDLE_RACES
            || agreeing.sum::<usize>() as f64 >= AGREEMENT * race.starts as f64
        {
            break;
        }
        let mut distinct: Vec<&LocalOptimum> = ends.iter().collect();
        distinct.dedup_by(|worse, better| worse.optimum.cost <= better.optimum.cost * (1.0 + SAME));
        distinct.truncate(race.starts / STARTS_PER_GUESS);
        let guesses: Vec<Vec<f64>> = distinct
            .iter()
            .map(|end| end.optimum.point.clone())
            .collect();
        let repeat = |number: usize| {
            let seed = race.seed.wrapping_add(SEED_STRIDE * number as u64);
            let guesses = &guesses;
            Multistart {
                guesses,
                seed,
                ..race
            }
            .run(objective, |_| {})
        };
        // These races are run whatever they find, so they can share the threads.
        let numbers = done..races.min(done + MAX_IDLE_RACES - idle);
        done = numbers.end;
        let repeats: Vec<_> = numbers
            .into_par_iter()
            .with_max_len(1)
            .map(repeat)
            .collect();
        for mut again in repeats {
            let best = ends[0].optimum.cost;
            // These starts began near known minima, so they do not count as independent.
            again.iter_mut().for_each(|end| end.starts = 0);
            ends.extend(again);
            ends.sort_by(|a, b| a.optimum.cost.total_cmp(&b.optimum.cost));
            let has_gained = ends[0].optimum.cost < best * (1.0 - SAME);
            idle = if has_gained { 0 } else { idle + 1 };
        }
        progress(done as f64 / races as f64);
    }
    ends
}
