//! What has been said of each parameter: by the model, then the study, the fit and the options.

use std::ops::Range;

use fracfit_model::{Formula, FromData, InFits, Varies};

use super::file::{At, ParameterTable, Short};
use super::fit_plan::FitPlan;
use super::points::Points;
use super::priors::Belief;
use super::{Inputs, Plan};
use crate::{Error, Result};

/// What the user said of a parameter.
#[derive(Clone, Default)]
pub(super) struct Given {
    pub value: Option<f64>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub from_data: Option<FromData>,
    pub belief: Belief,
    /// How it varies, and where that stands.
    pub varies: Option<(Varies, Formula)>,
    /// The series that it follows.
    pub series: Option<Formula>,
    /// Where the latest of that stands in the study.
    pub span: Option<Range<usize>>,
}

impl Given {
    /// Takes on the keys that are set. A series and a fitted curve replace one another.
    fn take(&mut self, keys: InFits) -> Result<()> {
        if let Some(prior) = &keys.prior {
            self.belief = Belief::read(prior)?;
        }
        match (keys.varies, keys.series) {
            (Some(_), Some(series)) => {
                return Err(series
                    .error("a parameter takes `varies` or `series`, not both")
                    .into());
            }
            (None, None) => {}
            (varies, series) => {
                self.varies = varies.filter(|(varies, _)| *varies != Varies::Never);
                self.series = series;
            }
        }
        Ok(())
    }
}

impl Plan {
    /// What is said of each parameter in a fit. `first` gives the value of an expression on the
    /// window's first day.
    pub(super) fn given(
        &self,
        fit: &FitPlan,
        first: &dyn Fn(&At<String>) -> Result<f64>,
    ) -> Result<Vec<Given>> {
        let model = &fit.subject.model;
        let mut given = vec![Given::default(); model.parameters().len()];
        for (own, parameter) in given.iter_mut().zip(model.parameters()) {
            own.take(parameter.in_fits.clone())?;
        }
        for (name, entry) in &self.file.parameters {
            self.parameter(&self.subject.model, name)?;
            // A rival's own model takes what is said under the names that it shares.
            if let Some(k) = model.equations().parameter(name) {
                given[k].series = None;
                self.overlay(&mut given[k], name, entry, first)?;
            }
        }
        let table = self.file.fits.get(&fit.table);
        for (name, entry) in table.into_iter().flat_map(|own| &own.parameters) {
            self.overlay(&mut given[self.parameter(model, name)?], name, entry, first)?;
        }
        Ok(given)
    }

    pub(super) fn fault(&self, given: &Given, message: String) -> Error {
        match given.span.clone() {
            Some(span) => self.error(span, message),
            None => Error::input(message),
        }
    }

    fn overlay(
        &self,
        own: &mut Given,
        name: &At<String>,
        entry: &At<Short<ParameterTable>>,
        first_value: &dyn Fn(&At<String>) -> Result<f64>,
    ) -> Result<()> {
        own.span = Some(entry.span());
        let table = match &**entry {
            Short::Value(number) => {
                own.value = Some(number.resolve(&self.text, entry.span())?);
                own.series = None;
                return Ok(());
            }
            Short::Table(table) => table,
        };
        own.take(InFits::new(
            &self.text,
            table.prior.as_ref().map(At::spanned),
            table.varies.as_ref().map(At::spanned),
            table.series.as_ref().map(At::spanned),
        ))?;
        if let Some(rules) = &table.from_data {
            own.from_data = Some(FromData::read(&self.text, rules)?);
        }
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
            own.value = Some(first_value(first)?);
        }
        Ok(())
    }

    pub(super) fn first_value(
        &self,
        source: &At<String>,
        inputs: &Inputs,
        start: f64,
    ) -> Result<f64> {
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
        let Points { times, values, .. } = Points::of(&formula, &expression, inputs)?;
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
