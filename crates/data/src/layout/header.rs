//! Finding the header among titles and notes, and whether time runs down or across.

use std::collections::HashSet;
use std::ops::Range;

use crate::cells::number::Number;
use crate::cells::rows::{Cell, Form, Row, Rows};
use crate::cells::stamp::{DateFormat, Stamp};
use crate::cells::vocabulary::{self, Unit};
use crate::error::{Error, Result};

/// What a cell, or most of a column, holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Missing,
    Number,
    Date,
    /// A week, a month or a date without its year. An age group such as `5-9` looks the same.
    PartialDate,
    Text,
}

impl Kind {
    pub fn of(cell: Cell, format: &DateFormat) -> Self {
        match (Stamp::of(cell, format), Number::of(cell)) {
            _ if cell.form == Form::Uncomputed => Self::Missing,
            (Stamp::Day(_) | Stamp::Ordered(_), _) => Self::Date,
            (Stamp::Number(_), _)
            | (Stamp::Unreadable, Number::Plain(_) | Number::Marked { .. }) => Self::Number,
            (Stamp::Unreadable, Number::Missing) => Self::Missing,
            // A pattern that does not fit should be reported as such, not hide the table.
            (Stamp::Unreadable, _) if matches!(format, DateFormat::Pattern(_)) => {
                Self::of(cell, &DateFormat::Detect)
            }
            (Stamp::Unreadable, _) => Self::Text,
            _ => Self::PartialDate,
        }
    }

    pub fn is_time(self) -> bool {
        matches!(self, Self::Date | Self::PartialDate)
    }

    pub fn is_data(self) -> bool {
        self.is_time() || self == Self::Number
    }
}

pub(crate) struct Shape {
    /// The header's position in the sample.
    pub header: Option<usize>,
    /// The columns whose headers are times, in a wide table.
    pub across: Option<Range<usize>>,
    /// What each column mostly holds.
    pub kinds: Vec<Kind>,
}

/// Finds the table in a file's first rows. `by_blanks` says that blanks separate their cells.
pub(crate) fn find(sample: &Rows, format: &DateFormat, by_blanks: bool) -> Result<Shape> {
    let kinds_of = |row: Row| {
        row.cells()
            .take(row.width())
            .map(|cell| Kind::of(cell, format))
            .collect()
    };
    let grid: Vec<Vec<Kind>> = sample
        .iter()
        .map(|row| {
            if row.comment {
                Vec::new()
            } else {
                kinds_of(row)
            }
        })
        .collect();
    if let Some((header, across)) =
        (0..grid.len().min(100)).find_map(|at| Some((at, times_across(sample, &grid, at)?)))
    {
        return Ok(Shape {
            header: Some(header),
            across: Some(across),
            kinds: profile(&grid[header + 1..]),
        });
    }
    let kinds = profile(&grid);
    // The column that best tells rows of data from the rest: dates if there are any, and numbers
    // otherwise.
    let strength = |kind| grid.iter().filter(|row| row.contains(&kind)).count();
    let dated = [Kind::Date, Kind::PartialDate]
        .into_iter()
        .filter(|&kind| 4 * strength(kind) > strength(Kind::Number));
    let key = dated
        .chain([Kind::Number])
        .find_map(|kind| kinds.iter().position(|&other| other == kind));
    let Some(key) = key else {
        return Err(Error::new(if grid.is_empty() {
            "there is nothing in it"
        } else {
            "no table of numbers was found"
        })
        .with_help("a table has a row or a column of times, and at least one of values"));
    };
    let agreeing = |row: &[Kind]| {
        row.iter()
            .zip(&kinds)
            .filter(|(cell, column)| cell == column && cell.is_data())
            .count()
    };
    let needed = kinds.iter().filter(|kind| kind.is_data()).count().min(2);
    let keyed = |row: &Vec<Kind>| row.get(key) == kinds.get(key);
    // Blanks cut a title into words, which then look like names.
    let is_prose = |row: Row| by_blanks && row.len() > kinds.len();
    let fits = |at: usize| {
        fitness(sample.row(at), &kinds, key, format).filter(|_| !is_prose(sample.row(at)))
    };
    let earliest_header = (0..grid.len())
        .find(|&at| fits(at).is_some())
        .unwrap_or(grid.len());
    // A line such as "Updated, 2020-05-01, 3" can pass for data, but not under a header or twice in
    // a row.
    let continues = |at: usize| {
        grid[at + 1..]
            .iter()
            .find(|row| !row.is_empty())
            .is_none_or(keyed)
    };
    let starts_data = |at: usize| {
        keyed(&grid[at]) && agreeing(&grid[at]) >= needed && (earliest_header < at || continues(at))
    };
    let first = (0..grid.len())
        .find(|&at| starts_data(at))
        .or_else(|| grid.iter().position(keyed))
        .unwrap_or(0);
    let header = (0..first)
        .filter_map(|at| Some((fits(at)?, at)))
        .max()
        .map(|(_, at)| at);
    Ok(Shape {
        header,
        across: None,
        kinds: profile(&grid[header.map_or(first, |at| at + 1)..]),
    })
}

