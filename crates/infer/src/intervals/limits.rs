//! A fit's intervals, from the profile of each free value and of one derived value.

use fracfit_fit::{CurveModel, ParameterMap, ScoredOptimum};
use fracfit_search::Objective;
use rayon::prelude::*;

use super::profile::{HalfProfile, ProfilePoint, Profiler, Side};
use super::quantity::{Derived, Quantity};
use super::textbook::textbook_limit;
use crate::Sandwich;

/// A known point extends an interval only if its `τ` is below this. The interval ends at `τ = 1`.
const WELL_INSIDE: f64 = 0.98;

/// A point on a profile replaces the optimum if it lowers the cost by more than
/// `clamp(BETTER_SHARE_OF_CRITICAL * critical, MIN_GAIN * cost, MAX_GAIN * cost)`, where `critical`
/// is the smallest critical rise of any profile.
const BETTER_SHARE_OF_CRITICAL: f64 = 0.01;
/// The smallest gain that is asked for, as a share of the cost.
const MIN_GAIN: f64 = 1e-5;
/// The largest gain that is asked for, as a share of the cost.
const MAX_GAIN: f64 = 1e-3;

/// The highest relative rise that is recorded.
const HIGHEST_RISE: f64 = 1e6;

/// A 95% interval.
#[derive(Clone, Debug)]
pub struct Interval {
    /// Its ends.
    pub limits: [f64; 2],
    /// Whether each end was set by a bound, and not by the data.
    pub is_open: [bool; 2],
    /// The estimate that it belongs to.
    pub estimate: f64,
    /// The interval if the study's loss were the true likelihood of independent points.
    pub textbook: Option<Textbook>,
    /// The values that were held, ascending.
    pub profile_values: Vec<f64>,
    /// The rise in cost at each, divided by the critical rise.
    pub profile_rises: Vec<f64>,
    /// Its length in search coordinates.
    pub(crate) length: f64,
    /// The rise in cost that ends it.
    pub(crate) critical: f64,
}

/// A 95% interval under the usual assumptions.
#[derive(Clone, Copy, Debug)]
pub struct Textbook {
    /// Its ends.
    pub limits: [f64; 2],
    /// Its length in search coordinates.
    pub(crate) length: f64,
}

impl Textbook {
    /// From its `ends` in search coordinates.
    pub(crate) fn new(quantity: Quantity, map: &ParameterMap, ends: [f64; 2]) -> Self {
        Self {
            limits: ends.map(|end| quantity.natural(map, end)),
            length: ends[1] - ends[0],
        }
    }
}

impl Interval {
    /// Whether the data, and not a bound, keeps this value out of it.
    pub fn excludes(&self, value: f64) -> bool {
        (value < self.limits[0] && !self.is_open[0]) || (value > self.limits[1] && !self.is_open[1])
    }
}

/// A fit's intervals.
#[derive(Clone, Debug)]
pub struct Intervals {
    /// One for each free parameter and order.
    pub variables: Vec<Interval>,
    /// The interval of the derived value, if that exists and depends on a free value.
    pub derived: Option<Interval>,
    /// A point that a profile found to beat the optimum.
    pub(crate) better: Option<Better>,
}

/// A point that beats the optimum.
#[derive(Clone, Debug)]
pub(crate) struct Better {
    pub point: Vec<f64>,
    /// The smallest critical rise of any profile.
    pub critical: f64,
}

/// A point that has been evaluated. If its cost is low enough, all its values lie inside the
/// intervals.
struct Witness {
    cost: f64,
    point: Vec<f64>,
}

/// The profile interval of each free value, and of the derived value.
///
/// `known` holds other good points of the fit. They may lie in local minima that no profile from
/// the optimum would reach.
pub fn profile_intervals(
    model: &dyn CurveModel,
    best: &ScoredOptimum,
    sandwich: &Sandwich,
    derived: Derived,
    known: &[Vec<f64>],
) -> Option<Intervals> {
    followed_profiles(model, best, sandwich, derived, Some(known))
}

