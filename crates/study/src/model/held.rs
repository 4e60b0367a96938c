//! The values that `--fix` and `--population` take out of the search.

use fracfit_results::ValueName;

use super::checked::Model;
use crate::wording::rounded;
use crate::{Code, Diagnostic, Error, Flag, Result};

/// Values to hold, as the user gave them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Held<'a> {
    pub fix: &'a [(String, f64)],
    pub population: Option<f64>,
}

impl Held<'_> {
    pub fn is_empty(&self) -> bool {
        self.fix.is_empty() && self.population.is_none()
    }

    /// Each parameter's index in `model`, with its value.
    pub fn values(&self, model: &Model) -> Result<Vec<(usize, f64)>> {
        let names_order = self
            .fix
            .iter()
            .any(|(name, _)| ValueName::parse(name) == ValueName::Order);
        let mut held = model
            .assignments(self.fix)
            .map_err(|error| match names_order {
                true => error.with_help(
                    "hold an order with `orders` in a study's fit, or with --sweep order=VALUE",
                ),
                false => error,
            })?;
        if let Some(people) = self.population {
            if !(people > 0.0 && people.is_finite()) {
                return Err(Error::input(format!(
                    "--population must be a number above 0, not {people}"
                ))
                .asks(Code::WhichPopulation, [Flag::Population]));
            }
            let k = model.roles().population().ok_or_else(|| {
                Error::input(format!(
                    "the model `{}` does not show which parameter is its population",
                    model.name()
                ))
                .with_help(
                    "name it with `population` in the model's [fit], or use --fix NAME=VALUE",
                )
            })?;
            held.push((k, people));
        }
        let is_repeated = |&place: &usize| held[..place].iter().any(|&(k, _)| k == held[place].0);
        match (0..held.len()).find(is_repeated) {
            Some(place) => Err(Error::input(format!(
                "`{}` is held twice",
                model.parameters()[held[place].0].name
            ))),
            None => Ok(held),
        }
    }

    /// Says which parameter `--population` holds, if that was read from the equations.
    pub fn note_on_population(&self, model: &Model) -> Option<String> {
        let is_read =
            self.population.is_some() && model.equations().fit_defaults().population.is_none();
        let name = &model.parameters()[model.roles().population().filter(|_| is_read)?].name;
        Some(format!(
            "--population holds `{name}`, which the model's people add up to"
        ))
    }

    /// Warnings about values outside the model's bounds, and about a population that is smaller
    /// than the data's total of `cases`.
    pub fn doubts(&self, model: &Model, cases: Option<f64>) -> Vec<Diagnostic> {
        let outside = |(name, value): &(String, f64)| {
            let parameter = model
                .parameters()
                .iter()
                .find(|parameter| parameter.name == *name)?;
            let below = (parameter.min.filter(|min| value < min)).map(|min| ("below its min", min));
            let above = (parameter.max.filter(|max| value > max)).map(|max| ("above its max", max));
            let (side, bound) = below.or(above)?;
            let unit = parameter.unit.as_ref().map(|unit| format!(" ({unit})"));
            let text = format!(
                "`{name}` is held at {}, {side} of {} in the model",
                rounded(*value),
                rounded(bound)
            );
            let advice = format!("check the value and its unit{}", unit.unwrap_or_default());
            Some(
                Diagnostic::warning(Code::HeldOutOfBounds, text)
                    .with_advice(advice)
                    .settled_by([Flag::Fix]),
            )
        };
        let crowded = (cases.zip(self.population)).filter(|(cases, people)| cases > people);
        let crowded = crowded.map(|(cases, people)| {
            let text = format!(
                "the data counts {} cases among {} people",
                rounded(cases),
                rounded(people)
            );
            Diagnostic::warning(Code::PopulationBelowCases, text)
                .with_advice("unless they are infected again and again, correct --population")
                .settled_by([Flag::Population])
        });
        self.fix.iter().filter_map(outside).chain(crowded).collect()
    }
}

/// The note for a share of reported cases that is fitted because the population is held.
pub(crate) fn reporting_is_fitted(name: &str) -> String {
    format!("the population is known, so the fits estimate `{name}` in its place")
}
