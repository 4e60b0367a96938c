//! Profiles: how far one quantity can move, with everything else refitted, before the cost rises too much.

use std::f64::consts::SQRT_2;

use fracfit_search::{Objective, Optimizer, Quadratic, Stop};

use super::sandwich::Sandwich;
use crate::fitting::{Evaluation, FitProblem};

/// The most points in one walk.
const STRIDES: usize = 30;

/// How far the logarithm of R0 is followed before its interval counts as open.
const R0_REACH: f64 = 7.0;

/// What is held.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quantity {
    /// A search coordinate.
    Variable(usize),
    /// The logarithm of R0.
    R0,
}

impl Quantity {
    pub fn at(self, problem: &FitProblem, point: &[f64]) -> Option<f64> {
        match self {
            Self::Variable(k) => Some(point[k]),
            Self::R0 => {
                let values = problem.space.values(point);
                problem.plan.model.r0(&values.parameters, &values.orders).map(f64::ln).filter(|ln| ln.is_finite())
            }
        }
    }

    pub fn gradient(self, problem: &FitProblem, point: &[f64]) -> Option<Vec<f64>> {
        if let Self::Variable(own) = self {
            return Some((0..point.len()).map(|k| f64::from(k == own)).collect());
        }
        let (here, bounds) = (self.at(problem, point)?, &problem.space.bounds);
        let slope = |k: usize| {
            // Between bounds so close that a step would drown in rounding, a variable cannot move R0.
            if bounds.width(k) < 1e-6 * point[k].abs() {
                return Some(0.0);
            }
            let mut moved = point.to_vec();
            let shift = 1e-6 * bounds.width(k);
            moved[k] += if point[k] + shift <= bounds.upper[k] { shift } else { -shift };
            Some((self.at(problem, &moved)? - here) / (moved[k] - point[k]))
        };
        (0..point.len()).map(slope).collect()
    }
}

/// A point on a profile.
#[derive(Clone, Debug)]
pub(super) struct Station {
    /// The quantity there.
    pub held: f64,
    pub cost: f64,
    /// The rise in cost that noise explains on the way here.
    pub critical: f64,
    pub point: Vec<f64>,
}

/// One side of a profile.
#[derive(Clone, Debug, Default)]
pub(super) struct Side {
    pub stations: Vec<Station>,
    /// Where the interval ends.
    pub limit: f64,
    /// Whether it ends for want of room, and not because the cost rose.
    pub open: bool,
}

/// A walk from the optimum in one direction.
pub(super) struct Walk<'a> {
    pub problem: &'a FitProblem<'a>,
    pub quantity: Quantity,
    /// -1 or 1.
    pub sign: f64,
    pub sandwich: &'a Sandwich,
    pub optimum: &'a Station,
    /// Where a parabola would end the interval.
    pub half_width: f64,
    /// How the other coordinates move with the quantity near the optimum.
    pub tangent: &'a [f64],
    pub tolerance: f64,
}

