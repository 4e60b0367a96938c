//! Reading the series that a study uses, each file once.

use fracfit_data::{Axis, Reading, Series, TimeUnit};
use indexmap::IndexMap;

use super::inputs::{Inputs, digest};
use super::requests::{Request, folded, requests};
use crate::plan::file::Plain;
use crate::plan::parsed::ParsedStudy;
use crate::{Error, Result};

/// Reads every series that the study uses.
pub(crate) fn read_inputs(study: &ParsedStudy) -> Result<Inputs> {
    let mut inputs = Inputs::default();
    for request in requests(study)? {
        match (&request.key, &request.query.filters[..]) {
            (None, _) => add_reading(
                study,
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
pub(crate) fn read_regions(study: &ParsedStudy, by: &str) -> Result<Vec<(String, Result<Inputs>)>> {
    let mut regions: IndexMap<(String, usize), (String, Result<Inputs>)> = IndexMap::new();
    let mut requests = requests(study)?;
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
                    .and_then(|reading| add_reading(study, inputs, request, reading)),
                (None, None) => Err(Error::input(format!(
                    "{} has no rows for `{name}`",
                    request.file
                ))),
            };
            // The file's own checksum would change with any other region's rows.
            let of_region: Vec<_> = request
                .names
                .iter()
                .map(|name| (inputs.series.get(name), inputs.constants.get(name)))
                .collect();
            inputs.checksums.insert(
                request.file.clone(),
                digest(&(inputs.checksums.get(&request.file), of_region)),
            );
            if let Err(error) = added {
                *outcome = Err(error);
            }
        }
    }
    Ok(regions.into_values().collect())
}

fn add_reading(
    study: &ParsedStudy,
    inputs: &mut Inputs,
    request: &Request,
    reading: Reading,
) -> Result<()> {
    for (name, mut series) in request.names.iter().zip(reading.series) {
        if let Some(origin) = request.origin {
            let note = number_dates(study, name, &mut series, origin)?;
            inputs.notes.push(note);
        }
        if let Some((first, _)) = inputs
            .series
            .first()
            .filter(|_| series.axis != inputs.axis())
        {
            let [dated, numbered] = match series.axis {
                Axis::Dates => [name, first],
                Axis::Numbers => [first, name],
            };
            let message = format!(
                "the series do not share a clock: `{dated}` has dates, and `{numbered}` has numbered times"
            );
            let help = format!(
                "give the date of the time 0 in [series], as in {dated} = {{ file = ..., origin = 2020-03-01 }}"
            );
            return Err(study.error(study.file.data.span(), message).with_help(help));
        }
        inputs.series.insert(name.clone(), series);
        inputs
            .aside
            .extend(request.aside.iter().find(|aside| *aside == name).cloned());
    }
    add_new(&mut inputs.notes, reading.notes);
    add_new(&mut inputs.warnings, reading.warnings);
    Ok(())
}

/// Turns a series' dates into the time since `origin`, in the unit of the other series, and cuts it to the study's
/// window. Returns a note that says so.
fn number_dates(
    study: &ParsedStudy,
    name: &str,
    series: &mut Series,
    origin: f64,
) -> Result<String> {
    let data = &study.file.data;
    if series.axis != Axis::Dates || series.revisions.is_some() {
        let message = format!(
            "`{name}` has an `origin`, which only a series with dates and without versions takes"
        );
        return Err(study.error(data.span(), message));
    }
    let unit = data.time_unit.unwrap_or(TimeUnit::Day);
    let bound = |time: Option<&Plain>| Axis::Numbers.parse(&time?.0).ok();
    let (from, to) = (
        bound(data.from.as_deref()),
        bound(data.to.as_deref()).unwrap_or(f64::INFINITY),
    );
    (series.times.iter_mut()).for_each(|time| *time = (*time - origin) / unit.days());
    let end = series.times.partition_point(|&time| time <= to);
    series.times.truncate(end);
    series.values.truncate(end);
    series.window = series.times.partition_point(|&time| Some(time) < from)..end;
    (series.axis, series.from, series.as_of) = (Axis::Numbers, from, None);
    let assumed = match data.time_unit {
        Some(_) => "",
        None => "; for another unit, set time_unit in [data]",
    };
    Ok(format!(
        "the dates of `{name}` are counted in {unit}s from {}{assumed}",
        Axis::Dates.format(origin)
    ))
}

/// Adds those of the remarks that `kept` does not hold yet.
fn add_new<T: PartialEq>(kept: &mut Vec<T>, remarks: Vec<T>) {
    for remark in remarks {
        if !kept.contains(&remark) {
            kept.push(remark);
        }
    }
}
