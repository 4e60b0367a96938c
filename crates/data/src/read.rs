//! From a file and a query to series.

use std::collections::HashSet;

use crate::columns::{self, TimeColumns};
use crate::decimal::Notation;
use crate::error::{Error, Flag, Result, quote};
use crate::header::Kind;
use crate::limits;
use crate::merge::{Entry, Merger, Tally, Window};
use crate::names::{self, fold, suggest};
use crate::number::Number;
use crate::query::Query;
use crate::rows::{Cell, Row, Rows};
use crate::selection::{Filter, Plan, SELECTED_ROWS, Selection};
use crate::series::{Axis, Reading};
use crate::source::Source;
use crate::stamp::Stamp;
use crate::table::{SeveralSheets, Table};
use crate::timeline::Timeline;

/// Reads the named columns as series. Only the selected rows are held in memory.
///
/// No names mean the table's one column of values. In a wide table, where times run across the header, no names or
/// the name `value` mean the selected rows, and any other name means the rows with that label.
pub fn read(source: &Source, query: &Query, columns: &[String]) -> Result<Reading> {
    let read = || {
        let reader = Reader::new(source, query, columns, None)?;
        reader.reading(reader.selection.parts.values().next().map_or(&Rows::default(), |part| &part.rows))
    };
    read().map_err(|error| source.blame(error))
}

/// A value of the column that a file is grouped by, and what its rows gave.
pub type Group = (String, Result<Reading>);

/// Does what [`read`] would with a filter for each value of the column `by`, but in one pass.
///
/// The groups are sorted by value, ignoring case. Footnotes make no group.
pub fn read_groups(source: &Source, query: &Query, columns: &[String], by: &str) -> Result<Vec<Group>> {
    let mut reader = Reader::new(source, query, columns, Some(by)).map_err(|error| source.blame(error))?;
    let parts = std::mem::take(&mut reader.selection.parts).into_values();
    let groups = parts.filter(|part| part.rows.iter().any(|row| reader.holds_data(row)));
    Ok(groups.map(|part| (part.value, reader.reading(&part.rows).map_err(|error| source.blame(error)))).collect())
}

/// A file after its one pass, with everything decided that the rows have in common.
struct Reader<'a> {
    query: &'a Query,
    table: Table,
    plan: Plan,
    selection: Selection,
    timeline: Timeline,
    window: Window,
}

/// A row of a long table, or a column of a wide one, that gave no time.
struct Undated {
    text: String,
    place: String,
    has_value: bool,
    is_total: bool,
}

impl<'a> Reader<'a> {
    fn new(source: &Source, query: &'a Query, names: &[String], by: Option<&str>) -> Result<Self> {
        let expected: Vec<_> = names.iter().cloned().chain(by.map(String::from)).collect();
        let (table, rest) = Table::open(source, query, &expected, SeveralSheets::Refuse)?;
        let filters = Filter::all(&table, query)?;
        let by = by.map(|name| columns::find(&table, name)).transpose()?;
        let plan = Plan::new(&table, query, names, filters.iter().map(|filter| filter.column).chain(by).collect())?;
        let mut selection = Selection::gather(&table, rest, &plan, filters, by)?;
        let (name, place) = match &plan {
            Plan::Long { time, .. } => {
                (table.names[time.finest()].as_str(), format!("column {}", quote(&time.name(&table))))
            }
            Plan::Wide { .. } => {
                header_stamps(&table).into_iter().for_each(|(stamp, cell)| selection.times.add(stamp, cell));
                let before = table.across.as_ref().and_then(|across| table.names.get(across.start.checked_sub(1)?));
                (before.map_or("", String::as_str), "header".into())
            }
        };
        let timeline = selection.times.settle(name, &table.format, query.year, table.convention);
        let timeline = timeline.map_err(|error| error.at(place))?;
        let window = window(query, timeline.axis())?;
        Ok(Self { query, table, plan, selection, timeline, window })
    }

    fn holds_data(&self, row: Row) -> bool {
        match &self.plan {
            Plan::Long { time, values } => {
                let has_value = || values.iter().any(|&column| Number::of(row.cell(column)).is_number());
                let mistyped = || has_digit(&time.text(row)) && has_value();
                time.stamp(row, &self.table.format) != Stamp::Unreadable || mistyped()
            }
            Plan::Wide { .. } => {
                let across = self.table.across.clone().into_iter().flatten().take_while(|&column| column < row.len());
                let mut cells = across.map(|column| row.cell(column)).filter(|cell| !cell.text.is_empty());
                cells.any(|cell| Number::of(cell) != Number::Text || cell.text.starts_with(char::is_numeric))
            }
        }
    }

