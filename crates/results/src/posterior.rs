//! A posterior as users get it.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Serialize;

use crate::{Band, Course, Diagnostic, Loss, Meaning, Observation, Provenance};

/// Draws from the posterior of one of a study's fits.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Posterior {
    /// The study's name.
    pub study: String,
    /// The name of the fit.
    pub fit: String,
    /// The likelihood.
    pub loss: Loss,
    /// The number of chains.
    pub chains: usize,
    /// The draws that each kept.
    pub draws: usize,
    /// The draws that each dropped before those.
    pub warmup: usize,
    /// Every quantity, by name.
    pub summary: IndexMap<String, Summary>,
    /// How many of the kept draws came from a trajectory that diverged.
    pub divergences: usize,
    /// How often the model was solved with its derivatives, for the draws that were kept.
    pub gradients: u64,
    /// How many distinct local minima of the search the chains started from.
    pub valleys: usize,
    /// The data, as it was fitted.
    pub observations: Vec<Observation>,
    /// What the posterior expects of each observation.
    pub predictive: IndexMap<String, Predictive>,
    /// The median and the 95% band of each parameter with a fitted curve.
    pub varying: IndexMap<String, Course>,
    /// The same of the reproduction number, if a parameter varies.
    pub rt: Option<Course>,
    /// What each parameter means.
    pub meanings: IndexMap<String, Meaning>,
    /// Reasons to doubt the draws, and then the data.
    pub warnings: Vec<String>,
    /// The same warnings, each with its code and the options that settle it.
    pub diagnostics: Vec<Diagnostic>,
    /// How the data was read, and choices that were made for the user.
    pub notes: Vec<String>,
    /// What is needed to draw them again.
    pub provenance: Provenance,
    /// Whether each draw's trajectory diverged, one chain after another.
    #[serde(skip)]
    pub is_divergent: Vec<bool>,
}

/// What a quantity is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Quantity {
    /// One of the model's parameters. If it varies, this is its value at the start.
    #[default]
    Parameter,
    /// An order.
    Order,
    /// A noise level, a negative binomial's size, or the typical step of a smooth curve.
    Scale,
    /// R0.
    Derived,
    /// A parameter's level after one of its steps.
    Step,
    /// A smooth curve's value at one of its knots.
    Knot,
    /// The factor on a weekday.
    Weekday,
}

/// One quantity's draws, and what they say.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Summary {
    /// What it is.
    pub kind: Quantity,
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub sd: f64,
    /// The 2.5% quantile.
    pub q025: f64,
    /// The median.
    pub median: f64,
    /// The 97.5% quantile.
    pub q975: f64,
    /// The bulk effective sample size.
    #[schemars(with = "Option<f64>")]
    pub ess: f64,
    /// The tail effective sample size.
    #[schemars(with = "Option<f64>")]
    pub ess_tail: f64,
    /// The rank-normalised split R-hat.
    #[schemars(with = "Option<f64>")]
    pub rhat: f64,
    /// Its prior, unless that follows from others.
    pub prior: Option<String>,
    /// Whether that was chosen for the user.
    pub is_default_prior: bool,
    /// For a time in data with dates: the median's date, and then the interval's.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub dates: Vec<String>,
    /// Its prior and posterior densities.
    #[serde(skip)]
    pub densities: Option<Densities>,
    /// Its draws, one chain after another.
    #[serde(skip)]
    pub draws: Vec<f64>,
}

/// A prior and a posterior on one grid.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Densities {
    /// The grid.
    pub value: Vec<f64>,
    /// Whether they are densities of the value's natural logarithm.
    pub is_of_logarithm: bool,
    /// The prior.
    pub prior: Vec<f64>,
    /// The posterior.
    pub posterior: Vec<f64>,
}

/// What a posterior expects at each of an observation's times.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Predictive {
    /// The curve's median.
    pub median: Vec<f64>,
    /// The central 95% of the curve.
    pub curve: Band,
    /// The central 95% of new data.
    pub data: Band,
    /// The share of the real data that lies within that.
    pub covered: f64,
    /// The correlation of neighbouring standardised residuals.
    #[schemars(with = "Option<f64>")]
    pub autocorrelation: f64,
}
