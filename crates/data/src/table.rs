//! A file opened as a table: its header, a sample of its rows, and one pass over them all.

use std::ops::Range;

use crate::decimal::{Convention, Evidence, Mark};
use crate::delimited::{Separator, Splitter};
use crate::error::{Error, Flag, Result, counted, list, quote};
use crate::header::{self, Kind};
use crate::names::{fold, suggest};
use crate::query::Query;
use crate::rows::{Cell, Row, Rows};
use crate::source::Source;
use crate::stamp::DateFormat;
use crate::workbook::Workbook;
use crate::{limits, text};

const SAMPLE_ROWS: usize = 2000;
const SAMPLE_BYTES: usize = 2 << 20;

pub(crate) struct Table {
    pub sheets: Vec<String>,
    pub sheet: Option<String>,
    /// A column without a header is named after its position.
    pub names: Vec<String>,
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

/// The rows after the sample.
pub(crate) enum Rest {
    Text(Splitter),
    Sheet(Rows),
}

/// What to do with a workbook that has several tables when the query names no sheet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SeveralSheets {
    Refuse,
    TakeFirst,
}

impl Table {
    /// `columns` are the names that will be asked for, which help to tell the code page.
    pub fn open(source: &Source, query: &Query, columns: &[String], several: SeveralSheets) -> Result<(Self, Rest)> {
        let format = DateFormat::from_option(query.date_format.as_deref())?;
        let stated = Mark::from_option(query.decimal)?;
        let mut input = source.open(limits::FILE_BYTES)?;
        let (mut sample, mut notes) = (Rows::default(), Vec::new());
        let has_room = |sample: &Rows| sample.len() < SAMPLE_ROWS && sample.bytes() < SAMPLE_BYTES;
        let (sheets, sheet, separator, rest) = if Workbook::recognises(&text::head(&mut input)?) {
            let mut workbook = Workbook::open(input)?;
            let sheets: Vec<_> = workbook.sheets.iter().map(|(name, _)| name.clone()).collect();
            let sheet = match &query.sheet {
                Some(wanted) => named_sheet(&sheets, wanted)?,
                None => only_sheet(&mut workbook, &format, several)?,
            };
            if query.sheet.is_none() && sheets.len() > 1 {
                notes.push(format!("sheet {} was read, since no other holds a table", quote(&sheet)));
            }
            let rows = workbook.rows(&sheet, usize::MAX)?;
            while sample.len() < rows.len() && has_room(&sample) {
                sample.push(rows.row(sample.len()));
            }
            (sheets, Some(sheet), None, Rest::Sheet(rows))
        } else {
            if let Some(sheet) = &query.sheet {
                notes.push(format!("the file is text, not a workbook, so the sheet {} was ignored", quote(sheet)));
            }
            let filters = query.filters.iter().flat_map(|(column, value)| [column, value]);
            let expected: Vec<_> = columns.iter().chain(&query.time).chain(filters).map(String::as_str).collect();
            let detected = text::detect(&mut input, query.encoding.as_deref(), &expected)?;
            if detected.guessed {
                let (name, flag) = (detected.encoding.name(), Flag("encoding"));
                notes.push(format!("the file is not UTF-8 and was read as {name}; if names look wrong, use {flag}"));
            }
            let mut splitter = Splitter::new(input, detected.encoding, &format)?;
            while has_room(&sample) && splitter.next_into(&mut sample)? {}
            (Vec::new(), None, Some(splitter.separator), Rest::Text(splitter))
        };

        let by_blanks = matches!(separator, Some(Separator::Spaces | Separator::Gaps));
        let header::Shape { header, across, mut kinds } = header::find(&sample, &format, by_blanks)?;
        let body = || sample.iter().skip(header.map_or(0, |at| at + 1)).filter(|row| !row.comment);
        let mut lengths: Vec<_> = body().filter(|row| row.len() > 1).map(Row::len).collect();
        lengths.sort_unstable();
        let usual_length = lengths.chunk_by(|a, b| a == b).rev().max_by_key(|run| run.len()).map_or(0, |run| run[0]);
        let header_row = header.map(|at| sample.row(at));
        // Cells beyond a text file's header are a sign that a row has slipped. In a sheet they cannot slip.
        let width = match (header_row, separator) {
            (Some(row), Some(_)) => row.width().max(row.len().min(kinds.len())),
            (None, Some(_)) => usual_length.min(kinds.len()).max(1),
            (row, None) => row.map_or(0, Row::width).max(kinds.len()),
        };
        kinds.resize(width, Kind::Missing);
        let name = |column| header_row.map(|row| row.text(column)).filter(|name| !name.is_empty()).map(String::from);
        let names = (0..width).map(|column| name(column).unwrap_or_else(|| format!("column{}", column + 1))).collect();
        let mut evidence = Evidence::default();
        for row in body() {
            let numeric = row.cells().zip(&kinds).filter(|(_, kind)| **kind == Kind::Number);
            numeric.for_each(|(cell, _)| evidence.add(cell));
        }
        let comma_separated = separator == Some(Separator::Byte(b','));
        let convention = Convention { stated, elsewhere: evidence.proven(), comma_separated };
        let data_columns = match &across {
            Some(across) => across.clone().take(2).collect(),
            None => (0..width).filter(|&column| kinds[column].is_data()).take(2).collect(),
        };
        let is_wordy = |row: &Row| row.filled() > 1 && row.cells().all(|cell| !Kind::of(cell, &format).is_data());
        if let Some(row) = body().next().filter(is_wordy).filter(|_| header.is_some() && across.is_none()) {
            let line = row.line;
            notes.push(format!("line {line} holds no data and was skipped; the columns' names come from above it"));
        }
        let small = has_room(&sample);
        let table = Self {
            sheets,
            sheet,
            names,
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
        self.header().is_some_and(|header| !header.text(column).is_empty())
    }

    /// The first rows under the header.
    pub fn sample(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        self.sample.iter().skip(self.header.map_or(0, |at| at + 1)).filter(|row| !row.comment)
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
                (None, Some(line)) if self.data_cells(row).all(|cell| Kind::of(cell, &self.format).is_data()) => {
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
            Rest::Sheet(rows) => rows.iter().skip(self.sample.len()).try_for_each(step),
            Rest::Text(mut splitter) => {
                let mut rows = Rows::default();
                while splitter.next_into(&mut rows)? {
                    step(rows.row(0))?;
                    rows.clear();
                }
                Ok(())
            }
        }
    }

    /// A row's cells in the first two columns that hold times or values.
    fn data_cells<'a>(&self, row: Row<'a>) -> impl Iterator<Item = Cell<'a>> {
        self.data_columns.iter().map(move |&column| row.cell(column))
    }

    /// Files that were joined end to end repeat their header, which is harmless only if it is the same one.
    fn heading(&self, row: Row) -> Option<Heading> {
        let header = self.header()?;
        let is_name = |text: &str| header.texts().take(64).any(|name| name.eq_ignore_ascii_case(text));
        let is_word = |text: &str| text.starts_with(|c: char| !c.is_ascii_digit());
        let is_heading = match self.across {
            Some(_) => self.data_cells(row).all(|cell| Kind::of(cell, &self.format).is_time()),
            None => self.data_cells(row).any(|cell| is_word(cell.text) && is_name(cell.text)),
        };
        if !is_heading || row.filled() < 2 {
            return None;
        }
        let same = |column| fold(row.text(column)) == fold(header.text(column));
        Some(if (0..self.names.len()).all(same) { Heading::Same } else { Heading::Other })
    }

    /// Refuses a row whose cells may not stand under their headers.
    pub fn check_alignment(&self, row: Row) -> Result<()> {
        let width = self.names.len();
        let help = match self.separator {
            None => return Ok(()),
            Some(Separator::Byte(_)) => {
                // A cell that was pushed into a usually empty last column leaves only a longer row to show for it.
                let first_rows = || self.sample().take(50);
                let seldom_full = || 2 * first_rows().filter(|row| row.width() == width).count() < first_rows().count();
                let pushed = || row.len() > self.usual_length.max(width) && row.width() == width && seldom_full();
                if row.width() <= width && !pushed() {
                    return Ok(());
                }
                "put quotation marks around any cell that holds the separator, as 1,234 does"
            }
            Some(_) if row.len() == width || row.len() == 1 => return Ok(()),
            Some(_) => "where blanks separate the cells, write NA for a missing value and quote names that hold spaces",
        };
        let cause =
            format!("the row has {}, but the table has {}", counted(row.len(), "cell"), counted(width, "column"));
        Err(Error::new(cause).at(self.place(row.line, None)).with_help(help))
    }

    /// Whether a row ends before the others do, as when a download is cut off.
    pub fn is_short(&self, row: Row) -> bool {
        self.separator.is_some() && row.len() < self.usual_length.min(self.names.len())
    }

    /// A line and a column's name, or a sheet's cell.
    pub fn place(&self, line: u32, column: Option<usize>) -> String {
        match (&self.sheet, column) {
            (Some(sheet), Some(column)) => format!("sheet {}, cell {}{line}", quote(sheet), letters(column)),
            (Some(sheet), None) => format!("sheet {}, row {line}", quote(sheet)),
            (None, column) => match column.and_then(|column| self.names.get(column)) {
                Some(name) => format!("line {line}, column {}", quote(name)),
                None => format!("line {line}"),
            },
        }
    }
}

