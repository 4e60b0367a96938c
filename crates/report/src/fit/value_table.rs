//! The fitted values with their intervals, as a paper tabulates them.

use fracfit_results::ValueName;
use fracfit_study::{Fit, Report, Status};

use super::estimates::{R0, Row, Value, interval_legend, named_orders, rows, single_order};
use super::{answer, fits};
use crate::{Cell, Format, Table};

/// A table for each report. CSV has one for all, with the columns `study`, `fit`, `name`, `value`, `lower` and `upper`.
pub(crate) fn value_tables(reports: &[Report], format: Format) -> String {
    if format == Format::Csv {
        return for_programs(reports).render(format);
    }
    let table = |report: &Report| {
        let mut table = value_table(report).unwrap_or_else(|| Table::new(["No value was fitted"]));
        (reports.len() > 1).then(|| table.note(format!("The study is {}.", report.study)));
        table.render(format)
    };
    Vec::from_iter(reports.iter().map(table)).join("\n")
}

/// The fits that estimate something, and a rival if it is the one to quote.
fn searched(report: &Report) -> Vec<&Fit> {
    let is_featured =
        |fit: &Fit| fits::featured(report).is_some_and(|featured| featured.name == fit.name);
    let is_shown = |fit: &&Fit| {
        fit.status != Status::Failed && fit.free_count > 0 && (!fit.is_rival() || is_featured(fit))
    };
    report.fits_and_rivals().filter(is_shown).collect()
}

/// A row for each value that some fit estimates, and a column for each fit.
pub(crate) fn value_table(report: &Report) -> Option<Table> {
    let searched = searched(report);
    let mut rows = rows(&searched, answer::r0_name(report));
    rows.retain(Row::is_free);
    rows.first()?;
    let mut table = Table::new(
        [""].into_iter()
            .chain(searched.iter().map(|fit| fit.name.as_str())),
    );
    let cell = |value: &Value| {
        let is_held = !value.free && value.value.parse::<f64>().is_ok();
        Cell::phrases(
            value
                .phrases()
                .into_iter()
                .chain(is_held.then(|| "(fixed)".into()))
                .collect(),
        )
    };
    for row in &rows {
        table.push(
            [Cell::from(&row.name)]
                .into_iter()
                .chain(row.values.iter().map(cell)),
        );
    }
    interval_legend(rows.iter().flat_map(|row| &row.values))
        .into_iter()
        .chain(fits::rough_note(&searched))
        .for_each(|note| table.note(note));
    Some(table.with_symbols(&report.symbols()))
}

fn for_programs(reports: &[Report]) -> Table {
    let mut table = Table::new(["study", "fit", "name", "value", "lower", "upper"]);
    for (report, fit) in reports
        .iter()
        .flat_map(|report| searched(report).into_iter().map(move |fit| (report, fit)))
    {
        let mut estimates = Vec::from_iter(
            fit.parameters
                .iter()
                .map(|(name, estimate)| (name.clone(), estimate)),
        );
        match single_order(fit) {
            Some(order) => estimates.push((ValueName::Order.to_string(), order)),
            None => estimates.extend(
                named_orders(fit)
                    .iter()
                    .map(|named| (ValueName::OrderOf(named.name).to_string(), named.order)),
            ),
        }
        estimates.extend(
            fit.dimension
                .iter()
                .map(|dimension| ("fractal dimension".into(), dimension)),
        );
        let free = estimates.into_iter().filter(|(_, estimate)| estimate.free);
        let numbers = free.map(|(name, estimate)| (name, estimate.value, estimate.interval));
        for (name, value, interval) in
            numbers.chain(fit.r0.map(|r0| (R0.into(), r0, fit.r0_interval)))
        {
            let [lower, upper] = interval.unwrap_or([f64::NAN; 2]);
            table.push([
                (&report.study).into(),
                (&fit.name).into(),
                name.into(),
                value.into(),
                lower.into(),
                Cell::from(upper),
            ]);
        }
    }
    table
}
