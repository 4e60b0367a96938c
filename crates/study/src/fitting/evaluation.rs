//! The model's curves at a point of a search, their derivatives, and their cost.

use std::sync::atomic::Ordering::Relaxed;

use fracfit_loss::Family;
use fracfit_model::Evaluator;
use fracfit_search::{Objective, Quadratic};
use fracfit_solver::{Control, Error, Method, Operator, Problem, Quad, Seeds, Solution, Solver, System};

use super::problem::{FitProblem, Layout};
use super::space::Values;
use crate::Loss;

/// The most switches in time and narrow pulses in one solve.
const LANDMARKS: usize = 50_000;

/// One thread's room to evaluate a fit in. The results depend only on the point, the tolerance and the data.
pub(crate) struct Evaluation<'a> {
    problem: &'a FitProblem<'a>,
    /// The error allowed in each of the solver's steps.
    pub tolerance: f64,
    /// The points to fit: the study's, unless a bootstrap has replaced them.
    pub data: Vec<f64>,
    /// The curves at the latest point, one observation after another.
    pub curves: Vec<f64>,
    /// A row for each of those values: its derivative in each variable's own units.
    rows: Vec<f64>,
    /// Each observation's distribution at the latest point.
    pub families: Vec<Family>,
    values: Values,
    evaluator: Evaluator,
    solver: Solver,
    scratch: Scratch,
    /// Solves and steps that the problem has not been told of.
    work: (u64, u64),
}

#[derive(Default)]
struct Scratch {
    orders: Vec<f64>,
    initial: Vec<f64>,
    seeds: Vec<f64>,
    breaks: Vec<f64>,
    states: [Vec<Quad>; 2],
    partials: Vec<Quad>,
}

impl<'a> Evaluation<'a> {
    pub fn new(problem: &'a FitProblem<'a>, tolerance: f64) -> Self {
        let points = problem.layouts.last().map_or(0, |layout| layout.points.end);
        let states = vec![Quad::ZERO; problem.program.structure().size];
        Self {
            problem,
            tolerance,
            data: problem.dataset.observed.iter().flat_map(|observed| &observed.data).copied().collect(),
            curves: vec![0.0; points],
            rows: vec![0.0; points * problem.space.len()],
            families: Vec::new(),
            values: problem.space.start.clone(),
            evaluator: problem.program.evaluator(),
            solver: Solver::new(problem.program.structure()),
            scratch: Scratch { states: [states.clone(), states], ..Scratch::default() },
            work: (0, 0),
        }
    }

    /// Finds the curves at `point`.
    pub fn trace(&mut self, point: &[f64]) -> Result<(), Error> {
        self.solve(point, false)
    }

    /// The derivative of every curve value in every search coordinate, by rows, after [`Objective::expand`].
    pub fn jacobian(&self, point: &[f64]) -> Vec<f64> {
        let slopes = self.slopes(point);
        self.rows.iter().zip(slopes.iter().cycle()).map(|(entry, slope)| entry * slope).collect()
    }

    fn slopes(&self, point: &[f64]) -> Vec<f64> {
        self.problem.space.variables.iter().zip(point).map(|(variable, &x)| variable.value(x).1).collect()
    }

    fn solve(&mut self, point: &[f64], derivatives: bool) -> Result<(), Error> {
        let Self { problem, values, evaluator, scratch, .. } = self;
        if problem.watch.cancelled() {
            return Err(Error::Invalid("cancelled".into()));
        }
        problem.space.write(point, values);
        evaluator.bind(&values.parameters, &values.orders);
        scratch.orders.clear();
        scratch.orders.extend(problem.program.compartments().iter().map(|&i| values.orders[i]));
        evaluator.initial().clone_into(&mut scratch.initial);
        evaluator.initial_partials().clone_into(&mut scratch.seeds);
        evaluator.landmarks(problem.times.last().copied().unwrap_or(0.0), LANDMARKS, &mut scratch.breaks)?;
        let mut task = Problem::new(&scratch.initial, &scratch.orders, &problem.times);
        (task.operator, task.breaks) = (problem.operator(), &scratch.breaks);
        task.seeds = derivatives.then_some(Seeds { initial: &scratch.seeds, orders: &problem.order_variables });
        // A point that needs far more steps than the data has features is not worth the wait.
        task.max_steps = match task.operator {
            Operator::Grunwald { .. } => 200_000,
            _ => {
                let features =
                    150 + 2 * problem.times.len() + 20 * scratch.breaks.len() + 200 * evaluator.switch_count();
                (features as f64 * self.tolerance.powf(-0.2)) as usize
            }
        };
        self.work.0 += 1;
        let solution = self.solver.solve(evaluator, &task, Method::Collocation, Control::Local(self.tolerance))?;
        self.work.1 += solution.work().steps as u64;
        let width = if derivatives { point.len() } else { 0 };
        for (k, layout) in problem.layouts.iter().enumerate() {
            let rows = &mut self.rows[layout.points.start * width..layout.points.end * width];
            let curve = &mut self.curves[layout.points.clone()];
            observe((problem, k, layout), solution, evaluator, scratch, curve, rows);
            if let Some(mean) = &layout.mean {
                mean.apply_in_place(curve);
                mean.apply_to_rows(rows, width);
            }
            if let Some(bad) = curve.iter().position(|value| !value.is_finite()) {
                return Err(Error::NotFinite { time: problem.times[layout.now[bad]] });
            }
        }
        Ok(())
    }

