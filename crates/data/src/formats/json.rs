//! JSON to tables: records, columns or rows, at the top or under keys, in one document or one to a
//! line.

use std::collections::HashMap;

use serde_json::{Map, Value};

use crate::cells::rows::{Cell, Form, Rows};
use crate::cells::stamp::DateFormat;
use crate::error::{Error, Result};
use crate::layout::header::Kind;
use crate::limits;

/// The name of the table that is the whole document.
pub(crate) const TOP: &str = "(top)";

type Object = Map<String, Value>;

pub(crate) fn recognises(start: &str) -> bool {
    let start: String = start
        .chars()
        .filter(|c| !c.is_whitespace())
        .take(2)
        .collect();
    ["{\"", "[{", "[[", "[]", "{}"].contains(&start.as_str())
}

/// The document's tables, each named by the keys that lead to it.
pub(crate) fn tables(text: &str) -> Result<Vec<(String, Rows)>> {
    let documents = serde_json::Deserializer::from_str(text)
        .into_iter()
        .collect::<std::result::Result<Vec<Value>, _>>();
    let mut documents =
        documents.map_err(|error| Error::new(format!("the JSON cannot be read: {error}")))?;
    let document = if documents.len() == 1 {
        documents.remove(0)
    } else {
        Value::Array(documents)
    };
    let mut tables = Vec::new();
    search(&document, "", &mut tables)?;
    if tables.is_empty() {
        return Err(Error::new("the JSON holds no table").with_help(
            r#"a table is a list of records, such as [{"date": "2020-03-01", "cases": 4}, ...]"#,
        ));
    }
    Ok(tables)
}

fn joined(path: &str, key: &str) -> String {
    if path.is_empty() {
        key.into()
    } else {
        format!("{path}.{key}")
    }
}

fn is_scalar(value: &Value) -> bool {
    !value.is_array() && !value.is_object()
}

fn is_time(key: &str) -> bool {
    Kind::of(Cell::text(key), &DateFormat::Detect).is_time()
}

/// pandas writes dates as milliseconds since 1970.
fn is_time_key(key: &str) -> bool {
    is_time(key) || (matches!(key.len(), 12 | 13) && key.bytes().all(|byte| byte.is_ascii_digit()))
}

fn search(value: &Value, path: &str, tables: &mut Vec<(String, Rows)>) -> Result<()> {
    let mut table = Table::default();
    match value {
        Value::Array(items) if !items.is_empty() && items.iter().all(Value::is_array) => {
            table.add_rows(&[], items)?
        }
        Value::Array(items) if items.iter().any(Value::is_object) => {
            for item in items.iter().filter_map(Value::as_object) {
                table.add_record(Vec::new(), item)?;
            }
        }
        Value::Object(object) if !table.add_object(object)? => {
            return object
                .iter()
                .try_for_each(|(key, inner)| search(inner, &joined(path, key), tables));
        }
        _ => {}
    }
    if table.body.len() > 0 {
        tables.push((
            if path.is_empty() { TOP } else { path }.into(),
            table.rows(),
        ));
    }
    Ok(())
}

/// A table being put together. Its lines count its records from 1.
#[derive(Default)]
struct Table {
    columns: HashMap<String, usize>,
    body: Rows,
}

impl Table {
    fn column(&mut self, name: String) -> usize {
        let next = self.columns.len();
        *self.columns.entry(name).or_insert(next)
    }

    fn add(&mut self, mut cells: Vec<(usize, &Value)>) -> Result<()> {
        if self.columns.len() > limits::COLUMNS || self.body.bytes() > limits::SHEET_BYTES {
            return Err(Error::too_large(
                "the table in the JSON",
                limits::SHEET_BYTES as u64,
            ));
        }
        cells.sort_by_key(|cell| cell.0);
        cells.dedup_by_key(|cell| cell.0);
        self.body.begin(self.body.len() as u32 + 1, false);
        let mut next = 0;
        for (column, value) in cells {
            (next..column).for_each(|_| self.body.push_cell("", Form::Text));
            match value {
                Value::Null => self.body.push_cell("", Form::Text),
                Value::String(text) => self.body.push_cell(text, Form::Text),
                Value::Number(number) => self.body.push_cell(&number.to_string(), Form::Typed),
                Value::Bool(truth) => self.body.push_cell(&truth.to_string(), Form::Text),
                Value::Array(_) | Value::Object(_) => self.body.push_cell("(nested)", Form::Text),
            }
            next = column + 1;
        }
        Ok(())
    }

