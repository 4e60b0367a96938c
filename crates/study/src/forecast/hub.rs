//! The dates and names of a round of a forecast hub.

use fracfit_data::Axis;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Outlook;
use super::targets::{WEEK, is_multiple};
use crate::plan::Clock;
use crate::{Error, Result, Study};

/// 1970-01-03, in days since 1970-01-01.
const A_SATURDAY: f64 = 2.0;

/// The round that a forecast is for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Hub {
    /// `TEAM-MODEL`.
    pub model_id: String,
    /// The round's ISO date.
    pub reference_date: String,
    /// The hub's horizon of the first week that is forecast.
    pub first_horizon: i64,
}

impl Hub {
    /// `DATE-TEAM-MODEL.csv`.
    pub fn file_name(&self) -> String {
        format!("{}-{}.csv", self.reference_date, self.model_id)
    }
}

/// A round, and the model's time at which its first week ends.
pub(super) struct Round {
    pub hub: Hub,
    pub first_end: f64,
}

impl Round {
    /// The round for data up to `origin` whose points lie `spacing` days apart.
    ///
    /// Weeks end on Saturdays, unless weekly data or the reference date shows another day.
    pub fn new(
        model_id: &str,
        outlook: &Outlook,
        (clock, origin, spacing): (Clock, f64, f64),
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        if clock.axis != Axis::Dates {
            return Err(Error::input(
                "a hub takes dates, but the data's times are plain numbers",
            ));
        }
        let (last, date) = (clock.data_time(origin), |day: f64| Axis::Dates.format(day));
        let read = |text: &String| {
            Axis::Dates.parse(text).map_err(|_| {
                Error::input(format!(
                    "--reference-date takes a date such as 2024-01-06, not `{text}`"
                ))
            })
        };
        let given = outlook.reference_date.as_ref().map(read).transpose()?;
        let is_weekly = is_multiple(spacing, WEEK);
        let first_end = match is_weekly || given.is_some_and(|day| is_multiple(day - last, WEEK)) {
            true => last + WEEK,
            false => last + WEEK - (last - A_SATURDAY).rem_euclid(WEEK),
        };
        let reference = given.unwrap_or(first_end);
        if reference < last {
            let message = format!(
                "the data goes on to {}, past the reference date {}",
                date(last),
                date(reference)
            );
            return Err(Error::input(message).with_help("end it with --to (`to` in a study)"));
        }
        if reference > last + outlook.days {
            let message = format!(
                "the data ends on {}, so {} days do not reach the reference date {}",
                date(last),
                outlook.days,
                date(reference)
            );
            return Err(Error::input(message).with_help("check the date, or raise --days"));
        }
        if !is_multiple(first_end - A_SATURDAY, WEEK) {
            warnings.push(format!(
                "the weeks are dated {} and so on, which is no Saturday; most hubs date a week by the Saturday that ends it",
                date(first_end)
            ));
        }
        let first_horizon = ((first_end - reference) / WEEK).ceil() as i64;
        if !is_multiple(first_end - reference, WEEK) {
            warnings.push(format!(
                "the reference date {} ends no week, so the week to {} is written as horizon {first_horizon}; FluSight's \
                 reference date is a Saturday, not the day of its deadline",
                date(reference),
                date(first_end)
            ));
        }
        Ok(Self {
            hub: Hub {
                model_id: model_id.to_owned(),
                reference_date: date(reference),
                first_horizon,
            },
            first_end: clock.t(first_end),
        })
    }
}

impl Study {
    /// The one code that a hub knows the place by: the value of the column `location`, or else of
    /// the first that selects rows.
    pub(super) fn hub_location(&self, warnings: &mut Vec<String>) -> String {
        let filters = self.plan().filters();
        let named = filters
            .iter()
            .find(|own| own.0.eq_ignore_ascii_case("location"));
        let location = named.or(filters.first()).map_or(self.name(), |own| own.1);
        if named.is_none() && filters.len() != 1 {
            warnings.push(format!(
                "the location is written as `{location}`; --by or --where takes it from a column of the hub's codes"
            ));
        }
        location.to_owned()
    }
}
