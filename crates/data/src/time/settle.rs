//! How a time column is to be read, given its survey, its header and the query.

use fracfit_diagnostic::{Code, Flag};

use super::survey::{Dotted, Survey};
use super::timeline::{Numbers, Periods, Timeline};
use super::unit::TimeUnit;
use crate::cells::calendar::{self, Weeks};
use crate::cells::stamp::DateFormat;
use crate::cells::vocabulary::{self, Unit};
use crate::error::{Error, Result};
use crate::layout::table::Table;
use crate::query::Query;

impl Survey {
    /// Decides how to read the time, whose columns are named `whole` and the finest of them `name`.
    pub fn settle(
        &self,
        name: &str,
        whole: &str,
        table: &Table,
        query: &Query,
    ) -> Result<Timeline> {
        let (unit, format, mut notes) = (vocabulary::unit(name), &table.format, Vec::new());
        let year = query.year.map(i32::from);
        let numbers = match self.in_years_or_dotted(unit, format, query.time_unit, &mut notes)? {
            Some(numbers) => numbers,
            None => self.numbers(unit, table, year.is_some(), &mut notes)?,
        };
        if year.is_some_and(|year| !calendar::is_year(year)) {
            return Err(Error::new("the year is out of range")
                .with_help(format!("give {} all four digits", Flag::Year.or_key()))
                .asks(Code::WhichYear, [Flag::Year]));
        }
        // From Jan-19 to Dec-20 the month changes often, and the part that would be the day hardly
        // changes.
        let has_short_years = self.month_changes > 2 * self.day_changes && self.month_changes > 1;
        let is_confirmed =
            *format != DateFormat::Detect || (year.is_some() && self.day_changes == 0);
        if has_short_years && !is_confirmed {
            return Err(Error::new(format!(
                "the time {} may be a month and a year, or a day without its year",
                self.yearless.example
            ))
            .with_help(format!(
                "for months, give month to {}; for days, give month-first to it, and the first year to {}",
                Flag::DateFormat.or_key(),
                Flag::Year.or_key()
            )).asks(Code::WhichDateFormat, [Flag::DateFormat, Flag::Year]));
        }
        let parts_alone =
            matches!(numbers, Numbers::Weeks | Numbers::Months) && self.packed_periods == 0;
        if year.is_none()
            && (2 * self.yearless.count > self.dates.max(self.numbers.count) || parts_alone)
        {
            let example = if parts_alone {
                &self.numbers.example
            } else {
                &self.yearless.example
            };
            return Err(Error::new(format!("the time {example} has no year")).with_help(format!(
                "give the year of the earliest row with {}, or name a column of years as in YEAR+WEEK with {}",
                Flag::Year.or_key(),
                Flag::Time.or_key()
            )).asks(Code::WhichYear, [Flag::Year, Flag::Time]));
        }
        let order = self.order(format, &mut notes)?;
        let periods = self.periods(unit, format, numbers)?;
        let weeks = match format {
            DateFormat::Weeks(weeks) => *weeks,
            _ if self.no_such_week[0] > self.no_such_week[1] => Weeks::Mmwr,
            _ if self.no_such_week[0] == self.no_such_week[1] && vocabulary::says_mmwr(whole) => {
                Weeks::Mmwr
            }
            _ => Weeks::Iso,
        };
        let detected = *format == DateFormat::Detect;
        let has_periods = (self.periods.any() && numbers != Numbers::Years)
            || matches!(numbers, Numbers::Dotted { .. });
        let counted = match numbers {
            _ if self.weeks > 0 => Some(Periods::Weeks),
            Numbers::Weeks => Some(Periods::Weeks),
            Numbers::Months => Some(Periods::Months),
            _ if has_periods => Some(periods),
            _ if self.months > 0 => Some(Periods::Months),
            _ => (self.quarters > 0).then_some(Periods::Quarters),
        };
        notes.extend(counted.map(|counted| how_dated(counted, weeks, detected)));
        let mut timeline = Timeline {
            numbers,
            order,
            weeks,
            periods: counted.unwrap_or(periods),
            is_periodic: counted.is_some(),
            year,
            notation: self.decimals.settle(table.convention),
            unit: None,
            has_order: self.ordered.any(),
            detected,
            notes,
        };
        if matches!(numbers, Numbers::Plain | Numbers::Years) {
            timeline.unit = query.time_unit.or_else(|| self.plain_unit(name, numbers));
        } else if let Some(stated) = query.time_unit {
            timeline.notes.push(format!(
                "the times are dates, so the unit `{stated}` was not used"
            ));
        }
        Ok(timeline)
    }

