//! A file opened as a table: its header, a sample of its rows, and one pass over them all.

use std::ops::Range;

use super::header::{self, Kind};
use super::opening::{Opened, Rest, SeveralSheets, has_room};
use super::stack;
use crate::bytes::source::Source;
use crate::cells::decimal::{Convention, Evidence, Mark};
use crate::cells::names::fold;
use crate::cells::rows::{Cell, Form, Row, Rows};
use crate::cells::stamp::DateFormat;
use crate::cells::vocabulary;
use crate::error::{Error, Result, counted, quote};
use crate::formats::delimited::Separator;
use crate::formats::origin::Origin;
use crate::formats::sheet::{self, cell_name};
use crate::query::Query;

pub(crate) struct Table {
    pub sheets: Vec<String>,
    pub sheet: Option<String>,
    pub origin: Origin,
    /// Serial dates count from 1904.
    pub from_1904: bool,
    /// A column without a header is named after its position.
    pub names: Vec<String>,
    /// For each column, what the rows above and below the header call it.
    pub other_names: Vec<Vec<String>>,
    named: Vec<bool>,
    pub kinds: Vec<Kind>,
    /// The columns whose headers are times, in a wide table.
    pub across: Option<Range<usize>>,
    pub format: DateFormat,
    pub convention: Convention,
    pub notes: Vec<String>,
    /// The sample holds every row.
    pub small: bool,
    sample: Rows,
    header: Option<usize>,
    /// The position in the sample after the header's last row.
    body_start: usize,
    separator: Option<Separator>,
    /// The commonest number of cells in a row.
    usual_length: usize,
    data_columns: Vec<usize>,
}

/// A header that stands among the rows.
enum Heading {
    Same,
    Other,
}

impl Table {
    /// `columns` are the names that will be asked for, which help to tell the code page.
    pub fn open(
        source: &Source,
        query: &Query,
        columns: &[String],
        several: SeveralSheets,
    ) -> Result<(Self, Rest)> {
        let format = DateFormat::from_option(query.date_format.as_deref())?;
        let stated = Mark::from_option(query.decimal)?;
        let Opened {
            origin,
            sheets,
            sheet,
            from_1904,
            mut notes,
            sample,
            rest,
        } = Opened::new(source, query, columns, &format, several)?;
        let separator = if let Origin::Text(separator) = origin {
            Some(separator)
        } else {
            None
        };
        let by_blanks = matches!(separator, Some(Separator::Spaces | Separator::Gaps));
        let header::Shape {
            header,
            across,
            mut kinds,
        } = header::find(&sample, &format, by_blanks)
            .map_err(|error| or_uncomputed(&sample, error))?;
        let body = || {
            sample
                .iter()
                .skip(header.map_or(0, |at| at + 1))
                .filter(|row| !row.comment)
        };
        let mut lengths: Vec<_> = body().filter(|row| row.len() > 1).map(Row::len).collect();
        lengths.sort_unstable();
        let usual_length = lengths
            .chunk_by(|a, b| a == b)
            .rev()
            .max_by_key(|run| run.len())
            .map_or(0, |run| run[0]);
        let header_row = header.map(|at| sample.row(at));
        // Cells beyond a text file's header suggest that a row is shifted. Rows in a sheet cannot
        // shift.
        let width = match (header_row, separator) {
            (Some(row), Some(_)) => row.width().max(row.len().min(kinds.len())),
            (None, Some(_)) => usual_length.min(kinds.len()).max(1),
            (row, None) => row.map_or(0, Row::width).max(kinds.len()),
        };
        kinds.resize(width, Kind::Missing);
        let stacked = (header.filter(|_| across.is_none())).map(|header| {
            let mut names = stack::names(&sample, header, width, &format);
            columns.iter().for_each(|wanted| names.prefer(wanted));
            names
        });
        let stack::Names {
            shown,
            others,
            joined,
        } = stacked.unwrap_or_else(|| stack::Names {
            shown: (0..width)
                .map(|column| header_row.map_or("", |row| row.text(column)).into())
                .collect(),
            others: Vec::new(),
            joined: None,
        });
        let named = shown.iter().map(|name| !name.is_empty()).collect();
        let names = (shown.into_iter().zip(1..))
            .map(|(name, position)| {
                if name.is_empty() {
                    format!("column{position}")
                } else {
                    name
                }
            })
            .collect();
        let body_start =
            (joined.as_ref().map(|joined| joined.1)).unwrap_or(header.map_or(0, |at| at + 1));
        notes.extend(joined.map(|(example, _)| {
            format!(
                "the header has several rows, which were joined into names such as {}",
                quote(&example)
            )
        }));
        let mut evidence = Evidence::default();
        for row in body() {
            let numeric = row
                .cells()
                .zip(&kinds)
                .filter(|(_, kind)| **kind == Kind::Number);
            numeric.for_each(|(cell, _)| evidence.add(cell));
        }
        let comma_separated = separator == Some(Separator::Byte(b','));
        let convention = Convention {
            stated,
            elsewhere: evidence.proven(),
            comma_separated,
        };
        let data_columns = match &across {
            Some(across) => across.clone().take(2).collect(),
            None => (0..width)
                .filter(|&column| kinds[column].is_data())
                .take(2)
                .collect(),
        };
        let is_wordy = |row: &Row| {
            row.filled() > 1 && row.cells().all(|cell| !Kind::of(cell, &format).is_data())
        };
        if let Some(row) = (sample.iter().skip(body_start).find(|row| !row.comment))
            .filter(is_wordy)
            .filter(|_| header.is_some() && across.is_none() && !query.count)
        {
            let line = row.line;
            notes.push(format!(
                "line {line} holds no data and was skipped; the columns' names come from above it"
            ));
        }
        let small = has_room(&sample);
        let table = Self {
            sheets,
            sheet,
            origin,
            from_1904,
            names,
            other_names: others,
            named,
            body_start,
            kinds,
            across,
            format,
            convention,
            notes,
            small,
            sample,
            header,
            separator,
            usual_length,
            data_columns,
        };
        Ok((table, rest))
    }

