//! Why a fit's intervals differ from the textbook's, in words.

use fracfit_infer::{Cause, Widening};

use crate::wording::list;

/// Two widths count as similar if their ratio is below this.
const SIMILAR_WIDTH_RATIO: f64 = 1.15;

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
