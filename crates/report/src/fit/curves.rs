//! The data and the fitted curves as CSV.

use fracfit_study::{Report, Time};

use crate::{Cell, Format, Table};

const LEADING: [&str; 4] = ["observation", "time", "day", "data"];

/// A row for each observed value: `observation`, `time`, `day`, `data`, and a column for each fit.
///
/// Fits that have a 95% band add `NAME_lower` and `NAME_upper` at the end. A failed fit's column is
/// empty.
pub fn curves_csv(report: &Report) -> String {
    let banded = || report.fits.iter().filter(|fit| !fit.bands.is_empty());
    let curves = report.fits.iter().map(|fit| {
        if LEADING.contains(&fit.name.as_str()) {
            format!("{}_fit", fit.name)
        } else {
            fit.name.clone()
        }
    });
    let limits =
        banded().flat_map(|fit| ["lower", "upper"].map(|end| format!("{}_{end}", fit.name)));
    let mut table = Table::new(
        LEADING
            .map(String::from)
            .into_iter()
            .chain(curves)
            .chain(limits),
    );

    for observation in &report.observations {
        let mut columns = vec![Some(&observation.day), Some(&observation.data)];
        columns.extend(
            report
                .fits
                .iter()
                .map(|fit| fit.curves.get(&observation.name)),
        );
        for band in banded().map(|fit| fit.bands.get(&observation.name)) {
            columns.extend([band.map(|band| &band.lower), band.map(|band| &band.upper)]);
        }
        for row in 0..observation.data.len() {
            let time = observation.time.get(row).map(|time| match time {
                Time::Date(date) => Cell::from(date),
                Time::Number(number) => Cell::from(*number),
            });
            let numbers = columns
                .iter()
                .map(|column| column.and_then(|column| column.get(row)).copied().into());
            table.push(
                [Cell::from(&observation.name), time.into()]
                    .into_iter()
                    .chain(numbers),
            );
        }
    }
    table.render(Format::Csv)
}
