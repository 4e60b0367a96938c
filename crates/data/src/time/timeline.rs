//! Stamps to times, once their column has been surveyed.

use fracfit_diagnostic::{Code, Flag};

use super::fiscal;
use super::unit::TimeUnit;
use crate::cells::calendar::{self, Weeks};
use crate::cells::decimal::Notation;
use crate::cells::number::Number;
use crate::cells::rows::Cell;
use crate::cells::stamp::{Order, Stamp};
use crate::error::{Error, Result};
use crate::series::Axis;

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
    (value.fract() == 0.0 && (1800..2100).contains(&year) && (1..=53).contains(&number))
        .then_some((year, number))
}

/// The year and the digits after it in 2015.01 or 2015,01, or before it in 1.2015.
pub(crate) fn dotted(text: &str, value: f64) -> Option<(i32, String)> {
    // A spreadsheet may have written 2015.01 as 2,015.01 or 2.01501E+03.
    let is_reformatted = text.chars().filter(|c| !c.is_ascii_digit()).count() > 1;
    let text = if is_reformatted {
        value.to_string()
    } else {
        text.to_owned()
    };
    let (first, last) = text.split_once(['.', ','])?;
    let (year, digits) = if first.len() == 4 {
        (first, last)
    } else {
        (last, first)
    };
    let is_period = digits.len() <= 2 && digits.parse::<u8>().is_ok_and(|number| number > 0);
    year.parse()
        .ok()
        .filter(|year| is_period && (1800..2100).contains(year))
        .map(|year| (year, digits.into()))
}

/// What the number in a time such as 2020-10 counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Periods {
    Weeks,
    Months,
    Quarters,
}

/// What the numbers in a time column stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Numbers {
    Plain,
    /// Years, among or in place of which stand seasons.
    Years,
    /// Like 2015.01. Where they are `padded`, 2015.1 is 2015.10 that has been through a
    /// spreadsheet.
    Dotted {
        padded: bool,
    },
    Serials {
        from_1904: bool,
    },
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
    pub periods: Periods,
    /// Whether each time is a week, a month or a quarter, and not a day.
    pub is_periodic: bool,
    /// The year of the earliest stamp that has none.
    pub year: Option<i32>,
    pub notation: Notation,
    /// The unit of plain numbers.
    pub unit: Option<TimeUnit>,
    /// The column has dates that depend on the order of their parts.
    pub has_order: bool,
    /// The format was detected, not stated.
    pub detected: bool,
    pub notes: Vec<String>,
}

impl Timeline {
    pub fn axis(&self) -> Axis {
        if matches!(self.numbers, Numbers::Plain | Numbers::Years) {
            Axis::Numbers
        } else {
            Axis::Dates
        }
    }

    /// The times of stamps that are given in the file's order, with `None` for those that have
    /// none.
    pub fn times(
        &self,
        stamps: &[(Stamp, Cell)],
        notes: &mut Vec<String>,
    ) -> Result<Vec<Option<f64>>> {
        let positions: Vec<_> = stamps
            .iter()
            .filter_map(|&(stamp, _)| self.position_in_year(stamp))
            .collect();
        if self.year.is_some() && positions.is_empty() {
            notes.push(self.year_not_used());
        }
        let new_year = new_year(&positions)?;
        let opening = self.opening_of_seasons(stamps, notes);
        let fiscal_opening = self.opening_of_years(stamps, notes);
        let time = |&(stamp, cell): &(Stamp, Cell)| {
            let stamp = fiscal::in_calendar(stamp, fiscal_opening);
            let next_year = self
                .position_in_year(stamp)
                .is_some_and(|position| position < new_year);
            self.time(
                self.in_calendar(stamp, opening),
                cell,
                self.year.map(|year| year + i32::from(next_year)),
            )
        };
        let times = stamps.iter().map(time).collect::<Result<Vec<_>>>()?;
        let known: Vec<_> = times.iter().flatten().copied().collect();
        if self.detected && self.has_order && is_half_swapped(&known) {
            return Err(Error::new("the dates up to the 12th of each month seem to have their day and month swapped")
                .with_help(format!(
                    "a spreadsheet does this to dates from another country: correct them, or confirm them with {}",
                    Flag::DateFormat.or_key()
                )).asks(Code::WhichDateFormat, [Flag::DateFormat]));
        }
        let is_hijri = |&time: &f64| calendar::date(time).is_some_and(|date| date.year() < 1500);
        if self.detected && self.axis() == Axis::Dates && known.first().is_some_and(is_hijri) {
            return Err(Error::new(
                "the years lie before 1500, so the dates may be in the Persian or Islamic calendar",
            )
            .with_help(format!(
                "convert them, or if they are Gregorian, confirm them with {}",
                Flag::DateFormat.or_key()
            ))
            .asks(Code::WhichDateFormat, [Flag::DateFormat]));
        }
        Ok(times)
    }

