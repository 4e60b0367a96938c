//! Labels that differ only in case or spacing. They are one label, unless they share a time.

use std::collections::{BTreeMap, HashMap};

use super::selection::{Part, Plan};
use crate::cells::rows::Rows;

/// The rows of each spelling in a column, if two spellings have rows for the same time.
pub(crate) fn split(rows: &Rows, column: usize, plan: &Plan) -> Option<Vec<Part>> {
    let first = rows.iter().next()?.text(column);
    rows.iter().find(|row| row.text(column) != first)?;
    let mut by_time: HashMap<String, &str> = HashMap::new();
    rows.iter().find(|&row| {
        *by_time
            .entry(plan.time_text(row))
            .or_insert(row.text(column))
            != row.text(column)
    })?;
    let mut parts: BTreeMap<&str, Rows> = BTreeMap::new();
    (rows.iter()).for_each(|row| parts.entry(row.text(column)).or_default().push(row));
    let part = |(value, rows): (&str, Rows)| Part {
        value: value.into(),
        rows,
    };
    Some(parts.into_iter().map(part).collect())
}
