//! Dates that are the first days of their periods, moved to the last days, where a count is complete.

use jiff::ToSpan;

use fracfit_diagnostic::Flag;

use super::cadence::Monthly;
use crate::cells::calendar;
use crate::cells::vocabulary::{self, Unit};
use crate::error::quote;
use crate::query::{PeriodDate, Query};

const WEEK: f64 = 7.0;

/// How long the periods are.
#[derive(Clone, Copy, PartialEq)]
enum Length {
    Days(f64),
    Months(i32),
}

impl Length {
    /// That of the periods with these ascending dates, under a header that is `name`.
    fn of(dates: &[f64], name: &str) -> Self {
        let mut gaps: Vec<f64> = dates.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_unstable_by(|a, b| b.total_cmp(a));
        let commonest = gaps.chunk_by(|a, b| a == b).max_by_key(|run| run.len());
        let usual = commonest.map_or(1.0, |run| run[0]);
        // Sums over seven days may be published daily.
        let names_week = vocabulary::says_first_day(name)
            && vocabulary::mentioned_unit(name) == Some(Unit::Week);
        match Monthly::of(dates) {
            Some(monthly) if !names_week => Self::Months(monthly.months()),
            _ if names_week => Self::Days(usual.max(WEEK)),
            _ => Self::Days(usual),
        }
    }

    fn noun(self) -> String {
        match self {
            Self::Days(WEEK) => "week".into(),
            Self::Days(days) => format!("{days} days"),
            Self::Months(1) => "month".into(),
            Self::Months(3) => "quarter".into(),
            Self::Months(12) => "year".into(),
            Self::Months(months) => format!("{months} months"),
        }
    }
}

/// The periods of a series whose dates are their first days.
pub(crate) struct PeriodEnds {
    length: Length,
    /// Ascending.
    starts: Vec<f64>,
}

impl PeriodEnds {
    /// Decides which day of its period each date is, and says so in a note. Returns `None` where the
    /// dates stay as they are. `dates` are those with a value, and `name` is their header.
    pub fn decide(
        mut dates: Vec<f64>,
        name: &str,
        query: &Query,
        notes: &mut Vec<String>,
    ) -> Option<Self> {
        dates.sort_unstable_by(f64::total_cmp);
        dates.dedup();
        let (length, flag) = (Length::of(&dates, name), Flag::Dates.or_key());
        // In a list of cases, a `start date` is the start of an illness, and gaps are days without
        // one.
        let has_periods = !query.count
            || query.dates.is_some()
            || vocabulary::mentioned_unit(name).is_some_and(|unit| unit != Unit::Day)
            || matches!(length, Length::Months(_));
        if length == Length::Days(1.0) || !has_periods {
            let unused = format!("each date stands for one day, so {flag} changes nothing");
            notes.extend(query.dates.map(|_| unused));
            return None;
        }
        let is_first_of_month =
            |&time: &f64| calendar::date(time).is_some_and(|date| date.day() == 1);
        let of_header = || format!(", as the header {} says", quote(name));
        let (day, reason) = match query.dates {
            Some(stated) => (stated, String::new()),
            None if vocabulary::says_last_day(name) => (PeriodDate::End, of_header()),
            None if vocabulary::says_first_day(name) => (PeriodDate::Start, of_header()),
            None if dates.iter().all(is_first_of_month) => (
                PeriodDate::Start,
                format!("; to keep the dates, give end to {flag}"),
            ),
            None => (
                PeriodDate::End,
                format!("; if it is the first, give start to {flag}"),
            ),
        };
        let noun = length.noun();
        notes.extend(match (day, length) {
            // Reports that come every few days are dated by the day of the report.
            (PeriodDate::End, Length::Days(..WEEK)) => None,
            (PeriodDate::End, _) => Some(format!(
                "each date was taken as the last day of its {noun}{reason}"
            )),
            (PeriodDate::Start, _) => Some(format!(
                "each date was taken as the first day of its {noun}, and moved to the last{reason}"
            )),
        });
        (day == PeriodDate::Start).then_some(Self {
            length,
            starts: dates,
        })
    }

    /// Whether a period starts on this day.
    pub fn starts_on(&self, day: f64) -> bool {
        (self.starts.binary_search_by(|start| start.total_cmp(&day))).is_ok()
    }

    /// The last day of the period that starts on `start`. An empty row between two months has none.
    pub fn last_day(&self, start: f64) -> Option<f64> {
        let next = match self.length {
            Length::Days(days) if self.is_daily() || !self.starts_on(start) => start + days,
            // Some calendars cut a week short at New Year.
            Length::Days(days) => {
                let later = self.starts.partition_point(|&other| other <= start);
                (self.starts.get(later)).map_or(start + days, |next| next.min(start + days))
            }
            Length::Months(months) => {
                let date = calendar::date(start)?;
                let first = calendar::date(*self.starts.first()?)?;
                (self.starts_on(start) || date.day() == first.day()).then_some(())?;
                calendar::days(date.checked_add(months.months()).ok()?).into()
            }
        };
        Some(next - 1.0)
    }

    /// Whether periods start on most days, and so overlap.
    fn is_daily(&self) -> bool {
        let span = self.starts.first().zip(self.starts.last());
        span.is_some_and(|(first, last)| 2.0 * self.starts.len() as f64 > last - first)
    }
}
