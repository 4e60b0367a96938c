//! Solving once by any method, or until a tolerance is kept.

use pulp::{Arch, Simd, WithSimd};

use crate::collocation::Collocation;
use crate::method::{Control, Method, TIGHTEST};
use crate::reference::{self, cfd6, grk4, pece};
use crate::{Error, Operator, Problem, Solution, Structure, System, grunwald, stay_modes};

/// A tolerance of at least this is well above rounding error. If it cannot be met, the system
/// magnifies its errors.
const WITHIN_PRECISION: f64 = 1e3 * TIGHTEST;

/// A finer solve may take at most this many times the steps of the last. It should need less than
/// twice as many. Far more means that it is following the rounding error of a sliding switch.
const MAX_STEP_RATIO: usize = 30;

/// Solves problems that share one structure, reusing its memory from one to the next.
#[derive(Debug)]
pub struct Solver {
    arch: Arch,
    structure: Structure,
    collocation: Collocation,
    solution: Solution,
}

impl Solver {
    /// A solver for systems of this structure, on the widest vectors that the processor has.
    pub fn new(structure: &Structure) -> Self {
        Self {
            arch: Arch::new(),
            structure: structure.clone(),
            collocation: Collocation::new(structure),
            solution: Solution::default(),
        }
    }

    /// The same solver without vector instructions, against which they can be checked.
    #[must_use]
    pub fn without_vectors(self) -> Self {
        Self {
            arch: Arch::Scalar,
            ..self
        }
    }

    /// Solves once. The result depends on the arguments alone, never on earlier solves.
    pub fn solve(
        &mut self,
        system: &mut dyn System,
        problem: &Problem,
        method: Method,
        control: Control,
    ) -> Result<&Solution, Error> {
        problem.check(&self.structure)?;
        reference::check(problem, method)?;
        if system.has_stays() {
            stay_modes::check(problem, method)?;
        }
        let (Control::Local(setting) | Control::Step(setting)) = control;
        if !(setting > 0.0 && setting.is_finite()) {
            return Err(Error::Invalid(format!(
                "a tolerance or a step must be above 0, not {setting}"
            )));
        }
        if problem.end() == 0.0 || self.structure.size == 0 {
            self.solution.start(problem, self.structure.directions, 1);
        } else {
            self.arch.dispatch(Run {
                solver: self,
                system,
                problem,
                method,
                control,
            })?;
        }
        Ok(&self.solution)
    }

