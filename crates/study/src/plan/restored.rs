//! A study and its fits as a report holds them, without the files that they came from.

use fracfit_data::{Axis, Series};
use fracfit_fit::{ObservationMap, Observed, ParameterMap, RawSeries, Sigma, spacing};
use fracfit_model::{Keep, Shape, Text, Variation};

use super::clock::Clock;
use super::fit_plan::{Derivation, FitPlan, OrderRule, Role, Setting};
use super::observations::counted;
use super::sources::find_sources;
use super::{Dataset, Inputs, Plan};
use crate::{Error, Files, Fit, Observation, Report, Result, Time, Varying};

/// A weekday on which nothing is reported gets this logarithm of its factor.
const SILENT_WEEKDAY: f64 = -30.0;

/// When each period begins unless a report says otherwise: at the time before it.
pub(crate) fn usual_starts(days: &[f64]) -> Vec<f64> {
    let first = days.first().map(|first| (first - spacing(days)).max(0.0));
    let others = days.iter().copied().take(days.len().saturating_sub(1));
    first.into_iter().chain(others).collect()
}

fn damaged(what: impl std::fmt::Display) -> Error {
    Error::input(format!("the report cannot be run, since {what}"))
        .with_help("make it again with `fracfit fit`")
}

impl Plan {
    /// The study that a report records, with the model files as they were then.
    pub fn of_report(report: &Report) -> Result<Self> {
        let provenance = &report.provenance;
        let table: toml::Table = toml::from_str(&provenance.study).unwrap_or_default();
        let model = table.get("model").and_then(toml::Value::as_str);
        let model = model.ok_or_else(|| damaged("it does not hold its study"))?;
        let mut files = Files::default().with(model, provenance.model.as_bytes());
        for (name, text) in &provenance.rival_models {
            files = files.with(name, text.as_bytes());
        }
        Self::parse(Text::new("the report's study", &provenance.study), files)
    }

    /// The points that the report's `fit` was fitted to.
    pub fn dataset_of(&self, report: &Report, fit: &Fit) -> Result<Dataset> {
        if report.observations.len() != self.file.observe.len() {
            return Err(damaged("its observations are not its study's"));
        }
        let (mut inputs, mut expressions, mut all_series) =
            (Inputs::default(), Vec::new(), Vec::new());
        for (table, observation) in self.file.observe.iter().zip(&report.observations) {
            let (expression, mut series) = (
                self.data_expression(table.data.as_ref())?.1,
                series_of(observation)?,
            );
            series.name = table.data.as_deref().unwrap_or(&observation.name).clone();
            for (name, _) in expression.names() {
                inputs.series.insert(name.to_owned(), series.clone());
            }
            expressions.push(expression);
            all_series.push(series);
        }
        let (mut clock, _) = Clock::new(
            &inputs,
            self.file.data.time_unit,
            self.subject.model.time_unit(),
        );
        clock.start = 0.0;
        clock.start = all_series[0].times[0] - clock.data_time(report.observations[0].day[0]);

        let program = (self.subject.model.equations()).compile(
            &self.subject.formulas,
            &[],
            Keep::Observed,
        )?;
        let mut dataset = Dataset::new(clock, &inputs);
        for (k, (table, own)) in self
            .file
            .observe
            .iter()
            .zip(&report.observations)
            .enumerate()
        {
            let previous = match own.since.is_empty() {
                true => usual_starts(&own.day),
                false => own.since.clone(),
            };
            let raw = RawSeries {
                days: &own.day,
                previous: &previous,
                values: &own.data,
            };
            // The data has been smoothed already, so the map comes afterwards.
            let mut observed = Observed::new(
                own.name.clone(),
                own.weight,
                ObservationMap::default(),
                raw,
                0,
            );
            let weekdays = fit
                .by_observation
                .get(&own.name)
                .and_then(|own| own.weekdays);
            observed.map = ObservationMap {
                is_change: program.observation(k).uses_change,
                smoothing: self.smoothing(table, clock.day)?,
                week: weekdays.map(|_| clock.week()),
            };
            observed.lead.clone_from(&own.lead);
            observed.totals = (!own.totals.is_empty()).then(|| own.totals.clone());
            observed.dispersion = self.dispersion(table)?;
            observed.sigma = match own.sigma.is_empty() {
                true => self.sigma(table, &Inputs::default(), &own.day)?,
                false => Sigma::Given(own.sigma.clone()),
            };
            dataset.observed.push(observed);
            dataset
                .counted
                .push(counted(self.measure(table), Some(&all_series[k])));
        }
        find_sources(&mut dataset.observed, &expressions, &inputs);
        Ok(dataset)
    }

