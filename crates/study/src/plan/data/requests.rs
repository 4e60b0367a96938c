//! Which passes over which files give the series that a study uses.

use fracfit_data::{Axis, Query, Source};
use fracfit_model::{Formula, Number};
use indexmap::IndexMap;

use crate::files::portable;
use crate::plan::file::{DataTable, OUTBREAK, Short};
use crate::plan::parsed::{ParsedStudy, VALUE, over_series};
use crate::{Code, Result};

/// One pass over one file.
pub(crate) struct Request {
    /// The file as the study names it.
    pub file: String,
    pub source: Source,
    pub query: Query,
    /// Empty for the file's only sensible column.
    pub columns: Vec<String>,
    /// The study's name for each series that the pass gives.
    pub names: Vec<String>,
    /// Those of them that do not open the window.
    pub aside: Vec<String>,
    /// The column that names the rows of a table without times.
    pub key: Option<String>,
    /// The date of the time 0, if the file's dates are to become numbers.
    pub origin: Option<f64>,
}

/// The passes that give every series which the study uses.
pub(crate) fn requests(study: &ParsedStudy) -> Result<Vec<Request>> {
    let observed = study
        .file
        .observe
        .iter()
        .map(|observe| observe.data.as_ref());
    let tables = study
        .file
        .fits
        .values()
        .map(|fit| &fit.parameters)
        .chain([&study.file.parameters]);
    let entries = tables
        .flat_map(IndexMap::values)
        .filter_map(|entry| entry.table());
    let firsts = entries.clone().filter_map(|table| table.first.as_ref());
    let mut expressions = Vec::new();
    for source in observed.chain(firsts.map(Some)) {
        expressions.push((study.data_expression(source)?.1, false));
    }
    let followed = entries.filter_map(|table| Some(study.formula(table.series.as_ref()?)));
    let sigmas = study
        .file
        .observe
        .iter()
        .filter_map(|table| study.sigma_expression(table));
    let stay = study
        .file
        .stay
        .iter()
        .flat_map(|stay| stay.keys())
        .flatten();
    let stay = stay.map(|key| study.formula(key));
    for formula in (followed.chain(series_of_model(study))).chain(sigmas.chain(stay)) {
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
            let mut new = request(study, name, name == VALUE)?;
            new.aside.extend(is_aside.then(|| name.to_owned()));
            let joins = |old: &&mut Request| {
                (&old.file, &old.key) == (&new.file, &new.key)
                    && (&old.query, old.origin) == (&new.query, new.origin)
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
fn request(study: &ParsedStudy, name: &str, default: bool) -> Result<Request> {
    let data = &study.file.data;
    if data.origin.is_some() {
        let help = "move it to the entry of [series] that has dates";
        return Err(study
            .error(data.span(), "[data] cannot have an `origin`")
            .with_help(help));
    }
    let column = |column: &str| DataTable {
        column: Some(column.to_owned()),
        ..DataTable::default()
    };
    let series = match study
        .file
        .series
        .get(name)
        .map(|entry| (&**entry, entry.span()))
    {
        Some((Short::Table(table), span)) if table.from.is_some() || table.to.is_some() => {
            return Err(study.error(
                span,
                "all series share one window: set `from` and `to` in [data]",
            ));
        }
        Some((Short::Table(table), span)) if table.time_unit.is_some() => {
            return Err(study.error(
                span,
                "all series share one clock: set `time_unit` in [data]",
            ));
        }
        Some((Short::Table(table), span)) if table.per.is_some() => {
            return Err(study.error(span, "all series are forecast alike: set `per` in [data]"));
        }
        Some((Short::Table(table), _)) => table.clone(),
        Some((Short::Value(Number::Expression(name)), _)) => column(name),
        Some((Short::Value(Number::Value(number)), _)) => column(&number.to_string()),
        None if default => DataTable::default(),
        None => column(name),
    };
    let Some(file) = series.file.as_ref().or(data.file.as_ref()) else {
        return Err(study.error(data.span(), "[data] names no `file`"));
    };
    let source = study.files.source(file).ok_or_else(|| {
        let hint = series.hint.as_ref().or(data.hint.as_ref());
        let error = study.error(
            file.span(),
            format!("the data file `{}` was not found", **file),
        );
        let help = hint.cloned().unwrap_or_else(|| study.files.help());
        error.with_help(help).with_code(Code::MissingFile)
    })?;
    let mut query = Query::default();
    query.time = series.time.or_else(|| data.time.clone());
    // Another file may have other columns, so there a series' own `where` stands alone.
    let inherited = data
        .filters
        .iter()
        .filter(|_| series.file.is_none() || series.filters.is_none());
    for (column, value) in inherited.chain(&series.filters).flatten() {
        query
            .filters
            .retain(|(earlier, _)| folded(earlier) != folded(column));
        query.filters.push((column.clone(), value.0.clone()));
    }
    query.sum = series.sum.or(data.sum).unwrap_or(false);
    query.from = data
        .from
        .as_ref()
        .map(|time| time.0.clone())
        .filter(|from| from != OUTBREAK);
    query.to = data.to.as_ref().map(|time| time.0.clone());
    let origin = series
        .origin
        .as_ref()
        .map(|date| Axis::Dates.parse(&date.0));
    let origin = origin.transpose().map_err(|_| {
        study.error(
            file.span(),
            format!("the `origin` of `{name}` must be a date, such as 2020-03-01"),
        )
    })?;
    if origin.is_some() {
        // These are numbers, so they apply once the dates are numbers too.
        (query.from, query.to) = (None, None);
    }
    query.sheet = series
        .sheet
        .or_else(|| data.sheet.clone())
        .map(|sheet| sheet.0);
    query.date_format = series.date_format.or_else(|| data.date_format.clone());
    query.dates = series.dates.or(data.dates);
    // A series with a file of its own has versions only if it says so.
    let has_versions = series.file.is_none() || series.versions.is_some();
    query.versions = (series.versions).or_else(|| data.versions.clone().filter(|_| has_versions));
    // A series that names a column is not the triangle, and has no versions of its own.
    let is_triangle = series.file.is_none() && series.column.is_none();
    query.triangle = series
        .triangle
        .or_else(|| data.triangle.clone().filter(|_| is_triangle));
    let has_versions = query.triangle.is_some() || (has_versions && data.triangle.is_none());
    let as_of = (series.as_of).or_else(|| data.as_of.clone().filter(|_| has_versions));
    query.as_of = as_of.map(|date| date.0);
    query.year = series.year.or(data.year);
    query.decimal = series.decimal.or(data.decimal);
    query.encoding = series.encoding.or_else(|| data.encoding.clone());
    let column = series.column.or_else(|| {
        if series.key.is_some() {
            Some(name.to_owned())
        } else {
            data.column.clone()
        }
    });
    (query.time_unit, query.missing) = (data.time_unit, series.missing.or(data.missing));
    // A series with a file of its own is a list of cases only if it says so.
    query.count = series
        .count
        .or(data.count.filter(|_| series.file.is_none()))
        .unwrap_or(false);
    let columns = column.into_iter().filter(|_| !query.count).collect();
    Ok(Request {
        file: portable(file).to_owned(),
        source,
        query,
        columns,
        names: vec![name.to_owned()],
        origin,
        aside: Vec::new(),
        key: series.key,
    })
}

/// The series that the model's own parameters follow, where the study leaves them to it.
fn series_of_model(study: &ParsedStudy) -> impl Iterator<Item = Formula> {
    let is_left = |name: &String| study.file.parameters.keys().all(|key| **key != *name);
    let left = study
        .model()
        .parameters()
        .iter()
        .filter(move |parameter| is_left(&parameter.name));
    left.filter_map(|parameter| parameter.in_fits.series.clone())
}

/// A key as the readers match it.
pub(crate) fn folded(key: &str) -> String {
    key.trim().to_lowercase()
}

#[cfg(test)]
mod tests {
    use fracfit_model::Text;
    use serde_json::{Value, json};

    use super::*;
    use crate::Files;

    const EVERY_READING_KEY: &str = r#"
        model = "sir"
        observe = [{ model = "I" }]
        [data]
        file = "data.csv"
        time = "week"
        from = 1
        to = 9
        sheet = 2
        date_format = "number"
        decimal = ","
        encoding = "utf-8"
        versions = "issued"
        triangle = "after_"
        as_of = 2020-05-01
        where = { region = "north" }
        sum = true
        count = true
        missing = "zero"
        time_unit = "week"
        dates = "start"
        year = 2020"#;

    #[test]
    fn every_field_of_a_query_is_filled_from_a_studys_data_table() {
        let files = Files::default().with("data.csv", Vec::new());
        let study = ParsedStudy::new(Text::new("study.toml", EVERY_READING_KEY), files).unwrap();
        let query = serde_json::to_value(&requests(&study).unwrap()[0].query).unwrap();
        for (field, value) in query.as_object().unwrap() {
            let is_unset = [Value::Null, json!(false), json!([])].contains(value);
            assert!(
                !is_unset,
                "`{field}` needs a key in DataTable, a line in `request`, and a value here"
            );
        }
    }
}
