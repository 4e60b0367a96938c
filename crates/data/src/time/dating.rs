//! The time of each selected row, or of each column of a wide table, and what is said of those that
//! have none.

use fracfit_diagnostic::{Code, Flag};

use super::mistyped_year::{self, Mistyped};
use super::period_ends::PeriodEnds;
use super::restarts;
use super::survey::Survey;
use super::timeline::Periods;
use super::timeline::{Numbers, Timeline};
use super::window::Window;
use crate::cells::number::Number;
use crate::cells::rows::{Cell, Form, Row, Rows};
use crate::cells::stamp::DateFormat;
use crate::cells::stamp::Stamp;
use crate::cells::vocabulary;
use crate::error::{Error, Result, quote};
use crate::formats::sheet;
use crate::layout::columns::TimeColumns;
use crate::layout::header::Kind;
use crate::layout::table::Table;
use crate::query::Query;
use crate::remarks::tally::Tally;
use crate::series::Axis;

/// The time of each row of a long table, or of each column of a wide one, and the window on them.
pub(crate) struct Dated {
    pub times: Vec<Option<f64>>,
    pub window: Window,
}

/// A row of a long table, or a column of a wide one, that gave no time.
struct Undated {
    text: String,
    place: String,
    has_value: bool,
    is_total: bool,
}

/// What it takes to give rows their times.
pub(crate) struct Dating<'a> {
    pub query: &'a Query,
    pub table: &'a Table,
    pub survey: &'a Survey,
    pub timeline: &'a Timeline,
}