impl Walk<'_> {
    /// The root of the rise over the critical one, which is linear in the quantity where the cost is a parabola.
    pub fn height(&self, station: &Station) -> f64 {
        ((station.cost - self.optimum.cost).max(0.0) / station.critical).sqrt()
    }

    fn edge(&self) -> f64 {
        match self.quantity {
            Quantity::Variable(k) if self.sign < 0.0 => self.problem.space.bounds.lower[k],
            Quantity::Variable(k) => self.problem.space.bounds.upper[k],
            Quantity::R0 => self.optimum.held + self.sign * R0_REACH,
        }
    }

    /// Walks outwards from `from`, a point inside the interval.
    pub fn run(&self, from: &Station) -> Side {
        let mut evaluation = Evaluation::new(self.problem, self.tolerance);
        let (edge, mut stations) = (self.edge(), Vec::new());
        let room = (edge - self.optimum.held).abs();
        let (mut inside, mut tangent) = (from.clone(), self.tangent.to_vec());
        let (mut stride, mut failures) = ((0.55 * self.half_width).clamp(1e-9 * room, 0.2 * room), 0);
        for _ in 0..STRIDES {
            if self.sign * (edge - inside.held) <= 0.0 || failures > 6 {
                break;
            }
            let target =
                if (edge - inside.held).abs() < 1.2 * stride { edge } else { inside.held + self.sign * stride };
            let ahead: Vec<f64> =
                inside.point.iter().zip(&tangent).map(|(x, slope)| x + slope * (target - inside.held)).collect();
            let Some(station) = self.settle(&mut evaluation, target, stride, &[&ahead, &inside.point]) else {
                // A point that cannot be solved says nothing about the data, so it is no limit.
                (stride, failures) = (0.4 * stride, failures + 1);
                continue;
            };
            let (low, high, moved) = (self.height(&inside), self.height(&station), station.held - inside.held);
            if high > 1.0 {
                // A leap may only mean that the search lost the valley, so the limit needs a point close by.
                if high - low < 0.7 || stride < 0.02 * (inside.held - self.optimum.held).abs() + 1e-7 * room {
                    let limit = inside.held + moved * (1.0 - low) / (high - low);
                    stations.push(station);
                    return Side { stations, limit, open: false };
                }
                stride = moved.abs().min(stride) * ((1.1 - low).min(0.5) / (high - low)).clamp(0.2, 0.7);
                continue;
            }
            if self.sign * moved < 0.02 * stride && high - low < 0.01 && self.quantity == Quantity::R0 {
                // The parameters' bounds let R0 go no further.
                return Side { stations, limit: inside.held, open: true };
            }
            tangent = station.point.iter().zip(&inside.point).map(|(new, old)| (new - old) / moved).collect();
            stride = (moved.abs() * ((1.1 - high).min(0.5) / (high - low).max(1e-9)).clamp(0.3, 2.5)).min(0.3 * room);
            stations.push(station.clone());
            inside = station;
        }
        Side { stations, limit: if self.quantity == Quantity::R0 { inside.held } else { edge }, open: true }
    }

    /// The best point with the quantity at `target`. Later starts are tried only while the result lies outside.
    fn settle(&self, evaluation: &mut Evaluation, target: f64, stride: f64, starts: &[&[f64]]) -> Option<Station> {
        let mut best: Option<Station> = None;
        for start in starts {
            let found = self.hold(evaluation, target, stride, start);
            best = best.into_iter().chain(found).min_by(|a, b| a.cost.total_cmp(&b.cost));
            if best.as_ref().is_some_and(|best| self.height(best) <= 1.0) {
                break;
            }
        }
        best
    }

    fn hold(&self, evaluation: &mut Evaluation, target: f64, stride: f64, start: &[f64]) -> Option<Station> {
        let stop =
            Stop { iterations: 40, tolerance: (3e-3 * self.optimum.critical / self.optimum.cost).clamp(1e-9, 1e-2) };
        let mut bounds = self.problem.space.bounds.clone();
        let Quantity::Variable(k) = self.quantity else {
            // Wherever a stiff penalty lets R0 settle, the point is the best with that R0, so it lies on the profile.
            let mut pulled = Pulled {
                evaluation,
                problem: self.problem,
                target,
                stiffness: 20.0 * self.optimum.critical / (stride * stride),
            };
            let point = Optimizer::TrustRegion.minimise(&mut pulled, &bounds, start, stop).point;
            return self.station(evaluation, point);
        };
        (bounds.lower[k], bounds.upper[k]) = (target, target);
        let end = Optimizer::TrustRegion.minimise(evaluation, &bounds, start, stop);
        self.station(evaluation, end.point)
    }

    pub fn station(&self, evaluation: &mut Evaluation, point: Vec<f64>) -> Option<Station> {
        let cost = evaluation.cost(&point)?;
        // The path bends, most of all at a bound, and noise explains more in some directions than in others.
        let critical = self.sandwich.rise_to(&evaluation.curves).critical().max(1e-6 * self.optimum.cost);
        let held = self.quantity.at(self.problem, &point)?;
        Some(Station { held, cost, critical: critical * self.boundary_factor(held), point })
    }

    /// An order near its bound of 1 cannot be estimated beyond it, which leaves noise less room to raise the cost.
    /// This is the factor on the critical rise that keeps the level at 5% (Feldman and Cousins, 1998).
    fn boundary_factor(&self, held: f64) -> f64 {
        let Quantity::Variable(k) = self.quantity else { return 1.0 };
        let variable = &self.problem.space.variables[k];
        let distance = 1.96 * (1.0 - held).abs() / self.half_width;
        if !(variable.is_order() && variable.bounds.contains(&1.0) && self.half_width.is_finite() && distance < 1.96) {
            return 1.0;
        }
        let beyond = |z: f64| 0.5 * libm::erfc(z / SQRT_2);
        let tail = |z: f64| {
            beyond(z) + beyond(if z < distance { z } else { (z * z + distance * distance) / (2.0 * distance) })
        };
        let limit = (164..196).map(|z| f64::from(z) / 100.0).find(|&z| tail(z) <= 0.05).unwrap_or(1.96);
        (limit / 1.96).powi(2)
    }
}

/// A fit's cost plus a penalty that pulls the logarithm of R0 towards a target.
struct Pulled<'a, 'b> {
    evaluation: &'a mut Evaluation<'b>,
    problem: &'a FitProblem<'a>,
    target: f64,
    stiffness: f64,
}

impl Objective for Pulled<'_, '_> {
    fn cost(&mut self, point: &[f64]) -> Option<f64> {
        Some(
            self.evaluation.cost(point)?
                + self.stiffness * (Quantity::R0.at(self.problem, point)? - self.target).powi(2),
        )
    }

    fn expand(&mut self, point: &[f64]) -> Option<Quadratic> {
        let miss = Quantity::R0.at(self.problem, point)? - self.target;
        let slopes = Quantity::R0.gradient(self.problem, point)?;
        let mut model = self.evaluation.expand(point)?;
        model.cost += self.stiffness * miss * miss;
        for (i, (row, slope)) in model.hessian.chunks_exact_mut(point.len()).zip(&slopes).enumerate() {
            model.gradient[i] += 2.0 * self.stiffness * miss * slope;
            row.iter_mut().zip(&slopes).for_each(|(entry, other)| *entry += 2.0 * self.stiffness * slope * other);
        }
        Some(model)
    }
}
