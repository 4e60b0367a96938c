//! Running a model forward.

use fracfit_diagnostic::texts;
use fracfit_model::Formula;
use fracfit_solver::{Control, Method, Operator};

use schemars::JsonSchema;

use super::change::Changes;
use crate::model::{Accuracy, Run, asked_operator};
use crate::wording::rounded;
use crate::{
    Code, Diagnostic, Error, Flag, Model, Options, Result, Scenario, Setup, Simulated, Sweep,
    Swept, Trajectory, limits,
};

/// The tolerance unless another is asked for.
pub(super) const TOLERANCE: f64 = 1e-6;

/// The default tolerance of the methods that take even steps, which are of low order.
const EVEN_TOLERANCE: f64 = 1e-4;

/// The step of a method that is defined by one, unless another is asked for.
const STEP: f64 = 0.1;

/// An even step that errs by more than this share of a compartment's peak gets a warning.
const MAX_STEP_ERROR: f64 = 0.05;

/// A fitted model runs on for this share of its window, beyond the data and the last change.
const RUN_ON: f64 = 0.5;

/// What to simulate, and how.
#[derive(Clone, Debug, Default, PartialEq, serde::Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Simulation {
    /// Parameter values and orders.
    pub scenario: Scenario,
    /// The last day.
    pub days: f64,
    /// Days between rows; 1 by default.
    pub every: Option<f64>,
    /// The error allowed, as a share of each compartment's peak.
    pub tolerance: Option<f64>,
    /// The operator, in place of the scenario's.
    pub operator: Option<String>,
    /// The fractal dimension, in place of the scenario's.
    pub dimension: Option<f64>,
    /// The cpc operator's constant; 1 by default.
    pub q: Option<f64>,
    /// `collocation` (the default), `pece`, `grk4` or `cfd6`.
    pub method: Option<String>,
    /// An even step in place of a tolerance, or the grunwald operator's step.
    pub step: Option<f64>,
    /// Expressions to follow, such as `I` or `change(C)`, in place of a study's observations.
    pub observe: Vec<String>,
    /// Changes to parameters, such as `beta*=0.7@2020-05-01`, or `gamma=0.2@30..60` for a while.
    pub changes: Vec<String>,
}

impl Simulation {
    /// A row a day up to `days`, at the model's own values and order 1.
    pub fn new(days: f64) -> Self {
        Self {
            days,
            ..Self::default()
        }
    }

    pub(super) fn method(&self) -> Result<Method> {
        let name = self.method.as_deref().unwrap_or(Method::default().name());
        let all = [
            Method::Collocation,
            Method::Pece,
            Method::Grk4,
            Method::Cfd6,
        ];
        all.into_iter()
            .find(|method| method.name() == name)
            .ok_or_else(|| {
                Error::input(format!(
                    "`{name}` is not a method: use collocation, pece, grk4 or cfd6"
                ))
            })
    }

    /// Its scenario, with its own dimension.
    pub(super) fn full_scenario(&self) -> Scenario {
        Scenario {
            dimension: self.dimension.or(self.scenario.dimension),
            ..self.scenario.clone()
        }
    }

    /// Its operator, or else its scenario's, or else the `usual` one.
    pub(super) fn operator(&self, usual: Operator) -> Result<Operator> {
        let name = self.operator.as_ref().or(self.scenario.operator.as_ref());
        asked_operator(name.map(String::as_str), self.q, self.step, usual)
    }

    /// Whether it leaves a study's observations at their own times, with their smoothing and weekdays.
    pub(super) fn is_as_fitted(&self) -> bool {
        self.observe.is_empty() && self.every.is_none()
    }

    /// The days of the rows. The last is `days` itself.
    pub(crate) fn times(&self, columns: usize) -> Result<Vec<f64>> {
        let (days, every) = (self.days, self.every.unwrap_or(1.0));
        if !(0.0..=limits::DAYS).contains(&days) {
            return Err(Error::input(format!(
                "--days must be between 0 and {}, not {days}",
                limits::DAYS
            )));
        }
        if !(every > 0.0 && every.is_finite()) {
            return Err(Error::input(format!(
                "--every must be above 0, not {every}"
            )));
        }
        let rows = (days / every * (1.0 - 1e-12)).ceil();
        if rows * columns as f64 > limits::SIMULATED_VALUES as f64 {
            let message = format!(
                "the output would pass the limit of {} values",
                limits::SIMULATED_VALUES
            );
            return Err(Error::input(message).with_help("ask for fewer rows with --every"));
        }
        // Rounded to twelve digits, so that three steps of 0.1 print as 0.3.
        let tidy = |time: f64| {
            if every.fract() == 0.0 {
                time
            } else {
                format!("{time:.11e}").parse().unwrap_or(time)
            }
        };
        Ok((0..rows as usize)
            .map(|row| tidy(row as f64 * every).min(days))
            .chain([days])
            .collect())
    }
}

