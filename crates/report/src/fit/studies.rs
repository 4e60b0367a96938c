//! Several reports as a table with one row for each study.

use std::collections::BTreeSet;

use fracfit_study::{Fit, Report, Reported};

use super::estimates::single_order;
use super::sides::{Sides, checks_paper, reported};
use super::{fits, paper, wording};
use crate::{Cell, Format, Table};

/// The integer and the fractional fit's errors, the orders, the paper's figures and the verdict.
/// `series` is the observation whose errors the reports hold, if they are not those of all.
pub(super) fn table(reports: &[Report], series: Option<&str>, format: Format) -> Table {
    let mut table = match format {
        Format::Csv => return for_programs(reports, series),
        Format::Table => for_terminal(reports),
        Format::Markdown => for_markdown(reports),
        Format::Latex => with_rows(narrow_table(paper_columns(reports)), reports, order_range),
    };
    let errors = match series {
        Some(series) => format!(" The errors are of {series} alone."),
        None if reports.iter().any(|report| report.observations.len() > 1) => {
            " The errors are of all series together.".into()
        }
        None => String::new(),
    };
    table.note(format!("{}{errors}", which_fits(reports)).trim_start());
    let is_marked = |report: &Report| {
        paper::leading(report)
            .first()
            .is_some_and(|first| first.agrees && paper::is_disputed(report, first))
    };
    if format == Format::Table && reports.iter().any(is_marked) {
        table.note("† In one of the study's fits, but not in another: its report says why.");
    }
    table
}

/// A sentence that names the fractional fits, if there are any.
fn which_fits(reports: &[Report]) -> String {
    let fits = reports
        .iter()
        .filter_map(|report| Sides::of(report).fractional);
    let names = Vec::from_iter(BTreeSet::from_iter(fits.map(|fit| fit.name.as_str())));
    match names.is_empty() {
        true => String::new(),
        false => format!(
            "The integer fit has its rates refitted, and the fractional one is {}.",
            names.join(" or ")
        ),
    }
}

/// The RMSE and ReMSE of the integer fit, and then those of the fractional one.
fn errors(sides: Sides) -> [Cell; 4] {
    let rmse = |fit: Option<&Fit>| Cell::digits(fit.and_then(|fit| fit.rmse), 4);
    let remse = |fit: Option<&Fit>| Cell::decimals(fit.and_then(|fit| fit.remse), 4);
    let Sides {
        integer,
        fractional,
        ..
    } = sides;
    [
        rmse(integer),
        remse(integer),
        rmse(fractional),
        remse(fractional),
    ]
}

fn solved(fit: Option<&Fit>) -> Option<&Fit> {
    fit.filter(|fit| fit.rmse.is_some())
}

/// The columns of our own results, as narrow as they can be, and then some `more`.
fn narrow_table(more: &[&str]) -> Table {
    let ours = [
        "Study", "RMSE", "ReMSE", "RMSE", "ReMSE", "Orders", "Verdict",
    ];
    let mut table = Table::new(ours.iter().chain(more).copied());
    table.above_header(["", "Integer", "", "Fractional"]);
    table
}

/// A study's name, its errors, these `orders` of its fractional fit, and its verdict.
fn row(report: &Report, orders: fn(&Fit) -> Cell) -> Vec<Cell> {
    let sides = Sides::of(report);
    let mut row = vec![Cell::from(&report.study)];
    row.extend(errors(sides));
    row.extend([
        solved(sides.fractional).map(orders).into(),
        wording::verdict(report).into(),
    ]);
    row
}

fn order_range(fit: &Fit) -> Cell {
    fits::order_range(fit, "–").into()
}

fn for_terminal(reports: &[Report]) -> Table {
    let mut table = narrow_table(&[]);
    for (place, report) in reports.iter().enumerate() {
        table.push(row(report, order_range));
        if let Some(first) = paper::leading(report).first() {
            table.remark(place, first_figure(report, first));
        }
    }
    table
}

