//! JSON to tables: records, columns or rows, at the top or under keys, in one document or one to a
//! line.

use std::collections::HashMap;

use super::json_tree::{self, Tree, Value};
use crate::cells::rows::{Cell, Form, Rows};
use crate::cells::stamp::DateFormat;
use crate::error::{Error, Result, quote};
use crate::layout::header::Kind;
use crate::limits;

/// The name of the table that is the whole document.
pub(crate) const TOP: &str = "(top)";

pub(crate) fn recognises(start: &str) -> bool {
    let start: String = start
        .chars()
        .filter(|c| !c.is_whitespace())
        .take(2)
        .collect();
    ["{\"", "[{", "[[", "[]", "{}"].contains(&start.as_str())
}

/// The document's tables, each named by the keys that lead to it.
pub(crate) fn tables(text: String) -> Result<Vec<(String, Rows)>> {
    let tree = Tree::parse(&text)?;
    drop(text);
    let mut found = Found::default();
    found.search(tree.root(), &mut Vec::new())?;
    if found.tables.is_empty() {
        return Err(Error::new("the JSON holds no table").with_help(
            r#"a table is a list of records, such as [{"date": "2020-03-01", "cases": 4}, ...]"#,
        ));
    }
    Ok(found.tables)
}

/// The name of what these keys lead to.
fn joined(keys: &[&str]) -> Result<String> {
    if keys.iter().map(|key| key.len()).sum::<usize>() > limits::NAME_BYTES {
        let what = format!("the name that starts with the key {}", quote(keys[0]));
        return Err(Error::too_many(&what, limits::NAME_BYTES, "bytes"));
    }
    Ok(keys.join("."))
}

fn is_time(key: &str) -> bool {
    Kind::of(Cell::text(key), &DateFormat::Detect).is_time()
}

/// pandas writes dates as milliseconds since 1970.
fn is_time_key(key: &str) -> bool {
    is_time(key) || (matches!(key.len(), 12 | 13) && key.bytes().all(|byte| byte.is_ascii_digit()))
}

fn cell(value: Value<'_>) -> Cell<'_> {
    match value.kind() {
        json_tree::Kind::Null | json_tree::Kind::Text => Cell::text(value.text()),
        json_tree::Kind::Number => Cell {
            text: value.text(),
            form: Form::Typed,
        },
        json_tree::Kind::Array | json_tree::Kind::Object => Cell::text("(nested)"),
    }
}

fn is_time_cell(cell: Cell) -> bool {
    cell.form == Form::Text && is_time(cell.text)
}

#[derive(Default)]
struct Found {
    tables: Vec<(String, Rows)>,
    /// The memory that they take.
    bytes: usize,
}

impl Found {
    fn search<'a>(&mut self, value: Value<'a>, keys: &mut Vec<&'a str>) -> Result<()> {
        let mut table = Table {
            other_bytes: self.bytes,
            ..Table::default()
        };
        if value.is_object() && !table.add_object(value)? {
            for (key, inner) in value.entries().filter(|entry| !entry.1.is_scalar()) {
                keys.push(key);
                self.search(inner, keys)?;
                keys.pop();
            }
        } else if value.items().all(Value::is_array) {
            for row in value.items() {
                table.add_row(row.items().map(cell))?;
            }
        } else {
            for record in value.items().filter(|item| item.is_object()) {
                table.add_record(Vec::new(), record)?;
            }
        }
        if table.body.len() == 0 {
            return Ok(());
        }
        if self.tables.len() == limits::SHEETS {
            return Err(Error::too_many("the JSON", limits::SHEETS, "tables"));
        }
        let (name, rows) = (joined(keys)?, table.rows());
        self.bytes += rows.bytes();
        (self.tables).push((if name.is_empty() { TOP.into() } else { name }, rows));
        Ok(())
    }
}

/// A table being put together. Its lines count its records from 1.
#[derive(Default)]
struct Table<'a> {
    columns: HashMap<String, usize>,
    /// A number for each chain of keys in the records, by its last key and the number of the chain
    /// before that. Each name is then joined only once.
    chains: HashMap<(Option<usize>, &'a str), usize>,
    /// The column of each chain that has led to a plain value.
    chain_columns: HashMap<usize, usize>,
    body: Rows,
    /// The memory that the columns' names and the document's other tables take.
    other_bytes: usize,
}

/// The cells of one row, each with its column.
type Cells<'a> = Vec<(usize, Cell<'a>)>;

