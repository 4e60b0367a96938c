//! What happens between an event in the model and a count in a file.

use std::ops::Range;

use fracfit_loss::{Law, Probability, WaitingTime};
use fracfit_model::{Formula, WrittenLaw};

/// How one observation is reported. By default its counts are prompt, complete and regular.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Reporting {
    /// The time from the model's event to the date that it is counted under.
    pub delay: Option<ReportingLaw>,
    /// The length of a day, if a fitted number of sporadic cases a day is added.
    pub background: Option<f64>,
    /// What the last counts still lack.
    pub truncation: Option<Truncation>,
    /// The runs of points that were not reported as usual, ascending.
    pub irregular: Vec<Irregular>,
}

/// The law of a time in days, whose arguments are formulas of the model's parameters.
#[derive(Clone, Debug, PartialEq)]
pub struct ReportingLaw {
    /// Its family.
    pub law: Law,
    /// Its arguments, in the family's order.
    pub arguments: Vec<Formula>,
    /// The length of a day in the model's time.
    pub day: f64,
}

impl ReportingLaw {
    /// A law as it was written, where a day has this length.
    pub fn new(written: &WrittenLaw, day: f64) -> Self {
        Self {
            law: written.law(),
            arguments: written.arguments().cloned().collect(),
            day,
        }
    }
}

/// How complete the last counts are.
#[derive(Clone, Debug, PartialEq)]
pub enum Truncation {
    /// A new count enters the file after a time with this law.
    Law {
        /// The law.
        law: ReportingLaw,
        /// The model's time at which the file was made.
        as_of: f64,
    },
    /// Earlier versions of the file show it, for each of the last points with data.
    Learnt(Vec<Completeness>),
}

/// The share of its final count that a point holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Completeness {
    /// The expected share. It is above 1 where counts are usually revised downwards.
    pub share: f64,
    /// The standard deviation of its logarithm.
    pub ln_sd: f64,
}

impl Completeness {
    /// A count that is final.
    pub const FINAL: Self = Self {
        share: 1.0,
        ln_sd: 0.0,
    };
}

/// A run of points that were not reported as usual.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Irregular {
    /// Their indices.
    pub points: Range<usize>,
    /// What happened to them.
    pub kind: Irregularity,
}

impl Irregular {
    /// What is left of the run in a series that lacks the `first` points. Part of a run of moved cases has no
    /// known total.
    pub fn without_first(&self, first: usize) -> Option<Self> {
        let points = self.points.start.saturating_sub(first)..self.points.end.saturating_sub(first);
        let kind = match self.kind {
            Irregularity::Moved if self.points.start < first => Irregularity::Missed,
            kind => kind,
        };
        (!points.is_empty()).then_some(Self { points, kind })
    }
}

/// A way in which a report can be irregular.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Irregularity {
    /// Cases were moved between the points, so only their total is known.
    Moved,
    /// The count also holds an unknown number of older cases.
    Dump,
    /// The counts lack an unknown share of their cases.
    Missed,
    /// The same, at the end of the series.
    Incomplete,
}

impl Reporting {
    /// The laws of the delay and of the truncation, in that order, as far as it has them.
    pub fn laws(&self) -> impl Iterator<Item = &ReportingLaw> {
        let of_truncation = match &self.truncation {
            Some(Truncation::Law { law, .. }) => Some(law),
            Some(Truncation::Learnt(_)) | None => None,
        };
        self.delay.iter().chain(of_truncation)
    }

    /// Whether its last point is left out of the likelihood, where it has this many `points`.
    pub fn leaves_out_last(&self, points: usize) -> bool {
        let last = self.irregular.last();
        last.is_some_and(|run| run.points.end == points && run.kind != Irregularity::Moved)
    }
}

/// The share of a period's cases that is in the file. The period is `length` days long, and ends
/// `age` days before the file was made.
///
/// The day that lies `k` days before that holds the share `P(T ≤ k + 1)`, and a longer period holds the
/// mean over its days.
pub fn reported_share(wait: &WaitingTime, age: f64, length: f64) -> Probability {
    let (days, mut share) = (length.round().max(1.0), Probability::default());
    for back in 0..days as usize {
        share.add(days.recip(), wait.cdf(age + back as f64 + 1.0));
    }
    share
}
