//! A model's course under some changes, beside its course under none.
//!
//! Both are solved from t = 0, since a fractional model remembers its whole past and cannot be started
//! again from its last state. Each refit of the data gives one pair of runs, so the intervals of their
//! differences leave out the doubt that they share.

use fracfit_fit::Values;
use fracfit_infer::{Counted, central};
use fracfit_model::Shape;
use fracfit_solver::Method;
use rayon::prelude::*;

use super::change::Changes;
use super::gauge::{Gauge, Quantity, courses};
use super::outcome::{Arm, Change, Outcome, Projection, Ranged};
use super::simulation::{Simulation, TOLERANCE};
use super::values::Setup;
use crate::run::{Accuracy, Run};
use crate::wording::{percent, rounded};
use crate::{Course, Error, Measure, Model, Options, Result, limits, record};

/// The error allowed in each of the solver's steps: at the estimates, as a share of the tolerance, and
/// at a refit.
const STEP_SHARE: f64 = 0.1;
const REFIT_TOLERANCE: f64 = 1e-5;

/// An outbreak is still under way above this share of its peak.
const UNDER_WAY: f64 = 0.02;

/// The refits' share of the progress.
const REFITTING_SHARE: f64 = 0.7;

/// One quantity's course in each run: at the estimates, and then at each refit.
type Runs = Vec<Vec<f64>>;

impl Setup {
    /// Runs the model with the simulation's changes and without, and finds each quantity's peak and
    /// total. A fit's results have intervals, unless the options say `quick`.
    ///
    /// The quantities are the expressions that the simulation observes, or else the study's observations,
    /// or else the infected. New infections are added where none of those counts cases.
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
        let own = self.under(&simulation.scenario, operator)?;
        let changes = Changes::read(&own, &simulation.changes)?;
        let mut gauge = own.gauge(simulation)?;
        changes.check_within(&own, simulation.days)?;
        let tolerance = simulation.tolerance.unwrap_or(TOLERANCE);
        let mut projection = own.compartments(&gauge, &changes, tolerance)?;

