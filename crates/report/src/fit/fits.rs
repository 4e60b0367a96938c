//! The fits side by side: what the terminal, the page and `compare` all say of each.

use fracfit_study::{Estimate, Fit, Report, Status};

use super::estimates::{Value, interval_legend, named_orders, single_order};
use super::sides::{is_integer, papers_fit};
use crate::text::number;
use crate::{Cell, Table};

/// With more orders than this, their range says more than their list.
const LISTED_ORDERS: usize = 10;

/// The name of a report's `qaicc` wherever people read it.
pub(crate) const QAICC: &str = "ΔQAICc";

/// The fits that have a colour of their own, whatever else a study holds.
const STANDARD: [&str; 4] = [
    "integer",
    "common-order",
    "per-compartment",
    "varying-contact",
];

/// The place of black in the palette.
const PAPERS_COLOUR: usize = 6;

/// The fit whose values are shown first.
pub(crate) fn featured(report: &Report) -> Option<&Fit> {
    report.choose(None).ok()
}

/// The fit of `now`, if the study is about that question.
pub(crate) fn leading_present(report: &Report) -> Option<&Fit> {
    report
        .present()
        .filter(|_| report.now.as_ref().is_some_and(|now| now.leads))
}

/// The fits that share a plot with the data. All rivals would crowd it, so only the featured one
/// is among them, and that of `now` or else the one that describes the data best.
pub(crate) fn drawn(report: &Report) -> impl Iterator<Item = &Fit> + Clone {
    let present = leading_present(report);
    let shown = [present.or(report.leading_rival()), featured(report)];
    let is_shown = move |fit: &&Fit| shown.iter().flatten().any(|chosen| chosen.name == fit.name);
    report
        .fits
        .iter()
        .chain(report.rivals.iter().filter(is_shown))
}

/// The place of a fit's colour in the palette. A standard fit and a paper's have the same one in every
/// study, and the others share the rest.
pub(crate) fn colour(report: &Report, name: &str) -> usize {
    let paper = papers_fit(report).map(|fit| fit.name.as_str());
    let listed_place = |name: &str| match paper == Some(name) {
        true => Some(PAPERS_COLOUR),
        false => STANDARD.iter().position(|standard| *standard == name),
    };
    listed_place(name).unwrap_or_else(|| {
        let taken: Vec<usize> = drawn(report)
            .filter_map(|fit| listed_place(&fit.name))
            .collect();
        let mut others: Vec<&Fit> = drawn(report)
            .filter(|fit| listed_place(&fit.name).is_none())
            .collect();
        others.sort_by_key(|fit| fit.free_count == 0);
        let before = others.iter().take_while(|fit| fit.name != name).count();
        let spare = (STANDARD.len()..PAPERS_COLOUR)
            .chain((0..STANDARD.len()).rev())
            .chain(PAPERS_COLOUR..);
        spare
            .filter(|place| !taken.contains(place))
            .nth(before)
            .unwrap_or(0)
    })
}

/// Like [`colour`], for the fit with this `index` among several, where there is no report.
pub(crate) fn colour_by_name(name: &str, index: usize) -> usize {
    let standard = STANDARD.iter().position(|standard| *standard == name);
    standard.unwrap_or(STANDARD.len() + index)
}

/// The closest refitted fit of the other kind: integer if `fit` is fractional, and the reverse.
pub(crate) fn opponent<'a>(report: &'a Report, fit: &Fit) -> Option<&'a Fit> {
    closest(
        drawn(report).filter(|other| other.free_count > 0 && is_integer(other) != is_integer(fit)),
    )
}

fn closest<'a>(fits: impl Iterator<Item = &'a Fit>) -> Option<&'a Fit> {
    fits.filter_map(|fit| Some((fit, fit.rmse?)))
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(fit, _)| fit)
}

