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
    Block, CurveModel, Evaluation, Failure, FitProblem, LocalMinimum, ParameterMap, SearchResult,
    SearchSettings, Target, polish, spans,
};

/// The starts that are made unless the user asks for another number.
const STARTS: usize = 3;

/// One start has the varying parameter at the best of this many levels across its range.
const LEVELS: usize = 24;

/// The lowest level that keeps an outbreak going is found by this many halvings of the gap between two of those.
const LEVEL_BISECTIONS: usize = 6;

/// Two levels are equally good if their costs differ by less than this share.
const EQUAL_COST_SHARE: f64 = 1e-3;

/// A curve that peaks above this multiple of the data's peak has used up its susceptibles.
const EXHAUSTED_PEAK_RATIO: f64 = 1.5;

/// The rough fit compares logarithms down to `min(ROUGH_FLOOR_SHARE * peak, ROUGH_FLOOR_COUNT)`.
const ROUGH_FLOOR_SHARE: f64 = 0.01;
/// See [`ROUGH_FLOOR_SHARE`].
const ROUGH_FLOOR_COUNT: f64 = 1.0;

/// The rough fit uses means of seven points, if there are at least this many points between two
/// knots, or if the weekdays differ.
const POINTS_TO_AVERAGE: usize = 3;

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
        settle(problem, &mut point);
        if release_determined_periods(problem, &point) {
            refit(problem, &mut point);
            settle(problem, &mut point);
        }
    }
    let best = polish(problem, &point, Optimizer::TrustRegion).map_err(Failure::EveryStart)?;
    // The penalty has changed since the starts ended. So each keeps its difference from the best
    // cost.
    let minimum = |end: Optimum| LocalMinimum {
        cost: best.cost + (end.cost - first_cost),
        point: end.point,
        starts: 1,
    };
    let local_minima = ends
        .into_iter()
        .filter(|end| end.cost.is_finite())
        .map(minimum)
        .collect();
    Ok(SearchResult {
        best,
        starts,
        local_minima,
    })
}

/// Estimates the smoothness and the optimum alternately.
fn settle(problem: &mut FitProblem, point: &mut Vec<f64>) {
    for _ in 0..TURNS {
        let (map, has_changed) = choose_smoothness(problem, point);
        problem.map = map;
        if !has_changed {
            return;
        }
        refit(problem, point);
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
    // The present is searched without the simpler fits' optima, so it needs a start that cannot die out.
    starts.extend(map.is_aimed_at_present().then(|| sustained_level(problem)));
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
    for (k, variable) in map.block(Block::Reporting) {
        // The rough fit averages the weekdays away.
        let at = if matches!(variable.target, Target::Weekday { .. }) {
            0.0
        } else {
            given_start[k]
        };
        (held.lower[k], held.upper[k]) = (at, at);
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
            map.block(Block::Reporting)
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
    for (series, points) in spans(problem.observed) {
        let (data, mut is_regular) = (&series.data, vec![true; points.len()]);
        for run in &series.reporting.irregular {
            is_regular[run.points.clone()].fill(false);
        }
        let widest = if series.map.week.is_some() || data.len() >= POINTS_TO_AVERAGE * intervals {
            3
        } else {
            0
        };
        for (k, mean) in evaluation.data[points].iter_mut().enumerate() {
            let reach = widest.min(k).min(data.len() - 1 - k);
            let near = (k - reach..=k + reach).filter(|&other| is_regular[other]);
            if is_regular[k] {
                *mean = near.clone().map(|other| data[other]).sum::<f64>() / near.count() as f64;
            }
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
    for k in first_values(map) {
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

/// The indices of the variables that are the first values of smooth curves.
fn first_values(map: &ParameterMap) -> impl Iterator<Item = usize> {
    let place = |smoothness: &Smoothness| {
        map.place_of(&Target::Model(Direction::Parameter(smoothness.parameter)))
    };
    map.smoothness.iter().filter_map(place)
}

/// The user's start, with each varying parameter at the lowest constant level that keeps the outbreak going. The
/// first curve then ends at about its data's mean.
fn sustained_level(problem: &FitProblem) -> Vec<f64> {
    let (map, mut evaluation) = (&problem.map, Evaluation::new(problem, COARSE_TOLERANCE));
    let (mut point, data) = (map.start_point(), &problem.observed[0].data);
    let mean = data.iter().sum::<f64>() / data.len() as f64;
    for k in first_values(map) {
        // An outbreak that rises from its first points has been kept going too, even if it has burnt out by the end.
        let mut is_sustained = |level: f64| {
            point[k] = level;
            let is_solved = evaluation.solve(&point).is_ok();
            let curve = &evaluation.curves[..data.len()];
            let early = curve[..curve.len().min(2)]
                .iter()
                .copied()
                .fold(mean, f64::max);
            !is_solved
                || curve[curve.len() - 1] >= mean
                || curve
                    .iter()
                    .any(|&value| value > EXHAUSTED_PEAK_RATIO * early)
        };
        let gap = map.bounds.width(k) / LEVELS as f64;
        let mut levels = (1..=LEVELS).map(|level| map.bounds.lower[k] + level as f64 * gap);
        let high = levels
            .find(|&level| is_sustained(level))
            .unwrap_or(map.bounds.upper[k]);
        let halve = |[low, high]: [f64; 2], _| match 0.5 * (low + high) {
            middle if is_sustained(middle) => [low, middle],
            middle => [middle, high],
        };
        point[k] = (0..LEVEL_BISECTIONS).fold([high - gap, high], halve)[0];
    }
    point
}