    /// The plan of a report's fit, and its free values, which start from its estimates.
    pub fn fit_of(&self, fit: &Fit, dataset: &Dataset) -> Result<(FitPlan, ParameterMap)> {
        let planned = self.fits.iter().find(|own| own.name == fit.name);
        let mut planned =
            (planned.ok_or_else(|| damaged(format!("its study has no `{}`", fit.name)))?).clone();
        let model = planned.subject.model.clone();
        let lacking = |name: &str| damaged(format!("`{}` lacks `{name}`", fit.name));
        let given = self.given(&planned, &|_| Ok(f64::NAN))?;
        let mut settings = Vec::new();
        for (k, (parameter, given)) in model.parameters().iter().zip(given).enumerate() {
            let name = &parameter.name;
            // Earlier releases varied one of the model's parameters where a factor varies now.
            let is_factor = matches!(planned.role, Role::Derived(Derivation::VaryingFactor { factor }) if factor == k);
            if is_factor && !fit.parameters.contains_key(name) {
                settings.push(Setting::fixed(parameter.value));
                continue;
            }
            let estimate = fit.parameters.get(name).ok_or_else(|| lacking(name))?;
            let mut setting = Setting::fixed(estimate.value);
            if let Some(bounds) = estimate.bounds.filter(|_| estimate.free) {
                if bounds[0] >= bounds[1] {
                    return Err(damaged(format!("the bounds of `{name}` are not in order")));
                }
                (setting.bounds, setting.belief) = (Some(bounds), given.belief);
            }
            if let Some(varying) = fit.varying.get(name) {
                let variation = variation(k, varying, dataset.last_day());
                setting.variation = Some(
                    variation.ok_or_else(|| damaged(format!("it lacks the curve of `{name}`")))?,
                );
            }
            settings.push(setting);
        }
        let order = |name: &String| Ok(fit.orders.get(name).ok_or_else(|| lacking(name))?.value);
        let orders: Vec<f64> = (model.compartments().iter())
            .map(|own| order(&own.name))
            .collect::<Result<_>>()?;
        for (rule, &order) in planned.orders.iter_mut().zip(&orders) {
            planned.operator.check(order).map_err(damaged)?;
            // The first release gave a counter an order of its own.
            if matches!(*rule, OrderRule::Follows(host) if orders[host] != order) {
                *rule = OrderRule::Own;
            }
        }

        let mut map = planned.parameter_map(&settings);
        map.free_weekdays(&dataset.observed);
        if let Some(dimension) = &fit.dimension {
            map.start.dimension = dimension.value;
        }
        (planned
            .operator
            .check_dimension(map.start.dimension, &orders))
        .map_err(damaged)?;
        map.start.orders = orders;
        for (parameter, coefficients) in model.parameters().iter().zip(&mut map.start.coefficients)
        {
            if let Some(varying) = fit.varying.get(&parameter.name) {
                coefficients.clone_from(&varying.coefficients);
            }
        }
        for (observed, weights) in dataset.observed.iter().zip(&mut map.start.weekdays) {
            let factors = fit
                .by_observation
                .get(&observed.name)
                .and_then(|own| own.weekdays);
            // One day's weight is held at 0, and the others are measured against it.
            if let Some((factors, held)) = factors.zip(weights.iter().position(|&own| own == 0.0)) {
                *weights = factors.map(|factor| (factor / factors[held]).ln().max(SILENT_WEEKDAY));
            }
        }
        Ok((planned, map))
    }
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
        && [time.len(), day.len()] == [data.len(); 2]
        && optional
            .iter()
            .all(|own| own.is_empty() || own.len() == data.len());
    let in_range = |own: &f64| (0.0..=crate::limits::DAYS).contains(own);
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
    let times = time.iter().map(|own| series.axis.parse(&own.to_string()));
    series.times = times.collect::<Result<_, _>>().map_err(damaged)?;
    (series.values, series.window) = (data.iter().copied().map(Some).collect(), 0..data.len());
    series.unit = observation
        .time_unit
        .as_ref()
        .and_then(|unit| unit.parse().ok());
    Ok(series)
}

/// How a parameter varied over a window that ends at `end`, if the report says all of it.
fn variation(parameter: usize, varying: &Varying, end: f64) -> Option<Variation> {
    let count = varying.coefficients.len();
    let shape = match varying.kind.as_str() {
        "smooth" if count > 1 => Shape::Smooth {
            end,
            intervals: count - 1,
        },
        "steps" => Shape::Steps(varying.course.day.get(1..)?.to_vec()),
        "series" if !varying.series.is_empty() => {
            let (times, values) = varying.series.iter().copied().unzip();
            Shape::Series { times, values }
        }
        _ => return None,
    };
    (shape.coefficients() == count).then_some(Variation {
        parameter,
        bounds: varying
            .bounds
            .or((count == 0).then_some([f64::MIN, f64::MAX]))?,
        shape,
    })
}
