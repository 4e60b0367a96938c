//! Dated cells to one value for each time.

use std::collections::HashSet;

use crate::columns;
use crate::decimal::Notation;
use crate::error::{Error, Flag, Result, counted, list, quote};
use crate::header::Kind;
use crate::names::{self, fold};
use crate::rows::{Cell, Row, Rows};
use crate::series::{Axis, Series};
use crate::table::Table;

/// A cell of the selected rows, and its time.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub time: f64,
    pub row: u32,
    pub column: u32,
}

/// The times between `from` and `to`, both included.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub from: f64,
    pub to: f64,
}

pub(crate) struct Merger<'a> {
    pub table: &'a Table,
    pub rows: &'a Rows,
    /// The columns that hold the time in a long table.
    pub time_columns: &'a [usize],
    pub axis: Axis,
    pub window: Window,
    pub sum: bool,
    pub notation: Notation,
}

/// Things of one kind that deserve a note: how many, and words about the first.
#[derive(Default)]
pub(crate) struct Tally(Option<(usize, String)>);

impl Tally {
    pub fn add(&mut self, first: impl FnOnce() -> String) {
        self.0.get_or_insert_with(|| (0, first())).0 += 1;
    }

    pub fn note(self, noun: &str, what: &str) -> Option<String> {
        self.0.map(|(count, first)| {
            format!("{} {what} ({}{first})", counted(count, noun), if count > 1 { "first: " } else { "" })
        })
    }
}

#[derive(Default)]
struct Remarks {
    duplicates: Tally,
    equal_parts: Tally,
    markers: Tally,
    short: Tally,
    partial_sums: Tally,
    early_faults: Tally,
    notation: Option<String>,
    /// How many rows were added up for each time.
    parts: Vec<usize>,
    /// The times with a sum to judge, and those among them at which one part equals all the others together.
    sums: usize,
    doubled_sums: usize,
    total_label: Option<String>,
}

impl<'a> Merger<'a> {
    pub fn series(&self, name: &str, mut entries: Vec<Entry>, notes: &mut Vec<String>) -> Result<Series> {
        entries.sort_by(|a, b| a.time.total_cmp(&b.time));
        let held = entries.first().zip(entries.last()).map(|(first, last)| (first.time, last.time));
        entries.truncate(entries.partition_point(|entry| entry.time <= self.window.to));
        let equal_rows_count = self.sum && self.equal_rows_count(&entries);
        let mut series = Series { name: name.into(), axis: self.axis, ..Series::default() };
        let mut remarks = Remarks::default();
        for same_time in entries.chunk_by(|a, b| a.time == b.time) {
            let time = same_time[0].time;
            let value = if time < self.window.from {
                series.window.start += 1;
                self.value(same_time, equal_rows_count, &mut Remarks::default()).unwrap_or_else(|fault| {
                    remarks.early_faults.add(|| fault.to_string());
                    None
                })
            } else {
                self.value(same_time, equal_rows_count, &mut remarks)?
            };
            series.times.push(time);
            series.values.push(value);
        }
        series.window.end = series.times.len();
        if series.points().next().is_none() {
            return Err(self.nothing(&series, held, remarks));
        }
        notes.extend(remarks.notes(name));
        Ok(series)
    }

