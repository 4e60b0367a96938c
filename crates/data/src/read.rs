//! From a file and a query to series.

use std::collections::HashSet;

use crate::account::account;
use crate::columns::{self, TimeColumns};
use crate::decimal::Notation;
use crate::error::{Error, Flag, Result, quote};
use crate::header::Kind;
use crate::merge::{Entry, Merger, Tally};
use crate::names::{fold, suggest};
use crate::number::Number;
use crate::opening::SeveralSheets;
use crate::query::{Missing, Query};
use crate::rows::{Cell, Form, Row, Rows};
use crate::selection::{Filter, Part, Plan, SELECTED_ROWS, Selection};
use crate::series::{Axis, Reading, Series};
use crate::source::Source;
use crate::stamp::Stamp;
use crate::table::Table;
use crate::timeline::{Numbers, Timeline};
use crate::window::Window;
use crate::{cadence, limits, restarts, sheet, vocabulary};

/// The name of the series that counts rows.
const COUNTED: &str = "cases";

/// Reads the named columns as series. Only the selected rows are held in memory.
///
/// No names mean the table's one column of values. In a wide table, where times run across the header, no names or
/// the name `value` mean the selected rows, and any other name means the rows with that label.
pub fn read(source: &Source, query: &Query, columns: &[String]) -> Result<Reading> {
    let read = || {
        let reader = Reader::new(source, query, columns, None)?;
        reader.reading(reader.selection.parts.values().next().map_or(&Rows::default(), |part| &part.rows), None)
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
    let read = |part: Part| {
        let reading = reader.reading(&part.rows, Some((by.to_owned(), part.value.clone())));
        (part.value, reading.map_err(|error| source.blame(error)))
    };
    Ok(groups.map(read).collect())
}

/// A file after its one pass, with everything decided that the rows have in common.
struct Reader<'a> {
    file: String,
    query: &'a Query,
    table: Table,
    plan: Plan,
    selection: Selection,
    timeline: Timeline,
}

/// The time of each row of a long table, or of each column of a wide one, and the window on them.
struct Dated {
    times: Vec<Option<f64>>,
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
        let (name, whole, place) = match &plan {
            Plan::Long { time, .. } => {
                let name = time.columns.last().map_or("", |&column| &table.names[column]);
                (name, time.name(&table), format!("column {}", quote(&time.name(&table))))
            }
            Plan::Wide { .. } => {
                header_stamps(&table).into_iter().for_each(|(stamp, cell)| selection.times.add(stamp, cell));
                let before = table.across.as_ref().and_then(|across| table.names.get(across.start.checked_sub(1)?));
                (before.map_or("", String::as_str), before.cloned().unwrap_or_default(), "header".into())
            }
        };
        let mut timeline = selection.times.settle(name, &whole, &table, query).map_err(|error| error.at(place))?;
        if matches!(&plan, Plan::Long { time, .. } if time.columns.is_empty()) {
            (timeline.numbers, timeline.unit, timeline.notes) = (Numbers::Plain, query.time_unit, Vec::new());
        }
        // Faulty bounds are the query's fault, and not each group's.
        if query.year.is_none() {
            Window::of(query, &timeline, &table.format, &[])?;
        }
        Ok(Self { file: source.name().into(), query, table, plan, selection, timeline })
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

    /// `group` is the column and the value that chose these rows, beyond the query's filters.
    fn reading(&self, rows: &Rows, group: Option<(String, String)>) -> Result<Reading> {
        let mut reading =
            Reading { notes: [&self.table.notes[..], &self.timeline.notes].concat(), ..Reading::default() };
        match &self.plan {
            Plan::Long { time, values } => self.read_long(rows, time, values, &mut reading)?,
            Plan::Wide { labels } => self.read_wide(rows, labels, &mut reading)?,
        }
        let clock = match &self.plan {
            Plan::Long { time, .. } if time.columns.is_empty() => "timed by row, from 0".into(),
            Plan::Long { time, .. } => format!("timed by {}", quote(&time.name(&self.table))),
            Plan::Wide { .. } => "timed by the header".to_owned(),
        };
        reading.series.iter_mut().for_each(|series| series.unit = self.timeline.unit);
        reading.notes.splice(..0, account(&self.file, &clock, self.query, group, &reading));
        let mut seen = HashSet::new();
        reading.notes.retain(|note| seen.insert(note.clone()));
        Ok(reading)
    }

