//! A year that is written only on the first of its rows, as merged cells leave it when they are
//! saved as text.

use crate::cells::rows::{Cell, Form, Row, Rows};
use crate::cells::stamp::Part;
use crate::layout::columns::TimeColumns;

/// Carries each year down to the rows that have only a month, a week or a quarter.
#[derive(Default)]
pub(crate) struct YearBlocks {
    year: String,
    /// Room for the latest row that was filled in.
    room: Rows,
    pub filled: usize,
}

impl YearBlocks {
    /// The next row of the file, with its year.
    pub fn fill<'a>(&'a mut self, row: Row<'a>, time: &TimeColumns) -> Row<'a> {
        let [year, part, ..] = time.columns[..] else {
            return row;
        };
        if !row.text(year).is_empty() {
            row.text(year).clone_into(&mut self.year);
            return row;
        }
        if self.year.is_empty() || Part::of(row.text(part)).is_none() {
            return row;
        }
        self.filled += 1;
        self.room.clear();
        self.room.begin(row.line, row.comment);
        for (column, cell) in row.cells().enumerate() {
            let Cell { text, form } = if column == year {
                Cell {
                    text: &self.year,
                    form: Form::Text,
                }
            } else {
                cell
            };
            self.room.push_cell(text, form);
        }
        self.room.row(0)
    }
}