/// How well a row would serve as the header. The fields count in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Fitness {
    is_no_comment: bool,
    names_key: bool,
    names_time: bool,
    filled: usize,
}

/// Returns `None` for a row that cannot be the header.
fn fitness(row: Row, kinds: &[Kind], key: usize, format: &DateFormat) -> Option<Fitness> {
    let kind = |column| Kind::of(row.cell(column), format);
    let columns = || (0..kinds.len()).filter(|&column| kinds[column] != Kind::Missing);
    let filled = columns()
        .filter(|&column| !row.text(column).is_empty())
        .count();
    let names_time = row.texts().any(|name| vocabulary::unit(name).is_some());
    let numbers = columns()
        .filter(|&column| matches!(kind(column), Kind::Number | Kind::Date))
        .count();
    // Regions' codes and years may name columns, but then something else must show that this is a
    // header.
    let named = numbers == 0 || vocabulary::unit(row.text(key)).is_some() || 2 * numbers < filled;
    // Data frames are saved with no name over their index.
    let unnamed_index = key == 0 && row.text(0).is_empty();
    let complete = 2 * filled > columns().count()
        || (unnamed_index && filled > 0)
        || (names_time && filled > 1);
    let is_header = named
        && complete
        && kind(key) != kinds[key]
        && !matches!(kind(key), Kind::Number | Kind::Date);
    let fits_as_comment = !row.comment || row.width() == kinds.len();
    // A first row of data may have `NA` for its date.
    let names_key = kind(key) != Kind::Missing || row.text(key).is_empty();
    (is_header && fits_as_comment).then_some(Fitness {
        is_no_comment: !row.comment,
        names_key,
        names_time: names_time && filled > 1,
        filled,
    })
}

/// The commonest kind in each column, over the rows that hold data.
fn profile(grid: &[Vec<Kind>]) -> Vec<Kind> {
    const KINDS: [Kind; 4] = [Kind::Text, Kind::PartialDate, Kind::Number, Kind::Date];
    let mut tallies: Vec<[usize; 4]> = Vec::new();
    let is_data = |row: &&Vec<Kind>| row.iter().any(|kind| kind.is_data());
    for row in grid.iter().filter(is_data) {
        tallies.resize(tallies.len().max(row.len()), [0; 4]);
        for (tally, kind) in tallies.iter_mut().zip(row) {
            if let Some(position) = KINDS.iter().position(|known| known == kind) {
                tally[position] += 1;
            }
        }
    }
    let commonest = |tally: [usize; 4]| {
        KINDS
            .into_iter()
            .zip(tally)
            .filter(|entry| entry.1 > 0)
            .max_by_key(|entry| entry.1)
    };
    tallies
        .into_iter()
        .map(|tally| commonest(tally).map_or(Kind::Missing, |entry| entry.0))
        .collect()
}

