//! What each forecast hub asks for, as its `hub-config/tasks.json` says.

use std::ops::RangeInclusive;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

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

/// How a hub dates its rounds and weeks.
pub(super) struct Calendar {
    /// The weekday on which a week ends, and one such day in days since 1970-01-01.
    pub week_end_name: &'static str,
    pub week_end: f64,
    /// The weekday of a round's date, and how many days it lies after the end of a week.
    pub round_name: &'static str,
    pub round_after: f64,
    /// The horizon of that week.
    pub horizon: i64,
    pub horizons: RangeInclusive<i64>,
}

impl HubLayout {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::FluSight => "FluSight",
            Self::RespiCast => "RespiCast",
        }
    }

    pub(super) fn calendar(self) -> Calendar {
        match self {
            Self::FluSight => Calendar {
                week_end_name: "Saturday",
                week_end: 2.0,
                round_name: "Saturday",
                round_after: 0.0,
                horizon: 0,
                horizons: -1..=3,
            },
            Self::RespiCast => Calendar {
                week_end_name: "Sunday",
                week_end: 3.0,
                round_name: "Wednesday",
                round_after: 3.0,
                horizon: 1,
                horizons: -1..=4,
            },
        }
    }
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