fn too_wide() -> Error {
    Error::too_many("the table in the JSON", limits::COLUMNS, "columns")
}

impl<'a> Table<'a> {
    fn column(&mut self, name: &str) -> Result<usize> {
        if let Some(&column) = self.columns.get(name) {
            return Ok(column);
        }
        let column = self.columns.len();
        self.columns.insert(name.into(), column);
        self.other_bytes += name.len();
        (column < limits::COLUMNS)
            .then_some(column)
            .ok_or_else(too_wide)
    }

    fn add(&mut self, mut cells: Cells) -> Result<()> {
        // Of a key that stands twice, the last value counts.
        cells.reverse();
        cells.sort_by_key(|cell| cell.0);
        cells.dedup_by_key(|cell| cell.0);
        self.body.begin(self.body.len() as u32 + 1, false);
        let mut next = 0;
        for (column, cell) in cells {
            (next..column).for_each(|_| self.body.push_cell("", Form::Text));
            self.body.push_cell(cell.text, cell.form);
            next = column + 1;
        }
        if self.body.bytes() + self.other_bytes > limits::SHEET_BYTES {
            return Err(Error::too_large(
                "the table in the JSON",
                limits::SHEET_BYTES as u64,
            ));
        }
        Ok(())
    }

    /// Adds a record after some `cells`. Objects inside it give columns such as `cases.new`. One
    /// list of records inside it, as a region has of its days, gives a row for each.
    fn add_record(&mut self, mut cells: Cells<'a>, record: Value<'a>) -> Result<()> {
        let (inherited, mut lists) = (cells.len(), Vec::new());
        self.flatten(record, (None, &mut Vec::new()), &mut cells, &mut lists)?;
        let is_dated = || cells[inherited..].iter().any(|cell| is_time_cell(cell.1));
        match lists[..] {
            [list] if !is_dated() => (list.items().filter(|item| item.is_object()))
                .try_for_each(|item| self.add_record(cells.clone(), item)),
            _ => self.add(cells),
        }
    }

