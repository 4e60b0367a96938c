//! Finding the optimum of a fit with a smooth curve, and how smooth that curve should be.
//!
//! Random starts are of little use among this many coefficients, and few are needed. The curve is
//! first fitted to the data's logarithm, which is nearly a linear problem, with the periods held.
//! From there the likelihood's optimum and the [smoothness](crate::marginal) are found alternately.

use fracfit_model::Direction;
use fracfit_search::{Objective, Optimizer, Optimum, Stop};
use rayon::prelude::*;

use crate::marginal::{TOLERANCE, choose_smoothness, release_determined_periods};
use crate::search_result::{COARSE_STOP, COARSE_TOLERANCE};
use crate::smoothness::Smoothness;
use crate::{
    Block, CurveModel, Evaluation, Failure, FitProblem, Observed, ParameterMap, SearchResult,
    SearchSettings, Valley, polish, spans,
};

/// The starts that are made unless the user asks for another number.
const STARTS: usize = 3;

/// One start has the varying parameter at the best of this many levels across its range.
const LEVELS: usize = 24;

/// Two levels are equally good if their costs differ by less than this share.
const EQUAL_COST_SHARE: f64 = 1e-3;

/// A curve that peaks above this multiple of the data's peak has used up its susceptibles.
const EXHAUSTED_PEAK_RATIO: f64 = 1.5;

/// The rough fit compares logarithms down to `min(ROUGH_FLOOR_SHARE * peak, ROUGH_FLOOR_COUNT)`.
const ROUGH_FLOOR_SHARE: f64 = 0.01;
/// See [`ROUGH_FLOOR_SHARE`].
const ROUGH_FLOOR_COUNT: f64 = 1.0;

/// The rough fit uses means of seven points, if there are at least this many points between two
/// knots.
const POINTS_TO_AVERAGE: usize = 4;

const ROUGH: Stop = Stop {
    iterations: 60,
    tolerance: 3e-3,
};
const REFIT: Stop = Stop {
    iterations: 30,
    tolerance: COARSE_STOP,
};

/// The most rounds of estimating the smoothness and searching again.
pub(crate) const TURNS: usize = 6;

/// Searches from `guesses` and from a few further starts. The smoothness is estimated too, unless
/// it `is_settled`.
pub(crate) fn search(
    problem: &mut FitProblem,
    guesses: &[Vec<f64>],
    is_settled: bool,
    settings: SearchSettings,
) -> Result<SearchResult, Failure> {
    let count = settings
        .starts
        .unwrap_or(STARTS)
        .min(STARTS.max(problem.map.named()));
    let mut ends = explore(problem, guesses, count, settings.seed);
    ends.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let (starts, first_cost) = (
        ends.len(),
        ends.first().map_or(f64::INFINITY, |end| end.cost),
    );
    let mut point = ends
        .first()
        .map_or_else(|| problem.map.start_point(), |end| end.point.clone());
    if !is_settled {
        settle(problem, |fit| &mut fit.map, &mut point);
        if release_determined_periods(problem, &point) {
            refit(problem, &mut point);
            settle(problem, |fit| &mut fit.map, &mut point);
        }
    }
    let best = polish(problem, &point, Optimizer::TrustRegion).map_err(Failure::EveryStart)?;
    // The penalty has changed since the starts ended. So each keeps its difference from the best
    // cost.
    let valley = |end: Optimum| Valley {
        cost: best.cost + (end.cost - first_cost),
        point: end.point,
        starts: 1,
    };
    let valleys = ends
        .into_iter()
        .filter(|end| end.cost.is_finite())
        .map(valley)
        .collect();
    Ok(SearchResult {
        best,
        starts,
        valleys,
    })
}

/// Estimates the smoothness and the optimum alternately. `map_of` gives the model's map.
pub(crate) fn settle<M: CurveModel>(
    model: &mut M,
    map_of: fn(&mut M) -> &mut ParameterMap,
    point: &mut Vec<f64>,
) {
    for _ in 0..TURNS {
        let (map, has_changed) = choose_smoothness(model, point);
        *map_of(model) = map;
        if !has_changed {
            return;
        }
        refit(model, point);
    }
}

fn refit(model: &dyn CurveModel, point: &mut Vec<f64>) {
    let mut evaluation = Evaluation::new(model, TOLERANCE);
    *point = Optimizer::TrustRegion
        .minimise(&mut evaluation, &model.map().bounds, point, REFIT)
        .point;
}

