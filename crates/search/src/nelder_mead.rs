//! argmin's Nelder-Mead, kept inside a box.
//!
//! The simplex moves in angles, and each variable is the sine of its angle stretched over its
//! range. So every point is feasible, and an optimum on a bound is an ordinary smooth one. A
//! simplex can collapse before it reaches the minimum, so it is rebuilt until that gains nothing.
//!
//! Needs the cost only.
//!
//! Nelder and Mead, "A simplex method for function minimization", Comput. J. 7 (1965).

use std::cell::RefCell;

use argmin::core::TerminationReason::{Interrupt, MaxItersReached, SolverConverged};
use argmin::core::TerminationStatus::{NotTerminated, Terminated};
use argmin::core::{CostFunction, Error, Executor, State};
use argmin::solver::neldermead::NelderMead;
use ndarray::Array1;

use crate::objective::cost_or_infinity;
use crate::{Bounds, NoCost, Objective, Optimum, Stop};

/// Simplex steps, for each variable, that are allowed in place of one trust-region step.
const STEPS_PER_ITERATION: usize = 6;

/// The cost given to a point that cannot be evaluated: above the logarithm of any number.
const UNUSABLE: f64 = 1e3;

/// The first simplex's edge, in radians. Those after it are shorter by this factor.
const EDGE: f64 = 0.3;

/// A simplex has collapsed when its costs' standard deviation is this multiple of the tolerance. A fresh
/// simplex then gains more than shrinking this one further would.
const COLLAPSED: f64 = 5.0;

struct InAngles<'a> {
    bounds: &'a Bounds,
    /// The variables that are not held.
    moving: &'a [usize],
    search: RefCell<(&'a mut dyn Objective, &'a mut Optimum)>,
}

impl CostFunction for InAngles<'_> {
    type Param = Array1<f64>;
    type Output = f64;

    /// The cost's logarithm, so that argmin's absolute stopping test is a relative one.
    fn cost(&self, angles: &Array1<f64>) -> Result<f64, Error> {
        let (objective, best) = &mut *self.search.borrow_mut();
        let mut point = self.bounds.lower.clone();
        for (&k, angle) in self.moving.iter().zip(angles) {
            point[k] += self.bounds.width(k) * 0.5 * (1.0 + angle.sin());
        }
        let point = self.bounds.clamp(&point);
        let cost = match objective.cost(&point) {
            Ok(cost) if cost.is_finite() => cost,
            Ok(_) | Err(NoCost::BadPoint) => return Ok(UNUSABLE),
            Err(NoCost::Interrupted) => {
                // argmin's simplex panics on an error among its first points.
                best.status = Terminated(Interrupt);
                return Ok(UNUSABLE);
            }
        };
        if cost < best.cost {
            (best.point, best.cost) = (point, cost);
        }
        Ok(cost.max(f64::MIN_POSITIVE).ln())
    }
}

pub(crate) fn minimise(
    objective: &mut dyn Objective,
    bounds: &Bounds,
    mut best: Optimum,
    stop: Stop,
) -> Optimum {
    let moving: Vec<usize> = (0..best.point.len())
        .filter(|&k| bounds.width(k) > 0.0)
        .collect();
    let mut steps = (stop.iterations * STEPS_PER_ITERATION * moving.len()) as u64;
    best.cost = cost_or_infinity(objective, &best.point);
    best.status = NotTerminated;
    while steps > 0 {
        let angle = |&k: &usize| {
            (2.0 * (best.point[k] - bounds.lower[k]) / bounds.width(k) - 1.0)
                .clamp(-1.0, 1.0)
                .asin()
        };
        let mut simplex = vec![moving.iter().map(angle).collect::<Array1<f64>>(); moving.len() + 1];
        for k in 0..moving.len() {
            simplex[k + 1][k] -= (EDGE * best.radius).copysign(simplex[0][k]);
        }
        let before = best.cost;
        let problem = InAngles {
            bounds,
            moving: &moving,
            search: RefCell::new((objective, &mut best)),
        };
        let run = NelderMead::new(simplex)
            .with_sd_tolerance(COLLAPSED * stop.tolerance)
            .and_then(|solver| {
                Executor::new(problem, solver)
                    .configure(|state| state.max_iters(steps))
                    .run()
            });
        let taken = run.map_or(steps, |result| result.state().get_iter());
        if best.status.terminated() {
            return best;
        }
        best.radius = EDGE;
        if taken < steps && best.cost >= before * (1.0 - stop.tolerance) {
            let reason = if best.cost.is_finite() {
                SolverConverged
            } else {
                MaxItersReached
            };
            return best.ended(reason);
        }
        steps -= taken.clamp(1, steps);
    }
    best.ended(MaxItersReached)
}
