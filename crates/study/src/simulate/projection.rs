//! A model's course under some changes, beside its course under none.
//!
//! Both are solved from t = 0, since a fractional model remembers its whole past and cannot be
//! started again from its last state. Each refit of the data gives one pair of runs, so the
//! intervals of their differences exclude the uncertainty that both runs share.

use fracfit_fit::{Values, is_like_gap};
use fracfit_infer::{Counted, central};
use fracfit_results::filled;
use fracfit_solver::{Control, Method};
use rayon::prelude::*;

use super::change::Changes;
use super::quantity::{Trace, TrackedQuantity};
use super::remarks::unsolved;
use super::simulation::{Simulation, TOLERANCE};
use super::tracked::TrackedQuantities;
use crate::model::{Accuracy, Run};
use crate::wording::{labelled_texts, rounded};
use crate::{
    Arm, Change, Code, Course, Error, Measure, Model, Options, Outcome, Projection, Ranged, Result,
    Setup, Sweep, Swept, TimeUnit, limits,
};

/// At the estimates, the error allowed in each of the solver's steps is this share of the
/// tolerance.
const STEP_SHARE: f64 = 0.1;
/// The error allowed in each step at a refit.
const REFIT_TOLERANCE: f64 = 1e-5;

/// Totals within this share of each other are equal.
const ROUNDING: f64 = 1e-12;

/// A course runs backwards if its falls add up to more than this share of its rises.
const BACKWARDS: f64 = 1e-4;

/// The refits' share of the progress.
const REFITTING_SHARE: f64 = 0.7;

/// One quantity in each run: at the estimates, and then at each refit.
type Runs = Vec<Trace>;

impl Setup {
    /// Runs the model with the simulation's changes and without, and finds each quantity's peak and
    /// total. A fit's results have intervals, unless the options say `quick`.
    ///
    /// The quantities are the expressions that the simulation observes, or else the study's
    /// observations, or else the infected. New infections are added where none of those counts
    /// cases.
    pub fn project(&self, simulation: &Simulation, options: &Options) -> Result<Projection> {
        let operator = simulation.operator(self.operator)?;
        if simulation.method()? != Method::Collocation
            || (simulation.step.is_some() && !operator.is_recurrence())
        {
            return Err(Error::input(
                "a fit or a change is solved by the default method, to a tolerance",
            )
            .with_help("leave out --method and --step"));
        }
        let scenario = simulation.full_scenario();
        let setup = self.under(&scenario, operator)?;
        let changes = Changes::read(&setup, &simulation.changes)?;
        let mut tracked = setup.tracked_quantities(simulation)?;
        changes.check_within(&setup, simulation.days)?;
        let tolerance = simulation.tolerance.unwrap_or(TOLERANCE);
        let mut projection = setup.compartments(&tracked, &changes, tolerance, options)?;

        options.install(|| {
            options.watch().progress("refitting simulated data", 0.0);
            let refits = self.refits(&setup, options)?;
            options.watch().progress("running on", REFITTING_SHARE);
            let applied = |values: Values| scenario.applied(values, &self.model, operator);
            let plausible = refits.values.into_iter().map(applied);
            let plausible: Vec<Values> = plausible.collect::<Result<_>>()?;
            let mut models = vec![tracked.model.clone()];
            if !changes.0.is_empty() {
                models.push(changes.applied(&tracked.model)?);
            }
            let count = tracked.quantities.len();
            tracked.add_measured()?;
            let runs = setup.runs(
                &tracked,
                &models,
                &plausible,
                STEP_SHARE * tolerance,
                options,
            )?;
            projection.refits = runs[0][0].len() - 1;
            let (printed, measured) = tracked.quantities.split_at_mut(count);
            for (k, (quantity, measured)) in printed.iter().zip(measured).enumerate() {
                let each: Vec<_> = runs
                    .iter()
                    .map(|runs| (&runs[k], &runs[count + k]))
                    .collect();
                let outcome = setup.outcome(quantity, measured, &each);
                projection
                    .outcomes
                    .insert(quantity.observed.name.clone(), outcome);
            }
            projection
                .diagnostics
                .extend(unsolved(projection.refits, plausible.len()));
            projection.diagnostics.extend(refits.warnings);
            projection.notes.extend(refits.notes);
            setup.add_remarks(&mut projection, &changes);
            projection.warnings = labelled_texts(&projection.diagnostics);
            Ok(projection)
        })
    }

    /// [`Setup::project`] at every combination of the sweeps' values, without intervals.
    pub fn project_over(
        &self,
        simulation: &Simulation,
        sweeps: &[Sweep],
    ) -> Result<Swept<Projection>> {
        let options = Options {
            quick: true,
            ..Options::default()
        };
        self.over(simulation, sweeps, |simulation| {
            self.project(simulation, &options)
        })
    }

