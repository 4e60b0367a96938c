//! A posterior's table.

use fracfit_study::{Posterior, Quantity, Summary};

use crate::text::number;
use crate::{Cell, Format, Table};

pub(super) const HEADER: [&str; 5] = ["median", "95% interval", "R-hat", "bulk ESS", "tail ESS"];

/// Whether a quantity is one of many like it, which a plot shows better than a table.
pub(super) fn is_detail(summary: &Summary) -> bool {
    matches!(summary.kind, Quantity::Knot | Quantity::Weekday)
}

/// A quantity's cells under [`HEADER`].
pub(super) fn cells(summary: &Summary) -> [Cell; 5] {
    let (median, interval) =
        number::with_interval(summary.median, [summary.q025, summary.q975], [false; 2]);
    let (median, interval) = match &summary.dates[..] {
        [median, first, last] => (median.clone(), format!("[{first}, {last}]")),
        _ => (median, interval),
    };
    [
        median.into(),
        interval.into(),
        Cell::decimals(summary.rhat, 3),
        Cell::decimals(summary.ess, 0),
        Cell::decimals(summary.ess_tail, 0),
    ]
}

/// What was sampled, and how much.
pub(super) fn setting(posterior: &Posterior) -> String {
    let count = crate::fit::wording::count;
    format!(
        "{} of {} after {} of warm-up, under the {} likelihood; {}.",
        count(posterior.chains, "chain"),
        count(posterior.draws, "draw"),
        posterior.warmup,
        match posterior.loss.name() {
            "squares" => "normal",
            name => name,
        },
        count(posterior.divergences, "divergence"),
    )
}

/// The medians, intervals, diagnostics and priors, for the terminal.
pub fn posterior_summary(posterior: &Posterior) -> String {
    let mut table = Table::new([""].into_iter().chain(HEADER));
    for (name, summary) in posterior
        .summary
        .iter()
        .filter(|(_, summary)| !is_detail(summary))
    {
        table.push([name.into()].into_iter().chain(cells(summary)));
    }
    table.note(format!(
        "{}, `{}`: {}",
        posterior.study,
        posterior.fit,
        setting(posterior)
    ));
    for (is_default, label) in [(false, "Priors"), (true, "Default priors")] {
        let of_kind = (posterior.summary.iter())
            .filter(|(_, summary)| summary.is_default_prior == is_default);
        let priors: Vec<String> = of_kind
            .filter_map(|(name, summary)| Some(format!("{name} ~ {}", summary.prior.as_ref()?)))
            .collect();
        if !priors.is_empty() {
            table.note(format!("{label}: {}.", priors.join("; ")));
        }
    }
    let details = posterior
        .summary
        .values()
        .filter(|summary| is_detail(summary))
        .count();
    if details > 0 {
        table.note(format!(
            "sample.html has {details} more rows, for curves and weekdays."
        ));
    }
    table.render(Format::Table)
}
