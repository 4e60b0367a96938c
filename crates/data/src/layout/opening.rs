//! A file opened as rows, whatever its format.

use fracfit_diagnostic::{Code, Flag};

use super::grid::Grid;
use super::header::{self, Kind};
use crate::bytes::source::Source;
use crate::bytes::{packed, text};
use crate::cells::names::{fold, suggest};
use crate::cells::rows::{Form, Row, Rows};
use crate::cells::stamp::DateFormat;
use crate::error::{Error, Result, list, quote};
use crate::formats::delimited::{Separator, Splitter};
use crate::formats::json;
use crate::formats::origin::Origin;
use crate::formats::parquet::Parquet;
use crate::formats::workbook::Workbook;
use crate::limits;
use crate::query::Query;

const SAMPLE_ROWS: usize = 2000;
const SAMPLE_BYTES: usize = 2 << 20;

/// The rows after the sample.
pub(crate) enum Rest {
    Stream(Stream),
    /// All rows, those of the sample too.
    Held(Rows),
}

/// Appends a file's next row, or returns false at its end.
type Stream = Box<dyn FnMut(&mut Rows) -> Result<bool>>;

/// What to do with a workbook that has several tables when the query names no sheet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SeveralSheets {
    Refuse,
    TakeFirst,
}

pub(crate) struct Opened {
    pub origin: Origin,
    pub sheets: Vec<String>,
    pub sheet: Option<String>,
    pub from_1904: bool,
    pub notes: Vec<String>,
    /// The first rows.
    pub sample: Rows,
    pub rest: Rest,
}

pub(crate) fn has_room(sample: &Rows) -> bool {
    sample.len() < SAMPLE_ROWS && sample.bytes() < SAMPLE_BYTES
}

fn sample_of(rows: &Rows) -> Rows {
    let mut sample = Rows::default();
    while sample.len() < rows.len() && has_room(&sample) {
        sample.push(rows.row(sample.len()));
    }
    sample
}

impl Opened {
    /// `columns` are the names that will be asked for, which help to tell the code page and the
    /// layout.
    pub fn new(
        source: &Source,
        query: &Query,
        columns: &[String],
        format: &DateFormat,
        several: SeveralSheets,
    ) -> Result<Self> {
        let mut notes = Vec::new();
        let mut input = packed::unpack(source, &mut notes)?;
        let head = text::head(&mut *input)?;
        let opened = if Parquet::recognises(&head) {
            note_unused_sheet(query, "Parquet", &mut notes);
            Self::of_parquet(Parquet::open(source, input)?, notes)?
        } else if Workbook::recognises(&head) {
            Self::of_sheet(
                Workbook::open(source, input)?,
                Origin::Sheet,
                query,
                format,
                several,
                notes,
            )?
        } else {
            let filters = query
                .filters
                .iter()
                .flat_map(|(column, value)| [column, value]);
            let expected: Vec<_> = columns
                .iter()
                .chain(&query.time)
                .chain(filters)
                .map(String::as_str)
                .collect();
            let detected = text::detect(&mut *input, query.encoding.as_deref(), &expected)?;
            if detected.guessed {
                let (name, flag) = (detected.encoding.name(), Flag::Encoding.or_key());
                notes.push(format!(
                    "the file is not UTF-8 and was read as {name}; if names look wrong, use {flag}"
                ));
            }
            let splitter = Splitter::new(input, detected.encoding, format)?;
            if json::recognises(splitter.ahead()) {
                let tables =
                    Workbook::of_tables(json::tables(splitter.into_text(limits::JSON_BYTES)?)?);
                Self::of_sheet(tables, Origin::Json, query, format, several, notes)?
            } else {
                note_unused_sheet(query, "text", &mut notes);
                Self::of_text(splitter, format, notes)?
            }
        };
        match Grid::find(&opened.sample, query, columns) {
            Some(grid) => opened.unfolded(&grid),
            None => Ok(opened),
        }
    }

    fn of_sheet(
        mut workbook: Workbook,
        origin: Origin,
        query: &Query,
        format: &DateFormat,
        several: SeveralSheets,
        mut notes: Vec<String>,
    ) -> Result<Self> {
        let sheets: Vec<_> = workbook
            .sheets
            .iter()
            .map(|(name, _)| name.clone())
            .collect();
        let sheet = match &query.sheet {
            Some(wanted) => named_sheet(&sheets, wanted)?,
            None => only_sheet(&mut workbook, origin, format, several)?,
        };
        if origin == Origin::Json && sheet != json::TOP {
            notes.push(format!(
                "the table under the key {} was read",
                quote(&sheet)
            ));
        } else if query.sheet.is_none() && sheets.len() > 1 {
            notes.push(format!(
                "sheet {} was read, since no other holds a table",
                quote(&sheet)
            ));
        }
        let (rows, from_1904) = (workbook.rows(&sheet, usize::MAX)?, workbook.from_1904);
        Ok(Self {
            origin,
            sheets,
            sheet: Some(sheet),
            from_1904,
            notes,
            sample: sample_of(&rows),
            rest: Rest::Held(rows),
        })
    }

