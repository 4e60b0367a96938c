//! What a whole time column says about how to read each of its cells.

use crate::calendar::{self, Weeks};
use crate::decimal::{self, Convention};
use crate::error::{Error, Flag, Result, quote};
use crate::names::{self, Unit};
use crate::rows::Cell;
use crate::stamp::{DateFormat, Order, Stamp};
use crate::timeline::{Numbers, Timeline, either_mark, packed_date, packed_period};

/// The cells of one kind: how many, and the first as an example.
#[derive(Default)]
struct Seen {
    count: usize,
    example: String,
}

impl Seen {
    fn add(&mut self, text: &str) {
        if self.count == 0 {
            self.example = quote(text);
        }
        self.count += 1;
    }

    fn any(&self) -> bool {
        self.count > 0
    }
}

#[derive(Clone, Copy)]
struct Span {
    low: f64,
    high: f64,
}

impl Default for Span {
    fn default() -> Self {
        Self { low: f64::INFINITY, high: f64::NEG_INFINITY }
    }
}

impl Span {
    fn add(&mut self, value: f64) {
        *self = Self { low: self.low.min(value), high: self.high.max(value) };
    }

    fn length(self) -> f64 {
        self.high - self.low
    }

    fn within(self, low: f64, high: f64) -> bool {
        low <= self.low && self.high <= high
    }
}

