//! A fit's parameter values, bounds and curves: the model's, under the data's, the study's, the
//! fit's and the options'.

use fracfit_model::{DataSummary, Formula, Parameter, Shape, Variation};

use super::curves::{followed, shape_of};
use super::rival_settings::widen;
use crate::plan::data::{Clock, Dataset, Inputs, Points, summarise};
use crate::plan::fits::{Belief, FitPlan, Given, Role, Setting};
use crate::plan::parsed::{Place, over_series};
use crate::plan::resolved::Plan;
use crate::wording::rounded;
use crate::{Model, Result};

/// A free parameter without a bound is searched up to this many times above or below its value.
const UNBOUNDED: f64 = 100.0;

/// Every parameter of a fit. `notes` gets the choices that were made for the user.
pub(crate) fn fit_settings(
    plan: &Plan,
    fit: &FitPlan,
    (inputs, dataset): (&Inputs, &Dataset),
    set: &[(String, f64)],
    notes: &mut Vec<String>,
) -> Result<Vec<Setting>> {
    let (model, reach) = (fit.model(), &fit.observed_model.reach);
    let parameters = model.parameters();
    if let Role::OwnRival { place } = &fit.role {
        check_time_unit(plan.model(), fit, place, dataset.clock, notes)?;
    }
    // What holds for a derived rival as for its integer fit has been said of that.
    let (all_notes, mut repeated) = (notes, Vec::new());
    let notes = match fit.role {
        Role::Derived(_) => &mut repeated,
        Role::Fit | Role::OwnRival { .. } => &mut *all_notes,
    };
    let mut given = fit.given.clone();
    for given in &mut given {
        if let Some(first) = &given.first {
            given.value = Some(first_value(first, inputs, dataset.clock.start)?);
        }
    }
    let index = |name: &str| model.equations().parameter(name);
    for (k, value) in set.iter().filter_map(|own| Some((index(&own.0)?, own.1))) {
        (given[k].value, given[k].place, given[k].series) = (Some(value), None, None);
        if fit.free.contains(&k) {
            notes.push(format!(
                "`{}` is still free, so --set gives only its starting value; --fix holds it",
                parameters[k].name
            ));
        }
    }
    let summary = summarise(dataset);
    let mut settings = Vec::new();
    for (k, (own, given)) in parameters.iter().zip(&given).enumerate() {
        let is_free = fit.free.binary_search(&k).is_ok();
        let mut setting = Setting::fixed(given.value.unwrap_or(own.value));
        if is_free {
            (setting.value, setting.bounds) = search_range(own, given, &summary, notes)
                .map(|(value, [min, max])| (value, (min < max).then_some([min, max])))?;
            if setting.bounds.is_some() {
                setting.belief = given.belief;
            }
        } else if given.belief != Belief::None && !fit.free.is_empty() {
            notes.push(format!(
                "`{}` is not free in `{}`, so its prior is not used there",
                own.name, fit.name
            ));
        }
        let shape = match (&given.series, &given.varies) {
            (Some(series), _) => Some(followed(series, inputs, dataset, notes)?),
            (_, Some(_)) if !reach.parameters[k] => {
                notes.push(format!(
                    "`{}` is held constant, since the data cannot depend on it",
                    own.name
                ));
                None
            }
            (_, Some((_, place))) if !reach.after_start[k] => {
                let message = format!("`{}` only sets initial values, so it cannot vary", own.name);
                return Err(place.error(message).into());
            }
            (_, Some((varies, place))) => Some(shape_of(varies, place, dataset)?),
            (None, None) => None,
        };
        if let Some(shape) = shape {
            vary((k, own), given, shape, &mut setting, notes)?;
        }
        settings.push(setting);
    }
    if let Role::Derived(derivation) = &fit.role {
        widen(fit, derivation, &given, dataset, &mut settings, all_notes)?;
    }
    Ok(settings)
}

/// Lets the parameter with the index `k` follow a curve of this shape.
pub(crate) fn vary(
    (k, own): (usize, &Parameter),
    given: &Given,
    shape: Shape,
    setting: &mut Setting,
    notes: &mut Vec<String>,
) -> Result<()> {
    if let Shape::Series { .. } = shape {
        *setting = Setting::fixed(shape.input(0.0, &[]));
    }
    let bounds = match (setting.bounds, &shape) {
        (Some(bounds), _) => bounds,
        (None, Shape::Series { .. }) => [f64::MIN, f64::MAX],
        (None, _) => {
            let held = Given {
                value: Some(setting.value),
                belief: Belief::None,
                ..given.clone()
            };
            let (value, [min, max]) = search_range(own, &held, &DataSummary::UNKNOWN, notes)?;
            if !(min < value && value < max) {
                let message = format!(
                    "`{}` is held on a bound at {value}, from where it cannot vary",
                    own.name
                );
                return Err(given
                    .error(message)
                    .with_help("free it, or widen its min and max"));
            }
            [min, max]
        }
    };
    setting.variation = Some(Variation {
        parameter: k,
        shape,
        bounds,
    });
    Ok(())
}

