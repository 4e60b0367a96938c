//! A study file as it is written.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, Range};

use fracfit_loss::Law;
use fracfit_model::{FromDataTable, Number, Varies};
use indexmap::IndexMap;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use toml::Spanned;

use crate::{Loss, Measure, Missing, Per, PeriodDate, Result, TimeUnit};

/// A study: a model, data, and the fits to compare.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "fracfit study")]
pub(crate) struct StudyFile {
    /// The study's name. By default, the file's name without its ending.
    pub name: Option<String>,
    /// One line on what is studied.
    pub about: Option<String>,
    /// The publication that the study checks, such as "Bahloul, Chahid and Laleg-Kirati (2020), Table 1".
    pub source: Option<String>,
    /// What that check rests on, such as a window that had to be inferred. It is shown with the result.
    pub caveat: Option<String>,
    /// A built-in model's name, or the path of a model file.
    pub model: At<String>,
    /// The parameters to fit. By default, those of the model's [fit] table, or else all that have both bounds.
    pub free: Option<Vec<At<String>>>,
    /// The range in which free orders are searched; [0.1, 1] by default.
    pub order_range: Option<At<[f64; 2]>>,
    /// A prior on every free order.
    pub order_prior: Option<At<String>>,
    /// What the fits minimise.
    pub loss: Option<At<Loss>>,
    /// Starting points for each fit.
    pub starts: Option<At<usize>>,
    /// The data file and how to read it.
    pub data: At<DataTable>,
    /// Names for columns, of the data file or of another.
    #[serde(default)]
    pub series: IndexMap<String, At<Short<DataTable>>>,
    /// Values and bounds that replace the model's.
    #[serde(default)]
    pub parameters: Parameters,
    /// What is compared with what.
    pub observe: At<Vec<ObserveTable>>,
    /// The fits, by name. By default: integer, common-order, per-group if the model has groups, and per-compartment.
    #[serde(default)]
    pub fits: IndexMap<String, At<FitTable>>,
    /// Operators, or "all", each of which gets a common-order fit if the study has none under it.
    pub operators: Option<At<Names>>,
    /// The ordinary explanations, derived from the model, that memory must beat. By default all of them, wherever
    /// there is a verdict on orders.
    pub rivals: Option<Vec<At<Rival>>>,
    /// Whether to estimate if the outbreak is growing at the end of the data. With true, scenarios and forecasts also start
    /// from that estimate. By default it is made unless the study has a `source`.
    pub now: Option<bool>,
    /// Two series that show both ends of a stay. `fracfit stay` measures it, and a full fit quotes the result.
    pub stay: Option<At<StayTable>>,
}

/// What a [`StayTable`] must have.
pub(crate) const TWO_OF_THREE: &str = "a stay takes exactly two of `entered`, `left` and `present`";

/// The ends of a stay, as expressions over the study's series. Give two of the three.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct StayTable {
    /// The people who entered.
    entered: Option<At<String>>,
    /// The people who left, alive or dead.
    left: Option<At<String>>,
    /// The people who are there at each time.
    present: Option<At<String>>,
    /// Whether `entered` and `left` are `new` counts or each a running `total`.
    pub kind: Option<Measure>,
}

impl StayTable {
    /// `entered`, `left` and `present`.
    pub fn keys(&self) -> [Option<&At<String>>; 3] {
        [&self.entered, &self.left, &self.present].map(Option::as_ref)
    }
}

/// One name, or several.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a name in quotes, or a list of them")]
pub(crate) enum Names {
    One(String),
    Several(Vec<String>),
}

impl Names {
    pub fn as_slice(&self) -> &[String] {
        match self {
            Self::One(name) => std::slice::from_ref(name),
            Self::Several(names) => names,
        }
    }
}

/// An ordinary explanation of what free orders might explain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Rival {
    /// The contact rate follows a smooth curve.
    VaryingContact,
    /// The contact rate steps once, at a fitted time and pace.
    SteppedContact,
    /// The contact rate is multiplied by a power of the susceptible share.
    UnequalSusceptibility,
    /// The initial values are fitted.
    FreeStart,
    /// Gamma laws stand in place of a fit's Mittag-Leffler stays.
    GammaStays,
    /// Lognormal laws do.
    LognormalStays,
    /// Weibull laws do.
    WeibullStays,
}

