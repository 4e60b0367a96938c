//! What a backtest found.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Diagnostic, Per, Time};

/// How well each fit would have forecast.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Backtest {
    /// The study's name.
    pub study: String,
    /// The last time whose data each round of forecasts used.
    pub origins: Vec<Time>,
    /// The levels of the quantiles.
    pub levels: Vec<f64>,
    /// By observation and fit: over all horizons, and then for each.
    pub scores: Vec<Score>,
    /// Every forecast that was scored.
    pub forecasts: Vec<PastForecast>,
    /// Warnings about the data, and origins and rivals that were left out.
    pub warnings: Vec<String>,
    /// The same warnings, each with its code and the options that settle it.
    #[serde(default)]
    pub diagnostics: Vec<Diagnostic>,
    /// How the data was read, and choices that were made for the user.
    #[serde(default)]
    pub notes: Vec<String>,
    /// Whether any model beat the naive forecast, and then whether fractional orders forecast better.
    #[serde(default)]
    pub answer: String,
    /// The names of the refitted integer fits. A fit with no parameter refitted is in none of these
    /// lists, since its values may have been chosen on later data.
    #[serde(default)]
    pub integer: Vec<String>,
    /// Those of the refitted fits with other orders.
    #[serde(default)]
    pub fractional: Vec<String>,
    /// Those of the rivals.
    #[serde(default)]
    pub rivals: Vec<String>,
    /// The period that the targets are totals over, if any.
    #[serde(default)]
    pub per: Option<Per>,
}

impl Backtest {
    /// The name, beside the fits', of the naive forecast that nothing will change. A running total
    /// goes on rising as in its latest week.
    pub const LAST_VALUE: &str = "last-value";
}

/// The mean scores of one fit's forecasts. Lower errors are better, and coverage should be near its
/// level.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Score {
    /// The observation's name.
    pub target: String,
    /// The fit's name, or [`LAST_VALUE`](crate::Backtest::LAST_VALUE).
    pub fit: String,
    /// How many of the data's periods ahead; null for all together.
    pub horizon: Option<usize>,
    /// How many forecasts were scored.
    pub forecasts: usize,
    /// The absolute error of the median.
    pub absolute_error: f64,
    /// The weighted interval score.
    pub wis: f64,
    /// The share of values inside the central 50% interval.
    pub coverage_50: f64,
    /// The share inside the central 90% interval.
    pub coverage_90: f64,
}

/// One forecast, and what happened.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct PastForecast {
    /// The last time whose data it used.
    pub origin: Time,
    /// The observation's name.
    pub target: String,
    /// The fit's name, or [`LAST_VALUE`](crate::Backtest::LAST_VALUE).
    pub fit: String,
    /// How many of the data's periods ahead.
    pub horizon: usize,
    /// The value at each level.
    pub quantiles: Vec<f64>,
    /// The value that was observed.
    pub observed: f64,
}
