//! Which mark is a column's decimal mark.

use fracfit_diagnostic::{Code, Flag};

use super::number::Number;
use super::rows::Cell;
use crate::error::{Error, Result, quote};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub fn from_option(option: Option<char>) -> Result<Option<Self>> {
        match option {
            None => Ok(None),
            Some('.') => Ok(Some(Self::Point)),
            Some(',') => Ok(Some(Self::Comma)),
            Some(other) => Err(Error::new(format!(
                "{} is not a decimal mark",
                quote(&other.to_string())
            ))
            .with_help(format!("{} takes `.` or `,`", Flag::Decimal.or_key()))
            .asks(Code::WhichDecimalMark, [Flag::Decimal])),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }
}

/// Counts of the cells that bear on the decimal mark.
#[derive(Clone, Copy, Default)]
pub(crate) struct Evidence {
    /// Numbers only under a decimal point, such as `0.5` and `1,234,567`.
    point: usize,
    comma: usize,
    /// Like `1.234`.
    open_points: usize,
    /// Like `1,234`.
    open_commas: usize,
    /// Whole numbers from 10 to 999. Counts look like this when they are too small for a thousands
    /// separator.
    counts: usize,
}

/// What the query and the rest of the file say about the mark.
#[derive(Clone, Copy)]
pub(crate) struct Convention {
    pub stated: Option<Mark>,
    pub elsewhere: Option<Mark>,
    pub comma_separated: bool,
}

impl Evidence {
    pub fn add(&mut self, cell: Cell) {
        match Number::of(cell) {
            Number::Plain(number) => self.counts += usize::from((10.0..1000.0).contains(&number)),
            Number::Marked { comma: None, .. } => self.point += 1,
            Number::Marked { point: None, .. } => self.comma += 1,
            Number::Marked { .. } if cell.text.contains('.') => self.open_points += 1,
            Number::Marked { .. } => self.open_commas += 1,
            Number::Missing | Number::Text => {}
        }
    }

    /// The mark that the cells prove, allowing for a rare typing error.
    pub fn proven(&self) -> Option<Mark> {
        if self.point > 4 * self.comma {
            Some(Mark::Point)
        } else {
            (self.comma > 4 * self.point).then_some(Mark::Comma)
        }
    }

    pub fn settle(&self, convention: Convention) -> Notation {
        if convention.stated.is_some() {
            return Notation {
                mark: convention.stated,
                open: false,
                inferred: false,
            };
        }
        let decided = self.point + self.comma;
        let by_separator =
            (convention.comma_separated && self.open_points == 0).then_some(Mark::Point);
        let mark = if decided > 0 {
            self.proven()
        } else {
            convention.elsewhere.or(by_separator)
        };
        // 87, 640, 1.234, 2.871 are counts, whatever one mistyped cell or a column of latitudes
        // suggests.
        let as_fractions = if mark == Some(Mark::Point) {
            self.open_points
        } else {
            self.open_commas
        };
        let doubtful = as_fractions > decided && self.counts > decided;
        Notation {
            mark,
            open: mark.is_none() || doubtful,
            inferred: decided == 0,
        }
    }
}

/// How a column's numbers are read.
#[derive(Clone, Copy)]
pub(crate) struct Notation {
    mark: Option<Mark>,
    /// Cells like `1.234` are refused.
    open: bool,
    /// The mark comes from outside the column.
    inferred: bool,
}

impl Notation {
    /// A cell's value, or `None` if it is missing.
    pub fn value(self, cell: Cell) -> Result<Option<f64>> {
        let shown = || quote(cell.text);
        let choose = || {
            format!(
                "name the decimal mark, `.` or `,`, with {}",
                Flag::Decimal.or_key()
            )
        };
        match (Number::of(cell), self.mark) {
            (Number::Missing, _) => Ok(None),
            (Number::Plain(number), _) => Ok(Some(number)),
            (Number::Text, _) => Err(Error::new(format!("{} is not a number", shown()))
                .with_help("correct the cell, or leave it empty if the value is missing")),
            (
                Number::Marked {
                    point: Some(point),
                    comma: Some(comma),
                },
                _,
            ) if self.open => Err(Error::new(format!("{} may be {point} or {comma}", shown()))
                .with_help(choose())
                .asks(Code::WhichDecimalMark, [Flag::Decimal])),
            (
                Number::Marked {
                    point: Some(number),
                    ..
                },
                Some(Mark::Point),
            )
            | (
                Number::Marked {
                    comma: Some(number),
                    ..
                },
                Some(Mark::Comma),
            ) => Ok(Some(number)),
            (Number::Marked { .. }, Some(mark)) => Err(Error::new(format!(
                "{} is not a number where the decimal mark is a {}",
                shown(),
                mark.name()
            ))
            .with_help(format!("correct the cell, or {}", choose()))),
            (Number::Marked { .. }, None) => Err(Error::new(format!(
                "{} is in a column that mixes decimal points and commas",
                shown()
            ))
            .with_help("write all its numbers in one way")),
        }
    }

    /// A note on how a cell was read, if its decimal mark came from outside its column.
    pub fn note(self, cell: Cell) -> Option<String> {
        if !self.inferred
            || !matches!(
                Number::of(cell),
                Number::Marked {
                    point: Some(_),
                    comma: Some(_)
                }
            )
        {
            return None;
        }
        let value = self.value(cell).ok()??;
        Some(format!(
            "{} was read as {value}, as the rest of the file suggests; {} overrides this",
            quote(cell.text),
            Flag::Decimal.or_key()
        ))
    }
}
