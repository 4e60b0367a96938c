//! Which of a table's columns the user means, named or not.

use crate::error::{Error, Flag, Result, list, quote};
use crate::header::Kind;
use crate::names::{self, Unit, fold, suggest};
use crate::rows::Row;
use crate::stamp::{DateFormat, Stamp};
use crate::table::Table;
use crate::timeline::packed_date;

/// The column that holds the time, or a year, a month or week, and perhaps a day.
#[derive(Clone)]
pub(crate) struct TimeColumns(pub Vec<usize>);

impl TimeColumns {
    pub fn stamp(&self, row: Row, format: &DateFormat) -> Stamp {
        match self.0[..] {
            [only] => Some(Stamp::of(row.cell(only), format)),
            [year, period] => Stamp::of_parts(row.cell(year), row.cell(period), None),
            [year, month, day] => Stamp::of_parts(row.cell(year), row.cell(month), Some(row.cell(day))),
            _ => None,
        }
        .unwrap_or(Stamp::Unreadable)
    }

    pub fn text(&self, row: Row) -> String {
        self.0.iter().map(|&column| row.text(column)).collect::<Vec<_>>().join(" ").trim().into()
    }

    pub fn name(&self, table: &Table) -> String {
        self.0.iter().map(|&column| table.names[column].as_str()).collect::<Vec<_>>().join("+")
    }

    /// The column whose name says what the numbers count.
    pub fn finest(&self) -> usize {
        self.0.last().copied().unwrap_or(0)
    }
}

/// The columns that are not a wide table's times.
pub(crate) fn labels(table: &Table) -> impl Iterator<Item = usize> + Clone + '_ {
    let times = table.across.clone().unwrap_or(0..0);
    (0..times.start).chain(times.end..table.names.len())
}

/// The column with this name, or failing that at this position from 1.
pub(crate) fn find(table: &Table, wanted: &str) -> Result<usize> {
    let matching = |same: &dyn Fn(&str) -> bool| labels(table).filter(|&c| same(&table.names[c])).collect::<Vec<_>>();
    let folded = fold(wanted);
    let mut found = matching(&|name| name == wanted.trim());
    if found.is_empty() {
        found = matching(&|name| fold(name) == folded);
    }
    // Where numbers are names, as regions' codes are, a number that is not among them is a mistake.
    let numbered = labels(table).any(|column| table.names[column].parse::<usize>().is_ok());
    let position = folded.strip_prefix("column").or((!numbered).then_some(&folded));
    let position = position.and_then(|digits| digits.trim().parse::<usize>().ok()?.checked_sub(1));
    match (found.as_slice(), position) {
        (&[only], _) => Ok(only),
        ([], Some(column)) if column < table.names.len() => Ok(column),
        ([], _) => {
            let names: Vec<_> = labels(table).map(|column| &table.names[column]).collect();
            let heading =
                if table.header().is_some() { "the columns are" } else { "no header was found, so the columns are" };
            Err(Error::new(format!("there is no column {}", quote(wanted))).with_help(suggest(wanted, &names, heading)))
        }
        (several, _) => Err(Error::new(format!("{} columns are named {}", several.len(), quote(wanted))).with_help(
            format!("choose one by its position: {}", list(several.iter().map(|c| format!("column{}", c + 1)))),
        )),
    }
}

pub(crate) fn time(table: &Table, wanted: Option<&str>) -> Result<TimeColumns> {
    if let Some(wanted) = wanted {
        return match find(table, wanted) {
            Err(_) if (1..=2).contains(&wanted.matches('+').count()) => {
                let mut parts = wanted.split('+').map(|part| find(table, part)).collect::<Result<Vec<_>>>()?;
                let unit = |&column: &usize| names::unit(&table.names[column]);
                if parts.iter().all(|column| unit(column).is_some()) {
                    parts.sort_by_key(unit);
                }
                Ok(TimeColumns(parts))
            }
            whole => Ok(TimeColumns(vec![whole?])),
        };
    }
    let candidates = time_candidates(table);
    let cause = match candidates.as_slice() {
        [only] => return Ok(only.clone()),
        [] => format!("none of the columns is clearly the time: {}", list(&table.names)),
        several => format!("several columns could be the time: {}", list(several.iter().map(|c| c.name(table)))),
    };
    Err(Error::new(cause).with_help(format!("choose one with {}", Flag("time"))))
}

