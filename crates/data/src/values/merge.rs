//! Dated cells to one value for each time.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::BuildHasher;

use fracfit_diagnostic::{Code, Diagnostic, Flag};

use super::totals::{Parts, holds_own_total, is_mostly, is_total};
use crate::cells::decimal::Notation;
use crate::cells::rows::{Cell, Form, Row, Rows};
use crate::cells::{number, vocabulary};
use crate::error::{Error, Result, quote};
use crate::formats::sheet;
use crate::layout::columns;
use crate::layout::table::Table;
use crate::remarks::measure::{Measure, decide, looks_cumulative};
use crate::remarks::tally::Tally;
use crate::series::{Axis, Reading, Series};
use crate::time::cadence;
use crate::time::window::Window;

/// A column with more values than this names places or holds counts, and has no code for a total.
const MAX_GROUPS: usize = 30;

/// A cell of the selected rows, and its time.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub time: f64,
    pub row: u32,
    pub column: u32,
}

pub(crate) struct Merger<'a> {
    pub table: &'a Table,
    pub rows: &'a Rows,
    /// The columns that hold the time in a long table.
    pub time_columns: &'a [usize],
    pub axis: Axis,
    pub window: Window,
    pub sum: bool,
    /// The rows hold one version of each value.
    pub has_one_version: bool,
    /// A cell without a value is a zero.
    pub missing_is_zero: bool,
    pub notation: Notation,
}

#[derive(Default)]
struct Remarks {
    duplicates: Tally,
    equal_parts: Tally,
    zeros: Tally,
    /// The times of the cells that were taken as zero.
    zero_times: Vec<f64>,
    /// The cells without a value.
    blanks: Vec<Entry>,
    short: Tally,
    partial_sums: Tally,
    early_faults: Tally,
    notation: Option<String>,
    /// The numbers of rows that were added up for one time.
    parts: BTreeSet<usize>,
    /// The number of times whose sum was checked. `doubled_sums` counts those at which one part
    /// equals all the others together.
    sums: usize,
    doubled_sums: usize,
    /// A label that names a total, after its column.
    total_label: Option<(usize, String)>,
    /// The number of times at which the largest part had that label, minus the number at which it
    /// did not.
    label_leads: isize,
    /// The column of versions in which the rows that were added up differ.
    versions: Option<String>,
    has_summed: bool,
    summed: Parts,
}

impl<'a> Merger<'a> {
    pub fn series(
        &self,
        name: &str,
        mut entries: Vec<Entry>,
        reading: &mut Reading,
    ) -> Result<Series> {
        let Reading {
            notes, warnings, ..
        } = reading;
        entries.sort_by(|a, b| a.time.total_cmp(&b.time));
        let held = entries
            .first()
            .zip(entries.last())
            .map(|(first, last)| (first.time, last.time));
        entries.truncate(entries.partition_point(|entry| entry.time <= self.window.to));
        self.check_computed(&entries)?;
        // Most files have no equal rows, and need not be searched for this.
        let known = OnceCell::new();
        let equal_rows_count =
            &|| *known.get_or_init(|| self.sum && self.equal_rows_count(&entries));
        let mut series = Series {
            name: name.into(),
            axis: self.axis,
            ..Series::default()
        };
        let mut remarks = Remarks::default();
        for same_time in entries.chunk_by(|a, b| a.time == b.time) {
            let time = same_time[0].time;
            let value = if time < self.window.from {
                series.window.start += 1;
                let value = self.value(
                    same_time,
                    equal_rows_count,
                    &mut Remarks::default(),
                    &|parts| self.conflict(name, parts, &[]),
                );
                value.unwrap_or_else(|fault| {
                    remarks.early_faults.add(|| fault.to_string());
                    None
                })
            } else {
                self.value(same_time, equal_rows_count, &mut remarks, &|parts| {
                    self.conflict(name, parts, &entries)
                })?
            };
            series.times.push(time);
            series.values.push(value);
        }
        drop(entries);
        series.window.end = series.times.len();
        if series.points().next().is_none() {
            return Err(self.nothing(&series, held, remarks));
        }
        self.check_zeros(&series, &remarks.zero_times)?;
        let filler = cadence::drop_filler(&mut series);
        let has_filler = filler.is_some();
        notes.extend(filler);
        notes.extend(self.note_blanks(&series, &remarks.blanks, has_filler));
        warnings.extend(remarks.counted_twice());
        notes.extend(remarks.notes(name));
        if self.sum && (vocabulary::says_attribute(name) || vocabulary::says_rate(name)) {
            let (name, flag) = (quote(name), Flag::Count.or_key());
            notes.push(format!(
                "{name} was added up, but does not look like counts; if each row is one case, use {flag}"
            ));
        }
        Ok(series)
    }

