//! What a file offers, for a form or a first look.

use schemars::JsonSchema;
use serde::Serialize;

use crate::bytes::source::Source;
use crate::cells::names::fold_into;
use crate::error::Error;
use crate::layout::columns;
use crate::layout::opening::SeveralSheets;
use crate::layout::table::Table;
use crate::limits;
use crate::query::{Query, SELECTED_ROWS};
use crate::values::selection::Distinct;

/// A file's table, in the terms that a [`Query`] uses.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Layout {
    /// A workbook's sheets. A text file has none.
    pub sheets: Vec<String>,
    /// The sheet described here: the query's, or else the first that holds a table.
    pub sheet: Option<String>,
    /// The columns' names, without a wide table's times.
    pub columns: Vec<String>,
    /// Whether the times run across the header.
    pub wide: bool,
    /// The query's time column, or else the only sensible one.
    pub time_column: Option<String>,
    /// The likeliest time columns.
    pub time_candidates: Vec<String>,
    /// The columns of numbers, apart from the time and the query's filters. A wide table has just
    /// `value`.
    pub value_columns: Vec<String>,
    /// The columns of text, which can select rows.
    pub text_columns: Vec<TextColumn>,
}

/// A column that can select rows.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TextColumn {
    /// The header.
    pub name: String,
    /// Up to [`limits::LISTED_VALUES`] distinct values from all rows, sorted, without the empty
    /// one.
    pub values: Vec<String>,
    /// Whether there are more.
    pub truncated: bool,
}

/// Describes a file, even one that [`read`](crate::read) would refuse for lack of options.
pub fn describe(source: &Source, query: &Query) -> Result<Layout, Error> {
    layout(source, query).map_err(|error| source.blame(error))
}

fn layout(source: &Source, query: &Query) -> Result<Layout, Error> {
    let (table, rest) = Table::open(source, query, &[], SeveralSheets::TakeFirst)?;
    let wide = table.across.is_some();
    let time = columns::time(&table, query).ok().filter(|_| !wide);
    let time_parts = time.iter().flat_map(|time| time.columns.iter().copied());
    let filters = query
        .filters
        .iter()
        .filter_map(|(name, _)| columns::find(&table, name).ok());
    let taken: Vec<_> = time_parts.clone().chain(filters).collect();
    let is_text =
        |&column: &usize| table.is_text(column) && time_parts.clone().all(|part| part != column);
    let mut texts: Vec<_> = columns::labels(&table)
        .filter(is_text)
        .map(|column| (column, Distinct::default()))
        .collect();
    let mut folded = String::new();
    table.scan(rest, |row| {
        if table.has_data(row) {
            for (column, distinct) in texts
                .iter_mut()
                .filter(|(column, _)| !row.text(*column).is_empty())
            {
                fold_into(row.text(*column), &mut folded);
                distinct.add(&folded, row.text(*column), limits::LISTED_VALUES + 1);
            }
        }
        Ok(())
    })?;

    let name = |column: usize| table.names[column].clone();
    let text_column = |(column, distinct): (usize, Distinct)| {
        let mut values = distinct.sorted();
        let truncated = values.len() > limits::LISTED_VALUES;
        values.truncate(limits::LISTED_VALUES);
        TextColumn {
            name: name(column),
            values,
            truncated,
        }
    };
    let (time_candidates, value_columns) = if wide {
        (Vec::new(), vec![SELECTED_ROWS.into()])
    } else {
        let times = columns::time_candidates(&table, query)
            .iter()
            .map(|time| time.name(&table))
            .collect();
        (
            times,
            columns::value_candidates(&table, &taken)
                .into_iter()
                .map(name)
                .collect(),
        )
    };
    Ok(Layout {
        sheets: table.sheets.clone(),
        sheet: table.sheet.clone(),
        columns: columns::labels(&table).map(name).collect(),
        wide,
        time_column: time.as_ref().map(|time| time.name(&table)),
        time_candidates,
        value_columns,
        text_columns: texts.into_iter().map(text_column).collect(),
    })
}
