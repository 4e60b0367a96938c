//! Notes and warnings about reporting errors in a series.

use fracfit_data::{Axis, Measure};

use super::counts::{backlog, incomplete};
use super::mending::Flaw;
use crate::wording::{list, list_first, rounded};
use crate::{Code, Diagnostic, Flag};

/// A note names at most this many of the times that were left out.
const NAMED: usize = 3;

/// An end is called incomplete only after this many evenly spaced points.
const EVEN_POINTS: usize = 7;

/// The first few of these times, as a list.
fn some_of(axis: Axis, times: &[f64]) -> Option<String> {
    let named = times.iter().map(|&time| axis.format(time));
    (!times.is_empty()).then(|| list_first(NAMED, named))
}

/// A note on the corrections at these times, which are left out.
pub(super) fn corrections(name: &str, axis: Axis, times: &[f64]) -> Option<String> {
    let times = some_of(axis, times)?;
    Some(format!(
        "`{name}` is not fitted at {times}, where corrections take cases back or make up for that"
    ))
}

/// A warning for each kind of flaw that was mended, with its latest times.
pub(super) fn mends(
    name: &str,
    axis: Axis,
    times: &[f64],
    flaws: &[Option<Flaw>],
) -> Vec<Diagnostic> {
    let foretold = "what the weeks before foretold";
    let kinds = [
        (
            Flaw::Late,
            Code::LateReports,
            "was reported late",
            "each late report spread over the time that it covers",
        ),
        (
            Flaw::Missing,
            Code::MissingReports,
            "looks unreported or incomplete",
            foretold,
        ),
        (
            Flaw::Backlog,
            Code::Backlog,
            "looks like a backlog",
            foretold,
        ),
    ];
    let warning = |(flaw, code, what, remedy): (Flaw, Code, &str, &str)| {
        let flawed = times
            .iter()
            .zip(flaws)
            .filter(|(_, found)| **found == Some(flaw));
        let latest: Vec<f64> = flawed.rev().map(|(time, _)| *time).collect();
        let times = some_of(axis, &latest)?;
        let text = format!("`{name}` {what} at {times}, so forecasts rest on {remedy}");
        Some(Diagnostic::warning(code, text))
    };
    kinds.into_iter().filter_map(warning).collect()
}

/// Warnings about a series whose points lie `spacing` days apart.
pub(super) fn doubts(
    name: &str,
    axis: Axis,
    (times, values): (&[f64], &[f64]),
    measure: Option<Measure>,
    spacing: f64,
) -> Vec<Diagnostic> {
    let counts: Vec<f64> = match measure {
        Some(Measure::Total) => values.windows(2).map(|pair| pair[1] - pair[0]).collect(),
        _ => values.to_vec(),
    };
    let times = &times[times.len() - counts.len()..];
    let mut doubts = Vec::new();
    let first = counts.len() - incomplete(&counts, spacing);
    // Counts over spans of different lengths cannot be compared.
    let gaps = || {
        times[first.saturating_sub(EVEN_POINTS)..]
            .windows(2)
            .map(|pair| pair[1] - pair[0])
    };
    let is_even = gaps().fold(0.0, f64::max) < 1.5 * gaps().fold(f64::MAX, f64::min);
    if first < counts.len() && is_even {
        let text = format!(
            "`{name}` looks incomplete from {} on, with {} after {}, which drags the \
             fit's end down",
            axis.format(times[first]),
            list(counts[first..].iter().map(|&count| rounded(count))),
            rounded(counts[first - 1])
        );
        let last_complete = axis.format(times[first - 1]);
        doubts.push(
            Diagnostic::warning(Code::IncompleteEnd, text)
                .with_advice(format!(
                    "end the window with --to {last_complete} (`to` in a study)"
                ))
                .settled_by([Flag::To.with_value(last_complete)]),
        );
    }
    doubts.extend(
        backlog(&counts)
            .filter(|_| measure == Some(Measure::New))
            .map(|k| {
                let text = format!(
                    "`{name}` leaps to {} at {}, which looks like a backlog and bends the fit \
             round it",
                    rounded(counts[k]),
                    axis.format(times[k])
                );
                Diagnostic::warning(Code::Backlog, text)
                    .with_advice("if it is one, empty that cell or spread it over the days before")
            }),
    );
    doubts
}
