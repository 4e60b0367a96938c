//! The three fits that a reader sets side by side: the paper's, the integer and the fractional one.

use std::cmp::Reverse;

use fracfit_study::{Fit, Preferred, Report, Reported};

/// Each is missing where the report has no such fit.
#[derive(Clone, Copy)]
pub(crate) struct Sides<'a> {
    /// In a study that checks a paper, the fit that keeps the paper's rates.
    pub paper: Option<&'a Fit>,
    /// The integer fit with its rates refitted.
    pub integer: Option<&'a Fit>,
    /// The fit whose orders won the verdict, or else the simplest that was tested.
    pub fractional: Option<&'a Fit>,
}

impl<'a> Sides<'a> {
    pub fn of(report: &'a Report) -> Self {
        let paper = papers_fit(report);
        let test = report.verdict.as_ref().and_then(|verdict| {
            let winner =
                (verdict.fit.as_ref()).filter(|_| verdict.preferred == Preferred::Fractional);
            let mut tests = verdict.comparisons.iter();
            tests
                .find(|test| winner.map_or(report.fit(&test.fit).is_some(), |fit| *fit == test.fit))
        });
        // Without a test, the fit that frees the most parameters and the fewest orders.
        let richest = |integer: bool| {
            let is_papers = |fit: &Fit| paper.is_some_and(|paper| paper.name == fit.name);
            let refitted = (report.fits.iter()).filter(|fit| fit.free_count > 0 && !is_papers(fit));
            let of_kind = refitted.filter(|fit| is_integer(fit) == integer);
            of_kind.min_by_key(|fit| {
                let is_scheme = fit.operator == "grunwald";
                (Reverse(free_parameters(fit)), is_scheme, fit.free_count)
            })
        };
        Self {
            paper,
            integer: (test.and_then(|test| report.fit(&test.against))).or_else(|| richest(true)),
            fractional: (test.and_then(|test| report.fit(&test.fit))).or_else(|| richest(false)),
        }
    }

    pub fn all(self) -> impl Iterator<Item = &'a Fit> + Clone {
        [self.paper, self.integer, self.fractional]
            .into_iter()
            .flatten()
    }

    pub fn holds(self, name: &str) -> bool {
        self.all().any(|fit| fit.name == name)
    }
}

pub(crate) fn is_integer(fit: &Fit) -> bool {
    fit.memory_orders()
        .values()
        .chain(&fit.dimension)
        .all(|order| !order.free && order.value == 1.0)
}

pub(crate) fn free_parameters(fit: &Fit) -> usize {
    fit.parameters.values().filter(|value| value.free).count()
}

/// The publication's figures beside ours.
pub(crate) fn reported(report: &Report) -> &[Reported] {
    (report.summary.as_ref()).map_or(&[], |summary| &summary.reported)
}

/// Whether the study names a publication, or quotes its figures.
pub(crate) fn has_paper(report: &Report) -> bool {
    let has_source = (report.summary.as_ref()).is_some_and(|summary| summary.source.is_some());
    has_source || !reported(report).is_empty()
}

/// Whether it does, and this run has left its values as they are.
pub(crate) fn checks_paper(report: &Report) -> bool {
    has_paper(report) && (report.summary.as_ref()).is_some_and(|summary| !summary.changed)
}

/// The fit that stands for the paper's. It frees no parameter. In order of priority it is
/// fractional, reproduces the errors that are reported for it, has reported figures, or comes
/// first. A fit with free orders must reproduce those errors.
pub(crate) fn papers_fit(report: &Report) -> Option<&Fit> {
    let figures = |fit: &Fit| {
        Vec::from_iter(
            reported(report)
                .iter()
                .filter(|figure| figure.fit == fit.name),
        )
    };
    let replays = |fit: &Fit| {
        let mut errors = figures(fit);
        errors.retain(|figure| figure.is_error());
        !errors.is_empty() && errors.iter().all(|figure| figure.agrees)
    };
    let keeps_rates =
        |fit: &&Fit| free_parameters(fit) == 0 && (fit.free_count == 0 || replays(fit));
    let rank = |fit: &&Fit| (is_integer(fit), !replays(fit), figures(fit).is_empty());
    let chosen = report.fits.iter().filter(keeps_rates).min_by_key(rank);
    chosen.filter(|_| checks_paper(report))
}