        options.install(|| {
            options.watch().progress("refitting simulated data", 0.0);
            let refits = self.refits(options)?;
            options.watch().progress("running on", REFITTING_SHARE);
            let applied = |values: Values| simulation.scenario.applied(values, &self.model, operator);
            let plausible: Vec<Values> = refits.values.into_iter().map(applied).collect::<Result<_>>()?;
            let mut models = vec![gauge.model.clone()];
            models.extend((!changes.0.is_empty()).then(|| changes.applied(&gauge.model)).transpose()?);

            // A quantity with a weekday pattern is followed without it too.
            let count = gauge.quantities.len();
            let patterned: Vec<usize> = (0..count).filter(|&k| gauge.quantities[k].observed.map.week.is_some()).collect();
            for &k in &patterned {
                let mut trend = gauge.quantities[k].clone();
                trend.observed.map.week = None;
                gauge.quantities.push(trend);
            }
            let runs = own.runs(&gauge, &models, &plausible, STEP_SHARE * tolerance, options)?;
            projection.refits = runs[0][0].len() - 1;
            for (k, quantity) in gauge.quantities.iter_mut().enumerate().take(count) {
                let trend = patterned.iter().position(|&own| own == k).map(|place| count + place);
                let by_model: Vec<_> = runs.iter().map(|own| (&own[k], trend.map(|trend| &own[trend]))).collect();
                let outcome = own.outcome(quantity, &by_model, simulation.is_as_fitted() && k < projection.observations.len());
                projection.outcomes.insert(quantity.observed.name.clone(), outcome);
            }

            if projection.refits < plausible.len() {
                projection.warnings.push(format!(
                    "the model cannot be solved that far at {} of its plausible values, which the intervals leave out",
                    percent(1.0 - projection.refits as f64 / plausible.len() as f64)
                ));
            }
            projection.warnings.extend(refits.warnings);
            projection.notes.extend(refits.notes);
            own.add_remarks(&mut projection, &changes);
            Ok(projection)
        })
    }

    fn gauge(&self, simulation: &Simulation) -> Result<Gauge<'_>> {
        let (times, mut gauge) = (simulation.times(1)?, Gauge::new(self));
        if !(2..=limits::POINTS).contains(&times.len()) {
            return Err(Error::input(format!(
                "a run takes between 2 and {} rows, not {}",
                limits::POINTS,
                times.len()
            ))
            .with_help("change --days or --every"));
        }
        if simulation.is_as_fitted() {
            gauge.add_observations(simulation.days)?;
        } else {
            for (name, formula) in self.formulas(&simulation.observe)? {
                gauge.add(&name, formula, &times)?;
            }
        }
        if gauge.quantities.is_empty() && !gauge.add_infected(&times)? {
            for own in self.model.compartments() {
                gauge.add(
                    &own.name,
                    fracfit_model::Formula::standalone("name", &own.name),
                    &times,
                )?;
            }
        }
        if gauge
            .quantities
            .iter()
            .all(|own| own.counted != Some(Counted::New))
        {
            let mut times = gauge.quantities[0].observed.days.clone();
            times.splice(0..0, (times[0] > 0.0).then_some(0.0));
            gauge.add_infections(&times)?;
        }
        Ok(gauge)
    }

    /// A projection with nothing in it but the compartments under the changes.
    fn compartments(&self, gauge: &Gauge, changes: &Changes, tolerance: f64) -> Result<Projection> {
        let days = gauge.quantities.iter().flat_map(|own| &own.observed.days);
        let mut days: Vec<f64> = days.copied().chain([0.0]).collect();
        days.sort_unstable_by(f64::total_cmp);
        days.dedup();
        let run = Run {
            model: &changes.applied(&self.model)?,
            values: &self.values,
            variations: &self.variations,
            operator: self.operator,
            observed: &[],
        };
        let simulated = run.solve(&days, Method::Collocation, Accuracy::Within(tolerance))?;
        let changes = changes.0.iter().map(|own| Change {
            text: own.text.clone(),
            from: own.from,
            until: own.until,
        });
        Ok(Projection {
            name: self.name.clone(),
            changes: changes.collect(),
            time: days.iter().map(|&day| self.clock.time(day)).collect(),
            time_unit: simulated.time_unit,
            trajectory: simulated.trajectory,
            observations: self
                .data
                .as_ref()
                .map_or_else(Vec::new, |own| own.observations.clone()),
            warnings: simulated.warnings,
            notes: self.notes.clone(),
            ..Projection::default()
        })
    }

    /// The runs of each model and each quantity. A refit that any model cannot be solved at is left out of all.
    fn runs(
        &self,
        gauge: &Gauge,
        models: &[Model],
        plausible: &[Values],
        tolerance: f64,
        options: &Options,
    ) -> Result<Vec<Vec<Runs>>> {
        let observed = gauge.observed();
        if (plausible.len() + 1) * observed.iter().map(|own| own.days.len()).sum::<usize>()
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
            .map(|model| gauge.compile(model, &observed, options));
        let problems: Vec<_> = problems.collect::<Result<_>>()?;
        let solve = |values: &Values, tolerance: f64| {
            let each = problems
                .iter()
                .map(|own| own.tracer(tolerance)(gauge.with_counters(values.clone())));
            each.collect::<Result<Vec<Vec<f64>>, _>>()
        };
        let central =
            solve(&self.values, tolerance).map_err(|why| Error::failed(record::unsolved(&why)))?;
        let others: Vec<_> = plausible
            .par_iter()
            .filter_map(|own| solve(own, REFIT_TOLERANCE).ok())
            .collect();
        let mut runs = vec![vec![Runs::new(); observed.len()]; models.len()];
        for by_model in [central].into_iter().chain(others) {
            for (runs, curves) in runs.iter_mut().zip(by_model) {
                (runs.iter_mut().zip(courses(&observed, &curves)))
                    .for_each(|(runs, course)| runs.push(course));
            }
        }
        Ok(runs)
    }

    /// `by_model` has the runs without the changes and then any with them, each with their trends.
    fn outcome(
        &self,
        quantity: &mut Quantity,
        by_model: &[(&Runs, Option<&Runs>)],
        is_observation: bool,
    ) -> Outcome {
        let kind = match quantity.settle(&by_model[0].0[0]) {
            Counted::New => Measure::New,
            Counted::Total => Measure::Total,
            Counted::Current => Measure::Current,
        };
        let totals =
            |runs: &Runs| -> Vec<f64> { runs.iter().map(|own| quantity.total(own)).collect() };
        let arm = |&(runs, trends): &(&Runs, Option<&Runs>)| {
            let (peaks, days): (Vec<f64>, Vec<f64>) = trends
                .unwrap_or(runs)
                .iter()
                .map(|own| quantity.peak(own))
                .unzip();
            let mut peak_day = ranged(&days);
            // The ends of its interval are times of the course, too.
            let times = &quantity.observed.days;
            peak_day.interval = peak_day.interval.map(|[first, last]| {
                [
                    times[times.partition_point(|&own| own <= first).saturating_sub(1)],
                    times[times
                        .partition_point(|&own| own < last)
                        .min(times.len() - 1)],
                ]
            });
            let ends = peak_day.interval.into_iter().flatten();
            Arm {
                course: self.course(quantity, runs),
                trend: trends.map(|own| self.course(quantity, own)),
                peak: ranged(&peaks),
                peak_time: [peak_day.value]
                    .into_iter()
                    .chain(ends)
                    .map(|day| self.clock.time(day))
                    .collect(),
                peak_day,
                total: ranged(&totals(runs)),
            }
        };
        let compared = |difference: fn(f64, f64) -> f64| {
            let pairs = totals(by_model[0].0)
                .into_iter()
                .zip(totals(by_model.get(1)?.0));
            Some(ranged(
                &pairs
                    .map(|(before, after)| difference(before, after))
                    .collect::<Vec<_>>(),
            ))
        };
        Outcome {
            kind,
            is_observation,
            baseline: arm(&by_model[0]),
            scenario: by_model.get(1).map(arm),
            averted: compared(|before, after| before - after),
            averted_share: compared(|before, after| 1.0 - after / before)
                .filter(|own| own.value.is_finite()),
        }
    }

    fn course(&self, quantity: &Quantity, runs: &Runs) -> Course {
        let days = &quantity.observed.days;
        let at = |k: usize| ranged(&runs.iter().map(|own| own[k]).collect::<Vec<_>>()).interval;
        let (lower, upper) = (0..days.len())
            .filter_map(at)
            .map(|[lower, upper]| (lower, upper))
            .unzip();
        Course {
            day: days.clone(),
            time: days.iter().map(|&day| self.clock.time(day)).collect(),
            value: runs[0].clone(),
            lower,
            upper,
        }
    }

    /// Says what the runs assume, and where they are cut short.
    fn add_remarks(&self, projection: &mut Projection, changes: &Changes) {
        let end = projection.trajectory.day[projection.trajectory.day.len() - 1];
        let mut doubts = changes.doubts(self);
        for (name, outcome) in &projection.outcomes {
            let mut arms = [&outcome.baseline].into_iter().chain(&outcome.scenario);
            if arms.any(|own| own.course.day.last() == Some(&own.peak_day.value)) {
                doubts.push(format!(
                    "`{name}` is still rising when the run ends, so its peak lies later and higher: run on with --days or --until"
                ));
            }
            let last = |own: &Arm| {
                own.trend
                    .as_ref()
                    .unwrap_or(&own.course)
                    .value
                    .last()
                    .copied()
            };
            let lingers = |own: &Arm| {
                last(own) > last(&outcome.baseline) && last(own) > Some(UNDER_WAY * own.peak.value)
            };
            let averts = outcome.averted.as_ref().is_some_and(|own| own.value > 0.0);
            if outcome.kind == Measure::New
                && averts
                && outcome.scenario.as_ref().is_some_and(lingers)
            {
                doubts.push(format!(
                    "the scenario ends with more `{name}` than no change does, so some that count as averted are only \
                     put off: run on with --days or --until"
                ));
            }
            let is_idle = |own: &Arm| {
                let pairs = own.course.value.iter().zip(&outcome.baseline.course.value);
                pairs.into_iter().all(|(a, b)| {
                    (a - b).abs() <= 10.0 * TOLERANCE * outcome.baseline.peak.value.abs()
                })
            };
            if outcome.scenario.as_ref().is_some_and(is_idle) {
                projection
                    .notes
                    .push(format!("the changes make no difference to `{name}`"));
            }
        }
        projection.warnings.splice(0..0, doubts);
        let Some(last) = (self.data.as_ref())
            .map(|own| own.dataset.last_day())
            .filter(|_| self.is_fitted())
        else {
            return;
        };
        for variation in self
            .variations
            .iter()
            .filter(|own| end > last && !matches!(own.shape, Shape::Series { .. }))
        {
            let k = variation.parameter;
            projection.notes.push(format!(
                "beyond the data, `{}` stays at its last value, {}, but for any change",
                self.model.parameters()[k].name,
                rounded(variation.value(
                    self.values.parameters[k],
                    end,
                    &self.values.coefficients[k]
                ))
            ));
        }
        let population = self
            .model
            .roles()
            .population()
            .map(|k| &self.model.parameters()[k].name);
        let estimate = population.and_then(|name| self.fitted.as_ref()?.fit.parameters.get(name));
        if let Some((name, estimate)) = population
            .zip(estimate)
            .filter(|own| own.1.free && !changes.0.is_empty())
        {
            projection.warnings.push(format!(
                "the population was fitted ({name} = {}), and a change acts within those people alone; if the real \
                 outbreak turned because contact fell, the effect is far too small: fit with the population known, or \
                 try --fit varying-contact",
                rounded(estimate.value)
            ));
        }
        if projection.refits > 0 {
            projection.notes.push(
                "the intervals carry the doubt about the fitted values, and take the model and the changes for true; \
                 `fracfit forecast` also allows for behaviour that goes on changing"
                    .into(),
            );
        }
        // The run has found some of the fit's own doubts again.
        let is_new = |own: &&String| {
            projection
                .warnings
                .iter()
                .all(|known| !own.ends_with(known.as_str()))
        };
        let of_fit: Vec<String> = self.warnings.iter().filter(is_new).cloned().collect();
        projection.warnings.extend(of_fit);
    }
}

/// The first of some runs' values, with the interval of the others.
fn ranged(values: &[f64]) -> Ranged {
    let (value, others) = (values[0], &values[1..]);
    let [lower, _, upper] = central(others.iter().copied().filter(|own| own.is_finite()));
    Ranged {
        value,
        interval: (!others.is_empty()).then(|| [lower.min(value), upper.max(value)]),
    }
}
