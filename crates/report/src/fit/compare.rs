//! Several reports as one table.

use fracfit_study::{Fit, Report};

use super::estimates::{Value, single_order};
use super::{fits, wording};
use crate::{Cell, Format, Table};

/// A row for each fit of each report, and in the formats for people for each rival too.
///
/// CSV is for programs, so it always has the same columns: `study`, `model`, `fit`, `operator`,
/// `status`, `free`, `orders` (as text), `order`, `order_lower` and `order_upper` (where one order
/// serves every compartment), `rmse`, `remse`, `gain`, `r0`, `aicc` and `verdict`. The other
/// formats leave out columns that would say nothing.
pub fn compare(reports: &[Report], format: Format) -> String {
    if format == Format::Csv {
        for_programs(reports)
    } else {
        for_people(reports)
    }
    .render(format)
}

fn verdict(report: &Report) -> Option<&'static str> {
    report
        .verdict
        .as_ref()
        .map(|verdict| wording::preferred(verdict.preferred))
}

/// The names of a report's fits and rivals, with the rivals and the best one marked.
fn marked_names(report: &Report) -> impl Iterator<Item = Cell> {
    report.fits_and_rivals().map(|fit| {
        let is_best = report.best().is_some_and(|best| best.name == fit.name);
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
    columns.extend(fits::columns(&all));
    let has_rivals = all.iter().any(|fit| fit.is_rival());
    for (_, names) in columns.iter_mut().filter(|own| own.0 == "Fit") {
        *names = reports.iter().flat_map(marked_names).collect();
    }
    let has_qaicc = has_rivals && all.iter().any(|fit| fit.qaicc.is_some());
    if has_qaicc {
        let scores = all.iter().map(|fit| Cell::decimals(fit.qaicc, 0));
        columns.push(("QAICc", scores.collect()));
    }
    if reports.iter().any(|report| report.verdict.is_some()) {
        columns.push(("Verdict", once(|report| verdict(report).into())));
    }
    let mut table = fits::table(&columns);
    if all.iter().any(|fit| fit.gain.is_some()) {
        table.note(wording::GAIN);
    }
    if has_rivals {
        table.note(wording::RIVALS);
    }
    if has_qaicc {
        table.note("QAICc: the misfit beyond the least in the same study, allowing for the free values and the noise.");
    }
    let orders: Vec<Value> = all
        .iter()
        .filter_map(|fit| single_order(fit))
        .map(Value::of)
        .collect();
    if orders.iter().any(|order| order.open) {
        table.note(format!("Intervals are 95%. {}", wording::OPEN_END));
    } else if orders.iter().any(|order| order.interval.is_some()) {
        table.note("Intervals are 95%.");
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
                verdict(report).into(),
            ]);
        }
    }
    table
}
