//! Tables with a part of the time on each side, such as years down and months across.

use std::ops::Range;

use super::header::Kind;
use crate::cells::names::fold;
use crate::cells::number::Number;
use crate::cells::rows::{Cell, Form, Row, Rows};
use crate::cells::stamp::{DateFormat, Part, Stamp};
use crate::cells::vocabulary::{self, Unit};
use crate::error::{Error, Result, list};
use crate::formats::delimited::Separator;
use crate::formats::origin::Origin;
use crate::formats::sheet;
use crate::limits;
use crate::query::{Query, SELECTED_ROWS};

/// A header needs this many parts of a time side by side.
const MIN_ACROSS: usize = 2;

/// Where a grid lies among a file's rows.
pub(crate) struct Grid {
    header: usize,
    across: Range<usize>,
    /// The name of what runs across, and of what runs down in which column.
    across_name: &'static str,
    down: (usize, &'static str),
    /// The other columns that can select rows.
    labels: Vec<usize>,
}

pub(super) fn is_year(cell: Cell) -> bool {
    match Stamp::of(cell, &DateFormat::Detect) {
        Stamp::Number(Number::Plain(year)) => {
            year.fract() == 0.0 && (1800.0..2100.0).contains(&year)
        }
        stamp => matches!(stamp, Stamp::Year(_)) || stamp.season().is_some(),
    }
}

/// What these cells count, if all are parts of a year of one kind. Bare numbers go by their `unit`,
/// or by their range.
fn parts<'a>(cells: impl Iterator<Item = Cell<'a>>, unit: Option<Unit>) -> Option<&'static str> {
    let parts: Vec<Part> = cells
        .map(|cell| Part::of(cell.text))
        .collect::<Option<_>>()?;
    let all = |test: fn(&Part) -> bool| parts.iter().all(test);
    let numbers = parts.iter().map(|part| {
        if let Part::Number(number @ 1..) = part {
            Some(*number)
        } else {
            None
        }
    });
    let highest = numbers
        .collect::<Option<Vec<i32>>>()
        .and_then(|numbers| numbers.into_iter().max());
    match (highest, unit) {
        _ if parts.len() < MIN_ACROSS => None,
        _ if all(|part| matches!(part, Part::Month(_))) => Some("month"),
        _ if all(|part| matches!(part, Part::Week(_))) => Some("week"),
        _ if all(|part| matches!(part, Part::Quarter(_))) => Some("quarter"),
        (Some(..=12), Some(Unit::Month)) | (Some(12), None) => Some("month"),
        (Some(..=53), Some(Unit::Week)) | (Some(52..=53), None) => Some("week"),
        (Some(..=4), Some(Unit::Quarter)) => Some("quarter"),
        (Some(28..=31), None) => Some("day"),
        _ => None,
    }
}

impl Grid {
    /// The grid in a file's first rows, unless the query takes the table as it stands, naming these
    /// `columns`.
    pub fn find(sample: &Rows, query: &Query, columns: &[String]) -> Option<Self> {
        let grid = (0..sample.len().min(30)).find_map(|header| Self::under(sample, header))?;
        let header = sample.row(grid.header);
        let is_across = |name: &String| {
            grid.across
                .clone()
                .any(|column| fold(header.text(column)) == fold(name))
        };
        let filters_down = query
            .filters
            .iter()
            .any(|(name, _)| fold(name) == fold(header.text(grid.down.0)));
        let is_numbered = Number::of(header.cell(grid.across.start)).is_number();
        let names_parts = query.time.as_ref().is_some_and(|time| time.contains('+'));
        let as_it_stands = columns.iter().any(is_across)
            || query.year.is_some()
            || (is_numbered
                && !names_parts
                && (filters_down || (query.sum && grid.across_name == "year")));
        (!as_it_stands).then_some(grid)
    }