    pub fn header(&self) -> Option<Row<'_>> {
        self.header.map(|at| self.sample.row(at))
    }

    pub fn is_named(&self, column: usize) -> bool {
        self.named.get(column) == Some(&true)
    }

    /// A failure to find the table's columns, or the formulas without a result that may be its
    /// cause.
    pub fn or_uncomputed(&self, error: Error) -> Error {
        or_uncomputed(&self.sample, error)
    }

    /// The lines of the comments among the first rows.
    pub fn comment_lines(&self) -> Vec<u32> {
        let comments = self.sample.iter().filter(|row| row.comment);
        comments.map(|row| row.line).collect()
    }

    /// The first rows under the header.
    pub fn sample(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        self.sample
            .iter()
            .skip(self.body_start)
            .filter(|row| !row.comment)
    }

    /// Visits every row under the header, except comments and repeats of the header.
    pub fn scan(&self, rest: Rest, mut visit: impl FnMut(Row) -> Result<()>) -> Result<()> {
        let mut other_header = None;
        let mut step = |row: Row| {
            if row.comment {
                return Ok(());
            }
            match (self.heading(row), other_header) {
                (Some(Heading::Same), _) => other_header = None,
                (Some(Heading::Other), None) => other_header = Some(row.line),
                (Some(Heading::Other), Some(_)) => {}
                // A legend looks like a header too, but no data follows it.
                (None, Some(line))
                    if self
                        .data_cells(row)
                        .all(|cell| Kind::of(cell, &self.format).is_data()) =>
                {
                    return Err(Error::new("a second table with other columns starts here")
                        .at(self.place(line, None))
                        .with_help("give each table a file or a sheet of its own"));
                }
                (None, _) => visit(row)?,
            }
            Ok(())
        };
        self.sample().try_for_each(&mut step)?;
        match rest {
            Rest::Held(rows) => rows.iter().skip(self.sample.len()).try_for_each(step),
            Rest::Stream(mut next_into) => {
                let mut rows = Rows::default();
                while next_into(&mut rows)? {
                    step(rows.row(0))?;
                    rows.clear();
                }
                Ok(())
            }
        }
    }

    /// Whether a column holds text, which can select rows.
    pub fn is_text(&self, column: usize) -> bool {
        matches!(self.kinds[column], Kind::Text | Kind::PartialDate)
    }

    /// Whether a column names what its rows are about: it holds text, or the codes of places.
    pub fn names_rows(&self, column: usize) -> bool {
        self.is_text(column) || vocabulary::says_place(&self.names[column])
    }

    /// Whether a row has a time or a number where the table does. Footnotes have neither.
    pub fn has_data(&self, row: Row) -> bool {
        let mut cells = row.cells().zip(&self.kinds);
        cells.any(|(cell, kind)| kind.is_data() && Kind::of(cell, &self.format).is_data())
    }

    /// A row's cells in the first two columns that hold times or values.
    fn data_cells<'a>(&self, row: Row<'a>) -> impl Iterator<Item = Cell<'a>> {
        self.data_columns
            .iter()
            .map(move |&column| row.cell(column))
    }

    /// Files that were joined end to end repeat their header, which is harmless only if it is the
    /// same one.
    fn heading(&self, row: Row) -> Option<Heading> {
        let header = self.header()?;
        let is_name = |text: &str| {
            header
                .texts()
                .take(64)
                .any(|name| name.eq_ignore_ascii_case(text))
        };
        let is_word = |text: &str| text.starts_with(|c: char| !c.is_ascii_digit());
        let is_heading = match self.across {
            Some(_) => self
                .data_cells(row)
                .all(|cell| Kind::of(cell, &self.format).is_time()),
            None => self
                .data_cells(row)
                .any(|cell| is_word(cell.text) && is_name(cell.text)),
        };
        if !is_heading || row.filled() < 2 {
            return None;
        }
        let same = |column| fold(row.text(column)) == fold(header.text(column));
        Some(if (0..self.names.len()).all(same) {
            Heading::Same
        } else {
            Heading::Other
        })
    }

    /// Refuses a row whose cells may not stand under their headers.
    pub fn check_alignment(&self, row: Row) -> Result<()> {
        let width = self.names.len();
        let help = match self.separator {
            None => return Ok(()),
            Some(Separator::Byte(_)) => {
                // A cell that was shifted into a usually empty last column shows only as a longer
                // row.
                let first_rows = || self.sample().take(50);
                let seldom_full = || {
                    2 * first_rows().filter(|row| row.width() == width).count()
                        < first_rows().count()
                };
                let pushed = || {
                    row.len() > self.usual_length.max(width)
                        && row.width() == width
                        && seldom_full()
                };
                if row.width() <= width && !pushed() {
                    return Ok(());
                }
                "put quotation marks around any cell that holds the separator, as 1,234 does"
            }
            Some(_) if row.len() == width || row.len() == 1 => return Ok(()),
            Some(_) => {
                "where blanks separate the cells, write NA for a missing value and quote names that hold spaces"
            }
        };
        let cause = format!(
            "the row has {}, but the table has {}",
            counted(row.len(), "cell"),
            counted(width, "column")
        );
        Err(Error::new(cause)
            .at(self.place(row.line, None))
            .with_help(help))
    }

    /// Whether a row ends before the others do, as when a download is cut off.
    pub fn is_short(&self, row: Row) -> bool {
        self.separator.is_some() && row.len() < self.usual_length.min(self.names.len())
    }

    /// What the file calls one of its rows.
    pub fn row_noun(&self) -> &'static str {
        match (self.origin, &self.sheet) {
            (Origin::Json | Origin::Parquet, _) => "record",
            (_, Some(_)) => "row",
            (_, None) => "line",
        }
    }

    /// A line and a column's name, or a sheet's cell.
    pub fn place(&self, line: u32, column: Option<usize>) -> String {
        let row = format!("{} {line}", self.row_noun());
        match (
            self.origin,
            &self.sheet,
            column.filter(|_| self.origin != Origin::Grid),
        ) {
            (Origin::Sheet, Some(sheet), Some(column)) => {
                format!("sheet {}, cell {}", quote(sheet), cell_name(line, column))
            }
            (Origin::Sheet | Origin::Grid, Some(sheet), _) => {
                format!("sheet {}, {row}", quote(sheet))
            }
            (.., column) => match column.and_then(|column| self.names.get(column)) {
                Some(name) => format!("{row}, column {}", quote(name)),
                None => row,
            },
        }
    }
}

fn or_uncomputed(sample: &Rows, error: Error) -> Error {
    let in_row = |row: Row| {
        let columns = (0..row.len()).filter(|&column| row.cell(column).form == Form::Uncomputed);
        columns
            .map(|column| cell_name(row.line, column))
            .collect::<Vec<_>>()
    };
    let cells: Vec<String> = sample.iter().flat_map(in_row).collect();
    // One or two are a total under the table.
    if cells.len() > 2 {
        sheet::uncomputed(cells)
    } else {
        error
    }
}