/// Such as "paper's RMSE of quarantined 1677.89, ours 1685.4: agrees; 1 other differs".
fn first_figure(report: &Report, first: &Reported) -> String {
    if !checks_paper(report) {
        return format!("paper {}", paper::outcome(report).unwrap_or_default());
    }
    let result = match (first.agrees, paper::is_disputed(report, first)) {
        (true, false) => "agrees",
        (true, true) => "agrees†",
        (false, _) => "differs",
    };
    let others = reported(report)
        .iter()
        .filter(|other| !paper::is_same_figure(first, other));
    let others = match others.filter(|other| !other.agrees).count() {
        0 => String::new(),
        1 => "; 1 other differs".into(),
        several => format!("; {several} others differ"),
    };
    // An order or a rate need not be that of the fractional fit in the row above.
    let whose = match first.is_error() {
        true => String::new(),
        false => format!(" in the {} fit", first.fit),
    };
    let (quantity, papers, ours) = (
        paper::quantity(first),
        paper::papers(first),
        paper::ours(first),
    );
    format!("paper's {quantity} {papers}, ours {ours}{whose}: {result}{others}")
}

/// The names of the columns on the papers, if any report has figures of one.
fn paper_columns(reports: &[Report]) -> &'static [&'static str] {
    match reports.iter().any(|report| !reported(report).is_empty()) {
        true => &["Paper's figures (ours)", "Paper"],
        false => &[],
    }
}

fn with_rows(mut table: Table, reports: &[Report], orders: fn(&Fit) -> Cell) -> Table {
    let count = paper_columns(reports).len();
    for report in reports {
        let of_paper = [leading_figures(report), paper::outcome(report).into()];
        table.push(
            row(report, orders)
                .into_iter()
                .chain(of_paper.into_iter().take(count)),
        );
    }
    table
}

/// Markdown has room for every order, and for the interval of a single one.
fn for_markdown(reports: &[Report]) -> Table {
    let ours = [
        "Study",
        "Integer RMSE",
        "Integer ReMSE",
        "Fractional RMSE",
        "Fractional ReMSE",
        "Orders",
        "Verdict",
    ];
    let table = Table::new(ours.iter().chain(paper_columns(reports)).copied());
    let mut table = with_rows(table, reports, |fit| Cell::phrases(fits::orders(fit)));
    let orders = reports
        .iter()
        .filter_map(|report| single_order(Sides::of(report).fractional?));
    if let Some(note) = fits::interval_note(orders) {
        table.note(note);
    }
    table
}

/// Such as "RMSE of quarantined: published 1677.89 (1685.4), integer 2063.95 (1979.6)".
fn leading_figures(report: &Report) -> Cell {
    let figures = paper::leading(report);
    let pair = |figure: &Reported| format!("{} ({})", paper::papers(figure), paper::ours(figure));
    match figures[..] {
        [] => None::<Cell>.into(),
        [only] => format!("{} {}", paper::quantity(only), pair(only)).into(),
        [first, ..] => {
            let each = figures
                .iter()
                .map(|figure| format!("{} {}", figure.fit, pair(figure)));
            format!(
                "{}: {}",
                paper::quantity(first),
                each.collect::<Vec<_>>().join(", ")
            )
            .into()
        }
    }
}

fn for_programs(reports: &[Report], series: Option<&str>) -> Table {
    let header = "study model series integer_fit fractional_fit integer_rmse integer_remse fractional_rmse \
                  fractional_remse orders order quantity paper ours figures agreeing verdict";
    let mut table = Table::new(header.split_whitespace());
    for report in reports {
        let sides = Sides::of(report);
        let name = |fit: Option<&Fit>| Cell::from(fit.map(|fit| &fit.name));
        let (fractional, first) = (
            solved(sides.fractional),
            paper::leading(report).first().copied(),
        );
        let mut row = vec![
            Cell::from(&report.study),
            (&report.model).into(),
            series.into(),
            name(sides.integer),
            name(sides.fractional),
        ];
        row.extend(errors(sides));
        row.extend([
            fractional.map(|fit| fits::orders(fit).join(" ")).into(),
            fractional
                .and_then(single_order)
                .map(|order| order.value)
                .into(),
            first.map(|figure| &figure.quantity).into(),
            first.map(|figure| figure.paper).into(),
            first.and_then(|figure| figure.ours).into(),
            reported(report).len().into(),
            paper::agreeing(report).into(),
            wording::verdict(report).into(),
        ]);
        table.push(row);
    }
    table
}