/// What a time column holds, in every row of the file whether selected or not.
#[derive(Default)]
pub(crate) struct Survey {
    dates: usize,
    /// Dates that depend on the order of their parts.
    ordered: Seen,
    /// For each [`Order`], the dates that are impossible in it, and the days that the others span.
    against: [Seen; 3],
    spans: [Span; 3],
    /// Dates that are valid and different with the day first and with the month first.
    either_way: Seen,
    yearless: Seen,
    weeks: usize,
    months: usize,
    periods: Seen,
    past_twelve: bool,
    /// Weeks that ISO years do not have, and those that MMWR years do not.
    no_such_week: [usize; 2],
    numbers: Seen,
    number_span: Span,
    packed_dates: usize,
    packed_periods: usize,
    fractions: bool,
    decimals: decimal::Evidence,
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
                let [day_first, month_first] = readings.map(|reading| reading.map(|(month, day)| 31 * month + day));
                self.add_orders([day_first, month_first, None], text);
            }
            Stamp::Week { year, week } => {
                self.weeks += 1;
                match year {
                    Some(year) => self.add_period(year, week),
                    None => self.yearless.add(text),
                }
            }
            Stamp::Month { .. } => self.months += 1,
            Stamp::Period { year, number } => {
                self.periods.add(text);
                self.add_period(year, number);
            }
            Stamp::Number(number) => {
                self.numbers.add(text);
                self.decimals.add(cell);
                let Some(value) = either_mark(number) else { return };
                self.number_span.add(value);
                self.fractions |= value.fract() != 0.0;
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

    /// Decides how to read the column named `name`.
    pub fn settle(
        &self,
        name: &str,
        format: &DateFormat,
        year: Option<i16>,
        convention: Convention,
    ) -> Result<Timeline> {
        let unit = names::unit(name);
        let mut notes = Vec::new();
        let numbers = self.numbers(unit, format, year.is_some(), &mut notes)?;
        let year = year.map(i32::from);
        if year.is_some_and(|year| !calendar::is_year(year)) {
            return Err(
                Error::new("the year is out of range").with_help(format!("give {} all four digits", Flag("year")))
            );
        }
        let weeks_alone = numbers == Numbers::Weeks && self.packed_periods == 0;
        if year.is_none() && (2 * self.yearless.count > self.dates.max(self.numbers.count) || weeks_alone) {
            let example = if weeks_alone { &self.numbers.example } else { &self.yearless.example };
            return Err(Error::new(format!("the time {example} has no year")).with_help(format!(
                "give the year of the earliest row with {}, or name a column of years as in YEAR+WEEK with {}",
                Flag("year"),
                Flag("time")
            )));
        }
        let order = self.order(format, &mut notes)?;
        let periods_are_weeks = self.periods_are_weeks(unit, format)?;
        let weeks = match format {
            DateFormat::Weeks(weeks) => *weeks,
            _ if self.no_such_week[0] > self.no_such_week[1] || names::says_mmwr(name) => Weeks::Mmwr,
            _ => Weeks::Iso,
        };
        if self.weeks > 0 || numbers == Numbers::Weeks || (self.periods.any() && periods_are_weeks) {
            let (read, other) = match weeks {
                Weeks::Iso => ("ISO weeks, each dated by its last day, a Sunday", "mmwr"),
                Weeks::Mmwr => ("MMWR weeks, each dated by its last day, a Saturday", "iso-week"),
            };
            let hint = format!("; for the other kind, give {other} to {}", Flag("date-format"));
            notes.push(format!(
                "the times were read as {read}{}",
                if *format == DateFormat::Detect { &hint } else { "" }
            ));
        } else if self.months > 0 || self.periods.any() || numbers == Numbers::Months {
            notes.push("the times were read as months, each dated by its last day".into());
        }
        let notation = self.decimals.settle(convention);
        let detected = *format == DateFormat::Detect;
        let is_week_count = numbers == Numbers::Plain && unit == Some(Unit::Week) && detected;
        let may_be_swapped = detected && self.ordered.any();
        Ok(Timeline { numbers, order, weeks, periods_are_weeks, year, notation, is_week_count, may_be_swapped, notes })
    }

    fn numbers(
        &self,
        unit: Option<Unit>,
        format: &DateFormat,
        has_year: bool,
        notes: &mut Vec<String>,
    ) -> Result<Numbers> {
        let (count, span, example) = (self.numbers.count, self.number_span, &self.numbers.example);
        let most = |some: usize| 10 * some > 9 * count;
        let serials = span.within(20_000.0, 70_000.0);
        let ask = |what: &str, names: &str| {
            Err(Error::new(format!("the time {example} may be a plain number or {what}"))
                .with_help(format!("give number or {names} to {}", Flag("date-format"))))
        };
        Ok(match format {
            DateFormat::Number => Numbers::Plain,
            DateFormat::Excel => Numbers::Serials,
            DateFormat::Unix => Numbers::Unix,
            _ if count == 0 => Numbers::Stray,
            DateFormat::Weeks(_) if count > self.dates => Numbers::Weeks,
            DateFormat::Months if count > self.dates => Numbers::Months,
            _ if most(self.packed_dates) => Numbers::PackedDates,
            DateFormat::Detect if serials && (self.dates > 0 || unit == Some(Unit::Date)) => {
                notes.push(format!("times such as {example} were read as a spreadsheet's serial dates"));
                Numbers::Serials
            }
            DateFormat::Detect if count > self.dates => match unit {
                Some(Unit::Week) if most(self.packed_periods) || has_year => Numbers::Weeks,
                Some(Unit::Month) if most(self.packed_periods) => Numbers::Months,
                _ if serials => return ask("a spreadsheet's serial date", "excel"),
                _ if most(self.packed_periods) => return ask("a packed date", "iso-week, mmwr, month or %y%m%d"),
                _ if span.within(1e8, 5e12) => return ask("a count of seconds since 1970", "unix"),
                Some(Unit::Date) if self.fractions || span.high > 10_000.0 => {
                    return ask("a date", "a pattern such as %d.%m or %d%m%Y");
                }
                _ if span.within(10_000.0, 1e8) => return ask("a packed date", "a pattern such as %d%m%Y"),
                Some(Unit::Week | Unit::Month | Unit::Year) => {
                    notes.push(format!(
                        "the times, such as {example}, are used as they are, so the unit of time is not a day"
                    ));
                    Numbers::Plain
                }
                _ => Numbers::Plain,
            },
            _ => Numbers::Stray,
        })
    }

    fn order(&self, format: &DateFormat, notes: &mut Vec<String>) -> Result<Order> {
        if let DateFormat::First(order) = format {
            return Ok(*order);
        }
        if !self.ordered.any() || matches!(format, DateFormat::Pattern(_) | DateFormat::Number) {
            return Ok(Order::Day);
        }
        let choose = |names: &str| format!("give {names} to {}", Flag("date-format"));
        let [not_day, not_month, not_year] = &self.against;
        // A rare impossible date is a typing error, and is reported where it stands.
        let year_last = match (not_day.count, not_month.count) {
            (day, month) if 10 * day < month => Some(Order::Day),
            (day, month) if 10 * month < day => Some(Order::Month),
            _ => None,
        };
        let last = year_last.unwrap_or(Order::Day) as usize;
        let (last_span, first_span) = (self.spans[last].length(), self.spans[Order::Year as usize].length());
        // Mistaking days for two-digit years spreads a series over decades.
        let year_first_fits = 20 * not_year.count < self.ordered.count;
        let year_last_fits = 20 * self.against[last].count < self.ordered.count;
        let narrowest =
            self.spans.iter().take(2).map(|span| span.length()).filter(|l| *l >= 0.0).fold(last_span, f64::min);
        let order = if year_first_fits && (!year_last_fits || 2.0 * first_span < narrowest) {
            Order::Year
        } else if year_first_fits && first_span <= 2.0 * narrowest {
            return Err(Error::new(format!("the date {} may have its year first or last", self.ordered.example))
                .with_help(choose("day-first, month-first or year-first")));
        } else if let Some(order) = year_last {
            order
        } else if not_day.any() && not_month.any() {
            let (day_first, month_first) = (&not_month.example, &not_day.example);
            return Err(Error::new(format!(
                "the dates mix day-first, as in {day_first}, and month-first, as in {month_first}"
            ))
            .with_help("write them all in one way, such as 2020-03-31"));
        } else if self.either_way.any() {
            return Err(Error::new(format!(
                "the date {} may be day-first or month-first, and no other date settles it",
                self.either_way.example
            ))
            .with_help(choose("day-first or month-first, or a pattern such as %d/%m/%Y,")));
        } else {
            Order::Day
        };
        if order == Order::Year {
            notes.push(format!("dates such as {} were read with the year first", self.ordered.example));
        }
        Ok(order)
    }

    fn periods_are_weeks(&self, unit: Option<Unit>, format: &DateFormat) -> Result<bool> {
        match (format, unit) {
            (DateFormat::Weeks(_), _) => Ok(true),
            (DateFormat::Months, _) => Ok(false),
            (_, Some(Unit::Week)) => Ok(true),
            (_, Some(Unit::Month)) => Ok(false),
            _ if self.past_twelve || 2 * self.periods.count <= self.dates => Ok(true),
            _ => Err(Error::new(format!("the time {} may be a month or a week", self.periods.example))
                .with_help(format!("give month, iso-week or mmwr to {}", Flag("date-format")))),
        }
    }

    /// Whether a stamp is of a kind so rare in its column that it must be a typing error, as `2020-03` among days is.
    pub fn is_odd(&self, stamp: Stamp) -> bool {
        let alike = match stamp {
            Stamp::Period { .. } | Stamp::Month { .. } | Stamp::Week { .. } => {
                self.periods.count + self.months + self.weeks
            }
            _ => return false,
        };
        2 * alike <= self.dates
    }
}
