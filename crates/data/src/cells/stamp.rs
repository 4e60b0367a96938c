//! One cell as a time, with every reading kept until its column has chosen among them.

use jiff::fmt::strtime::BrokenDownTime;

use fracfit_diagnostic::{Code, Flag};

use super::calendar::{self, Weeks};
use super::months;
use super::number::Number;
use super::rows::Cell;
use super::vocabulary::{has, is_letter, plain};
use crate::error::{Error, Result, quote};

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
        let Some(text) = option.map(str::trim) else {
            return Ok(Self::Detect);
        };
        if text.contains('%') {
            return Ok(Self::Pattern(text.into()));
        }
        let mut letters: Vec<_> = text
            .to_lowercase()
            .chars()
            .filter(|c| c.is_alphanumeric())
            .collect();
        // Remove repeated letters, so that dd/mm/yyyy is understood too.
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
                    Flag::DateFormat.or_key()
                )).asks(Code::WhichDateFormat, [Flag::DateFormat]));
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
        year: Option<i32>,
        month: i32,
    },
    Quarter {
        year: i32,
        quarter: i32,
    },
    /// Like `2004年`.
    Year(i32),
    /// Like `2004/2005`, by its first year.
    Season(i32),
    /// A week or a month of a season, which lies in the season's first year or in the next.
    InSeason {
        first_year: i32,
        number: i32,
        is_month: bool,
    },
    /// Like `2020-10`: a month or a week, or else the season 2020-21.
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
            let typed_date = cell
                .is_typed()
                .then(|| calendar::iso(cell.text))
                .flatten()
                .map(Self::Day);
            return by_pattern(cell.text, pattern)
                .or(typed_date)
                .unwrap_or(Self::Unreadable);
        }
        if let Some(day) = plain_iso(cell.text) {
            return Self::Day(day);
        }
        match Number::of(cell) {
            Number::Missing => Self::Unreadable,
            Number::Text if cell.text.len() > 80 => Self::Unreadable,
            Number::Text => by_parts(without_clock(cell.text), *format == DateFormat::Months)
                .unwrap_or(Self::Unreadable),
            number => Self::Number(number),
        }
    }

    /// The time that is spread over a year or a season, a part of it, and perhaps a day.
    pub fn of_parts(year: Cell, period: Cell, day: Option<Cell>) -> Option<Self> {
        let part = Part::of(period.text)?;
        let year = match Self::of(year, &DateFormat::Detect) {
            Self::Year(year) => year,
            Self::Number(_) => whole(year.text).filter(|&year| calendar::is_year(year))?,
            season => {
                let first_year = season.season().filter(|_| day.is_none())?;
                return Some(match part {
                    Part::Number(number) | Part::Week(number) => Self::InSeason {
                        first_year,
                        number,
                        is_month: false,
                    },
                    Part::Month(number) => Self::InSeason {
                        first_year,
                        number,
                        is_month: true,
                    },
                    Part::Quarter(quarter) => Self::Quarter {
                        year: first_year,
                        quarter,
                    },
                });
            }
        };
        Some(match (part, day) {
            (Part::Number(month) | Part::Month(month), Some(day)) => {
                Self::Day(calendar::day(year, month, whole(day.text)?)?)
            }
            (_, Some(_)) => return None,
            (Part::Number(number), None) => Self::Period { year, number },
            (Part::Week(week), None) => Self::Week {
                year: Some(year),
                week,
            },
            (Part::Month(month), None) => Self::Month {
                year: Some(year),
                month,
            },
            (Part::Quarter(quarter), None) => Self::Quarter { year, quarter },
        })
    }

    /// The time that is spread over a month and a day.
    pub fn of_month_and_day(month: Cell, day: Cell) -> Option<Self> {
        let (Part::Number(month) | Part::Month(month)) = Part::of(month.text)? else {
            return None;
        };
        Some(Self::Yearless(
            [Some(month_and_day(month, whole(day.text)?)?); 2],
        ))
    }

    /// A time that need not be written as the time column's are: in their `format`, or in any other.
    pub fn of_either(cell: Cell, format: &DateFormat) -> Self {
        match Self::of_time(cell, format) {
            Self::Unreadable => Self::of_time(cell, &DateFormat::Detect),
            stamp => stamp,
        }
    }

    /// [`Stamp::of`] for a cell that is known to be a time, and so may be a month's name alone.
    pub fn of_time(cell: Cell, format: &DateFormat) -> Self {
        match Self::of(cell, format) {
            Self::Unreadable => match Part::of(cell.text) {
                Some(Part::Month(month)) => Self::Month { year: None, month },
                _ => Self::Unreadable,
            },
            stamp => stamp,
        }
    }

    /// The first year of the season that this could be.
    pub fn season(self) -> Option<i32> {
        match self {
            Self::Season(year) => Some(year),
            Self::Period { year, number } if number == (year + 1) % 100 => Some(year),
            _ => None,
        }
    }
}

