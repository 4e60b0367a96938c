//! What a sensitivity analysis found.

use std::str::FromStr;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::{Diagnostic, Error, Ranged, Result, Symbols};

/// How sensitivity is measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Partial rank correlation coefficients on a Latin hypercube.
    #[default]
    Prcc,
    /// Sobol's first-order and total indices.
    Sobol,
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "prcc" => Ok(Self::Prcc),
            "sobol" => Ok(Self::Sobol),
            _ => Err(Error::input(format!(
                "`{name}` is not a method: use prcc or sobol"
            ))),
        }
    }
}

/// How much an outcome depends on each parameter and order.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Indices {
    /// The name of the model, of the study, or of the report's study and fit.
    pub name: String,
    /// The outcome, in words.
    pub outcome: String,
    /// The method.
    pub method: Method,
    /// Each factor by name, the most influential first.
    pub factors: IndexMap<String, Factor>,
    /// How often the model was run.
    pub runs: usize,
    /// The outcome's median over the runs, and their central 95%.
    pub spread: Ranged,
    /// For `prcc`: the share of the variance of the outcome's ranks that the factors' ranks explain.
    pub explained: Option<f64>,
    /// Warnings about the result.
    pub warnings: Vec<String>,
    /// The same warnings, each with its code and the options that settle it.
    pub diagnostics: Vec<Diagnostic>,
    /// What was chosen or assumed.
    pub notes: Vec<String>,
    /// Each factor's value in each run, in the design's order.
    #[serde(skip)]
    pub inputs: IndexMap<String, Vec<f64>>,
    /// Each run's outcome.
    #[serde(skip)]
    pub outcomes: Vec<f64>,
    /// The symbols of the model's names.
    #[serde(skip)]
    pub symbols: Symbols,
}

/// One parameter or order, and its indices with their 95% intervals.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Factor {
    /// The range over which it was spread evenly.
    pub range: [f64; 2],
    /// Its partial rank correlation with the outcome.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prcc: Option<Ranged>,
    /// The chance of so strong a one if it did not matter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub p_value: Option<f64>,
    /// The share of the outcome's variance that it causes alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first: Option<Ranged>,
    /// The share in which it has any part.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub total: Option<Ranged>,
}
