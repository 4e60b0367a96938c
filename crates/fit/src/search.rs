//! Finding one fit's optimum: many starts on a coarse solve, and then the best of their local
//! minima on a fine one.

use fracfit_search::{LocalOptimum, Multistart, Optimizer};
use rayon::prelude::*;

use crate::search_result::{COARSE_STOP, COARSE_TOLERANCE, SAME};
use crate::{
    Block, CurveModel, Evaluation, Failure, LocalMinimum, ScoredOptimum, SearchResult,
    SearchSettings, polish, recurrence_search,
};

/// The default number of starts for each free value.
const STARTS_PER_VARIABLE: usize = 8;
/// The most starts by default.
const MAX_STARTS: usize = 96;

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
    let progress = |share: f64| progress(RACING_SHARE * share);
    // A refit to reports only follows the minimum that is known.
    let ends = match problem.map().operator.is_recurrence() && !problem.is_on_reports() {
        true => recurrence_search::explore(problem, race, &progress),
        false => race.run(|| Evaluation::new(problem, COARSE_TOLERANCE), progress),
    };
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