fn whole(text: &str) -> Option<i32> {
    text.trim_end_matches(".0")
        .parse::<u16>()
        .ok()
        .map(i32::from)
}

/// A part of a year, written without the year.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Number(i32),
    Week(i32),
    Month(i32),
    Quarter(i32),
}

impl Part {
    pub fn of(text: &str) -> Option<Self> {
        if let Some(number) = whole(text) {
            return Some(Self::Number(number));
        }
        let Pieces { numbers, named } = Pieces::of(text).filter(|_| text.len() < 40)?;
        match (named, &numbers[..]) {
            (Some(Named::Month(month)), []) => Some(Self::Month(month)),
            (Some(Named::Week), &[(week, 1..=2)]) => Some(Self::Week(week)),
            (Some(Named::Quarter), &[(quarter @ 1..=4, 1)]) => Some(Self::Quarter(quarter)),
            (None, &[(month @ 1..=12, 1..=2)]) if names_a_month(text) => Some(Self::Month(month)),
            _ => None,
        }
    }
}

/// The commonest form, without the cost of the general one.
fn plain_iso(text: &str) -> Option<i32> {
    let [_, _, _, _, b'-', _, _, b'-', _, _] = text.as_bytes() else {
        return None;
    };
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
        return Some(Stamp::Week {
            year: parsed.iso_week_year().or(parsed.year()).map(i32::from),
            week: week.into(),
        });
    }
    match (parsed.year(), parsed.month()?, parsed.day()) {
        (None, month, Some(day)) => Some(Stamp::Yearless([Some((month.into(), day.into())); 2])),
        (Some(year), month, None) => Some(Stamp::Month {
            year: Some(year.into()),
            month: month.into(),
        }),
        _ => None,
    }
}

/// Drops a time of day and its zone.
fn without_clock(text: &str) -> &str {
    let Some((before, after)) = text.split_once(':') else {
        return text;
    };
    let date = before.trim_end_matches(|c: char| c.is_ascii_digit());
    let is_clock = (1..=2).contains(&(before.len() - date.len()))
        && after.starts_with(|c: char| c.is_ascii_digit());
    // Only `PM` or a zone may follow. Anything else is another cell, which a wrong separator has
    // left attached.
    let is_zone = |word: &str| {
        word.starts_with(|c: char| c.is_alphabetic() || c == '(')
            || (word.starts_with(['+', '-']) && word.len() >= 5)
    };
    let ends_well =
        !after.contains([',', ';', '|', '\t']) && after.split_whitespace().skip(1).all(is_zone);
    date.strip_suffix([' ', 'T', '_'])
        .filter(|_| is_clock && ends_well)
        .unwrap_or(text)
}

/// A run of digits: its value and its length.
type Digits = (i32, usize);

/// What a word in a time says.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Named {
    Month(i32),
    Week,
    Quarter,
    Season,
}

/// A time's numbers, and its one word that has a meaning.
struct Pieces {
    numbers: Vec<Digits>,
    named: Option<Named>,
}

