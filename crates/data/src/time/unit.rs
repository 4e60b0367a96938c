//! The unit of times that are plain numbers.

use std::borrow::Cow;
use std::fmt;
use std::num::NonZeroU64;
use std::str::FromStr;

use crate::error::{Error, quote};

const HOUR: u64 = 3600;
const DAY: u64 = 24 * HOUR;
const WEEK: u64 = 7 * DAY;
/// 365.25 days.
const YEAR: u64 = 365 * DAY + 6 * HOUR;
const MONTH: u64 = YEAR / 12;
const LONGEST: u64 = 100 * YEAR;

/// The names that may follow a number, and their lengths in seconds.
const NAMES: [(&[&str], u64); 7] = [
    (&["hour", "h"], HOUR),
    (&["day", "d"], DAY),
    (&["week", "w"], WEEK),
    (&["fortnight"], 2 * WEEK),
    (&["month", "mo"], MONTH),
    (&["quarter"], 3 * MONTH),
    (&["year", "y"], YEAR),
];

/// A unit of time. It is written as a name, such as `week`, or as a length, such as `14d`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum TimeUnit {
    /// A day.
    Day,
    /// Seven days.
    Week,
    /// A twelfth of a year.
    Month,
    /// 365.25 days.
    Year,
    /// Any other length, in seconds.
    Seconds(NonZeroU64),
}

impl TimeUnit {
    const NAMED: [Self; 4] = [Self::Day, Self::Week, Self::Month, Self::Year];

    fn seconds(self) -> u64 {
        match self {
            Self::Day => DAY,
            Self::Week => WEEK,
            Self::Month => MONTH,
            Self::Year => YEAR,
            Self::Seconds(seconds) => seconds.get(),
        }
    }

    /// Its length in days.
    pub fn days(self) -> f64 {
        self.seconds() as f64 / DAY as f64
    }

    /// `day`, `week`, `month`, `year`, or else `period`. [`Display`](fmt::Display) also tells a
    /// period's length, as in `14-day period`, and can be parsed back.
    pub fn name(self) -> &'static str {
        match self {
            Self::Day => "day",
            Self::Week => "week",
            Self::Month => "month",
            Self::Year => "year",
            Self::Seconds(_) => "period",
        }
    }

    /// The unit that is `count` times as long, if that lies between a second and a century.
    pub(crate) fn times(self, count: f64) -> Option<Self> {
        Self::of_seconds(count * self.seconds() as f64)
    }

    fn of_seconds(seconds: f64) -> Option<Self> {
        let seconds = NonZeroU64::new(seconds.round() as u64).filter(|s| s.get() <= LONGEST)?;
        let named = (Self::NAMED.into_iter()).find(|unit| unit.seconds() == seconds.get());
        Some(named.unwrap_or(Self::Seconds(seconds)))
    }
}

impl fmt::Display for TimeUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if Self::NAMED.contains(self) {
            return f.write_str(self.name());
        }
        let (name, length) = [("month", MONTH), ("day", DAY)]
            .into_iter()
            .find(|&(_, length)| self.seconds().is_multiple_of(length))
            .unwrap_or(("hour", HOUR));
        write!(f, "{}-{name} period", self.seconds() as f64 / length as f64)
    }
}

impl FromStr for TimeUnit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parse = || {
            let length = text.trim().trim_end_matches(" period");
            let (count, name) = length.split_at(length.find(char::is_alphabetic)?);
            let count: f64 = match count.trim_end_matches([' ', '-']) {
                "" if count.is_empty() => 1.0,
                count => count.parse().ok()?,
            };
            let singular = name.strip_suffix('s').unwrap_or(name);
            let (_, seconds) = NAMES.iter().find(|(names, _)| names.contains(&singular))?;
            Self::of_seconds(count * *seconds as f64)
        };
        parse().ok_or_else(|| {
            Error::new(format!(
                "{} is not a unit of time: use day, week, month, year, or a length such as 14d, 4w or 12h",
                quote(text)
            ))
        })
    }
}

impl TryFrom<String> for TimeUnit {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<TimeUnit> for String {
    fn from(unit: TimeUnit) -> Self {
        unit.to_string()
    }
}

impl schemars::JsonSchema for TimeUnit {
    fn schema_name() -> Cow<'static, str> {
        "TimeUnit".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({
            "description": "A unit of time: day, week, month, year, or a length such as 14d.",
            "type": "string",
        })
    }
}
