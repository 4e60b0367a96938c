//! One fit in a report.

use fracfit_solver::Operator;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::observation::Time;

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
    /// For a rival, the ordinary explanation that it stands for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub about: Option<String>,
    /// `caputo`, `caputo-fabrizio`, `atangana-baleanu`, `fractal-fractional`, `cpc` or `grunwald`.
    pub operator: String,
    /// The operator's settings: `dimension` for `fractal-fractional`, `Q` for `cpc`, `step` for `grunwald`.
    pub operator_settings: IndexMap<String, f64>,
    /// How the fit ended.
    pub status: Status,
    /// The number of values that were searched. An order that compartments share counts once.
    pub free_count: usize,
    /// The effective number of free values, where priors or smoothness restrict some.
    #[serde(default)]
    pub effective_count: Option<f64>,
    /// Every parameter, by name.
    pub parameters: IndexMap<String, Estimate>,
    /// Those that change in time.
    #[serde(default)]
    pub varying: IndexMap<String, Varying>,
    /// Every compartment's order.
    pub orders: IndexMap<String, Estimate>,
    /// The order of each Mittag-Leffler stay that the data can see, by its flow.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub stay_orders: IndexMap<String, Estimate>,
    /// The fractal dimension, under the operator that has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dimension: Option<Estimate>,
    /// By how much each compartment jumps at t = 0, under an operator that makes it.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub jump: IndexMap<String, f64>,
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
    /// A pointwise 95% band around each curve; empty for a quick run.
    pub bands: IndexMap<String, Band>,
    /// Each curve that has a weekday pattern or a truncation, without them.
    #[serde(default)]
    pub trends: IndexMap<String, Course>,
    /// What each observation's incomplete counts are expected to come to, with 95% intervals.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub nowcast: IndexMap<String, Course>,
    /// If only the recent part of a long series was fitted, the `t` at which that begins. The fit's initial
    /// values are for that time, and its curves stand in `trends` alone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub opens: Option<f64>,
    /// Every compartment over the study's window.
    pub trajectory: Trajectory,
    /// The basic reproduction number at rest, over the whole period of periodic rates, where the model marks its infected compartments.
    pub r0: Option<f64>,
    /// The 95% interval of `r0`.
    pub r0_interval: Option<[f64; 2]>,
    /// Whether each end of `r0_interval` was set by a parameter's bound and not by the data.
    pub r0_open: Option<[bool; 2]>,
    /// The interval of `r0` if the loss were the true likelihood of independent points.
    #[serde(default)]
    pub r0_textbook_interval: Option<[f64; 2]>,
    /// `r0` by the likelihood of the reports, where that is not the study's loss. `r0_interval` is its interval,
    /// stretched to hold `r0` if need be.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub r0_likelihood: Option<ByLikelihood>,
    /// The reproduction number at the initial state, with its infected people returned to the
    /// susceptibles. It is the one to quote where `r0` < 1 < `r0_at_start`.
    #[serde(default)]
    pub r0_at_start: Option<f64>,
    /// Its 95% interval, where it is the one to quote.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub r0_at_start_interval: Option<[f64; 2]>,
    /// How the intervals differ from the textbook's, and why.
    #[serde(default)]
    pub interval_note: Option<String>,
    /// The reproduction number over the study's window.
    #[serde(default)]
    pub rt: Option<Course>,
    /// Akaike's criterion, corrected for sample size, from the effective count. It takes residuals to be independent.
    pub aicc: Option<f64>,
    /// The score: the AICc under the likelihood of the reports, minus the least among the
    /// fits and rivals. The verdict compares these; null for a quick run.
    #[serde(default)]
    pub qaicc: Option<f64>,
    /// The estimated error of the curves, as a share of the largest data value.
    pub solver_error: Option<f64>,
    /// The profile of each free value, by parameter name, `order`, `order of X`, `dimension` or `R0`; empty for a quick run.
    pub profiles: IndexMap<String, Profile>,
    /// What the search did; null if nothing was free.
    pub search: Option<SearchSummary>,
    /// Warnings about this fit.
    pub warnings: Vec<String>,
}

impl Fit {
    /// Whether it is one of a report's `rivals`, which alone have an `about`.
    pub fn is_rival(&self) -> bool {
        self.about.is_some()
    }

    /// The orders that can give it memory: those of its stays if it has any, and otherwise its compartments'.
    pub fn memory_orders(&self) -> &IndexMap<String, Estimate> {
        match self.stay_orders.is_empty() {
            true => &self.orders,
            false => &self.stay_orders,
        }
    }

