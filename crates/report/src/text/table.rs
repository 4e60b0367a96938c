//! A table of text and numbers, and the formats that it is written in.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::fmt::Write;
use std::str::FromStr;

use comfy_table::{CellAlignment, TableComponent, presets};
use fracfit_algebra::Symbols;
use unicode_width::UnicodeWidthStr;

use super::cell::{CELL_WIDTH, Cell, Content, NARROW_CELL_WIDTH, TERMINAL_WIDTH, aligned, fill};
use super::lines::Lines;
use super::{escape, latex};

/// The parts of a table that is too wide repeat at most this many columns.
const MAX_NAMING_COLUMNS: usize = 3;

/// A remark under a row is cut off after this many lines.
const REMARK_LINES: usize = 2;

/// On a page, text of at most a date's length stays on one line.
const UNBROKEN: usize = 10;

/// How a [`Table`] is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Aligned columns for a terminal.
    #[default]
    Table,
    /// A GitHub-flavoured Markdown table.
    Markdown,
    /// CSV with every digit of each number, and without the notes.
    Csv,
    /// LaTeX that keeps within an article's width, and needs the `booktabs` package.
    Latex,
}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "table" => Ok(Self::Table),
            "markdown" => Ok(Self::Markdown),
            "csv" => Ok(Self::Csv),
            "latex" => Ok(Self::Latex),
            _ => Err(format!(
                "`{}` is not a format: use table, markdown, csv or latex",
                escape::line(name)
            )),
        }
    }
}

/// A header, rows of [`Cell`]s, and notes to go under them. Columns that hold numbers are aligned
/// to the right.
///
/// ```
/// use fracfit_report::{Cell, Format, Table};
///
/// let mut table = Table::new(["Fit", "Coverage"]);
/// table.push(["integer".into(), Cell::percent(0.875)]);
/// assert_eq!(table.render(Format::Csv), "Fit,Coverage\ninteger,0.875\n");
/// assert!(table.render(Format::Markdown).ends_with("| integer |    87.5% |\n"));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    header: Vec<Cell>,
    rows: Vec<Vec<Cell>>,
    notes: Vec<String>,
    /// For a terminal and LaTeX: a word above each of the first columns' names.
    above_header: Vec<String>,
    /// For a terminal: text under the row with each index, in the rows' order.
    remarks: Vec<(usize, String)>,
    /// For LaTeX: the names that are set as symbols.
    symbols: Symbols,
}