impl Rival {
    pub const ALL: [Self; 7] = [
        Self::VaryingContact,
        Self::SteppedContact,
        Self::UnequalSusceptibility,
        Self::FreeStart,
        Self::GammaStays,
        Self::LognormalStays,
        Self::WeibullStays,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::VaryingContact => "varying-contact",
            Self::SteppedContact => "stepped-contact",
            Self::UnequalSusceptibility => "unequal-susceptibility",
            Self::FreeStart => "free-start",
            Self::GammaStays => "gamma-stays",
            Self::LognormalStays => "lognormal-stays",
            Self::WeibullStays => "weibull-stays",
        }
    }

    /// The law that it gives to stays, if it is of that kind.
    pub fn law(self) -> Option<Law> {
        match self {
            Self::GammaStays => Some(Law::Gamma),
            Self::LognormalStays => Some(Law::LogNormal),
            Self::WeibullStays => Some(Law::Weibull),
            _ => None,
        }
    }
}

/// What becomes of negative counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Corrections {
    /// They are left out, with the counts beside them that they undo.
    Omit,
}

/// The value of `from` that opens the window where the outbreak starts.
pub(crate) const OUTBREAK: &str = "outbreak";

type Parameters = IndexMap<At<String>, At<Short<ParameterTable>>>;

pub(crate) type OrderTable = IndexMap<At<String>, At<Short<OrderRange>>>;

/// A free order with a range of its own. An end that is not set is that of `order_range`.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct OrderRange {
    /// The smallest order that a search may try.
    pub min: Option<At<Number>>,
    /// The largest order that a search may try.
    pub max: Option<At<Number>>,
    /// What is known of it before the data.
    pub prior: Option<At<String>>,
}

/// Where data comes from. A series takes whatever it does not set from [data].
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct DataTable {
    /// The file's path, relative to the study file.
    pub file: Option<At<String>>,
    /// How to get the file; shown when it is missing.
    pub hint: Option<String>,
    /// The value column. By default, the only sensible one.
    pub column: Option<String>,
    /// For a series from a table without times: the column that holds the region.
    pub key: Option<String>,
    /// The time column, or several joined by +. By default, the only sensible one.
    pub time: Option<String>,
    /// The window's first day, or "outbreak" for where the first observation's outbreak starts.
    pub from: Option<At<Plain>>,
    /// The window's last day.
    pub to: Option<At<Plain>>,
    /// A workbook's sheet.
    pub sheet: Option<Plain>,
    /// The value that each of these columns must have.
    #[serde(rename = "where")]
    pub filters: Option<IndexMap<String, Plain>>,
    /// Add up rows that share a time.
    pub sum: Option<bool>,
    /// How times are written, where the file leaves that open.
    pub date_format: Option<String>,
    /// The year of the earliest row, for dates without one.
    pub year: Option<i16>,
    /// The decimal mark, where the file leaves that open.
    pub decimal: Option<char>,
    /// The file's encoding, where it cannot be detected.
    pub encoding: Option<String>,
    /// "start" if a date is the first day of its week or month, and "end" if it is the last.
    #[schemars(with = "Option<String>", extend("enum" = ["start", "end"]))]
    pub dates: Option<PeriodDate>,
    /// The column that dates each version of a value. The latest version is read.
    pub versions: Option<String>,
    /// The start of the names of the columns that hold what was added to each value after 0, 1, 2 ... periods.
    pub triangle: Option<String>,
    /// Read only the versions up to this date.
    pub as_of: Option<Plain>,
    /// The unit of times that are plain numbers: day, week, month, year, or a length such as "14d".
    #[schemars(with = "Option<String>")]
    pub time_unit: Option<TimeUnit>,
    /// In a series with dates, beside data with numbered times: the date of the time 0.
    pub origin: Option<Plain>,
    /// A row is one case: count the rows of each time, with zeros between.
    pub count: Option<bool>,
    /// "zero" if cells without a value are zeros.
    #[schemars(with = "Option<String>", extend("enum" = ["zero"]))]
    pub missing: Option<Missing>,
    /// "week" if forecasts and backtests are to give weekly totals.
    pub per: Option<Per>,
}