    fn check_computed(&self, entries: &[Entry]) -> Result<()> {
        let lacking = entries.iter().filter(|entry| {
            entry.time >= self.window.from && self.cell(entry).form == Form::Uncomputed
        });
        let cells: Vec<String> = lacking
            .map(|entry| sheet::cell_name(self.row(entry).line, entry.column as usize))
            .collect();
        if cells.is_empty() {
            Ok(())
        } else {
            Err(sheet::uncomputed(cells))
        }
    }

    /// Refuses to take the days without a report in a running total for zeros.
    fn check_zeros(&self, series: &Series, zero_times: &[f64]) -> Result<()> {
        let was_empty = |time: f64| {
            zero_times
                .binary_search_by(|zero_time| zero_time.total_cmp(&time))
                .is_ok()
        };
        let mut since_first_case = series.points().skip_while(|point| point.1 == 0.0);
        let Some((time, _)) =
            since_first_case.find(|&(time, value)| value == 0.0 && was_empty(time))
        else {
            return Ok(());
        };
        let reported: Vec<f64> = series
            .points()
            .map(|point| point.1)
            .filter(|&value| value != 0.0)
            .collect();
        if !matches!(
            decide(vocabulary::claim(&series.name), &reported),
            Ok((Measure::Total, _))
        ) {
            return Ok(());
        }
        let (name, when) = (quote(&series.name), self.axis.format(time));
        Err(Error::new(format!(
            "{name} seems to be a running total, which cannot fall to zero as it would at {when}"
        ))
        .with_help(format!(
            "leave out {}; if these are new cases, say so in the header",
            Flag::Missing.or_key()
        ))
        .asks(Code::TotalFallsToZero, [Flag::Missing]))
    }

    /// Notes on the cells without a value. They may mean zero only if the file never writes a zero,
    /// and the series is neither a running total nor weekly totals in a table of days.
    fn note_blanks(&self, series: &Series, blanks: &[Entry], has_filler: bool) -> Vec<String> {
        let (mut empty, mut marked) = (Tally::default(), Tally::default());
        let is_kept = |entry: &&Entry| {
            series
                .times
                .binary_search_by(|time| time.total_cmp(&entry.time))
                .is_ok()
        };
        for entry in blanks.iter().filter(is_kept) {
            match self.cell(entry).text {
                "" => empty.add(|| self.place(entry)),
                marker => marked.add(|| format!("{} at {}", quote(marker), self.place(entry))),
            }
        }
        let values: Vec<f64> = series.points().map(|point| point.1).collect();
        let may_be_zeros = !has_filler && !values.contains(&0.0) && !looks_cumulative(&values);
        let hint = if may_be_zeros {
            "; if they mean zero, give --missing zero (missing in a study)"
        } else {
            ""
        };
        let empty = empty
            .note(
                "empty cell",
                &format!("of {} left out as missing", quote(&series.name)),
            )
            .map(|note| note + hint);
        empty
            .into_iter()
            .chain(marked.note("cell", "marked as missing and left out, not taken as zero"))
            .collect()
    }