impl Pieces {
    fn of(text: &str) -> Option<Self> {
        const FILLERS: &str = "st nd rd th er of de del at г год года р року r ngay thang nam";
        const WEEKS: &str = "w wk week kw s se ew v semaine semana settimana woche vecka hafta неделя 周 週 주 주차";
        const QUARTERS: &str =
            "q qtr quarter t trim trimestre quartal k kv кв квартал 季 季度 四半期 분기";
        const SEASONS: &str = "season saison temporada stagione fy 度";
        const COUNTERS: [char; 7] = ['年', '月', '日', '第', '년', '월', '일'];
        let mut pieces = Self {
            numbers: Vec::new(),
            named: None,
        };
        let (mut rest, mut first_word) = (text, "");
        while let Some(first) = rest.chars().next() {
            let run = |same: fn(char) -> bool| {
                rest.split_at(rest.find(|c| !same(c)).unwrap_or(rest.len()))
            };
            if first.is_ascii_digit() {
                let (digits, after) = run(|c| c.is_ascii_digit());
                pieces.numbers.push((digits.parse().ok()?, digits.len()));
                rest = after;
            } else if first.is_alphabetic() {
                let (written, after) = run(is_letter);
                rest = after;
                if months::FIRST_WORDS.contains(&written) {
                    first_word = written;
                    continue;
                }
                let word = std::mem::take(&mut first_word).to_owned()
                    + &plain(written.trim_start_matches('年'));
                let bare = word.trim_matches(COUNTERS);
                let kinds = [
                    (WEEKS, Named::Week),
                    (QUARTERS, Named::Quarter),
                    (SEASONS, Named::Season),
                ];
                let kind = || {
                    kinds
                        .into_iter()
                        .find(|(words, _)| has(words, bare))
                        .map(|(_, named)| named)
                };
                match months::month(&word).map(Named::Month).or_else(kind) {
                    // As in FY2019 Q1.
                    Some(Named::Quarter) if pieces.named == Some(Named::Season) => {
                        pieces.named = Some(Named::Quarter)
                    }
                    Some(named) => pieces.named.replace(named).is_none().then_some(())?,
                    None => (bare.is_empty() || has(FILLERS, bare) || months::is_weekday(bare))
                        .then_some(())?,
                }
            } else if first.is_whitespace() || "-/.,_'()–‑،º°".contains(first) {
                rest = &rest[first.len_utf8()..];
            } else {
                return None;
            }
        }
        Some(pieces)
    }
}

/// Whether a text has the word for month beside its number, as Chinese, Japanese, Korean and
/// Vietnamese do.
fn names_a_month(text: &str) -> bool {
    text.contains(['月', '월']) || (!text.is_ascii() && plain(text).contains("thang"))
}

fn by_parts(text: &str, is_monthly: bool) -> Option<Stamp> {
    /// Thai dates count the years of the Buddhist era.
    const BUDDHIST_ERA: i32 = 543;
    let Pieces { mut numbers, named } = Pieces::of(text)?;
    let large_first = text.contains(['年', '月', '년', '월']);
    if text.contains(|c| ('\u{e01}'..='\u{e4e}').contains(&c)) {
        numbers
            .iter_mut()
            .filter(|(year, _)| *year > 2400)
            .for_each(|(year, _)| *year -= BUDDHIST_ERA);
    }
    let stamp = match (named, &numbers[..]) {
        (None, &[(year, 4)]) if text.contains(is_letter) => {
            calendar::is_year(year).then_some(Stamp::Year(year))
        }
        (None, &[(day, 1..=2), (month, 1..=2), (year, 4)])
            if names_a_month(text) && !large_first =>
        {
            calendar::day(year, month, day).map(Stamp::Day)
        }
        // As a spreadsheet shows months: Jan-19 or 01/19.
        (Some(Named::Month(month)), &[short @ (_, 2)])
        | (None, &[(month @ 1..=12, 1..=2), short @ (_, 2)])
            if is_monthly =>
        {
            Some(Stamp::Month {
                year: year(short),
                month,
            })
        }
        (None, _) => numeric(&numbers, large_first),
        (Some(Named::Month(month)), _) => with_month(month, &numbers),
        (Some(Named::Week), _) => with_week(&numbers),
        (
            Some(Named::Quarter),
            &[(year, 4), (quarter @ 1..=4, 1)] | &[(quarter @ 1..=4, 1), (year, 4)],
        ) => Some(Stamp::Quarter { year, quarter }),
        (Some(Named::Quarter), &[first @ (_, 4), next, (quarter @ 1..=4, 1)]) => {
            numeric(&[first, next], false)?
                .season()
                .map(|year| Stamp::Quarter { year, quarter })
        }
        (Some(Named::Quarter), _) => None,
        (Some(Named::Season), &[(year, 4)]) => calendar::is_year(year).then_some(Stamp::Year(year)),
        (Some(Named::Season), _) => numeric(&numbers, false)?.season().map(Stamp::Season),
    };
    stamp.filter(|stamp| {
        !matches!(
            stamp,
            Stamp::Ordered([None, None, None]) | Stamp::Yearless([None, None])
        )
    })
}