    /// Gathers the plain values and the lists of records in an object that a chain of keys leads to.
    fn flatten(
        &mut self,
        object: Value<'a>,
        (outer, keys): (Option<usize>, &mut Vec<&'a str>),
        cells: &mut Cells<'a>,
        lists: &mut Vec<Value<'a>>,
    ) -> Result<()> {
        for (key, value) in object.entries().filter(|entry| entry.1.is_scalar()) {
            let chain = self.chain(outer, key)?;
            let column = match self.chain_columns.get(&chain) {
                Some(&column) => column,
                None => {
                    let column = self.column(&joined(&[keys, &[key][..]].concat())?)?;
                    *self.chain_columns.entry(chain).or_insert(column)
                }
            };
            cells.push((column, cell(value)));
            if cells.len() > limits::COLUMNS {
                return Err(too_wide());
            }
        }
        for (key, value) in object.entries() {
            if value.is_object() {
                let chain = self.chain(outer, key)?;
                keys.push(key);
                self.flatten(value, (Some(chain), keys), cells, lists)?;
                keys.pop();
            } else if value.items().any(Value::is_object) {
                lists.push(value);
            }
        }
        Ok(())
    }

    fn chain(&mut self, outer: Option<usize>, key: &'a str) -> Result<usize> {
        /// Room for every column to lie a few objects deep.
        const MAX_CHAINS: usize = 10 * limits::COLUMNS;
        let next = self.chains.len();
        let chain = *self.chains.entry((outer, key)).or_insert(next);
        (chain < MAX_CHAINS).then_some(chain).ok_or_else(too_wide)
    }

    fn add_row(&mut self, cells: impl Iterator<Item = Cell<'a>>) -> Result<()> {
        let cells: Cells = cells.enumerate().take(limits::COLUMNS + 1).collect();
        match cells.len() > limits::COLUMNS {
            true => Err(too_wide()),
            false => self.add(cells),
        }
    }

    /// Adds an object that is a table, if it is one.
    fn add_object(&mut self, object: Value<'a>) -> Result<bool> {
        Ok(self.add_header_and_rows(object)?
            || self.add_by_date(object)?
            || self.add_by_row_number(object)?
            || self.add_columns(object)?)
    }

    fn add_header_and_rows(&mut self, object: Value<'a>) -> Result<bool> {
        let list = |key| object.get(key).filter(|value| value.is_array());
        let (Some(names), Some(rows)) = (list("columns"), list("data")) else {
            return Ok(false);
        };
        if !rows.items().all(Value::is_array) || !names.items().all(Value::is_scalar) {
            return Ok(false);
        }
        // pandas keeps an index of dates apart from the other columns.
        let is_dated = |index: &Value| index.items().next().map(cell).is_some_and(is_time_cell);
        let index = list("index").filter(is_dated);
        for name in (index.map(|_| "date").into_iter()).chain(names.items().map(Value::text)) {
            self.column(name)?;
        }
        let mut dates = index.into_iter().flat_map(Value::items);
        for row in rows.items() {
            let date = index.map(|_| dates.next().map_or_else(Cell::default, cell));
            self.add_row(date.into_iter().chain(row.items().map(cell)))?;
        }
        Ok(true)
    }

    fn add_by_date(&mut self, object: Value<'a>) -> Result<bool> {
        let keys = || object.entries().map(|entry| entry.0);
        if keys().nth(1).is_none() || !keys().all(is_time_key) {
            return Ok(false);
        }
        // Under this name, a count of milliseconds is a date and no plain number.
        let time = self.column(if keys().all(is_time) { "time" } else { "date" })?;
        for (key, value) in object.entries() {
            let mut cells = vec![(time, Cell::text(key))];
            if value.is_object() {
                self.flatten(value, (None, &mut Vec::new()), &mut cells, &mut Vec::new())?;
            } else {
                cells.push((self.column("value")?, cell(value)));
            }
            self.add(cells)?;
        }
        Ok(true)
    }

    /// Adds records that stand under their row numbers, as pandas can write them.
    fn add_by_row_number(&mut self, object: Value<'a>) -> Result<bool> {
        let is_number = |key: &str| key.parse::<u32>().is_ok();
        let is_record = |record: Value| {
            record.is_object()
                && record
                    .entries()
                    .all(|(key, value)| value.is_scalar() && !is_number(key) && !is_time(key))
        };
        if object.get("0").is_none()
            || !object
                .entries()
                .all(|(key, record)| is_number(key) && is_record(record))
        {
            return Ok(false);
        }
        (object.entries()).try_for_each(|(_, record)| self.add_record(Vec::new(), record))?;
        Ok(true)
    }

    /// Adds an object that has a list for each column.
    fn add_columns(&mut self, object: Value<'a>) -> Result<bool> {
        let columns = || object.entries().filter(|entry| !entry.1.is_scalar());
        let mut lengths = columns().map(|(_, values)| column_length(values));
        let Some(length @ 2..) = lengths.next().flatten() else {
            return Ok(false);
        };
        if lengths.any(|other| other != Some(length)) {
            return Ok(false);
        }
        // A series of pandas. Elsewhere, `data` is the date in Italian and Portuguese.
        let is_series = (object.entries().map(|entry| entry.0)).eq(["name", "index", "data"]);
        let mut cursors = Vec::new();
        for (name, values) in columns() {
            let name = match name {
                "index" if is_series && values.items().all(|time| is_time_key(time.text())) => {
                    "date"
                }
                "data" if is_series => "value",
                name => name,
            };
            cursors.push((self.column(name)?, column_values(values)));
            if cursors.len() > limits::COLUMNS {
                return Err(too_wide());
            }
        }
        for _ in 0..length {
            let cells = (cursors.iter_mut())
                .filter_map(|(column, values)| Some((*column, cell(values.next()?))));
            self.add(cells.collect())?;
        }
        Ok(true)
    }

    fn rows(self) -> Rows {
        let mut names: Vec<(String, usize)> = self.columns.into_iter().collect();
        if names.is_empty() {
            return self.body;
        }
        names.sort_by_key(|name| name.1);
        let mut rows = Rows::default();
        rows.begin(0, false);
        (names.iter()).for_each(|(name, _)| rows.push_cell(name, Form::Text));
        self.body.iter().for_each(|row| rows.push(row));
        rows
    }
}

/// The items of a list, or the values of an object.
fn column_values(column: Value<'_>) -> impl Iterator<Item = Value<'_>> {
    column.items().chain(column.entries().map(|entry| entry.1))
}

/// That of a list of plain values, or of an object of them whose keys are row numbers.
fn column_length(column: Value) -> Option<usize> {
    let is_numbered = column.entries().all(|(key, _)| key.parse::<u32>().is_ok());
    (is_numbered && column_values(column).all(Value::is_scalar))
        .then(|| column_values(column).count())
}
