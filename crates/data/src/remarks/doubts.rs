//! Warnings about a series. Nothing here changes it.

use fracfit_diagnostic::{Code, Diagnostic, Flag, texts};

use super::measure::{Judgement, Measure, decide, judge};
use crate::cells::vocabulary;
use crate::error::{counted, quote};
use crate::query::Query;
use crate::series::{Axis, Series};

/// At least this many values in a row, each a week after the last with zeros between, are weekly
/// totals.
const WEEKLY_RUN: usize = 5;

/// Warnings about a series, which has one value for each of `times`.
///
/// `cumulative` says what the series is compared with, if that is known: `Some(true)` for a running
/// total and `Some(false)` for a count per day or week. With `None` the name and the values tell.
pub fn doubts(
    name: &str,
    axis: Axis,
    times: &[f64],
    values: &[f64],
    cumulative: Option<bool>,
) -> Vec<String> {
    doubts_as(
        name,
        axis,
        times,
        values,
        cumulative.map(|is_total| {
            if is_total {
                Measure::Total
            } else {
                Measure::New
            }
        }),
    )
}

/// For a first look at a series: a note on what its values are, or why a fit would ask, and the
/// warnings about them.
pub fn review(series: &Series, query: &Query, stated: Option<Measure>) -> (String, Vec<String>) {
    let (times, values): (Vec<f64>, Vec<f64>) = series.points().unzip();
    let judgement = judge(series, query, stated);
    let doubts = doubts_as(
        &series.name,
        series.axis,
        &times,
        &values,
        judgement.as_ref().ok().map(|judgement| judgement.measure),
    );
    let note = match judgement {
        Ok(Judgement {
            measure, reason, ..
        }) => {
            format!(
                "{} is taken to be {}, {reason}",
                quote(&series.name),
                measure.phrase()
            )
        }
        Err(unclear) => format!("{unclear}; a fit will ask for --kind"),
    };
    (note, doubts)
}

/// The texts of [`diagnose`].
pub fn doubts_as(
    name: &str,
    axis: Axis,
    times: &[f64],
    values: &[f64],
    used: Option<Measure>,
) -> Vec<String> {
    texts(&diagnose(name, axis, times, values, used))
}

/// Warnings about a series that is `used` as this measure, if that is known.
pub fn diagnose(
    name: &str,
    axis: Axis,
    times: &[f64],
    values: &[f64],
    used: Option<Measure>,
) -> Vec<Diagnostic> {
    let claim = vocabulary::claim(name);
    let judged = decide(claim, values).ok().map(|(measure, _)| measure);
    let name = quote(name);
    let when = |index: usize| {
        times
            .get(index)
            .map_or_else(String::new, |&time| format!(" at {}", axis.format(time)))
    };
    let mut doubts = Vec::new();
    if !values.is_empty() && values.iter().all(|&value| value == 0.0) {
        let text = format!("{name} is zero throughout, so it says nothing about an outbreak");
        doubts.push(Diagnostic::warning(Code::AllZero, text));
    }
    let negative = || values.iter().enumerate().filter(|(_, value)| **value < 0.0);
    if let Some((index, lowest)) = negative().min_by(|a, b| a.1.total_cmp(b.1)) {
        let (count, when) = (counted(negative().count(), "negative value"), when(index));
        let text = format!(
            "{name} has {count} (down to {lowest}{when}), probably from corrections, used unchanged"
        );
        doubts.push(Diagnostic::warning(Code::NegativeValues, text));
    }
    let falls = || {
        values
            .windows(2)
            .enumerate()
            .filter(|(_, pair)| pair[1] < pair[0])
    };
    let largest = falls().max_by(|(_, a), (_, b)| (a[0] - a[1]).total_cmp(&(b[0] - b[1])));
    if let Some((index, pair)) = largest.filter(|_| used.or(judged) == Some(Measure::Total)) {
        let (count, when) = (counted(falls().count(), "time"), when(index + 1));
        let is = if used.is_some() {
            "is used as"
        } else {
            "looks like"
        };
        let text = format!(
            "{name} {is} a running total but falls {count}, most from {} to {}{when}",
            pair[0], pair[1]
        );
        doubts.push(Diagnostic::warning(Code::TotalFalls, text));
    }
    match (judged, used) {
        (Some(Measure::Total), Some(Measure::New)) => {
            let text = format!(
                "{name} looks like a running total but is compared with a count per period"
            );
            doubts.push(
                Diagnostic::warning(Code::KindMismatch, text)
                    .with_advice("if it is one, add --kind total, or use its change() in a study")
                    .settled_by([Flag::Kind.with_value("total")]),
            );
        }
        (Some(judged), Some(used))
            if judged != used && claim.is_some() && used != Measure::Current =>
        {
            let text = format!(
                "the header of {name} suggests {}, but it is used as {}",
                judged.phrase(),
                used.phrase()
            );
            doubts.push(Diagnostic::warning(Code::KindMismatch, text));
        }
        _ => {}
    }
    let counted: Vec<usize> = (0..values.len().min(times.len()))
        .filter(|&index| values[index] != 0.0)
        .collect();
    let is_weekly = |run: &&[usize]| {
        run.windows(2)
            .all(|pair| pair[1] - pair[0] == 7 && times[pair[1]] - times[pair[0]] == 7.0)
    };
    if let Some(run) = counted.windows(WEEKLY_RUN).find(is_weekly) {
        let text = format!(
            "{name} is zero on six days of the week, starting{}",
            when(run[0])
        );
        doubts.push(
            Diagnostic::warning(Code::WeeklyInDailyRows, text)
                .with_advice("if the seventh holds the week's total, empty those zeros"),
        );
    }
    doubts
}
