//! Things about a series that a reader of its fit should know. Nothing here repairs anything.

use crate::error::{counted, quote};
use crate::series::Axis;

/// Warnings about a series, which has one value for each of `times`.
///
/// `cumulative` says what the series is compared with, if that is known: `Some(true)` for a running total and
/// `Some(false)` for a count per day or week. With `None` the values are judged by their looks.
pub fn doubts(name: &str, axis: Axis, times: &[f64], values: &[f64], cumulative: Option<bool>) -> Vec<String> {
    let name = quote(name);
    let when = |index: usize| times.get(index).map_or_else(String::new, |&time| format!(" at {}", axis.format(time)));
    let mut doubts = Vec::new();
    if !values.is_empty() && values.iter().all(|&value| value == 0.0) {
        doubts.push(format!("{name} is zero throughout, so it says nothing about an outbreak"));
    }
    let negative = || values.iter().enumerate().filter(|(_, value)| **value < 0.0);
    if let Some((index, lowest)) = negative().min_by(|a, b| a.1.total_cmp(b.1)) {
        let (count, when) = (counted(negative().count(), "negative value"), when(index));
        doubts.push(format!("{name} has {count} (down to {lowest}{when}), probably from corrections, used unchanged"));
    }
    let looks = looks_cumulative(values);
    let falls = || values.windows(2).enumerate().filter(|(_, pair)| pair[1] < pair[0]);
    let largest = falls().max_by(|(_, a), (_, b)| (a[0] - a[1]).total_cmp(&(b[0] - b[1])));
    if let Some((index, pair)) = largest.filter(|_| cumulative.unwrap_or(looks)) {
        let (count, when) = (counted(falls().count(), "time"), when(index + 1));
        let is = if cumulative.is_some() { "is used as" } else { "looks like" };
        doubts
            .push(format!("{name} {is} a running total but falls {count}, most from {} to {}{when}", pair[0], pair[1]));
    }
    if looks && cumulative == Some(false) {
        doubts.push(format!(
            "{name} looks like a running total but is compared with a count per period; if it is one, use its change()"
        ));
    }
    doubts
}

/// Whether values look like a running total: they rise, and any falls are few and small enough to be corrections.
///
/// Daily counts in a growing outbreak also rise, but noise makes them fall often. Fewer than eight values, or fewer
/// than five rises, are too little to tell.
pub fn looks_cumulative(values: &[f64]) -> bool {
    let steps = || values.windows(2).map(|pair| pair[1] - pair[0]);
    let (rises, falls) = (steps().filter(|step| *step > 0.0), steps().filter(|step| *step < 0.0));
    let (risen, fallen) = (rises.clone().sum::<f64>(), -falls.clone().sum::<f64>());
    let (rises, falls) = (rises.count(), falls.count());
    values.len() >= 8 && rises >= 5 && 10 * falls <= rises && fallen <= 0.1 * risen
}
