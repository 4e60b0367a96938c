//! The integer and fractional fits in rows that explain themselves.

use fracfit_study::{Fit, Report};

use crate::fit::estimates::{Value, single_order};
use crate::fit::sides::{Sides, checks_paper, free_parameters, is_integer, reported};
use crate::fit::value_table::value_table;
use crate::fit::{fits, paper, wording};
use crate::text::lines::{shortened, unbroken};
use crate::{Cell, Format, Table};

/// The widest that a fit's name is on the screen.
const NAME_WIDTH: usize = 24;
/// The widest that a fit's label is on the screen.
const LABEL_WIDTH: usize = 60;

/// The widest that a series' name is in a column's header.
const SYMBOL_WIDTH: usize = 12;

/// The table of a report's first screen: each fit with its orders and errors, and a paper's figures. In LaTeX, the table of
/// fitted values follows.
///
/// CSV has the columns `fit`, `about`, `operator`, `orders` (as text), `order` (where one serves every
/// compartment), `rmse` and `remse`. With several observations, `rmse.NAME` and `remse.NAME` follow
/// for each, and then `paper.QUANTITY` for each quantity that the study reports.
pub fn fit_table(report: &Report, format: Format) -> String {
    let shown = main_fits(report, usize::MAX);
    let table = match format {
        Format::Csv => for_programs(report, &shown),
        Format::Table => for_terminal(report, &shown, true),
        _ => for_documents(report, &shown),
    };
    let values = value_table(report).filter(|_| format == Format::Latex);
    let tables = [table].into_iter().chain(values);
    Vec::from_iter(tables.map(|table| table.render(format))).join("\n")
}

/// At most this many of the study's fits, which include the main three. Those that keep the given
/// rates come first. A rival follows if it is the fit to quote.
pub(super) fn main_fits(report: &Report, most: usize) -> Vec<&Fit> {
    let sides = Sides::of(report);
    let mut shown: Vec<(usize, &Fit)> = report.fits.iter().enumerate().collect();
    shown.sort_by_key(|(_, fit)| !sides.holds(&fit.name));
    shown.truncate(most);
    shown.sort_by_key(|(place, fit)| (free_parameters(fit) > 0, *place));
    let is_quoted = |rival: &&Fit| {
        let is_best = report.best().is_some_and(|best| best.name == rival.name);
        report.fits.is_empty() || (is_best && !checks_paper(report))
    };
    let rivals = report.rivals.iter().filter(is_quoted).take(most.max(1));
    shown
        .into_iter()
        .map(|(_, fit)| fit)
        .chain(rivals)
        .collect()
}

type Column = (String, Vec<Cell>);

fn column(name: &str, fits: &[&Fit], cell: impl Fn(&Fit) -> Cell) -> Column {
    (name.into(), fits.iter().map(|fit| cell(fit)).collect())
}

/// The shorter of a series' name and the model's expression for it.
fn symbol(report: &Report, series: &str) -> String {
    let observation = report
        .observations
        .iter()
        .find(|observation| observation.name == series);
    let expression = observation.and_then(wording::short_expression);
    let shorter = expression.filter(|expression| expression.len() < series.len());
    shortened(shorter.unwrap_or(series), SYMBOL_WIDTH)
}

/// The RMSE and ReMSE. Where a paper scores one series of several they are that one's, and the RMSE
/// of all series follows.
fn errors(report: &Report, shown: &[&Fit]) -> Vec<Column> {
    let numbers = |name: &str, digits, get: &dyn Fn(&Fit) -> Option<f64>| {
        let cell = fits::column(shown.iter().map(|fit| get(fit)), digits);
        column(name, shown, |fit| cell(get(fit)))
    };
    let Some(series) = paper::scored_series(report) else {
        return vec![
            numbers("RMSE", 4, &|fit| fit.rmse),
            numbers("ReMSE", 3, &|fit| fit.remse),
        ];
    };
    let symbol = symbol(report, series);
    vec![
        numbers(&format!("RMSE({symbol})"), 5, &|fit| {
            fit.by_observation.get(series)?.rmse
        }),
        numbers(&format!("ReMSE({symbol})"), 3, &|fit| {
            fit.by_observation.get(series)?.remse
        }),
        numbers("RMSE(all)", 5, &|fit| fit.rmse),
    ]
}

