//! One solve of a model with all of its values.

use fracfit_diagnostic::texts;
use fracfit_fit::{Values, formula_at_outputs};
use fracfit_model::{Formula, Keep, Variation};
use fracfit_results::filled;
use fracfit_solver::{Cancellation, Control, Method, Operator, Problem, Solution, Solver, System};

use super::doubts::{Doubts, unseen_switches};
use super::faults::Faults;
use super::jump::{jump_warning, jumps};
use crate::model::checked::Model;
use crate::wording::rounded;
use crate::{Code, Diagnostic, Error, Result, Simulated, Trajectory};

/// The tolerance of a solve that only looks for a fault.
const FAULT_TOLERANCE: f64 = 1e-5;

/// The most switches in time and narrow pulses in one run.
const MAX_BREAKPOINTS: usize = 500_000;

#[derive(Clone, Copy)]
pub(crate) enum Accuracy {
    /// A checked tolerance.
    Within(f64),
    /// A single solve.
    Once(Control),
}

/// A model with all of its values.
pub(crate) struct Run<'a> {
    pub model: &'a Model,
    pub values: &'a Values,
    pub variations: &'a [Variation],
    pub operator: Operator,
    /// Expressions to follow, with their names.
    pub observed: &'a [(String, Formula)],
    pub is_cancelled: &'a (dyn Fn() -> bool + Sync),
}