    /// The series of some entries.
    fn merge(
        &self,
        name: &str,
        rows: &Rows,
        entries: Vec<Entry>,
        (window, notation): (Window, Notation),
        notes: &mut Vec<String>,
    ) -> Result<Series> {
        let time_columns = if let Plan::Long { time, .. } = &self.plan { &time.columns[..] } else { &[] };
        let (table, axis, sum) = (&self.table, self.timeline.axis(), self.query.sum);
        let missing_is_zero = self.query.missing == Some(Missing::Zero);
        let merger = Merger { table, rows, time_columns, axis, window, sum, missing_is_zero, notation };
        Ok(Series { from: Some(window.from).filter(|from| from.is_finite()), ..merger.series(name, entries, notes)? })
    }

    fn read_long(&self, rows: &Rows, time: &TimeColumns, values: &[usize], reading: &mut Reading) -> Result<()> {
        check_size(rows.len())?;
        let (table, notes) = (&self.table, &mut reading.notes);
        let Dated { times, window } = match time.columns[..] {
            [] => self.number_rows(rows, values, notes)?,
            _ => self.date_rows(rows, time, values, notes)?,
        };
        notes.extend(self.selection.notes(table, rows));
        if self.query.count {
            reading.series.push(self.count(&times, window)?);
        }
        for (&column, evidence) in values.iter().zip(&self.selection.decimals) {
            let entry = |(row, time): (u32, &Option<f64>)| Some(Entry { time: (*time)?, row, column: column as u32 });
            let (name, entries) = (&table.names[column], (0..).zip(&times).filter_map(entry).collect());
            let mut series = self.merge(name, rows, entries, (window, evidence.settle(table.convention)), notes)?;
            series.sums_columns =
                vocabulary::says_total(name) && columns::sums_the_others(table, column, &time.columns);
            reading.series.push(series);
        }
        reading.time_column = Some(time.name(table));
        Ok(())
    }

    /// The number of rows at each time, and zero at the times between.
    fn count(&self, times: &[Option<f64>], window: Window) -> Result<Series> {
        let mut cases: Vec<f64> = times.iter().flatten().copied().collect();
        cases.sort_by(f64::total_cmp);
        let (mut distinct, axis) = (cases.clone(), self.timeline.axis());
        distinct.dedup();
        if let Some(time) = distinct.iter().find(|time| time.fract() != 0.0) {
            return Err(Error::new(format!("rows are counted by whole times, but one is at {time}"))
                .with_help("round the times"));
        }
        let mut times = cadence::filled(&distinct, axis, self.timeline.is_periodic, limits::SERIES_CELLS)
            .ok_or_else(|| Error::new("the rows have no times, or times too far apart to count between"))?;
        times.retain(|&time| time <= window.to);
        let before = |time: f64| cases.partition_point(|&case| case < time);
        let values = times.iter().map(|&time| Some((before(time + 0.5) - before(time)) as f64)).collect();
        let start = times.partition_point(|&time| time < window.from);
        if start == times.len() {
            return Err(Error::new("no row lies in the window").with_help(format!(
                "check {} and {}",
                Flag("from"),
                Flag("to")
            )));
        }
        let from = Some(window.from).filter(|from| from.is_finite());
        Ok(Series { name: COUNTED.into(), axis, window: start..times.len(), times, values, from, ..Series::default() })
    }

    /// Times the rows by their order. In a lone column an empty line is a missing value, and keeps its place.
    fn number_rows(&self, rows: &Rows, values: &[usize], notes: &mut Vec<String>) -> Result<Dated> {
        let is_data = |row: Row| {
            let is_value =
                |&column: &usize| Number::of(row.cell(column)) != Number::Text || has_digit(row.text(column));
            values.iter().any(is_value) && !row.texts().any(vocabulary::says_total)
        };
        let is_data: Vec<bool> = rows.iter().map(is_data).collect();
        let is_value = |index: usize| is_data[index];
        let first = (0..rows.len()).find(|&index| is_value(index)).unwrap_or(0);
        let last = (0..rows.len()).rfind(|&index| is_value(index)).unwrap_or(0);
        let place = |index: usize| match rows.row(index).line {
            line if self.table.names.len() == 1 => f64::from(line - self.table.comments_before(line)),
            _ => index as f64,
        };
        // A file may have an empty line after every value.
        let spacing = (first..last).map(|index| place(index + 1) - place(index)).fold(f64::INFINITY, f64::min).max(1.0);
        let time = |index: usize| (first..=last).contains(&index).then(|| (place(index) - place(first)) / spacing);
        let times: Vec<Option<f64>> = (0..rows.len()).map(time).collect();
        let mut left_out = Tally::default();
        (0..rows.len())
            .filter(|&index| times[index].is_none())
            .for_each(|index| left_out.add(|| self.table.place(rows.row(index).line, None)));
        notes.extend(left_out.note("row", "without a value left out"));
        if times.get(last).copied().flatten().is_some_and(|time| time > (last - first) as f64) {
            notes.push("empty lines between the values were taken as missing values".into());
        }
        let known: Vec<f64> = times.iter().flatten().copied().collect();
        Ok(Dated { window: self.window(&known, notes)?, times })
    }