fn letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 { last.into() } else { format!("{}{last}", letters(column / 26 - 1)) }
}

fn named_sheet(sheets: &[String], wanted: &str) -> Result<String> {
    let by_position = || sheets.get(wanted.trim().parse::<usize>().ok()?.checked_sub(1)?);
    let by_name =
        sheets.iter().find(|name| *name == wanted).or_else(|| sheets.iter().find(|name| fold(name) == fold(wanted)));
    by_name.or_else(by_position).cloned().ok_or_else(|| {
        Error::new(format!("there is no sheet {}", quote(wanted))).with_help(suggest(wanted, sheets, "the sheets are"))
    })
}

/// The one visible sheet that holds a table.
fn only_sheet(workbook: &mut Workbook, format: &DateFormat, several: SeveralSheets) -> Result<String> {
    let visible: Vec<_> = workbook.sheets.iter().filter(|sheet| sheet.1).map(|sheet| sheet.0.clone()).collect();
    if let [only] = visible.as_slice() {
        return Ok(only.clone());
    }
    let mut tables = Vec::new();
    for name in &visible {
        let is_data = |row: &Row| row.cells().filter(|&cell| Kind::of(cell, format).is_data()).nth(1).is_some();
        if workbook.rows(name, 200)?.iter().filter(is_data).nth(1).is_some() {
            tables.push(name);
        }
    }
    match (tables.as_slice(), several) {
        ([only], _) | ([only, ..], SeveralSheets::TakeFirst) => Ok((*only).clone()),
        ([], _) if visible.is_empty() => Err(Error::new("the workbook has no visible sheet")),
        _ => Err(Error::new(format!("the workbook has several sheets: {}", list(&visible)))
            .with_help(format!("choose one with {}", Flag("sheet")))),
    }
}