/// Where a parameter's search starts, and its bounds.
fn search_range(
    own: &Parameter,
    given: &Given,
    summary: &DataSummary,
    notes: &mut Vec<String>,
) -> Result<(f64, [f64; 2])> {
    let name = &own.name;
    let fault = |message: String| {
        let help =
            format!("set both in the study: [parameters] {name} = {{ min = ..., max = ... }}");
        given.error(message).with_help(help)
    };
    let [guess, low, high] = match &given.from_data {
        Some(rules) => rules.of(summary),
        None => own.from_data(summary),
    };
    let centre = given.belief.prior().map(|prior| prior.centre());
    let value = given.value.or(centre).or(guess).unwrap_or(own.value);
    // Bounds that were only guessed from the data give way to what the user says.
    let believed = given.belief.range();
    let said = || {
        [given.value, given.min, given.max, centre]
            .into_iter()
            .flatten()
    };
    let uniform = believed.filter(|_| centre.is_none());
    let end = |side: usize, stated: Option<f64>, guessed: Option<f64>, models: Option<f64>| {
        let of = |range: Option<[f64; 2]>| range.map(|range| range[side]);
        stated
            .or(of(uniform))
            .or(guessed)
            .or(models)
            .or(of(believed))
    };
    let min = end(
        0,
        given.min,
        low.filter(|&low| said().all(|said| said > low)),
        own.min,
    );
    let max = end(
        1,
        given.max,
        high.filter(|&high| said().all(|said| said < high)),
        own.max,
    );
    let [near, far] = [value / UNBOUNDED, value * UNBOUNDED];
    let bounds = [min.unwrap_or(near.min(far)), max.unwrap_or(near.max(far))];
    let [shown_min, shown_max] = bounds.map(rounded);
    if min.is_none() || max.is_none() {
        if value == 0.0 || !(bounds[1] - bounds[0]).is_finite() {
            return Err(fault(format!("`{name}` is free, but lacks a min or a max")));
        }
        notes.push(format!(
            "`{name}` lacks a min or a max, so it is searched from {shown_min} to {shown_max}"
        ));
    }
    if !(bounds[0] <= bounds[1] && (bounds[1] - bounds[0]).is_finite()) {
        return Err(fault(format!(
            "`{name}` has its min {shown_min} above its max {shown_max}"
        )));
    }
    if given.value.is_some() && !(bounds[0]..=bounds[1]).contains(&value) {
        return Err(fault(format!(
            "`{name}` is free between {shown_min} and {shown_max}, so it cannot start at {value}"
        )));
    }
    let [min, max] = given.belief.narrow(bounds);
    if min > max || believed.is_some_and(|[low, high]| high < min || low > max) {
        return Err(fault(format!(
            "the prior of `{name}` lies outside its bounds, {shown_min} to {shown_max}"
        )));
    }
    Ok((value.clamp(min, max), [min, max]))
}

/// The value of an expression over series at the time `start`, where the window opens.
fn first_value(formula: &Formula, inputs: &Inputs, start: f64) -> Result<f64> {
    let expression = over_series(formula)?;
    let constant =
        expression.evaluate(|name| inputs.constants.get(name).copied().unwrap_or(f64::NAN));
    if constant.is_finite()
        && expression
            .names()
            .all(|(name, _)| inputs.constants.contains_key(name))
    {
        return Ok(constant);
    }
    let Points { times, values, .. } = Points::of(formula, &expression, inputs)?;
    let row = times
        .iter()
        .position(|&time| time == start)
        .ok_or_else(|| {
            let message = format!(
                "this has no value at {}, where the window starts",
                inputs.axis().format(start)
            );
            formula
                .error(message)
                .with_help("set `from` in [data] to a day that has one")
        })?;
    Ok(values[row])
}

/// A rival with a model of its own, which is named at `place`, shares the `t` of the study's `model`. So
/// its rates must be per the same unit.
fn check_time_unit(
    model: &Model,
    rival: &FitPlan,
    place: &Place,
    clock: Clock,
    notes: &mut Vec<String>,
) -> Result<()> {
    let (name, shared) = (&rival.name, model.time_unit().or(clock.data_unit()));
    match (rival.model().time_unit(), shared) {
        (Some(rivals), Some(shared)) if rivals != shared => {
            let (rivals, shared) = (rivals.name(), shared.name());
            let message =
                format!("this model's rates are per {rivals}, but the study runs in {shared}s");
            let help = "give both models the same time_unit; one that has none takes the data's";
            return Err(place.error(message).with_help(help));
        }
        (None, Some(shared)) if model.time_unit().is_some() => notes.push(format!(
            "the model of `{name}` has no time_unit, so its rates are taken to be per {}",
            shared.name()
        )),
        (Some(rivals), None) => notes.push(format!(
            "the times have no unit, and `{name}` takes them as {}s",
            rivals.name()
        )),
        _ => {}
    }
    Ok(())
}
