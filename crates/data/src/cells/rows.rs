//! Rows of cells, packed so that millions of them cost little more than their text.

use super::digits;

/// A cell's [`Form`] is kept in the bits from this one up. Within the limits, no text reaches so
/// large an offset.
const FORM_SHIFT: u32 = 30;
/// The mask of the bits below, which hold the offset.
const OFFSET: u32 = (1 << FORM_SHIFT) - 1;

/// How a file stores a cell.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Form {
    #[default]
    Text,
    /// As a number or a date. The text is our own rendering, so no local convention applies to it.
    Typed,
    /// Not at all: it lies under a number or a date that is merged down over several rows.
    Merged,
    /// As a formula without its result.
    Uncomputed,
}

#[derive(Default)]
pub(crate) struct Rows {
    text: String,
    /// Where each cell's text ends.
    ends: Vec<u32>,
    heads: Vec<Head>,
}

#[derive(Clone, Copy)]
struct Head {
    line: u32,
    first_cell: u32,
    comment: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    /// The line or the sheet's row, from 1.
    pub line: u32,
    /// The line began with `#`, which is not part of its first cell.
    pub comment: bool,
    text: &'a str,
    start: u32,
    ends: &'a [u32],
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Cell<'a> {
    pub text: &'a str,
    pub form: Form,
}

impl<'a> Cell<'a> {
    pub fn text(text: &'a str) -> Self {
        Self {
            text,
            form: Form::Text,
        }
    }

    pub fn is_typed(self) -> bool {
        matches!(self.form, Form::Typed | Form::Merged)
    }
}

impl Rows {
    pub fn len(&self) -> usize {
        self.heads.len()
    }

    pub fn bytes(&self) -> usize {
        self.text.len() + size_of_val(self.ends.as_slice()) + size_of_val(self.heads.as_slice())
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.heads.clear();
    }

    pub fn begin(&mut self, line: u32, comment: bool) {
        self.heads.push(Head {
            line,
            first_cell: self.ends.len() as u32,
            comment,
        });
    }

    /// Adds a cell to the newest row.
    pub fn push_cell(&mut self, text: &str, form: Form) {
        let is_padding = |c: char| c.is_whitespace() || digits::is_invisible(c) || c == '\u{1a}';
        let is_bare = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
        if text.is_ascii() && is_bare(text.as_bytes().first()) && is_bare(text.as_bytes().last()) {
            self.text.push_str(text);
        } else {
            self.text
                .push_str(&digits::in_ascii(text.trim_matches(is_padding)));
        }
        self.ends
            .push(self.text.len() as u32 | (form as u32) << FORM_SHIFT);
    }

    pub fn push(&mut self, row: Row) {
        self.begin(row.line, row.comment);
        for cell in row.cells() {
            self.push_cell(cell.text, cell.form);
        }
    }

    /// Removes the newest row.
    pub fn pop(&mut self) {
        if let Some(head) = self.heads.pop() {
            self.ends.truncate(head.first_cell as usize);
            self.text
                .truncate(self.ends.last().map_or(0, |end| end & OFFSET) as usize);
        }
    }

    /// The row at a position below [`Rows::len`].
    pub fn row(&self, index: usize) -> Row<'_> {
        let Head {
            line,
            first_cell,
            comment,
        } = self.heads[index];
        let end = self
            .heads
            .get(index + 1)
            .map_or(self.ends.len(), |next| next.first_cell as usize);
        let (before, ends) = self.ends[..end].split_at(first_cell as usize);
        Row {
            line,
            comment,
            text: &self.text,
            start: before.last().map_or(0, |end| end & OFFSET),
            ends,
        }
    }

    pub fn last(&self) -> Option<Row<'_>> {
        self.len().checked_sub(1).map(|index| self.row(index))
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + ExactSizeIterator + Clone {
        (0..self.len()).map(|index| self.row(index))
    }
}

impl<'a> Row<'a> {
    pub fn len(self) -> usize {
        self.ends.len()
    }

    /// Cells past the end of a row are empty.
    pub fn cell(self, column: usize) -> Cell<'a> {
        let Some(&end) = self.ends.get(column) else {
            return Cell::default();
        };
        let start = column
            .checked_sub(1)
            .map_or(self.start, |previous| self.ends[previous] & OFFSET);
        let form =
            [Form::Text, Form::Typed, Form::Merged, Form::Uncomputed][(end >> FORM_SHIFT) as usize];
        Cell {
            text: &self.text[start as usize..(end & OFFSET) as usize],
            form,
        }
    }

    pub fn text(self, column: usize) -> &'a str {
        self.cell(column).text
    }

    pub fn cells(self) -> impl Iterator<Item = Cell<'a>> + Clone {
        (0..self.len()).map(move |column| self.cell(column))
    }

    pub fn texts(self) -> impl Iterator<Item = &'a str> + Clone {
        self.cells().map(|cell| cell.text)
    }

    pub fn is_blank(self) -> bool {
        self.ends
            .last()
            .is_none_or(|end| end & OFFSET == self.start)
    }

    pub fn filled(self) -> usize {
        self.texts().filter(|text| !text.is_empty()).count()
    }

    /// The number of cells up to the last filled one.
    pub fn width(self) -> usize {
        (0..self.len())
            .rfind(|&column| !self.text(column).is_empty())
            .map_or(0, |last| last + 1)
    }
}
