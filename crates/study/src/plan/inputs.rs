//! Reading the series that a study uses, each file once.

use fracfit_data::{Axis, Query, Reading, Series, Source};
use fracfit_model::{Expr, Formula, Number};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::file::{At, DataTable, OUTBREAK, ObserveTable, Short};
use super::{Plan, formula, portable};
use crate::{Code, Diagnostic, Error, Result};

/// The name under which the value column of `[data]` is read.
const VALUE: &str = "_value";

/// Everything that a study took from its data files.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Inputs {
    /// Series that are one number, from tables without times.
    pub constants: IndexMap<String, f64>,
    /// By the name that the study's expressions use.
    pub series: IndexMap<String, Series>,
    /// The names of those that only a `series` or a `sigma` uses, which do not open the window.
    pub aside: Vec<String>,
    /// Where the window opens, if that was settled on more data than this.
    pub opening: Option<f64>,
    /// Whether they are the study's as it stood at an earlier time.
    #[serde(skip)]
    pub is_cut_short: bool,
    /// Whether they are the basis of a forecast, for which the marks of reporting are
    /// [mended](crate::mending).
    #[serde(skip)]
    pub is_for_forecast: bool,
    pub notes: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Diagnostic>,
    /// By file.
    pub checksums: IndexMap<String, String>,
}

impl Inputs {
    /// What was known at `time`.
    pub fn until(&self, time: f64) -> Self {
        let mut known = self.clone();
        known.is_cut_short = true;
        for series in known.series.values_mut() {
            let count = series.times.partition_point(|&own| own <= time);
            series.times.truncate(count);
            series.values.truncate(count);
            series.window = series.window.start.min(count)..series.window.end.min(count);
        }
        known
    }

    pub fn axis(&self) -> Axis {
        self.series
            .values()
            .next()
            .map(|series| series.axis)
            .unwrap_or_default()
    }
}

/// The SHA-256 of a value's JSON.
pub(crate) fn digest(value: &impl Serialize) -> String {
    format!(
        "{:x}",
        Sha256::digest(serde_json::to_vec(value).unwrap_or_default())
    )
}

/// A key as the readers match it.
fn folded(key: &str) -> String {
    key.trim().to_lowercase()
}

/// One pass over one file.
struct Request {
    /// The file as the study names it.
    pub file: String,
    pub source: Source,
    pub query: Query,
    /// Empty for the file's only sensible column.
    pub columns: Vec<String>,
    /// The study's name for each series that the pass gives.
    names: Vec<String>,
    /// Those of them that do not open the window.
    aside: Vec<String>,
    /// The column that names the rows of a table without times.
    key: Option<String>,
}

impl Plan {
    pub fn read(&self) -> Result<Inputs> {
        let mut inputs = Inputs::default();
        for request in self.requests()? {
            match (&request.key, &request.query.filters[..]) {
                (None, _) => self.add(
                    &mut inputs,
                    &request,
                    fracfit_data::read(&request.source, &request.query, &request.columns)?,
                )?,
                (Some(key), filters @ [.., last]) => {
                    let (_, row) = filters
                        .iter()
                        .find(|(column, _)| folded(column) == folded(key))
                        .unwrap_or(last);
                    let table = fracfit_data::read_lookup(&request.source, key, &request.columns)?;
                    inputs
                        .constants
                        .extend(request.names.iter().cloned().zip(table.get(row)?));
                }
                (Some(key), []) => {
                    let help = format!(
                        "choose one with where = {{ {key} = ... }} in [data], or run them all with `fracfit batch`"
                    );
                    return Err(Error::input(format!(
                        "nothing says which row of {} to take",
                        request.file
                    ))
                    .with_help(help));
                }
            }
            inputs
                .checksums
                .insert(request.file, request.source.checksum()?);
        }
        Ok(inputs)
    }

    /// The inputs for each value that the column `by` has in the first series' file.
    pub fn read_groups(&self, by: &str) -> Result<Vec<(String, Result<Inputs>)>> {
        let mut regions: IndexMap<(String, usize), (String, Result<Inputs>)> = IndexMap::new();
        let mut requests = self.requests()?;
        requests.sort_by_key(|request| request.key.is_some());
        for (index, request) in requests.iter().enumerate() {
            let table = request
                .key
                .as_ref()
                .map(|key| fracfit_data::read_lookup(&request.source, key, &request.columns))
                .transpose()?;
            let groups = if table.is_some() {
                Vec::new()
            } else {
                fracfit_data::read_groups(&request.source, &request.query, &request.columns, by)?
            };
            let mut readings = IndexMap::new();
            for (name, reading) in groups {
                // Two regions' names may differ in case alone. Both files list them in the same order.
                let twins = (0..).take_while(|&twin| readings.contains_key(&(folded(&name), twin)));
                let key = (folded(&name), twins.count());
                if index == 0 {
                    regions.insert(key.clone(), (name, Ok(Inputs::default())));
                }
                readings.insert(key, reading);
            }
            for (key, (name, outcome)) in &mut regions {
                let Ok(inputs) = outcome else { continue };
                let added = match (&table, readings.swap_remove(key)) {
                    (Some(table), _) => table
                        .get(name)
                        .map(|row| {
                            inputs
                                .constants
                                .extend(request.names.iter().cloned().zip(row))
                        })
                        .map_err(Error::from),
                    (None, Some(reading)) => reading
                        .map_err(Error::from)
                        .and_then(|reading| self.add(inputs, request, reading)),
                    (None, None) => Err(Error::input(format!(
                        "{} has no rows for `{name}`",
                        request.file
                    ))),
                };
                // The file's own checksum would change with any other region's rows.
                let own: Vec<_> = request
                    .names
                    .iter()
                    .map(|name| (inputs.series.get(name), inputs.constants.get(name)))
                    .collect();
                inputs.checksums.insert(
                    request.file.clone(),
                    digest(&(inputs.checksums.get(&request.file), own)),
                );
                if let Err(error) = added {
                    *outcome = Err(error);
                }
            }
        }
        Ok(regions.into_values().collect())
    }