    /// The note for a year that was given, though no time needs one.
    fn year_not_used(&self) -> String {
        let century = if self.has_order {
            "; two-digit years are read as 1969 to 2068, so write all four digits for any other year"
        } else {
            ""
        };
        format!(
            "{} was not used, since it is only for dates without a year{century}",
            Flag::Year.or_key()
        )
    }

    /// The time of one stamp, in `year` if it has none of its own.
    pub fn time(&self, stamp: Stamp, cell: Cell, year: Option<i32>) -> Result<Option<f64>> {
        Ok(match (stamp, self.axis()) {
            (Stamp::Number(_), Axis::Numbers) => self.notation.value(cell)?.map(|time| time + 0.0),
            (Stamp::Year(year), Axis::Numbers) if self.numbers == Numbers::Years => {
                Some(year.into())
            }
            (_, Axis::Numbers) => stamp
                .season()
                .filter(|_| self.numbers == Numbers::Years)
                .map(f64::from),
            (_, Axis::Dates) => self.day(stamp, cell, year).map(f64::from),
        })
    }

    /// The week or month with which the file's years open.
    fn opening_of_years(&self, stamps: &[(Stamp, Cell)], notes: &mut Vec<String>) -> i32 {
        let (part, last) = match self.periods {
            _ if !self.is_periodic => return 1,
            Periods::Weeks => ("week", 52),
            Periods::Months => ("month", 12),
            Periods::Quarters => return 1,
        };
        let Some(opening) = fiscal::opening(stamps.iter().map(|entry| entry.0), last) else {
            return 1;
        };
        notes.push(format!(
            "the rows' order shows years that open with {part} {opening}; each was taken to open in the year that \
             names it, so write it like 2018-19 if it is named after its end"
        ));
        opening
    }

    /// The week or month with which seasons open: the one that keeps the rows in order, or else the
    /// customary one.
    fn opening_of_seasons(&self, stamps: &[(Stamp, Cell)], notes: &mut Vec<String>) -> i32 {
        let is_in_season = |stamp: &Stamp| matches!(stamp, Stamp::InSeason { .. });
        let stamps: Vec<Stamp> = stamps
            .iter()
            .map(|entry| entry.0)
            .filter(is_in_season)
            .collect();
        let Some(&Stamp::InSeason { is_month, .. }) = stamps.first() else {
            return 0;
        };
        let (part, count, customary) = if is_month || self.periods == Periods::Months {
            ("month", 12, 7)
        } else {
            ("week", 53, 40)
        };
        let disorder = |&opening: &i32| {
            let days = stamps.iter().filter_map(|&stamp| {
                self.day(self.in_calendar(stamp, opening), Cell::default(), None)
            });
            let days: Vec<i32> = days.collect();
            (
                days.windows(2)
                    .map(|pair| i64::from((pair[1] - pair[0]).abs()))
                    .sum::<i64>(),
                (opening - customary).abs(),
            )
        };
        let opening = (2..=count).min_by_key(disorder).unwrap_or(customary);
        notes.push(format!(
            "each season was taken to open with {part} {opening} of its first year"
        ));
        opening
    }

    fn in_calendar(&self, stamp: Stamp, opening: i32) -> Stamp {
        let Stamp::InSeason {
            first_year: year,
            number,
            is_month,
        } = stamp
        else {
            return stamp;
        };
        let labelled = match self.periods {
            _ if is_month => Stamp::Month {
                year: Some(year),
                month: number,
            },
            Periods::Quarters => Stamp::Unreadable,
            Periods::Weeks | Periods::Months => Stamp::Period { year, number },
        };
        fiscal::in_calendar(labelled, opening)
    }

    /// Roughly the day of the year, for a stamp that has no year of its own.
    pub fn position_in_year(&self, stamp: Stamp) -> Option<i32> {
        match (stamp, self.numbers) {
            (Stamp::Yearless(readings), _) => self
                .month_and_day(readings)
                .map(|(month, day)| 31 * (month - 1) + day),
            (Stamp::Week { year: None, week }, _) => Some(7 * week),
            (Stamp::Month { year: None, month }, _) => Some(31 * month),
            (Stamp::Number(Number::Plain(week @ ..54.0)), Numbers::Weeks) => Some(7 * week as i32),
            (Stamp::Number(Number::Plain(month @ ..13.0)), Numbers::Months) => {
                Some(31 * month as i32)
            }
            _ => None,
        }
    }

