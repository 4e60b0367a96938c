//! The figures that a study quotes from a publication.

use std::ops::Range;

use fracfit_model::{Number, suggest};

use super::file::{At, ByName, FitTable, ReportedTable, Short};
use super::fit_plan::FitPlan;
use super::{Dataset, Plan};
use crate::Result;
use crate::wording::list;

/// Half the step of the grid of 0.05 on which papers usually choose an order.
const ORDER_WITHIN: f64 = 0.025;

/// Papers print a ReMSE with as few as two digits.
const REMSE_WITHIN: f64 = 0.05;

const OTHERS_WITHIN: f64 = 0.02;

/// A number of a fit that a publication can report. An error names its observation, unless it is of
/// the whole fit.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Quantity {
    Rmse(Option<String>),
    Remse(Option<String>),
    R0,
    /// The order of a compartment or a group, or else the one order of the fit.
    Order(Option<String>),
    Parameter(String),
}

impl Quantity {
    /// Its key in `reported`.
    pub fn key(&self) -> String {
        match self {
            Self::Rmse(None) => "rmse".into(),
            Self::Rmse(Some(name)) => format!("rmse.{name}"),
            Self::Remse(None) => "remse".into(),
            Self::Remse(Some(name)) => format!("remse.{name}"),
            Self::R0 => "r0".into(),
            Self::Order(None) => "order".into(),
            Self::Order(Some(name)) => format!("orders.{name}"),
            Self::Parameter(name) => format!("parameters.{name}"),
        }
    }

    pub fn usual_tolerance(&self) -> f64 {
        match self {
            Self::Order(_) => ORDER_WITHIN,
            Self::Remse(_) => REMSE_WITHIN,
            _ => OTHERS_WITHIN,
        }
    }
}

/// One figure of a publication.
#[derive(Clone, Debug)]
pub(crate) struct PaperFigure {
    /// The name of the fit that should give the same.
    pub fit: String,
    pub quantity: Quantity,
    pub value: f64,
    /// A difference for an order, and otherwise a share of `value`.
    pub within: f64,
    span: Range<usize>,
}

impl PaperFigure {
    pub fn agrees_with(&self, ours: f64, within: f64) -> bool {
        let allowed = match self.quantity {
            Quantity::Order(_) => within,
            _ => within * self.value.abs(),
        };
        // 0.875 - 0.85 exceeds 0.025 in binary arithmetic.
        let rounding = 4.0 * f64::EPSILON * self.value.abs();
        (ours - self.value).abs() <= allowed + rounding
    }
}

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
    pub fn checks_paper(&self) -> bool {
        self.source().is_some() || !self.reported.is_empty()
    }

    /// The first figure that is reported for a parameter, `order` or `order of X`, with its fit.
    pub fn reported_value(&self, name: &str) -> Option<(f64, String)> {
        let wanted = match name.strip_prefix("order of ") {
            Some(part) => Quantity::Order(Some(part.trim().to_owned())),
            None if name == "order" => Quantity::Order(None),
            None => Quantity::Parameter(name.to_owned()),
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
