//! What each forecast hub asks for, as its `hub-config/tasks.json` says.

use std::ops::RangeInclusive;

use crate::HubLayout;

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

impl Calendar {
    pub fn of(layout: HubLayout) -> Self {
        match layout {
            HubLayout::RespiCast => Self {
                week_end_name: "Sunday",
                week_end: 3.0,
                round_name: "Wednesday",
                round_after: 3.0,
                horizon: 1,
                horizons: -1..=4,
            },
            _ => Self {
                week_end_name: "Saturday",
                week_end: 2.0,
                round_name: "Saturday",
                round_after: 0.0,
                horizon: 0,
                horizons: -1..=3,
            },
        }
    }
}
