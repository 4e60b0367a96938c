//! A dataset as a report stores it, and back.

use super::clock::Clock;
use fracfit_data::{Axis, Series};
use fracfit_fit::{
    Completeness, Irregular, Irregularity, Observed, RawSeries, ReportingLaw, Sigma, Truncation,
    spacing,
};
use fracfit_results::filled;

use super::dataset::Dataset;
use super::from_files::GAP;
use super::inputs::Inputs;
use crate::plan::resolved::Plan;
use crate::plan::stored::damaged;
use crate::{DoubtKind, Doubted, Fit, Observation, Result, Time, limits};

/// The dataset's points as a report stores them.
pub(crate) fn stored_observations(plan: &Plan, dataset: &Dataset) -> Vec<Observation> {
    let clock = dataset.clock;
    let stored = |(observed, formula): (&Observed, &fracfit_model::Formula)| {
        let has_unusual_starts =
            observed.map.is_change && observed.previous != usual_starts(&observed.days);
        filled!(Observation {
            name: observed.name.clone(),
            model: formula.as_str().to_owned(),
            weight: observed.weight,
            smoothing: observed.map.smoothing.map(|mean| mean.length / clock.day),
            time: observed.days.iter().map(|&day| clock.time(day)).collect(),
            time_unit: clock.plain_unit(),
            day: observed.days.clone(),
            data: observed.data.clone(),
            totals: observed.totals.clone().unwrap_or_default(),
            periods: uneven_periods(observed),
            since: if has_unusual_starts {
                observed.previous.clone()
            } else {
                Vec::new()
            },
            lead: lead(observed),
            doubted: observed
                .reporting
                .irregular
                .iter()
                .map(|run| doubted(run, observed, clock))
                .collect(),
            as_of: match observed.reporting.truncation {
                Some(Truncation::Law { as_of, .. }) => Some(as_of),
                _ => None,
            },
            completeness: match &observed.reporting.truncation {
                Some(Truncation::Learnt(shares)) => shares
                    .iter()
                    .map(|point| (point.share, point.ln_sd))
                    .collect(),
                _ => Vec::new(),
            },
            sigma: match &observed.sigma {
                Sigma::Given(sigmas) => sigmas.clone(),
                Sigma::Shared | Sigma::Free | Sigma::Working(_) => Vec::new(),
            },
        })
    };
    (dataset
        .observed
        .iter()
        .zip(&plan.study.observed_model.formulas))
    .map(stored)
    .collect()
}

/// The points that a report's `fit` was fitted to, from the report's `observations`.
pub(crate) fn dataset_from_report(
    plan: &Plan,
    observations: &[Observation],
    fit: &Fit,
) -> Result<Dataset> {
    if observations.len() != plan.observations.len() {
        return Err(damaged("its observations are not its study's"));
    }
    // The columns themselves are not stored, so each observation's values stand in for its columns.
    let (mut inputs, mut all_series) = (Inputs::default(), Vec::new());
    for (table, (planned, stored)) in plan
        .study
        .file
        .observe
        .iter()
        .zip(plan.observations.iter().zip(observations))
    {
        let mut series = series_of(stored)?;
        series.name = table.data.as_deref().unwrap_or(&stored.name).clone();
        for (name, _) in planned.expression.names() {
            inputs.series.insert(name.to_owned(), series.clone());
        }
        all_series.push(series);
    }
    let mut dataset = Dataset::empty(plan, &inputs);
    dataset.clock.start = 0.0;
    dataset.clock.start = all_series[0].times[0] - dataset.clock.data_time(observations[0].day[0]);

    for ((planned, stored), series) in plan.observations.iter().zip(observations).zip(&all_series) {
        let previous = match stored.since.is_empty() {
            true => usual_starts(&stored.day),
            false => stored.since.clone(),
        };
        let raw = RawSeries {
            days: &stored.day,
            previous: &previous,
            values: &stored.data,
        };
        let has_weekdays =
            (fit.by_observation.get(&stored.name)).is_some_and(|errors| errors.weekdays.is_some());
        let mut observed = Observed {
            // The stored values have been through any trailing mean already.
            data: stored.data.clone(),
            lead: stored.lead.clone(),
            totals: (!stored.totals.is_empty()).then(|| stored.totals.clone()),
            sigma: match stored.sigma.is_empty() {
                true => planned.sigma.at(&Inputs::default(), &stored.day)?,
                false => Sigma::Given(stored.sigma.clone()),
            },
            ..planned.observed(stored.name.clone(), dataset.clock, has_weekdays, raw, 0)
        };
        let by_law = planned.reporting.truncation.as_ref().zip(stored.as_of);
        let shares = stored
            .completeness
            .iter()
            .map(|&(share, ln_sd)| Completeness { share, ln_sd });
        observed.reporting.truncation = match by_law {
            Some((law, as_of)) => Some(Truncation::Law {
                law: ReportingLaw::new(law, dataset.clock.day),
                as_of,
            }),
            None => (shares.len() > 0).then(|| Truncation::Learnt(shares.collect())),
        };
        observed.reporting.irregular = irregular_runs(stored)?;
        dataset.add(planned, (observed, None), Some(series))?;
    }
    dataset.finish(plan, &inputs)
}

