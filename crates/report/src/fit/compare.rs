//! Several reports as one table.

use std::collections::BTreeSet;
use std::str::FromStr;

use super::estimates::R0;
use fracfit_study::{Error, Fit, Report};

use super::estimates::single_order;
use super::value_table::value_tables;
use super::{answer, fits, studies, wording};
use crate::{Cell, Format, Table};

/// A row for each fit of each report, and in the formats for people for each rival too.
///
/// CSV is for programs, so it always has the same columns: `study`, `model`, `fit`, `operator`,
/// `status`, `free`, `orders` (as text), `order`, `order_lower` and `order_upper` (where one order
/// serves every compartment), `rmse`, `remse`, `gain`, `r0`, `aicc` and `verdict`. The other
/// formats leave out columns that would say nothing.
pub fn compare(reports: &[Report], format: Format) -> String {
    by_fit(reports, format).render(format)
}

/// What a row of a comparison stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rows {
    /// A study: its integer and fractional fit, its paper's figures and its verdict.
    Study,
    /// A fit, as in [`compare`].
    Fit,
    /// A fitted value, with its interval in each fit.
    Value,
}

impl FromStr for Rows {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "study" => Ok(Self::Study),
            "fit" => Ok(Self::Fit),
            "value" => Ok(Self::Value),
            _ => Err("use study, fit or value".into()),
        }
    }
}

/// A row for each study, each fit or each fitted value. With a `series`, the errors are those of the observation
/// of that name, and are missing in a report without it.
///
/// # Errors
/// If no report has that series.
pub fn compare_by(
    reports: &[Report],
    rows: Rows,
    series: Option<&str>,
    format: Format,
) -> fracfit_study::Result<String> {
    let narrowed = series
        .map(|series| with_errors_of(series, reports))
        .transpose()?;
    let reports = narrowed.as_deref().unwrap_or(reports);
    let mut table = match rows {
        Rows::Study => studies::table(reports, series, format),
        Rows::Fit => by_fit(reports, format),
        Rows::Value => return Ok(value_tables(reports, format)),
    };
    if let Some(series) = series.filter(|_| rows == Rows::Fit) {
        table.note(format!("The errors are of {series} alone."));
    }
    Ok(table.render(format))
}

/// The reports, with one observation's errors in place of each fit's own.
fn with_errors_of(series: &str, reports: &[Report]) -> fracfit_study::Result<Vec<Report>> {
    let observations = reports.iter().flat_map(|report| &report.observations);
    let names: BTreeSet<&str> = observations.map(|observation| &*observation.name).collect();
    if !names.contains(series) {
        let help = format!("they have {}", Vec::from_iter(names).join(", "));
        return Err(
            Error::input(format!("no report has a series called `{series}`")).with_help(help),
        );
    }
    let mut reports = reports.to_vec();
    for report in &mut reports {
        for fit in report.fits.iter_mut().chain(&mut report.rivals) {
            let errors = fit.by_observation.get(series);
            fit.rmse = errors.and_then(|errors| errors.rmse);
            fit.remse = errors.and_then(|errors| errors.remse);
            // It compares the errors of all series.
            fit.gain = None;
        }
    }
    Ok(reports)
}

fn by_fit(reports: &[Report], format: Format) -> Table {
    match format {
        Format::Csv => for_programs(reports),
        _ => for_people(reports),
    }
}

/// The names of a report's fits and rivals, with the rivals and the best one marked.
fn marked_names(report: &Report) -> impl Iterator<Item = Cell> {
    report.fits_and_rivals().map(|fit| {
        let is_best = report.best().is_some_and(|best| best.name == fit.name)
            && answer::left_out(report).is_none();
        let mark = match (fit.is_rival(), is_best) {
            (true, true) => Some("(rival, best)"),
            (true, false) => Some("(rival)"),
            (false, true) => Some("(best)"),
            (false, false) => None,
        };
        let mut phrases = fits::name(fit);
        phrases.extend(mark.map(str::to_owned));
        Cell::phrases(phrases)
    })
}

fn for_people(reports: &[Report]) -> Table {
    let all: Vec<&Fit> = reports.iter().flat_map(Report::fits_and_rivals).collect();
    // Said on a report's first row only, which also shows where each report begins.
    let once = |cell: fn(&Report) -> Cell| -> Vec<Cell> {
        let rows = reports
            .iter()
            .flat_map(|report| (0..report.fits_and_rivals().count()).map(move |row| (report, row)));
        rows.map(|(report, row)| if row == 0 { cell(report) } else { "".into() })
            .collect()
    };
    let mut columns = vec![("Study", once(|report| (&report.study).into()))];
    if reports
        .iter()
        .zip(reports.iter().skip(1))
        .any(|(a, b)| a.model != b.model)
    {
        columns.push(("Model", once(|report| (&report.model).into())));
    }
    columns.extend(fits::columns(&all, R0));
    let has_rivals = all.iter().any(|fit| fit.is_rival());
    for (_, names) in columns.iter_mut().filter(|(heading, _)| *heading == "Fit") {
        *names = reports.iter().flat_map(marked_names).collect();
    }
    let has_qaicc = has_rivals && all.iter().any(|fit| fit.qaicc.is_some());
    if has_qaicc {
        let scores = all.iter().map(|fit| Cell::decimals(fit.qaicc, 0));
        columns.push((fits::QAICC, scores.collect()));
    }
    if reports.iter().any(|report| report.verdict.is_some()) {
        columns.push(("Verdict", once(|report| wording::verdict(report).into())));
    }
    let mut table = fits::table(&columns);
    if all.iter().any(|fit| fit.gain.is_some()) {
        table.note(wording::GAIN);
    }
    if has_rivals {
        table.note(wording::RIVALS);
    }
    if has_qaicc {
        table.note(format!("{}: the misfit beyond the least in the same study, allowing for the free values and the noise.", fits::QAICC));
    }
    if let Some(note) = fits::interval_note(all.iter().filter_map(|fit| single_order(fit))) {
        table.note(note);
    }
    table
}

fn for_programs(reports: &[Report]) -> Table {
    let header = "study model fit operator status free orders order order_lower order_upper rmse remse gain r0 aicc verdict";
    let mut table = Table::new(header.split(' '));
    for report in reports {
        for fit in &report.fits {
            let order = single_order(fit).filter(|_| fit.rmse.is_some());
            let interval = order.and_then(|order| order.interval);
            table.push([
                Cell::from(&report.study),
                (&report.model).into(),
                (&fit.name).into(),
                fits::operator(fit).into(),
                fits::status(fit).into(),
                fit.free_count.into(),
                fit.rmse.map(|_| fits::orders(fit).join(" ")).into(),
                order.map(|order| order.value).into(),
                interval.map(|[lower, _]| lower).into(),
                interval.map(|[_, upper]| upper).into(),
                fit.rmse.into(),
                fit.remse.into(),
                fit.gain.into(),
                fit.r0.into(),
                fit.aicc.into(),
                wording::verdict(report).into(),
            ]);
        }
    }
    table
}
