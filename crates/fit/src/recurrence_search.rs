//! The races of a fit under a recurrence.
//!
//! A recurrence has many narrow local minima of nearly equal cost, and one race finds only a few. So the
//! race is repeated. It also takes many short steps, so the first races run on a sketch of it, which takes
//! [several steps at once](fracfit_solver::Problem::steps_at_once). The sketch has many of the same minima,
//! but not all, and ranks them otherwise. So its best are only guesses for races on the recurrence itself.

use fracfit_search::{LocalOptimum, Multistart};
use rayon::prelude::*;

use crate::search_result::{COARSE_TOLERANCE, SAME, SKETCH_TOLERANCE};
use crate::{CurveModel, Evaluation};

/// The most races on the sketch, and again on the recurrence.
const MAX_RACES: usize = 9;

/// What the races run on.
#[derive(Clone, Copy)]
struct Course {
    /// The solver's tolerance.
    tolerance: f64,
    /// The races end after this many in a row find nothing better.
    max_idle: usize,
}

const SKETCH: Course = Course {
    tolerance: SKETCH_TOLERANCE,
    max_idle: 4,
};
const RECURRENCE: Course = Course {
    tolerance: COARSE_TOLERANCE,
    max_idle: 1,
};

/// The sketch's share of the progress.
const SKETCH_SHARE: f64 = 0.3;

/// One race is enough if this share of its starts ends in the best local minimum.
const AGREEMENT: f64 = 0.5;

/// In a repeated race, one start in this many is a minimum from an earlier race.
const STARTS_PER_GUESS: usize = 16;

/// Keeps the seeds of repeated races far from those that a user would try.
const SEED_STRIDE: u64 = 0x9e37_79b9;

/// One start in this many on the recurrence is a minimum of the sketch.
const STARTS_PER_SKETCHED: usize = 8;

/// Returns where the starts ended, best first.
pub(crate) fn explore(
    problem: &dyn CurveModel,
    race: Multistart,
    progress: &dyn Fn(f64),
) -> Vec<LocalOptimum> {
    let sketched = repeat(problem, SKETCH, race, &|share| {
        progress(SKETCH_SHARE * share)
    });
    let best = distinct(sketched)
        .into_iter()
        .take(race.starts / STARTS_PER_SKETCHED);
    let guesses = race
        .guesses
        .iter()
        .cloned()
        .chain(best.map(|end| end.optimum.point));
    let guesses = &Vec::from_iter(guesses);
    let progress = |share: f64| progress(SKETCH_SHARE + (1.0 - SKETCH_SHARE) * share);
    repeat(
        problem,
        RECURRENCE,
        Multistart { guesses, ..race },
        &progress,
    )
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
    course: Course,
    race: Multistart,
    progress: &dyn Fn(f64),
) -> Vec<LocalOptimum> {
    let objective = || Evaluation::new(problem, course.tolerance);
    let mut ends = race.run(objective, |share| progress(share / MAX_RACES as f64));
    let (mut done, mut idle) = (1, 0);
    while done < MAX_RACES && idle < course.max_idle {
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
        // These races are run whatever they find, so they can share the threads.
        let numbers = done..MAX_RACES.min(done + course.max_idle - idle);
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
