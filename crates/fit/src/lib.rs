//! The cost of a model's parameters with its derivatives, and the search for several fits that are
//! to be compared.
//!
//! A [`CurveModel`] is all that the search and the inference see of a model: a [`ParameterMap`],
//! the [`Observed`] data, and curves with their Jacobian. An [`Evaluation`] turns those into a
//! cost, with the map's priors and smoothness as [`Penalty`]s; further [`Term`]s can be added.
//! [`FitProblem`] is the curve model of a compartmental
//! model, and a [`CandidateSet`] searches several of them.
//!
//! ```
//! use fracfit_fit::{FitProblem, FitSpec, ObservationMap, Observed, ParameterMap, RawSeries, Values, Variable, polish};
//! use fracfit_loss::Likelihood;
//! use fracfit_model::{Formula, Model, Text};
//!
//! let file = "[parameters]\nk = 0.1\n[compartments]\nI = { initial = 8, rate = '-k * I' }";
//! let model = Model::parse(&Text::new("decay.toml", file))?;
//! let halving = RawSeries { days: &[1.0, 2.0, 3.0], previous: &[0.0, 1.0, 2.0], values: &[4.0, 2.0, 1.0] };
//! let observed = [Observed::new("I".into(), 1.0, ObservationMap::default(), halving, 0)];
//!
//! let start = Values::new(vec![0.1], vec![1.0]);
//! let map = ParameterMap::new(start, vec![Variable::parameter("k", 0, 0.1, [0.01, 10.0])], vec![true]);
//! let spec = FitSpec {
//!     name: "integer",
//!     index: 0,
//!     is_rival: false,
//!     operator: Default::default(),
//!     likelihood: Likelihood::Squares,
//!     is_cancelled: std::sync::Arc::new(|| false),
//! };
//! let problem = FitProblem::new(spec, &model, &[Formula::standalone("observe", "I")], &observed, map)?;
//!
//! let best = polish(&problem, &problem.map.start_point(), Default::default()).unwrap();
//! assert!((problem.map.values(&best.point).parameters[0] - 2.0_f64.ln()).abs() < 1e-6);
//! # Ok::<(), fracfit_model::Error>(())
//! ```

#![warn(missing_docs)]

mod candidates;
mod complexity;
mod continued;
mod curves;
mod evaluation;
mod influence;
pub mod information;
mod marginal;
mod observation;
mod observed;
mod over_time;
mod parameter_map;
mod penalties;
mod polish;
mod pooling;
mod posterior;
mod problem;
mod recurrence_search;
mod relative_noise;
mod reporting;
mod reporting_variables;
mod reports;
mod restricted_size;
mod resume;
mod rows;
mod search;
mod search_result;
mod smooth_search;
mod smoothness;
mod solve;
mod squares;
mod stay;
mod term;
mod tiny_rates;
mod variable;
mod weekdays;

pub use candidates::{Candidate, CandidateSet, NullHypothesis};
pub use complexity::Complexity;
pub use continued::LaterSteps;
pub use curves::{CurveModel, Curves, Unsolved};
pub use evaluation::Evaluation;
pub use influence::Influence;
pub use observation::formula_at_outputs;
pub use observed::{
    ObservationMap, Observed, RawSeries, Sigma, Smoothing, all_data, is_like_gap, last_day,
    spacing, spans,
};
pub use over_time::{OverTime, TimeCourse};
pub use parameter_map::ParameterMap;
pub use penalties::Penalty;
pub use polish::{Convergence, ScoredOptimum, polish};
pub use pooling::regular_data;
pub use posterior::density::{Density, Posterior};
pub use posterior::embedding::{Embedding, Patch};
pub use posterior::scale::{Scale, ScaleOf, ScalePrior};
pub use problem::{FitProblem, FitSpec};
pub use relative_noise::given_sds;
pub use reporting::{
    Completeness, Irregular, Irregularity, Reporting, ReportingLaw, Truncation, reported_share,
};
pub use reports::{Reports, combination};
pub use search_result::{Failure, LocalMinimum, SearchResult, SearchSettings};
pub use solve::Measured;
pub use stay::{
    ExitCount, Explanation, FittedStay, StayLaw, StayProblem, StayValue, Ward, fit_stays,
};
pub use term::{Term, WithTerms};
pub use variable::{Block, ReportingValues, Target, Values, Variable};
pub use weekdays::{Week, weekday_factors};
