//! A trust region for least squares in a box, as an argmin solver.
//!
//! Each iteration takes the step of [`crate::step`], and sets the radius by the ratio of the gain
//! to what the model predicted. Needs an objective with a Gauss-Newton model.
//!
//! Nocedal and Wright, "Numerical Optimization", 2nd ed. (2006), algorithm 4.1.

use std::cell::RefCell;

use argmin::core::TerminationReason::{Interrupt, SolverConverged, SolverExit};
use argmin::core::{Error, Executor, IterState, KV, Operator, Problem, Solver, State};
use argmin_math::ArgminL2Norm;
use ndarray::{Array1, Array2, aview1};

use crate::objective::cost_or_infinity;
use crate::quadratic::Taylor;
use crate::step::Scaled;
use crate::{Bounds, NoCost, Objective, Optimum, Quadratic, Stop};

/// The radius shrinks if `gain / predicted gain` is below this.
const POOR_RATIO: f64 = 0.25;
/// The radius grows if that ratio is above this.
const GOOD_RATIO: f64 = 0.7;

/// The new radius as a multiple of the step's length, after a ratio of -1 or less.
const SHRINK_FAST: f64 = 0.25;
/// The same multiple after any other poor ratio.
const SHRINK: f64 = 0.5;
/// The same multiple after a good ratio.
const GROW: f64 = 2.0;

/// Within this radius a step changes nothing but rounding.
const SMALLEST_RADIUS: f64 = 1e-10;

/// A full Newton step is not tried if it predicts a gain below this multiple of the tolerance.
const NOT_WORTH_TRYING: f64 = 0.1;
/// A step is idle if it predicts less than this multiple of the tolerance, and gains less than the
/// tolerance.
const UNPROMISING: f64 = 4.0;

/// This many idle steps in a row end the search.
const IDLE_STEPS: usize = 2;

/// The point, its gradient, its Gauss-Newton matrix and its cost.
type Iterate = IterState<Vec<f64>, Array1<f64>, (), Array2<f64>, (), f64>;

/// An objective as argmin's operator from a point to the model there.
struct GaussNewton<'a>(RefCell<&'a mut dyn Objective>);

impl Operator for GaussNewton<'_> {
    type Param = Vec<f64>;
    type Output = Result<Quadratic, NoCost>;

    fn apply(&self, point: &Vec<f64>) -> Result<Self::Output, Error> {
        let model = self.0.borrow_mut().expand(point);
        Ok(model.and_then(|model| {
            if model.is_finite() {
                Ok(model)
            } else {
                Err(NoCost::BadPoint)
            }
        }))
    }
}

struct TrustRegion<'a> {
    bounds: &'a Bounds,
    tolerance: f64,
    radius: f64,
    idle_steps: usize,
}

pub(crate) fn minimise(
    objective: &mut dyn Objective,
    bounds: &Bounds,
    from: Optimum,
    stop: Stop,
) -> Optimum {
    let solver = TrustRegion {
        bounds,
        tolerance: stop.tolerance,
        radius: from.radius,
        idle_steps: 0,
    };
    let result = Executor::new(GaussNewton(RefCell::new(&mut *objective)), solver)
        .configure(|state| {
            state
                .param(from.point.clone())
                .max_iters(stop.iterations as u64)
        })
        .run();
    let (state, radius) = match result {
        Ok(result) => (result.state, result.solver.radius),
        Err(error) => return from.ended(SolverExit(error.to_string())),
    };
    let point = state.param.unwrap_or(from.point);
    // The cost can exist where its derivatives do not.
    let cost = if state.cost.is_finite() {
        state.cost
    } else {
        cost_or_infinity(objective, &point)
    };
    Optimum {
        point,
        cost,
        status: state.termination_status,
        radius,
    }
}

fn accept(state: Iterate, point: Vec<f64>, model: Quadratic) -> Iterate {
    state
        .param(point)
        .cost(model.cost)
        .gradient(model.gradient)
        .hessian(model.hessian)
}

impl<'o> Solver<GaussNewton<'o>, Iterate> for TrustRegion<'_> {
    fn name(&self) -> &str {
        "reflective trust region"
    }

    fn init(
        &mut self,
        problem: &mut Problem<GaussNewton<'o>>,
        state: Iterate,
    ) -> Result<(Iterate, Option<KV>), Error> {
        let start = state
            .get_param()
            .cloned()
            .ok_or_else(|| Error::msg("the search has no start"))?;
        let state = match problem.apply(&start)? {
            Ok(model) => accept(state, start, model),
            Err(NoCost::BadPoint) => {
                state.terminate_with(SolverExit("the start has no derivatives".into()))
            }
            Err(NoCost::Interrupted) => state.terminate_with(Interrupt),
        };
        Ok((state, None))
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<GaussNewton<'o>>,
        mut state: Iterate,
    ) -> Result<(Iterate, Option<KV>), Error> {
        let (Some(point), Some(gradient), Some(hessian)) =
            (&state.param, &state.grad, &state.hessian)
        else {
            return Err(Error::msg("the search has no model"));
        };
        let model = Taylor {
            gradient: gradient.view(),
            hessian: hessian.view(),
        };
        let scaled = Scaled::new(model, self.bounds, point);
        let step = scaled.best_step(self.radius);
        let trial = scaled.reach(&step.vector, self.bounds, point);
        let predicted = -model.change((&aview1(&trial) - &aview1(point)).view());
        let negligible = self.tolerance * state.cost;
        if predicted.is_nan()
            || predicted <= 0.0
            || (step.is_interior && predicted < NOT_WORTH_TRYING * negligible)
        {
            return Ok((state.terminate_with(SolverConverged), None));
        }

        let mut gain = f64::NEG_INFINITY;
        match problem.apply(&trial)? {
            Ok(model) => {
                gain = state.cost - model.cost;
                if gain > 0.0 {
                    state = accept(state, trial, model);
                }
            }
            Err(NoCost::BadPoint) => {}
            Err(NoCost::Interrupted) => return Ok((state.terminate_with(Interrupt), None)),
        }
        let ratio = gain / predicted;
        self.resize(step.vector.l2_norm(), ratio);

        // A small gain counts as idle only when a longer step is not promising.
        let is_small = gain < negligible && predicted < UNPROMISING * negligible;
        let is_idle = is_small && (step.is_interior || ratio < GOOD_RATIO);
        self.idle_steps = if is_idle { self.idle_steps + 1 } else { 0 };
        if self.idle_steps >= IDLE_STEPS || self.radius < SMALLEST_RADIUS {
            state = state.terminate_with(SolverConverged);
        }
        Ok((state, None))
    }
}

impl TrustRegion<'_> {
    fn resize(&mut self, step_length: f64, ratio: f64) {
        if ratio < POOR_RATIO {
            self.radius = step_length * if ratio > -1.0 { SHRINK } else { SHRINK_FAST };
        } else if ratio > GOOD_RATIO {
            self.radius = self.radius.max(GROW * step_length);
        }
    }
}
