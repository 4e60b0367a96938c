//! A sheet's cells, in reading order, to rows.

use std::collections::BTreeMap;

use crate::cells::rows::{Form, Rows};
use crate::error::{Error, Result, quote};
use crate::limits;

/// A row and a column, from 0.
pub(crate) type Position = (u32, u32);

/// Collects a sheet's rows that are not blank.
#[derive(Default)]
pub(crate) struct Sheet {
    pub rows: Rows,
    last: Option<Position>,
    /// Blank text takes no memory, but a long one that many cells share would still take time.
    blank_bytes: usize,
    /// For the first cell of each merged range, its last row.
    merges: BTreeMap<Position, u32>,
    /// By column: the merged cell that reaches down into the rows to come, and its last row.
    hanging: BTreeMap<u32, (String, Form, u32)>,
}

impl Sheet {
    /// Says that the cell at `first` is merged down to `last_row`. It then stands in each of those
    /// rows, as it appears on the screen. A cell merged sideways stays in its first column, since
    /// it is most often a title.
    pub fn merge(&mut self, first: Position, last_row: u32) {
        if last_row > first.0 {
            self.merges.insert(first, last_row);
        }
    }

    pub fn put(&mut self, (row, column): Position, text: &str, form: Form) -> Result<()> {
        if text.trim().is_empty() {
            self.blank_bytes += text.len();
            return if self.blank_bytes > limits::SHEET_BYTES {
                Err(too_large())
            } else {
                Ok(())
            };
        }
        if self.last >= Some((row, column)) || column as usize >= limits::COLUMNS {
            return Err(damaged("a cell is out of place"));
        }
        if self.last.is_none_or(|last| last.0 < row) {
            self.end_row()?;
            self.rows.begin(row.saturating_add(1), false);
            self.hanging.retain(|_, (_, _, last_row)| *last_row >= row);
        }
        self.fill_to(column)?;
        self.push(text, form)?;
        self.last = Some((row, column));
        if let Some(last_row) = self.merges.remove(&(row, column)) {
            self.hanging.insert(
                column,
                (
                    text.into(),
                    if form == Form::Typed {
                        Form::Merged
                    } else {
                        form
                    },
                    last_row,
                ),
            );
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Rows> {
        self.end_row().map(|()| self.rows)
    }

    fn end_row(&mut self) -> Result<()> {
        self.hanging
            .last_key_value()
            .map(|(column, _)| column + 1)
            .map_or(Ok(()), |end| self.fill_to(end))
    }

    /// Fills the newest row up to a column, with empty cells or the merged ones from above.
    fn fill_to(&mut self, end: u32) -> Result<()> {
        for column in self.rows.last().map_or(0, |row| row.len() as u32)..end {
            let (text, form, _) = self.hanging.get(&column).cloned().unwrap_or_default();
            self.push(&text, form)?;
        }
        Ok(())
    }

    fn push(&mut self, text: &str, form: Form) -> Result<()> {
        if self.rows.bytes() + text.len() > limits::SHEET_BYTES {
            return Err(Error::too_large(
                "the sheet, with its empty cells,",
                limits::SHEET_BYTES as u64,
            )
            .with_help("delete any stray cells far to the right, or save the sheet as CSV"));
        }
        self.rows.push_cell(text, form);
        Ok(())
    }
}

/// A cell's name, such as B3. Lines count from 1.
pub(crate) fn cell_name(line: u32, column: usize) -> String {
    fn letters(column: usize) -> String {
        let last = char::from(b'A' + (column % 26) as u8);
        if column < 26 {
            last.into()
        } else {
            format!("{}{last}", letters(column / 26 - 1))
        }
    }
    format!("{}{line}", letters(column))
}

/// The text of a cell whose formula has no stored result.
pub(crate) const UNCOMPUTED: &str = "=…";

/// The refusal of such cells, by their names.
pub(crate) fn uncomputed(cells: impl IntoIterator<Item = String>) -> Error {
    Error::new(format!(
        "the formulas in {} have never been computed, so the file holds no value for them",
        crate::error::list(cells)
    ))
    .with_help(
        "open the workbook in a spreadsheet, let it calculate and save it again, or save it as CSV",
    )
}

pub(crate) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "the workbook cannot be read: {}",
        quote(&cause.to_string())
    ))
    .with_help("open it in a spreadsheet and save it again, as .xlsx or CSV")
}

pub(crate) fn too_large() -> Error {
    Error::too_large("the unpacked workbook", limits::UNPACKED_BYTES)
        .with_help("save the sheet as CSV")
}
