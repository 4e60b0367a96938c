//! Stamps to times, once their column has been surveyed.

use crate::calendar::{self, Weeks};
use crate::decimal::Notation;
use crate::error::{Error, Flag, Result};
use crate::number::Number;
use crate::rows::Cell;
use crate::series::Axis;
use crate::stamp::{Order, Stamp};

pub(crate) fn either_mark(number: Number) -> Option<f64> {
    match number {
        Number::Plain(value) => Some(value),
        Number::Marked { point, comma } => point.or(comma),
        Number::Missing | Number::Text => None,
    }
}

/// 20200331.
pub(crate) fn packed_date(value: f64) -> Option<i32> {
    let packed = (value.fract() == 0.0).then_some(value as i32)?;
    calendar::day(packed / 10_000, packed / 100 % 100, packed % 100)
}

/// 202014.
pub(crate) fn packed_period(value: f64) -> Option<(i32, i32)> {
    let (year, number) = (value as i32 / 100, value as i32 % 100);
    (value.fract() == 0.0 && (1800..2100).contains(&year) && (1..=53).contains(&number)).then_some((year, number))
}

/// What the numbers in a time column stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Numbers {
    Plain,
    Serials,
    Unix,
    PackedDates,
    Weeks,
    Months,
    /// Nothing: the column holds dates.
    Stray,
}

/// How a time column is read.
pub(crate) struct Timeline {
    pub numbers: Numbers,
    pub order: Order,
    pub weeks: Weeks,
    pub periods_are_weeks: bool,
    /// The year of the earliest stamp that has none.
    pub year: Option<i32>,
    pub notation: Notation,
    /// The times are plain numbers in a column named after weeks.
    pub is_week_count: bool,
    /// The order of day and month was detected, not stated.
    pub may_be_swapped: bool,
    pub notes: Vec<String>,
}

impl Timeline {
    pub fn axis(&self) -> Axis {
        if self.numbers == Numbers::Plain { Axis::Numbers } else { Axis::Dates }
    }

    /// The times of stamps that are given in the file's order, with `None` for those that have none.
    pub fn times(&self, stamps: &[(Stamp, Cell)]) -> Result<Vec<Option<f64>>> {
        let positions: Vec<_> = stamps.iter().filter_map(|&(stamp, _)| self.position_in_year(stamp)).collect();
        let new_year = new_year(&positions)?;
        let time = |&(stamp, cell): &(Stamp, Cell)| match (stamp, self.numbers) {
            (Stamp::Number(_), Numbers::Plain) => Ok(self.notation.value(cell)?.map(|time| time + 0.0)),
            (_, Numbers::Plain) => Ok(None),
            _ => {
                let next_year = self.position_in_year(stamp).is_some_and(|position| position < new_year);
                Ok(self.day(stamp, self.year.map(|year| year + i32::from(next_year))).map(f64::from))
            }
        };
        let times = stamps.iter().map(time).collect::<Result<Vec<_>>>()?;
        let known: Vec<_> = times.iter().flatten().copied().collect();
        if self.is_week_count
            && !is_monotone(&known)
            && known.windows(2).any(|pair| (pair[0] - pair[1]).abs() >= 51.0)
            && known.iter().all(|week| (1.0..=53.0).contains(week))
        {
            return Err(Error::new("the week numbers start again, so they may run over a new year").with_help(
                format!("give the first week's year with {}, or number to {}", Flag("year"), Flag("date-format")),
            ));
        }
        if self.may_be_swapped && is_half_swapped(&known) {
            return Err(Error::new("the dates up to the 12th of each month seem to have their day and month swapped")
                .with_help(format!(
                    "a spreadsheet does this to dates from another country: correct them, or confirm them with {}",
                    Flag("date-format")
                )));
        }
        Ok(times)
    }