/// A parameter's value and bounds. What is not set stays as it was.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ParameterTable {
    /// The value, and where a search starts.
    pub value: Option<At<Number>>,
    /// An expression over series, whose value on the window's first day is the parameter's.
    pub first: Option<At<String>>,
    /// The smallest value that a search may try.
    pub min: Option<At<Number>>,
    /// The largest value that a search may try.
    pub max: Option<At<Number>>,
    /// A starting value and bounds that follow the data, in place of the model's rules.
    pub from_data: Option<FromDataTable>,
    /// What is known of it before the data, such as "lognormal(ln(0.2), 0.3)", or "none".
    pub prior: Option<At<String>>,
    /// How it changes in time.
    pub varies: Option<At<Varies>>,
    /// An expression over series that it follows, joined by straight lines.
    pub series: Option<At<String>>,
    /// What the parameter means.
    pub about: Option<String>,
}

/// One series of data and the model's quantity for it.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ObserveTable {
    /// The observation's name in reports. By default, its data expression.
    pub name: Option<At<String>>,
    /// An expression over compartments and parameters; change(C) is C's increase since the previous observation.
    pub model: At<String>,
    /// An expression over columns and series. By default, the value column of [data].
    pub data: Option<At<String>>,
    /// A trailing mean: its days, or a table.
    pub smoothing: Option<At<Short<SmoothingTable>>>,
    /// The factor on this observation's share of the loss; 1 by default.
    pub weight: Option<At<Number>>,
    /// The data is a running total, whose increments are fitted. Forecasts add them up again.
    pub increments: Option<At<bool>>,
    /// What becomes of negative counts. By default they are used as they are.
    pub corrections: Option<Corrections>,
    /// Fit a weekday pattern of reporting, which keeps each week's total; with "auto", only if the data shows one.
    pub weekdays: Option<At<Weekdays>>,
    /// The negative binomial's size: a number, or a table with its prior. By default it is fitted.
    pub dispersion: Option<At<Short<DispersionTable>>>,
    /// The noise level under squares: "free" for one of its own, a number, or an expression over series.
    pub sigma: Option<At<Number>>,
    /// The law of the days from the model's event to the date that it is counted under, such as "gamma(mean = 5, sd = 2)".
    pub delay: Option<At<String>>,
    /// The law of the days until a new count is in the file. By default it is learnt from versions or a triangle, if there are any.
    pub truncation: Option<At<String>>,
    /// Allow for dumps, missed days, cases that were moved between days, and an incomplete end. By default only forecasts do.
    pub irregular: Option<At<bool>>,
    /// Add a fitted level of sporadic cases, which may be zero.
    pub background: Option<At<bool>>,
}

/// Whether a weekday pattern is fitted.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "`weekdays` is true, false or \"auto\"")]
pub(crate) enum Weekdays {
    /// Always, or never.
    Stated(bool),
    /// Where the data shows one.
    Found(Auto),
}

/// The word that leaves a choice to the data.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Auto {
    Auto,
}

/// What is known of a negative binomial's size.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct DispersionTable {
    /// Its prior, such as "lognormal(ln(10), 1)".
    pub prior: At<String>,
}

/// A trailing mean.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SmoothingTable {
    /// Its length.
    pub days: f64,
    /// Whether the model's curve is averaged too; true by default.
    pub model: Option<bool>,
}

/// One fit.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct FitTable {
    /// A few words on what the fit is, which label it in tables.
    pub about: Option<String>,
    /// What the study's `source` found, to be compared with this fit.
    pub reported: Option<ReportedTable>,
    /// The same as `within` in `reported`.
    pub within: Option<At<f64>>,
    /// Another model, of order 1, which makes this fit a rival.
    pub model: Option<At<String>>,
    /// That model's expression for each observation, where the study's do not suit it.
    pub observe: Option<At<Vec<At<String>>>>,
    /// A number, "integer", "common", "groups", "each", or a table by compartment or group of numbers, "free",
    /// "common", ranges, compartments to follow and names of groups. By default "integer", unless the fit has a
    /// standard name.
    pub orders: Option<At<Short<OrderTable>>>,
    /// The parameters to fit, in place of the study's.
    pub free: Option<Vec<At<String>>>,
    /// The range of free orders, in place of the study's.
    pub order_range: Option<At<[f64; 2]>>,
    /// A prior on every free order, in place of the study's.
    pub order_prior: Option<At<String>>,
    /// "caputo" (the default), "caputo-fabrizio", "atangana-baleanu", "fractal-fractional", "cpc" or "grunwald".
    pub operator: Option<At<String>>,
    /// The fractal-fractional operator's dimension: a number, "free" or a range. By default it is free if an order is.
    pub dimension: Option<At<Short<OrderRange>>>,
    /// The cpc operator's constant; 1 by default.
    #[serde(rename = "Q", alias = "q")]
    pub q: Option<At<Number>>,
    /// The grunwald operator's step in days; 0.1 by default.
    pub step: Option<At<Number>>,
    /// Other laws for the model's stays, by flow: { discharge = "lognormal" }. Their values are fitted, under names
    /// such as `discharge.mean`.
    pub stays: Option<IndexMap<At<String>, At<String>>>,
    /// Values and bounds for this fit alone.
    #[serde(default)]
    pub parameters: Parameters,
}