/// A fit's orders and any fitted dimension, as phrases that should each stay on one line.
pub(crate) fn orders(fit: &Fit) -> Vec<String> {
    let mut phrases = orders_alone(fit);
    let dimension = fit
        .dimension
        .as_ref()
        .filter(|dimension| dimension.free && fit.status != Status::Failed);
    phrases.extend(
        dimension.map(|estimate| format!("(dimension {})", number::significant(estimate.value, 3))),
    );
    phrases
}

fn orders_alone(fit: &Fit) -> Vec<String> {
    if fit.orders.is_empty()
        || fit.status == Status::Failed && fit.memory_orders().values().any(|order| order.free)
    {
        return vec![number::MISSING.into()];
    }
    if let Some(order) = single_order(fit) {
        return vec![Value::of(order).to_string()];
    }
    let mut phrases = acting_orders(fit);
    let idle = named_orders(fit).into_iter().filter(|named| !named.acts);
    let names: Vec<&str> = idle.map(|named| named.name.as_str()).collect();
    match names.len() {
        0 => {}
        1..=5 => phrases.push(format!("({}: no effect)", names.join(", "))),
        count => phrases.push(format!("({count} more: no effect)")),
    }
    phrases
}

/// Each of a fit's several orders that can affect the data, or the range of very many.
pub(crate) fn acting_orders(fit: &Fit) -> Vec<String> {
    let acting: Vec<_> = named_orders(fit)
        .into_iter()
        .filter(|named| named.acts)
        .collect();
    let mut phrases: Vec<String> = if acting.len() > LISTED_ORDERS {
        let [least, most] = acting_span(fit);
        vec![format!(
            "{} orders, {} to {}",
            acting.len(),
            number::significant(least, 3),
            number::significant(most, 3)
        )]
    } else {
        acting
            .iter()
            .map(|named| {
                format!(
                    "{} {}",
                    named.name,
                    number::significant(named.order.value, 3)
                )
            })
            .collect()
    };
    for phrase in phrases.iter_mut().rev().skip(1) {
        phrase.push(',');
    }
    phrases
}

/// The least and the greatest of the orders that can affect the data.
fn acting_span(fit: &Fit) -> [f64; 2] {
    let orders = named_orders(fit);
    let values = || {
        orders
            .iter()
            .filter(|named| named.acts)
            .map(|named| named.order.value)
    };
    [
        values().fold(f64::NAN, f64::min),
        values().fold(f64::NAN, f64::max),
    ]
}

/// A fit's one order, or the least and the greatest of its orders with `between` them.
pub(crate) fn order_range(fit: &Fit, between: &str) -> String {
    if let Some(order) = single_order(fit) {
        return number::significant(order.value, 3);
    }
    let mut ends = Vec::from(acting_span(fit).map(|end| number::fixed(end, 2)));
    ends.dedup();
    ends.join(between)
}

/// The note for a table that shows these orders, if any has an interval.
pub(crate) fn interval_note<'a>(orders: impl Iterator<Item = &'a Estimate>) -> Option<String> {
    interval_legend(Vec::from_iter(orders.map(Value::of)).iter())
}

/// The note for a table that shows these fits, if any of them is a recurrence with intervals.
pub(crate) fn rough_note(shown: &[&Fit]) -> Option<String> {
    let rough = shown.iter().filter(|fit| fit.has_rough_intervals());
    let names = Vec::from_iter(rough.map(|fit| fit.name.as_str())).join(" and ");
    (!names.is_empty()).then(|| {
        format!("The intervals of {names} are rough: they allow for one local minimum only.")
    })
}

/// The operator with its fixed settings, such as `cpc (Q 1)`.
pub(crate) fn operator(fit: &Fit) -> String {
    let settings: Vec<String> = fit
        .operator_settings
        .iter()
        .filter(|_| {
            !fit.dimension
                .as_ref()
                .is_some_and(|dimension| dimension.free)
        })
        .map(|(name, value)| format!("{name} {}", number::significant(*value, 4)))
        .collect();
    if settings.is_empty() {
        fit.operator.clone()
    } else {
        format!("{} ({})", fit.operator, settings.join(", "))
    }
}

