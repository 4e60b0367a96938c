//! The errors of fits with one value held.

use serde::Serialize;

use crate::{Diagnostic, Symbols};

/// The errors of some fits at each value of a sweep.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FitSweep {
    /// The study's name.
    pub study: String,
    /// What was held: a parameter, `order`, `order of X` or `dimension`.
    pub name: String,
    /// Whether the fits minimised the RMSE itself: squares, with no weights, priors or smoothness.
    pub minimises_rmse: bool,
    /// The value that the study's `reported` gives it, if any, and the fit that it is reported for.
    pub reported: Option<(f64, String)>,
    /// One for each fit and value, fit by fit.
    pub points: Vec<SweptFit>,
    /// How the data was read, and choices that were made for the user.
    pub notes: Vec<String>,
    /// Warnings about the data, and the values at which a fit failed.
    pub warnings: Vec<String>,
    /// The same warnings, each with its code and the options that settle it.
    pub diagnostics: Vec<Diagnostic>,
    /// The symbols of the model's names.
    #[serde(skip)]
    pub symbols: Symbols,
}

/// One fit at one held value. Its errors are missing if it failed.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SweptFit {
    /// The fit's name.
    pub fit: String,
    /// The held value.
    pub value: f64,
    /// The root mean square of all residuals.
    pub rmse: Option<f64>,
    /// The mean absolute residual over the largest data value, averaged over the observations.
    pub remse: Option<f64>,
    /// What the fit minimised: -2 ln(likelihood), with any priors, up to a constant.
    pub deviance: Option<f64>,
}