    fn add(&self, inputs: &mut Inputs, request: &Request, reading: Reading) -> Result<()> {
        for (name, series) in request.names.iter().zip(reading.series) {
            if !inputs.series.is_empty() && series.axis != inputs.axis() {
                let message =
                    format!("the series do not share a clock: only some have dates (see `{name}`)");
                return Err(self.error(self.file.data.span(), message));
            }
            inputs.series.insert(name.clone(), series);
            inputs
                .aside
                .extend(request.aside.iter().find(|own| *own == name).cloned());
        }
        add_new(&mut inputs.notes, reading.notes);
        add_new(&mut inputs.warnings, reading.warnings);
        Ok(())
    }

    /// `[data]` and the tables of `[series]`.
    pub(super) fn tables(&self) -> impl Iterator<Item = &DataTable> {
        let series = self
            .file
            .series
            .values()
            .filter_map(|entry| match &**entry {
                Short::Table(table) => Some(table),
                Short::Value(_) => None,
            });
        [&*self.file.data].into_iter().chain(series)
    }

    /// An expression over series; without one, the value column.
    pub(super) fn data_expression(&self, source: Option<&At<String>>) -> Result<(Formula, Expr)> {
        let formula = source.map_or_else(
            || Formula::standalone("data", VALUE),
            |source| formula(&self.text, source),
        );
        let expression = over_series(&formula)?;
        Ok((formula, expression))
    }

    /// An observation's `sigma`, if it is an expression over series.
    pub(super) fn sigma_expression(&self, table: &ObserveTable) -> Option<Formula> {
        let key = table.sigma.as_ref()?;
        let formula = key.formula(&self.text, key.span()).ok()?;
        let uses_series = formula.parse().ok()?.names().next().is_some();
        (uses_series && formula.as_str() != "free").then_some(formula)
    }

    /// The series that the model's own parameters follow, where the study leaves them to it.
    fn series_of_model(&self) -> impl Iterator<Item = Formula> {
        let is_left = |name: &String| self.file.parameters.keys().all(|key| **key != *name);
        let left = self
            .subject
            .model
            .parameters()
            .iter()
            .filter(move |own| is_left(&own.name));
        left.filter_map(|own| own.in_fits.series.clone())
    }

    fn requests(&self) -> Result<Vec<Request>> {
        let observed = self
            .file
            .observe
            .iter()
            .map(|observe| observe.data.as_ref());
        let tables = self
            .file
            .fits
            .values()
            .map(|fit| &fit.parameters)
            .chain([&self.file.parameters]);
        let entries = tables
            .flat_map(IndexMap::values)
            .filter_map(|entry| match &**entry {
                Short::Table(table) => Some(table),
                Short::Value(_) => None,
            });
        let firsts = entries.clone().filter_map(|table| table.first.as_ref());
        let mut expressions = Vec::new();
        for source in observed.chain(firsts.map(Some)) {
            expressions.push((self.data_expression(source)?.1, false));
        }
        let followed =
            entries.filter_map(|table| Some(formula(&self.text, table.series.as_ref()?)));
        let sigmas = self
            .file
            .observe
            .iter()
            .filter_map(|table| self.sigma_expression(table));
        for formula in followed.chain(self.series_of_model()).chain(sigmas) {
            expressions.push((over_series(&formula)?, true));
        }
        let mut requests: Vec<Request> = Vec::new();
        for (expression, is_aside) in expressions {
            for (name, _) in expression.names() {
                if requests
                    .iter()
                    .any(|request| request.names.iter().any(|known| known == name))
                {
                    continue;
                }
                let mut new = self.request(name, name == VALUE)?;
                new.aside.extend(is_aside.then(|| name.to_owned()));
                let joins = |old: &&mut Request| {
                    (&old.file, &old.key) == (&new.file, &new.key)
                        && old.query == new.query
                        && !old.columns.is_empty()
                        && !new.columns.is_empty()
                };
                match requests.iter_mut().find(joins) {
                    Some(old) => {
                        old.columns.extend(new.columns);
                        old.names.extend(new.names);
                        old.aside.extend(new.aside);
                    }
                    None => requests.push(new),
                }
            }
        }
        Ok(requests)
    }