/// The same. Without `known`, each profile is followed from the optimum alone, as the textbook's is.
pub(crate) fn followed_profiles(
    model: &dyn CurveModel,
    best: &ScoredOptimum,
    sandwich: &Sandwich,
    derived: Derived,
    known: Option<&[Vec<f64>]>,
) -> Option<Intervals> {
    let mut evaluation = best.evaluation(model);
    let cost = evaluation.cost(&best.point).ok()?;
    let at_best = [cost, evaluation.deviance()];
    let profiler = |quantity| Profiler::new(model, best, at_best, sandwich, quantity);
    let mut profilers: Vec<Profiler> = (0..model.map().named())
        .map(Quantity::Coordinate)
        .map(profiler)
        .collect::<Option<_>>()?;
    profilers.extend(profiler(Quantity::LnDerived(derived)));
    let tasks: Vec<(&Profiler, Side)> = profilers
        .iter()
        .flat_map(|profiler| [(profiler, Side::Lower), (profiler, Side::Upper)])
        .collect();
    let (mut halves, textbook): (Vec<HalfProfile>, Vec<Option<f64>>) = tasks
        .par_iter()
        .with_max_len(1)
        .map(|&(profiler, side)| {
            let half = profiler.follow(side, &profiler.optimum);
            let textbook = (!model.is_on_reports()).then(|| textbook_limit(profiler, side, &half));
            (half, textbook)
        })
        .unzip();

    if let Some(known) = known {
        let witness = |point: &Vec<f64>| {
            Some(Witness {
                cost: evaluation.cost(point).ok()?,
                point: point.clone(),
            })
        };
        let mut witnesses: Vec<Witness> = known.iter().filter_map(witness).collect();
        let visited = halves.iter().flat_map(|half| &half.points);
        witnesses.extend(visited.map(|visit| Witness {
            cost: visit.cost,
            point: visit.point.clone(),
        }));
        halves
            .par_iter_mut()
            .zip(&tasks)
            .with_max_len(1)
            .for_each(|(half, &(profiler, side))| {
                extend_to_witnesses(half, profiler, side, model.map(), &witnesses);
            });
    }

    let least_critical = profilers
        .iter()
        .map(|profiler| profiler.optimum.critical)
        .fold(f64::INFINITY, f64::min);
    let [least, most] = [MIN_GAIN, MAX_GAIN].map(|share| share * cost);
    let margin = (BETTER_SHARE_OF_CRITICAL * least_critical)
        .min(most)
        .max(least);
    let lowest = halves
        .iter()
        .flat_map(|half| &half.points)
        .min_by(|a, b| a.cost.total_cmp(&b.cost));
    let better = lowest
        .filter(|lowest| lowest.cost < cost - margin)
        .map(|lowest| Better {
            point: lowest.point.clone(),
            critical: least_critical,
        });

    let pairs = profilers.iter().zip(halves.as_chunks::<2>().0);
    let mut intervals = (pairs.zip(textbook.as_chunks::<2>().0))
        .map(|((profiler, halves), &textbook)| interval(model.map(), profiler, halves, textbook));
    let variables = intervals.by_ref().take(model.map().named()).collect();
    Some(Intervals {
        variables,
        derived: intervals.next(),
        better,
    })
}

/// The profile interval of one quantity, for a fit that has no other local minima to allow for.
pub(crate) fn interval_of(
    model: &dyn CurveModel,
    best: &ScoredOptimum,
    sandwich: &Sandwich,
    quantity: Quantity,
) -> Option<Interval> {
    let mut evaluation = best.evaluation(model);
    let at_best = [evaluation.cost(&best.point).ok()?, evaluation.deviance()];
    let profiler = Profiler::new(model, best, at_best, sandwich, quantity)?;
    let halves = [Side::Lower, Side::Upper].map(|side| profiler.follow(side, &profiler.optimum));
    Some(interval(model.map(), &profiler, &halves, [None; 2]))
}

/// Continues a profile from the furthest acceptable point that lies beyond its limit, if there is
/// one.
fn extend_to_witnesses(
    half: &mut HalfProfile,
    profiler: &Profiler,
    side: Side,
    map: &ParameterMap,
    all: &[Witness],
) {
    let mut beyond: Vec<(f64, &Witness)> = Vec::new();
    for witness in all
        .iter()
        .filter(|witness| witness.cost < profiler.optimum.cost + profiler.optimum.critical)
    {
        let distance = profiler
            .quantity
            .at(map, &witness.point)
            .map(|held| side.sign() * (held - half.limit));
        beyond.extend(
            distance
                .filter(|&distance| distance > 0.0)
                .map(|distance| (distance, witness)),
        );
    }
    beyond.sort_by(|a, b| b.0.total_cmp(&a.0));
    let measure = |(_, witness): (f64, &Witness)| {
        profiler.measure(&mut profiler.evaluation(), witness.point.clone())
    };
    let Some(from) = beyond
        .into_iter()
        .filter_map(measure)
        .find(|point| profiler.tau(point) < WELL_INSIDE)
    else {
        return;
    };
    let further = profiler.follow(side, &from);
    half.points.retain(|point| profiler.tau(point) <= 1.0);
    half.points.push(from);
    half.points.extend(further.points);
    (half.limit, half.is_open) = (further.limit, further.is_open);
}

fn interval(
    map: &ParameterMap,
    profiler: &Profiler,
    [lower, upper]: &[HalfProfile; 2],
    [textbook_lower, textbook_upper]: [Option<f64>; 2],
) -> Interval {
    let Profiler {
        quantity, optimum, ..
    } = profiler;
    let mut points: Vec<&ProfilePoint> = lower
        .points
        .iter()
        .chain(&upper.points)
        .chain([optimum])
        .collect();
    points.sort_by(|a, b| a.held.total_cmp(&b.held));
    let rise = |point: &&ProfilePoint| {
        ((point.cost - optimum.cost) / point.critical).clamp(0.0, HIGHEST_RISE)
    };
    Interval {
        limits: [lower.limit, upper.limit].map(|held| quantity.natural(map, held)),
        is_open: [lower.is_open, upper.is_open],
        profile_values: points
            .iter()
            .map(|point| quantity.natural(map, point.held))
            .collect(),
        profile_rises: points.iter().map(rise).collect(),
        length: upper.limit - lower.limit,
        estimate: quantity.natural(map, optimum.held),
        textbook: (textbook_lower.zip(textbook_upper))
            .map(|ends| Textbook::new(*quantity, map, ends.into())),
        critical: optimum.critical,
    }
}
