//! The choices of rows that a form can offer next.

use schemars::JsonSchema;
use serde::Serialize;

use crate::bytes::source::Source;
use crate::cells::names::fold_into;
use crate::error::Error;
use crate::layout::columns;
use crate::layout::opening::SeveralSheets;
use crate::layout::table::Table;
use crate::limits;
use crate::query::Query;
use crate::values::selection::{Distinct, Filter};

/// Columns of text beyond this many are not offered.
const MAX_OFFERED: usize = 30;

/// A column that selects rows, with the values that would select some.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Selector {
    /// The header.
    pub name: String,
    /// Its values in order, with the empty one if a row has that.
    pub values: Vec<String>,
    /// Whether there are more than are listed.
    pub truncated: bool,
}

/// A selector for each of the query's filters, over the rows that the filters before it keep. Then
/// one for the column `also` and for each column of text, if the rows that all filters keep differ
/// in it.
pub fn selectors(
    source: &Source,
    query: &Query,
    also: Option<&str>,
) -> Result<Vec<Selector>, Error> {
    gather(source, query, also).map_err(|error| source.blame(error))
}

fn gather(source: &Source, query: &Query, also: Option<&str>) -> Result<Vec<Selector>, Error> {
    let (table, rest) = Table::open(source, query, &[], SeveralSheets::TakeFirst)?;
    let mut filters = Filter::all(&table, query)?;
    let time = columns::time(&table, query).ok();
    let time = time.filter(|_| table.across.is_none());
    let is_time = |column: &usize| time.iter().any(|time| time.columns.contains(column));
    let texts = columns::labels(&table).filter(|column| table.is_text(*column) && !is_time(column));
    let also = also.map(|name| columns::find(&table, name)).transpose()?;

    let mut offered: Vec<usize> = filters.iter().map(|filter| filter.column).collect();
    for column in also.into_iter().chain(texts.take(MAX_OFFERED)) {
        if !offered.contains(&column) {
            offered.push(column);
        }
    }
    let mut values: Vec<Distinct> = offered.iter().map(|_| Distinct::default()).collect();
    let mut folded = String::new();
    table.scan(rest, |row| {
        if !table.has_data(row) {
            return Ok(());
        }
        let refusing = (filters.iter_mut()).position(|filter| !filter.accepts(row, &mut folded));
        let reached = refusing.map_or(offered.len(), |place| place + 1);
        for (&column, values) in offered.iter().zip(&mut values).take(reached) {
            fold_into(row.text(column), &mut folded);
            values.add(&folded, row.text(column), limits::OFFERED_VALUES + 1);
        }
        Ok(())
    })?;

    let selector = |(&column, values): (&usize, &Distinct)| {
        let mut values = values.sorted();
        let truncated = values.len() > limits::OFFERED_VALUES;
        values.truncate(limits::OFFERED_VALUES);
        Selector {
            name: table.names[column].clone(),
            values,
            truncated,
        }
    };
    let all = offered.iter().zip(&values).map(selector).enumerate();
    let useful =
        all.filter(|(place, selector)| *place < filters.len() || selector.values.len() > 1);
    Ok(useful.map(|(_, selector)| selector).collect())
}