pub(crate) fn status(fit: &Fit) -> &'static str {
    match fit.status {
        Status::Converged => "converged",
        Status::Fixed => "fixed",
        Status::Stopped => "stopped",
        _ => "failed",
    }
}

/// What a fit is, in a few words. The reports of earlier releases have that only for rivals.
pub(crate) fn label(report: &Report, fit: &Fit) -> Option<String> {
    let mut lines = report.summary.iter().flat_map(|summary| &summary.fits);
    match lines.find(|line| line.name == fit.name) {
        Some(line) => Some(line.about.clone()),
        None => Some(format!("rival: {}", fit.about.as_ref()?)),
    }
}

/// The fit's name, with its status if it failed or stopped.
pub(crate) fn name(fit: &Fit) -> Vec<String> {
    let sound = matches!(fit.status, Status::Converged | Status::Fixed);
    std::iter::once(fit.name.clone())
        .chain((!sound).then(|| format!("({})", status(fit))))
        .collect()
}

/// The number of free values. With a smooth curve, it is the effective number.
pub(crate) fn free(fit: &Fit) -> Cell {
    let is_smooth = fit.varying.values().any(|varying| varying.kind == "smooth");
    match fit.effective_count.filter(|_| is_smooth) {
        Some(count) => Cell::decimals(Some(count), 1),
        None => fit.free_count.into(),
    }
}

/// Each fit's QAICc above the lowest, if there is a rival or a curve to compare. A quick run has
/// only the AICc.
pub(crate) fn aicc_column(report: &Report) -> Option<(&'static str, Vec<Cell>)> {
    let all = report.fits_and_rivals();
    let has_curve = all.clone().any(|fit| !fit.varying.is_empty());
    if !has_curve && report.rivals.is_empty() {
        return None;
    }
    let has_qaicc = all.clone().any(|fit| fit.qaicc.is_some());
    let name = if has_qaicc { QAICC } else { "ΔAICc" };
    let score = |fit: &Fit| if has_qaicc { fit.qaicc } else { fit.aicc };
    let lowest = all.clone().filter_map(score).reduce(f64::min)?;
    let cell = |fit| Cell::decimals(score(fit).map(|score| score - lowest), 0);
    Some((name, all.map(cell).collect()))
}

/// What the column of that name holds.
pub(crate) fn aicc_legend(name: &str) -> &'static str {
    if name == QAICC {
        "the misfit beyond the least, allowing for the free values; above 10 is decisive. Except for raw counts \
         under the negative binomial, each is refitted for this with every point weighed by its noise, so it need \
         not follow the RMSE. The best fit has the least, among those that have no negative compartment \
         and no more people than their population."
    } else {
        "the misfit beyond the least, allowing for the free values."
    }
}

/// Cells for a column of numbers, with the same decimals where that can be read.
pub(crate) fn column(
    values: impl Iterator<Item = Option<f64>>,
    digits: u8,
) -> impl Fn(Option<f64>) -> Cell {
    let decimals = number::shared_decimals(values.flatten(), digits.into());
    move |value| {
        decimals.map_or_else(
            || Cell::digits(value, digits),
            |decimals| Cell::decimals(value, decimals),
        )
    }
}

/// The columns of scores that at least one of `fits` has, each with a cell for every fit.
pub(crate) fn scores(fits: &[&Fit], r0_name: &'static str) -> Vec<(&'static str, Vec<Cell>)> {
    let numbers = |get: fn(&Fit) -> Option<f64>, digits| {
        fits.iter()
            .map(|fit| get(fit))
            .map(column(fits.iter().map(|fit| get(fit)), digits))
            .collect()
    };
    let mut scores = vec![
        ("RMSE", numbers(|fit| fit.rmse, 5)),
        ("ReMSE", numbers(|fit| fit.remse, 3)),
    ];
    if fits.iter().any(|fit| fit.gain.is_some()) {
        scores.push((
            "Gain",
            fits.iter().map(|fit| Cell::percent(fit.gain)).collect(),
        ));
    }
    if fits.iter().any(|fit| fit.r0.is_some()) {
        scores.push((r0_name, numbers(|fit| fit.r0, 3)));
    }
    scores
}