/// The likeliest class of time columns that the table has: dates, then dates in parts, then numbers.
pub(crate) fn time_candidates(table: &Table) -> Vec<TimeColumns> {
    let all = || 0..table.names.len();
    let units: Vec<_> = table.names.iter().map(|name| names::unit(name)).collect();
    let each =
        |test: &dyn Fn(usize) -> bool| all().filter(|&c| test(c)).map(|c| TimeColumns(vec![c])).collect::<Vec<_>>();
    let together = |parts: &[Unit]| {
        let columns =
            parts.iter().map(|&part| all().find(|&c| units[c] == Some(part) && table.kinds[c] != Kind::Missing));
        Vec::from_iter(columns.collect::<Option<_>>().map(TimeColumns))
    };
    let is = |column: usize, kind| table.kinds[column] == kind;
    let has_year = |column| {
        table.sample().take(20).any(|row| match Stamp::of(row.cell(column), &table.format) {
            Stamp::Week { year, .. } => year.is_some(),
            stamp => matches!(stamp, Stamp::Month { .. } | Stamp::Period { .. }),
        })
    };
    let first = all().find(|&column| !is(column, Kind::Missing));
    let classes: [&dyn Fn() -> Vec<TimeColumns>; 11] = [
        &|| each(&|c| is(c, Kind::Date)),
        &|| together(&[Unit::Year, Unit::Month, Unit::Day]),
        &|| each(&|c| is(c, Kind::PartialDate) && units[c].is_some() && has_year(c)),
        &|| each(&|c| is(c, Kind::Number) && units[c] == Some(Unit::Date) && !is_small(table, c)),
        &|| together(&[Unit::Year, Unit::Week]),
        &|| together(&[Unit::Year, Unit::Month]),
        &|| each(&|c| units[c].is_some() && table.kinds[c].is_data()),
        &|| each(&|c| is(c, Kind::PartialDate)),
        &|| each(&|c| is(c, Kind::Number) && holds_packed_dates(table, c)),
        // A column of dates in a form that we do not know, which the user can then be told about.
        &|| each(&|c| units[c].is_some() && is(c, Kind::Text)),
        &|| each(&|c| Some(c) == first && is(c, Kind::Number) && counts_time(table, c)),
    ];
    classes.iter().map(|class| class()).find(|class| !class.is_empty()).unwrap_or_default()
}

/// "Data" is the date in Italian and Portuguese, and the values in English.
fn is_small(table: &Table, column: usize) -> bool {
    table.sample().take(20).any(|row| row.text(column).parse().is_ok_and(|number: f64| number < 10_000.0))
}

/// A population may look like 20200331 by chance, but not several different ones.
fn holds_packed_dates(table: &Table, column: usize) -> bool {
    let numbers = table.sample().filter_map(|row| row.text(column).parse().ok());
    let days: Option<Vec<_>> = numbers.map(packed_date).collect();
    days.is_some_and(|days| days.windows(2).any(|pair| pair[0] != pair[1]))
}

/// Running totals rise as times do, so a column with a name of its own must also be evenly spaced.
fn counts_time(table: &Table, column: usize) -> bool {
    let numbers: Vec<f64> = table.sample().filter_map(|row| row.text(column).replace(',', ".").parse().ok()).collect();
    let steps: Vec<_> = numbers.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let even = steps.len() >= 2 && steps.iter().all(|step| (step - steps[0]).abs() < 1e-6 * steps[0].abs());
    table.header().is_none() || even
}

/// The columns of numbers that are neither in `taken` nor a part of the time.
pub(crate) fn value_candidates(table: &Table, taken: &[usize]) -> Vec<usize> {
    let is_value = |&column: &usize| {
        // A column may be empty in the first rows of a long file and filled later.
        let numeric = table.kinds[column] == Kind::Number
            || (table.kinds[column] == Kind::Missing && !table.small && table.is_named(column));
        let row_numbers = column == 0 && table.header().is_some() && !table.is_named(0);
        let counts_time =
            names::unit(&table.names[column]).is_some_and(|unit| unit != Unit::Date || !is_small(table, column));
        numeric && !taken.contains(&column) && !row_numbers && !counts_time
    };
    labels(table).filter(is_value).collect()
}

pub(crate) fn only_value(table: &Table, taken: &[usize]) -> Result<usize> {
    let names = |columns: &[usize]| list(columns.iter().map(|&column| &table.names[column]));
    let cause = match value_candidates(table, taken).as_slice() {
        &[only] => return Ok(only),
        [] => format!("none of the columns clearly holds the values: {}", list(&table.names)),
        several => format!("several columns hold values: {}", names(several)),
    };
    Err(Error::new(cause).with_help("choose one with --column (data under [[observe]] in a study)"))
}
