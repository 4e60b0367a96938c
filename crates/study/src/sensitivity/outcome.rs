//! The outcome of one run in a sensitivity analysis.

use fracfit_fit::{FitProblem, Values};
use fracfit_infer::Counted;

use super::request::{Of, Sensitivity};
use crate::model::why_unsolved;
use crate::simulate::{TrackedQuantities, TrackedQuantity};
use crate::wording::short_time;
use crate::{Error, Result, Setup, Simulation, Time};

/// A model without data runs for this many days.
const YEAR: f64 = 365.0;

/// The error allowed in each of the solver's steps.
const TOLERANCE: f64 = 1e-6;

/// The outcome of one run.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub outcome: f64,
    /// Whether its peak is on the last day.
    pub is_cut_short: bool,
}

/// Reads the outcome of runs.
pub(super) struct OutcomeEvaluator<'a> {
    setup: &'a Setup,
    of: Of,
    /// Whether the peak of a running total is its fastest rise, as it is for a study's observation.
    is_of_rises: bool,
    /// Missing for R0.
    solved: Option<(
        &'a TrackedQuantities<'a>,
        &'a FitProblem<'a>,
        TrackedQuantity,
    )>,
}

impl<'a> OutcomeEvaluator<'a> {
    /// `compiled` has the quantity that is watched, unless the outcome is R0.
    pub fn new(
        setup: &'a Setup,
        request: &Sensitivity,
        compiled: Option<(&'a TrackedQuantities<'a>, &'a FitProblem<'a>)>,
    ) -> Result<Self> {
        let mut evaluator = Self {
            setup,
            of: request.of,
            is_of_rises: request.observe.is_none(),
            solved: None,
        };
        if let Some((tracked, problem)) = compiled {
            let measured = problem.measurer(TOLERANCE)(tracked.with_counters(setup.values.clone()));
            let traces =
                tracked.traces(measured.map_err(|why| tracked.failure(&tracked.model, &why))?);
            let mut quantity = tracked.quantities[0].clone();
            quantity.settle(&traces[0].course);
            evaluator.solved = Some((tracked, problem, quantity));
        } else if let Err(why) = evaluator.reader()(setup.values.clone()) {
            return Err(Error::input(format!("the model has no R0: {why}")));
        }
        Ok(evaluator)
    }

    /// The outcome in words.
    pub fn describe(&self) -> String {
        let Some((_, _, quantity)) = &self.solved else {
            return "R0".into();
        };
        let what = match (self.of, quantity.counted) {
            (Of::Total, Some(Counted::Current)) => "the area under",
            (Of::Total, _) => "the total of",
            (_, Some(Counted::Total)) if self.is_of_rises => "the fastest rise of",
            _ => "the peak of",
        };
        let end = self
            .setup
            .clock
            .time(fracfit_fit::last_day(std::slice::from_ref(
                &quantity.observed,
            )));
        let label = if matches!(end, Time::Number(_)) {
            "time "
        } else {
            ""
        };
        format!(
            "{what} {} up to {label}{}",
            quantity.observed.name,
            short_time(&end)
        )
    }

    /// A function for one thread that gives the outcome at some values, or the reason why there is
    /// none.
    pub fn reader(&self) -> impl FnMut(Values) -> Result<Reading, String> {
        let mut tracer = self
            .solved
            .as_ref()
            .map(|(_, problem, _)| problem.measurer(TOLERANCE));
        move |values| {
            let Some(((tracked, _, quantity), tracer)) = self.solved.as_ref().zip(tracer.as_mut())
            else {
                let r0 = self
                    .setup
                    .model
                    .analyzer()
                    .r0(&values.parameters, &values.orders);
                return r0
                    .map_err(|why| self.setup.model.analyzer().explain(why))
                    .map(|outcome| Reading {
                        outcome,
                        is_cut_short: false,
                    });
            };
            let measured =
                tracer(tracked.with_counters(values)).map_err(|why| why_unsolved(&why))?;
            let trace = tracked.traces(measured).swap_remove(0);
            let (height, day) = quantity.peak(&trace);
            let at_points = || trace.course.iter().copied().fold(f64::MIN, f64::max);
            let highest = || trace.extent.map_or_else(at_points, |extent| extent.peak);
            Ok(Reading {
                outcome: match (self.of, quantity.counted) {
                    (Of::Total, _) => quantity.total(&trace),
                    (_, Some(Counted::Total)) if !self.is_of_rises => highest(),
                    _ => height,
                },
                is_cut_short: quantity.counted != Some(Counted::Total)
                    && quantity.observed.days.last() == Some(&day),
            })
        }
    }
}

impl Setup {
    /// The quantity whose peak or total is asked for.
    pub(super) fn watched(&self, request: &Sensitivity) -> Result<Option<TrackedQuantities<'_>>> {
        let mut tracked = self.chosen(request)?;
        if let Some(tracked) = &mut tracked {
            tracked.quantities = vec![tracked.measured(&tracked.quantities[0])?];
        }
        Ok(tracked)
    }

    /// That quantity. Unless it is a study's observation, it is evaluated only at the run's start
    /// and end.
    fn chosen(&self, request: &Sensitivity) -> Result<Option<TrackedQuantities<'_>>> {
        if request.of == Of::R0 {
            return match request.observe.is_some() || request.days.is_some() {
                true => Err(Error::input(
                    "R0 needs no run, so it takes neither --observe nor --days",
                )),
                false => Ok(None),
            };
        }
        let day = self.clock.day;
        let usual = self
            .data
            .as_ref()
            .map_or(YEAR * day, |data| data.dataset.last_day());
        let mut simulation = Simulation::new(request.days.unwrap_or(usual));
        simulation.every = Some(simulation.days);
        if simulation.days <= 0.0 {
            return Err(Error::input(format!(
                "--days must be above 0, not {}",
                simulation.days
            )));
        }
        let (times, mut tracked) = (simulation.times(1)?, TrackedQuantities::new(self));
        if let Some(text) = &request.observe {
            for (name, formula) in self.formulas(std::slice::from_ref(text))? {
                tracked.add(&name, formula, &times)?;
            }
            return Ok(Some(tracked));
        }
        tracked.add_observations(simulation.days)?;
        tracked.quantities.truncate(1);
        let counts_cases = tracked
            .quantities
            .iter()
            .any(|quantity| quantity.counted != Some(Counted::Current));
        if request.of == Of::Total && !counts_cases && tracked.add_infections(&times)? {
            tracked.quantities.drain(..tracked.quantities.len() - 1);
        }
        if tracked.quantities.is_empty() && !tracked.add_infected(&times)? {
            return Err(Error::input("the model marks no compartment as infected")
                .with_help("say what to watch with --observe"));
        }
        Ok(Some(tracked))
    }
}