/// The columns of times, if row `at` is a wide table's header.
fn times_across(sample: &Rows, grid: &[Vec<Kind>], at: usize) -> Option<Range<usize>> {
    let (row, kinds) = (sample.row(at), &grid[at]);
    let times = kinds.iter().filter(|kind| kind.is_time()).count();
    let mut span = if times >= 2 {
        kinds.iter().position(|kind| kind.is_time())?
            ..kinds.iter().rposition(|kind| kind.is_time())? + 1
    } else if grid[..at]
        .iter()
        .all(|above| above.iter().filter(|kind| kind.is_data()).count() < 2)
    {
        counted_across(row, kinds)?
    } else {
        return None;
    };
    let below = &grid[at + 1..];
    let count = |rows: &[Vec<Kind>], test: fn(Kind) -> bool| {
        rows.iter()
            .flat_map(|row| row.iter().take(span.end).skip(span.start))
            .filter(|&&kind| test(kind))
            .count()
    };
    let is_number = |kind| kind == Kind::Number;
    let dated_rows = below
        .iter()
        .filter(|row| row.iter().any(|kind| kind.is_time()))
        .count();
    let numbers_below = count(below, is_number) > 4 * count(below, Kind::is_time)
        && count(below, is_number) > count(below, |kind| kind == Kind::Text);
    // Times down a column outweigh headers that may be age groups or codes, and dates that are part
    // of a title.
    let sure = kinds.iter().filter(|&&kind| kind == Kind::Date).count() >= 3;
    let time_column = times >= 2
        && row
            .texts()
            .take(span.start)
            .any(|name| vocabulary::unit(name).is_some())
        && below.len() > times;
    let runs_down = !sure && (2 * dated_rows > below.len() || time_column);
    if !numbers_below || runs_down || (times >= 2 && 2 * times <= span.len()) {
        return None;
    }
    // A mistyped date at either end must be reported, not taken for a label.
    let is_mistyped = |column: usize| row.text(column).starts_with(|c: char| c.is_ascii_digit());
    span.start -= (0..span.start)
        .rev()
        .take_while(|&column| is_mistyped(column))
        .count();
    span.end += (span.end..row.len())
        .take_while(|&column| is_mistyped(column))
        .count();
    Some(span)
}

/// Plain numbers make a wide header if they rise after a name such as `day`, or count evenly after
/// any name.
fn counted_across(row: Row, kinds: &[Kind]) -> Option<Range<usize>> {
    let start = kinds
        .iter()
        .position(|&kind| kind == Kind::Number)
        .filter(|&start| start > 0)?;
    let numbers: Vec<f64> = (start..kinds.len())
        .map(|column| row.text(column).parse().ok())
        .collect::<Option<_>>()?;
    let steps = || numbers.windows(2).map(|pair| pair[1] - pair[0]);
    let named = vocabulary::unit(row.text(start - 1)).is_some_and(|unit| unit != Unit::Year);
    let packed_dates = numbers.iter().all(|number| (19e6..22e6).contains(number));
    let rising = (named || packed_dates) && numbers.len() >= 3 && steps().all(|step| step > 0.0);
    let even = numbers.len() >= 6
        && [1.0, 7.0]
            .iter()
            .any(|&even| steps().all(|step| step == even));
    (!kinds[..start].iter().any(|kind| kind.is_time()) && (rising || even))
        .then_some(start..kinds.len())
}

/// Whether the first row is a header that R wrote: it has no name for the first column, which names
/// the rows.
pub(crate) fn lacks_first_name(sample: &Rows, format: &DateFormat) -> bool {
    let mut rows = sample.iter().filter(|row| !row.comment);
    let (Some(header), body) = (rows.next(), rows) else {
        return false;
    };
    let is_longer = |row: Row| row.len() == header.len() + 1 && row.width() == row.len();
    let names: HashSet<&str> = body.clone().map(|row| row.text(0)).collect();
    let is_word = |cell| Kind::of(cell, format) == Kind::Text;
    if names.len() < 2
        || names.len() < body.clone().count()
        || !body.clone().all(is_longer)
        || !header.cells().any(is_word)
    {
        return false;
    }
    // A separator inside every value also lengthens the rows, but then a time stands right under
    // its name.
    let is_dated = |column| {
        body.clone()
            .all(|row| Kind::of(row.cell(column), format).is_time())
    };
    vocabulary::unit(header.text(0)).is_none() || is_dated(1) || !is_dated(0)
}