    fn reading(&self, rows: &Rows) -> Result<Reading> {
        let mut reading =
            Reading { notes: [&self.table.notes[..], &self.timeline.notes].concat(), ..Reading::default() };
        match &self.plan {
            Plan::Long { time, values } => self.read_long(rows, time, values, &mut reading)?,
            Plan::Wide { labels } => self.read_wide(rows, labels, &mut reading)?,
        }
        let mut seen = HashSet::new();
        reading.notes.retain(|note| seen.insert(note.clone()));
        Ok(reading)
    }

    fn merger<'b>(&'b self, rows: &'b Rows, time_columns: &'b [usize], notation: Notation) -> Merger<'b> {
        let (axis, window, sum) = (self.timeline.axis(), self.window, self.query.sum);
        Merger { table: &self.table, rows, time_columns, axis, window, sum, notation }
    }

    fn read_long(&self, rows: &Rows, time: &TimeColumns, values: &[usize], reading: &mut Reading) -> Result<()> {
        check_size(rows.len())?;
        let table = &self.table;
        let stamps = rows.iter().map(|row| (time.stamp(row, &table.format), row.cell(time.finest()))).collect();
        let undated = |index| {
            let row = rows.row(index);
            let is_number = |cell| Number::of(cell).is_number();
            // An unquoted separator in a label pushes the date and the value sideways, but they are still data.
            let slipped = table.check_alignment(row).is_err()
                && row.len() > table.names.len()
                && row.cells().any(|cell| Kind::of(cell, &table.format) == Kind::Date)
                && row.cells().any(is_number);
            let text = if slipped { row.texts().collect::<Vec<_>>().join(" ") } else { time.text(row) };
            let has_value = slipped || values.iter().any(|&column| is_number(row.cell(column)));
            let is_total = names::says_total(&text) || (!has_digit(&text) && row.texts().any(names::says_total));
            Undated { text, place: table.place(row.line, Some(time.finest())), has_value, is_total }
        };
        let times = self.times(stamps, undated, &mut reading.notes)?;
        reading.notes.extend(self.selection.notes(table, rows));
        for (&column, evidence) in values.iter().zip(&self.selection.decimals) {
            let entry = |(row, time): (u32, &Option<f64>)| Some(Entry { time: (*time)?, row, column: column as u32 });
            let entries = (0..).zip(&times).filter_map(entry).collect();
            let merger = self.merger(rows, &time.0, evidence.settle(table.convention));
            reading.series.push(merger.series(&table.names[column], entries, &mut reading.notes)?);
        }
        reading.time_column = Some(time.name(table));
        Ok(())
    }

    fn read_wide(&self, rows: &Rows, labels: &[Option<String>], reading: &mut Reading) -> Result<()> {
        let table = &self.table;
        let across = table.across.clone().unwrap_or(0..0);
        if let Some(time) = &self.query.time {
            reading
                .notes
                .push(format!("the times run across the header, so the time column {} was not used", quote(time)));
        }
        let undated = |index| {
            let (column, header) = (across.start + index, table.header());
            let text = header.map_or("", |header| header.text(column));
            let has_value = rows.iter().any(|row| Number::of(row.cell(column)).is_number());
            let place = table.place(header.map_or(1, |header| header.line), Some(column));
            Undated { text: text.into(), place, has_value, is_total: names::says_total(text) }
        };
        let times = self.times(header_stamps(table), undated, &mut reading.notes)?;
        let notation = self.selection.decimals[0].settle(table.convention);
        for label in labels {
            let folded = label.as_deref().map(fold);
            let spelling =
                |row| columns::labels(table).map(|c| Row::text(row, c)).find(|text| Some(fold(text)) == folded);
            let is_chosen = |&(_, row): &(u32, _)| self.holds_data(row) && (label.is_none() || spelling(row).is_some());
            let chosen: Vec<_> = (0..).zip(rows.iter()).filter(is_chosen).collect();
            let name = match (label, chosen.first()) {
                (None, _) => SELECTED_ROWS,
                (Some(label), Some(&(_, row))) => spelling(row).unwrap_or(label),
                (Some(label), None) => {
                    let near = suggest(label, &self.selection.labels.sorted(), "the labels are");
                    return Err(Error::new(format!(
                        "the times run across the header, and no row of values is labelled {}",
                        quote(label)
                    ))
                    .with_help(format!("`{SELECTED_ROWS}` means the rows chosen with {}; {near}", Flag("where"))));
                }
            };
            check_size(chosen.len() * times.len())?;
            let dated = || (across.start as u32..).zip(&times).filter_map(|(column, time)| Some((column, (*time)?)));
            let entries =
                chosen.iter().flat_map(|&(row, _)| dated().map(move |(column, time)| Entry { time, row, column }));
            reading.series.push(self.merger(rows, &[], notation).series(
                name,
                entries.collect(),
                &mut reading.notes,
            )?);
        }
        Ok(())
    }

    /// Dates the stamps, and makes sure that no value is lost without a word among those that have no time.
    fn times(
        &self,
        mut stamps: Vec<(Stamp, Cell)>,
        undated: impl Fn(usize) -> Undated,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Option<f64>>> {
        stamps
            .iter_mut()
            .filter(|(stamp, _)| self.selection.times.is_odd(*stamp))
            .for_each(|entry| entry.0 = Stamp::Unreadable);
        let times = self.timeline.times(&stamps)?;
        let known: Vec<_> = times.iter().flatten().copied().collect();
        let (ascending, descending) = (known.is_sorted(), known.iter().rev().is_sorted());
        let (mut left_out, mut outside) = (Tally::default(), Tally::default());
        let mut passed = 0_usize;
        for (index, time) in times.iter().enumerate() {
            if time.is_some() {
                passed += 1;
                continue;
            }
            let Undated { text, place, has_value, is_total } = undated(index);
            if !has_value {
                continue;
            }
            let (before, after) = (passed.checked_sub(1).map(|previous| known[previous]), known.get(passed).copied());
            let at_an_end = before.is_none() || after.is_none();
            // In a sorted file, the neighbours show whether the row could belong to the window.
            let (earlier, later) = if ascending { (before, after) } else { (after, before) };
            let beyond = earlier.is_some_and(|time| time >= self.window.to)
                || later.is_some_and(|time| time <= self.window.from);
            let what = || if text.is_empty() { place.clone() } else { format!("{} at {place}", quote(&text)) };
            let is_label = !has_digit(&text) && (at_an_end || text.chars().any(char::is_alphabetic));
            if !known.is_empty() && (is_total || is_label) {
                left_out.add(what);
            } else if beyond && ascending != descending {
                outside.add(what);
            } else {
                return Err(self.unreadable(&text).at(place));
            }
        }
        notes.extend(far_off(known, self.timeline.axis()));
        notes.extend(left_out.note("value", "without a time left out"));
        notes.extend(outside.note("unreadable time", "outside the window left out"));
        Ok(times)
    }

    fn unreadable(&self, text: &str) -> Error {
        let flag = Flag("date-format");
        if text.is_empty() {
            return Error::new("a value has no time")
                .with_help("write the time beside every value, or remove the value");
        }
        match &self.query.date_format {
            Some(format) => Error::new(format!("{} is not a time in the format {}", quote(text), quote(format)))
                .with_help(format!("correct the cell, or change {flag}")),
            _ => Error::new(format!("{} is not a time that can be read", quote(text)))
                .with_help(format!("correct the cell, or give a pattern such as %d/%m/%Y to {flag}")),
        }
    }
}