    fn row(&self, entry: &Entry) -> Row<'a> {
        self.rows.row(entry.row as usize)
    }

    fn cell(&self, entry: &Entry) -> Cell<'a> {
        self.row(entry).cell(entry.column as usize)
    }

    fn place(&self, entry: &Entry) -> String {
        self.table.place(self.row(entry).line, Some(entry.column as usize))
    }

    /// The columns in which two rows of one time may differ, apart from the value itself.
    fn other_columns(&self, entry: &Entry) -> impl Iterator<Item = usize> + Clone {
        let value = entry.column as usize;
        columns::labels(self.table).filter(move |&column| column != value)
    }

    fn labels(&self, entry: &Entry) -> Vec<(usize, &'a str)> {
        let row = self.row(entry);
        let cells = self.other_columns(entry).take_while(|&column| column < row.len()).map(|c| (c, row.text(c)));
        cells.filter(|(_, text)| !text.is_empty()).collect()
    }

    /// Whether equal rows are separate cases: each row is one case, or nothing but its value tells it from others.
    fn equal_rows_count(&self, entries: &[Entry]) -> bool {
        entries.iter().all(|entry| self.cell(entry).text == "1")
            || entries.chunk_by(|a, b| a.time == b.time).any(|entries| self.has_unlabelled_parts(entries))
    }

    fn has_unlabelled_parts(&self, entries: &[Entry]) -> bool {
        let whole: HashSet<_> = entries.iter().map(|entry| (self.labels(entry), self.cell(entry).text)).collect();
        whole.iter().map(|(labels, _)| labels).collect::<HashSet<_>>().len() < whole.len()
    }

    /// The value of the entries that share a time.
    fn value(&self, entries: &[Entry], equal_rows_count: bool, remarks: &mut Remarks) -> Result<Option<f64>> {
        let mut seen = HashSet::new();
        let mut parts: Vec<(Entry, Option<f64>)> = Vec::new();
        for entry in entries {
            let (row, cell) = (self.row(entry), self.cell(entry));
            self.table.check_alignment(row)?;
            let value = self.notation.value(cell).map_err(|error| error.at(self.place(entry)))?;
            // A time that a wide header has twice is never two parts of a sum.
            let twin = parts.last().filter(|(other, _)| other.row == entry.row);
            if twin.is_some_and(|(_, other)| *other != value) {
                let cause = format!("the header has {} twice, with different values", self.axis.format(entry.time));
                return Err(Error::new(cause).at(self.place(entry)).with_help("correct or remove one of the columns"));
            }
            if entries.len() > 1 && !seen.insert((self.labels(entry), value.map(f64::to_bits))) {
                if !equal_rows_count || twin.is_some() {
                    remarks.duplicates.add(|| self.table.place(row.line, None));
                    continue;
                }
                remarks.equal_parts.add(|| self.table.place(row.line, None));
            }
            if value.is_none() && !cell.text.is_empty() {
                remarks.markers.add(|| format!("{} at {}", quote(cell.text), self.place(entry)));
            }
            if self.table.is_short(row) && value.is_some() {
                remarks.short.add(|| self.table.place(row.line, None));
            }
            if remarks.notation.is_none() {
                remarks.notation = self.notation.note(cell);
            }
            parts.push((*entry, value));
        }
        remarks.parts.push(parts.len());
        match parts.as_slice() {
            [(_, only)] => Ok(*only),
            _ if self.sum => self.add_up(&parts, remarks),
            _ => Err(self.conflict(&parts.iter().map(|part| part.0).collect::<Vec<_>>())),
        }
    }

    fn add_up(&self, parts: &[(Entry, Option<f64>)], remarks: &mut Remarks) -> Result<Option<f64>> {
        let Some(mut values) = parts.iter().map(|part| part.1).collect::<Option<Vec<_>>>() else {
            if let Some((entry, _)) =
                parts.iter().find(|part| part.1.is_none()).filter(|_| parts.iter().any(|part| part.1.is_some()))
            {
                remarks.partial_sums.add(|| self.place(entry));
            }
            return Ok(None);
        };
        // So that the order of the rows cannot change the last digit.
        values.sort_by(f64::total_cmp);
        let total: f64 = values.iter().sum();
        if !total.is_finite() {
            return Err(Error::new("the values of one time add up to more than a number can hold"));
        }
        if let [.., _, second, largest] = values[..]
            && second > 0.0
        {
            remarks.sums += 1;
            remarks.doubled_sums += usize::from((2.0 * largest - total).abs() <= 0.01 * total);
        }
        if remarks.parts.len() == 1 {
            let mut differing = self.differing(&parts.iter().map(|part| part.0).collect::<Vec<_>>()).into_iter();
            let is_total = |label: &&str| names::says_total(label) || fold(label).split(' ').next() == Some("all");
            let mut labels = |(_, labels): (usize, Vec<&str>)| labels.into_iter().find(is_total).map(quote);
            remarks.total_label = differing.find_map(&mut labels);
        }
        Ok(Some(total))
    }

    /// The columns in which the entries' rows differ, each with its distinct values.
    fn differing(&self, entries: &[Entry]) -> Vec<(usize, Vec<&'a str>)> {
        let distinct = |column| {
            let mut seen = HashSet::new();
            let texts = entries.iter().take(1000).map(|entry| self.row(entry).text(column));
            (column, texts.filter(|text| seen.insert(*text)).collect())
        };
        let columns = entries.first().into_iter().flat_map(|entry| self.other_columns(entry));
        columns.map(distinct).filter(|(_, values): &(usize, Vec<_>)| values.len() > 1).collect()
    }

    /// Whether a column of numbers holds codes: unlike counts, they come back unchanged at every time.
    fn holds_codes(&self, column: usize, at_one_time: usize) -> bool {
        let texts: HashSet<_> = self.rows.iter().take(5000).map(|row| row.text(column)).collect();
        texts.len() <= at_one_time + at_one_time / 4
    }

    fn conflict(&self, entries: &[Entry]) -> Error {
        let mut differing = self.differing(entries);
        let is_text = |column: usize| self.table.kinds[column] != Kind::Number;
        differing.retain(|(column, _)| !self.time_columns.contains(column));
        let any = differing.clone();
        differing.retain(|(column, values)| is_text(*column) || self.holds_codes(*column, values.len()));
        differing.sort_by_key(|(column, values)| (!is_text(*column), std::cmp::Reverse(values.len())));
        let lines =
            entries.iter().take(2).map(|entry| self.row(entry).line.to_string()).collect::<Vec<_>>().join(" and ");
        let when = entries.first().map_or_else(String::new, |entry| self.axis.format(entry.time));
        let names = |columns: &[(usize, Vec<&str>)]| list(columns.iter().map(|(column, _)| &self.table.names[*column]));
        let add = format!("add them up with {}", Flag("sum"));
        let (how, help) = match differing.first() {
            Some((column, values)) => {
                let (name, values) = (quote(&self.table.names[*column]), list(values));
                let help = format!("choose with {}, or {add}; {name} has {values}", Flag("where"));
                (format!("they are told apart by {}", names(&differing)), help)
            }
            None if any.is_empty() => ("their values differ".into(), format!("remove the wrong one, or {add}")),
            None => {
                (format!("they also differ in {}", names(&any)), format!("choose with {}, or {add}", Flag("where")))
            }
        };
        let rows = if self.table.sheet.is_some() { "rows" } else { "lines" };
        Error::new(format!("there are {} different entries for {when}: {how}", entries.len()))
            .at(format!("{rows} {lines}"))
            .with_help(help)
    }

    fn nothing(&self, series: &Series, held: Option<(f64, f64)>, remarks: Remarks) -> Error {
        let name = quote(&series.name);
        let bounded = self.window.from.is_finite() || self.window.to.is_finite();
        let error = Error::new(format!("{name} has no values{}", if bounded { " in the window" } else { "" }));
        match (held, remarks.partial_sums.0) {
            (_, Some((_, place))) => {
                error.with_help(format!("a sum is missing wherever a part of it is, as at {place}"))
            }
            (Some((first, last)), _) if series.window.is_empty() => {
                let (first, last) = (self.axis.format(first), self.axis.format(last));
                error.with_help(format!(
                    "the rows run from {first} to {last}: check {} and {}",
                    Flag("from"),
                    Flag("to")
                ))
            }
            _ => error,
        }
    }
}

