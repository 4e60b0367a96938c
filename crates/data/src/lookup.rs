//! Tables without time, such as the population of each region.

use std::collections::BTreeMap;

use crate::bytes::source::Source;
use crate::cells::decimal::{Evidence, Notation};
use crate::cells::names::{fold, suggest};
use crate::cells::rows::{Row, Rows};
use crate::error::{Error, Result, quote};
use crate::layout::columns;
use crate::layout::opening::SeveralSheets;
use crate::layout::table::Table;
use crate::limits;
use crate::query::Query;

/// Numbers by key. A fault in one key's rows does not affect the others.
#[derive(Clone, Debug)]
pub struct Lookup {
    file: String,
    /// By folded key: the key as spelt, and its numbers.
    entries: Entries,
}

impl Lookup {
    /// The key's number in each value column. Keys match whatever their case or spacing.
    pub fn get(&self, key: &str) -> Result<Vec<f64>> {
        match self.entries.get(&fold(key)) {
            Some((_, numbers)) => numbers.clone(),
            None => Err(
                Error::new(format!("there is no row for {}", quote(key))).with_help(suggest(
                    key,
                    &self.keys().collect::<Vec<_>>(),
                    "the rows are",
                )),
            ),
        }
        .map_err(|error| error.in_file(&self.file))
    }

    /// The keys as the file spells them, sorted.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.entries.values().map(|(key, _)| key.as_str())
    }

    /// [`read_lookup`] with a query's `sheet`, `decimal` and `encoding`.
    pub fn read(
        source: &Source,
        query: &Query,
        key_column: &str,
        value_columns: &[String],
    ) -> Result<Self> {
        let entries = entries(source, query, key_column, value_columns)
            .map_err(|error| source.blame(error))?;
        Ok(Self {
            file: source.name().into(),
            entries,
        })
    }
}

/// Reads numbers by the text in `key_column`.
///
/// A key may have many rows if they agree, so this also takes a population that a long file repeats
/// on every day.
pub fn read_lookup(source: &Source, key_column: &str, value_columns: &[String]) -> Result<Lookup> {
    Lookup::read(source, &Query::default(), key_column, value_columns)
}

type Entries = BTreeMap<String, (String, Result<Vec<f64>>)>;

fn entries(
    source: &Source,
    query: &Query,
    key_column: &str,
    value_columns: &[String],
) -> Result<Entries> {
    let (table, rest) = Table::open(source, query, value_columns, SeveralSheets::Refuse)?;
    let key = columns::find(&table, key_column)?;
    let values = value_columns
        .iter()
        .map(|name| columns::find(&table, name))
        .collect::<Result<Vec<_>>>()?;
    let mut evidence = vec![Evidence::default(); values.len()];
    let mut rows_by_key = BTreeMap::<String, Rows>::new();
    let mut kept = 0;
    table.scan(rest, |row| {
        evidence
            .iter_mut()
            .zip(&values)
            .for_each(|(evidence, &column)| evidence.add(row.cell(column)));
        if row.text(key).is_empty() || row.len() < 2 {
            return Ok(());
        }
        let rows = rows_by_key.entry(fold(row.text(key))).or_default();
        if !rows.last().is_some_and(|last| {
            values
                .iter()
                .all(|&column| last.text(column) == row.text(column))
        }) {
            let before = rows.bytes();
            rows.push(row);
            kept += rows.bytes() - before;
        }
        if rows_by_key.len() > limits::GROUPS {
            return Err(Error::new(format!(
                "the table has more than the limit of {} keys",
                limits::GROUPS
            )));
        }
        if kept > limits::KEPT_BYTES {
            Err(Error::too_large("the table", limits::KEPT_BYTES as u64))
        } else {
            Ok(())
        }
    })?;
    let notations: Vec<_> = evidence
        .iter()
        .map(|evidence| evidence.settle(table.convention))
        .collect();
    let entry = |(folded, rows): (String, Rows)| {
        let name = rows.iter().next().map_or("", |row| row.text(key));
        let numbers = values
            .iter()
            .zip(&notations)
            .map(|(&column, &notation)| agreed(&table, &rows, name, column, notation));
        (folded, (name.to_owned(), numbers.collect()))
    };
    Ok(rows_by_key.into_iter().map(entry).collect())
}

/// The one number that a key's rows hold in a column.
fn agreed(table: &Table, rows: &Rows, key: &str, column: usize, notation: Notation) -> Result<f64> {
    let place = |row: Row| table.place(row.line, Some(column));
    let mut found = None;
    for row in rows.iter() {
        table.check_alignment(row)?;
        match (
            found,
            notation
                .value(row.cell(column))
                .map_err(|error| error.at(place(row)))?,
        ) {
            (Some(first), Some(other)) if first != other => {
                return Err(
                    Error::new(format!("{} has both {first} and {other}", quote(key)))
                        .at(place(row)),
                );
            }
            (_, value) => found = found.or(value),
        }
    }
    found.ok_or_else(|| {
        Error::new(format!(
            "{} has no value under {}",
            quote(key),
            quote(&table.names[column])
        ))
    })
}