/// A mistyped year makes a valid date, which only its distance from the others gives away.
fn far_off(mut times: Vec<f64>, axis: Axis) -> Option<String> {
    times.sort_by(f64::total_cmp);
    times.dedup();
    let [first, second, _, .., last_but_one, last] = times[..] else { return None };
    let far = (last_but_one - second).max(200.0);
    let (time, _) = [(first, second - first), (last, last - last_but_one)].into_iter().find(|&(_, gap)| gap > far)?;
    (axis == Axis::Dates).then(|| format!("{} lies far from the other dates: check its year", axis.format(time)))
}

fn has_digit(text: &str) -> bool {
    text.chars().any(char::is_numeric)
}

fn header_stamps(table: &Table) -> Vec<(Stamp, Cell<'_>)> {
    let cell = |column| table.header().map_or_else(Cell::default, |header| header.cell(column));
    table
        .across
        .clone()
        .into_iter()
        .flatten()
        .map(|column| (Stamp::of(cell(column), &table.format), cell(column)))
        .collect()
}

fn window(query: &Query, axis: Axis) -> Result<Window> {
    let bound = |text: &Option<String>, name, open| {
        text.as_deref().map_or(Ok(open), |text| axis.parse(text).map_err(|error| error.at(Flag(name).to_string())))
    };
    let (from, to) = (bound(&query.from, "from", f64::NEG_INFINITY)?, bound(&query.to, "to", f64::INFINITY)?);
    if from > to {
        return Err(Error::new(format!(
            "the window ends at {} before it starts at {}",
            axis.format(to),
            axis.format(from)
        ))
        .with_help(format!("check {} and {}", Flag("from"), Flag("to"))));
    }
    Ok(Window { from, to })
}

fn check_size(cells: usize) -> Result<()> {
    if cells > limits::SERIES_CELLS {
        return Err(Error::new(format!("the series takes in more than the limit of {} cells", limits::SERIES_CELLS))
            .with_help(format!("select fewer rows with {}", Flag("where"))));
    }
    Ok(())
}