    fn window(&self, times: &[f64], notes: &mut Vec<String>) -> Result<Window> {
        let window = Window::of(self.query, &self.timeline, &self.table.format, times)?;
        let side =
            |word: &str, bound: f64, cuts: bool| cuts.then(|| format!("{word} {}", self.timeline.axis().format(bound)));
        let before = side("before", window.from, times.iter().any(|&time| time < window.from));
        let sides: Vec<String> =
            before.into_iter().chain(side("after", window.to, times.iter().any(|&time| time > window.to))).collect();
        notes.extend((!sides.is_empty()).then(|| format!("the window leaves out the times {}", sides.join(" and "))));
        Ok(window)
    }

    fn date_rows(&self, rows: &Rows, time: &TimeColumns, values: &[usize], notes: &mut Vec<String>) -> Result<Dated> {
        let table = &self.table;
        let lacking = rows.iter().flat_map(|row| time.columns.iter().map(move |&column| (row, column)));
        let lacking = lacking.filter(|(row, column)| row.cell(*column).form == Form::Uncomputed);
        let cells: Vec<String> = lacking.map(|(row, column)| sheet::cell_name(row.line, column)).collect();
        if !cells.is_empty() {
            return Err(sheet::uncomputed(cells));
        }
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
            let has_value = slipped
                || (self.query.count && (row.filled() > 1 || text.is_empty() || table.names.len() == 1))
                || values.iter().any(|&column| is_number(row.cell(column)));
            let is_total =
                vocabulary::says_total(&text) || (!has_digit(&text) && row.texts().any(vocabulary::says_total));
            Undated { text, place: table.place(row.line, Some(time.finest())), has_value, is_total }
        };
        let dated = self.times(stamps, undated, notes)?;
        if self.timeline.numbers == Numbers::Plain && self.timeline.detected {
            let (places, known): (Vec<usize>, Vec<f64>) =
                (0..).zip(&dated.times).filter_map(|(row, time)| Some((row, (*time)?))).unzip();
            let labels = |k: usize| {
                let row = rows.row(places[k]);
                (0..table.names.len())
                    .filter(|&column| table.kinds[column] == Kind::Text)
                    .map(move |column| row.text(column))
            };
            // Regions that are to be added up all start at the first time.
            let is_whole = !self.query.sum || known.iter().any(|&time| time < known[0]);
            restarts::check(&known, self.timeline.unit, |a, b| is_whole && labels(a).eq(labels(b)))?;
        }
        Ok(dated)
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
            Undated { text: text.into(), place, has_value, is_total: vocabulary::says_total(text) }
        };
        let Dated { times, window } = self.times(header_stamps(table), undated, &mut reading.notes)?;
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
            reading.series.push(self.merge(name, rows, entries.collect(), (window, notation), &mut reading.notes)?);
        }
        Ok(())
    }

    /// Dates the stamps, and makes sure that no value is lost without a word among those that have no time.
    fn times(
        &self,
        mut stamps: Vec<(Stamp, Cell)>,
        undated: impl Fn(usize) -> Undated,
        notes: &mut Vec<String>,
    ) -> Result<Dated> {
        stamps
            .iter_mut()
            .filter(|(stamp, _)| self.selection.times.is_odd(*stamp))
            .for_each(|entry| entry.0 = Stamp::Unreadable);
        let times = self.timeline.times(&stamps, notes)?;
        let known: Vec<_> = times.iter().flatten().copied().collect();
        let window = self.window(&known, notes)?;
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
            let beyond = earlier.is_some_and(|time| time >= window.to) || later.is_some_and(|time| time <= window.from);
            let what = || if text.is_empty() { place.clone() } else { format!("{} at {place}", quote(&text)) };
            let is_label =
                !has_digit(&text) && (at_an_end || self.query.count || text.chars().any(char::is_alphabetic));
            if !known.is_empty() && (is_total || is_label) {
                left_out.add(what);
            } else if beyond && ascending != descending {
                outside.add(what);
            } else {
                return Err(self.unreadable(&text).at(place));
            }
        }
        notes.extend(far_off(known, self.timeline.axis()));
        notes.extend(left_out.note(if self.query.count { "row" } else { "value" }, "without a time left out"));
        notes.extend(outside.note("unreadable time", "outside the window left out"));
        Ok(Dated { times, window })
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

fn check_size(cells: usize) -> Result<()> {
    if cells > limits::SERIES_CELLS {
        return Err(Error::new(format!("the series takes in more than the limit of {} cells", limits::SERIES_CELLS))
            .with_help(format!("select fewer rows with {}", Flag("where"))));
    }
    Ok(())
}
