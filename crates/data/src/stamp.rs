//! One cell as a time, with every reading kept until its column has chosen among them.

use jiff::fmt::strtime::BrokenDownTime;

use crate::calendar::{self, Weeks};
use crate::error::{Error, Flag, Result, quote};
use crate::number::Number;
use crate::rows::Cell;

/// The order of a date's parts. The values index [`Stamp::Ordered`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    Day,
    Month,
    Year,
}

/// The user's `date_format`.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum DateFormat {
    Detect,
    First(Order),
    Weeks(Weeks),
    Months,
    Excel,
    Unix,
    Number,
    Pattern(String),
}

impl DateFormat {
    pub fn from_option(option: Option<&str>) -> Result<Self> {
        let Some(text) = option.map(str::trim) else { return Ok(Self::Detect) };
        if text.contains('%') {
            return Ok(Self::Pattern(text.into()));
        }
        let mut letters: Vec<_> = text.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect();
        // So that dd/mm/yyyy is understood as well.
        letters.dedup();
        Ok(match String::from_iter(letters).as_str() {
            "dayfirst" | "dmy" | "dm" => Self::First(Order::Day),
            "monthfirst" | "mdy" | "md" => Self::First(Order::Month),
            "yearfirst" | "ymd" | "iso" => Self::First(Order::Year),
            "isowek" => Self::Weeks(Weeks::Iso),
            "mwr" | "mwrwek" => Self::Weeks(Weeks::Mmwr),
            "month" | "ym" => Self::Months,
            "excel" => Self::Excel,
            "unix" => Self::Unix,
            "number" => Self::Number,
            _ => {
                return Err(Error::new(format!("{} is not a date format", quote(text))).with_help(format!(
                    "{} takes a pattern such as %d/%m/%Y, or day-first, month-first, year-first, iso-week, mmwr, \
                     month, excel, unix or number",
                    Flag("date-format")
                )));
            }
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stamp {
    Day(i32),
    /// The day under each [`Order`].
    Ordered([Option<i32>; 3]),
    /// The month and the day, if the day comes first and if the month does.
    Yearless([Option<(i32, i32)>; 2]),
    Week {
        year: Option<i32>,
        week: i32,
    },
    Month {
        year: i32,
        month: i32,
    },
    /// Like `2020-10`: a month or a week.
    Period {
        year: i32,
        number: i32,
    },
    Number(Number),
    Unreadable,
}

impl Stamp {
    pub fn of(cell: Cell, format: &DateFormat) -> Self {
        if let DateFormat::Pattern(pattern) = format {
            // A workbook's own dates have no spelling for a pattern to describe.
            let own = cell.typed.then(|| calendar::iso(cell.text)).flatten().map(Self::Day);
            return by_pattern(cell.text, pattern).or(own).unwrap_or(Self::Unreadable);
        }
        if let Some(day) = plain_iso(cell.text) {
            return Self::Day(day);
        }
        match Number::of(cell) {
            Number::Missing => Self::Unreadable,
            Number::Text if cell.text.len() > 80 => Self::Unreadable,
            Number::Text => by_parts(without_clock(cell.text)).unwrap_or(Self::Unreadable),
            number => Self::Number(number),
        }
    }

    /// The time that is spread over a year, a month or week, and perhaps a day.
    pub fn of_parts(year: Cell, period: Cell, day: Option<Cell>) -> Option<Self> {
        let whole = |cell: Cell| cell.text.trim_end_matches(".0").parse::<u16>().ok().map(i32::from);
        let year = whole(year).filter(|&year| calendar::is_year(year))?;
        let word = period.text.trim_end_matches('.').to_lowercase();
        Some(match (whole(period), calendar::month(&word), day) {
            (Some(month), _, Some(day)) | (_, Some(month), Some(day)) => {
                Self::Day(calendar::day(year, month, whole(day)?)?)
            }
            (Some(number), _, None) => Self::Period { year, number },
            (_, Some(month), None) => Self::Month { year, month },
            _ => match by_parts(period.text)? {
                Self::Week { year: None, week } if day.is_none() => Self::Week { year: Some(year), week },
                _ => return None,
            },
        })
    }
}

/// The commonest form, without the cost of the general one.
fn plain_iso(text: &str) -> Option<i32> {
    let [_, _, _, _, b'-', _, _, b'-', _, _] = text.as_bytes() else { return None };
    let part = |range| text.get(range).and_then(|digits: &str| digits.parse().ok());
    calendar::day(part(0..4)?, part(5..7)?, part(8..10)?)
}

fn by_pattern(text: &str, pattern: &str) -> Option<Stamp> {
    let parse = |text| BrokenDownTime::parse(pattern, text).ok();
    let parsed = parse(text).or_else(|| parse(without_clock(text)))?;
    if let Ok(date) = parsed.to_date() {
        return calendar::is_year(date.year().into()).then(|| Stamp::Day(calendar::days(date)));
    }
    if let Some(week) = parsed.iso_week() {
        return Some(Stamp::Week { year: parsed.iso_week_year().or(parsed.year()).map(i32::from), week: week.into() });
    }
    match (parsed.year(), parsed.month()?, parsed.day()) {
        (None, month, Some(day)) => Some(Stamp::Yearless([Some((month.into(), day.into())); 2])),
        (Some(year), month, None) => Some(Stamp::Month { year: year.into(), month: month.into() }),
        _ => None,
    }
}

/// Drops a time of day and its zone.
fn without_clock(text: &str) -> &str {
    let Some((before, after)) = text.split_once(':') else { return text };
    let date = before.trim_end_matches(|c: char| c.is_ascii_digit());
    let is_clock = (1..=2).contains(&(before.len() - date.len())) && after.starts_with(|c: char| c.is_ascii_digit());
    // Only `PM` or a zone may follow. Anything else is another cell, which a wrong separator has left attached.
    let is_zone = |word: &str| {
        word.starts_with(|c: char| c.is_alphabetic() || c == '(') || (word.starts_with(['+', '-']) && word.len() >= 5)
    };
    let ends_well = !after.contains([',', ';', '|', '\t']) && after.split_whitespace().skip(1).all(is_zone);
    date.strip_suffix([' ', 'T', '_']).filter(|_| is_clock && ends_well).unwrap_or(text)
}

/// A run of digits: its value and its length.
type Part = (i32, usize);

fn by_parts(text: &str) -> Option<Stamp> {
    const FILLERS: [&str; 15] =
        ["st", "nd", "rd", "th", "er", "of", "de", "del", "at", "年", "月", "日", "년", "월", "일"];
    const WEEKS: [&str; 10] = ["w", "wk", "week", "kw", "s", "se", "ew", "semaine", "semana", "woche"];
    let mut numbers: Vec<Part> = Vec::new();
    let (mut month, mut week) = (None, false);
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let run = |same: fn(char) -> bool| rest.split_at(rest.find(|c| !same(c)).unwrap_or(rest.len()));
        if first.is_ascii_digit() {
            let (digits, after) = run(|c| c.is_ascii_digit());
            numbers.push((digits.parse().ok()?, digits.len()));
            rest = after;
        } else if first.is_alphabetic() {
            let (word, after) = run(char::is_alphabetic);
            let word = word.to_lowercase();
            if let Some(named) = calendar::month(&word) {
                month.replace(named).is_none().then_some(())?;
            } else if WEEKS.contains(&word.as_str()) {
                week = true;
            } else if !FILLERS.contains(&word.as_str()) && !calendar::is_weekday(&word) {
                return None;
            }
            rest = after;
        } else if first.is_whitespace() || "-/.,_'()–‑".contains(first) {
            rest = &rest[first.len_utf8()..];
        } else {
            return None;
        }
    }
    let stamp = match (month, week) {
        (None, false) => numeric(&numbers, text.contains(['年', '月', '년', '월'])),
        (Some(month), false) => with_month(month, &numbers),
        (None, true) => with_week(&numbers),
        (Some(_), true) => None,
    };
    stamp.filter(|stamp| !matches!(stamp, Stamp::Ordered([None, None, None]) | Stamp::Yearless([None, None])))
}

/// Two-digit years run from 1969 to 2068, as in POSIX.
fn year((value, digits): Part) -> Option<i32> {
    match digits {
        2 => Some(value + if value < 69 { 2000 } else { 1900 }),
        4 => Some(value),
        _ => None,
    }
}

fn day(year_part: Part, month: i32, day: i32) -> Option<i32> {
    calendar::day(year(year_part)?, month, day)
}

fn month_and_day(month: i32, day: i32) -> Option<(i32, i32)> {
    const LEAP_YEAR: i32 = 2000;
    calendar::day(LEAP_YEAR, month, day).map(|_| (month, day))
}

fn numeric(numbers: &[Part], large_first: bool) -> Option<Stamp> {
    match *numbers {
        [(packed, 8)] => calendar::day(packed / 10_000, packed / 100 % 100, packed % 100).map(Stamp::Day),
        [first @ (_, digits), (month, 1..=2), (last, 1..=2)] if digits == 4 || large_first => {
            day(first, month, last).map(Stamp::Day)
        }
        [first @ (a, 1..=2), (b, 1..=2), last] => {
            Some(Stamp::Ordered([day(last, b, a), day(last, a, b), day(first, b, last.0)]))
        }
        [(year, 4), (month, 1..=2)] if large_first => Some(Stamp::Month { year, month }),
        [(year, 4), (number, 1..=2)] | [(number, 1..=2), (year, 4)] => {
            (calendar::is_year(year) && number <= 53).then_some(Stamp::Period { year, number })
        }
        [(month, 1..=2), (day, 1..=2)] if large_first => Some(Stamp::Yearless([month_and_day(month, day); 2])),
        [(a, 1..=2), (b, 1..=2)] => Some(Stamp::Yearless([month_and_day(b, a), month_and_day(a, b)])),
        _ => None,
    }
}

fn with_month(month: i32, numbers: &[Part]) -> Option<Stamp> {
    match *numbers {
        [(number, 1..=2), year @ (_, 4)] | [year @ (_, 4), (number, 1..=2)] => day(year, month, number).map(Stamp::Day),
        [first @ (_, 1..=2), last @ (_, 2)] => {
            let year_last = day(last, month, first.0);
            Some(Stamp::Ordered([year_last, year_last, day(first, month, last.0)]))
        }
        [(year, 4)] => Some(Stamp::Month { year, month }),
        [(number, 1..=2)] => Some(Stamp::Yearless([month_and_day(month, number); 2])),
        _ => None,
    }
}

fn with_week(numbers: &[Part]) -> Option<Stamp> {
    match *numbers {
        [(year, 4), (week, 1..=2)] | [(week, 1..=2), (year, 4)] => Some(Stamp::Week { year: Some(year), week }),
        [(year, 4), (week, 2), (weekday @ 1..=7, 1)] => {
            Some(Stamp::Day(Weeks::Iso.last_day(year, week)? - 7 + weekday))
        }
        [(week, 1..=2)] => Some(Stamp::Week { year: None, week }),
        _ => None,
    }
}