    fn under(sample: &Rows, at: usize) -> Option<Self> {
        let header = sample.row(at);
        let run = |test: &dyn Fn(Cell) -> bool| {
            let start = (1..header.len()).find(|&column| test(header.cell(column)))?;
            Some(
                start
                    ..(start..header.len())
                        .find(|&column| !test(header.cell(column)))
                        .unwrap_or(header.len()),
            )
        };
        let of_parts = run(&|cell| Part::of(cell.text).is_some());
        let of_parts = of_parts.filter(|parts| parts.len() >= MIN_ACROSS);
        let years = run(&is_year).filter(|years| years.len() >= MIN_ACROSS || of_parts.is_none());
        let across = years.clone().or(of_parts)?;
        // A row of data is no header.
        if (0..across.start).any(|column| {
            Kind::of(header.cell(column), &DateFormat::Detect).is_data()
                || Part::of(header.text(column)).is_some()
        }) {
            return None;
        }
        let has_values = |row: &Row| {
            across
                .clone()
                .any(|column| Number::of(row.cell(column)).is_number())
        };
        let is_body =
            |row: &Row| !row.comment && has_values(row) && !row.texts().any(vocabulary::says_total);
        let body: Vec<Row> = sample
            .iter()
            .skip(at + 1)
            .filter(is_body)
            .take(300)
            .collect();
        let down = |column: usize| body.iter().map(move |row| row.cell(column));
        let mut before = (0..across.start).filter(|_| !body.is_empty());
        let unit = |column: usize| vocabulary::unit(header.text(column));
        let (across_name, down_at) = if years.is_some() {
            // Under one year alone, bare numbers are times as they stand, and an unnamed column may
            // be that of a title such as "Population, 2000".
            let needs_the_year = |column| {
                matches!(unit(column), Some(Unit::Month | Unit::Week | Unit::Quarter))
                    && !down(column).any(|cell| Number::of(cell).is_number())
            };
            let named = |column| {
                parts(down(column), Some(unit(column).unwrap_or(Unit::Time)))
                    .filter(|_| across.len() >= MIN_ACROSS || needs_the_year(column))
                    .map(|name| (column, name))
            };
            ("year", before.find_map(named)?)
        } else {
            let name = parts(across.clone().map(|column| header.cell(column)), None)?;
            let is_numbered = Number::of(header.cell(across.start)).is_number();
            let is_named =
                |column| !is_numbered || matches!(unit(column), Some(Unit::Year | Unit::Season));
            let has_months = before
                .clone()
                .any(|column| unit(column) == Some(Unit::Month));
            (has_months == (name == "day")).then_some(())?;
            (
                name,
                (
                    before.find(|&column| is_named(column) && down(column).all(is_year))?,
                    "year",
                ),
            )
        };
        let is_label =
            |&column: &usize| column != down_at.0 && !vocabulary::says_total(header.text(column));
        Some(Self {
            header: at,
            labels: (0..across.start).filter(is_label).collect(),
            across,
            across_name,
            down: down_at,
        })
    }

    /// The same cells with a row for each, and a note.
    pub fn unfold(&self, rows: &Rows, origin: Origin) -> Result<(Rows, String)> {
        let (header, mut long) = (rows.row(self.header), Rows::default());
        let mut write = |line: u32, cells: &mut dyn Iterator<Item = Cell>| {
            long.begin(line, false);
            cells.for_each(|cell| long.push_cell(cell.text, cell.form));
            if long.bytes() > limits::SHEET_BYTES {
                Err(Error::too_large("the grid", limits::SHEET_BYTES as u64))
            } else {
                Ok(())
            }
        };
        let names = [self.down.1, self.across_name, SELECTED_ROWS].map(Cell::text);
        write(
            header.line,
            &mut self
                .labels
                .iter()
                .map(|&column| header.cell(column))
                .chain(names),
        )?;
        let is_body = |&at: &usize| !rows.row(at).comment && rows.row(at).filled() > 1;
        let body = Vec::from_iter((self.header + 1..rows.len()).filter(is_body));
        // In a table that blanks separate, a missing value cannot be seen, except at the end of the
        // last row.
        let by_blanks = matches!(origin, Origin::Text(Separator::Spaces | Separator::Gaps));
        let data = || {
            (body.iter().map(|&at| rows.row(at)))
                .filter(|row| Number::of(row.cell(self.across.start)).is_number())
        };
        let last_line = data().next_back().map_or(0, |row| row.line);
        let is_short = |row: &Row| by_blanks && row.len() < self.across.end && row.line < last_line;
        if let Some(row) = data().find(|row| {
            is_short(row) || (matches!(origin, Origin::Text(_)) && row.width() > header.len())
        }) {
            return Err(Error::new(format!("the row has {} cells, but the header has {}", row.len(), header.len()))
                .at(format!("line {}", row.line))
                .with_help(
                    "write NA for a missing value, and put quotation marks around any cell that holds the separator",
                ));
        }
        // In order of time, which is what tells where a season opens.
        let (height, width) = (body.len(), self.across.len());
        for place in 0..height * width {
            let (row, column) = match self.across_name {
                "year" => (place % height, place / height),
                _ => (place / width, place % width),
            };
            let (row, column) = (rows.row(body[row]), self.across.start + column);
            let times = [row.cell(self.down.0), header.cell(column)];
            let (value, is_rare) = (
                row.cell(column),
                times.iter().any(|cell| {
                    matches!(Part::of(cell.text), Some(Part::Number(53) | Part::Week(53)))
                }),
            );
            if value.form == Form::Uncomputed && !row.texts().any(vocabulary::says_total) {
                return Err(sheet::uncomputed([sheet::cell_name(row.line, column)]));
            }
            // Most years have no week 53.
            if !is_rare || Number::of(value).is_number() {
                write(
                    row.line,
                    &mut self
                        .labels
                        .iter()
                        .map(|&label| row.cell(label))
                        .chain(times)
                        .chain([value]),
                )?;
            }
        }
        let is_left_out = |&column: &usize| {
            !self.across.contains(&column)
                && !self.labels.contains(&column)
                && column != self.down.0
        };
        let left_out = list(
            (0..header.width())
                .filter(is_left_out)
                .map(|column| header.text(column)),
        );
        let (down, across) = (self.down.1, self.across_name);
        let mut note =
            format!("the table has {down}s down and {across}s across, and was read as one series");
        if !left_out.is_empty() {
            note += &format!(", without {left_out}");
        }
        Ok((long, note))
    }
}