impl FitTable {
    /// The place of a key that gives an order other than 1, or an operator.
    pub fn first_order_key(&self) -> Option<Range<usize>> {
        let is_one = |orders: &&At<Short<_>>| match &***orders {
            Short::Value(Number::Value(order)) => *order == 1.0,
            Short::Value(Number::Expression(word)) => word == "integer",
            Short::Table(_) => false,
        };
        let keys = [
            (self.orders.as_ref().filter(|orders| !is_one(orders))).map(At::span),
            self.operator.as_ref().map(At::span),
            self.dimension.as_ref().map(At::span),
            self.q.as_ref().map(At::span),
            self.step.as_ref().map(At::span),
        ];
        keys.into_iter().flatten().next()
    }
}

pub(crate) type ByName = IndexMap<At<String>, At<Number>>;

/// A publication's figures for one fit.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ReportedTable {
    /// The RMSE of the whole fit, or a table by observation.
    pub rmse: Option<At<Short<ByName>>>,
    /// The ReMSE of the whole fit, or a table by observation.
    pub remse: Option<At<Short<ByName>>>,
    /// The basic reproduction number.
    pub r0: Option<At<Number>>,
    /// The order of a fit that has one for all compartments.
    pub order: Option<At<Number>>,
    /// Orders by compartment or group.
    #[serde(default)]
    pub orders: ByName,
    /// Values by parameter.
    #[serde(default)]
    pub parameters: ByName,
    /// The largest difference that agrees: as it stands for an order, and otherwise as a share of the publication's
    /// figure. By default 0.025 for an order, 0.05 for a ReMSE and 0.02 for the rest.
    pub within: Option<At<f64>>,
}

/// A value that knows where it stands in its file.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(transparent)]
pub(crate) struct At<T>(Spanned<T>);

impl<T> At<T> {
    pub fn span(&self) -> Range<usize> {
        self.0.span()
    }

    pub fn spanned(&self) -> &Spanned<T> {
        &self.0
    }
}

impl<T> Deref for At<T> {
    type Target = T;
    fn deref(&self) -> &T {
        self.0.get_ref()
    }
}

impl<T: JsonSchema> JsonSchema for At<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        T::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        generator.subschema_for::<T>()
    }
}

/// A table, or the one value that stands for it.
#[derive(Debug, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub(crate) enum Short<T> {
    Value(Number),
    Table(T),
}

impl<T> Short<T> {
    pub fn table(&self) -> Option<&T> {
        match self {
            Self::Table(table) => Some(table),
            Self::Value(_) => None,
        }
    }
}

// An untagged enum would lose the spans, and the message that names an unknown key.
impl<'de, T: Deserialize<'de>> Deserialize<'de> for Short<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ShortVisitor(PhantomData))
    }
}

struct ShortVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for ShortVisitor<T> {
    type Value = Short<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, text in quotes, or a table")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Short<T>, E> {
        Ok(Short::Value(Number::Value(value)))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Short<T>, E> {
        self.visit_f64(value as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Short<T>, E> {
        Ok(Short::Value(Number::Expression(text.to_owned())))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Short<T>, A::Error> {
        T::deserialize(MapAccessDeserializer::new(map)).map(Short::Table)
    }
}

/// Text, a number or a date, with or without quotes.
#[derive(Clone, Debug, JsonSchema)]
#[schemars(extend("type" = ["string", "number", "boolean"]))]
pub(crate) struct Plain(pub String);

impl<'de> Deserialize<'de> for Plain {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => Ok(Self(text)),
            toml::Value::Datetime(date) => Ok(Self(date.to_string())),
            toml::Value::Array(_) | toml::Value::Table(_) => {
                Err(de::Error::custom("expected one value, not several"))
            }
            other => Ok(Self(other.to_string())),
        }
    }
}

/// The JSON Schema of study files.
pub(crate) fn study_schema() -> schemars::Schema {
    schemars::schema_for!(StudyFile)
}
