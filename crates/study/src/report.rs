//! The report: everything that a study found, as it is stored in `report.json`.

use std::fmt;
use std::str::FromStr;

use fracfit_loss::Likelihood;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// The version of the report format that this release writes.
pub const REPORT_SCHEMA: u32 = 1;

/// A study's fits and what they say about fractional orders.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Report {
    /// The version of this format.
    pub schema: u32,
    /// The study's name.
    pub study: String,
    /// The study's description.
    pub about: Option<String>,
    /// The model's name.
    pub model: String,
    /// The seed of every random choice.
    pub seed: u64,
    /// What the fits minimised.
    pub loss: Loss,
    /// The data, as it was fitted.
    pub observations: Vec<Observation>,
    /// The fits, in the study's order.
    pub fits: Vec<Fit>,
    /// Whether the orders earn their place; null for a quick run.
    pub verdict: Option<Verdict>,
    /// Doubts about the data.
    pub warnings: Vec<String>,
    /// How the data was read, and choices that were made for the user.
    pub notes: Vec<String>,
    /// What is needed to run the study again.
    pub provenance: Provenance,
}

impl Report {
    /// Reads a `report.json` that this release or an earlier one wrote. Messages call it `name`.
    pub fn from_json(name: &str, json: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Head {
            schema: u32,
        }
        let refuse = |error: serde_json::Error| {
            Error::input(format!("{name} is not a fracfit report: {error}"))
        };
        match serde_json::from_str::<Head>(json).map_err(refuse)?.schema {
            REPORT_SCHEMA => serde_json::from_str(json).map_err(refuse),
            schema => Err(Error::input(format!(
                "{name} has report schema {schema}, which this release cannot read"
            ))),
        }
    }

    /// The fit of this name.
    pub fn fit(&self, name: &str) -> Option<&Fit> {
        self.fits.iter().find(|fit| fit.name == name)
    }
}

/// What a fit minimises.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Loss {
    /// The sum of squared residuals.
    #[default]
    Squares,
    /// The Poisson deviance.
    Poisson,
    /// The negative binomial likelihood, with a fitted dispersion for each observation.
    NegativeBinomial,
}

impl Loss {
    /// The loss's name in files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Squares => "squares",
            Self::Poisson => "poisson",
            Self::NegativeBinomial => "negative-binomial",
        }
    }

    pub(crate) fn likelihood(self) -> Likelihood {
        match self {
            Self::Squares => Likelihood::Squares,
            Self::Poisson => Likelihood::Poisson,
            Self::NegativeBinomial => Likelihood::NegativeBinomial,
        }
    }
}

impl FromStr for Loss {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let known = [Self::Squares, Self::Poisson, Self::NegativeBinomial]
            .into_iter()
            .find(|loss| loss.name() == name);
        known.ok_or_else(|| {
            Error::input(format!(
                "`{name}` is not a loss: use squares, poisson or negative-binomial"
            ))
        })
    }
}

/// A point in time: an ISO date, or a number where the data has no dates.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Time {
    /// `2020-02-25`.
    Date(String),
    /// The data's own number.
    Number(f64),
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Date(date) => date.fmt(f),
            Self::Number(number) => number.fmt(f),
        }
    }
}

/// One series of data and the quantity that it is compared with.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Observation {
    /// The observation's name.
    pub name: String,
    /// The model's expression.
    pub model: String,
    /// The factor on this observation's share of the loss.
    pub weight: f64,
    /// The length in days of the trailing mean, if one was taken.
    pub smoothing: Option<f64>,
    /// When each value was observed.
    pub time: Vec<Time>,
    /// The unit of times that are plain numbers: `day`, `week`, `month`, `year` or `unknown`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_unit: Option<String>,
    /// The same times as the model's `t`, from the start of the study's window. That is in days unless the model has
    /// another `time_unit`, or plain times are used as they are.
    pub day: Vec<f64>,
    /// The values, after smoothing.
    pub data: Vec<f64>,
}

/// How a fit ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// The search reached an optimum.
    Converged,
    /// Nothing was free.
    Fixed,
    /// The search ran out of iterations.
    Stopped,
    /// The model could not be solved; the warnings say why.
    #[default]
    Failed,
}