    /// The unit that the header gives plain numbers, or that they have if they are calendar years.
    fn plain_unit(&self, name: &str, numbers: Numbers) -> Option<TimeUnit> {
        let mentioned = match vocabulary::unit(name).or_else(|| vocabulary::mentioned_unit(name)) {
            _ if numbers == Numbers::Years => return Some(TimeUnit::Year),
            Some(Unit::Day) => Some(TimeUnit::Day),
            Some(Unit::Week) => Some(TimeUnit::Week),
            Some(Unit::Month) => Some(TimeUnit::Month),
            Some(Unit::Quarter) => TimeUnit::Month.times(3.0),
            Some(Unit::Year | Unit::Season) => Some(TimeUnit::Year),
            _ => None,
        };
        let are_years = self.numbers.any() && self.number_span.within(1800.0, 2100.0);
        match (vocabulary::period_in_days(name), mentioned) {
            (Some(days), _) => TimeUnit::Day.times(days),
            (None, Some(unit)) => unit.times(vocabulary::multiple(name)),
            (None, None) => are_years.then_some(TimeUnit::Year),
        }
    }

    /// How the column is read if it holds seasons, or years with a month or week behind a point.
    fn in_years_or_dotted(
        &self,
        unit: Option<Unit>,
        format: &DateFormat,
        stated_unit: Option<TimeUnit>,
        notes: &mut Vec<String>,
    ) -> Result<Option<Numbers>> {
        let (maybe, their_years) = self.maybe_seasons;
        // As months or weeks, 2004-05 and 2005-06 would lie a year and one period apart.
        let periods_are_seasons = maybe == self.periods.count
            && (their_years.length() > 0.0
                || self.seasons.any()
                || matches!(unit, Some(Unit::Year | Unit::Season)));
        let seasons = self.seasons.count + if periods_are_seasons { maybe } else { 0 };
        if *format == DateFormat::Detect && 2 * (seasons + self.years) > self.dates {
            if seasons > 0 {
                let example = if self.seasons.any() {
                    &self.seasons.example
                } else {
                    &self.periods.example
                };
                notes.push(format!(
                    "times such as {example} were read as seasons or fiscal years, each numbered by its first year"
                ));
            }
            return Ok(Some(Numbers::Years));
        }
        let Dotted {
            count,
            padded,
            years,
            numbers,
        } = self.dotted;
        if count == 0 || count < self.numbers.count || numbers.high > 53.0 {
            return Ok(None);
        }
        // Fractions of a year would not stop at .12 year after year.
        let are_months = numbers.high <= 12.0
            && (years.length() > 0.0 || numbers.high > 10.0)
            && numbers.high > 9.0;
        match (format, unit) {
            (DateFormat::Months | DateFormat::Weeks(_), _) => {}
            (DateFormat::Detect, _) if stated_unit.is_some() => return Ok(None),
            (DateFormat::Detect, Some(Unit::Week | Unit::Month | Unit::Quarter)) => {}
            (DateFormat::Detect, _) if are_months => {}
            (DateFormat::Detect, _) => {
                let cause = format!(
                    "the time {} may be a year with its month or week, or a plain number",
                    self.numbers.example
                );
                return Err(Error::new(cause)
                    .with_help(format!(
                        "give month, iso-week, mmwr or number to {}",
                        Flag::DateFormat.or_key()
                    ))
                    .asks(Code::WhichDateFormat, [Flag::DateFormat]));
            }
            _ => return Ok(None),
        }
        Ok(Some(Numbers::Dotted { padded }))
    }

