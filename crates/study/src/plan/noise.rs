//! What a study says of an observation's noise, and whether its loss can take the data.

use fracfit_data::Axis;
use fracfit_fit::Sigma;
use fracfit_loss::{Dispersion, Likelihood};
use fracfit_model::Number;

use super::file::{ObserveTable, Short};
use super::points::Points;
use super::priors::Belief;
use super::{Inputs, Plan, formula};
use crate::{Loss, Result};

/// The range of a given noise level or size, within which its square is a number.
const ORDINARY: std::ops::Range<f64> = 1e-100..1e100;

impl Plan {
    /// The noise level of the points at these `times`.
    pub(super) fn sigma(
        &self,
        table: &ObserveTable,
        inputs: &Inputs,
        times: &[f64],
    ) -> Result<Sigma> {
        let Some(key) = &table.sigma else {
            return Ok(Sigma::Shared);
        };
        if self.loss != Loss::Squares {
            let message = format!(
                "`sigma` belongs to squares, but the loss is {}",
                self.loss.name()
            );
            return Err(self
                .error(key.span(), message)
                .with_help("a count likelihood has its own noise level"));
        }
        let sigmas = match (&**key, self.sigma_expression(table)) {
            (_, Some(formula)) => {
                let points = Points::of(&formula, &formula.parse()?, inputs)?;
                let at = |time: &f64| points.times.binary_search_by(|own| own.total_cmp(time));
                times
                    .iter()
                    .map(|time| at(time).map_or(f64::NAN, |k| points.values[k]))
                    .collect()
            }
            (Number::Expression(word), None) if word == "free" => return Ok(Sigma::Free),
            _ => vec![self.constant(key)?; times.len()],
        };
        match sigmas.iter().position(|sigma| !ORDINARY.contains(sigma)) {
            None => Ok(Sigma::Given(sigmas)),
            Some(k) => {
                let is = if sigmas[k].is_nan() {
                    "has no value".into()
                } else {
                    format!("is {}", sigmas[k])
                };
                let message = format!(
                    "a noise level must be above 0, but this {is} at {}",
                    inputs.axis().format(times[k])
                );
                Err(self
                    .error(key.span(), message)
                    .with_help("give it a floor, as in sqrt(max(cases, 1))"))
            }
        }
    }

    pub(super) fn dispersion(&self, table: &ObserveTable) -> Result<Dispersion> {
        let Some(key) = &table.dispersion else {
            return Ok(Dispersion::Free);
        };
        if self.loss != Loss::NegativeBinomial {
            let message = format!(
                "`dispersion` belongs to the negative binomial, but the loss is {}",
                self.loss.name()
            );
            return Err(self
                .error(key.span(), message)
                .with_help(r#"set loss = "negative-binomial""#));
        }
        match &**key {
            Short::Value(number) => match number.resolve(&self.text, key.span())? {
                size if ORDINARY.contains(&size) => Ok(Dispersion::Fixed(size)),
                size => Err(self.error(key.span(), format!("a size must be above 0, not {size}"))),
            },
            Short::Table(table) => match Belief::read(&formula(&self.text, &table.prior))? {
                Belief::None => Ok(Dispersion::Free),
                Belief::Uniform([min, max]) if max > 0.0 => Ok(Dispersion::Within([min, max])),
                Belief::Peaked(prior) if prior.support()[1].is_infinite() => {
                    Ok(Dispersion::Prior(prior))
                }
                _ => Err(self.error(
                    table.prior.span(),
                    "a size is any number above 0, which this prior does not allow",
                )),
            },
        }
    }

    pub(super) fn check_counts(
        &self,
        table: &ObserveTable,
        name: &str,
        axis: Axis,
        times: &[f64],
        values: &[f64],
    ) -> Result<()> {
        if let Some(smoothing) = table.smoothing.as_ref() {
            let help = r#"remove `smoothing`, which a count likelihood does not need, or use loss = "squares""#;
            return Err(self
                .error(
                    smoothing.span(),
                    "a count likelihood takes raw counts, not their mean",
                )
                .with_help(help));
        }
        let Some(k) = values
            .iter()
            .position(|value| *value < 0.0 || value.fract() != 0.0)
        else {
            return Ok(());
        };
        let help = if values[k] < 0.0 {
            r#"set corrections = "omit" in [[observe]] if it is a correction, move the window past it, or use loss = "squares""#
        } else {
            r#"if the column is smoothed or a rate, use the raw counts, or loss = "squares""#
        };
        let message = format!(
            "a count likelihood takes counts, but `{name}` is {} at {}",
            values[k],
            axis.format(times[k])
        );
        Err(self
            .error(table.data.as_ref().unwrap_or(&table.model).span(), message)
            .with_help(help))
    }
}

/// The likelihood that a loss stands for.
pub(crate) fn likelihood(loss: Loss) -> Likelihood {
    match loss {
        Loss::Poisson => Likelihood::Poisson,
        Loss::NegativeBinomial => Likelihood::NegativeBinomial,
        _ => Likelihood::Squares,
    }
}