    /// Replaces the derivatives in variables that move a jump, which the solver's exact ones cannot see, with
    /// differences.
    fn difference_jumps(&mut self, point: &[f64]) -> Option<()> {
        let problem = self.problem;
        let mut jumping = (0..point.len()).filter(|&k| problem.program.jumps(k)).peekable();
        if jumping.peek().is_none() {
            return Some(());
        }
        let centre = self.curves.clone();
        for k in jumping {
            let shift = 0.02 * self.tolerance.cbrt() * problem.space.bounds.width(k);
            let [below, above] = [-shift, shift].map(|shift| {
                let mut moved = point.to_vec();
                moved[k] += shift;
                let moved = problem.space.bounds.clamp(&moved);
                self.trace(&moved).ok().map(|()| (problem.space.variables[k].value(moved[k]).0, self.curves.clone()))
            });
            let (below, above) = (below?, above?);
            for (row, (low, high)) in self.rows.chunks_exact_mut(point.len()).zip(below.1.iter().zip(&above.1)) {
                row[k] = (high - low) / (above.0 - below.0);
            }
        }
        self.curves = centre;
        Some(())
    }

    /// The cost of the latest curves. `each` hears of every point: its index, and its cost's slope and curvature.
    #[inline(always)]
    pub fn score(&mut self, mut each: impl FnMut(&[f64], usize, f64, f64)) -> f64 {
        self.families.clear();
        let mut total = 0.0;
        for (observed, points) in self.problem.observations() {
            let (data, curve) = (&self.data[points.clone()], &self.curves[points.clone()]);
            let family = match self.problem.plan.loss {
                Loss::Squares => Family::Squares,
                Loss::Poisson => Family::Poisson,
                Loss::NegativeBinomial => Family::negative_binomial(data, curve),
            };
            let mut cost = family.overhead(data);
            for (index, (&y, &mean)) in points.zip(data.iter().zip(curve)) {
                let term = family.term(y, mean);
                cost += term.cost;
                each(&self.rows, index, observed.weight * term.slope, observed.weight * term.curvature);
            }
            total += observed.weight * cost;
            self.families.push(family);
        }
        total
    }
}

/// One observation's curve from the states, four points at a time, with a row of derivatives each if `rows` has room.
fn observe(
    (problem, index, layout): (&FitProblem, usize, &Layout),
    solution: &Solution,
    evaluator: &mut Evaluator,
    scratch: &mut Scratch,
    curve: &mut [f64],
    rows: &mut [f64],
) {
    let shape = problem.program.observation(index);
    let sides = [(&shape.states, &layout.now), (&shape.previous_states, &layout.before)];
    let width = rows.len() / curve.len();
    let count = shape.states.len() + shape.previous_states.len() + shape.directions.len();
    scratch.partials.resize(if width > 0 { count } else { 0 }, Quad::ZERO);
    rows.fill(0.0);
    for first in (0..curve.len()).step_by(4) {
        let points = [0, 1, 2, 3].map(|lane| (first + lane).min(curve.len() - 1));
        let mut times = [Quad::ZERO; 2];
        for (side, (states, places)) in sides.into_iter().enumerate().filter(|(_, (_, places))| !places.is_empty()) {
            let places = points.map(|point| places[point]);
            times[side] = Quad(places.map(|place| problem.times[place]));
            for &state in states {
                scratch.states[side][state] = Quad(places.map(|place| solution.states(place)[state]));
            }
        }
        let values =
            evaluator.observe(index, times[0], times[1], &scratch.states[0], &scratch.states[1], &mut scratch.partials);
        for (lane, point) in (first..curve.len()).take(4).enumerate() {
            curve[point] = values[lane];
            let (row, mut partials) = (&mut rows[point * width..][..width], scratch.partials.iter());
            for (states, places) in sides {
                for (&state, partial) in states.iter().zip(&mut partials) {
                    let slopes = solution.derivatives(places[point], state);
                    row.iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += partial[lane] * slope);
                }
            }
            shape.directions.iter().zip(partials).for_each(|(&direction, partial)| row[direction] += partial[lane]);
        }
    }
}

impl Objective for Evaluation<'_> {
    fn cost(&mut self, point: &[f64]) -> Option<f64> {
        self.trace(point).ok()?;
        Some(self.score(|_, _, _, _| {})).filter(|cost| cost.is_finite())
    }

    fn expand(&mut self, point: &[f64]) -> Option<Quadratic> {
        self.solve(point, true).ok()?;
        self.difference_jumps(point)?;
        let size = point.len();
        let mut model = Quadratic::zero(size);
        model.cost = self.score(|rows, index, slope, curvature| {
            let row = &rows[index * size..][..size];
            for (i, &entry) in row.iter().enumerate() {
                model.gradient[i] += slope * entry;
                let sums = &mut model.hessian[i * size..][..=i];
                sums.iter_mut().zip(row).for_each(|(sum, other)| *sum += curvature * entry * other);
            }
        });
        let slopes = self.slopes(point);
        for i in 0..size {
            model.gradient[i] *= slopes[i];
            for j in 0..=i {
                model.hessian[i * size + j] *= slopes[i] * slopes[j];
                model.hessian[j * size + i] = model.hessian[i * size + j];
            }
        }
        Some(model).filter(Quadratic::is_finite)
    }
}

impl Drop for Evaluation<'_> {
    fn drop(&mut self) {
        self.problem.solves.fetch_add(self.work.0, Relaxed);
        self.problem.steps.fetch_add(self.work.1, Relaxed);
    }
}