impl Remarks {
    fn notes(self, name: &str) -> impl Iterator<Item = String> {
        let name = quote(name);
        let uneven = self.parts.iter().min().zip(self.parts.iter().max()).filter(|(fewest, most)| fewest != most);
        let twice = format!("so the sum may count cases twice; choose rows with {}", Flag("where"));
        let doubled = self.sums >= 3 && 10 * self.doubled_sums >= 8 * self.sums;
        [
            self.duplicates.note("exact duplicate", "counted once"),
            self.equal_parts.note("repeated row", "added like the others, since no column tells the rows apart"),
            self.markers.note("cell", "marked as missing and left out, not taken as zero"),
            self.short.note("value", "from a row with fewer cells than the others: check that it is complete"),
            self.partial_sums.note("sum", &format!("of {name} left out because a part is missing")),
            self.early_faults.note("value", &format!("of {name} before the window taken as missing")),
            self.notation,
            uneven.map(|(fewest, most)| {
                format!("the sums have between {fewest} and {most} parts, depending on the time")
            }),
            match self.total_label {
                Some(label) => Some(format!("one of the rows added up is labelled {label}, {twice}")),
                None => doubled.then(|| format!("one of the rows added up equals all the others together, {twice}")),
            },
        ]
        .into_iter()
        .flatten()
    }
}
