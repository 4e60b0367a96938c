//! A projection as users get it.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Serialize;

use crate::{Course, Diagnostic, Measure, Observation, Symbols, Time, TimeUnit, Trajectory};

/// A model's course with no change and with some, and what they come to.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Projection {
    /// The name of the model, of the study, or of the report's study and fit.
    pub name: String,
    /// The changes, by the times at which they begin.
    pub changes: Vec<Change>,
    /// Each quantity, by name.
    pub outcomes: IndexMap<String, Outcome>,
    /// The compartments under the changes, at every time that a quantity has.
    pub trajectory: Trajectory,
    /// The same times as the data gives them.
    pub time: Vec<Time>,
    /// The unit of the model's time, if it says.
    pub time_unit: Option<TimeUnit>,
    /// How many refits of simulated data are behind the intervals; 0 if there are none.
    pub refits: usize,
    /// The study's data.
    pub observations: Vec<Observation>,
    /// Warnings about the result, and then about the fit.
    pub warnings: Vec<String>,
    /// The same warnings, each with its code and the options that settle it.
    pub diagnostics: Vec<Diagnostic>,
    /// What was chosen or assumed.
    pub notes: Vec<String>,
    /// The symbols of the model's names.
    #[serde(skip)]
    pub symbols: Symbols,
}

/// A change to parameters.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Change {
    /// As it was written.
    pub text: String,
    /// The model's `t` at which it begins.
    pub from: f64,
    /// The one at which it ends, if it does.
    pub until: Option<f64>,
}

/// What becomes of one quantity.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Outcome {
    /// What its values are.
    pub kind: Measure,
    /// Whether it is the observation of this name, as that was fitted.
    pub is_observation: bool,
    /// What its peak is per, such as `day`, if it counts cases and the unit of time is known.
    pub period: Option<String>,
    /// Whether new cases fall below zero, or a running total falls. Its totals then count no real cases.
    pub runs_backwards: bool,
    /// With no change.
    pub baseline: Arm,
    /// With the changes, if there are any.
    pub scenario: Option<Arm>,
    /// The baseline's total less the scenario's.
    pub averted: Option<Ranged>,
    /// That as a share of the baseline's.
    pub averted_share: Option<Ranged>,
}

/// One quantity in one run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Arm {
    /// Its course, with a pointwise 95% band if there are refits.
    pub course: Course,
    /// The same without its weekday pattern, if it has one. The peak is then this one's.
    pub trend: Option<Course>,
    /// The same at the times that its peak and total come from, for plots. It is missing for an observation as it was fitted.
    #[serde(skip)]
    pub fine: Option<Course>,
    /// Its greatest value, between the times of `course` too. For a running total, its greatest rise in one period.
    pub peak: Ranged,
    /// The model's `t` at that.
    pub peak_day: Ranged,
    /// The same as the data gives times, and then the ends of its interval.
    pub peak_time: Vec<Time>,
    /// The sum of new cases, the last value of a running total, or else the area under the course.
    pub total: Ranged,
}

/// A number with its uncertainty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Ranged {
    /// The estimate.
    pub value: f64,
    /// Its 95% interval, if it has one.
    pub interval: Option<[f64; 2]>,
}