/// Two-digit years run from 1969 to 2068, as in POSIX.
fn year((value, digits): Digits) -> Option<i32> {
    match digits {
        2 => Some(value + if value < 69 { 2000 } else { 1900 }),
        4 => Some(value),
        _ => None,
    }
}

fn day(year_part: Digits, month: i32, day: i32) -> Option<i32> {
    calendar::day(year(year_part)?, month, day)
}

fn month_and_day(month: i32, day: i32) -> Option<(i32, i32)> {
    const LEAP_YEAR: i32 = 2000;
    calendar::day(LEAP_YEAR, month, day).map(|_| (month, day))
}

fn numeric(numbers: &[Digits], large_first: bool) -> Option<Stamp> {
    match *numbers {
        [(packed, 8)] => {
            calendar::day(packed / 10_000, packed / 100 % 100, packed % 100).map(Stamp::Day)
        }
        [first @ (_, digits), (month, 1..=2), (last, 1..=2)] if digits == 4 || large_first => {
            day(first, month, last).map(Stamp::Day)
        }
        [first @ (a, 1..=2), (b, 1..=2), last] => Some(Stamp::Ordered([
            day(last, b, a),
            day(last, a, b),
            day(first, b, last.0),
        ])),
        [(year, 4), (month, 1..=2)] if large_first => Some(Stamp::Month {
            year: Some(year),
            month,
        }),
        [(year, 4), (next, 4)] => {
            (calendar::is_year(year) && next == year + 1).then_some(Stamp::Season(year))
        }
        [(year, 4), (next @ (0 | 54..), 2)] => {
            (calendar::is_year(year) && next == (year + 1) % 100).then_some(Stamp::Season(year))
        }
        [(year, 4), (number, 1..=2)] | [(number, 1..=2), (year, 4)] => {
            (calendar::is_year(year) && number <= 53).then_some(Stamp::Period { year, number })
        }
        [(month, 1..=2), (day, 1..=2)] if large_first => {
            Some(Stamp::Yearless([month_and_day(month, day); 2]))
        }
        [(a, 1..=2), (b, 1..=2)] => {
            Some(Stamp::Yearless([month_and_day(b, a), month_and_day(a, b)]))
        }
        _ => None,
    }
}

fn with_month(month: i32, numbers: &[Digits]) -> Option<Stamp> {
    match *numbers {
        [(number, 1..=2), year @ (_, 4)] | [year @ (_, 4), (number, 1..=2)] => {
            day(year, month, number).map(Stamp::Day)
        }
        [first @ (_, 1..=2), last @ (_, 2)] => {
            let year_last = day(last, month, first.0);
            Some(Stamp::Ordered([
                year_last,
                year_last,
                day(first, month, last.0),
            ]))
        }
        [(year, 4)] => Some(Stamp::Month {
            year: Some(year),
            month,
        }),
        [(number, 1..=2)] => Some(Stamp::Yearless([month_and_day(month, number); 2])),
        _ => None,
    }
}

fn with_week(numbers: &[Digits]) -> Option<Stamp> {
    match *numbers {
        [(year, 4), (week, 1..=2)] | [(week, 1..=2), (year, 4)] => Some(Stamp::Week {
            year: Some(year),
            week,
        }),
        [(year, 4), (week, 2), (weekday @ 1..=7, 1)] => {
            Some(Stamp::Day(Weeks::Iso.last_day(year, week)? - 7 + weekday))
        }
        [(week, 1..=2)] => Some(Stamp::Week { year: None, week }),
        _ => None,
    }
}
