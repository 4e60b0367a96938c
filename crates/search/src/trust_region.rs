//! A reflective trust region for least squares in a box.
//!
//! Variables are scaled by the root of their distance to the bound that they are heading for. A step that would
//! leave the box is reflected in the bound that it meets, or slides along that bound, whichever the model prefers.
//! Sliding lets a variable land on its bound exactly, and not only in the limit.
//!
//! Needs an objective with a Gauss-Newton model.
//!
//! Coleman and Li, "An interior trust region approach for nonlinear minimization subject to bounds", SIAM J. Optim.
//! 6 (1996).

use argmin::core::{Error, Executor, IterState, KV, Problem, Solver, TerminationReason, TerminationStatus};

use crate::objective::dot;
use crate::{Bounds, Objective, Optimum, Quadratic, Stop, subproblem};

type State = IterState<(), (), (), (), (), f64>;

struct Reflective<'a> {
    bounds: &'a Bounds,
    tolerance: f64,
    best: &'a mut Optimum,
    model: Quadratic,
    /// Successive steps that gained less than the tolerance.
    idle: usize,
}

pub(crate) fn minimise(objective: &mut dyn Objective, bounds: &Bounds, mut best: Optimum, stop: Stop) -> Optimum {
    let Some(model) = objective.expand(&best.point).filter(Quadratic::is_finite) else {
        // The cost can exist where its derivatives do not.
        let cost = objective.cost(&best.point).filter(|cost| cost.is_finite());
        return Optimum { cost: cost.unwrap_or(f64::INFINITY), converged: false, ..best };
    };
    best.cost = model.cost;
    best.converged = false;
    let solver = Reflective { bounds, tolerance: stop.tolerance, best: &mut best, model, idle: 0 };
    // The solver keeps `best` up to date and raises no errors, so the executor's result has nothing to add.
    drop(Executor::new(objective, solver).configure(|state| state.max_iters(stop.iterations as u64)).run());
    best
}

impl<'o> Solver<&'o mut dyn Objective, State> for Reflective<'_> {
    fn name(&self) -> &str {
        "reflective trust region"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<&'o mut dyn Objective>,
        state: State,
    ) -> Result<(State, Option<KV>), Error> {
        if let Some(objective) = problem.problem.as_mut() {
            self.best.converged = self.step(*objective);
        }
        Ok((state.cost(self.best.cost), None))
    }

    fn terminate(&mut self, _: &State) -> TerminationStatus {
        if self.best.converged {
            TerminationStatus::Terminated(TerminationReason::SolverConverged)
        } else {
            TerminationStatus::NotTerminated
        }
    }
}

impl Reflective<'_> {
    /// Tries one step, and returns whether the search is over.
    fn step(&mut self, objective: &mut dyn Objective) -> bool {
        let scaled = Scaled::new(&self.model, self.bounds, &self.best.point);
        let (step, inside) = scaled.best_step(self.best.radius);
        let point = scaled.reach(&step, self.bounds, &self.best.point);
        let moved: Vec<f64> = point.iter().zip(&self.best.point).map(|(to, from)| to - from).collect();
        let expected = -self.model.change(&moved);
        let negligible = self.tolerance * self.model.cost;
        if expected.is_nan() || expected <= 0.0 || (inside && expected < 0.1 * negligible) {
            return true;
        }
        let length = dot(&step, &step).sqrt();
        let trial = objective.expand(&point).filter(Quadratic::is_finite);
        let gain = trial.as_ref().map_or(f64::NEG_INFINITY, |trial| self.model.cost - trial.cost);
        let agreement = gain / expected;
        if agreement < 0.25 {
            self.best.radius = length * if agreement > -1.0 { 0.5 } else { 0.25 };
        } else if agreement > 0.7 {
            self.best.radius = self.best.radius.max(2.0 * length);
        }
        if let Some(trial) = trial.filter(|_| gain > 0.0) {
            (self.best.point, self.best.cost, self.model) = (point, trial.cost, trial);
        }
        // A small gain counts as idle only when a longer step is not promising.
        let idle = gain < negligible && expected < 4.0 * negligible && (inside || agreement < 0.7);
        self.idle = if idle { self.idle + 1 } else { 0 };
        self.idle >= 2 || self.best.radius < 1e-10
    }
}

/// The model and the box in Coleman and Li's variables, centred on the current point.
struct Scaled {
    model: Quadratic,
    scales: Vec<f64>,
    room: Bounds,
}