    fn of_text(
        mut splitter: Splitter,
        format: &DateFormat,
        mut notes: Vec<String>,
    ) -> Result<Self> {
        // Between commas, a decimal comma in every value would look the same as row names, but R
        // quotes those.
        let quotes_names = splitter
            .ahead()
            .lines()
            .nth(1)
            .is_some_and(|line| line.starts_with('"'));
        let may_have_names = quotes_names || splitter.separator != Separator::Byte(b',');
        let mut sample = Rows::default();
        while has_room(&sample) && splitter.next_into(&mut sample)? {}
        if may_have_names && header::lacks_first_name(&sample, format) {
            let (written, mut is_header) = (std::mem::take(&mut sample), true);
            for row in written.iter() {
                sample.begin(row.line, row.comment);
                if !row.comment && std::mem::take(&mut is_header) {
                    sample.push_cell("", Form::Text);
                }
                row.cells()
                    .for_each(|cell| sample.push_cell(cell.text, cell.form));
            }
            notes.push(
                "the header is one name short, so the first column was taken for row names, as R writes them".into(),
            );
        }
        let origin = Origin::Text(splitter.separator);
        let rest = Box::new(move |rows: &mut Rows| splitter.next_into(rows));
        Ok(Self::of_stream(origin, sample, rest, notes))
    }

    fn of_parquet(mut file: Parquet, mut notes: Vec<String>) -> Result<Self> {
        let mut sample = file.header(&mut notes);
        while has_room(&sample) && file.next_into(&mut sample)? {}
        let rest = Box::new(move |rows: &mut Rows| file.next_into(rows));
        Ok(Self::of_stream(Origin::Parquet, sample, rest, notes))
    }

    fn of_stream(origin: Origin, sample: Rows, rest: Stream, notes: Vec<String>) -> Self {
        Self {
            origin,
            sheets: Vec::new(),
            sheet: None,
            from_1904: false,
            notes,
            sample,
            rest: Rest::Stream(rest),
        }
    }

    fn unfolded(mut self, grid: &Grid) -> Result<Self> {
        let rows = match self.rest {
            Rest::Held(rows) => rows,
            Rest::Stream(mut next_into) => {
                while next_into(&mut self.sample)? {
                    if self.sample.bytes() > limits::SHEET_BYTES {
                        return Err(Error::too_large("the grid", limits::SHEET_BYTES as u64));
                    }
                }
                self.sample
            }
        };
        let (rows, note) = grid.unfold(&rows, self.origin)?;
        self.notes.push(note);
        Ok(Self {
            origin: Origin::Grid,
            sample: sample_of(&rows),
            rest: Rest::Held(rows),
            ..self
        })
    }
}

fn note_unused_sheet(query: &Query, format: &str, notes: &mut Vec<String>) {
    notes.extend(query.sheet.as_deref().map(|sheet| {
        format!(
            "the file is {format}, not a workbook, so the sheet {} was ignored",
            quote(sheet)
        )
    }));
}

fn named_sheet(sheets: &[String], wanted: &str) -> Result<String> {
    let by_position = || sheets.get(wanted.trim().parse::<usize>().ok()?.checked_sub(1)?);
    let by_name = sheets
        .iter()
        .find(|name| *name == wanted)
        .or_else(|| sheets.iter().find(|name| fold(name) == fold(wanted)));
    by_name.or_else(by_position).cloned().ok_or_else(|| {
        Error::new(format!("there is no sheet {}", quote(wanted)))
            .with_help(suggest(wanted, sheets, "the sheets are"))
            .asks(Code::WhichSheet, [Flag::Sheet])
    })
}

/// The one visible sheet that holds a table.
fn only_sheet(
    workbook: &mut Workbook,
    origin: Origin,
    format: &DateFormat,
    several: SeveralSheets,
) -> Result<String> {
    let visible: Vec<_> = workbook
        .sheets
        .iter()
        .filter(|sheet| sheet.1)
        .map(|sheet| sheet.0.clone())
        .collect();
    if let [only] = visible.as_slice() {
        return Ok(only.clone());
    }
    let mut tables = Vec::new();
    for name in &visible {
        let is_data = |row: &Row| {
            row.cells()
                .filter(|&cell| Kind::of(cell, format).is_data())
                .nth(1)
                .is_some()
        };
        if workbook
            .rows(name, 200)?
            .iter()
            .filter(is_data)
            .nth(1)
            .is_some()
        {
            tables.push(name);
        }
    }
    match (tables.as_slice(), several) {
        ([only], _) | ([only, ..], SeveralSheets::TakeFirst) => Ok((*only).clone()),
        ([], _) if visible.is_empty() => Err(Error::new("the workbook has no visible sheet")),
        _ if origin == Origin::Json => Err(Error::new(format!(
            "the JSON has several tables: {}",
            list(&visible)
        ))
        .with_help(format!("choose one with {}", Flag::Sheet.or_key()))
        .asks(Code::WhichSheet, [Flag::Sheet])),
        _ => Err(Error::new(format!(
            "the workbook has several sheets: {}",
            list(&visible)
        ))
        .with_help(format!("choose one with {}", Flag::Sheet.or_key()))
        .asks(Code::WhichSheet, [Flag::Sheet])),
    }
}
