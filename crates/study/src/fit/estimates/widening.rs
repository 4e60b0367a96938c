//! What a fit's intervals rest on, and why they differ from the textbook's, in words.

use fracfit_fit::Observed;
use fracfit_infer::{Cause, ReportLikelihood, Widening};

use crate::plan::Dataset;
use crate::wording::{list, list_first};

/// Two widths count as similar if their ratio is below this.
const SIMILAR_WIDTH_RATIO: f64 = 1.15;

/// What the intervals of a recurrence are.
pub(crate) const ROUGH: &str = "rough: they are linearised at one of many local minima that fit about as well, \
                                and the others may lie outside them";

pub(super) fn interval_note(Widening { factor, causes }: &Widening) -> String {
    const TEXTBOOK: &str =
        "the textbook's, which take the loss to be the true likelihood of independent points";
    if (SIMILAR_WIDTH_RATIO.recip()..SIMILAR_WIDTH_RATIO).contains(factor) {
        return format!("These intervals are about as wide as {TEXTBOOK}.");
    }
    let cause = |cause: &Cause| match *cause {
        Cause::RunningTotal => "errors carry on to later values as in a running total".into(),
        Cause::Averaged(window) => {
            format!("neighbouring values vary together like means of {window}")
        }
        Cause::Drift(ar1) => {
            format!("the fit misses neighbouring points alike (correlation {ar1:.1})")
        }
        Cause::SharedSources => "one series is computed from others".into(),
        Cause::Overdispersed => "the counts scatter more than Poisson counts do".into(),
        Cause::Uneven => "some points scatter more than others".into(),
        Cause::Smoothness => "the curve's smoothness is itself in doubt".into(),
        Cause::FewPoints(points) => format!("{points} points leave the noise itself in doubt"),
    };
    let why = match causes[..] {
        [] => "the noise is taken from the residuals, with the doubt about it".into(),
        _ => list(causes.iter().map(cause)),
    };
    format!("These intervals are typically {factor:.1} times as wide as {TEXTBOOK}. Here {why}.")
}

/// The note on a likelihood that is not the study's loss, with the increments that it does not take as they stand.
pub(crate) fn likelihood_note(likelihood: &ReportLikelihood, dataset: &Dataset) -> String {
    /// The note names at most this many times in one series.
    const NAMED: usize = 3;
    let reports = &likelihood.reports;
    let irregular =
        (reports.observed.iter().zip(&likelihood.irregular)).filter(|(_, times)| !times.is_empty());
    let irregular = irregular.map(|(series, times)| {
        let times = times
            .iter()
            .map(|&time| dataset.clock.time(time).to_string());
        format!("`{}` at {}", series.name, list_first(NAMED, times))
    });
    let irregular = Vec::from_iter(irregular).join("; ");
    let what = match reports.observed.iter().any(Observed::opens_with_total) {
        true => "running totals count by their increments, each weighed by its noise",
        false => "each value is weighed by its noise",
    };
    let mut note = format!("tests, intervals and bands come from a refit in which {what}");
    if !irregular.is_empty() {
        note += &format!("; that allows for irregular reports behind {irregular}");
    }
    if let Some((_, window)) = reports.hidden_means.first() {
        note += &format!(
            "; new cases that vary like means of {window} are compared with the model's trailing mean"
        );
    }
    note
}
