//! Plain times that start again, as days of the month and weeks of the year do.

use fracfit_diagnostic::{Code, Flag};

use super::unit::TimeUnit;
use crate::error::{Error, Result};

/// Counts that start again: their unit, the least and the greatest number after which they do, and
/// what they are.
const CYCLES: [(TimeUnit, f64, f64, &str); 5] = [
    (TimeUnit::Day, 7.0, 7.0, "days of the week"),
    (TimeUnit::Month, 12.0, 12.0, "months of the year"),
    (TimeUnit::Day, 22.0, 31.0, "days of the month"),
    (TimeUnit::Week, 50.0, 53.0, "week numbers"),
    (TimeUnit::Day, 359.0, 366.0, "days of the year"),
];

/// A count starts again at no more than this.
const FIRST: f64 = 7.0;

/// Refuses times, in the file's order, that sorting would scramble. `is_same_series` says whether
/// the rows at two positions belong together, and are not one region's last and the next one's
/// first.
pub(crate) fn check(
    times: &[f64],
    unit: Option<TimeUnit>,
    is_same_series: impl Fn(usize, usize) -> bool,
) -> Result<()> {
    let steps = || times.windows(2).map(|pair| pair[1] - pair[0]);
    let sign = if steps().filter(|&step| step < 0.0).count()
        > steps().filter(|&step| step > 0.0).count()
    {
        -1.0
    } else {
        1.0
    };
    let backward: Vec<usize> = (0..)
        .zip(steps())
        .filter(|(_, step)| sign * step < 0.0)
        .map(|(k, _)| k)
        .collect();
    if backward.is_empty() || 3 * backward.len() > times.len() {
        return Ok(());
    }
    let fits = |&(_, least, most, _): &(TimeUnit, f64, f64, &str)| {
        let restarts = |&k: &usize| {
            let (before, after) = (times[k].max(times[k + 1]), times[k].min(times[k + 1]));
            before >= least && after <= FIRST.min(most / 4.0) && is_same_series(k, k + 1)
        };
        times
            .iter()
            .all(|time| (1.0..=most).contains(time) && time.fract() == 0.0)
            && backward.iter().all(restarts)
    };
    let Some((cycle_unit, .., what)) = CYCLES
        .into_iter()
        .filter(|cycle| unit.is_none_or(|unit| unit == cycle.0))
        .find(fits)
    else {
        return Ok(());
    };
    let (first, format) = (backward[0], Flag::DateFormat.or_key());
    let (way_out, option) = if cycle_unit != TimeUnit::Day && unit.is_some() {
        (
            format!("give the first row's year with {}", Flag::Year.or_key()),
            Some(Flag::Year),
        )
    } else if steps().all(|step| sign * step < 0.0 || step == 1.0) && sign > 0.0 {
        let by_row = "if the rows follow one another without a gap, give --time row (time in a study); or write full dates";
        (by_row.into(), Some(Flag::Time))
    } else {
        ("write full dates".into(), None)
    };
    Err(Error::new(format!(
        "the times start again between {} and {}, so they may be {what}",
        times[first],
        times[first + 1]
    ))
    .with_help(format!(
        "{way_out}. Only if they are plain numbers out of order, give number to {format}"
    ))
    .asks(
        Code::WhichDateFormat,
        option.into_iter().chain([Flag::DateFormat]),
    ))
}