    pub fn row(&self, entry: &Entry) -> Row<'a> {
        self.rows.row(entry.row as usize)
    }

    pub fn cell(&self, entry: &Entry) -> Cell<'a> {
        self.row(entry).cell(entry.column as usize)
    }

    fn place(&self, entry: &Entry) -> String {
        self.table
            .place(self.row(entry).line, Some(entry.column as usize))
    }

    /// The columns in which two rows of one time may differ, apart from the value itself.
    pub fn other_columns(&self, entry: &Entry) -> impl Iterator<Item = usize> + Clone {
        let value = entry.column as usize;
        columns::labels(self.table).filter(move |&column| column != value)
    }

    fn labels(&self, entry: &Entry) -> Vec<(usize, &'a str)> {
        let row = self.row(entry);
        let cells = self
            .other_columns(entry)
            .take_while(|&column| column < row.len())
            .map(|c| (c, row.text(c)));
        cells.filter(|(_, text)| !text.is_empty()).collect()
    }

    /// The labels that name an entry's row, such as its region and its age group.
    fn names_of(&self, entry: &Entry) -> String {
        let is_name =
            |column: usize| !self.time_columns.contains(&column) && self.table.names_rows(column);
        let names = self
            .labels(entry)
            .into_iter()
            .filter(|label| is_name(label.0));
        Vec::from_iter(names.map(|label| label.1)).join(", ")
    }

    /// Whether equal rows are separate cases: each row is one case, or nothing but its value tells
    /// it from others.
    fn equal_rows_count(&self, entries: &[Entry]) -> bool {
        entries.iter().all(|entry| self.cell(entry).text == "1")
            || entries
                .chunk_by(|a, b| a.time == b.time)
                .any(|entries| self.has_unlabelled_parts(entries))
    }

    fn has_unlabelled_parts(&self, entries: &[Entry]) -> bool {
        let whole: HashSet<_> = entries
            .iter()
            .map(|entry| (self.labels(entry), self.cell(entry).text))
            .collect();
        whole
            .iter()
            .map(|(labels, _)| labels)
            .collect::<HashSet<_>>()
            .len()
            < whole.len()
    }

    /// The value of the entries that share a time.
    fn value(
        &self,
        entries: &[Entry],
        equal_rows_count: &dyn Fn() -> bool,
        remarks: &mut Remarks,
        conflict: &dyn Fn(&[Entry]) -> Error,
    ) -> Result<Option<f64>> {
        // By the hash of a row's labels and value, its place among the parts. The labels themselves
        // would take ten times the memory.
        let mut seen: HashMap<u64, usize> = HashMap::with_capacity(entries.len() - 1);
        let mut parts: Vec<(Entry, Option<f64>)> = Vec::new();
        for entry in entries {
            let (row, cell) = (self.row(entry), self.cell(entry));
            self.table.check_alignment(row)?;
            if cell.form == Form::Merged {
                return Err(Error::new(
                    "this value is merged with the cell above, so it is unclear which time it counts",
                )
                .at(self.place(entry))
                .with_help("unmerge the cells, and leave the value beside the last time that it covers"));
            }
            let mut value = self
                .notation
                .value(cell)
                .map_err(|error| error.at(self.place(entry)))?;
            if value.is_none() && self.missing_is_zero && !number::is_withheld(cell.text) {
                remarks.zeros.add(|| self.place(entry));
                remarks.zero_times.push(entry.time);
                value = Some(0.0);
            }
            // A time that a wide header has twice is never two parts of a sum.
            let twin = parts.last().filter(|(other, _)| other.row == entry.row);
            if twin.is_some_and(|(_, other)| *other != value) {
                let cause = format!(
                    "the header has {} twice, with different values",
                    self.axis.format(entry.time)
                );
                return Err(Error::new(cause)
                    .at(self.place(entry))
                    .with_help("correct or remove one of the columns"));
            }
            let content =
                |entry: &Entry, value: Option<f64>| (self.labels(entry), value.map(f64::to_bits));
            let mut is_repeated = || {
                let this = content(entry, value);
                let first = *seen
                    .entry(seen.hasher().hash_one(&this))
                    .or_insert(parts.len());
                parts
                    .get(first)
                    .is_some_and(|(other, value)| content(other, *value) == this)
            };
            if entries.len() > 1 && is_repeated() {
                if !equal_rows_count() || twin.is_some() {
                    remarks.duplicates.add(|| self.table.place(row.line, None));
                    continue;
                }
                remarks.equal_parts.add(|| self.table.place(row.line, None));
            }
            if value.is_none() {
                remarks.blanks.push(*entry);
            }
            if self.table.is_short(row) && value.is_some() {
                remarks.short.add(|| self.table.place(row.line, None));
            }
            if remarks.notation.is_none() {
                remarks.notation = self.notation.note(cell);
            }
            parts.push((*entry, value));
        }
        remarks.parts.insert(parts.len());
        match parts.as_slice() {
            [(_, only)] => Ok(*only),
            _ if self.sum => self.add_up(&parts, remarks),
            _ => Err(conflict(
                &parts.iter().map(|part| part.0).collect::<Vec<_>>(),
            )),
        }
    }

    fn add_up(&self, parts: &[(Entry, Option<f64>)], remarks: &mut Remarks) -> Result<Option<f64>> {
        let Some(mut values) = parts.iter().map(|part| part.1).collect::<Option<Vec<_>>>() else {
            if let Some((entry, _)) = parts
                .iter()
                .find(|part| part.1.is_none())
                .filter(|_| parts.iter().any(|part| part.1.is_some()))
            {
                remarks.partial_sums.add(|| self.place(entry));
            }
            return Ok(None);
        };
        // So that the order of the rows cannot change the last digit.
        values.sort_unstable_by(f64::total_cmp);
        let total: f64 = values.iter().sum();
        if !total.is_finite() {
            return Err(Error::new(
                "the values of one time add up to more than a number can hold",
            ));
        }
        let doubled = holds_own_total(&values);
        if let Some(doubled) = doubled {
            remarks.sums += 1;
            remarks.doubled_sums += usize::from(doubled || self.has_total_group(parts));
        }
        if !std::mem::replace(&mut remarks.has_summed, true) {
            let differing = self.differing(&parts.iter().map(|part| part.0).collect::<Vec<_>>());
            remarks.total_label = differing.iter().find_map(|(column, labels)| {
                let label = labels.iter().find(|label| is_total(label))?;
                Some((*column, (*label).to_owned()))
            });
            let mut names = differing
                .iter()
                .map(|(column, _)| &self.table.names[*column]);
            remarks.versions = names
                .find(|name| vocabulary::says_version(name) && !self.has_one_version)
                .map(|name| quote(name));
        }
        // A total is at least as large as its parts. A place with a name such as All Saints may be
        // smaller.
        if let Some((column, label)) = &remarks.total_label {
            let is_labelled = |entry: &Entry| self.row(entry).text(*column) == label;
            let is_largest = |(entry, value): &(Entry, Option<f64>)| {
                value.as_ref() == values.last() && is_labelled(entry)
            };
            remarks.label_leads += if parts.iter().any(is_largest) { 1 } else { -1 };
        }
        if remarks.summed.wants(parts.len()) {
            let labelled = |(entry, value): &(Entry, Option<f64>)| {
                (self.names_of(entry), value.unwrap_or(0.0))
            };
            (remarks.summed).add(parts.iter().map(labelled).collect(), doubled == Some(true));
        }
        Ok(Some(total))
    }

    /// Whether the rows with one value of some column add up to all the others, as those for both
    /// sexes do where every region has them.
    fn has_total_group(&self, parts: &[(Entry, Option<f64>)]) -> bool {
        let holds_total = |column: usize| {
            let mut sums: BTreeMap<&str, f64> = BTreeMap::new();
            for (entry, value) in parts {
                *sums.entry(self.row(entry).text(column)).or_default() += value.unwrap_or(0.0);
                if sums.len() > MAX_GROUPS {
                    return false;
                }
            }
            let mut sums: Vec<f64> = sums.into_values().collect();
            sums.sort_unstable_by(f64::total_cmp);
            holds_own_total(&sums) == Some(true)
        };
        let mut columns = parts
            .iter()
            .take(1)
            .flat_map(|(entry, _)| self.other_columns(entry));
        columns.any(holds_total)
    }

    fn nothing(&self, series: &Series, held: Option<(f64, f64)>, remarks: Remarks) -> Error {
        let name = quote(&series.name);
        let bounded = self.window.from.is_finite() || self.window.to.is_finite();
        let error = Error::new(format!(
            "{name} has no values{}",
            if bounded { " in the window" } else { "" }
        ));
        match (held, remarks.partial_sums.first()) {
            (_, Some(place)) => error.with_help(format!(
                "a sum is missing wherever a part of it is, as at {place}"
            )),
            (Some((first, last)), _) if series.window.is_empty() => {
                let (first, last) = (self.axis.format(first), self.axis.format(last));
                error
                    .with_help(format!(
                        "the rows run from {first} to {last}: check {} and {}",
                        Flag::From.or_key(),
                        Flag::To.or_key()
                    ))
                    .asks(Code::WhichWindow, [Flag::From, Flag::To])
            }
            _ if self.table.across.is_some() => error,
            _ => error
                .with_help("choose another with --column (data under [[observe]] in a study)")
                .asks(Code::WhichValueColumn, [Flag::Column]),
        }
    }
}

