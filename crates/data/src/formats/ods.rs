//! OpenDocument spreadsheets to rows.
//!
//! calamine reads them too, but it allocates every repeated row and cell before a limit can be
//! checked, and it tells nothing of merged cells or of formulas without a result.

use jiff::Unit;
use jiff::civil::DateTime;
use quick_xml::events::{BytesStart, Event};

use super::sheet::{Sheet, UNCOMPUTED, too_large};
use super::xml::{attribute, text, walk};
use crate::bytes::source::Source;
use crate::cells::rows::{Form, Rows};
use crate::error::{Error, Result};
use crate::limits;

/// A cell, with the number of times that it repeats to the right.
#[derive(Default)]
struct Run {
    column: u32,
    repeats: u32,
    rows_spanned: u32,
    text: String,
    form: Form,
}

impl Run {
    fn new(element: &BytesStart, column: u32) -> Self {
        let stored = match attribute(element, "value-type").as_deref() {
            Some("float" | "percentage" | "currency") => attribute(element, "value"),
            Some("date") => attribute(element, "date-value").map(|stamp| day_of(&stamp)),
            _ => None,
        };
        let form = match stored {
            Some(_) => Form::Typed,
            None if attribute(element, "formula").is_some()
                && attribute(element, "string-value").is_none() =>
            {
                Form::Uncomputed
            }
            None => Form::Text,
        };
        let (repeats, rows_spanned) = (
            count(element, "number-columns-repeated"),
            count(element, "number-rows-spanned"),
        );
        Self {
            column,
            repeats,
            rows_spanned,
            text: stored.unwrap_or_default(),
            form,
        }
    }
}

/// The date of an ISO date and time, which is first rounded to the millisecond as in other workbooks.
fn day_of(stamp: &str) -> String {
    let rounded = (stamp.parse::<DateTime>()).and_then(|time| time.round(Unit::Millisecond));
    rounded.map_or_else(
        |_| stamp.chars().take(10).collect(),
        |time| time.date().to_string(),
    )
}

fn count(element: &BytesStart, name: &str) -> u32 {
    attribute(element, name)
        .and_then(|count| count.parse().ok())
        .unwrap_or(1)
        .max(1)
}

#[derive(Default)]
struct Parser {
    sheets: Vec<(String, Rows)>,
    /// The memory that they take.
    bytes: usize,
    name: String,
    sheet: Sheet,
    row: u32,
    row_repeats: u32,
    column: u32,
    /// The row's cells that are not empty.
    runs: Vec<Run>,
    cell: Option<Run>,
    in_paragraph: bool,
    in_comment: bool,
}

impl Parser {
    fn start(&mut self, element: &BytesStart) {
        match element.local_name().as_ref() {
            b"table" => (self.name, self.row) = (attribute(element, "name").unwrap_or_default(), 0),
            b"table-row" => {
                (self.row_repeats, self.column) = (count(element, "number-rows-repeated"), 0)
            }
            b"table-cell" => self.cell = Some(Run::new(element, self.column)),
            b"covered-table-cell" => {
                self.column = self
                    .column
                    .saturating_add(count(element, "number-columns-repeated"))
            }
            b"annotation" => self.in_comment = true,
            b"p" if !self.in_comment => {
                self.in_paragraph = true;
                if let Some(cell) = self
                    .cell
                    .as_mut()
                    .filter(|cell| cell.form == Form::Uncomputed)
                {
                    cell.form = Form::Text;
                }
                self.add_text(" ");
            }
            b"s" | b"tab" | b"line-break" => self.add_text(" "),
            _ => {}
        }
    }

    fn add_text(&mut self, text: &str) {
        if let Some(cell) = self
            .cell
            .as_mut()
            .filter(|cell| self.in_paragraph && cell.form == Form::Text)
        {
            cell.text += text;
        }
    }

    fn end(&mut self, name: &[u8]) -> Result<()> {
        match name {
            b"p" => self.in_paragraph = false,
            b"annotation" => self.in_comment = false,
            b"table-cell" => {
                let mut cell = self.cell.take().unwrap_or_default();
                self.column = self.column.saturating_add(cell.repeats);
                if cell.form == Form::Uncomputed {
                    cell.text = UNCOMPUTED.into();
                }
                self.runs
                    .extend(Some(cell).filter(|cell| !cell.text.trim().is_empty()));
                if self.runs.len() > limits::COLUMNS {
                    return Err(Error::too_many("a row", limits::COLUMNS, "columns"));
                }
            }
            b"table-row" => {
                let rows = self.row..self.row.saturating_add(self.row_repeats);
                self.row = rows.end;
                for row in rows.take_while(|_| !self.runs.is_empty()) {
                    for run in &self.runs {
                        for column in run.column..run.column.saturating_add(run.repeats) {
                            self.sheet
                                .merge((row, column), row.saturating_add(run.rows_spanned - 1));
                            self.sheet.put((row, column), &run.text, run.form)?;
                        }
                    }
                }
                self.runs.clear();
            }
            b"table" => {
                let rows = std::mem::take(&mut self.sheet).finish()?;
                self.bytes += rows.bytes();
                self.sheets.push((std::mem::take(&mut self.name), rows));
                if self.sheets.len() > limits::SHEETS {
                    return Err(Error::too_many("the workbook", limits::SHEETS, "sheets"));
                }
                if self.bytes > limits::SHEET_BYTES {
                    return Err(too_large());
                }
            }
            _ => {}
        }
        Ok(())
    }
}

/// Each sheet's name and rows.
pub(crate) fn sheets(workbook: &Source) -> Result<Vec<(String, Rows)>> {
    let mut parser = Parser::default();
    walk(workbook, "content.xml", |event| {
        match event {
            Event::Start(element) => parser.start(element),
            Event::End(element) => parser.end(element.local_name().as_ref())?,
            _ => text(event).iter().for_each(|text| parser.add_text(text)),
        }
        Ok(())
    })?;
    Ok(parser.sheets)
}
