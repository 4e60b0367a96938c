//! A model's parameter.

use std::ops::Range;

use toml::Spanned;

use crate::{DataSummary, Error, Formula, FromData, Number, Result, Text, Varies};
use fracfit_syntax::{ParameterEntry, read_symbol};

/// A number that a study can set or fit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name in expressions.
    pub name: String,
    /// Its default value: finite, and within the bounds.
    pub value: f64,
    /// The smallest value that a search may try.
    pub min: Option<f64>,
    /// The largest value that a search may try.
    pub max: Option<f64>,
    /// What it means.
    pub about: Option<String>,
    /// Its unit.
    pub unit: Option<String>,
    /// Its LaTeX, if the file gives that.
    pub symbol: Option<String>,
    /// What the file asks of fits.
    #[doc(hidden)]
    pub in_fits: InFits,
    from_data: FromData,
}

/// The keys of a parameter that apply only to fits, with their places in the file.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct InFits {
    /// Its prior.
    pub prior: Option<Formula>,
    /// How it varies, and the key's place for messages.
    pub varies: Option<(Varies, Formula)>,
    /// The expression over series that it follows.
    pub series: Option<Formula>,
}

impl InFits {
    /// The keys as they stand in `file`.
    pub fn new(
        file: &Text,
        prior: Option<&Spanned<String>>,
        varies: Option<&Spanned<Varies>>,
        series: Option<&Spanned<String>>,
    ) -> Self {
        let formula =
            |entry: &Spanned<String>| Formula::in_file(file, entry.span(), entry.get_ref());
        let written = |span: Range<usize>| {
            Formula::in_file(
                file,
                span.clone(),
                file.content().get(span).unwrap_or_default(),
            )
        };
        Self {
            prior: prior.map(formula),
            varies: varies.map(|entry| (entry.get_ref().clone(), written(entry.span()))),
            series: series.map(formula),
        }
    }
}

/// The value of a parameter that has only a `series`, wherever there is no data.
const WITHOUT_SERIES: f64 = 1.0;

impl Parameter {
    /// The `[value, min, max]` that the file derives from the data: `None` where it gives none, or
    /// none that is finite.
    pub fn from_data(&self, summary: &DataSummary) -> [Option<f64>; 3] {
        self.from_data.of(summary)
    }

    /// One that has only a name and a value.
    pub(crate) fn bare(name: &str, value: f64) -> Self {
        Self {
            name: name.into(),
            value,
            min: None,
            max: None,
            about: None,
            unit: None,
            symbol: None,
            in_fits: InFits::default(),
            from_data: FromData::default(),
        }
    }

    pub(crate) fn read(text: &Text, name: &str, entry: &Spanned<ParameterEntry>) -> Result<Self> {
        let bare = |value| Self::bare(name, value);
        let table = match entry.get_ref() {
            ParameterEntry::Value(number) => return number.resolve(text, entry.span()).map(bare),
            ParameterEntry::Table(table) => table,
        };
        let resolve = |number: &Spanned<Number>| number.get_ref().resolve(text, number.span());
        let value = match (&table.value, &table.series) {
            (Some(value), _) => resolve(value)?,
            (None, Some(_)) => WITHOUT_SERIES,
            (None, None) => return Err(Error::at(text, entry.span(), "missing field `value`")),
        };
        let min = table.min.as_ref().map(resolve).transpose()?;
        let max = table.max.as_ref().map(resolve).transpose()?;
        if let (Some(min), Some(max), Some(written)) = (min, max, &table.min)
            && min > max
        {
            return Err(Error::at(
                text,
                written.span(),
                format!("the min of `{name}`, {min}, is above its max, {max}"),
            ));
        }
        let below = min
            .filter(|min| value < *min)
            .map(|min| format!("below its min, {min}"));
        if let Some(fault) = below.or(max
            .filter(|max| value > *max)
            .map(|max| format!("above its max, {max}")))
        {
            return Err(Error::at(
                text,
                table.value.as_ref().map_or(entry.span(), Spanned::span),
                format!("the value of `{name}`, {value}, is {fault}"),
            )
            .with_help("move the value or widen the bounds"));
        }
        let from_data = match &table.from_data {
            Some(rules) => FromData::read(text, rules)?,
            None => FromData::default(),
        };
        Ok(Self {
            min,
            max,
            about: table.about.clone(),
            unit: table.unit.clone(),
            symbol: read_symbol(text, table.symbol.as_ref())?,
            in_fits: InFits::new(
                text,
                table.prior.as_ref(),
                table.varies.as_ref(),
                table.series.as_ref(),
            ),
            from_data,
            ..bare(value)
        })
    }
}