    /// How to read the series called `name`, or the `default` one.
    fn request(&self, name: &str, default: bool) -> Result<Request> {
        let data = &self.file.data;
        let column = |column: &str| DataTable {
            column: Some(column.to_owned()),
            ..DataTable::default()
        };
        let own = match self
            .file
            .series
            .get(name)
            .map(|entry| (&**entry, entry.span()))
        {
            Some((Short::Table(table), span)) if table.from.is_some() || table.to.is_some() => {
                return Err(self.error(
                    span,
                    "all series share one window: set `from` and `to` in [data]",
                ));
            }
            Some((Short::Table(table), span)) if table.time_unit.is_some() => {
                return Err(self.error(
                    span,
                    "all series share one clock: set `time_unit` in [data]",
                ));
            }
            Some((Short::Table(table), span)) if table.per.is_some() => {
                return Err(self.error(span, "all series are forecast alike: set `per` in [data]"));
            }
            Some((Short::Table(table), _)) => table.clone(),
            Some((Short::Value(Number::Expression(name)), _)) => column(name),
            Some((Short::Value(Number::Value(number)), _)) => column(&number.to_string()),
            None if default => DataTable::default(),
            None => column(name),
        };
        let Some(file) = own.file.as_ref().or(data.file.as_ref()) else {
            return Err(self.error(data.span(), "[data] names no `file`"));
        };
        let source = self.files.source(file).ok_or_else(|| {
            let hint = own.hint.as_ref().or(data.hint.as_ref());
            let error = self.error(
                file.span(),
                format!("the data file `{}` was not found", **file),
            );
            let help = hint.cloned().unwrap_or_else(|| self.files.help());
            error.with_help(help).with_code(Code::MissingFile)
        })?;
        let mut query = Query::default();
        query.time = own.time.or_else(|| data.time.clone());
        // Another file may have other columns, so there a series' own `where` stands alone.
        let inherited = data
            .filters
            .iter()
            .filter(|_| own.file.is_none() || own.filters.is_none());
        for (column, value) in inherited.chain(&own.filters).flatten() {
            query
                .filters
                .retain(|(earlier, _)| folded(earlier) != folded(column));
            query.filters.push((column.clone(), value.0.clone()));
        }
        query.sum = own.sum.or(data.sum).unwrap_or(false);
        query.from = data
            .from
            .as_ref()
            .map(|time| time.0.clone())
            .filter(|from| from != OUTBREAK);
        query.to = data.to.as_ref().map(|time| time.0.clone());
        query.sheet = own
            .sheet
            .or_else(|| data.sheet.clone())
            .map(|sheet| sheet.0);
        query.date_format = own.date_format.or_else(|| data.date_format.clone());
        query.dates = own.dates.or(data.dates);
        // A series with a file of its own has versions only if it says so.
        let has_versions = own.file.is_none() || own.versions.is_some();
        query.versions = (own.versions).or_else(|| data.versions.clone().filter(|_| has_versions));
        let as_of = (own.as_of).or_else(|| data.as_of.clone().filter(|_| has_versions));
        query.as_of = as_of.map(|date| date.0);
        query.year = own.year.or(data.year);
        query.decimal = own.decimal.or(data.decimal);
        query.encoding = own.encoding.or_else(|| data.encoding.clone());
        let column = own.column.or_else(|| {
            if own.key.is_some() {
                Some(name.to_owned())
            } else {
                data.column.clone()
            }
        });
        (query.time_unit, query.missing) = (data.time_unit, own.missing.or(data.missing));
        // A series with a file of its own is a list of cases only if it says so.
        query.count = own
            .count
            .or(data.count.filter(|_| own.file.is_none()))
            .unwrap_or(false);
        let columns = column.into_iter().filter(|_| !query.count).collect();
        Ok(Request {
            file: portable(file).to_owned(),
            source,
            query,
            columns,
            names: vec![name.to_owned()],
            aside: Vec::new(),
            key: own.key,
        })
    }
}

/// Parses an expression that must use a series.
pub(super) fn over_series(formula: &Formula) -> Result<Expr> {
    let help = r#"give a column whose name is not a plain word a name in [series]: cases = { column = "New cases" }"#;
    let expression = formula.parse().map_err(|error| {
        if error.help().is_none() {
            error.with_help(help)
        } else {
            error
        }
    })?;
    if expression.names().next().is_none() {
        return Err(formula
            .error("this expression uses no data")
            .with_help(help)
            .into());
    }
    Ok(expression)
}

/// Adds those of the remarks that `kept` does not hold yet.
fn add_new<T: PartialEq>(kept: &mut Vec<T>, remarks: Vec<T>) {
    for remark in remarks {
        if !kept.contains(&remark) {
            kept.push(remark);
        }
    }
}
