//! What to read from a file, and how.

use std::str::FromStr;

use crate::error::{Error, quote};

/// The name that stands for whichever rows of a wide table are selected.
pub(crate) const SELECTED_ROWS: &str = "value";

/// What to take from a file, and the answers to anything that the file leaves open.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Deserialize, schemars::JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Query {
    /// The time column, or several joined by `+`: `YEAR+WEEK`, `year+month` or `year+month+day`.
    /// `row` times the rows by their order.
    pub time: Option<String>,
    /// Pairs of a column and a value. A row is selected if it matches them all.
    pub filters: Vec<(String, String)>,
    /// Add up the rows that share a time, instead of refusing them.
    pub sum: bool,
    /// The window's first time: an ISO date, or a time as the file writes it.
    pub from: Option<String>,
    /// The window's last time, which is included.
    pub to: Option<String>,
    /// A workbook's sheet, by name or by position from 1.
    pub sheet: Option<String>,
    /// A strftime pattern, or `day-first`, `month-first`, `year-first`, `iso-week`, `mmwr`,
    /// `month`, `excel`, `unix` or `number`.
    pub date_format: Option<String>,
    /// The year of the earliest row, for dates or weeks written without one.
    pub year: Option<i16>,
    /// The decimal mark, `.` or `,`, which settles what `1.234` and `1,234` mean.
    pub decimal: Option<char>,
    /// The encoding of a text file, such as `windows-1250`.
    pub encoding: Option<String>,
    /// The unit of times that are plain numbers.
    pub time_unit: Option<TimeUnit>,
    /// A row is one case: count the rows of each time, with zeros between.
    pub count: bool,
    /// What a cell without a value stands for. By default, nothing.
    pub missing: Option<Missing>,
}

/// What a cell without a value stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Missing {
    /// Zero, unless the count was withheld or is a spreadsheet's error.
    Zero,
}

impl FromStr for Missing {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let refusal = || {
            Error::new(format!(
                "missing values can be taken as `zero`, not as {}",
                quote(name)
            ))
        };
        matches!(name, "zero" | "0")
            .then_some(Self::Zero)
            .ok_or_else(refusal)
    }
}

/// A unit of time.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize, schemars::JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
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
}

impl TimeUnit {
    /// Its length in days.
    pub fn days(self) -> f64 {
        match self {
            Self::Day => 1.0,
            Self::Week => 7.0,
            Self::Month => Self::Year.days() / 12.0,
            Self::Year => 365.25,
        }
    }

    /// Its name in files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Day => "day",
            Self::Week => "week",
            Self::Month => "month",
            Self::Year => "year",
        }
    }
}

impl FromStr for TimeUnit {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = [Self::Day, Self::Week, Self::Month, Self::Year]
            .into_iter()
            .find(|unit| unit.name() == name);
        known.ok_or_else(|| {
            Error::new(format!(
                "{} is not a unit of time: use day, week, month or year",
                quote(name)
            ))
        })
    }
}