    /// Adds a record after some `cells`. Objects inside it give columns such as `cases.new`. One
    /// list of records inside it, as a region has of its days, gives a row for each.
    fn add_record<'a>(
        &mut self,
        mut cells: Vec<(usize, &'a Value)>,
        record: &'a Object,
    ) -> Result<()> {
        let (mut pending, mut lists) = (vec![(String::new(), record)], Vec::new());
        while let Some((path, object)) = pending.pop() {
            for (key, value) in object {
                match value {
                    Value::Object(inner) => pending.push((joined(&path, key), inner)),
                    Value::Array(items) if items.iter().any(Value::is_object) => lists.push(items),
                    Value::Array(_) => {}
                    _ => cells.push((self.column(joined(&path, key)), value)),
                }
            }
        }
        let is_dated = cells
            .iter()
            .any(|(_, value)| value.as_str().is_some_and(is_time));
        match lists[..] {
            [items] if !is_dated => items
                .iter()
                .filter_map(Value::as_object)
                .try_for_each(|item| self.add_record(cells.clone(), item)),
            _ => self.add(cells),
        }
    }

    fn add_rows(&mut self, names: &[Value], rows: &[Value]) -> Result<()> {
        for name in names {
            self.column(name.as_str().map_or_else(|| name.to_string(), String::from));
        }
        rows.iter()
            .filter_map(Value::as_array)
            .try_for_each(|row| self.add(row.iter().enumerate().collect()))
    }

    /// Adds an object that is a table, if it is one: a header with rows, values by date, or a list
    /// for each column.
    fn add_object(&mut self, object: &Object) -> Result<bool> {
        if let (Some(Value::Array(names)), Some(Value::Array(rows))) =
            (object.get("columns"), object.get("data"))
            && rows.iter().all(Value::is_array)
            && names.iter().all(is_scalar)
        {
            // pandas keeps an index of dates apart from the other columns.
            let Some(Value::Array(index)) = object
                .get("index")
                .filter(|index| index[0].as_str().is_some_and(is_time))
            else {
                return self.add_rows(names, rows).map(|()| true);
            };
            let names: Vec<Value> = ["date".into()]
                .into_iter()
                .chain(names.iter().cloned())
                .collect();
            let dated = |(date, row): (&Value, &Value)| {
                [date]
                    .into_iter()
                    .chain(row.as_array().into_iter().flatten())
                    .cloned()
                    .collect()
            };
            return self
                .add_rows(
                    &names,
                    &index.iter().zip(rows).map(dated).collect::<Vec<_>>(),
                )
                .map(|()| true);
        }
        if object.len() > 1 && object.keys().all(|key| is_time_key(key)) {
            // Under this name, a count of milliseconds is a date and no plain number.
            let name = if object.keys().all(|key| is_time(key)) {
                "time"
            } else {
                "date"
            };
            for (key, value) in object {
                let date = Value::from(key.as_str());
                let mut cells = vec![(self.column(name.into()), &date)];
                match value {
                    Value::Object(record) => self.add_record(cells, record)?,
                    _ => {
                        cells.push((self.column("value".into()), value));
                        self.add(cells)?;
                    }
                }
            }
            return Ok(true);
        }
        let columns: Vec<(&String, Vec<&Value>)> = object
            .iter()
            .filter_map(|(key, value)| Some((key, as_column(value)?)))
            .collect();
        let length = columns
            .iter()
            .map(|(_, values)| values.len())
            .max()
            .unwrap_or(0);
        let has_more = object.values().filter(|value| !is_scalar(value)).count() > columns.len();
        if has_more || length < 2 || columns.iter().any(|(_, values)| values.len() != length) {
            return Ok(false);
        }
        for row in 0..length {
            let cells = columns
                .iter()
                .map(|(key, values)| (self.column((*key).clone()), values[row]))
                .collect();
            self.add(cells)?;
        }
        Ok(true)
    }

    fn rows(self) -> Rows {
        let mut names: Vec<(String, usize)> = self.columns.into_iter().collect();
        names.sort_by_key(|name| name.1);
        let mut rows = Rows::default();
        if !names.is_empty() {
            rows.begin(0, false);
            names
                .iter()
                .for_each(|(name, _)| rows.push_cell(name, Form::Text));
        }
        self.body.iter().for_each(|row| rows.push(row));
        rows
    }
}

/// A list of plain values, or those of an object whose keys are row numbers.
fn as_column(value: &Value) -> Option<Vec<&Value>> {
    let values: Vec<&Value> = match value {
        Value::Array(items) => items.iter().collect(),
        Value::Object(rows) if rows.keys().all(|key| key.parse::<u32>().is_ok()) => {
            rows.values().collect()
        }
        _ => return None,
    };
    values
        .iter()
        .all(|value| is_scalar(value))
        .then_some(values)
}
