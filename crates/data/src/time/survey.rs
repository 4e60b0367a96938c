//! What a whole time column holds, gathered cell by cell.

use std::collections::BTreeSet;

use super::timeline::{dotted, either_mark, packed_date, packed_period};
use crate::cells::calendar::Weeks;
use crate::cells::decimal;
use crate::cells::rows::Cell;
use crate::cells::stamp::Stamp;
use crate::error::quote;

/// The number of days that are kept. It is enough to show their spacing.
const KEPT_DAYS: usize = 2000;

/// The cells of one kind: how many, and the first as an example.
#[derive(Default)]
pub(crate) struct Seen {
    pub count: usize,
    pub example: String,
}

impl Seen {
    fn add(&mut self, text: &str) {
        if self.count == 0 {
            self.example = quote(text);
        }
        self.count += 1;
    }

    pub fn any(&self) -> bool {
        self.count > 0
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub low: f64,
    pub high: f64,
}

impl Default for Span {
    fn default() -> Self {
        Self {
            low: f64::INFINITY,
            high: f64::NEG_INFINITY,
        }
    }
}

impl Span {
    fn add(&mut self, value: f64) {
        *self = Self {
            low: self.low.min(value),
            high: self.high.max(value),
        };
    }

    pub fn length(self) -> f64 {
        self.high - self.low
    }

    pub fn within(self, low: f64, high: f64) -> bool {
        low <= self.low && self.high <= high
    }
}

/// The numbers that may be a year and a month or week, as `2015.01` may.
#[derive(Default)]
pub(crate) struct Dotted {
    pub count: usize,
    /// One has a zero after the point.
    pub padded: bool,
    pub years: Span,
    pub numbers: Span,
}

/// What a time column holds, in every row of the file whether selected or not.
#[derive(Default)]
pub(crate) struct Survey {
    pub dates: usize,
    /// Dates that depend on the order of their parts.
    pub ordered: Seen,
    /// For each [`Order`], the dates that are impossible in it, and the days that the others span.
    pub against: [Seen; 3],
    pub spans: [Span; 3],
    /// For each [`Order`], the first [`KEPT_DAYS`] different days.
    pub days: [BTreeSet<i32>; 3],
    /// Dates that are valid and different with the day first and with the month first.
    pub either_way: Seen,
    pub yearless: Seen,
    /// Of the dates without a year: the latest one's month and day, and how often each has changed.
    last_yearless: Option<(i32, i32)>,
    pub month_changes: usize,
    pub day_changes: usize,
    pub weeks: usize,
    pub months: usize,
    pub quarters: usize,
    pub years: usize,
    /// Times that can only be seasons, such as `2004/2005`.
    pub seasons: Seen,
    pub periods: Seen,
    /// The periods that may be seasons, as `2004-05` may, and their years.
    pub maybe_seasons: (usize, Span),
    pub past_twelve: bool,
    /// Weeks that ISO years do not have, and those that MMWR years do not.
    pub no_such_week: [usize; 2],
    pub numbers: Seen,
    pub number_span: Span,
    pub packed_dates: usize,
    pub packed_periods: usize,
    pub dotted: Dotted,
    pub fractions: bool,
    pub decimals: decimal::Evidence,
}

impl Survey {
    pub fn add(&mut self, stamp: Stamp, cell: Cell) {
        let text = cell.text;
        self.dates += usize::from(!matches!(stamp, Stamp::Number(_) | Stamp::Unreadable));
        match stamp {
            Stamp::Day(_) | Stamp::Unreadable => {}
            Stamp::Ordered(days) => self.add_orders(days, text),
            Stamp::Yearless(readings) => {
                self.yearless.add(text);
                if let Some((before, now)) = self.last_yearless.zip(readings[1]) {
                    self.month_changes += usize::from(before.0 != now.0);
                    self.day_changes += usize::from(before.1 != now.1);
                }
                self.last_yearless = readings[1];
                let [day_first, month_first] =
                    readings.map(|reading| reading.map(|(month, day)| 31 * month + day));
                self.add_orders([day_first, month_first, None], text);
            }
            Stamp::Week { year, week } => {
                self.weeks += 1;
                match year {
                    Some(year) => self.add_period(year, week),
                    None => self.yearless.add(text),
                }
            }
            Stamp::Month { year, .. } => {
                self.months += 1;
                if year.is_none() {
                    self.yearless.add(text);
                }
            }
            Stamp::Quarter { .. } => self.quarters += 1,
            Stamp::Year(_) => self.years += 1,
            Stamp::Season(_) => self.seasons.add(text),
            Stamp::InSeason { is_month: true, .. } => self.months += 1,
            Stamp::InSeason {
                first_year, number, ..
            } => {
                self.periods.add(text);
                self.add_period(first_year, number);
            }
            Stamp::Period { year, number } => {
                if stamp.season().is_some() {
                    self.maybe_seasons.0 += 1;
                    self.maybe_seasons.1.add(year.into());
                }
                self.periods.add(text);
                self.add_period(year, number);
            }
            Stamp::Number(number) => {
                self.numbers.add(text);
                self.decimals.add(cell);
                let Some(value) = either_mark(number) else {
                    return;
                };
                self.number_span.add(value);
                self.fractions |= value.fract() != 0.0;
                if let Some((year, digits)) = dotted(text, value) {
                    self.dotted.count += 1;
                    self.dotted.padded |= digits.starts_with('0') && value > f64::from(year);
                    self.dotted.years.add(year.into());
                    self.dotted.numbers.add(digits.parse().unwrap_or(0.0));
                }
                self.packed_dates += usize::from(packed_date(value).is_some());
                if let Some((year, number)) = packed_period(value) {
                    self.packed_periods += 1;
                    self.add_period(year, number);
                }
            }
        }
    }

    fn add_orders(&mut self, days: [Option<i32>; 3], text: &str) {
        self.ordered.add(text);
        for ((day, against), span) in days.into_iter().zip(&mut self.against).zip(&mut self.spans) {
            match day {
                Some(day) => span.add(day.into()),
                None => against.add(text),
            }
        }
        for (day, kept) in days.into_iter().zip(&mut self.days) {
            kept.extend(day.filter(|_| kept.len() < KEPT_DAYS));
        }
        if matches!(days, [Some(day_first), Some(month_first), _] if day_first != month_first) {
            self.either_way.add(text);
        }
    }

    fn add_period(&mut self, year: i32, number: i32) {
        self.past_twelve |= number > 12;
        if number == 53 {
            for (count, weeks) in self.no_such_week.iter_mut().zip([Weeks::Iso, Weeks::Mmwr]) {
                *count += usize::from(weeks.last_day(year, number).is_none());
            }
        }
    }

    /// Whether a stamp is of a kind so rare in its column that it must be a typing error, as
    /// `2020-03` among days is.
    pub fn is_odd(&self, stamp: Stamp) -> bool {
        let alike = match stamp {
            Stamp::Period { .. }
            | Stamp::Month { .. }
            | Stamp::Week { .. }
            | Stamp::Quarter { .. } => {
                self.periods.count + self.months + self.weeks + self.quarters + self.seasons.count
            }
            _ => return false,
        };
        2 * alike <= self.dates
    }
}
