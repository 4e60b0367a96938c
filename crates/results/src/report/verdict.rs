//! The answer in a report, and what could change it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Which kind of model the data prefers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Preferred {
    /// Orders other than 1 fit better than noise or any rival can explain.
    Fractional,
    /// The data rules out orders well below 1.
    Integer,
    /// The data does not tell.
    #[default]
    Undecided,
}

/// What a verdict rests on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Basis {
    /// The shape of a curve, which a change in contact can also bend.
    #[default]
    Shape,
    /// The time between entering and leaving, which contact does not affect.
    Stay,
}

/// Whether the fractional orders earn their place.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Verdict {
    /// The answer.
    pub preferred: Preferred,
    /// Whether some fit's orders pass their test against the integer fit; null if nothing was tested. That
    /// alone does not show memory.
    #[serde(default)]
    pub beats_integer: Option<bool>,
    /// What the answer rests on.
    #[serde(default)]
    pub basis: Basis,
    /// Why, what would settle it, and what was not tested.
    pub reason: String,
    /// The fit to use, where the study has one to recommend.
    pub fit: Option<String>,
    /// The possible fit or rival with the least `qaicc`, whose R0 is the one to quote. It is the best of those that
    /// were fitted, which under `--only` need not be all.
    #[serde(default)]
    pub best: Option<String>,
    /// The ordinary explanations that describe the data as well as memory does, best first.
    #[serde(default)]
    pub explained_by: Vec<String>,
    /// The fits whose orders had no test, and the rivals that could not be tried; `reason` says why.
    #[serde(default)]
    pub untested: Vec<String>,
    /// The tests behind the answer.
    pub comparisons: Vec<Comparison>,
    /// Where fits differ only in their operators: whether the data tells those apart.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub operators: Option<Operators>,
}

/// A comparison of fits that differ only in their operators.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Operators {
    /// Whether the data singles out one operator, which is then the only plausible one.
    pub told_apart: bool,
    /// The operators that the data does not rule out, best first.
    pub plausible: Vec<String>,
    /// Those that it does, best first.
    pub ruled_out: Vec<String>,
    /// Each operator's fit, best first.
    pub fits: Vec<String>,
}

/// A test of a fit with free orders against the integer fit that it contains.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Comparison {
    /// The fit with free orders.
    pub fit: String,
    /// The integer fit.
    pub against: String,
    /// How many orders were free.
    pub orders: usize,
    /// The chance of so large a gain if every order is 1, before allowing for the number of tests.
    pub p_value: f64,
    /// The same after allowing for them, as the verdict uses it.
    #[serde(default)]
    pub adjusted_p_value: Option<f64>,
    /// Whether that is at most 0.05. Reports from before `beats_integer` have false.
    #[serde(default)]
    pub passes: bool,
}

/// Something that could change the answer.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Concern {
    /// The fits that it is about; none if it is about the data.
    pub fits: Vec<String>,
    /// What is wrong.
    pub text: String,
    /// What to do.
    pub advice: String,
}