impl Dating<'_> {
    /// Times the rows by their order. In a lone column an empty line is a missing value, and keeps
    /// its place.
    pub fn number_rows(
        &self,
        rows: &Rows,
        values: &[usize],
        notes: &mut Vec<String>,
    ) -> Result<Dated> {
        let is_data = |row: Row| {
            let is_value = |&column: &usize| {
                Number::of(row.cell(column)) != Number::Text || has_digit(row.text(column))
            };
            values.iter().any(is_value) && !row.texts().any(vocabulary::says_total)
        };
        let is_data: Vec<bool> = rows.iter().map(is_data).collect();
        let is_value = |index: usize| is_data[index];
        let first = (0..rows.len()).find(|&index| is_value(index)).unwrap_or(0);
        let last = (0..rows.len()).rfind(|&index| is_value(index)).unwrap_or(0);
        let comments = self.table.comment_lines();
        let place = |index: usize| match rows.row(index).line {
            line if self.table.names.len() == 1 => {
                f64::from(line) - comments.partition_point(|&comment| comment < line) as f64
            }
            _ => index as f64,
        };
        // A file may have an empty line after every value.
        let spacing = (first..last)
            .map(|index| place(index + 1) - place(index))
            .fold(f64::INFINITY, f64::min)
            .max(1.0);
        let time = |index: usize| {
            (first..=last)
                .contains(&index)
                .then(|| (place(index) - place(first)) / spacing)
        };
        let times: Vec<Option<f64>> = (0..rows.len()).map(time).collect();
        let mut left_out = Tally::default();
        (0..rows.len())
            .filter(|&index| times[index].is_none())
            .for_each(|index| left_out.add(|| self.table.place(rows.row(index).line, None)));
        notes.extend(left_out.note("row", "without a value left out"));
        if times
            .get(last)
            .copied()
            .flatten()
            .is_some_and(|time| time > (last - first) as f64)
        {
            notes.push("empty lines between the values were taken as missing values".into());
        }
        let known: Vec<f64> = times.iter().flatten().copied().collect();
        Ok(Dated {
            window: self.window(&known, None, notes)?,
            times,
        })
    }

    fn window(
        &self,
        times: &[f64],
        ends: Option<&PeriodEnds>,
        notes: &mut Vec<String>,
    ) -> Result<Window> {
        let mut window = Window::of(self.query, self.timeline, &self.table.format, times)?;
        // A date as the file writes it names its whole period.
        let last_period = ends.filter(|ends| ends.starts_on(window.to));
        window.to = (last_period.and_then(|ends| ends.last_day(window.to))).unwrap_or(window.to);
        if self.timeline.is_periodic && self.timeline.periods == Periods::Weeks {
            for bound in [&self.query.from, &self.query.to].into_iter().flatten() {
                if let Stamp::Period {
                    number: number @ ..=12,
                    ..
                } = Stamp::of(Cell::text(bound), &DateFormat::Detect)
                {
                    notes.push(format!(
                        "{} was read as week {number}; for a month, write its name or a date",
                        quote(bound)
                    ));
                }
            }
        }
        let side = |word: &str, bound: f64, cuts: bool| {
            cuts.then(|| format!("{word} {}", self.timeline.axis().format(bound)))
        };
        let before = side(
            "before",
            window.from,
            times.iter().any(|&time| time < window.from),
        );
        let sides: Vec<String> = before
            .into_iter()
            .chain(side(
                "after",
                window.to,
                times.iter().any(|&time| time > window.to),
            ))
            .collect();
        notes.extend(
            (!sides.is_empty())
                .then(|| format!("the window leaves out the times {}", sides.join(" and "))),
        );
        Ok(window)
    }

    pub fn date_rows(
        &self,
        rows: &Rows,
        time: &TimeColumns,
        values: &[usize],
        notes: &mut Vec<String>,
    ) -> Result<Dated> {
        let table = self.table;
        let lacking = rows
            .iter()
            .flat_map(|row| time.columns.iter().map(move |&column| (row, column)));
        let lacking = lacking.filter(|(row, column)| row.cell(*column).form == Form::Uncomputed);
        let cells: Vec<String> = lacking
            .map(|(row, column)| sheet::cell_name(row.line, column))
            .collect();
        if !cells.is_empty() {
            return Err(sheet::uncomputed(cells));
        }
        let stamps = rows
            .iter()
            .map(|row| (time.stamp(row, &table.format), row.cell(time.finest())))
            .collect();
        let undated = |index| {
            let row = rows.row(index);
            let is_number = |cell| Number::of(cell).is_number();
            // An unquoted separator in a label pushes the date and the value sideways, but they are
            // still data.
            let slipped = table.check_alignment(row).is_err()
                && row.len() > table.names.len()
                && row
                    .cells()
                    .any(|cell| Kind::of(cell, &table.format) == Kind::Date)
                && row.cells().any(is_number);
            let text = if slipped {
                row.texts().collect::<Vec<_>>().join(" ")
            } else {
                time.text(row)
            };
            let has_value = slipped
                || (self.query.count
                    && (row.filled() > 1 || text.is_empty() || table.names.len() == 1))
                || values.iter().any(|&column| is_number(row.cell(column)));
            let is_total = vocabulary::says_total(&text)
                || (!has_digit(&text) && row.texts().any(vocabulary::says_total));
            Undated {
                text,
                place: table.place(row.line, Some(time.finest())),
                has_value,
                is_total,
            }
        };
        let has_value = |index| {
            let is_number = |&column: &usize| Number::of(rows.row(index).cell(column)).is_number();
            self.query.count || values.iter().any(is_number)
        };
        let dated = self.times(&time.name(table), stamps, has_value, undated, notes)?;
        if self.timeline.numbers == Numbers::Plain && self.timeline.detected {
            let (places, known): (Vec<usize>, Vec<f64>) = (0..)
                .zip(&dated.times)
                .filter_map(|(row, time)| Some((row, (*time)?)))
                .unzip();
            let labels = |k: usize| {
                let row = rows.row(places[k]);
                (0..table.names.len())
                    .filter(|&column| table.kinds[column] == Kind::Text)
                    .map(move |column| row.text(column))
            };
            // Regions that are to be added up all start at the first time.
            let is_whole = !self.query.sum || known.iter().any(|&time| time < known[0]);
            restarts::check(&known, self.timeline.unit, |a, b| {
                is_whole && labels(a).eq(labels(b))
            })?;
        }
        Ok(dated)
    }

    pub fn date_columns(&self, rows: &Rows, notes: &mut Vec<String>) -> Result<Dated> {
        let (table, across) = (self.table, self.table.across.clone().unwrap_or(0..0));
        let undated = |index| {
            let (column, header) = (across.start + index, table.header());
            let text = header.map_or("", |header| header.text(column));
            let has_value = rows
                .iter()
                .any(|row| Number::of(row.cell(column)).is_number());
            let place = table.place(header.map_or(1, |header| header.line), Some(column));
            Undated {
                text: text.into(),
                place,
                has_value,
                is_total: vocabulary::says_total(text),
            }
        };
        self.times("", header_stamps(table), |_| true, undated, notes)
    }

    /// Dates the stamps under the header `name`. A value whose stamp has no time is always
    /// reported.
    fn times(
        &self,
        name: &str,
        mut stamps: Vec<(Stamp, Cell)>,
        has_value: impl Fn(usize) -> bool,
        undated: impl Fn(usize) -> Undated,
        notes: &mut Vec<String>,
    ) -> Result<Dated> {
        stamps
            .iter_mut()
            .filter(|(stamp, _)| self.survey.is_odd(*stamp))
            .for_each(|entry| entry.0 = Stamp::Unreadable);
        let mut times = self.timeline.times(&stamps, notes)?;
        drop(stamps);
        let mistyped = self.mistyped_year(&times);
        let ends = self.period_ends(name, &times, has_value, notes);
        if let Some(ends) = &ends {
            (times.iter_mut()).for_each(|time| *time = time.and_then(|start| ends.last_day(start)));
        }
        let known: Vec<_> = times.iter().flatten().copied().collect();
        let window = self.window(&known, ends.as_ref(), notes)?;
        if let Some(mistyped) = mistyped {
            let is_read = times[mistyped.position]
                .is_some_and(|time| (window.from..=window.to).contains(&time));
            if !mistyped.is_in_order || (is_read && self.timeline.detected) {
                return Err(year_refusal(&mistyped, undated(mistyped.position)));
            }
        }
        let (ascending, descending) = (known.is_sorted(), known.iter().rev().is_sorted());
        let (mut left_out, mut outside) = (Tally::default(), Tally::default());
        let mut passed = 0_usize;
        for (index, time) in times.iter().enumerate() {
            if time.is_some() {
                passed += 1;
                continue;
            }
            let Undated {
                text,
                place,
                has_value,
                is_total,
            } = undated(index);
            if !has_value {
                continue;
            }
            let (before, after) = (
                passed.checked_sub(1).map(|previous| known[previous]),
                known.get(passed).copied(),
            );
            let at_an_end = before.is_none() || after.is_none();
            // In a sorted file, the neighbours show whether the row could belong to the window.
            let (earlier, later) = if ascending {
                (before, after)
            } else {
                (after, before)
            };
            let beyond = earlier.is_some_and(|time| time >= window.to)
                || later.is_some_and(|time| time <= window.from);
            let what = || {
                if text.is_empty() {
                    place.clone()
                } else {
                    format!("{} at {place}", quote(&text))
                }
            };
            let is_label = !has_digit(&text)
                && (at_an_end || self.query.count || text.chars().any(char::is_alphabetic));
            if !known.is_empty() && (is_total || is_label) {
                left_out.add(what);
            } else if beyond && ascending != descending {
                outside.add(what);
            } else {
                return Err(self.unreadable(&text).at(place));
            }
        }
        notes.extend(left_out.note(
            if self.query.count { "row" } else { "value" },
            "without a time left out",
        ));
        notes.extend(outside.note("unreadable time", "outside the window left out"));
        Ok(Dated { times, window })
    }

    /// Its position is that among all `times`, known or not.
    fn mistyped_year(&self, times: &[Option<f64>]) -> Option<Mistyped> {
        (self.timeline.axis() == Axis::Dates).then_some(())?;
        let found = mistyped_year::find(&Vec::from_iter(times.iter().flatten().copied()))?;
        let position = (0..times.len())
            .filter(|&index| times[index].is_some())
            .nth(found.position)?;
        Some(Mistyped { position, ..found })
    }

    fn period_ends(
        &self,
        name: &str,
        times: &[Option<f64>],
        has_value: impl Fn(usize) -> bool,
        notes: &mut Vec<String>,
    ) -> Option<PeriodEnds> {
        if self.timeline.axis() != Axis::Dates || self.timeline.is_periodic {
            let unused = format!(
                "the times name no days, so {} changes nothing",
                Flag::Dates.or_key()
            );
            notes.extend(self.query.dates.map(|_| unused));
            return None;
        }
        let dates = (0..times.len()).filter_map(|index| times[index].filter(|_| has_value(index)));
        PeriodEnds::decide(dates.collect(), name, self.query, notes)
    }

    fn unreadable(&self, text: &str) -> Error {
        let flag = Flag::DateFormat.or_key();
        if text.is_empty() {
            return Error::new("a value has no time")
                .with_help("write the time beside every value, or remove the value");
        }
        match &self.query.date_format {
            Some(format) => Error::new(format!(
                "{} is not a time in the format {}",
                quote(text),
                quote(format)
            ))
            .with_help(format!("correct the cell, or change {flag}"))
            .asks(Code::WhichDateFormat, [Flag::DateFormat]),
            _ => Error::new(format!("{} is not a time that can be read", quote(text)))
                .with_help(format!(
                    "correct the cell, or give a pattern such as %d/%m/%Y to {flag}"
                ))
                .asks(Code::WhichDateFormat, [Flag::DateFormat]),
        }
    }
}

