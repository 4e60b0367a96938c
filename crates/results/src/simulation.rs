//! A model's course, and the results of a sweep.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Serialize;

use crate::{Diagnostic, Symbols, Time, TimeUnit, Trajectory};

/// A model's compartments over time.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Simulated {
    /// The compartments.
    pub trajectory: Trajectory,
    /// The same times as the data gives them; empty for a model alone.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub time: Vec<Time>,
    /// Each observed expression at those times. A `change()` is since the row before, and is NaN in
    /// the first.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    #[schemars(with = "IndexMap<String, Vec<Option<f64>>>")]
    pub observed: IndexMap<String, Vec<f64>>,
    /// The unit of time, if the model says.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_unit: Option<TimeUnit>,
    /// By how much each compartment jumps at t = 0, under an operator that makes it. The first row is before that.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub jump: IndexMap<String, f64>,
    /// The estimated error as a share of each compartment's peak; none where a step was given.
    pub error: Option<f64>,
    /// The solver's steps.
    pub steps: usize,
    /// Warnings about the result.
    pub warnings: Vec<String>,
    /// The same warnings, each with its code and the options that settle it.
    pub diagnostics: Vec<Diagnostic>,
}

/// The results of a sweep. With nothing swept there is one run.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Swept<T> {
    /// What was swept.
    pub names: Vec<String>,
    /// Each run's value for each name, and its result.
    pub runs: Vec<(Vec<f64>, T)>,
    /// The words of a name that takes words, such as `method`. A run's value is then the index of its word.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub words: IndexMap<String, Vec<String>>,
    /// The symbols of the model's names.
    #[serde(skip)]
    pub symbols: Symbols,
}

impl<T> Swept<T> {
    /// Names a run's values, such as `beta = 2.55, order = 0.85`. The first `skip` values are left
    /// out.
    pub fn label(&self, values: &[f64], skip: usize) -> String {
        let short = |value: f64| {
            if value != 0.0 && value.abs() < 1e-4 {
                format!("{value:e}")
            } else {
                value.to_string()
            }
        };
        let each = self
            .names
            .iter()
            .zip(values)
            .skip(skip)
            .map(|(name, &value)| match self.word(name, value) {
                Some(word) => word.to_owned(),
                None => format!("{name} = {}", short(value)),
            });
        each.collect::<Vec<_>>().join(", ")
    }

    /// The word that a run's value stands for, if this name takes words.
    pub fn word(&self, name: &str, value: f64) -> Option<&str> {
        Some(self.words.get(name)?.get(value as usize)?)
    }

    /// A sweep of these names, without any run yet.
    pub fn new(names: Vec<String>) -> Self {
        Self {
            names,
            runs: Vec::new(),
            words: IndexMap::new(),
            symbols: Symbols::default(),
        }
    }
}
