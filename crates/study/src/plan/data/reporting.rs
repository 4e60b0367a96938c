//! How a study says that one observation is reported: its delay, its truncation, and whether it allows for
//! irregular reports and sporadic cases.

use fracfit_data::Measure;

use crate::Result;
use crate::plan::file::{At, ObserveTable};
use crate::plan::fits::FitPlan;
use crate::plan::parsed::ParsedStudy;
use fracfit_model::WrittenLaw;

/// The checked keys of reporting in an `[[observe]]` table.
#[derive(Clone, Debug)]
pub(crate) struct ReportingPlan {
    pub delay: Option<WrittenLaw>,
    pub truncation: Option<WrittenLaw>,
    /// Whether the values are each period's new cases, which alone can be incomplete or irregular.
    pub counts_new: bool,
    /// Whether irregular reports are allowed for. If the study does not say, only forecasts do.
    irregular: Option<bool>,
    pub has_background: bool,
}

impl ReportingPlan {
    /// The model's side of the `table` is of this `measure`, and may be a change. A law must hold at the
    /// values of the `plain_fit`.
    pub fn new(
        study: &ParsedStudy,
        table: &ObserveTable,
        (measure, is_change): (Option<Measure>, bool),
        plain_fit: &FitPlan,
    ) -> Result<Self> {
        let law = |key: &Option<At<String>>| {
            key.as_ref()
                .map(|key| checked_law(study, key, plain_fit))
                .transpose()
        };
        let if_set = |key: &Option<At<bool>>| key.as_ref().filter(|key| ***key).map(At::span);
        let counts_new = is_change || measure == Some(Measure::New);
        let for_new_cases = [
            ("truncation", table.truncation.as_ref().map(At::span)),
            ("irregular", if_set(&table.irregular)),
            ("background", if_set(&table.background)),
        ];
        if let Some((key, Some(span))) = for_new_cases
            .into_iter()
            .find(|(_, span)| span.is_some() && !counts_new)
        {
            let help = "compare the data with a change() of the model; if it is a running total, also set increments = true";
            return Err(study
                .error(span, format!("`{key}` takes a series of new cases"))
                .with_help(help));
        }
        let has_given_sigma = table.sigma.is_some() && !super::noise::is_free_sigma(table);
        let are_raw = table.smoothing.is_none() && !has_given_sigma;
        if let Some(span) = if_set(&table.irregular).filter(|_| !are_raw) {
            let message = "`irregular` takes the values as they were reported, with a noise level that is fitted";
            return Err(study
                .error(span, message)
                .with_help("remove `smoothing`, and any `sigma` but \"free\""));
        }
        Ok(Self {
            delay: law(&table.delay)?,
            truncation: law(&table.truncation)?,
            irregular: if counts_new && are_raw {
                table.irregular.as_deref().copied()
            } else {
                Some(false)
            },
            counts_new,
            has_background: if_set(&table.background).is_some(),
        })
    }

    pub fn is_irregular(&self, is_for_forecast: bool) -> bool {
        self.irregular.unwrap_or(is_for_forecast)
    }
}

/// The law that stands here. Its values must be constant, and within its range.
fn checked_law(study: &ParsedStudy, key: &At<String>, plain_fit: &FitPlan) -> Result<WrittenLaw> {
    let (law, model) = (WrittenLaw::read(study.formula(key))?, study.model());
    let varies = |name: &&str| {
        let given = model
            .equations()
            .parameter(name)
            .map(|k| &plain_fit.given[k]);
        given.is_some_and(|given| given.varies.is_some() || given.series.is_some())
    };
    if let Some(name) = law.names().find(varies) {
        return Err(law.error(format!(
            "a law's values are constant, but `{name}` changes in time"
        )));
    }
    law.at(model.equations(), &plain_fit.stated_values())?;
    Ok(law)
}
