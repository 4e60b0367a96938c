//! A forecast, and the round of a hub that it may be for.

use std::str::FromStr;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Error, Report, Result, Time};

/// A study's forecast.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Forecast {
    /// The fit that forecasts.
    pub fit: String,
    /// The values that select the data's rows, or else the study's name.
    pub location: String,
    /// The time of the last data point.
    pub reference: Time,
    /// The levels of the quantiles.
    pub levels: Vec<f64>,
    /// By observation, and then by horizon.
    pub points: Vec<ForecastPoint>,
    /// The comparison from which the fit was chosen.
    pub report: Report,
    /// The share of the paths that each fit supplies: `fit`, and those that the data has not ruled out.
    #[serde(default)]
    pub shares: IndexMap<String, f64>,
    /// Whether only the recent part of a long series was fitted.
    #[serde(default)]
    pub is_recent_part: bool,
    /// The period that the points are totals over, if any.
    #[serde(default)]
    pub per: Option<Per>,
    /// If so, the data's own totals over the window that was fitted.
    #[serde(default)]
    pub totals: Vec<PastTotal>,
    /// The hub's round, if it is for one.
    #[serde(default)]
    pub hub: Option<Hub>,
}

/// The data's total over one period.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct PastTotal {
    /// The observation's name.
    pub target: String,
    /// The model's `t` at the period's end.
    pub day: f64,
    /// The total.
    pub value: f64,
}

/// What is expected of one observation at one time.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct ForecastPoint {
    /// The observation's name.
    pub target: String,
    /// How many of the data's periods, such as days or weeks, it lies ahead.
    pub horizon: usize,
    /// Its time.
    pub time: Time,
    /// The same as the model's `t`.
    pub day: f64,
    /// The value at each level.
    pub quantiles: Vec<f64>,
}

/// The period that a forecast gives totals over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Per {
    /// Seven days.
    Week,
}

impl FromStr for Per {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "week" => Ok(Self::Week),
            _ => Err(Error::input(format!(
                "totals are given per week, not per `{name}`; without --per, a forecast has the data's own spacing"
            ))),
        }
    }
}

/// The round that a forecast is for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Hub {
    /// `TEAM-MODEL`.
    pub model_id: String,
    /// The round's ISO date.
    pub reference_date: String,
    /// The hub's horizon of the first week that is forecast.
    pub first_horizon: i64,
    /// The file's columns, weekdays and horizons.
    #[serde(default)]
    pub layout: HubLayout,
}

/// The columns, weekdays and horizons of a hub's file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum HubLayout {
    /// The US CDC's hubs. Horizon `h` ends on the Saturday `reference_date + 7 h`.
    #[default]
    FluSight,
    /// The ECDC's hubs. Horizon `h` ends on the Sunday `origin_date - 3 + 7 (h - 1)`.
    RespiCast,
}

impl FromStr for HubLayout {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let known = [Self::FluSight, Self::RespiCast]
            .into_iter()
            .find(|layout| layout.name().eq_ignore_ascii_case(name));
        known.ok_or_else(|| {
            Error::input(format!(
                "the layouts are flusight and respicast, not `{name}`"
            ))
        })
    }
}

impl Hub {
    /// `DATE-TEAM-MODEL.csv`.
    pub fn file_name(&self) -> String {
        format!("{}-{}.csv", self.reference_date, self.model_id)
    }
}

impl HubLayout {
    /// The name of the hub that it comes from.
    pub fn name(self) -> &'static str {
        match self {
            Self::FluSight => "FluSight",
            Self::RespiCast => "RespiCast",
        }
    }
}