    fn tracked_quantities(&self, simulation: &Simulation) -> Result<TrackedQuantities<'_>> {
        let (times, mut tracked) = (simulation.times(1)?, TrackedQuantities::new(self));
        if !(2..=limits::POINTS).contains(&times.len()) {
            return Err(Error::input(format!(
                "a run takes between 2 and {} rows, not {}",
                limits::POINTS,
                times.len()
            ))
            .with_help("change --days or --every"));
        }
        if simulation.is_as_fitted() {
            tracked.add_observations(simulation.days)?;
        } else {
            for (name, formula) in self.formulas(&simulation.observe)? {
                tracked.add(&name, formula, &times)?;
            }
        }
        if tracked.quantities.is_empty() && !tracked.add_infected(&times)? {
            for compartment in self.model.compartments() {
                tracked.add(
                    &compartment.name,
                    fracfit_model::Formula::standalone("name", &compartment.name),
                    &times,
                )?;
            }
        }
        if tracked
            .quantities
            .iter()
            .all(|quantity| quantity.counted != Some(Counted::New))
        {
            let TrackedQuantity {
                observed, period, ..
            } = &tracked.quantities[0];
            let mut even = Simulation::new(fracfit_fit::last_day(std::slice::from_ref(observed)));
            even.every = Some(*period);
            tracked.add_infections(&even.times(1)?)?;
        }
        Ok(tracked)
    }

    /// A projection with nothing in it but the compartments under the changes.
    fn compartments(
        &self,
        tracked: &TrackedQuantities,
        changes: &Changes,
        tolerance: f64,
        options: &Options,
    ) -> Result<Projection> {
        let days = tracked
            .quantities
            .iter()
            .flat_map(|quantity| &quantity.observed.days);
        let mut days: Vec<f64> = days.copied().chain([0.0]).collect();
        days.sort_unstable_by(f64::total_cmp);
        days.dedup();
        let run = Run {
            model: &changes.applied(&self.model)?,
            values: &self.values,
            variations: &self.variations,
            operator: self.operator,
            observed: &[],
            is_cancelled: &*options.cancellation(),
        };
        let mut simulated = run.solve(&days, Method::Collocation, Accuracy::Within(tolerance))?;
        if !changes.0.is_empty() {
            let unchanged = Run {
                model: &self.model,
                ..run
            };
            let once = Accuracy::Once(Control::Local(tolerance));
            for mut doubt in unchanged
                .solve(&days, Method::Collocation, once)?
                .diagnostics
            {
                if doubt.code == Code::DeepTrough && !simulated.diagnostics.contains(&doubt) {
                    doubt.text.insert_str(0, "with no change, ");
                    simulated.diagnostics.push(doubt);
                }
            }
        }
        let changes = changes.0.iter().map(|edit| {
            filled!(Change {
                text: edit.text.clone(),
                from: edit.from,
                until: edit.until,
            })
        });
        Ok(filled!(Projection {
            name: self.name.clone(),
            changes: changes.collect(),
            symbols: self.model.symbols(),
            time: days.iter().map(|&day| self.clock.time(day)).collect(),
            time_unit: simulated.time_unit,
            trajectory: simulated.trajectory,
            observations: self
                .data
                .as_ref()
                .map_or_else(Vec::new, |data| data.observations.clone()),
            diagnostics: simulated.diagnostics,
            notes: self.notes.clone(),
        }))
    }

    /// The runs of each model and each quantity. A refit that any model cannot be solved at is left
    /// out of all.
    fn runs(
        &self,
        tracked: &TrackedQuantities,
        models: &[Model],
        plausible: &[Values],
        tolerance: f64,
        options: &Options,
    ) -> Result<Vec<Vec<Runs>>> {
        let observed = tracked.observed();
        if (plausible.len() + 1)
            * observed
                .iter()
                .map(|series| series.days.len())
                .sum::<usize>()
            > limits::SIMULATED_VALUES
        {
            let message = format!(
                "the runs would pass the limit of {} values",
                limits::SIMULATED_VALUES
            );
            return Err(Error::input(message)
                .with_help("ask for fewer rows with --every, or for no intervals with --quick"));
        }
        let problems = models
            .iter()
            .map(|model| tracked.compile(model, &observed, options));
        let problems: Vec<_> = problems.collect::<Result<_>>()?;
        let solve = |values: &Values, tolerance: f64| {
            let each = problems.iter().zip(models).map(|(problem, model)| {
                let measured = problem.measurer(tolerance)(tracked.with_counters(values.clone()));
                measured
                    .map(|measured| tracked.traces(measured))
                    .map_err(|why| (model, why))
            });
            each.collect::<Result<Vec<Vec<Trace>>, _>>()
        };
        let central =
            solve(&self.values, tolerance).map_err(|(model, why)| tracked.failure(model, &why))?;
        let others: Vec<_> = plausible
            .par_iter()
            .filter_map(|values| solve(values, REFIT_TOLERANCE).ok())
            .collect();
        let mut runs = vec![vec![Runs::new(); observed.len()]; models.len()];
        for by_model in [central].into_iter().chain(others) {
            for (runs, traces) in runs.iter_mut().zip(by_model) {
                (runs.iter_mut().zip(traces)).for_each(|(runs, trace)| runs.push(trace));
            }
        }
        Ok(runs)
    }

    /// The peak and total of one quantity. `by_model` holds the runs without the changes, and then
    /// any with them. Each has the quantity as it is printed, and as it is `measured`.
    fn outcome(
        &self,
        quantity: &TrackedQuantity,
        measured: &mut TrackedQuantity,
        by_model: &[(&Runs, &Runs)],
    ) -> Outcome {
        let kind = match measured.settle(&by_model[0].1[0].course) {
            Counted::New => Measure::New,
            Counted::Total => Measure::Total,
            Counted::Current => Measure::Current,
        };
        // The weekdays of an observation count in its total, as they do in the data's.
        let totals = |&(printed, fine): &(&Runs, &Runs)| -> Vec<f64> {
            let runs = if quantity.is_as_fitted { printed } else { fine };
            runs.iter().map(|trace| measured.total(trace)).collect()
        };
        let arm = |both @ &(runs, fine): &(&Runs, &Runs)| {
            let (peaks, days): (Vec<f64>, Vec<f64>) =
                fine.iter().map(|trace| measured.peak(trace)).unzip();
            let mut peak_day = ranged(&days);
            // The ends of its interval are times of the course, too.
            let times = &measured.observed.days;
            peak_day.interval = peak_day.interval.map(|[first, last]| {
                [
                    times[times
                        .partition_point(|&time| time <= first)
                        .saturating_sub(1)],
                    times[times
                        .partition_point(|&time| time < last)
                        .min(times.len() - 1)],
                ]
            });
            let ends = peak_day.interval.into_iter().flatten();
            filled!(Arm {
                course: self.course(quantity, runs),
                trend: quantity
                    .observed
                    .has_trend()
                    .then(|| self.course(measured, fine)),
                fine: (!quantity.is_as_fitted)
                    .then(|| measured.with_whole_periods(self.course(measured, fine))),
                peak: ranged(&peaks),
                peak_time: [peak_day.value]
                    .into_iter()
                    .chain(ends)
                    .map(|day| self.clock.rounded_time(day))
                    .collect(),
                peak_day,
                total: ranged(&totals(both)),
            })
        };
        let compared = |difference: fn(f64, f64) -> f64| {
            let pairs = totals(&by_model[0])
                .into_iter()
                .zip(totals(by_model.get(1)?));
            Some(ranged(
                &pairs
                    .map(
                        |(before, after)| match (after - before).abs() < ROUNDING * before.abs() {
                            true => difference(before, before),
                            false => difference(before, after),
                        },
                    )
                    .collect::<Vec<_>>(),
            ))
        };
        filled!(Outcome {
            kind,
            is_observation: quantity.is_as_fitted,
            period: self
                .period(measured.period)
                .filter(|_| kind != Measure::Current),
            runs_backwards: by_model
                .iter()
                .any(|(_, measured)| runs_backwards(kind, &measured[0].course)),
            baseline: arm(&by_model[0]),
            scenario: by_model.get(1).map(arm),
            averted: compared(|before, after| before - after),
            averted_share: compared(|before, after| 1.0 - after / before)
                .filter(|share| share.value.is_finite()),
        })
    }

    /// A length of the model's time in words, if its unit is known.
    fn period(&self, length: f64) -> Option<String> {
        self.model.time_unit().or(self.clock.data_unit())?;
        let days = length / self.clock.day;
        let units = [
            TimeUnit::Day,
            TimeUnit::Week,
            TimeUnit::Month,
            TimeUnit::Year,
        ];
        let named = units
            .into_iter()
            .find(|unit| is_like_gap(days, unit.days()));
        Some(named.map_or_else(
            || format!("{} days", rounded(days)),
            |unit| unit.name().into(),
        ))
    }

    fn course(&self, quantity: &TrackedQuantity, runs: &Runs) -> Course {
        let days = &quantity.observed.days;
        let at = |k: usize| {
            ranged(&runs.iter().map(|trace| trace.course[k]).collect::<Vec<_>>()).interval
        };
        let (lower, upper) = (0..days.len())
            .filter_map(at)
            .map(|[lower, upper]| (lower, upper))
            .unzip();
        filled!(Course {
            day: days.clone(),
            time: days.iter().map(|&day| self.clock.time(day)).collect(),
            value: runs[0].course.clone(),
            lower,
            upper,
        })
    }
}

/// Whether new cases fall below zero, or a running total falls.
fn runs_backwards(kind: Measure, course: &[f64]) -> bool {
    let rises: Vec<f64> = match kind {
        Measure::New => course.to_vec(),
        Measure::Total => course.windows(2).map(|pair| pair[1] - pair[0]).collect(),
        _ => return false,
    };
    let sum = |sign: f64| rises.iter().map(|rise| (sign * rise).max(0.0)).sum::<f64>();
    sum(-1.0) > BACKWARDS * sum(1.0)
}

/// The first run's value, with the 95% interval of the other runs' values.
fn ranged(values: &[f64]) -> Ranged {
    let (value, others) = (values[0], &values[1..]);
    let [lower, _, upper] = central(others.iter().copied().filter(|value| value.is_finite()));
    filled!(Ranged {
        value,
        interval: (!others.is_empty()).then(|| [lower.min(value), upper.max(value)]),
    })
}
