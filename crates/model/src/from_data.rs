//! Starting values and bounds that follow the data.

use toml::Spanned;

use crate::{Expr, Number, Result, Text};
use fracfit_syntax::FromDataTable;

/// The rules for a parameter's `[value, min, max]`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FromData([Option<Expr>; 3]);

impl FromData {
    /// The rules as they stand in `text`.
    pub fn read(text: &Text, table: &FromDataTable) -> Result<Self> {
        let [value, min, max] = [&table.value, &table.min, &table.max]
            .map(|rule| rule.as_ref().map(|rule| read_rule(text, rule)).transpose());
        Ok(Self([value?, min?, max?]))
    }

    /// What they give: `None` where there is no rule, or none that is finite.
    pub fn of(&self, summary: &DataSummary) -> [Option<f64>; 3] {
        let value = |expr: &Expr| expr.evaluate(|name| summary.get(name));
        self.0
            .each_ref()
            .map(|expr| expr.as_ref().map(value).filter(|value| value.is_finite()))
    }
}

/// What `from_data` expressions can know of a series of cases. NaN stands for a figure that it does
/// not have.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DataSummary {
    /// The first positive value of new cases.
    pub first: f64,
    /// The series' first value as it stands.
    pub start: f64,
    /// The largest number of new cases in a day.
    pub peak: f64,
    /// All cases in the window.
    pub total: f64,
    /// The window's length.
    pub days: f64,
    /// The early growth rate, per day.
    pub growth: f64,
}

impl DataSummary {
    /// The summary from which nothing follows.
    pub const UNKNOWN: Self = Self {
        first: f64::NAN,
        start: f64::NAN,
        peak: f64::NAN,
        total: f64::NAN,
        days: f64::NAN,
        growth: f64::NAN,
    };

    const NAMES: [&str; 6] = ["first", "start", "peak", "total", "days", "growth"];

    fn get(&self, name: &str) -> f64 {
        let values = [
            self.first,
            self.start,
            self.peak,
            self.total,
            self.days,
            self.growth,
        ];
        Self::NAMES
            .iter()
            .position(|known| *known == name)
            .map_or(f64::NAN, |index| values[index])
    }
}

fn read_rule(text: &Text, rule: &Spanned<Number>) -> Result<Expr> {
    let formula = rule.get_ref().formula(text, rule.span())?;
    let expr = formula.parse()?;
    formula.refuse_change(&expr)?;
    if let Some((name, span)) = expr
        .names()
        .find(|(name, _)| !DataSummary::NAMES.contains(name))
    {
        return Err(formula
            .error_at(span, format!("`{name}` is not a summary of the data"))
            .with_help(format!(
                "the summaries are {}",
                DataSummary::NAMES.join(", ")
            ))
            .with_suggestion(name, DataSummary::NAMES));
    }
    Ok(expr)
}
