//! How long people stay, as measured from those who enter and those who leave.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Serialize;

use crate::{Diagnostic, Estimate, Time, Verdict};

/// The laws of a stay, fitted to the time between two series. All lengths are in days.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Stays {
    /// The name of the study or of the data file.
    pub study: String,
    /// The answer, in sentences.
    pub summary: Vec<String>,
    /// The answer in one line.
    pub brief: String,
    /// Whether the laws that fit well agree on a median that the data covers.
    pub is_settled: bool,
    /// How the stays differ from exponential ones.
    pub spread: Spread,
    /// Whether a Mittag-Leffler law, the fractional case, earns its place.
    pub verdict: Verdict,
    /// Each law, with everyone seen to leave.
    pub laws: IndexMap<String, StayFit>,
    /// The other explanations.
    pub rivals: IndexMap<String, StayFit>,
    /// When the window opens.
    pub start: Time,
    /// The people who entered during the window.
    pub entered: f64,
    /// Those who were there when it opened, if the data says so.
    pub at_start: Option<f64>,
    /// The counts that were fitted.
    pub exits: Vec<Exits>,
    /// The unit of times that are plain numbers.
    pub time_unit: Option<String>,
    /// The lengths of stay at which each `survival` is given.
    pub survival_days: Vec<f64>,
    /// The days after the last at which each `still_there` is given.
    pub days_ahead: Vec<usize>,
    /// How the data was read, and choices that were made for the user.
    pub notes: Vec<String>,
    /// Warnings about the data and the fits.
    pub warnings: Vec<String>,
    /// The same warnings, each with its code and the options that settle it.
    pub diagnostics: Vec<Diagnostic>,
}

impl Stays {
    /// The laws, and then the rivals.
    pub fn laws_and_rivals(&self) -> impl Iterator<Item = (&String, &StayFit)> + Clone {
        self.laws.iter().chain(&self.rivals)
    }
}

/// How stays differ from exponential ones, in which the chance to leave is the same on every day of a stay.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Spread {
    /// They differ more from one another, as they do at an order below 1.
    More,
    /// They are more alike, which is the opposite of an order below 1.
    Less,
    /// No law clearly beats exponential stays, if those may drift in time or end unseen.
    #[default]
    Undecided,
}

/// The people who left in one period.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Exits {
    /// The period's end, as the data gives times.
    pub time: Time,
    /// The days from the `start` to that end.
    pub day: f64,
    /// Its days that are fitted.
    pub days: usize,
    /// The people who left on those days.
    pub left: f64,
    /// The people who entered on them.
    pub entered: f64,
}

/// One explanation of when people leave. Only the laws, and the rivals that come near the best, have intervals.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct StayFit {
    /// What it supposes.
    pub about: String,
    /// Its law as a model file takes it, if it has one.
    pub stay: Option<String>,
    /// The score: its AICc, minus the least among the laws and rivals. Null if the counts are too few.
    pub qaicc: Option<f64>,
    /// Whether its residuals run in long waves, or a flat line lies closer to the counts.
    pub misfit: bool,
    /// Half of the stays end within this. With a `share`, it is of those who are seen to leave. Under a drifting
    /// rate, it is at the last day's rate.
    pub median: f64,
    /// Its 95% interval.
    pub median_interval: Option<[f64; 2]>,
    /// Whether each end was set by a bound, and not by the data.
    pub median_open: Option<[bool; 2]>,
    /// Nine stays in ten end within this.
    pub q90: f64,
    /// Its 95% interval.
    pub q90_interval: Option<[f64; 2]>,
    /// Whether each end was set by a bound, and not by the data.
    pub q90_open: Option<[bool; 2]>,
    /// The fitted values.
    pub parameters: IndexMap<String, Estimate>,
    /// The expected value of each of the `exits`.
    pub outflow: Vec<f64>,
    /// The share of stays that last longer than each of the `survival_days`.
    pub survival: Vec<f64>,
    /// Of the people who are there at the end, the share that is still there after each of the `days_ahead`.
    pub still_there: Vec<f64>,
}