/// Whether some fit has an operator other than Caputo's, so that operators must be shown.
pub(crate) fn operators_matter(fits: &[&Fit]) -> bool {
    fits.iter()
        .any(|fit| !matches!(fit.operator.as_str(), "caputo" | ""))
}

/// A sentence on the fits whose compartments jump at t = 0, with the largest jump of each.
pub(crate) fn jumps(fits: &[&Fit]) -> Option<String> {
    let phrase = |fit: &&Fit| {
        let (name, share) = fit.largest_jump()?;
        let share = number::significant(100.0 * share, 2);
        Some(format!("{name} by {share}% in {}", fit.name))
    };
    let phrases: Vec<String> = fits.iter().filter_map(phrase).collect();
    (!phrases.is_empty()).then(|| format!("Jumps at t = 0: {}.", phrases.join(", ")))
}

/// The comparison's columns: a name and a cell for every fit. The operators have none of their own
/// where the names say them.
pub(crate) fn columns(fits: &[&Fit], r0_name: &'static str) -> Vec<(&'static str, Vec<Cell>)> {
    let cells = |cell: fn(&Fit) -> Cell| fits.iter().map(|fit| cell(fit)).collect();
    let mut columns = vec![("Fit", cells(|fit| Cell::phrases(name(fit))))];
    let is_named_for_it = |fit: &&Fit| !operators_matter(&[fit]) || fit.name == fit.operator;
    if fits.iter().all(is_named_for_it) {
        columns[0].1 = cells(|fit| {
            let mut phrases = name(fit);
            if fit.name == fit.operator {
                phrases[0] = operator(fit);
            }
            Cell::phrases(phrases)
        });
    } else {
        columns.push(("Operator", cells(|fit| operator(fit).into())));
    }
    columns.push(("Free", cells(free)));
    columns.push(("Orders", cells(|fit| Cell::phrases(orders(fit)))));
    columns.extend(scores(fits, r0_name));
    columns
}

/// A table of columns that have one length.
pub(crate) fn table<Name: AsRef<str>>(columns: &[(Name, Vec<Cell>)]) -> Table {
    let mut table = Table::new(columns.iter().map(|(name, _)| name.as_ref()));
    for row in 0..columns.first().map_or(0, |(_, cells)| cells.len()) {
        table.push(columns.iter().map(|(_, cells)| cells.get(row).cloned()));
    }
    table
}

/// Each fit's RMSE and ReMSE on each observation, a row an observation; no rows if there is only
/// one.
pub(crate) fn errors_by_observation<'a>(
    report: &'a Report,
    fits: &[&Fit],
) -> Vec<(&'a str, Vec<[String; 2]>)> {
    if report.observations.len() < 2 {
        return Vec::new();
    }
    let row = |name: &'a str| {
        let errors = fits.iter().map(|fit| fit.by_observation.get(name));
        let cells = errors.map(|errors| {
            let (rmse, remse) = errors.map_or((None, None), |errors| (errors.rmse, errors.remse));
            [
                Cell::digits(rmse, 5).shown(),
                Cell::digits(remse, 3).shown(),
            ]
        });
        (name, cells.collect())
    };
    report
        .observations
        .iter()
        .map(|observation| row(&observation.name))
        .collect()
}

/// The fits that could be solved.
pub(crate) fn solved(report: &Report) -> Vec<&Fit> {
    report
        .fits_and_rivals()
        .filter(|fit| fit.status != Status::Failed)
        .collect()
}
