//! The figures that a study quotes from a publication.

use std::ops::Range;

use fracfit_model::{Number, suggest};
use fracfit_results::ValueName;

use super::file::{At, ByName, FitTable, ReportedTable, Short};
use super::fit_plan::FitPlan;
use super::paper_figure::{PaperFigure, Quantity};
use super::{Dataset, Plan};
use crate::Result;
use crate::wording::list;

/// A quantity, the number that the study gives for it, and where that stands.
type Entry<'a> = (Quantity, &'a Number, Range<usize>);

impl Plan {
    pub fn source(&self) -> Option<&str> {
        self.file.source.as_deref()
    }

    pub fn caveat(&self) -> Option<&str> {
        self.file.caveat.as_deref()
    }

    /// Whether the study names a publication, or quotes its figures.
    pub fn has_paper(&self) -> bool {
        self.source().is_some() || !self.reported.is_empty()
    }

    /// The first figure that is reported for a parameter, `order` or `order of X`, with its fit.
    pub fn reported_value(&self, name: &str) -> Option<(f64, String)> {
        let wanted = match ValueName::parse(name) {
            ValueName::OrderOf(part) => Quantity::Order(Some(part.to_owned())),
            ValueName::Order => Quantity::Order(None),
            _ => Quantity::Parameter(name.to_owned()),
        };
        let mut figures = self.reported.iter();
        let figure = figures.find(|figure| figure.quantity == wanted)?;
        Some((figure.value, figure.fit.clone()))
    }

    /// Every fit's `reported`, in the study's order.
    pub(super) fn plan_reported(&self) -> Result<Vec<PaperFigure>> {
        let mut figures = Vec::new();
        for (name, table) in &self.file.fits {
            let within = self.tolerance(table)?;
            let fit = self.fits.iter().find(|fit| fit.name == *name);
            let Some((fit, reported)) = fit.zip(table.reported.as_ref()) else {
                continue;
            };
            for (quantity, number, span) in self.entries(fit, reported)? {
                let value = number.resolve(&self.text, span.clone())?;
                let may_be_negative = matches!(quantity, Quantity::Parameter(_));
                if !value.is_finite() || (value < 0.0 && !may_be_negative) {
                    let message = format!("`{}` cannot be {value}", quantity.key());
                    return Err(self.error(span, message));
                }
                figures.push(PaperFigure {
                    fit: name.clone(),
                    within: within.unwrap_or(quantity.usual_tolerance()),
                    quantity,
                    value,
                    span,
                });
            }
        }
        Ok(figures)
    }

    /// A fit's `within`, which may stand in its `reported` or beside that.
    fn tolerance(&self, table: &FitTable) -> Result<Option<f64>> {
        let inside = table.reported.as_ref().map(|inner| inner.within.as_ref());
        let within = match (inside, &table.within) {
            (None | Some(None), None) => return Ok(None),
            (Some(Some(within)), None) | (Some(None), Some(within)) => within,
            (None, Some(within)) => {
                let message = "`within` has no effect, since this fit has no `reported`";
                return Err(self.error(within.span(), message));
            }
            (Some(Some(_)), Some(within)) => {
                return Err(self.error(within.span(), "this fit has `within` twice"));
            }
        };
        if !(0.0..1.0).contains(&**within) {
            let message = format!("`within` must be at least 0 and below 1, not {}", **within);
            let help = "write 5% as 0.05; for an order it is the difference itself";
            return Err(self.error(within.span(), message).with_help(help));
        }
        Ok(Some(**within))
    }

    fn entries<'a>(&self, fit: &FitPlan, reported: &'a ReportedTable) -> Result<Vec<Entry<'a>>> {
        let model = &fit.subject.model;
        let entry = |quantity, number: &'a At<Number>| (quantity, &**number, number.span());
        let mut entries = errors(reported.rmse.as_ref(), Quantity::Rmse);
        entries.extend(errors(reported.remse.as_ref(), Quantity::Remse));
        if let Some(order) = &reported.order {
            if !fit.has_common_order() {
                let message = format!("the fit `{}` has several orders", fit.name);
                let first = &model.compartments()[0].name;
                let help = format!("name the compartment or group, as in orders.{first} = 0.85");
                return Err(self.error(order.span(), message).with_help(help));
            }
            entries.push(entry(Quantity::Order(None), order));
        }
        for (name, order) in &reported.orders {
            let is_group = fit.groups.iter().any(|group| group.name == **name);
            if !is_group && model.equations().compartment(name).is_none() {
                let compartments = model.compartments().iter().map(|one| &one.name);
                let groups = fit.groups.iter().map(|group| &group.name);
                let message = format!("`{}` has no order in the fit `{}`", **name, fit.name);
                let help = format!("it has orders of {}", list(compartments.chain(groups)));
                return Err(self.error(name.span(), message).with_help(help));
            }
            entries.push(entry(Quantity::Order(Some((**name).clone())), order));
        }
        for (name, value) in &reported.parameters {
            self.parameter(model, name)?;
            entries.push(entry(Quantity::Parameter((**name).clone()), value));
        }
        entries.extend(reported.r0.iter().map(|r0| entry(Quantity::R0, r0)));
        Ok(entries)
    }

    /// Refuses an error that is reported for an observation that the study lacks. The names of
    /// observations can come from the data file.
    pub fn check_reported(&self, dataset: &Dataset) -> Result<()> {
        let names = || dataset.observed.iter().map(|observed| &observed.name);
        for figure in &self.reported {
            if let Quantity::Rmse(Some(name)) | Quantity::Remse(Some(name)) = &figure.quantity
                && names().all(|known| known != name)
            {
                let guess = suggest(name, names()).map(|guess| format!("did you mean `{guess}`? "));
                let guess = guess.unwrap_or_default();
                let message = format!("the study has no observation called `{name}`");
                let help = format!("{guess}it has {}", list(names()));
                return Err(self.error(figure.span.clone(), message).with_help(help));
            }
        }
        Ok(())
    }
}

/// The error of the whole fit, or those of single observations.
fn errors(
    written: Option<&At<Short<ByName>>>,
    quantity: fn(Option<String>) -> Quantity,
) -> Vec<Entry<'_>> {
    let Some(written) = written else {
        return Vec::new();
    };
    match &**written {
        Short::Value(number) => vec![(quantity(None), number, written.span())],
        Short::Table(by_name) => by_name
            .iter()
            .map(|(name, number)| (quantity(Some((**name).clone())), &**number, name.span()))
            .collect(),
    }
}