/// Several orders stand under their fit's row: those of every fit, or else of the main three.
pub(super) fn for_terminal(report: &Report, shown: &[&Fit], all_orders: bool) -> Table {
    let name = |fit: &Fit| shortened(&fits::name(fit).join(" "), NAME_WIDTH).into();
    let mut columns = vec![
        column("Fit", shown, name),
        column("What it is", shown, |fit| {
            Cell::words(&shortened(
                &fits::label(report, fit).unwrap_or_default(),
                LABEL_WIDTH,
            ))
        }),
    ];
    let has_one_order = |fit: &&Fit| single_order(fit).is_some() && !is_integer(fit);
    if shown.iter().any(has_one_order) {
        let order = |fit: &Fit| match single_order(fit) {
            Some(_) => Cell::phrases(fits::orders(fit)),
            None => Cell::from(fit.rmse.map(|_| fits::order_range(fit, " to "))),
        };
        let mut orders = shown.iter().filter_map(|fit| single_order(fit));
        let has_intervals = orders.any(|order| Value::of(order).interval.is_some());
        let name = if has_intervals {
            "Order [95%]"
        } else {
            "Order"
        };
        columns.push(column(name, shown, order));
    }
    columns.extend(errors(report, shown));
    let (mut table, sides) = (fits::table(&columns), Sides::of(report));
    for (row, fit) in shown.iter().enumerate() {
        if single_order(fit).is_none()
            && fit.rmse.is_some()
            && (all_orders || sides.holds(&fit.name))
        {
            let orders: Vec<String> = fits::orders(fit)
                .iter()
                .map(|phrase| unbroken(phrase))
                .collect();
            table.remark(row, format!("orders {}", orders.join(" ")));
        }
    }
    table
}

fn for_documents(report: &Report, shown: &[&Fit]) -> Table {
    let mut columns = vec![
        column("Fit", shown, |fit| Cell::phrases(fits::name(fit))),
        column("What it is", shown, |fit| {
            Cell::words(&fits::label(report, fit).unwrap_or_default())
        }),
        column("Orders", shown, |fit| Cell::phrases(fits::orders(fit))),
    ];
    columns.extend(errors(report, shown));
    if !reported(report).is_empty() {
        columns.push(column("Paper", shown, |fit| {
            let figures = reported(report)
                .iter()
                .filter(|figure| figure.fit == fit.name);
            let phrase = |figure: &fracfit_study::Reported| {
                let word = if figure.agrees { "agrees" } else { "differs" };
                format!(
                    "{} {} ({word})",
                    paper::quantity(figure),
                    paper::papers(figure)
                )
            };
            Cell::words(&figures.map(phrase).collect::<Vec<_>>().join("; "))
        }));
    }
    let mut table = fits::table(&columns);
    if let Some(series) = paper::scored_series(report) {
        table.note(format!(
            "RMSE({}) is of {series} alone, and RMSE(all) of every series together.",
            symbol(report, series)
        ));
    }
    let orders = shown.iter().filter_map(|fit| single_order(fit));
    let notes = fits::interval_note(orders)
        .into_iter()
        .chain(fits::rough_note(shown))
        .chain(paper::headline(report));
    (notes.chain(paper::caveats(report).iter().cloned())).for_each(|note| table.note(note));
    table
}

fn for_programs(report: &Report, shown: &[&Fit]) -> Table {
    let solved = |fit: &Fit, cell: Cell| Cell::from(fit.rmse.map(|_| cell));
    let mut columns = vec![
        column("fit", shown, |fit| (&fit.name).into()),
        column("about", shown, |fit| {
            fits::label(report, fit).unwrap_or_default().into()
        }),
        column("operator", shown, |fit| fits::operator(fit).into()),
        column("orders", shown, |fit| {
            solved(fit, fits::orders(fit).join(" ").into())
        }),
        column("order", shown, |fit| {
            solved(fit, single_order(fit).map(|order| order.value).into())
        }),
        column("rmse", shown, |fit| fit.rmse.into()),
        column("remse", shown, |fit| fit.remse.into()),
    ];
    for observation in report
        .observations
        .iter()
        .filter(|_| report.observations.len() > 1)
    {
        let name = &observation.name;
        columns.push(column(&format!("rmse.{name}"), shown, |fit| {
            fit.by_observation
                .get(name)
                .and_then(|errors| errors.rmse)
                .into()
        }));
        columns.push(column(&format!("remse.{name}"), shown, |fit| {
            fit.by_observation
                .get(name)
                .and_then(|errors| errors.remse)
                .into()
        }));
    }
    for figure in reported(report) {
        let name = format!("paper.{}", figure.quantity);
        if columns.iter().all(|(known, _)| *known != name) {
            columns.push(column(&name, shown, |fit| {
                let mut figures = reported(report).iter();
                let same = figures.find(|published| {
                    published.fit == fit.name && published.quantity == figure.quantity
                });
                same.map(|published| published.paper).into()
            }));
        }
    }
    fits::table(&columns)
}