    fn numbers(
        &self,
        unit: Option<Unit>,
        table: &Table,
        has_year: bool,
        notes: &mut Vec<String>,
    ) -> Result<Numbers> {
        let (format, as_serials) = (
            &table.format,
            Numbers::Serials {
                from_1904: table.from_1904,
            },
        );
        let (count, span, example) = (self.numbers.count, self.number_span, &self.numbers.example);
        let most = |some: usize| 10 * some > 9 * count;
        let serials = span.within(20_000.0, 70_000.0);
        let ask = |what: &str, names: &str| {
            Err(Error::new(format!(
                "the time {example} may be a plain number or {what}"
            ))
            .with_help(format!(
                "give number or {names} to {}",
                Flag::DateFormat.or_key()
            ))
            .asks(Code::WhichDateFormat, [Flag::DateFormat]))
        };
        Ok(match format {
            DateFormat::Number => Numbers::Plain,
            DateFormat::Excel => as_serials,
            DateFormat::Unix => Numbers::Unix,
            _ if count == 0 => Numbers::Stray,
            DateFormat::Weeks(_) if count > self.dates => Numbers::Weeks,
            DateFormat::Months if count > self.dates => Numbers::Months,
            _ if most(self.packed_dates) => Numbers::PackedDates,
            DateFormat::Detect if serials && (self.dates > 0 || unit == Some(Unit::Date)) => {
                notes.push(format!(
                    "times such as {example} were read as a spreadsheet's serial dates"
                ));
                as_serials
            }
            DateFormat::Detect if count > self.dates => match unit {
                Some(Unit::Week) if most(self.packed_periods) || has_year => Numbers::Weeks,
                Some(Unit::Month)
                    if most(self.packed_periods) || (has_year && span.within(1.0, 12.0)) =>
                {
                    Numbers::Months
                }
                _ if serials => return ask("a spreadsheet's serial date", "excel"),
                _ if most(self.packed_periods) => {
                    return ask("a packed date", "iso-week, mmwr, month or %y%m%d");
                }
                Some(Unit::Date) if span.within(1e8, 5e12) => {
                    notes.push(format!(
                        "times such as {example} were read as Unix times, and dated in UTC"
                    ));
                    Numbers::Unix
                }
                _ if span.within(1e8, 5e12) => return ask("a count of seconds since 1970", "unix"),
                Some(Unit::Date) if self.fractions || span.high > 10_000.0 => {
                    return ask("a date", "a pattern such as %d.%m or %d%m%Y");
                }
                _ if span.within(10_000.0, 1e8) => {
                    return ask("a packed date", "a pattern such as %d%m%Y");
                }
                _ => Numbers::Plain,
            },
            _ => Numbers::Stray,
        })
    }

    fn periods(
        &self,
        unit: Option<Unit>,
        format: &DateFormat,
        numbers: Numbers,
    ) -> Result<Periods> {
        match (format, unit) {
            (DateFormat::Weeks(_), _) => Ok(Periods::Weeks),
            (DateFormat::Months, _) => Ok(Periods::Months),
            (_, Some(Unit::Week)) => Ok(Periods::Weeks),
            (_, Some(Unit::Month)) => Ok(Periods::Months),
            (_, Some(Unit::Quarter)) => Ok(Periods::Quarters),
            _ if matches!(
                numbers,
                Numbers::Dotted { .. } | Numbers::Years | Numbers::Months
            ) =>
            {
                Ok(Periods::Months)
            }
            _ if self.past_twelve => Ok(Periods::Weeks),
            _ if 2 * self.periods.count <= self.dates => Ok(if self.months > 0 {
                Periods::Months
            } else {
                Periods::Weeks
            }),
            _ => Err(Error::new(format!(
                "the time {} may be a month or a week",
                self.periods.example
            ))
            .with_help(format!(
                "give month, iso-week or mmwr to {}",
                Flag::DateFormat.or_key()
            ))
            .asks(Code::WhichDateFormat, [Flag::DateFormat])),
        }
    }
}

fn how_dated(periods: Periods, weeks: Weeks, detected: bool) -> String {
    let (read, other) = match (periods, weeks) {
        (Periods::Months, _) => {
            return "the times were read as months, each dated by its last day".into();
        }
        (Periods::Quarters, _) => {
            return "the times were read as quarters of a year that opens in January, each dated by its last day"
                .into();
        }
        (Periods::Weeks, Weeks::Iso) => ("ISO weeks, each dated by its last day, a Sunday", "mmwr"),
        (Periods::Weeks, Weeks::Mmwr) => (
            "MMWR weeks, each dated by its last day, a Saturday",
            "iso-week",
        ),
    };
    let hint = format!(
        "; for the other kind, give {other} to {}",
        Flag::DateFormat.or_key()
    );
    format!(
        "the times were read as {read}{}",
        if detected { &hint } else { "" }
    )
}
