//! One entry of a table, and the widths that it keeps to.

use unicode_width::UnicodeWidthStr;

use super::{escape, number};

/// The widest that a cell is drawn in a terminal; longer text goes on to further lines.
pub(super) const CELL_WIDTH: usize = 40;

/// The width at which phrases are broken when a table is short of room.
pub(super) const NARROW_CELL_WIDTH: usize = 26;

/// The columns that text for the terminal keeps within.
pub(crate) const TERMINAL_WIDTH: usize = 80;

/// Lines of that width which break at spaces alone: a date, or an option such as --time-unit, stays
/// in one piece.
pub(crate) fn whole_words() -> textwrap::Options<'static> {
    textwrap::Options::new(TERMINAL_WIDTH)
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
}

/// One entry of a [`Table`](crate::Table). Text, numbers and `Option`s of them convert into it.
///
/// A plain number is shown to five digits. `None`, NaN and infinity are missing: empty in CSV and a
/// dash elsewhere.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell(pub(super) Content);

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Content {
    Missing,
    Text(String),
    /// Phrases that a terminal may break between, but not within.
    Phrases(Vec<String>),
    Number(f64, Rounding),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rounding {
    Digits(i32),
    Decimals(usize),
    Percent,
    Whole,
}

impl Cell {
    /// A number shown to this many significant digits.
    pub fn digits(value: impl Into<Option<f64>>, digits: u8) -> Self {
        Self::number(value.into(), Rounding::Digits(digits.clamp(1, 17).into()))
    }

    /// A number shown with this many decimals, so that a column of them lines up.
    pub fn decimals(value: impl Into<Option<f64>>, decimals: usize) -> Self {
        Self::number(value.into(), Rounding::Decimals(decimals))
    }

    /// A share shown as a percentage. CSV holds the share itself.
    pub fn percent(share: impl Into<Option<f64>>) -> Self {
        Self::number(share.into(), Rounding::Percent)
    }

    /// Text that a terminal may break at any space.
    pub(crate) fn words(text: &str) -> Self {
        Self::phrases(text.split_whitespace().map(String::from).collect())
    }

    pub(crate) fn phrases(phrases: Vec<String>) -> Self {
        Self(Content::Phrases(phrases))
    }

    fn number(value: Option<f64>, rounding: Rounding) -> Self {
        Self(
            value
                .filter(|x| x.is_finite())
                .map_or(Content::Missing, |x| Content::Number(x, rounding)),
        )
    }

    /// The cell as one printable line.
    pub(crate) fn shown(&self) -> String {
        match &self.0 {
            Content::Missing => number::MISSING.into(),
            Content::Text(text) => escape::line(text),
            Content::Phrases(phrases) => escape::line(&phrases.join(" ")),
            Content::Number(x, Rounding::Digits(digits)) => number::significant(*x, *digits),
            Content::Number(x, Rounding::Decimals(decimals)) => number::fixed(*x, *decimals),
            Content::Number(x, Rounding::Percent) => number::percent(*x),
            Content::Number(x, Rounding::Whole) => number::exact(*x),
        }
    }

    /// Phrases as lines that are within `width` where they can be. Any other cell is one line.
    pub(super) fn broken(&self, width: usize) -> Vec<String> {
        let Content::Phrases(phrases) = &self.0 else {
            return vec![self.shown()];
        };
        let mut lines: Vec<String> = Vec::new();
        for phrase in phrases.iter().map(|phrase| escape::line(phrase)) {
            match lines.last_mut() {
                Some(line) if line.width() + 1 + phrase.width() <= width => {
                    line.extend([" ", &phrase])
                }
                _ => lines.push(phrase),
            }
        }
        lines
    }

    pub(super) fn terminal(&self, width: usize) -> String {
        self.broken(width)
            .iter()
            .map(|line| fill(line, CELL_WIDTH))
            .collect::<Vec<_>>()
            .join("\n")
    }

    pub(super) fn markdown(&self) -> String {
        escape::markdown(&self.shown())
    }

    pub(super) fn csv(&self) -> String {
        match &self.0 {
            Content::Missing => String::new(),
            Content::Number(x, _) => number::exact(*x),
            Content::Text(_) | Content::Phrases(_) => escape::spreadsheet(&self.shown()),
        }
    }
}

pub(super) fn fill(text: &str, width: usize) -> String {
    if text.width() <= width {
        text.into()
    } else {
        textwrap::fill(text, whole_words().width(width))
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self(Content::Text(text))
    }
}

impl From<&String> for Cell {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        Self::digits(value, 5)
    }
}

macro_rules! cell_from_integer {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Cell {
            fn from(value: $integer) -> Self {
                Self::number(Some(value as f64), Rounding::Whole)
            }
        }
    )*};
}
cell_from_integer!(usize, u32, u64, i32, i64);

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self(Content::Missing), Into::into)
    }
}

/// Pads cells so that the source of a table reads as a table too. Also gives the columns' widths.
pub(super) fn aligned(
    mut lines: Vec<Vec<String>>,
    numeric: &[bool],
) -> (Vec<Vec<String>>, Vec<usize>) {
    let mut widths = vec![3; numeric.len()];
    for line in &lines {
        for (width, cell) in widths.iter_mut().zip(line) {
            *width = cell.width().clamp(*width, CELL_WIDTH);
        }
    }
    for line in &mut lines {
        for ((cell, width), &numeric) in line.iter_mut().zip(&widths).zip(numeric) {
            let padding = " ".repeat(width.saturating_sub(cell.width()));
            cell.insert_str(if numeric { 0 } else { cell.len() }, &padding);
        }
    }
    (lines, widths)
}