    /// Solves until the error at every output is below `tolerance` as a share of each state's peak.
    ///
    /// Errors of single steps can add up or be amplified, so the problem is solved ever more finely
    /// until two solutions agree. The finer one is returned.
    ///
    /// In a chaotic system no two agree for long. The finest is then returned, and
    /// [`Solution::holds_until`] says how far it can be trusted.
    pub fn solve_within(
        &mut self,
        system: &mut dyn System,
        problem: &Problem,
        method: Method,
        tolerance: f64,
    ) -> Result<Solution, Error> {
        if !(tolerance > 0.0 && tolerance < 1.0) {
            return Err(Error::Invalid(format!(
                "a tolerance must lie between 0 and 1, not {tolerance}"
            )));
        }
        reference::check(problem, method)?;
        if problem
            .orders
            .iter()
            .any(|&order| method.convergence(order).is_none())
        {
            return Err(Error::Invalid(
                "this method does not converge at these orders, so it needs a step".into(),
            ));
        }
        let mut control = match method {
            Method::Collocation => Control::Local((0.5 * tolerance).clamp(10.0 * TIGHTEST, 1e-3)),
            // Two solves that both step over a pulse would agree.
            _ => Control::Step(
                (problem.end() / 32.0)
                    .min(0.5 * problem.shortest_piece())
                    .max(f64::MIN_POSITIVE),
            ),
        };
        let (mut coarse, mut reached) = (None::<Solution>, f64::INFINITY);
        let mut problem = *problem;
        loop {
            match self.solve(system, &problem, method, control) {
                Ok(fine) => {
                    let mut fine = fine.clone();
                    let agreement =
                        coarse.map(|coarse| fine.compare(&coarse, problem.times, tolerance));
                    fine.error = agreement.as_ref().map(|agreement| agreement.error);
                    reached = fine.error.map_or(reached, |error| error.min(reached));
                    if let Some(agreement) = agreement {
                        if reached <= tolerance {
                            fine.clear(&agreement.vanishing);
                            return Ok(fine);
                        }
                        fine.holds_until = Some(agreement.until);
                    }
                    if method == Method::Collocation
                        && system.switch_count() > 0
                        && reached.is_finite()
                    {
                        let tried = fine.work.steps + fine.work.rejected;
                        problem.max_steps = problem.max_steps.min(MAX_STEP_RATIO * (tried + 100));
                    }
                    // Each finer solve of a spiral costs many times more, and gains little.
                    let is_smoothed = fine.is_smoothed;
                    coarse = Some(fine);
                    if is_smoothed && reached.is_finite() {
                        break;
                    }
                }
                Err(
                    Error::TooManySteps { .. }
                    | Error::Stuck { .. }
                    | Error::NoSolution { .. }
                    | Error::SteepStart,
                ) if reached.is_finite() => {
                    break;
                }
                // An even step can be too long for stability, and a shorter one will do.
                Err(Error::NotFinite { time }) if method != Method::Collocation && time > 0.0 => {
                    coarse = None
                }
                Err(error) => return Err(error),
            }
            control = match control {
                Control::Local(local) if local > 1.5 * TIGHTEST => Control::Local(0.1 * local),
                Control::Local(_) => break,
                Control::Step(step) => Control::Step(0.5 * step),
            };
        }
        let is_sensitive = method == Method::Collocation && tolerance >= WITHIN_PRECISION;
        coarse
            .filter(|_| is_sensitive)
            .ok_or(Error::OutOfReach { tolerance, reached })
    }
}

/// One solve, compiled once for each instruction set.
struct Run<'a> {
    solver: &'a mut Solver,
    system: &'a mut dyn System,
    problem: &'a Problem<'a>,
    method: Method,
    control: Control,
}

impl WithSimd for Run<'_> {
    type Output = Result<(), Error>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self {
            solver,
            system,
            problem,
            method,
            control,
        } = self;
        let Solver {
            structure,
            collocation,
            solution,
            ..
        } = solver;
        let invalid = |reason: &str| Err(Error::Invalid(reason.into()));
        let step = match (problem.operator, method, control) {
            (Operator::Grunwald { step }, Method::Collocation, _) => {
                return grunwald::solve(
                    simd,
                    system,
                    (structure, problem),
                    step,
                    control.tolerance(),
                    solution,
                );
            }
            (_, Method::Collocation, _) => {
                return collocation.solve(simd, system, (structure, problem), control, solution);
            }
            _ if problem.seeds.is_some() => {
                return invalid("only the collocation method gives derivatives");
            }
            (.., Control::Local(_)) => {
                return invalid("only the collocation method adapts its steps");
            }
            (.., Control::Step(step)) => step,
        };
        solution.start(problem, 0, 1);
        match method {
            Method::Pece => pece::solve(system, problem, step, solution),
            Method::Grk4 => grk4::solve(system, problem, step, solution),
            _ => {
                if problem.orders.iter().any(|&order| order > 1.0) {
                    return invalid("the cfd6 method needs orders of at most 1");
                }
                let times = cfd6::grid(problem, step)?;
                let on_grid = Problem {
                    times: &times,
                    ..*problem
                };
                let mut guess = Solver::new(structure);
                let states = guess
                    .solve(system, &on_grid, Method::Collocation, Control::Local(1e-4))?
                    .states
                    .clone();
                cfd6::solve(system, (structure, problem), &times, states, solution)
            }
        }
    }
}