    /// Whether `r0_at_start` is the figure to quote: `r0` < 1 < `r0_at_start`.
    pub fn r0_at_start_leads(&self) -> bool {
        start_leads(self.r0, self.r0_at_start)
    }

    /// Whether it has intervals under a recurrence, where they leave out other local minima.
    pub fn has_rough_intervals(&self) -> bool {
        let operator = Operator::named(&self.operator, None, None).unwrap_or_default();
        self.interval_note.is_some() && operator.is_recurrence()
    }

    /// Whether it has an order that may differ from 1, under an operator whose past fades like a power of time.
    /// Beside a fractal dimension, which needs no memory, that order's interval must exclude 1.
    pub fn has_long_memory(&self) -> bool {
        let operator = Operator::named(&self.operator, None, None).unwrap_or_default();
        let is_apart = |estimate: &Estimate| {
            let [low, high] = estimate.interval.unwrap_or([estimate.value; 2]);
            !(low..=high).contains(&1.0)
        };
        let is_fractal = self.dimension.as_ref().is_some_and(is_apart);
        let remembers = |order: &Estimate| is_apart(order) || (order.free && !is_fractal);
        operator.has_long_memory() && self.memory_orders().values().any(remembers)
    }

    /// The compartment whose jump at t = 0 is the largest share of its initial value, and that share
    /// with its sign.
    pub fn largest_jump(&self) -> Option<(&str, f64)> {
        let shares = self.jump.iter().filter_map(|(name, jump)| {
            let initial = self.trajectory.compartments.get(name)?.first()?;
            Some((name.as_str(), jump / initial)).filter(|(_, share)| share.is_normal())
        });
        shares.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
    }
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
    /// The 95% interval: that of `likelihood`, stretched to hold `value` if need be.
    pub interval: Option<[f64; 2]>,
    /// Whether each end of the interval is open: the data did not rule out values up to the bound.
    pub open: Option<[bool; 2]>,
    /// The 95% profile interval if the loss were the true likelihood of independent points.
    #[serde(default)]
    pub textbook_interval: Option<[f64; 2]>,
    /// The estimate by the likelihood of the reports, where that is not the study's loss.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub likelihood: Option<ByLikelihood>,
    /// Its prior.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub prior: Option<String>,
    /// With a prior: whether the data removes less than half of the prior's variance.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mostly_prior: Option<bool>,
    /// For a parameter that is a time, in data with dates: the value's date, and then the interval's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub dates: Vec<String>,
    /// For an order, the group of compartments that shares it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group: Option<String>,
}

/// An estimate by the likelihood of what was reported each day.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct ByLikelihood {
    /// The estimate.
    pub value: f64,
    /// Its 95% interval.
    pub interval: [f64; 2],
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
    /// The fitted noise level, where the observation has one of its own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sigma: Option<f64>,
    /// The fitted factor on each weekday, from Monday on. Their mean is 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub weekdays: Option<[f64; 7]>,
    /// The fitted number of sporadic cases a day.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub background: Option<f64>,
    /// By how many standard deviations the last counts are more complete than the observation's `completeness`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub completeness_shift: Option<f64>,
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

/// A quantity over time.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Course {
    /// The model's `t`.
    pub day: Vec<f64>,
    /// The same times as the data gives them.
    pub time: Vec<Time>,
    /// Its values.
    pub value: Vec<f64>,
    /// The lower limits of a pointwise 95% band; empty for a quick run.
    pub lower: Vec<f64>,
    /// The upper limits.
    pub upper: Vec<f64>,
}

/// A parameter that changes in time. Its entry among the fit's parameters is its value at the start.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Varying {
    /// `smooth`, `steps` or `series`.
    pub kind: String,
    /// The effective number of free values in its curve.
    pub effective_count: f64,
    /// Its course. With steps, the times are the start and then each step, and each value holds until the next.
    pub course: Course,
    /// A fitted curve's coefficients: of its splines or its levels, on the scale of the log odds within `bounds`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub coefficients: Vec<f64>,
    /// The range that a fitted curve stays in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bounds: Option<[f64; 2]>,
    /// Every `t` and value of a series that it follows.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub series: Vec<(f64, f64)>,
}

/// Whether an outbreak can grow from the initial state, although it could not at rest.
pub fn start_leads(r0: Option<f64>, at_start: Option<f64>) -> bool {
    r0.is_some_and(|r0| r0 < 1.0) && at_start.is_some_and(|at_start| at_start > 1.0)
}