impl Model {
    /// [`Setup::simulate`] at the model's own values.
    pub fn simulate(&self, simulation: &Simulation) -> Result<Simulated> {
        Setup::from(self.clone()).simulate(simulation)
    }

    /// [`Setup::simulate_over`] at the model's own values.
    pub fn simulate_over(
        &self,
        simulation: &Simulation,
        sweeps: &[Sweep],
    ) -> Result<Swept<Simulated>> {
        Setup::from(self.clone()).simulate_over(simulation, sweeps)
    }
}

impl Setup {
    /// The last day of a run: `days` after t = 0, or the time `until` as the data gives times. With
    /// neither, a study runs over its window, and a fit or a run with `changes` somewhat further.
    pub fn last_day(
        &self,
        days: Option<f64>,
        until: Option<&str>,
        changes: &[String],
    ) -> Result<f64> {
        match (days, until, &self.data) {
            (Some(_), Some(_), _) => Err(Error::input("give --days or --until, not both")),
            (Some(days), ..) => Ok(days),
            (_, Some(until), _) => match self.clock.parse(until)? {
                days if days > 0.0 => Ok(days),
                _ => Err(Error::input(format!(
                    "--until {until} is not after the start, {}",
                    self.clock.time(0.0)
                ))),
            },
            (.., None) => Err(Error::input("a model has no window of its own")
                .with_help("give the last day with --days")),
            (.., Some(data)) => {
                let end = data.dataset.last_day();
                if changes.is_empty() && !self.is_fitted() {
                    return Ok(end);
                }
                let latest = end.max(Changes::read(self, changes)?.latest());
                let day = self.clock.day;
                Ok((((latest + RUN_ON * end) / day).ceil() * day).min(limits::DAYS))
            }
        }
    }

    /// The expressions that are asked for, or else the study's observations, with their names.
    pub(crate) fn formulas(&self, observe: &[String]) -> Result<Vec<(String, Formula)>> {
        if observe.len() > limits::OBSERVATIONS {
            return Err(Error::input(format!(
                "at most {} expressions can be observed",
                limits::OBSERVATIONS
            )));
        }
        let of_study = self.data.iter().flat_map(|data| {
            let names = data
                .observations
                .iter()
                .map(|observation| observation.name.clone());
            names.zip(data.formulas.clone())
        });
        if observe.is_empty() {
            return Ok(of_study.collect());
        }
        let mut formulas: Vec<(String, Formula)> = Vec::new();
        for text in observe.iter().map(|text| text.trim()) {
            // A bare parameter name would miss any change or factor that the equations apply to it.
            let formula = match self.model.equations().parameter(text) {
                Some(_) => Formula::standalone("--observe", &format!("1 * {text}")),
                None => Formula::standalone("--observe", text),
            };
            let is_unknown = self
                .model
                .equations()
                .reach(std::slice::from_ref(&formula))
                .is_err();
            let named = of_study
                .clone()
                .find(|(name, _)| name == text)
                .filter(|_| is_unknown);
            if formulas.iter().all(|(name, _)| name != text) {
                formulas.push(named.unwrap_or((text.to_owned(), formula)));
            }
        }
        Ok(formulas)
    }

    /// [`Setup::simulate`] at every combination of the sweeps' values.
    pub fn simulate_over(
        &self,
        simulation: &Simulation,
        sweeps: &[Sweep],
    ) -> Result<Swept<Simulated>> {
        simulation.times(sweeps.iter().fold(
            self.model.compartments().len() + simulation.observe.len(),
            |count, sweep| count.saturating_mul(sweep.values.len()),
        ))?;
        self.over(simulation, sweeps, |simulation| self.simulate(simulation))
    }

    /// Does `work` on the simulation at every combination of the sweeps' values.
    pub(super) fn over<T: Send>(
        &self,
        simulation: &Simulation,
        sweeps: &[Sweep],
        work: impl Fn(&Simulation) -> Result<T> + Sync,
    ) -> Result<Swept<T>> {
        Sweep::run(
            sweeps,
            (&self.model, &simulation.full_scenario()),
            |scenario, values| {
                let mut run = Simulation {
                    scenario,
                    dimension: None,
                    ..simulation.clone()
                };
                for (sweep, &value) in sweeps.iter().zip(values) {
                    let [operator, method] = sweep.choice(value);
                    run.method = method.map(String::from).or(run.method);
                    if let Some(operator) = operator {
                        // Q is meant for the one operator that has it.
                        (run.operator, run.q) = (None, run.q.filter(|_| operator == "cpc"));
                    }
                }
                work(&run)
            },
        )
    }

    /// Runs the model forward.
    pub fn simulate(&self, simulation: &Simulation) -> Result<Simulated> {
        self.simulate_with(simulation, &Options::default())
    }