impl Scaled {
    fn new(model: &Quadratic, bounds: &Bounds, point: &[f64]) -> Self {
        let size = point.len();
        let ahead =
            |k: usize| if model.gradient[k] > 0.0 { point[k] - bounds.lower[k] } else { bounds.upper[k] - point[k] };
        let scales: Vec<f64> = (0..size).map(|k| ahead(k).sqrt()).collect();
        let mut scaled = model.clone();
        for i in 0..size {
            scaled.gradient[i] *= scales[i];
            (0..size).for_each(|j| scaled.hessian[i * size + j] *= scales[i] * scales[j]);
        }
        let room = |limits: &[f64]| {
            (0..size).map(|k| if scales[k] > 0.0 { (limits[k] - point[k]) / scales[k] } else { 0.0 }).collect()
        };
        Self { model: scaled, room: Bounds { lower: room(&bounds.lower), upper: room(&bounds.upper) }, scales }
    }

    /// The point that a step leads to, exactly on any bound that it meets.
    fn reach(&self, step: &[f64], bounds: &Bounds, from: &[f64]) -> Vec<f64> {
        let point: Vec<f64> = (0..step.len())
            .map(|k| match step[k] {
                0.0 => from[k],
                step if step <= self.room.lower[k] => bounds.lower[k],
                step if step >= self.room.upper[k] => bounds.upper[k],
                step => from[k] + self.scales[k] * step,
            })
            .collect();
        bounds.clamp(&point)
    }

    /// How many times `direction` can be added to `from` before a bound, and the variable that meets it.
    fn first_bound(&self, from: &[f64], direction: &[f64]) -> (f64, usize) {
        let moving = (0..from.len()).filter(|&k| direction[k] != 0.0);
        let times = moving.map(|k| ((self.limit(k, direction[k]) - from[k]) / direction[k], k));
        times.fold((f64::INFINITY, 0), |first, next| if next.0 < first.0 { next } else { first })
    }

    fn limit(&self, k: usize, direction: f64) -> f64 {
        if direction > 0.0 { self.room.upper[k] } else { self.room.lower[k] }
    }

    /// The model's lowest point along `direction` from `from`, within `most` times it and the box.
    fn along(&self, from: &[f64], direction: &[f64], most: f64) -> Vec<f64> {
        let slope = dot(&self.model.gradient, direction) + self.model.curvature(from, direction);
        let lowest = -slope / self.model.curvature(direction, direction);
        let times = lowest.min(most).min(self.first_bound(from, direction).0).max(0.0);
        from.iter().zip(direction).map(|(from, direction)| from + times * direction).collect()
    }

    /// The best step within the radius and the box, and whether the radius did not limit it.
    fn best_step(&self, radius: f64) -> (Vec<f64>, bool) {
        let origin = vec![0.0; self.scales.len()];
        let moving: Vec<usize> = (0..origin.len()).filter(|&k| self.scales[k] > 0.0).collect();
        let (mut step, inside) = subproblem::solve(&self.model, &moving, radius);
        let (share, hit) = self.first_bound(&origin, &step);
        if share >= 1.0 {
            return (step, inside);
        }
        let slid = self.slide(step.clone(), moving, radius);
        let on_bound: Vec<f64> = step.iter().map(|step| share * step).collect();
        step[hit] = -step[hit];
        let reflected = (self.along(&on_bound, &step, 1.0 - share), inside);
        let descent: Vec<f64> = self.model.gradient.iter().map(|slope| -slope).collect();
        let steepest = (self.along(&origin, &descent, radius / dot(&descent, &descent).sqrt()), inside);
        [reflected, steepest].into_iter().fold(slid, |best, other| {
            if self.model.change(&other.0) < self.model.change(&best.0) { other } else { best }
        })
    }

    /// Heads for `target`. Each variable that meets a bound stays there, and the others aim again.
    fn slide(&self, mut target: Vec<f64>, mut moving: Vec<usize>, radius: f64) -> (Vec<f64>, bool) {
        let size = target.len();
        let (mut here, mut held, mut inside) = (vec![0.0; size], vec![0.0; size], false);
        let mut rest = self.model.clone();
        loop {
            let direction: Vec<f64> = target.iter().zip(&here).map(|(target, here)| target - here).collect();
            let (share, hit) = self.first_bound(&here, &direction);
            if share >= 1.0 || !moving.contains(&hit) {
                return (target, inside);
            }
            here.iter_mut().zip(&direction).for_each(|(here, direction)| *here += share * direction);
            held[hit] = self.limit(hit, direction[hit]);
            here[hit] = held[hit];
            moving.retain(|&k| k != hit);
            (0..size).for_each(|k| rest.gradient[k] += rest.hessian[k * size + hit] * held[hit]);
            let left = (radius * radius - dot(&held, &held)).max(0.01 * radius * radius).sqrt();
            (target, inside) = subproblem::solve(&rest, &moving, left);
            target.iter_mut().zip(&held).for_each(|(target, held)| *target += held);
        }
    }
}
