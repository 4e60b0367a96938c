//! Days since 1970-01-01, from the ways that calendars count them.

use jiff::SignedDuration;
use jiff::civil::{Date, ISOWeekDate, Weekday};

const EPOCH: Date = Date::constant(1970, 1, 1);

pub(crate) fn days(date: Date) -> i32 {
    (date.duration_since(EPOCH).as_hours() / 24) as i32
}

/// The calendar day that a time falls on.
pub(crate) fn date(time: f64) -> Option<Date> {
    (time.abs() < 1e7).then(|| {
        EPOCH
            .checked_add(SignedDuration::from_hours(time.floor() as i64 * 24))
            .ok()
    })?
}

/// Years outside these are typing errors, or not years at all.
pub(crate) fn is_year(year: i32) -> bool {
    (1300..2200).contains(&year)
}

pub(crate) fn day(year: i32, month: i32, day: i32) -> Option<i32> {
    let year = i16::try_from(year).ok().filter(|_| is_year(year))?;
    Date::new(year, month.try_into().ok()?, day.try_into().ok()?)
        .ok()
        .map(days)
}

pub(crate) fn iso(text: &str) -> Option<i32> {
    text.parse().ok().map(days)
}

/// The serial number of the day that workbooks of the 1904 system number 0.
pub(crate) const DAYS_TO_1904: f64 = 1462.0;

/// The whole days of a spreadsheet's serial number. Its clock counts milliseconds, so a sum that
/// falls less than half of one short of midnight is midnight.
pub(crate) fn whole_days(serial: f64) -> f64 {
    const HALF_A_MILLISECOND: f64 = 0.5 / 86_400_000.0;
    (serial + HALF_A_MILLISECOND).floor()
}

/// The day of a spreadsheet's serial number, from March 1900 on.
pub(crate) fn serial(number: f64) -> Option<i32> {
    (61.0..109_000.0)
        .contains(&number)
        .then(|| whole_days(number) as i32 - 25_569)
}

/// The day, in UTC, of a count of seconds or milliseconds since 1970.
pub(crate) fn unix(number: f64) -> Option<i32> {
    let seconds = if number.abs() >= 1e11 {
        number / 1e3
    } else {
        number
    };
    (seconds.abs() < 7e9).then(|| (seconds / 86_400.0).floor() as i32)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Weeks {
    /// Monday to Sunday.
    Iso,
    /// Sunday to Saturday, as the US CDC and PAHO count.
    Mmwr,
}

impl Weeks {
    /// A week's count is complete on its last day, so that is where it belongs on a time axis.
    pub fn last_day(self, year: i32, week: i32) -> Option<i32> {
        match self {
            Self::Iso => {
                let year = i16::try_from(year).ok().filter(|_| is_year(year))?;
                ISOWeekDate::new(year, week.try_into().ok()?, Weekday::Sunday)
                    .ok()
                    .map(|last| days(last.date()))
            }
            Self::Mmwr => {
                // Week 1 is the one that holds 4 January. Day 2, 1970-01-03, was a Saturday.
                let first_saturday =
                    |year| day(year, 1, 4).map(|fourth| fourth + (2 - fourth).rem_euclid(7));
                let last =
                    first_saturday(year)? + 7 * (1..=53).contains(&week).then(|| week - 1)?;
                (last < first_saturday(year + 1)?).then_some(last)
            }
        }
    }
}

pub(crate) fn month_end(year: i32, month: i32) -> Option<i32> {
    (28..=31).rev().find_map(|last| day(year, month, last))
}
