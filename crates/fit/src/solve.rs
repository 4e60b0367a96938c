//! A compartmental model's curves and their derivatives, from the solver.

use std::sync::atomic::Ordering::Relaxed;

use fracfit_loss::Likelihood;
use fracfit_model::{Evaluator, Extent};
use fracfit_solver::{
    Cancellation, Control, Method, Operator, Problem, STEP_EXPONENT, Seeds, Solver, System,
};
use ndarray::{Array2, s};

use crate::observation::{FormulaScratch, ObservationModel, Solved};
use crate::reports::ReportCurves;
use crate::search_result::SKETCH_TOLERANCE;
use crate::{CurveModel, Curves, FitProblem, Observed, ParameterMap, Unsolved, Values};

/// The most switches in time and narrow pulses in one solve.
const MAX_BREAKPOINTS: usize = 50_000;

/// The most steps of a recurrence.
const RECURRENCE_STEPS: usize = 200_000;

/// The most steps of a recurrence that its sketch takes at once.
const MAX_STEPS_AT_ONCE: usize = 10;

/// A solve is abandoned if it needs far more steps than usual. At a tolerance of 1, it may take
/// this many steps, plus the three allowances below.
const BASE_STEPS: usize = 150;
/// The steps allowed for each output time.
const STEPS_PER_OUTPUT: usize = 2;
/// The steps allowed for each breakpoint in time.
const STEPS_PER_BREAK: usize = 20;
/// The steps allowed for each switch that depends on the states.
const STEPS_PER_SWITCH: usize = 200;

/// In a search, the solver controls the relative error of the infected down to this share of their
/// peak. Following smaller numbers would waste steps.
const SEARCH_DEPTH: f64 = 1e-20;

/// The most steps of a run whose peaks are measured. It has few outputs, but may have many waves.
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

    fn is_on_reports(&self) -> bool {
        self.reports.is_some()
    }

    fn curves(&self) -> Box<dyn Curves + '_> {
        let solver = Box::new(self.solved_curves());
        match self.reports {
            Some(reports) => Box::new(ReportCurves::new(reports, solver, self.map.len())),
            None => solver,
        }
    }
}

impl FitProblem<'_> {
    fn solved_curves(&self) -> SolvedCurves<'_> {
        SolvedCurves {
            problem: self,
            values: self.map.start.clone(),
            evaluator: self.program.evaluator(),
            solver: Solver::new(self.program.structure()),
            scratch: Scratch::default(),
            formula_scratch: FormulaScratch::new(&self.program),
            is_measured: false,
            solves: 0,
            steps: 0,
        }
    }

    /// A function for one thread that gives the curves at any values, with this tolerance.
    pub fn tracer(&self, tolerance: f64) -> impl FnMut(Values) -> Result<Vec<f64>, Unsolved> {
        let mut solver = self.solved_curves();
        move |values| solver.trace(values, tolerance)
    }

    /// Like [`tracer`](Self::tracer), but also gives the extent of each observation that is just
    /// its formula. The extent is found between the output times too.
    pub fn measurer(&self, tolerance: f64) -> impl FnMut(Values) -> Result<Measured, Unsolved> {
        let mut solver = self.solved_curves();
        let is_plain = |&index: &usize| {
            !self.program.observation(index).uses_change
                && self.observation_models[index].is_formula_alone()
        };
        solver
            .evaluator
            .watch((0..self.observation_models.len()).filter(is_plain));
        solver.is_measured = true;
        move |values| {
            let curves = solver.trace(values, tolerance)?;
            let each = self.observation_models.iter().enumerate();
            let course = |(index, observation): (usize, &ObservationModel)| {
                (
                    curves[observation.points.clone()].to_vec(),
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
    formula_scratch: FormulaScratch,
    is_measured: bool,
    /// The counts of work that have not yet been added to the problem's.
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
        // The solver's derivatives are wrong for a variable that moves a jump in time. For those
        // variables, use central differences.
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
        evaluator.breakpoints(end, MAX_BREAKPOINTS, &mut scratch.breaks)?;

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
        if tolerance >= SKETCH_TOLERANCE {
            task.steps_at_once = steps_in_sketch(&task);
        }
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

        let mut solved = Solved {
            program: &problem.program,
            evaluator,
            solution,
            output_times: &problem.times,
            scratch: &mut self.formula_scratch,
        };
        for observation in problem.observation_models.iter() {
            let points = observation.points.clone();
            let jacobian = derivatives
                .as_mut()
                .map(|all| all.slice_mut(s![points.clone(), ..]));
            observation.evaluate(
                &mut solved,
                (&problem.map, values),
                &mut curves[points],
                jacobian,
            )?;
        }
        Ok(())
    }
}

/// The steps of a recurrence that its sketch takes at once: those between the two closest outputs.
fn steps_in_sketch(task: &Problem) -> usize {
    let Operator::Grunwald { step } = task.operator else {
        return 1;
    };
    let gaps = task.times.windows(2).map(|pair| pair[1] - pair[0]);
    let shortest = gaps.fold(task.shortest_piece(), f64::min);
    ((shortest / step).round() as usize).clamp(1, MAX_STEPS_AT_ONCE)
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

impl Drop for SolvedCurves<'_> {
    fn drop(&mut self) {
        self.problem.solves.fetch_add(self.solves, Relaxed);
        self.problem.steps.fetch_add(self.steps, Relaxed);
    }
}