    /// Roughly the day of the year, for a stamp that has no year of its own.
    fn position_in_year(&self, stamp: Stamp) -> Option<i32> {
        match stamp {
            Stamp::Yearless(readings) => self.month_and_day(readings).map(|(month, day)| 31 * (month - 1) + day),
            Stamp::Week { year: None, week } => Some(7 * week),
            Stamp::Number(Number::Plain(week)) if self.numbers == Numbers::Weeks && week < 54.0 => {
                Some(7 * week as i32)
            }
            _ => None,
        }
    }

    fn month_and_day(&self, [day_first, month_first]: [Option<(i32, i32)>; 2]) -> Option<(i32, i32)> {
        if self.order == Order::Day { day_first } else { month_first }
    }

    fn day(&self, stamp: Stamp, given_year: Option<i32>) -> Option<i32> {
        let month_end = |year, month| (28..=31).rev().find_map(|day| calendar::day(year, month, day));
        match stamp {
            Stamp::Day(day) => Some(day),
            Stamp::Ordered(days) => days[self.order as usize],
            Stamp::Yearless(readings) => {
                self.month_and_day(readings).and_then(|(month, day)| calendar::day(given_year?, month, day))
            }
            Stamp::Week { year, week } => self.weeks.last_day(year.or(given_year)?, week),
            Stamp::Period { year, number } if self.periods_are_weeks => self.weeks.last_day(year, number),
            Stamp::Period { year, number: month } | Stamp::Month { year, month } => month_end(year, month),
            Stamp::Number(number) => {
                let value = either_mark(number)?;
                match self.numbers {
                    Numbers::Serials => calendar::serial(value),
                    Numbers::Unix => calendar::unix(value),
                    Numbers::PackedDates => packed_date(value),
                    Numbers::Weeks => match packed_period(value) {
                        Some((year, week)) => self.weeks.last_day(year, week),
                        None => self.weeks.last_day(given_year.filter(|_| value.fract() == 0.0)?, value as i32),
                    },
                    Numbers::Months => packed_period(value).and_then(|(year, month)| month_end(year, month)),
                    Numbers::Plain | Numbers::Stray => None,
                }
            }
            Stamp::Unreadable => None,
        }
    }
}

fn is_monotone<T: PartialOrd>(values: &[T]) -> bool {
    values.is_sorted() || values.iter().rev().is_sorted()
}

/// The position in the year below which a date without a year belongs to the next one.
fn new_year(positions: &[i32]) -> Result<i32> {
    const YEAR: i32 = 372;
    if is_monotone(positions) {
        return Ok(0);
    }
    let unrolled = |start: i32| positions.iter().map(|&at| if at < start { at + YEAR } else { at }).collect::<Vec<_>>();
    let mut sorted = positions.to_vec();
    sorted.sort_unstable();
    let widest = sorted.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap_or(0);
    let over_new_year = sorted.first().zip(sorted.last()).map_or(YEAR, |(first, last)| first + YEAR - last);
    // The earliest row is the file's first or its last.
    let mut starts = positions.first().into_iter().chain(positions.last()).copied();
    match starts.find(|&start| is_monotone(&unrolled(start))) {
        Some(start) if over_new_year <= YEAR / 2 => Ok(start),
        _ if widest <= over_new_year => Ok(0),
        _ => Err(Error::new("the times have no year and are not in order, so it is unclear where a new year begins")
            .with_help("write the year in each, or put the rows in order of time")),
    }
}

/// Whether the rows are out of order, but would be in order with day and month exchanged wherever that is possible.
fn is_half_swapped(times: &[f64]) -> bool {
    if times.len() < 6 || is_monotone(times) {
        return false;
    }
    let swap = |&time: &f64| {
        let date = calendar::date(time)?;
        calendar::day(date.year().into(), date.day().into(), date.month().into()).map(f64::from)
    };
    let swapped: Vec<_> = times.iter().map(|time| swap(time).unwrap_or(*time)).collect();
    is_monotone(&swapped)
}
