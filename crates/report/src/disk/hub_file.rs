//! A hub takes one file for each round, so a forecast joins the file that other targets have begun.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use csv::StringRecord;
use fracfit_study::{Error, Forecast, Result};

use crate::forecast_files;
use crate::text::escape;

type NamedFile = (String, String);

/// [`forecast_files`] as they are to be saved in `folder`, and a note if a hub's file there keeps the
/// rows of other targets or locations.
pub fn forecast_files_in(
    folder: &Path,
    forecast: &Forecast,
) -> Result<([NamedFile; 2], Option<String>)> {
    let [(name, table), plot] = forecast_files(forecast);
    let (table, note) = match forecast.hub {
        Some(_) => joined(&folder.join(&name), table, &[&forecast.location])?,
        None => (table, None),
    };
    Ok(([(name, table), plot], note))
}

/// A new `table` after those rows of the file at `path` that it does not replace, and a note on them.
/// It replaces its own targets at these `locations`, also where it now has no forecast.
pub(super) fn joined(
    path: &Path,
    table: String,
    locations: &[&str],
) -> Result<(String, Option<String>)> {
    let refusal = |cause: &dyn std::fmt::Display| {
        Error::input(format!(
            "the forecast cannot join {}: {cause}",
            path.display()
        ))
        .with_help("move that file away, or choose another folder with --out")
    };
    let earlier = match fs::read_to_string(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok((table, None)),
        read => read.map_err(|error| refusal(&error))?,
    };
    let records = |text: &str| {
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .from_reader(text.as_bytes());
        let records: csv::Result<Vec<StringRecord>> = reader.records().collect();
        records.map_err(|error| refusal(&error))
    };
    let (earlier, new) = (records(&earlier)?, records(&table)?);
    let (Some((earlier_header, earlier)), Some((header, new))) =
        (earlier.split_first(), new.split_first())
    else {
        return Ok((table, None));
    };
    // Another program may have written the file, with its columns in another order.
    let place = |header: &StringRecord, name: &str| header.iter().position(|other| other == name);
    let places: Option<Vec<usize>> = header
        .iter()
        .map(|name| place(earlier_header, name))
        .collect();
    let (Some(places), Some(target), Some(location)) = (
        places.filter(|places| places.len() == earlier_header.len()),
        place(header, "target"),
        place(header, "location"),
    ) else {
        return Err(refusal(&"it has other columns"));
    };
    let locations = Vec::from_iter(locations.iter().map(|name| escape::spreadsheet(name)));
    let mut targets = Vec::from_iter(new.iter().map(|row| &row[target]));
    targets.sort_unstable();
    targets.dedup();
    let is_replaced = |row: &StringRecord| {
        targets.contains(&&row[target]) && locations.iter().any(|name| *name == row[location])
    };
    let in_order = |row: &StringRecord| StringRecord::from_iter(places.iter().map(|&at| &row[at]));
    let kept = Vec::from_iter(earlier.iter().map(in_order).filter(|row| !is_replaced(row)));
    if kept.is_empty() {
        return Ok((table, None));
    }
    let note = format!(
        "{} keeps its {} rows for other targets or locations",
        path.display(),
        kept.len()
    );
    Ok((
        crate::text::table::csv_of([header].into_iter().chain(&kept).chain(new)),
        Some(note),
    ))
}