/// Where each start ends. Guesses that bring a curve with them skip the rough fit.
fn explore(problem: &FitProblem, guesses: &[Vec<f64>], count: usize, seed: u64) -> Vec<Optimum> {
    let map = &problem.map;
    let has_curve =
        |point: &&Vec<f64>| map.block(Block::Coefficients).any(|(k, _)| point[k] != 0.0);
    let mut starts: Vec<Vec<f64>> = guesses.iter().filter(has_curve).take(1).cloned().collect();
    starts.extend([best_level(problem, |_| true), map.start_point()]);
    starts.extend(
        guesses
            .iter()
            .filter(|guess| !has_curve(guess))
            .take(1)
            .cloned(),
    );
    let region = map.region();
    starts.extend((0..count).map(|index| region.sobol(index, seed)));
    starts.dedup();
    starts.truncate(count);

    let (bounds, given_start) = (&map.bounds, map.start_point());
    let mut held = bounds.clone();
    for k in map.periods() {
        (held.lower[k], held.upper[k]) = (given_start[k], given_start[k]);
    }
    for (k, _) in map.block(Block::Weekdays) {
        (held.lower[k], held.upper[k]) = (0.0, 0.0);
    }
    let descend = |point: &[f64]| {
        let mut evaluation = Evaluation::new(problem, COARSE_TOLERANCE);
        Optimizer::TrustRegion.minimise(&mut evaluation, bounds, point, REFIT)
    };
    let finish = |start: &Vec<f64>| {
        let mut point = start.clone();
        if !has_curve(&start) {
            point = Optimizer::TrustRegion
                .minimise(&mut rough(problem), &held, start, ROUGH)
                .point;
            map.block(Block::Weekdays)
                .for_each(|(k, _)| point[k] = region.lower[k]);
        }
        descend(&point)
    };
    let mut ends: Vec<Optimum> = starts.par_iter().with_max_len(1).map(finish).collect();

    // On sparse counts, every rough fit may let the outbreak die out and end worse than a constant
    // rate. So also descend from a guess that beats them all.
    let least = ends
        .iter()
        .map(|end| end.cost)
        .fold(f64::INFINITY, f64::min);
    let mut evaluation = Evaluation::new(problem, COARSE_TOLERANCE);
    let is_ahead = |guess: &&Vec<f64>| evaluation.cost(guess).is_ok_and(|cost| cost < least);
    ends.extend(guesses.iter().find(is_ahead).map(|guess| descend(guess)));

    // In a small population, every start may use up the susceptibles instead. More contact then
    // gives fewer late cases, so no descent finds the way back.
    let best = ends.iter().min_by(|a, b| a.cost.total_cmp(&b.cost));
    if best.is_some_and(|end| overshoots(problem, &end.point, EXHAUSTED_PEAK_RATIO)) {
        ends.push(finish(&best_level(problem, |point| {
            !overshoots(problem, point, 1.0)
        })));
    }
    ends
}

/// Whether some curve rises above this many times its data's peak.
fn overshoots(problem: &FitProblem, point: &[f64], factor: f64) -> bool {
    let mut curves = vec![
        0.0;
        problem
            .observed
            .iter()
            .map(|series| series.days.len())
            .sum()
    ];
    let peak = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
    problem
        .curves()
        .values(point, COARSE_TOLERANCE, &mut curves)
        .is_ok()
        && spans(problem.observed)
            .any(|(series, points)| peak(&curves[points]) > factor * peak(&series.data))
}

/// The rough cost, on data whose zeros and spikes are averaged away.
fn rough<'a>(problem: &'a FitProblem) -> Evaluation<'a> {
    let mut evaluation = Evaluation::new(problem, COARSE_TOLERANCE);
    let intervals = problem
        .map
        .variations
        .iter()
        .map(|variation| variation.shape.coefficients())
        .max()
        .unwrap_or(0);
    let mut scales = Vec::new();
    for (Observed { data, .. }, points) in spans(problem.observed) {
        let widest = if data.len() >= POINTS_TO_AVERAGE * intervals {
            3
        } else {
            0
        };
        for (k, mean) in evaluation.data[points].iter_mut().enumerate() {
            let reach = widest.min(k).min(data.len() - 1 - k);
            *mean = data[k - reach..=k + reach].iter().sum::<f64>() / (2 * reach + 1) as f64;
        }
        let peak = data
            .iter()
            .fold(f64::MIN_POSITIVE.sqrt(), |peak, y| y.abs().max(peak));
        scales.push((ROUGH_FLOOR_SHARE * peak).min(ROUGH_FLOOR_COUNT));
    }
    evaluation.rough_scales = Some(scales);
    evaluation
}

/// The user's start, with each varying parameter at the constant level that fits the data best. The
/// outbreak then neither dies out nor uses up its susceptibles, so every coefficient affects the
/// cost.
fn best_level(problem: &FitProblem, is_allowed: impl Fn(&[f64]) -> bool) -> Vec<f64> {
    let (map, mut evaluation) = (&problem.map, rough(problem));
    let mut best = map.start_point();
    for Smoothness { parameter, .. } in &map.smoothness {
        let direction = Direction::Parameter(*parameter);
        let Some(k) = map
            .variables
            .iter()
            .position(|variable| variable.direction() == Some(&direction))
        else {
            continue;
        };
        // The second pass looks between the first one's neighbours.
        let mut range = [map.bounds.lower[k], map.bounds.upper[k]];
        for _ in 0..2 {
            let gap = (range[1] - range[0]) / LEVELS as f64;
            let cost_at = |level: usize| {
                best[k] = range[0] + (level as f64 + 0.5) * gap;
                Some((
                    evaluation.cost(&best).ok().filter(|_| is_allowed(&best))?,
                    best[k],
                ))
            };
            let costs: Vec<(f64, f64)> = (0..LEVELS).filter_map(cost_at).collect();
            let lowest = costs
                .iter()
                .map(|&(cost, _)| cost)
                .fold(f64::INFINITY, f64::min);
            // All levels at which the outbreak dies out have the same cost. The right level may lie
            // just above them, so take the highest.
            let last = costs
                .iter()
                .rfind(|&&(cost, _)| cost <= lowest * (1.0 + EQUAL_COST_SHARE));
            best[k] = last.map_or(best[k], |&(_, level)| level);
            range = [(best[k] - gap).max(range[0]), (best[k] + gap).min(range[1])];
        }
    }
    best
}
