//! The races of a fit under a recurrence.
//!
//! A recurrence has many narrow local minima of nearly equal cost, and one race finds only a few. It
//! also takes many short steps. So the race is repeated on a sketch of it, which takes
//! [several steps at once](fracfit_solver::Problem::steps_at_once). The sketch has much the same minima, and
//! the best of them then start a last race on the recurrence itself.

use fracfit_search::{LocalOptimum, Multistart, Stop};
use rayon::prelude::*;

use crate::search_result::{COARSE_STOP, COARSE_TOLERANCE, SAME, SKETCH_TOLERANCE};
use crate::{CurveModel, Evaluation};

/// The most races.
const MAX_RACES: usize = 11;
/// The search ends after this many races in a row find nothing better.
const MAX_IDLE_RACES: usize = 4;

/// This many races run side by side, since the last rounds of one leave threads idle.
const RACES_AT_ONCE: usize = 2;

/// One race is enough if this share of its starts ends in the best local minimum.
const AGREEMENT: f64 = 0.5;

/// In a repeated race, one start in this many is a minimum from an earlier race.
const STARTS_PER_GUESS: usize = 16;

/// Keeps the seeds of repeated races far from those that a user would try.
const SEED_STRIDE: u64 = 0x9e37_79b9;

/// This many of the sketch's minima are followed on the recurrence.
const FOLLOWED: usize = 12;
/// Each gets at most this many iterations.
const FOLLOWING_ITERATIONS: usize = 40;

/// The sketch is of no use if its best cost is more than this multiple of the recurrence's. Long steps cannot
/// follow rates that are fast beside the time between two points.
const MAX_SKETCH_EXCESS: f64 = 2.0;

/// Returns where the starts ended, best first.
pub(crate) fn explore(
    problem: &dyn CurveModel,
    race: Multistart,
    progress: &dyn Fn(f64),
) -> Vec<LocalOptimum> {
    let mut ends = distinct(repeat(problem, SKETCH_TOLERANCE, race, progress));
    ends.truncate(FOLLOWED);
    let of_sketch = ends.first().map_or(f64::INFINITY, |end| end.optimum.cost);
    let stop = Stop {
        iterations: FOLLOWING_ITERATIONS,
        tolerance: COARSE_STOP,
    };
    ends.par_iter_mut().with_max_len(1).for_each(|end| {
        let mut evaluation = Evaluation::new(problem, COARSE_TOLERANCE);
        end.optimum =
            (race.optimizer).minimise(&mut evaluation, race.bounds, &end.optimum.point, stop);
    });
    // The recurrence has minima that the sketch lacks: near those, and perhaps near the first guesses.
    let followed = ends.iter().map(|end| &end.optimum.point);
    let guesses = &Vec::from_iter(followed.chain(race.guesses).cloned());
    let last_race = Multistart {
        guesses,
        starts: guesses.len(),
        ..race
    };
    let mut further = last_race.run(|| Evaluation::new(problem, COARSE_TOLERANCE), |_| {});
    further.iter_mut().for_each(|end| end.starts = 0);
    ends.extend(further);
    ends.retain(|end| end.optimum.cost.is_finite());
    sort(&mut ends);
    match ends.first() {
        Some(best) if of_sketch <= MAX_SKETCH_EXCESS * best.optimum.cost => ends,
        _ => repeat(problem, COARSE_TOLERANCE, race, &|_| {}),
    }
}

fn sort(ends: &mut [LocalOptimum]) {
    ends.sort_by(|a, b| a.optimum.cost.total_cmp(&b.optimum.cost));
}

/// Of sorted ends with the same cost, keeps the first, and gives it the starts of all.
fn distinct(mut ends: Vec<LocalOptimum>) -> Vec<LocalOptimum> {
    ends.dedup_by(|worse, better| {
        let is_same = worse.optimum.cost <= better.optimum.cost * (1.0 + SAME);
        better.starts += if is_same { worse.starts } else { 0 };
        is_same
    });
    ends
}

/// Unless its starts agree, repeats the race round the best minima with new seeds, until the cost
/// stops falling.
fn repeat(
    problem: &dyn CurveModel,
    tolerance: f64,
    race: Multistart,
    progress: &dyn Fn(f64),
) -> Vec<LocalOptimum> {
    let objective = || Evaluation::new(problem, tolerance);
    let mut ends = race.run(objective, |share| progress(share / MAX_RACES as f64));
    let (mut done, mut idle) = (1, 0);
    while done < MAX_RACES && idle < MAX_IDLE_RACES {
        let leaders = distinct(ends.clone());
        let is_in_doubt =
            |best: &LocalOptimum| (best.starts as f64) < AGREEMENT * race.starts as f64;
        if !leaders.first().is_some_and(is_in_doubt) {
            break;
        }
        let leaders = leaders.into_iter().take(race.starts / STARTS_PER_GUESS);
        let guesses = &Vec::from_iter(leaders.map(|end| end.optimum.point));
        let run = |number: usize| {
            let seed = race.seed.wrapping_add(SEED_STRIDE * number as u64);
            let again = Multistart {
                guesses,
                seed,
                ..race
            };
            again.run(objective, |_| {})
        };
        let numbers = done..MAX_RACES.min(done + (MAX_IDLE_RACES - idle).min(RACES_AT_ONCE));
        done = numbers.end;
        let repeats: Vec<_> = numbers.into_par_iter().with_max_len(1).map(run).collect();
        for mut again in repeats {
            let best = ends[0].optimum.cost;
            // These starts began near known minima, so they do not count as independent.
            again.iter_mut().for_each(|end| end.starts = 0);
            ends.extend(again);
            sort(&mut ends);
            let has_gained = ends[0].optimum.cost < best * (1.0 - SAME);
            idle = if has_gained { 0 } else { idle + 1 };
        }
        progress(done as f64 / MAX_RACES as f64);
    }
    ends
}
