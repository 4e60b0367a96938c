//! The figures that a study quotes from a publication.

use std::ops::Range;

use fracfit_model::{Number, suggest};
use fracfit_results::ValueName;

use super::file::{At, ByName, FitTable, ReportedTable, Short};
use super::fits::FitPlan;
use super::paper_figure::{PaperFigure, ReportedQuantity};
use super::parsed::ParsedStudy;
use crate::Result;
use crate::wording::list;

/// A quantity, the number that the study gives for it, and where that stands.
type Entry<'a> = (ReportedQuantity, &'a Number, Range<usize>);

/// The publication that a study checks, if it checks one.
#[derive(Clone, Debug)]
pub(crate) struct Publication {
    pub source: Option<String>,
    /// What the check rests on.
    pub caveat: Option<String>,
    pub figures: Vec<PaperFigure>,
}

impl Publication {
    pub fn of(study: &ParsedStudy, fits: &[FitPlan]) -> Result<Self> {
        Ok(Self {
            source: study.file.source.clone(),
            caveat: study.file.caveat.clone(),
            figures: figures(study, fits)?,
        })
    }

    /// Whether the study names a publication, or quotes its figures.
    pub fn exists(&self) -> bool {
        self.source.is_some() || !self.figures.is_empty()
    }

    /// The first figure that is reported for a parameter, `order` or `order of X`, with its fit.
    pub fn reported_value(&self, name: &str) -> Option<(f64, String)> {
        let wanted = match ValueName::parse(name) {
            ValueName::OrderOf(part) => ReportedQuantity::Order(Some(part.to_owned())),
            ValueName::Order => ReportedQuantity::Order(None),
            _ => ReportedQuantity::Parameter(name.to_owned()),
        };
        let mut figures = self.figures.iter();
        let figure = figures.find(|figure| figure.quantity == wanted)?;
        Some((figure.value, figure.fit.clone()))
    }

    /// Refuses an error that is reported for none of the `observations`. Their names can come from
    /// the data file.
    pub fn check_observations(&self, observations: &[&String]) -> Result<()> {
        for figure in &self.figures {
            if let ReportedQuantity::Rmse(Some(name)) | ReportedQuantity::Remse(Some(name)) =
                &figure.quantity
                && !observations.contains(&name)
            {
                let guess =
                    suggest(name, observations).map(|guess| format!("did you mean `{guess}`? "));
                let help = format!("{}it has {}", guess.unwrap_or_default(), list(observations));
                let message = format!("the study has no observation called `{name}`");
                return Err(figure.place.error(message).with_help(help));
            }
        }
        Ok(())
    }
}

/// Every fit's `reported`, in the study's order.
fn figures(study: &ParsedStudy, fits: &[FitPlan]) -> Result<Vec<PaperFigure>> {
    let mut figures = Vec::new();
    for (name, table) in &study.file.fits {
        let within = tolerance(study, table)?;
        let fit = fits.iter().find(|fit| fit.name == *name);
        let Some((fit, reported)) = fit.zip(table.reported.as_ref()) else {
            continue;
        };
        for (quantity, number, span) in entries(study, fit, reported)? {
            let value = number.resolve(&study.text, span.clone())?;
            let may_be_negative = matches!(quantity, ReportedQuantity::Parameter(_));
            if !value.is_finite() || (value < 0.0 && !may_be_negative) {
                let message = format!("`{}` cannot be {value}", quantity.key());
                return Err(study.error(span, message));
            }
            figures.push(PaperFigure {
                fit: name.clone(),
                within: within.unwrap_or(quantity.usual_tolerance()),
                quantity,
                value,
                place: study.place(span),
            });
        }
    }
    Ok(figures)
}

/// A fit's `within`, which may stand in its `reported` or beside that.
fn tolerance(study: &ParsedStudy, table: &FitTable) -> Result<Option<f64>> {
    let inside = table.reported.as_ref().map(|inner| inner.within.as_ref());
    let within = match (inside, &table.within) {
        (None | Some(None), None) => return Ok(None),
        (Some(Some(within)), None) | (Some(None), Some(within)) => within,
        (None, Some(within)) => {
            let message = "`within` has no effect, since this fit has no `reported`";
            return Err(study.error(within.span(), message));
        }
        (Some(Some(_)), Some(within)) => {
            return Err(study.error(within.span(), "this fit has `within` twice"));
        }
    };
    if !(0.0..1.0).contains(&**within) {
        let message = format!("`within` must be at least 0 and below 1, not {}", **within);
        let help = "write 5% as 0.05; for an order it is the difference itself";
        return Err(study.error(within.span(), message).with_help(help));
    }
    Ok(Some(**within))
}

fn entries<'a>(
    study: &ParsedStudy,
    fit: &FitPlan,
    reported: &'a ReportedTable,
) -> Result<Vec<Entry<'a>>> {
    let model = fit.model();
    let entry = |quantity, number: &'a At<Number>| (quantity, &**number, number.span());
    let mut entries = errors(reported.rmse.as_ref(), ReportedQuantity::Rmse);
    entries.extend(errors(reported.remse.as_ref(), ReportedQuantity::Remse));
    if let Some(order) = &reported.order {
        if !fit.has_common_order() {
            let message = format!("the fit `{}` has several orders", fit.name);
            let first = &model.compartments()[0].name;
            let help = format!("name the compartment or group, as in orders.{first} = 0.85");
            return Err(study.error(order.span(), message).with_help(help));
        }
        entries.push(entry(ReportedQuantity::Order(None), order));
    }
    for (name, order) in &reported.orders {
        let is_group = fit.groups.iter().any(|group| group.name == **name);
        if !is_group && model.equations().compartment(name).is_none() {
            let compartments = model
                .compartments()
                .iter()
                .map(|compartment| &compartment.name);
            let groups = fit.groups.iter().map(|group| &group.name);
            let message = format!("`{}` has no order in the fit `{}`", **name, fit.name);
            let help = format!("it has orders of {}", list(compartments.chain(groups)));
            return Err(study.error(name.span(), message).with_help(help));
        }
        entries.push(entry(
            ReportedQuantity::Order(Some((**name).clone())),
            order,
        ));
    }
    for (name, value) in &reported.parameters {
        study.parameter(model, name)?;
        entries.push(entry(ReportedQuantity::Parameter((**name).clone()), value));
    }
    entries.extend(reported.r0.iter().map(|r0| entry(ReportedQuantity::R0, r0)));
    Ok(entries)
}

/// The error of the whole fit, or those of single observations.
fn errors(
    written: Option<&At<Short<ByName>>>,
    quantity: fn(Option<String>) -> ReportedQuantity,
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
