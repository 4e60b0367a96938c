//! A fit's parameter values, bounds and curves. They come from the model, and are replaced in turn
//! by the data's, the study's, the fit's and the options'.

use fracfit_model::Formula;

use super::bounds::{search_range, vary};
use super::curves::{followed, shape_of};
use super::rival_settings::widen;
use crate::plan::data::{Clock, Dataset, Inputs, Points, summarise};
use crate::plan::fits::{Belief, FitPlan, Role, Setting};
use crate::plan::parsed::{Place, over_series};
use crate::plan::resolved::Plan;
use crate::{Model, Result};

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
    if let Role::WrittenRival { place } = &fit.role {
        check_time_unit(plan.model(), fit, place, dataset.clock, notes)?;
    }
    // A derived rival does not repeat the notes of its integer fit.
    let (all_notes, mut repeated) = (notes, Vec::new());
    let notes = match fit.role {
        Role::Derived(_) => &mut repeated,
        Role::Fit | Role::WrittenRival { .. } => &mut *all_notes,
    };
    let mut given = fit.given.clone();
    for given in &mut given {
        if let Some(first) = &given.first {
            given.value = Some(first_value(first, inputs, dataset.clock.start)?);
        }
    }
    let index = |name: &str| model.equations().parameter(name);
    for (k, value) in set
        .iter()
        .filter_map(|(name, value)| Some((index(name)?, *value)))
    {
        (given[k].value, given[k].place, given[k].series) = (Some(value), None, None);
        if fit.free.contains(&k) {
            notes.push(format!(
                "`{}` is still free, so --set gives only its starting value; --fix holds it",
                parameters[k].name
            ));
        }
    }
    // The order of a stay has the fit's range and prior, unless its own keys give others.
    for &k in &fit.other_laws.orders {
        let ([min, max], given) = (fit.order_range, &mut given[k]);
        given.min = given.min.or(parameters[k].min.map(|least| min.max(least)));
        given.max = given.max.or(parameters[k].max.map(|most| max.min(most)));
        if given.belief == Belief::None {
            given.belief = fit.order_belief;
        }
    }
    let summary = summarise(dataset);
    let mut settings = Vec::new();
    for (k, (parameter, given)) in parameters.iter().zip(&given).enumerate() {
        let is_order = fit.other_laws.orders.contains(&k);
        let is_free = fit.free.binary_search(&k).is_ok() || is_order;
        let mut setting = Setting::fixed(given.value.unwrap_or(parameter.value));
        if is_free {
            (setting.value, setting.bounds) = search_range(parameter, given, &summary, notes)
                .map(|(value, [min, max])| (value, (min < max).then_some([min, max])))?;
            if setting.bounds.is_some() {
                setting.belief = given.belief;
            }
        } else if given.belief != Belief::None
            && !fit.free.is_empty()
            && (reach.parameters[k] || fit.other_laws.laws.is_empty())
        {
            notes.push(format!(
                "`{}` is not free in `{}`, so its prior is not used there",
                parameter.name, fit.name
            ));
        }
        let shape = match (&given.series, &given.varies) {
            (Some(series), _) => Some(followed(series, inputs, dataset, notes)?),
            (_, Some(_)) if !reach.parameters[k] => {
                notes.push(format!(
                    "`{}` is held constant, since the data cannot depend on it",
                    parameter.name
                ));
                None
            }
            (_, Some((_, place))) if !reach.after_start[k] => {
                let message = format!(
                    "`{}` only sets initial values, so it cannot vary",
                    parameter.name
                );
                return Err(place.error(message));
            }
            (_, Some((varies, place))) => Some(shape_of(varies, place, dataset)?),
            (None, None) => None,
        };
        if let Some(shape) = shape {
            let constant = model.equations().check_constant_laws(k);
            constant.map_err(|error| {
                given
                    .error(error.to_string())
                    .with_help(error.help().unwrap_or_default())
            })?;
            vary((k, parameter), given, shape, &mut setting, notes)?;
        }
        settings.push(setting);
    }
    if let Role::Derived(derivation) = &fit.role {
        widen(
            fit,
            derivation,
            &given,
            (dataset, plan.loss),
            &mut settings,
            all_notes,
        )?;
    }
    Ok(settings)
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

/// Checks that a rival's own model has the same time unit as the study's `model`, since they share
/// `t`. The study names it at `place`.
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