/// The part of stored observations that begins at the time `opening`, which becomes their t = 0.
pub(crate) fn observations_since(observations: &[Observation], opening: f64) -> Vec<Observation> {
    let part = |whole: &Observation| {
        let starts = if whole.since.is_empty() {
            usual_starts(&whole.day)
        } else {
            whole.since.clone()
        };
        let begins = if whole.is_change() {
            &starts
        } else {
            &whole.day
        };
        let first = begins.partition_point(|&time| time < opening - 1e-9);
        let rest = |values: &[f64]| values.get(first..).unwrap_or_default().to_vec();
        let shifted = |times: &[f64]| {
            rest(times)
                .iter()
                .map(|time| (time - opening).max(0.0))
                .collect()
        };
        let mut part = whole.clone();
        part.time = whole.time.iter().skip(first).cloned().collect();
        (part.day, part.since) = (shifted(&whole.day), shifted(&starts));
        [part.data, part.totals, part.periods, part.sigma] =
            [&whole.data, &whole.totals, &whole.periods, &whole.sigma].map(|values| rest(values));
        part.doubted.retain_mut(|run| {
            let length = run.time.len();
            run.time.retain(|time| part.time.contains(time));
            if run.kind == DoubtKind::Moved && run.time.len() < length {
                run.kind = DoubtKind::Missed;
            }
            !run.time.is_empty()
        });
        part.as_of = whole.as_of.map(|time| time - opening);
        part.completeness
            .drain(..whole.completeness.len().saturating_sub(part.data.len()));
        part
    };
    observations.iter().map(part).collect()
}

fn doubted(run: &Irregular, observed: &Observed, clock: Clock) -> Doubted {
    filled!(Doubted {
        kind: match run.kind {
            Irregularity::Moved => DoubtKind::Moved,
            Irregularity::Dump => DoubtKind::Dump,
            Irregularity::Missed => DoubtKind::Missed,
            Irregularity::Incomplete => DoubtKind::Incomplete,
        },
        time: observed.days[run.points.clone()]
            .iter()
            .map(|&day| clock.time(day))
            .collect(),
    })
}

/// The runs that a report says were doubted.
fn irregular_runs(stored: &Observation) -> Result<Vec<Irregular>> {
    let mut next = 0;
    let run = |doubted: &Doubted| {
        let is_first = |time: &Time| Some(time) == doubted.time.first();
        let start = next + stored.time[next..].iter().position(is_first)?;
        next = start + doubted.time.len();
        let kind = match doubted.kind {
            DoubtKind::Moved => Irregularity::Moved,
            DoubtKind::Dump => Irregularity::Dump,
            DoubtKind::Incomplete => Irregularity::Incomplete,
            _ => Irregularity::Missed,
        };
        (stored.time.get(start..next)? == doubted.time).then_some(Irregular {
            points: start..next,
            kind,
        })
    };
    let runs: Option<_> = stored.doubted.iter().map(run).collect();
    runs.ok_or_else(|| {
        damaged(format!(
            "the doubted times of `{}` are not its own",
            stored.name
        ))
    })
}

/// The default start of each period: the time of the point before it.
fn usual_starts(days: &[f64]) -> Vec<f64> {
    let first = days.first().map(|first| (first - spacing(days)).max(0.0));
    let others = days.iter().copied().take(days.len().saturating_sub(1));
    first.into_iter().chain(others).collect()
}

/// How many of the usual periods each increment counts, unless each counts about one.
fn uneven_periods(observed: &Observed) -> Vec<f64> {
    let usual = observed.spacing();
    let spans = observed.days.iter().zip(&observed.previous);
    let periods: Vec<f64> = spans
        .map(|(day, previous)| (day - previous) / usual)
        .collect();
    let is_uneven = observed.totals.is_some() && periods.iter().any(|&count| count > GAP);
    if is_uneven { periods } else { Vec::new() }
}

/// The earlier points that lie within the model's first trailing mean.
fn lead(observed: &Observed) -> Vec<(f64, f64)> {
    let smoothing = observed.map.smoothing.filter(|mean| mean.of_model);
    let reach = smoothing.map_or(0.0, |mean| mean.length);
    let within = |&(day, _): &(f64, f64)| observed.days[0] - day <= reach;
    observed.lead.iter().copied().filter(within).collect()
}

/// An observation's values in the data's own times, if all its lists agree.
fn series_of(observation: &Observation) -> Result<Series> {
    let Observation {
        name,
        time,
        day,
        data,
        ..
    } = observation;
    let optional = [&observation.since, &observation.sigma, &observation.totals];
    let is_whole = !data.is_empty()
        && observation.completeness.len() <= data.len()
        && [time.len(), day.len()] == [data.len(); 2]
        && optional
            .iter()
            .all(|list| list.is_empty() || list.len() == data.len());
    let in_range = |t: &f64| (0.0..=limits::DAYS).contains(t);
    let is_in_order = day.is_sorted_by(|a, b| a < b)
        && day.iter().chain(&observation.since).all(in_range)
        && observation.lead.is_sorted_by(|a, b| a.0 < b.0);
    if !(is_whole && is_in_order && observation.weight > 0.0) {
        return Err(damaged(format!(
            "the times and values of `{name}` do not match"
        )));
    }
    let mut series = Series::default();
    series.axis = match time[0] {
        Time::Date(_) => Axis::Dates,
        Time::Number(_) => Axis::Numbers,
    };
    let times = time.iter().map(|time| series.axis.parse(&time.to_string()));
    series.times = times.collect::<Result<_, _>>().map_err(damaged)?;
    (series.values, series.window) = (data.iter().copied().map(Some).collect(), 0..data.len());
    series.unit = observation
        .time_unit
        .as_ref()
        .and_then(|unit| unit.parse().ok());
    Ok(series)
}
