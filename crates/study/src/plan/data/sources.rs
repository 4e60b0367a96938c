//! Which observations are computed from others, and so share their noise.

use fracfit_data::looks_cumulative;
use fracfit_fit::{Observed, Sigma};
use fracfit_model::Expr;

use super::inputs::Inputs;
use crate::wording::list;

/// An expression is linear in a series if its slope differs less than this share between two points.
const SAME_SLOPE: f64 = 1e-9;

/// Sets each observation's `sources`, and returns a note on each that has any. `expressions` are
/// their data's.
pub(super) fn find_sources(
    observed: &mut [Observed],
    expressions: &[Expr],
    inputs: &Inputs,
) -> Vec<String> {
    let columns: Vec<Option<&str>> = (expressions.iter())
        .map(|expression| only_series(expression, inputs))
        .collect();
    let is_source = |j: usize| columns[j].is_some() && !columns[..j].contains(&columns[j]);
    for i in (0..expressions.len()).filter(|&i| !is_source(i)) {
        let factor = |j: usize| {
            let column = columns[j].filter(|_| is_source(j))?;
            let is_alike = expressions[i].uses_change() == expressions[j].uses_change()
                && lie_alike(&observed[i], &observed[j]);
            let [ours, source_slope] = [i, j].map(|k| slope(&expressions[k], column, inputs));
            Some((j, ours? / source_slope?)).filter(|(_, factor)| is_alike && factor.is_normal())
        };
        observed[i].sources = (0..expressions.len()).filter_map(factor).collect();
    }
    let has_stated = observed.iter().any(|series| !series.sources.is_empty());
    for i in (0..expressions.len()).filter(|_| !has_stated) {
        observed[i].sources = taken_totals(observed, i);
    }
    let note = |series: &Observed| {
        let name = |&(j, _): &(usize, f64)| format!("`{}`", observed[j].name);
        format!(
            "`{}` {} computed from {}, so intervals and tests let it share their noise",
            series.name,
            if has_stated { "is" } else { "seems to be" },
            list(series.sources.iter().map(name))
        )
    };
    let computed = observed.iter().filter(|series| !series.sources.is_empty());
    computed.map(note).collect()
}

/// The one series that an expression uses, if it uses no other.
fn only_series<'a>(expression: &'a Expr, inputs: &Inputs) -> Option<&'a str> {
    let names = expression.names().map(|(name, _)| name);
    let mut series = names.filter(|name| inputs.series.contains_key(*name));
    let first = series.next()?;
    series.all(|other| other == first).then_some(first)
}

/// How much an expression rises with the latest value of `column`, if that is the same everywhere.
fn slope(expression: &Expr, column: &str, inputs: &Inputs) -> Option<f64> {
    let at = |level: f64, rise: f64| {
        expression.evaluate_series(2, |name| match inputs.constants.get(name) {
            Some(&constant) => vec![constant; 2],
            None if name == column => vec![level, 2.0 * level + rise],
            None => vec![3.0 * level, 7.0 * level],
        })[1]
    };
    let [first, second] = [1.0, 100.0].map(|level| at(level, 1.0) - at(level, 0.0));
    ((first - second).abs() <= SAME_SLOPE * first.abs()).then_some(first)
}

/// Whether each point of `series` has a point in `source` at the same time, with the same
/// transformations.
fn lie_alike(series: &Observed, source: &Observed) -> bool {
    let has_like = |(day, previous): (&f64, &f64)| {
        let row = source.days.binary_search_by(|other| other.total_cmp(day));
        row.is_ok_and(|row| !series.map.is_change || source.previous[row] == *previous)
    };
    (series.map.is_change, series.map.smoothing) == (source.map.is_change, source.map.smoothing)
        && series.totals.is_some() == source.totals.is_some()
        && !matches!(series.sigma, Sigma::Given(_))
        && series.days.iter().zip(&series.previous).all(has_like)
}

/// The running totals that were subtracted from observation `i` before the file was saved. For
/// example, active cases are the confirmed minus the recovered and the dead.
///
/// Adding them back must give a running total, and a smoother series. If their noise were
/// independent of this observation's, the sum would be rougher.
fn taken_totals(observed: &[Observed], i: usize) -> Vec<(usize, f64)> {
    let series = &observed[i];
    if series.map.is_change || looks_cumulative(&series.data) {
        return Vec::new();
    }
    let is_total = |&j: &usize| {
        let other = &observed[j];
        other.days == series.days && lie_alike(series, other) && looks_cumulative(&other.data)
    };
    let totals: Vec<usize> = (0..observed.len()).filter(is_total).collect();
    let restored = |row: usize| {
        let taken = totals.iter().map(|&j| observed[j].data[row]);
        series.data[row] + taken.sum::<f64>()
    };
    let restored: Vec<f64> = (0..series.data.len()).map(restored).collect();
    let roughness = |values: &[f64]| {
        let second_differences = values.windows(3).map(|y| y[0] - 2.0 * y[1] + y[2]);
        second_differences
            .map(|difference| difference * difference)
            .sum::<f64>()
    };
    if looks_cumulative(&restored) && roughness(&restored) < roughness(&series.data) {
        totals.into_iter().map(|j| (j, -1.0)).collect()
    } else {
        Vec::new()
    }
}