    /// Like [`simulate`](Self::simulate), but the options' monitor can stop it.
    pub fn simulate_with(&self, simulation: &Simulation, options: &Options) -> Result<Simulated> {
        let operator = simulation.operator(self.operator)?;
        let setup = self.under(&simulation.full_scenario(), operator)?;
        let (orders, observed) = (&setup.values.orders, self.formulas(&simulation.observe)?);
        let (method, times) = (
            simulation.method()?,
            simulation.times(orders.len() + observed.len())?,
        );
        let converges = orders
            .iter()
            .all(|&order| method.convergence(order).is_some());
        let accuracy = match (
            simulation.tolerance,
            simulation.step.filter(|_| !operator.is_recurrence()),
            method,
        ) {
            (Some(_), Some(_), _) => {
                return Err(Error::input("give a tolerance or a step, not both"));
            }
            (_, Some(step), _) => Accuracy::Once(Control::Step(step)),
            (Some(tolerance), ..) => Accuracy::Within(tolerance),
            (.., Method::Collocation) => Accuracy::Within(TOLERANCE),
            // Its matrix is dense, so its step is as fine as some two thousand unknowns allow.
            (.., Method::Cfd6) => Accuracy::Once(Control::Step(
                (simulation.days * orders.len() as f64 / 2000.0).max(STEP),
            )),
            _ if converges => Accuracy::Within(EVEN_TOLERANCE),
            _ => Accuracy::Once(Control::Step(STEP)),
        };
        let changes = Changes::read(self, &simulation.changes)?;
        changes.check_within(self, simulation.days)?;
        let run = Run {
            model: &changes.applied(&self.model)?,
            values: &setup.values,
            variations: &setup.variations,
            operator,
            observed: &observed,
            is_cancelled: &*options.cancellation(),
        };
        let mut simulated = run.solve(&times, method, accuracy)?;
        simulated
            .diagnostics
            .extend(self.model.equations().doubt_of_gamma());
        if self.data.is_some() {
            simulated.time = times.iter().map(|&day| self.clock.time(day)).collect();
        }
        if operator == Operator::FractalFractional
            && setup.values.dimension == 1.0
            && self.operator != operator
            && simulation.full_scenario().dimension.is_none()
        {
            let warning = "no --dimension was given, so it is 1, at which the fractal-fractional \
                 operator is caputo";
            simulated.diagnostics.push(
                Diagnostic::warning(Code::UnusedDimension, warning).settled_by([Flag::Dimension]),
            );
        }
        if !converges {
            let warning = "grk4 keeps no history, so away from order 1 this is not the fractional \
                 equation's solution, and it changes with the step";
            simulated.diagnostics.insert(
                0,
                Diagnostic::warning(Code::NotTheEquation, warning).settled_by([Flag::Method]),
            );
        }
        if method == Method::Cfd6 && simulated.error.is_none() {
            let step = rounded(simulation.days / simulated.steps.max(1) as f64);
            let warning = format!(
                "cfd6 took steps of {step} days with no check of its error; below order 1 it \
                 is of first order"
            );
            simulated.diagnostics.insert(
                0,
                Diagnostic::warning(Code::UncheckedStep, warning).settled_by([Flag::Step]),
            );
        }
        if let Accuracy::Once(Control::Step(step)) = accuracy
            && converges
            && let Ok(checked) = run.solve(
                &times,
                Method::Collocation,
                Accuracy::Once(Control::Local(TOLERANCE)),
            )
        {
            simulated.diagnostics.splice(
                0..0,
                unstable(step, &simulated.trajectory, &checked.trajectory),
            );
        }
        simulated.warnings = texts(&simulated.diagnostics);
        Ok(simulated)
    }
}

/// Warns if a solve with an even `step` lies far from the `checked` one.
fn unstable(step: f64, solved: &Trajectory, checked: &Trajectory) -> Option<Diagnostic> {
    let pairs = solved
        .compartments
        .iter()
        .zip(checked.compartments.values());
    let errors = pairs.flat_map(|((name, solved), checked)| {
        let peak = checked
            .iter()
            .fold(f64::MIN_POSITIVE, |peak, size| size.abs().max(peak));
        let rows = solved.iter().zip(checked).enumerate();
        rows.map(move |(row, (solved, checked))| {
            (
                (solved - checked).abs() / peak,
                name,
                row,
                [*solved, *checked],
            )
        })
    });
    let (error, name, row, sizes) = errors.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let [found, right] = sizes.map(rounded);
    (error > MAX_STEP_ERROR).then(|| {
        let text = format!(
            "the step of {} is unstable or too long for this model: it gives {name} = \
             {found} at t = {}, where the solution is {right}",
            rounded(step),
            rounded(solved.day[row])
        );
        Diagnostic::warning(Code::UnstableStep, text)
            .with_advice("use a shorter --step, or the default method")
            .settled_by([Flag::Step, Flag::Method])
    })
}
