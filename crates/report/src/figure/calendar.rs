//! Ticks on dates that people count by: days, Mondays, the first of a month, New Year.

use jiff::civil::{Date, Weekday};
use jiff::{Span, ToSpan};

use super::ruler::{Ruler, Tick, Ticks, round_steps};

#[derive(Clone, Copy)]
enum Step {
    Days(i32),
    Weeks,
    HalfMonths,
    Months(i8),
    Years(i16),
}

impl Step {
    fn days(self) -> f64 {
        match self {
            Self::Days(days) => days.into(),
            Self::Weeks => 7.0,
            Self::HalfMonths => 15.0,
            Self::Months(months) => 30.5 * f64::from(months),
            Self::Years(years) => 365.0 * f64::from(years),
        }
    }

    fn dates(self, first: Date, last: Date) -> Vec<Date> {
        let every = |from: Date, period: Span, wanted: &dyn Fn(&Date) -> bool| {
            from.series(period)
                .take_while(|date| *date <= last)
                .filter(|date| *date >= first && wanted(date))
                .collect()
        };
        match self {
            Self::Days(days) => every(first, days.days(), &|_| true),
            Self::Weeks => every(first, 1.day(), &|date| date.weekday() == Weekday::Monday),
            Self::HalfMonths => every(first, 1.day(), &|date| matches!(date.day(), 1 | 15)),
            Self::Months(months) => every(first.first_of_month(), 1.month(), &|date| {
                (date.month() - 1) % months == 0
            }),
            Self::Years(years) => every(first.first_of_year(), 1.year(), &|date| {
                date.year() % years == 0
            }),
        }
    }
}

/// Ticks for an axis of days since `start`; none if it leaves the calendar or holds no whole day.
pub(super) fn ticks(start: Date, label: &str, ruler: Ruler) -> Option<Ticks> {
    let date = |days: f64| {
        start
            .checked_add(Span::new().try_days(days as i64).ok()?)
            .ok()
    };
    let (first, last) = (
        date(ruler.scale.low.ceil())?,
        date(ruler.scale.high.floor())?,
    );
    let least = ruler.least_step();
    let years = round_steps((least / 365.0).max(1.0)).map(|years| Step::Years(years as i16));
    let steps = [
        Step::Days(1),
        Step::Days(2),
        Step::Days(4),
        Step::Weeks,
        Step::HalfMonths,
    ]
    .into_iter()
    .chain([1, 2, 3, 6].map(Step::Months))
    .chain(years);

    // Steps of four days are only for spans that hold too few Mondays.
    let suits = |step: &Step| {
        step.days() >= least && !(matches!(step, Step::Days(4)) && ruler.scale.span() > 25.0)
    };
    steps.filter(suits).find_map(|step| {
        let dates = step.dates(first, last);
        let (from, to) = (dates.first()?.year(), dates.last()?.year());
        let (format, years) = match step {
            Step::Years(_) => ("%Y", None),
            Step::Months(_) if from != to => ("%b %Y", None),
            _ if from != to => ("%-d %b", Some(format!("{from}–{to}"))),
            _ => ("%-d %b", Some(from.to_string())),
        };
        let tick = |date: &Date| {
            Tick::new(
                (*date - start).get_days().into(),
                date.strftime(format).to_string(),
            )
        };
        let major: Vec<Tick> = dates.iter().map(tick).collect();
        let label = match years {
            Some(years) if label.is_empty() => years,
            Some(years) => format!("{label} ({years})"),
            None => label.to_owned(),
        };
        ruler.has_room_for(&major).then_some(Ticks {
            major,
            minor: Vec::new(),
            label,
        })
    })
}
