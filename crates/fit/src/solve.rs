//! A compartmental model's curves and their derivatives, from the solver.

use std::sync::atomic::Ordering::Relaxed;

use fracfit_loss::Likelihood;
use fracfit_model::{Evaluator, Extent};
use fracfit_solver::{
    Cancellation, Control, Error, Method, Problem, Quad, STEP_EXPONENT, Seeds, Solution, Solver,
    System,
};
use ndarray::{Array2, ArrayViewMut2, s};

use crate::problem::Layout;
use crate::rows::rows_mut;
use crate::{
    Block, CurveModel, Curves, FitProblem, Observed, ParameterMap, Target, Unsolved, Values,
    weekday_factors,
};

/// The most switches in time and narrow pulses in one solve.
const LANDMARKS: usize = 50_000;

/// The most steps of a recurrence.
const RECURRENCE_STEPS: usize = 200_000;

/// A point that needs far more steps than the problem has features is not worth the wait. These are
/// the steps allowed at a tolerance of 1: in any case, and for each output time, each break in time
/// and each switch in the states.
const BASE_STEPS: usize = 150;
const STEPS_PER_OUTPUT: usize = 2;
const STEPS_PER_BREAK: usize = 20;
const STEPS_PER_SWITCH: usize = 200;

/// A search follows the infected down to this share of their peak. No fit that passes through less
/// is worth the steps.
const SEARCH_DEPTH: f64 = 1e-20;

/// A run that is measured may take so many steps: it has few outputs, and may have many waves.
const MEASURED_STEPS: usize = 200_000;

/// A central difference shifts a coordinate by this share of its range, times the tolerance's cube
/// root.
const DIFFERENCE_SHIFT: f64 = 0.02;

impl CurveModel for FitProblem<'_> {
    fn map(&self) -> &ParameterMap {
        &self.map
    }

    fn observed(&self) -> &[Observed] {
        self.observed
    }

    fn likelihood(&self) -> Likelihood {
        self.spec.likelihood
    }

    fn curves(&self) -> Box<dyn Curves + '_> {
        Box::new(self.solved_curves())
    }
}

impl FitProblem<'_> {
    fn solved_curves(&self) -> SolvedCurves<'_> {
        let states = vec![Quad::ZERO; self.program.structure().size];
        SolvedCurves {
            problem: self,
            values: self.map.start.clone(),
            evaluator: self.program.evaluator(),
            solver: Solver::new(self.program.structure()),
            scratch: Scratch {
                states: [states.clone(), states],
                ..Scratch::default()
            },
            is_measured: false,
            solves: 0,
            steps: 0,
        }
    }

    /// One thread's room to find the curves at any values, with this tolerance.
    pub fn tracer(&self, tolerance: f64) -> impl FnMut(Values) -> Result<Vec<f64>, Unsolved> {
        let mut solver = self.solved_curves();
        move |values| solver.trace(values, tolerance)
    }

    /// The same with the extent of each observation that is the plain value of its formula, found
    /// from the solution between the points too.
    pub fn measurer(&self, tolerance: f64) -> impl FnMut(Values) -> Result<Measured, Unsolved> {
        let mut solver = self.solved_curves();
        let is_plain = |&index: &usize| {
            let layout = &self.layouts[index];
            !self.program.observation(index).uses_change
                && layout.weekdays.is_empty()
                && layout.mean.is_none()
        };
        solver
            .evaluator
            .watch((0..self.layouts.len()).filter(is_plain));
        solver.is_measured = true;
        move |values| {
            let curves = solver.trace(values, tolerance)?;
            let each = self.layouts.iter().enumerate();
            let course = |(index, layout): (usize, &Layout)| {
                (
                    curves[layout.points.clone()].to_vec(),
                    solver.evaluator.extent(index),
                )
            };
            Ok(each.map(course).collect())
        }
    }
}

/// By observation: its curve, and its extent if it has one.
pub type Measured = Vec<(Vec<f64>, Option<Extent>)>;

struct SolvedCurves<'a> {
    problem: &'a FitProblem<'a>,
    values: Values,
    evaluator: Evaluator,
    solver: Solver,
    scratch: Scratch,
    is_measured: bool,
    /// Work that the problem has not been told of.
    solves: u64,
    steps: u64,
}

#[derive(Default)]
struct Scratch {
    orders: Vec<f64>,
    initial: Vec<f64>,
    seeds: Vec<f64>,
    slopes: Vec<f64>,
    slope_seeds: Vec<f64>,
    breaks: Vec<f64>,
    /// At four points, and at the observations before them.
    states: [Vec<Quad>; 2],
    partials: Vec<Quad>,
}