fn year_refusal(mistyped: &Mistyped, row: Undated) -> Error {
    let (if_right, options) = match mistyped.is_in_order {
        true => (
            format!(
                "leave it out with {} or {}, or confirm it with {}",
                Flag::From.or_key(),
                Flag::To.or_key(),
                Flag::DateFormat.or_key()
            ),
            vec![Flag::From, Flag::To, Flag::DateFormat],
        ),
        false => ("sort the rows by date".into(), Vec::new()),
    };
    Error::new(format!(
        "the year of {} seems mistyped: in {}, it would follow the dates beside it",
        quote(&row.text),
        mistyped.likely_year
    ))
    .at(row.place)
    .with_help(format!("correct the year; or if it is right, {if_right}"))
    .asks(Code::WhichYear, options)
}

pub(crate) fn has_digit(text: &str) -> bool {
    text.chars().any(char::is_numeric)
}

pub(crate) fn header_stamps(table: &Table) -> Vec<(Stamp, Cell<'_>)> {
    let cell = |column| {
        table
            .header()
            .map_or_else(Cell::default, |header| header.cell(column))
    };
    table
        .across
        .clone()
        .into_iter()
        .flatten()
        .map(|column| (Stamp::of(cell(column), &table.format), cell(column)))
        .collect()
}
