//! A sensitivity analysis as users ask for it.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Error, Method, Result, Scenario};

/// The outcome of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Of {
    /// A quantity's greatest value.
    #[default]
    Peak,
    /// The sum of new cases, the last value of a running total, or else the area under a course.
    Total,
    /// The basic reproduction number.
    R0,
}

impl FromStr for Of {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "peak" => Ok(Self::Peak),
            "total" => Ok(Self::Total),
            "r0" | "R0" => Ok(Self::R0),
            _ => Err(Error::input(format!(
                "`{name}` is not an outcome: use peak, total or r0"
            ))),
        }
    }
}

/// What to vary, and what to watch.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Sensitivity {
    /// The outcome.
    pub of: Of,
    /// The expression whose peak or total it is. By default a study's first observation, or else the
    /// infected for a peak and new infections for a total.
    pub observe: Option<String>,
    /// Parameters, `order` or `order of X`, each with its range unless the usual one is wanted. In place of a
    /// name, `beta=25%` varies by that share to either side, and `25%` does so for all values.
    pub vary: Vec<(String, Option<[f64; 2]>)>,
    /// The method.
    pub method: Method,
    /// The runs of a Latin hypercube, 1,000 by default; or the blocks of Sobol's design, 4,096.
    pub samples: Option<usize>,
    /// The last day of each run. By default a study's last, or else a year.
    pub days: Option<f64>,
    /// Values that replace the setup's before anything is varied.
    pub scenario: Scenario,
}
