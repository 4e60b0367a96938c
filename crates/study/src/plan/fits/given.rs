//! The settings of each parameter. The model gives them first, and then the study, the fit and the
//! options replace them.

use fracfit_model::{Formula, FromData, InFits, Varies};

use super::priors::Belief;
use crate::plan::file::{At, ParameterTable, Short};
use crate::plan::parsed::{ParsedStudy, Place};
use crate::{Error, Model, Result};

/// The settings that the user gave for a parameter.
#[derive(Clone, Debug, Default)]
pub(crate) struct Given {
    pub value: Option<f64>,
    /// An expression over series, whose value on the window's first day takes the place of `value`.
    pub first: Option<Formula>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub from_data: Option<FromData>,
    pub belief: Belief,
    /// How it varies, and where that stands.
    pub varies: Option<(Varies, Formula)>,
    /// The series that it follows.
    pub series: Option<Formula>,
    /// Where the study last sets one of these.
    pub place: Option<Place>,
}

impl Given {
    /// An error at the place where the study last sets the parameter, if it does.
    pub fn error(&self, message: String) -> Error {
        match &self.place {
            Some(place) => place.error(message),
            None => Error::input(message),
        }
    }

    /// Applies the keys that are set. A series and a fitted curve replace one another.
    fn take(&mut self, keys: InFits) -> Result<()> {
        if let Some(prior) = &keys.prior {
            self.belief = Belief::read(prior)?;
        }
        match (keys.varies, keys.series) {
            (Some(_), Some(series)) => {
                return Err(series.error("a parameter takes `varies` or `series`, not both"));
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

/// The settings of each parameter of `model`, in the fit whose table of `[fits]` has this name.
pub(crate) fn given_values(study: &ParsedStudy, model: &Model, table: &str) -> Result<Vec<Given>> {
    let mut given = vec![Given::default(); model.parameters().len()];
    for (entry, parameter) in given.iter_mut().zip(model.parameters()) {
        entry.take(parameter.in_fits.clone())?;
    }
    for (name, entry) in &study.file.parameters {
        study.parameter(study.model(), name)?;
        // A rival's own model takes the settings of the parameters whose names it shares.
        if let Some(k) = model.equations().parameter(name) {
            given[k].series = None;
            overlay(study, &mut given[k], name, entry)?;
        }
    }
    let table = study.file.fits.get(table);
    for (name, entry) in table.into_iter().flat_map(|table| &table.parameters) {
        // Fits with other laws share a table, but not the values of those laws.
        match study.parameter(model, name) {
            Ok(k) => overlay(study, &mut given[k], name, entry)?,
            Err(_) if name.contains('.') && model.equations().has_stays() => {}
            Err(error) => return Err(error),
        }
    }
    Ok(given)
}

fn overlay(
    study: &ParsedStudy,
    given: &mut Given,
    name: &At<String>,
    entry: &At<Short<ParameterTable>>,
) -> Result<()> {
    given.place = Some(study.place(entry.span()));
    let table = match &**entry {
        Short::Value(number) => {
            given.value = Some(number.resolve(&study.text, entry.span())?);
            (given.first, given.series) = (None, None);
            return Ok(());
        }
        Short::Table(table) => table,
    };
    given.take(InFits::new(
        &study.text,
        table.prior.as_ref().map(At::spanned),
        table.varies.as_ref().map(At::spanned),
        table.series.as_ref().map(At::spanned),
    ))?;
    if let Some(rules) = &table.from_data {
        given.from_data = Some(FromData::read(&study.text, rules)?);
    }
    for (slot, number) in [
        (&mut given.value, &table.value),
        (&mut given.min, &table.min),
        (&mut given.max, &table.max),
    ] {
        if let Some(number) = number {
            *slot = Some(study.constant(number)?);
        }
    }
    if let Some((min, max)) = given.min.zip(given.max).filter(|(min, max)| min > max) {
        return Err(study.error(
            entry.span(),
            format!("`{}` has its min {min} above its max {max}", **name),
        ));
    }
    if let Some(first) = &table.first {
        if table.value.is_some() {
            return Err(study.error(
                entry.span(),
                "a parameter takes `value` or `first`, not both",
            ));
        }
        given.first = Some(study.formula(first));
    } else if table.value.is_some() {
        given.first = None;
    }
    Ok(())
}
