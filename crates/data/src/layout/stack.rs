//! Headers of several rows, such as `North` and `South` over `cases`, `deaths`, `cases`, `deaths`.

use std::collections::HashMap;
use std::ops::Range;

use super::grid::is_year;
use super::header::Kind;
use crate::cells::names::fold;
use crate::cells::rows::{Row, Rows};
use crate::cells::stamp::DateFormat;

/// How many rows may stand above the header, and how many below it.
const MAX_ROWS: usize = 2;

/// What the rows around the header call each column.
pub(crate) struct Names {
    /// Empty where a column has none.
    pub shown: Vec<String>,
    /// The other names that a user may give.
    pub others: Vec<Vec<String>>,
    /// If rows were joined: a name that shows how, and the position in the sample after the last row.
    pub joined: Option<(String, usize)>,
}

impl Names {
    /// Shows a column under the name that the user gave it, which may say more of its values.
    pub fn prefer(&mut self, wanted: &str) {
        let is_wanted = |name: &String| fold(name) == fold(wanted);
        let found = |(column, names): (usize, &Vec<String>)| {
            Some((column, names.iter().find(|name| is_wanted(name))?.clone()))
        };
        let called = Vec::from_iter(self.others.iter().enumerate().filter_map(found));
        if let [(column, name)] = &called[..]
            && !self.shown.iter().any(is_wanted)
        {
            self.shown[*column].clone_from(name);
        }
    }
}

/// The names of `width` columns, whose header is the row at `header` of the sample.
///
/// A column is shown with its name in that row, unless it needs the other rows to be told apart.
pub(crate) fn names(sample: &Rows, header: usize, width: usize, format: &DateFormat) -> Names {
    let block = block(sample, header, format);
    let rows: Vec<Row> = block.clone().map(|at| sample.row(at)).collect();
    let (header, has_rows_below) = (sample.row(header), header + 1 < block.end);
    let mut uses: HashMap<String, usize> = HashMap::new();
    (header.texts()).for_each(|name| *uses.entry(fold(name)).or_default() += 1);
    // Otherwise, a column without a name holds row numbers, and what stands over it is a title.
    let is_stacked = has_rows_below
        || uses
            .iter()
            .any(|(name, &uses)| uses > 1 && !name.is_empty());
    let mut names = Names {
        shown: Vec::new(),
        others: Vec::new(),
        joined: None,
    };
    let mut carried = vec![""; rows.len()];
    for column in 0..width {
        let parts = parts(&rows, column, &mut carried);
        let (name, whole) = (header.text(column), parts.join(" "));
        let is_shared = uses.get(&fold(name)).is_some_and(|&uses| uses > 1);
        let spans_next = has_rows_below
            && header.text(column + 1).is_empty()
            && rows
                .last()
                .is_some_and(|row| !row.text(column + 1).is_empty());
        let joins = is_stacked && (name.is_empty() || is_shared || spans_next) && whole != name;
        if joins && (parts.len() > 1 || names.joined.is_none()) {
            names.joined = Some((whole.clone(), block.end));
        }
        names
            .shown
            .push(if joins { whole.clone() } else { name.into() });
        // A label from the left names this column only if the column needs it to be told apart.
        let is_written_here = |part: &&str| rows.iter().any(|row| row.text(column) == *part);
        let labels = (parts.into_iter()).filter(|part| joins || is_written_here(part));
        let others = labels.map(String::from).chain([whole]);
        (names.others).push(others.filter(|name| !name.is_empty()).collect());
    }
    names
}

/// The rows that name the columns: the header, and those beside it that are neither titles nor data.
fn block(sample: &Rows, header: usize, format: &DateFormat) -> Range<usize> {
    let names_columns = |at: &usize| !sample.row(*at).comment && sample.row(*at).filled() > 1;
    let is_wordy =
        |at: &usize| (sample.row(*at).cells()).all(|cell| !Kind::of(cell, format).is_data());
    let holds_years = |at: &usize| {
        let row = sample.row(*at);
        row.text(0).is_empty()
            && row
                .cells()
                .all(|cell| cell.text.is_empty() || is_year(cell))
    };
    let above = (0..header).rev().take(MAX_ROWS).take_while(names_columns);
    let below = (header + 1..sample.len()).take(MAX_ROWS);
    header - above.count()
        ..header
            + 1
            + below
                .take_while(|at| names_columns(at) && (is_wordy(at) || holds_years(at)))
                .count()
}

/// A column's labels from the top row down. A label that is merged sideways is stored in its first
/// column alone, so an empty cell over a filled one takes the label that is `carried` from the left.
fn parts<'a>(rows: &[Row<'a>], column: usize, carried: &mut [&'a str]) -> Vec<&'a str> {
    let lowest = rows.iter().rposition(|row| !row.text(column).is_empty());
    let mut is_new_group = false;
    for (level, (row, label)) in rows.iter().zip(carried.iter_mut()).enumerate() {
        let text = row.text(column);
        is_new_group |= !text.is_empty() && text != *label;
        if !text.is_empty() || is_new_group || Some(level) > lowest {
            *label = text;
        }
    }
    let mut parts = Vec::from_iter(carried.iter().copied().filter(|label| !label.is_empty()));
    // A label that is merged downwards stands in each of its rows.
    parts.dedup();
    parts
}