impl Curves for SolvedCurves<'_> {
    fn values(
        &mut self,
        point: &[f64],
        tolerance: f64,
        curves: &mut [f64],
    ) -> Result<(), Unsolved> {
        self.solve(point, tolerance, curves, None)
    }

    fn with_derivatives(
        &mut self,
        point: &[f64],
        tolerance: f64,
        curves: &mut [f64],
        derivatives: &mut Array2<f64>,
    ) -> Result<(), Unsolved> {
        self.solve(point, tolerance, curves, Some(derivatives))?;
        // The solver's exact derivatives cannot see that a variable moves a jump, so those are
        // central differences.
        let FitProblem { map, program, .. } = self.problem;
        for k in (0..program.structure().directions).filter(|&k| program.jumps(k)) {
            let shift = DIFFERENCE_SHIFT * tolerance.cbrt() * map.bounds.width(k);
            let [below, above] = [-shift, shift].map(|shift| {
                let mut moved = point.to_vec();
                moved[k] += shift;
                let (moved, mut shifted) = (map.bounds.clamp(&moved), curves.to_vec());
                let solved = self.solve(&moved, tolerance, &mut shifted, None);
                solved.map(|()| (map.variables[k].value(moved[k]), shifted))
            });
            let ((from, below), (to, above)) = (below?, above?);
            for (i, derivative) in derivatives.column_mut(k).indexed_iter_mut() {
                *derivative = (above[i] - below[i]) / (to - from);
            }
        }
        Ok(())
    }
}

impl SolvedCurves<'_> {
    /// The curves at any values, without derivatives.
    fn trace(&mut self, values: Values, tolerance: f64) -> Result<Vec<f64>, Unsolved> {
        let observed = self.problem.observed.iter();
        let mut curves = vec![0.0; observed.map(|observed| observed.days.len()).sum()];
        self.values = values;
        self.solve(&[], tolerance, &mut curves, None)?;
        Ok(curves)
    }

    fn solve(
        &mut self,
        point: &[f64],
        tolerance: f64,
        curves: &mut [f64],
        mut derivatives: Option<&mut Array2<f64>>,
    ) -> Result<(), Unsolved> {
        let Self {
            problem,
            values,
            evaluator,
            scratch,
            ..
        } = self;
        if (problem.spec.is_cancelled)() {
            return Err(Unsolved::Cancelled);
        }
        problem.map.write(point, values);
        evaluator.bind(&values.parameters, &values.orders);
        evaluator.bind_curves(&values.coefficients);
        scratch.orders.clear();
        scratch.orders.extend(
            problem
                .program
                .compartments()
                .iter()
                .map(|&i| values.orders[i]),
        );
        evaluator.initial().clone_into(&mut scratch.initial);
        evaluator.initial_partials().clone_into(&mut scratch.seeds);
        evaluator.initial_slopes().clone_into(&mut scratch.slopes);
        evaluator
            .initial_slope_partials()
            .clone_into(&mut scratch.slope_seeds);
        let end = problem.times.last().copied().unwrap_or(0.0);
        evaluator.landmarks(end, LANDMARKS, &mut scratch.breaks)?;

        let mut task = Problem::new(&scratch.initial, &scratch.orders, &problem.times);
        (task.operator, task.dimension) = (problem.spec.operator, values.dimension);
        task.dimension_direction = problem.map.dimension();
        (task.slopes, task.slope_seeds) = (&scratch.slopes, &scratch.slope_seeds);
        task.breaks = &scratch.breaks;
        task.cancellation = Some(Cancellation(&*problem.spec.is_cancelled));
        task.longest_step = evaluator.longest_step();
        task.seeds = derivatives.is_some().then_some(Seeds {
            initial: &scratch.seeds,
            orders: &problem.order_variables,
        });
        task.max_steps = most_steps(&task, evaluator.switch_count(), tolerance);
        match self.is_measured {
            true => task.max_steps = task.max_steps.max(MEASURED_STEPS),
            false => task.depth = SEARCH_DEPTH,
        }
        self.solves += 1;
        let solution = self.solver.solve(
            evaluator,
            &task,
            Method::Collocation,
            Control::Local(tolerance),
        )?;
        self.steps += solution.work().steps as u64;

        for (index, layout) in problem.layouts.iter().enumerate() {
            let curve = &mut curves[layout.points.clone()];
            let mut own = derivatives
                .as_mut()
                .map(|all| all.slice_mut(s![layout.points.clone(), ..]));
            let mut observer = Observer {
                problem,
                solution,
                evaluator,
                scratch,
            };
            observer.observe(index, curve, own.as_mut().map(|own| own.view_mut()));
            if !layout.weekdays.is_empty() {
                apply_weekdays(
                    problem,
                    index,
                    values,
                    curve,
                    own.as_mut().map(|own| own.view_mut()),
                );
            }
            if let Some(mean) = &layout.mean {
                mean.apply_in_place(curve);
                mean.apply_to_rows(own.into_iter().flat_map(rows_mut));
            }
            if let Some(bad) = curve.iter().position(|value| !value.is_finite()) {
                return Err(Error::NotFinite {
                    time: problem.times[layout.now[bad]],
                }
                .into());
            }
        }
        Ok(())
    }
}