/// One fit of the model.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Fit {
    /// The fit's name.
    pub name: String,
    /// `caputo`, `cpc` or `grunwald`.
    pub operator: String,
    /// The operator's settings: `Q` for `cpc`, `step` for `grunwald`.
    pub operator_settings: IndexMap<String, f64>,
    /// How the fit ended.
    pub status: Status,
    /// The number of values that were searched. An order that compartments share counts once.
    pub free_count: usize,
    /// Every parameter, by name.
    pub parameters: IndexMap<String, Estimate>,
    /// Every compartment's order.
    pub orders: IndexMap<String, Estimate>,
    /// Whether one order serves every compartment.
    pub common_order: bool,
    /// Compartments whose order cannot affect the data.
    pub unobserved: Vec<String>,
    /// The root mean square of all residuals.
    pub rmse: Option<f64>,
    /// The mean absolute residual over the largest data value, averaged over the observations.
    pub remse: Option<f64>,
    /// The share by which `rmse` lies below that of the refitted integer fit; negative if above.
    pub gain: Option<f64>,
    /// Each observation's errors.
    pub by_observation: IndexMap<String, Errors>,
    /// The fitted values at each observation's times.
    pub curves: IndexMap<String, Vec<f64>>,
    /// A pointwise 95% band round each curve; empty for a quick run.
    pub bands: IndexMap<String, Band>,
    /// Every compartment over the study's window.
    pub trajectory: Trajectory,
    /// The basic reproduction number, where the model marks its infected compartments.
    pub r0: Option<f64>,
    /// The 95% interval of `r0`.
    pub r0_interval: Option<[f64; 2]>,
    /// Whether each end of `r0_interval` was set by a parameter's bound and not by the data.
    pub r0_open: Option<[bool; 2]>,
    /// Akaike's criterion, corrected for sample size. It takes residuals to be independent.
    pub aicc: Option<f64>,
    /// The estimated error of the curves, as a share of the largest data value.
    pub solver_error: Option<f64>,
    /// The profile of each free value, by parameter name, `order`, `order of X` or `R0`; empty for a quick run.
    pub profiles: IndexMap<String, Profile>,
    /// What the search did; null if nothing was free.
    pub search: Option<SearchSummary>,
    /// Doubts about this fit.
    pub warnings: Vec<String>,
}

/// A parameter or an order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Estimate {
    /// The fitted or fixed value.
    pub value: f64,
    /// Whether it was searched.
    pub free: bool,
    /// The range that was searched.
    pub bounds: Option<[f64; 2]>,
    /// The 95% interval.
    pub interval: Option<[f64; 2]>,
    /// Whether each end of the interval is open: the data did not rule out values up to the bound.
    pub open: Option<[bool; 2]>,
}

/// How far one curve is from its data.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Errors {
    /// The root mean square residual.
    pub rmse: Option<f64>,
    /// The mean absolute residual over the largest data value.
    pub remse: Option<f64>,
    /// The residuals' autocorrelation at lags 1, 2, ...
    pub autocorrelation: Vec<f64>,
    /// The negative binomial's size k, in variance = mean + mean² / k.
    pub dispersion: Option<f64>,
}

/// Limits at each of an observation's times.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Band {
    /// The lower limits.
    pub lower: Vec<f64>,
    /// The upper limits.
    pub upper: Vec<f64>,
}

/// Compartments over time.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Trajectory {
    /// The model's `t`.
    pub day: Vec<f64>,
    /// Each compartment on those days.
    pub compartments: IndexMap<String, Vec<f64>>,
}

/// How the loss rises when one value is held away from its optimum and the others are refitted.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Profile {
    /// The values that were held, ascending.
    pub value: Vec<f64>,
    /// The rise at each, in units of the rise that ends the 95% interval.
    pub rise: Vec<f64>,
}

/// The work of a search.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct SearchSummary {
    /// How many starting points were tried.
    pub starts: usize,
    /// How many of them reached the best fit.
    pub found_by: usize,
    /// How often the model was solved.
    pub solves: u64,
    /// The solver's steps in all of those solves.
    pub steps: u64,
}

/// Which kind of model the data prefers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Preferred {
    /// Orders other than 1 fit better than noise can explain.
    Fractional,
    /// The data rules out orders well below 1.
    Integer,
    /// The data does not tell.
    #[default]
    Undecided,
}

/// Whether the fractional orders earn their place.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Verdict {
    /// The answer.
    pub preferred: Preferred,
    /// Why, in a sentence or two.
    pub reason: String,
    /// The fit to use, where the study has one to recommend.
    pub fit: Option<String>,
    /// The tests behind the answer.
    pub comparisons: Vec<Comparison>,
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
}

/// What is needed to run a study again.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Provenance {
    /// The version of fracfit.
    pub version: String,
    /// The command that repeats the run, with `study` saved as `study.toml` beside the model and data files.
    pub command: String,
    /// The study file.
    pub study: String,
    /// The model file.
    pub model: String,
    /// The SHA-256 of each data file, by file name.
    pub data: IndexMap<String, String>,
}
