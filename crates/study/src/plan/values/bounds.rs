//! Where the search for a parameter starts, and the bounds of its values and its curve.

use fracfit_model::{DataSummary, Parameter, Shape, Variation};

use crate::Result;
use crate::plan::fits::{Belief, Given, Setting};
use crate::wording::rounded;

/// A free parameter without a bound is searched up to this many times above or below its value.
const DEFAULT_BOUND_FACTOR: f64 = 100.0;

/// Where a parameter's search starts, and its bounds.
pub(super) fn search_range(
    parameter: &Parameter,
    given: &Given,
    summary: &DataSummary,
    notes: &mut Vec<String>,
) -> Result<(f64, [f64; 2])> {
    let name = &parameter.name;
    let fault = |message: String| {
        let help =
            format!("set both in the study: [parameters] {name} = {{ min = ..., max = ... }}");
        given.error(message).with_help(help)
    };
    let [guess, low, high] = match &given.from_data {
        Some(rules) => rules.of(summary),
        None => parameter.from_data(summary),
    };
    let centre = given.belief.prior().map(|prior| prior.centre());
    let value = given.value.or(centre).or(guess).unwrap_or(parameter.value);
    // The user's values override bounds that were only guessed from the data.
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
        parameter.min,
    );
    let max = end(
        1,
        given.max,
        high.filter(|&high| said().all(|said| said < high)),
        parameter.max,
    );
    let [near, far] = [value / DEFAULT_BOUND_FACTOR, value * DEFAULT_BOUND_FACTOR];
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

/// Lets the parameter with the index `k` follow a curve of this shape.
pub(super) fn vary(
    (k, parameter): (usize, &Parameter),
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
            let (value, [min, max]) = search_range(parameter, &held, &DataSummary::UNKNOWN, notes)?;
            if !(min < value && value < max) {
                let message = format!(
                    "`{}` is held on a bound at {value}, from where it cannot vary",
                    parameter.name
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