impl Table {
    /// A table with these column names and no rows.
    pub fn new(header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            header: header.into_iter().map(|name| name.into().into()).collect(),
            ..Self::default()
        }
    }

    /// Adds a row. A short row is filled with missing cells, and a long one adds columns without
    /// names.
    pub fn push(&mut self, row: impl IntoIterator<Item = impl Into<Cell>>) {
        let row: Vec<Cell> = row.into_iter().map(Into::into).collect();
        if row.len() > self.header.len() {
            self.header.resize(row.len(), "".into());
        }
        self.rows.push(row);
    }

    /// Adds a line under the table.
    pub fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    pub(crate) fn with_symbols(mut self, symbols: &Symbols) -> Self {
        self.symbols = symbols.clone();
        self
    }

    pub(crate) fn above_header<const N: usize>(&mut self, words: [&str; N]) {
        self.above_header = words.map(String::from).into();
    }

    pub(crate) fn remark(&mut self, row: usize, text: String) {
        self.remarks.push((row, text));
    }

    /// The table as text that ends in a newline.
    pub fn render(&self, format: Format) -> String {
        if self.header.is_empty() {
            return String::new();
        }
        match format {
            Format::Table => self.terminal(),
            Format::Markdown => self.markdown(),
            Format::Csv => csv_of(self.lines(Cell::csv)),
            Format::Latex => self.latex(),
        }
    }

    /// The header and then the rows, all of one length.
    fn lines(&self, write: impl Fn(&Cell) -> String + Copy) -> impl Iterator<Item = Vec<String>> {
        std::iter::once(&self.header)
            .chain(&self.rows)
            .map(move |row| {
                (0..self.header.len())
                    .map(|column| write(row.get(column).unwrap_or(&Cell(Content::Missing))))
                    .collect()
            })
    }

    fn numeric_columns(&self) -> Vec<bool> {
        let holds = |column: usize, kind: fn(&Content) -> bool| {
            self.rows
                .iter()
                .filter_map(|row| row.get(column))
                .any(|cell| kind(&cell.0))
        };
        (0..self.header.len())
            .map(|column| holds(column, |cell| matches!(cell, Content::Number(..))))
            .collect()
    }

    /// The columns and their rule, with phrases broken at `cell_width`.
    fn grid(&self, cell_width: usize) -> Vec<String> {
        let mut table = comfy_table::Table::new();
        table.load_preset(presets::NOTHING);
        for border in [
            TableComponent::LeftBorder,
            TableComponent::RightBorder,
            TableComponent::LeftHeaderIntersection,
            TableComponent::RightHeaderIntersection,
        ] {
            table.remove_style(border);
        }
        table
            .set_style(TableComponent::HeaderLines, '─')
            .set_style(TableComponent::MiddleHeaderIntersections, '─');
        let mut lines = self.lines(|cell| cell.terminal(cell_width));
        let mut header = lines.next().unwrap_or_default();
        for (k, name) in header
            .iter_mut()
            .enumerate()
            .filter(|_| !self.above_header.is_empty())
        {
            *name = format!(
                "{}\n{name}",
                self.above_header.get(k).map_or("", String::as_str)
            );
        }
        let rows: Vec<Vec<String>> = lines.collect();
        let height = |row: &Vec<String>| row.iter().map(|cell| cell.split('\n').count()).max();
        let heights: Vec<usize> = rows.iter().filter_map(height).collect();
        table.set_header(header).add_rows(rows);
        for (index, (column, numeric)) in table
            .column_iter_mut()
            .zip(self.numeric_columns())
            .enumerate()
        {
            column.set_padding((u16::from(index > 0), 0));
            column.set_cell_alignment(if numeric {
                CellAlignment::Right
            } else {
                CellAlignment::Left
            });
        }
        let mut lines: Vec<String> = table
            .lines()
            .map(|line| line.trim_end().to_owned())
            .collect();
        let body_end = lines.len();
        for (row, text) in self.remarks.iter().rev() {
            let mut remark = Lines::new(false);
            remark.clipped(&format!("  {text}"), "    ", REMARK_LINES, None);
            let place = body_end.saturating_sub(heights.iter().skip(row + 1).sum());
            lines.splice(place..place, remark.text.lines().map(String::from));
        }
        lines
    }

    /// The grid within the terminal's width, if need be as several that each begin with the columns
    /// that name a row.
    fn fitted(&self) -> String {
        let fits = |grid: &Vec<String>| grid.iter().all(|line| line.width() <= TERMINAL_WIDTH);
        let grid = |table: &Self| {
            [CELL_WIDTH, 32, NARROW_CELL_WIDTH, 22, 20, 18, 14]
                .into_iter()
                .map(|width| table.grid(width))
                .find(fits)
        };
        let (names, count) = (self.naming_columns(), self.header.len());
        let (mut parts, mut first) = (Vec::new(), names);
        while first < count || parts.is_empty() {
            let part = |end: usize| Self {
                remarks: if parts.is_empty() {
                    self.remarks.clone()
                } else {
                    Vec::new()
                },
                ..self.with_columns((0..names).chain(first..end).collect())
            };
            let least = count.min(first + 1);
            let widest = (least..=count)
                .rev()
                .find_map(|end| Some((end, grid(&part(end))?)));
            let (end, lines) =
                widest.unwrap_or_else(|| (least, part(least).grid(NARROW_CELL_WIDTH)));
            parts.push(lines.join("\n") + "\n");
            first = end;
        }
        parts.join("\n")
    }

    /// The fewest columns that tell most rows apart. A blank cell repeats the one above.
    fn naming_columns(&self) -> usize {
        let distinct = |count: usize| {
            let (mut name, mut seen) = (vec![String::new(); count], HashSet::new());
            for row in &self.rows {
                let cells = name.iter_mut().zip(row.iter().map(Cell::shown));
                cells
                    .filter(|(_, shown)| !shown.is_empty())
                    .for_each(|(part, shown)| *part = shown);
                seen.insert(name.clone());
            }
            seen.len()
        };
        let most = self.header.len().min(MAX_NAMING_COLUMNS);
        (1..=most)
            .min_by_key(|&count| Reverse(distinct(count)))
            .unwrap_or(1)
    }

    fn with_columns(&self, columns: Vec<usize>) -> Self {
        let cells = |row: &Vec<Cell>| {
            columns
                .iter()
                .map(|&k| row.get(k).cloned().into())
                .collect()
        };
        let above = |&k: &usize| self.above_header.get(k).cloned().unwrap_or_default();
        let above_header = columns
            .iter()
            .map(above)
            .filter(|_| !self.above_header.is_empty());
        Self {
            header: cells(&self.header),
            rows: self.rows.iter().map(cells).collect(),
            above_header: above_header.collect(),
            ..Self::default()
        }
    }

    fn terminal(&self) -> String {
        let mut out = self.fitted();
        for note in &self.notes {
            out += &fill(&escape::line(note), TERMINAL_WIDTH);
            out.push('\n');
        }
        out
    }

    fn markdown(&self) -> String {
        let numeric = self.numeric_columns();
        let (lines, widths) = aligned(self.lines(Cell::markdown).collect(), &numeric);
        let rule = widths.iter().zip(&numeric).map(|(&width, &numeric)| {
            format!(
                "{}{}",
                "-".repeat(width - 1),
                if numeric { ':' } else { '-' }
            )
        });
        let rule = rule.collect::<Vec<_>>().join(" | ");
        let mut out = String::new();
        for (index, line) in lines.iter().enumerate() {
            let _ = writeln!(out, "| {} |", line.join(" | "));
            if index == 0 {
                let _ = writeln!(out, "| {rule} |");
            }
        }
        for note in &self.notes {
            let note = escape::markdown(note.trim());
            // At the start of a paragraph these would open a heading or a list.
            let guard = if note.starts_with(['#', '-', '+']) {
                "\\"
            } else {
                ""
            };
            let _ = writeln!(out, "\n{guard}{note}");
        }
        out
    }

    /// The table and its notes, as part of a page.
    pub(crate) fn html(&self) -> String {
        let numeric = self.numeric_columns();
        let mut out = String::from("<div class=\"wide\" tabindex=\"0\"><table>\n<thead>");
        for (row, line) in self.lines(|cell| escape::xml(&cell.shown())).enumerate() {
            out.push_str("<tr>");
            for (column, text) in line.iter().enumerate() {
                let class = match numeric[column] {
                    true => " class=\"number\"",
                    false if row > 0 && text.width() <= UNBROKEN => " class=\"short\"",
                    false => "",
                };
                let _ = match (row, column) {
                    (0, _) => write!(out, "<th scope=\"col\"{class}>{text}</th>"),
                    (_, 0) => write!(out, "<th scope=\"row\"{class}>{text}</th>"),
                    _ => write!(out, "<td{class}>{text}</td>"),
                };
            }
            out.push_str(if row == 0 {
                "</tr></thead>\n<tbody>\n"
            } else {
                "</tr>\n"
            });
        }
        let notes = escape::sentence(&self.notes.join(" "));
        out + &format!("</tbody>\n</table></div>\n<p class=\"note\">{notes}</p>")
    }

    fn latex(&self) -> String {
        let cell = |row: &Vec<Cell>, column| Cell::from(row.get(column).cloned());
        let column = |(column, is_numeric): (usize, bool)| latex::Column {
            cells: (std::iter::once(&self.header).chain(&self.rows))
                .map(|row| cell(row, column))
                .collect(),
            is_numeric,
            above: self
                .above_header
                .get(column)
                .map_or("", String::as_str)
                .into(),
        };
        let columns: Vec<_> = self
            .numeric_columns()
            .into_iter()
            .enumerate()
            .map(column)
            .collect();
        latex::table(&columns, self.naming_columns(), &self.notes, &self.symbols)
    }
}

/// CSV of rows that are of one length.
pub(crate) fn csv_of(
    rows: impl IntoIterator<Item = impl IntoIterator<Item = impl AsRef<[u8]>>>,
) -> String {
    // The writer quotes every cell that holds the mark of a comment, and has no other use for it.
    let mut writer = csv::WriterBuilder::new()
        .comment(Some(b';'))
        .from_writer(Vec::new());
    for row in rows {
        // Writing rows of one length to memory cannot fail.
        let _ = writer.write_record(row);
    }
    let bytes = writer.into_inner().unwrap_or_default();
    String::from_utf8(bytes).unwrap_or_default()
}