impl Remarks {
    /// A warning if one of the rows that were added up is the total of others.
    fn counted_twice(&self) -> Option<Diagnostic> {
        if let Some(versions) = &self.versions {
            let text = format!(
                "the rows added up differ in {versions}, so the sum may count cases once for each version"
            );
            return Some(
                Diagnostic::warning(Code::CountedTwice, text)
                    .with_advice(format!("give that column to {}", Flag::Versions.or_key()))
                    .settled_by([Flag::Versions]),
            );
        }
        let is_doubled = is_mostly(self.doubled_sums, self.sums);
        let of_all = self
            .summed
            .likeliest_total()
            .filter(|label| is_doubled && !label.is_empty());
        let sign = match (
            self.total_label.as_ref().filter(|_| self.label_leads > 0),
            of_all,
        ) {
            (Some((_, label)), _) => {
                format!("one of the rows added up is labelled {}", quote(label))
            }
            (None, Some(label)) => format!(
                "the row {} equals all the rest together, or nearly",
                quote(label)
            ),
            (None, None) if is_doubled => {
                "some of what is added up equals all the rest together, or nearly".into()
            }
            (None, None) => format!(
                "the row {} equals the sum of some other rows",
                quote(self.summed.subtotal()?)
            ),
        };
        let text = format!("{sign}, so the sum may count cases twice");
        Some(
            Diagnostic::warning(Code::CountedTwice, text)
                .with_advice(format!("choose rows with {}", Flag::Where.or_key()))
                .settled_by([Flag::Where]),
        )
    }

    fn notes(self, name: &str) -> impl Iterator<Item = String> {
        let name = quote(name);
        let uneven = self
            .parts
            .first()
            .zip(self.parts.last())
            .filter(|(fewest, most)| fewest != most);
        [
            self.duplicates.note("exact duplicate", "counted once"),
            self.equal_parts.note(
                "repeated row",
                "added like the others, since no column tells the rows apart",
            ),
            self.zeros.note("cell", "without a value taken as zero"),
            self.short.note(
                "value",
                "from a row with fewer cells than the others: check that it is complete",
            ),
            self.partial_sums.note(
                "sum",
                &format!("of {name} left out because a part is missing"),
            ),
            self.early_faults.note(
                "value",
                &format!("of {name} before the window taken as missing"),
            ),
            self.notation,
            uneven.map(|(fewest, most)| {
                format!("the sums have between {fewest} and {most} parts, depending on the time")
            }),
        ]
        .into_iter()
        .flatten()
    }
}
