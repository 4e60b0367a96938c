//! The short form of a report, which stands at its top.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::verdict::Preferred;

/// The answer in a few lines: the verdict, a publication's figures beside ours, and each fit's errors.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct ReportSummary {
    /// The same as `verdict.preferred`; null for a quick run.
    pub verdict: Option<Preferred>,
    /// The same as `verdict.beats_integer`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beats_integer: Option<bool>,
    /// Why, in two or three sentences. `verdict.reason` has the whole account.
    pub reason: Option<String>,
    /// What the study's `stay` shows of memory, in a line. `fracfit stay` has the whole account.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stay: Option<String>,
    /// The publication that the study checks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// Whether all, some or none of the `reported` figures agree with ours.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reproduced: Option<Reproduced>,
    /// Whether `--fix`, `--population` or `--set` changed the study's values. Such a run does not check
    /// the publication, so it has no `reproduced`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub changed: bool,
    /// The publication's figures, each beside ours.
    pub reported: Vec<Reported>,
    /// The fits, in the study's order, without the rivals.
    pub fits: Vec<FitSummary>,
    /// What the comparison with the publication rests on.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub caveats: Vec<String>,
    /// The fits and rivals that `--only` left out of the report.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub left_out: Vec<String>,
}

/// How many of a publication's figures agree with ours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Reproduced {
    /// All of them.
    Yes,
    /// Some of them.
    Partly,
    /// None of them.
    No,
}

/// One figure of a publication, and ours.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Reported {
    /// The fit that gives our figure.
    pub fit: String,
    /// The key in the study's `reported`, such as `order`, `rmse.quarantined` or `parameters.beta`.
    pub quantity: String,
    /// The publication's figure.
    pub paper: f64,
    /// Ours; null if the fit failed or has no such number.
    pub ours: Option<f64>,
    /// Whether ours lies `within` of the publication's.
    pub agrees: bool,
    /// The largest difference that counts as agreement: absolute for an order, and otherwise a
    /// share of `paper`.
    pub within: f64,
    /// What the result rests on, where that is unusual: a value that the fit holds, or a wide `within`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub remark: Option<String>,
}

impl Reported {
    /// Whether it is an RMSE or a ReMSE.
    pub fn is_error(&self) -> bool {
        matches!(self.parts().0, "rmse" | "remse")
    }

    /// The two parts of `quantity`: `rmse.quarantined` is `("rmse", Some("quarantined"))`.
    pub fn parts(&self) -> (&str, Option<&str>) {
        match self.quantity.split_once('.') {
            Some((kind, name)) => (kind, Some(name)),
            None => (&self.quantity, None),
        }
    }
}

/// One fit in a line.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct FitSummary {
    /// The fit's name.
    pub name: String,
    /// The root mean square of all residuals; null if the fit failed.
    pub rmse: Option<f64>,
    /// The mean absolute residual over the largest data value, averaged over the observations.
    pub remse: Option<f64>,
    /// The fit's `about` in the study, or else what it fits.
    pub about: String,
    /// Every compartment's order.
    pub orders: IndexMap<String, f64>,
}