impl Run<'_> {
    pub fn solve(&self, times: &[f64], method: Method, accuracy: Accuracy) -> Result<Simulated> {
        let formulas: Vec<Formula> = self
            .observed
            .iter()
            .map(|(_, formula)| formula.clone())
            .collect();
        let faults = self.faults();
        let doubts = Doubts {
            model: self.model,
            values: self.values,
            operator: self.operator,
        };
        let program =
            self.model
                .equations()
                .compile_varying(&formulas, &[], Keep::All, self.variations)?;
        let mut evaluator = program.evaluator();
        evaluator.bind(&self.values.parameters, &self.values.orders);
        evaluator.bind_curves(&self.values.coefficients);
        evaluator.watch([]);
        let (initial, mut breaks) = (evaluator.initial().to_vec(), Vec::new());
        let end = times.last().copied().unwrap_or(0.0);
        evaluator
            .breakpoints(end, MAX_BREAKPOINTS, &mut breaks)
            .map_err(|error| explain(&error, method))?;
        if let Some(k) = initial.iter().position(|value| !value.is_finite()) {
            return Err(faults.in_start(k));
        }
        let slopes = evaluator.initial_slopes().to_vec();
        let orders = program.compartments().iter();
        let orders = Vec::from_iter(orders.map(|&i| self.values.orders[i]));
        let mut problem = Problem::new(&initial, &orders, times);
        (problem.dimension, problem.slopes) = (self.values.dimension, &slopes);
        problem.longest_step = evaluator.longest_step();
        problem.cancellation = Some(Cancellation(self.is_cancelled));
        (problem.operator, problem.breaks) = (self.operator, &breaks);
        // The limit on steps bounds the time. A step's cost grows with the Jacobian's entries, so
        // large models get fewer.
        problem.max_steps =
            (Problem::MAX_STEPS * 8 / program.structure().jacobian.len().max(8)).max(20_000);
        let mut solver = Solver::new(program.structure());
        let solution: Solution = match accuracy {
            Accuracy::Within(tolerance) => {
                solver.solve_within(&mut evaluator, &problem, method, tolerance)
            }
            Accuracy::Once(control) => solver
                .solve(&mut evaluator, &problem, method, control)
                .cloned(),
        }
        .map_err(|error| {
            let located = faults.in_rates(&error, method, evaluator.fault(), &initial);
            located.unwrap_or_else(|| explain(&error, method))
        })?;
        let column = |i: usize| {
            (0..times.len())
                .map(|time| solution.states(time)[i])
                .collect()
        };
        let compartments = self
            .model
            .compartments()
            .iter()
            .enumerate()
            .map(|(i, compartment)| (compartment.name.clone(), column(i)));
        let trajectory = filled!(Trajectory {
            day: times.to_vec(),
            compartments: compartments.collect(),
        });
        let mut warnings = doubts.of_trajectory(&trajectory, solution.error().unwrap_or(0.0));
        warnings.extend(doubts.of_troughs(&evaluator, &initial));
        let jump = jumps(&trajectory, &initial, solution.after_jump());
        warnings.extend(jump_warning(
            self.operator,
            &jump,
            &initial,
            !breaks.is_empty() || evaluator.switch_count() > 0,
        ));
        warnings.extend(doubts.idle_slopes(&slopes));
        if let Some((time, error)) = solution.holds_until().zip(solution.error()) {
            warnings.push(Diagnostic::warning(Code::NoConvergence, format!(
                "no tolerance holds past t = {}: from there even the finest solves part ways, by up to {} of a \
                 compartment's peak, as they do in a chaotic system or where a switch flips ever faster",
                rounded(time),
                rounded(100.0 * error) + "%"
            )));
        }
        if method != Method::Collocation || self.operator.is_recurrence() {
            let step = end / solution.work().steps.max(1) as f64;
            warnings.extend(unseen_switches(
                step,
                problem.shortest_piece(),
                evaluator.switch_count(),
            ));
        }
        let observed = self.observed.iter().enumerate().map(|(index, (name, _))| {
            (
                name.clone(),
                formula_at_outputs(&program, &mut evaluator, index, &solution, times),
            )
        });
        Ok(filled!(Simulated {
            trajectory,
            time: Vec::new(),
            observed: observed.collect(),
            time_unit: self.model.time_unit(),
            jump,
            error: solution.error(),
            steps: solution.work().steps,
            warnings: texts(&warnings),
            diagnostics: warnings,
        }))
    }

    fn faults(&self) -> Faults<'_> {
        Faults {
            model: self.model,
            values: self.values,
            variations: self.variations,
        }
    }

    /// The error of a run over these `times` whose rates, initial values or observations are not
    /// numbers somewhere, with the term that is at fault.
    pub fn fault(&self, times: &[f64]) -> Option<Error> {
        let accuracy = Accuracy::Once(Control::Local(FAULT_TOLERANCE));
        match self.solve(times, Method::Collocation, accuracy) {
            Err(error) => error.place().is_some().then_some(error),
            Ok(simulated) => {
                let faults = self.faults();
                let mut observed = self.observed.iter().zip(simulated.observed.values());
                observed.find_map(|((name, formula), course)| {
                    let first = usize::from(formula.parse().ok()?.uses_change());
                    let row = (first..course.len()).find(|&row| !course[row].is_finite())?;
                    // A change also depends on the row before it.
                    (row - first..=row).find_map(|row| {
                        faults.in_observation((name, formula), &simulated.trajectory, row)
                    })
                })
            }
        }
    }
}

fn explain(error: &fracfit_solver::Error, method: Method) -> Error {
    use fracfit_solver::Error::{
        Cancelled, Invalid, NoSolution, OutOfReach, SteepStart, TooManySteps,
    };
    let message = error.to_string();
    match (error, method) {
        (Cancelled, _) => Error::cancelled(),
        (Invalid(_), _) => Error::input(message),
        (TooManySteps { .. } | OutOfReach { .. }, _) => Error::input(message)
            .with_help("ask for fewer days, a looser --tolerance or a longer --step"),
        (NoSolution { .. }, _) => Error::input(message)
            .with_help("raise the order, lower the contact rate, or use the caputo operator, which has no such term"),
        (SteepStart, _) => Error::input(message).with_help("ask for a looser --tolerance or a larger --dimension"),
        (_, Method::Collocation) => Error::failed(message),
        _ => Error::failed(message)
            .with_help("the system may be too stiff for this method: try the default one"),
    }
}