/// Multiplies an observation's curve by its weekdays' factors `w`. A point whose days fall on the
/// weekdays in the shares `s` has the factor `f = s · w`, and `∂f/∂x_d = w_d (s_d - f / 7)`.
fn apply_weekdays(
    problem: &FitProblem,
    index: usize,
    values: &Values,
    curve: &mut [f64],
    derivatives: Option<ArrayViewMut2<f64>>,
) {
    let factors = weekday_factors(&values.weekdays[index]);
    let free = problem
        .map
        .block(Block::Weekdays)
        .filter_map(|(k, variable)| match variable.target {
            Target::Weekday { observation, day } if observation == index => Some((k, day)),
            _ => None,
        });
    let free: Vec<(usize, usize)> = free.collect();
    let mut rows = derivatives.into_iter().flat_map(rows_mut);
    for (value, shares) in curve.iter_mut().zip(&problem.layouts[index].weekdays) {
        let factor: f64 = shares
            .iter()
            .zip(factors)
            .map(|(share, own)| share * own)
            .sum();
        if let Some(row) = rows.next() {
            row.iter_mut().for_each(|slope| *slope *= factor);
            for &(k, day) in &free {
                row[k] = *value * factors[day] * (shares[day] - factor / 7.0);
            }
        }
        *value *= factor;
    }
}

fn most_steps(task: &Problem, switches: usize, tolerance: f64) -> usize {
    if task.operator.is_recurrence() {
        return RECURRENCE_STEPS;
    }
    let steps = BASE_STEPS
        + STEPS_PER_OUTPUT * task.times.len()
        + STEPS_PER_BREAK * task.breaks.len()
        + STEPS_PER_SWITCH * switches;
    (steps as f64 * tolerance.powf(-STEP_EXPONENT)
        + 2.0 * task.times.last().map_or(0.0, |end| end / task.longest_step)) as usize
}

/// Evaluates the observations' formulas on a solution.
struct Observer<'a> {
    problem: &'a FitProblem<'a>,
    solution: &'a Solution,
    evaluator: &'a mut Evaluator,
    scratch: &'a mut Scratch,
}

impl Observer<'_> {
    /// One observation's curve, four points at a time. Its derivatives follow by the chain rule
    /// through the states.
    fn observe(
        &mut self,
        index: usize,
        curve: &mut [f64],
        mut derivatives: Option<ArrayViewMut2<f64>>,
    ) {
        let Self {
            problem,
            solution,
            evaluator,
            scratch,
        } = self;
        let (layout, shape) = (&problem.layouts[index], problem.program.observation(index));
        let sides = [
            (&shape.states, &layout.now),
            (&shape.previous_states, &layout.before),
        ];
        let count = shape.states.len()
            + shape.previous_states.len()
            + shape.directions.len()
            + shape.curves.len();
        let is_differentiated = derivatives
            .as_ref()
            .is_some_and(|matrix| matrix.ncols() > 0);
        scratch
            .partials
            .resize(if is_differentiated { count } else { 0 }, Quad::ZERO);
        let mut rows = derivatives
            .as_mut()
            .map(|matrix| rows_mut(matrix.view_mut()));
        for first in (0..curve.len()).step_by(4) {
            let points = [0, 1, 2, 3].map(|lane| (first + lane).min(curve.len() - 1));
            let mut times = [Quad::ZERO; 2];
            for (side, (states, places)) in sides
                .into_iter()
                .enumerate()
                .filter(|(_, (_, places))| !places.is_empty())
            {
                let places = points.map(|point| places[point]);
                times[side] = Quad(places.map(|place| problem.times[place]));
                for &state in states {
                    scratch.states[side][state] =
                        Quad(places.map(|place| solution.states(place)[state]));
                }
            }
            let [now, before] = &scratch.states;
            let values = evaluator.observe(
                index,
                times[0],
                times[1],
                now,
                before,
                &mut scratch.partials,
            );
            for (lane, point) in (first..curve.len()).take(4).enumerate() {
                curve[point] = values[lane];
                let Some(row) = rows.as_mut().and_then(Iterator::next) else {
                    continue;
                };
                row.fill(0.0);
                let mut partials = scratch.partials.iter();
                for (states, places) in sides {
                    for (&state, partial) in states.iter().zip(&mut partials) {
                        let slopes = solution.derivatives(places[point], state);
                        row.iter_mut()
                            .zip(slopes)
                            .for_each(|(sum, slope)| *sum += partial[lane] * slope);
                    }
                }
                for (&direction, partial) in shape.directions.iter().zip(&mut partials) {
                    row[direction] += partial[lane];
                }
                for (&curve, partial) in shape.curves.iter().zip(partials) {
                    let time = times[usize::from(curve.is_previous)][lane];
                    evaluator.add_through_curve(curve, time, partial[lane], row);
                }
            }
        }
    }
}

impl Drop for SolvedCurves<'_> {
    fn drop(&mut self) {
        self.problem.solves.fetch_add(self.solves, Relaxed);
        self.problem.steps.fetch_add(self.steps, Relaxed);
    }
}
