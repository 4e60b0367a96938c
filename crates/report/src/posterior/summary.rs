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
pub(super) fn cells(own: &Summary) -> [Cell; 5] {
    let (median, interval) = number::with_interval(own.median, [own.q025, own.q975], [false; 2]);
    let (median, interval) = match &own.dates[..] {
        [median, first, last] => (median.clone(), format!("[{first}, {last}]")),
        _ => (median, interval),
    };
    [
        median.into(),
        interval.into(),
        Cell::decimals(own.rhat, 3),
        Cell::decimals(own.ess, 0),
        Cell::decimals(own.ess_tail, 0),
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
    for (name, own) in posterior.summary.iter().filter(|own| !is_detail(own.1)) {
        table.push([name.into()].into_iter().chain(cells(own)));
    }
    table.note(format!(
        "{}, `{}`: {}",
        posterior.study,
        posterior.fit,
        setting(posterior)
    ));
    for (is_default, label) in [(false, "Priors"), (true, "Default priors")] {
        let of_kind = (posterior.summary.iter()).filter(|own| own.1.is_default_prior == is_default);
        let priors: Vec<String> = of_kind
            .filter_map(|(name, own)| Some(format!("{name} ~ {}", own.prior.as_ref()?)))
            .collect();
        if !priors.is_empty() {
            table.note(format!("{label}: {}.", priors.join("; ")));
        }
    }
    let details = posterior
        .summary
        .values()
        .filter(|own| is_detail(own))
        .count();
    if details > 0 {
        table.note(format!(
            "sample.html has {details} more rows, for curves and weekdays."
        ));
    }
    table.render(Format::Table)
}
