//! A fit's intervals, from the profile of each free value and of R0.

use fracfit_search::Objective;
use rayon::prelude::*;

use super::algebra::{apply, dot};
use super::profile::{Quantity, Side, Station, Walk};
use super::sandwich::Sandwich;
use crate::Profile;
use crate::fitting::{Evaluation, FitProblem, Scored};

/// A 95% interval.
#[derive(Clone, Debug)]
pub(crate) struct Interval {
    pub limits: [f64; 2],
    pub open: [bool; 2],
    pub(super) profile: Profile,
    /// Its length in search coordinates.
    pub(super) length: f64,
    /// The rise in cost that ends it.
    pub(super) critical: f64,
}

/// The intervals of a fit's variables and of R0, with any point that beats the optimum.
pub(super) struct Profiled {
    pub variables: Vec<Interval>,
    pub r0: Option<Interval>,
    pub better: Option<Vec<f64>>,
}

/// What the linearisation says of one quantity.
struct Course {
    quantity: Quantity,
    optimum: Station,
    half_width: f64,
    tangent: Vec<f64>,
}

/// `known` are other good points of the fit, which may lie in valleys that no walk from the optimum would reach.
pub(super) fn profile(
    problem: &FitProblem,
    best: &Scored,
    sandwich: &Sandwich,
    known: &[Vec<f64>],
) -> Option<Profiled> {
    // Rises are measured between solves of one tolerance, so that the solver's bias cancels.
    let mut evaluation = Evaluation::new(problem, best.tolerance);
    let cost = evaluation.cost(&best.point)?;
    let course = |quantity: Quantity| {
        let gradient = quantity.gradient(problem, &best.point)?;
        let direction = apply(&sandwich.inverse, &gradient);
        let variance = dot(&gradient, &direction);
        let critical = sandwich.rise_along(&direction).critical().max(1e-6 * cost);
        let optimum = Station { held: quantity.at(problem, &best.point)?, cost, critical, point: best.point.clone() };
        let half_width = if variance > 0.0 { (2.0 * critical * variance).sqrt() } else { f64::INFINITY };
        let tangent = direction.iter().map(|slope| if variance > 0.0 { slope / variance } else { 0.0 }).collect();
        let moves = gradient.iter().any(|slope| slope.abs() > 1e-7);
        moves.then_some(Course { quantity, optimum, half_width, tangent })
    };
    // Every variable has a course, in the variables' order. R0 has one, the last, only if it exists and can move.
    let mut courses: Vec<Course> = (0..best.point.len()).map(Quantity::Variable).map(course).collect::<Option<_>>()?;
    courses.extend(course(Quantity::R0));
    let walks: Vec<Walk> = courses
        .iter()
        .flat_map(|Course { quantity, optimum, half_width, tangent }| {
            let (quantity, half_width, tolerance) = (*quantity, *half_width, best.tolerance);
            [-1.0, 1.0].map(|sign| Walk { problem, quantity, sign, sandwich, optimum, half_width, tangent, tolerance })
        })
        .collect();
    let mut sides: Vec<Side> = walks.par_iter().with_max_len(1).map(|walk| walk.run(walk.optimum)).collect();

    // Any point with a low enough cost proves that its values are inside the intervals, whoever found it.
    let mut witnesses: Vec<(f64, Vec<f64>)> =
        known.iter().filter_map(|point| Some((evaluation.cost(point)?, point.clone()))).collect();
    witnesses.extend(sides.iter().flat_map(|side| &side.stations).map(|station| (station.cost, station.point.clone())));
    sides.par_iter_mut().zip(&walks).with_max_len(1).for_each(|(side, walk)| {
        let low = witnesses.iter().filter(|witness| witness.0 < cost + walk.optimum.critical);
        let placed =
            low.filter_map(|(_, point)| Some((walk.sign * (walk.quantity.at(problem, point)? - side.limit), point)));
        let mut beyond: Vec<_> = placed.filter(|(past, _)| *past > 0.0).collect();
        beyond.sort_by(|a, b| b.0.total_cmp(&a.0));
        let station =
            |(_, point): (f64, &Vec<f64>)| walk.station(&mut Evaluation::new(problem, best.tolerance), point.clone());
        if let Some(from) = beyond.into_iter().filter_map(station).find(|station| walk.height(station) < 0.98) {
            let further = walk.run(&from);
            side.stations.retain(|station| walk.height(station) <= 1.0);
            side.stations.extend([from].into_iter().chain(further.stations));
            (side.limit, side.open) = (further.limit, further.open);
        }
    });

    let margin = 0.01 * courses.iter().map(|course| course.optimum.critical).fold(f64::INFINITY, f64::min);
    let lowest = sides.iter().flat_map(|side| &side.stations).min_by(|a, b| a.cost.total_cmp(&b.cost));
    let better = lowest
        .filter(|lowest| lowest.cost < cost - margin.min(1e-3 * cost).max(1e-5 * cost))
        .map(|lowest| lowest.point.clone());
    let mut intervals =
        courses.iter().zip(sides.chunks_exact(2)).map(|(course, sides)| interval(problem, course, sides));
    Some(Profiled { variables: intervals.by_ref().take(best.point.len()).collect(), r0: intervals.next(), better })
}

fn interval(problem: &FitProblem, course: &Course, sides: &[Side]) -> Interval {
    let value = |held: f64| match course.quantity {
        Quantity::Variable(k) => problem.space.variables[k].value(held).0,
        Quantity::R0 => held.exp(),
    };
    let mut stations: Vec<&Station> = sides.iter().flat_map(|side| &side.stations).chain([&course.optimum]).collect();
    stations.sort_by(|a, b| a.held.total_cmp(&b.held));
    let rise = |station: &Station| ((station.cost - course.optimum.cost) / station.critical).clamp(0.0, 1e6);
    let (values, rises) = stations.into_iter().map(|station| (value(station.held), rise(station))).unzip();
    Interval {
        limits: [value(sides[0].limit), value(sides[1].limit)],
        open: [sides[0].open, sides[1].open],
        profile: Profile { value: values, rise: rises },
        length: sides[1].limit - sides[0].limit,
        critical: course.optimum.critical,
    }
}