    fn month_and_day(
        &self,
        [day_first, month_first]: [Option<(i32, i32)>; 2],
    ) -> Option<(i32, i32)> {
        if self.order == Order::Day {
            day_first
        } else {
            month_first
        }
    }

    fn last_day(&self, periods: Periods, year: i32, number: i32) -> Option<i32> {
        match periods {
            Periods::Weeks => self.weeks.last_day(year, number),
            Periods::Months => calendar::month_end(year, number),
            Periods::Quarters => calendar::month_end(year, 3 * number),
        }
    }

    fn day(&self, stamp: Stamp, cell: Cell, given_year: Option<i32>) -> Option<i32> {
        match stamp {
            Stamp::Day(day) => Some(day),
            Stamp::Ordered(days) => days[self.order as usize],
            Stamp::Yearless(readings) => self
                .month_and_day(readings)
                .and_then(|(month, day)| calendar::day(given_year?, month, day)),
            Stamp::Week { year, week } => self.last_day(Periods::Weeks, year.or(given_year)?, week),
            Stamp::Month { year, month } => {
                self.last_day(Periods::Months, year.or(given_year)?, month)
            }
            Stamp::Quarter { year, quarter } => self.last_day(Periods::Quarters, year, quarter),
            Stamp::Period { year, number } => self.last_day(self.periods, year, number),
            Stamp::Number(number) => {
                let value = either_mark(number)?;
                let alone = || {
                    given_year
                        .filter(|_| value.fract() == 0.0)
                        .map(|year| (year, value as i32))
                };
                let packed = |periods| {
                    packed_period(value)
                        .or_else(alone)
                        .and_then(|(year, number)| self.last_day(periods, year, number))
                };
                match self.numbers {
                    Numbers::Serials { from_1904 } => calendar::serial(
                        value
                            + if from_1904 {
                                calendar::DAYS_TO_1904
                            } else {
                                0.0
                            },
                    ),
                    Numbers::Unix => calendar::unix(value),
                    Numbers::PackedDates => packed_date(value),
                    Numbers::Weeks => packed(Periods::Weeks),
                    Numbers::Months => packed(Periods::Months),
                    Numbers::Dotted { padded } => {
                        let (year, digits) = dotted(cell.text, value)?;
                        let has_lost_zero = padded && digits.len() == 1;
                        self.last_day(
                            self.periods,
                            year,
                            digits.parse::<i32>().ok()? * if has_lost_zero { 10 } else { 1 },
                        )
                    }
                    Numbers::Plain | Numbers::Years | Numbers::Stray => None,
                }
            }
            Stamp::Year(_) | Stamp::Season(_) | Stamp::InSeason { .. } | Stamp::Unreadable => None,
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
    let unrolled = |start: i32| {
        positions
            .iter()
            .map(|&at| if at < start { at + YEAR } else { at })
            .collect::<Vec<_>>()
    };
    let mut sorted = positions.to_vec();
    sorted.sort_unstable();
    let widest = sorted
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .max()
        .unwrap_or(0);
    let over_new_year = sorted
        .first()
        .zip(sorted.last())
        .map_or(YEAR, |(first, last)| first + YEAR - last);
    // The earliest row is the file's first or its last.
    let mut starts = positions
        .first()
        .into_iter()
        .chain(positions.last())
        .copied();
    match starts.find(|&start| is_monotone(&unrolled(start))) {
        Some(start) if over_new_year <= YEAR / 2 => Ok(start),
        _ if widest <= over_new_year => Ok(0),
        _ => Err(Error::new(
            "the times have no year and are not in order, so it is unclear where a new year begins",
        )
        .with_help("write the year in each, or put the rows in order of time")),
    }
}

/// Whether the rows are out of order, but would be in order with day and month exchanged wherever
/// that is possible.
fn is_half_swapped(times: &[f64]) -> bool {
    if times.len() < 6 || is_monotone(times) {
        return false;
    }
    let swap = |&time: &f64| {
        let date = calendar::date(time)?;
        calendar::day(date.year().into(), date.day().into(), date.month().into()).map(f64::from)
    };
    let swapped: Vec<_> = times
        .iter()
        .map(|time| swap(time).unwrap_or(*time))
        .collect();
    is_monotone(&swapped)
}
