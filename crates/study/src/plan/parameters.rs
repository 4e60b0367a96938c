//! A fit's parameter values and bounds: the model's, under the data's, the study's, the fit's and
//! the options'.

use std::ops::Range;

use super::file::{At, Parameters, Short};
use super::fit_plan::{FitPlan, Setting};
use super::observations::Values;
use super::summary::summarise;
use super::{Dataset, Inputs, Plan};
use crate::wording::rounded;
use crate::{Error, Result};

/// A free parameter without a bound is searched up to this many times above or below its value.
const UNBOUNDED: f64 = 100.0;

/// What the user said of a parameter.
#[derive(Clone, Default)]
struct Given {
    value: Option<f64>,
    min: Option<f64>,
    max: Option<f64>,
    /// Where the latest of that stands in the study.
    span: Option<Range<usize>>,
}

impl Plan {
    /// Every parameter of a fit. `notes` gets the choices that were made for the user.
    pub fn settings(
        &self,
        fit: &FitPlan,
        (inputs, dataset): (&Inputs, &Dataset),
        set: &[(String, f64)],
        notes: &mut Vec<String>,
    ) -> Result<Vec<Setting>> {
        let parameters = self.model.equations().parameters();
        let mut given = vec![Given::default(); parameters.len()];
        self.overlay(
            &mut given,
            &self.file.parameters,
            inputs,
            dataset.clock.start,
        )?;
        if let Some(table) = self.file.fits.get(&fit.name) {
            self.overlay(&mut given, &table.parameters, inputs, dataset.clock.start)?;
        }
        for (k, value) in self.model.assignments(set)? {
            given[k] = Given {
                value: Some(value),
                span: None,
                ..given[k]
            };
            if fit.free.contains(&k) {
                notes.push(format!(
                    "`{}` is still free, so --set gives only its starting value",
                    parameters[k].name
                ));
            }
        }
        let summary = summarise(dataset);
        let settle = |(k, given): (usize, Given)| {
            let (own, name) = (&parameters[k], &parameters[k].name);
            if fit.free.binary_search(&k).is_err() {
                return Ok(Setting {
                    value: given.value.unwrap_or(own.value),
                    bounds: None,
                });
            }
            let fault = |message: String| match given.span.clone() {
                Some(span) => self.error(span, message),
                None => Error::input(message),
            };
            let [guess, low, high] = own.from_data(&summary);
            let value = given.value.or(guess).unwrap_or(own.value);
            // Bounds that were only guessed from the data give way to what the user says.
            let said = || {
                given
                    .value
                    .iter()
                    .chain(&given.min)
                    .chain(&given.max)
                    .copied()
            };
            let min = given
                .min
                .or(low.filter(|&low| said().all(|said| said > low)))
                .or(own.min);
            let max = given
                .max
                .or(high.filter(|&high| said().all(|said| said < high)))
                .or(own.max);
            let help =
                format!("set both in the study: [parameters] {name} = {{ min = ..., max = ... }}");
            let [near, far] = [value / UNBOUNDED, value * UNBOUNDED];
            let bounds = [min.unwrap_or(near.min(far)), max.unwrap_or(near.max(far))];
            let [shown_min, shown_max] = bounds.map(rounded);
            if min.is_none() || max.is_none() {
                if value == 0.0 || !(bounds[1] - bounds[0]).is_finite() {
                    return Err(fault(format!("`{name}` is free, but lacks a min or a max"))
                        .with_help(help));
                }
                notes.push(format!("`{name}` lacks a min or a max, so it is searched from {shown_min} to {shown_max}"));
            }
            if !(bounds[0] <= bounds[1] && (bounds[1] - bounds[0]).is_finite()) {
                return Err(fault(format!(
                    "`{name}` has its min {shown_min} above its max {shown_max}"
                ))
                .with_help(help));
            }
            if given.value.is_some() && !(bounds[0]..=bounds[1]).contains(&value) {
                let message = format!(
                    "`{name}` is free between {shown_min} and {shown_max}, so it cannot start at {value}"
                );
                return Err(fault(message).with_help(help));
            }
            Ok(Setting {
                value: value.clamp(bounds[0], bounds[1]),
                bounds: Some(bounds).filter(|[min, max]| min < max),
            })
        };
        given.into_iter().enumerate().map(settle).collect()
    }

    fn overlay(
        &self,
        given: &mut [Given],
        table: &Parameters,
        inputs: &Inputs,
        start: f64,
    ) -> Result<()> {
        for (name, entry) in table {
            let own = &mut given[self.parameter(name)?];
            own.span = Some(entry.span());
            let table = match &**entry {
                Short::Value(number) => {
                    own.value = Some(number.resolve(&self.text, entry.span())?);
                    continue;
                }
                Short::Table(table) => table,
            };
            for (slot, number) in [
                (&mut own.value, &table.value),
                (&mut own.min, &table.min),
                (&mut own.max, &table.max),
            ] {
                if let Some(number) = number {
                    *slot = Some(self.constant(number)?);
                }
            }
            if let Some((min, max)) = own.min.zip(own.max).filter(|(min, max)| min > max) {
                return Err(self.error(
                    entry.span(),
                    format!("`{}` has its min {min} above its max {max}", **name),
                ));
            }
            if let Some(first) = &table.first {
                if table.value.is_some() {
                    return Err(self.error(
                        entry.span(),
                        "a parameter takes `value` or `first`, not both",
                    ));
                }
                own.value = Some(self.first_value(first, inputs, start)?);
            }
        }
        Ok(())
    }

    fn first_value(&self, source: &At<String>, inputs: &Inputs, start: f64) -> Result<f64> {
        let (formula, expression) = self.data_expression(Some(source))?;
        let constant =
            expression.evaluate(|name| inputs.constants.get(name).copied().unwrap_or(f64::NAN));
        if constant.is_finite()
            && expression
                .names()
                .all(|(name, _)| inputs.constants.contains_key(name))
        {
            return Ok(constant);
        }
        let Values { times, values, .. } = Values::of(&formula, &expression, inputs)?;
        times
            .iter()
            .position(|&time| time == start)
            .map(|k| values[k])
            .ok_or_else(|| {
                let message = format!(
                    "this has no value at {}, where the window starts",
                    inputs.axis().format(start)
                );
                formula
                    .error(message)
                    .with_help("set `from` in [data] to a day that has one")
                    .into()
            })
    }
}
