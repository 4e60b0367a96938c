//! Inference from a fit: its noise, its intervals, the verdict on its orders, and predictions.
//!
//! All that this crate sees of a model is a [`CurveModel`](fracfit_fit::CurveModel), so its tests
//! use linear regression, whose answers are known. The steps, each with its formula beside its
//! code:
//!
//! 1. `noise`: which processes could have left the residuals, under a [`NoisePrior`].
//!    They give the weights of the [`ReportLikelihood`], under which every fit is refitted.
//! 2. [`Sandwich`]: how much of a difference in cost such noise explains.
//! 3. `intervals`: [`profile_intervals`] end where the cost has risen by more than that.
//! 4. `verdict`: [`p_value`] asks the same of the gain from free orders, and [`decide`] applies the rule.
//! 5. `predict`: [`forecast`] refits simulated data, lets varying rates go on, and adds noise.
//!
//! Before any fit, `irregular` finds the reports that cannot be taken as they stand. `present` says
//! whether infections grow now. Beside those, [`sample()`] draws from a fit's posterior, and `sensitivity` has the designs and
//! indices of a global sensitivity analysis.
//!
//! ```
//! use fracfit_infer::ScaledChiSquared;
//!
//! // Where the noise is known, the limit is the textbook's 95% point of χ² with one degree of freedom.
//! assert!((ScaledChiSquared::new([1.0]).critical() - 3.841_459).abs() < 1e-6);
//! ```

#![warn(missing_docs)]

mod assess;
mod chi_squared;
mod intervals;
mod irregular;
mod likelihood;
mod misfit;
mod noise;
mod order_statistics;
mod predict;
mod present;
mod sample;
mod sandwich;
mod sensitivity;
mod stays;
mod streams;
mod verdict;

pub use assess::{NoIntervals, Uncertainty, assess, textbook_intervals};
pub use chi_squared::ScaledChiSquared;
pub use intervals::bands::{Band, DeltaMethod};
pub use intervals::limits::{Interval, Intervals, Textbook, profile_intervals};
pub use intervals::quantity::Derived;
pub use intervals::widening::{Cause, Widening};
pub use irregular::completeness::learn_completeness;
pub use irregular::search::Doubts;
pub use likelihood::ReportLikelihood;
pub use misfit::Misfit;
pub use noise::prior::NoisePrior;
pub use order_statistics::central;
pub use predict::bootstrap::{NoForecast, forecast};
pub use predict::contest::differs_from_zero;
pub use predict::last_value::{last_rise_forecast, last_value_forecast};
pub use predict::mix::Alternative;
pub use predict::periods::{Counted, History};
pub use predict::quantiles::LEVELS;
pub use predict::refits::plausible_points;
pub use predict::resolution::{are_counts, one_case};
pub use predict::targets::{Target, quantiles_of};
pub use present::nowcast::{FinalCount, Nowcaster};
pub use present::reproduction::{LnRt, RtDistribution};
pub use sample::chains::sample;
pub use sample::diagnostics::Diagnostics;
pub use sample::marginals::Marginal;
pub use sample::replicates::{Replicated, replicate};
pub use sample::stage::{Chain, Effort, NoDraws};
pub use sandwich::Sandwich;
pub use sensitivity::index::Index;
pub use sensitivity::prcc::{RankCorrelations, latin_hypercube};
pub use sensitivity::sobol::{MOST_BLOCKS, MOST_INPUTS, saltelli_design, sobol_indices};
pub use stays::StayComparison;
pub use streams::Streams;
pub use verdict::best::{Among, best_fit};
pub use verdict::decision::{Answer, DECISIVE_LEAD, Decision, MARGIN, Objection, decide};
pub use verdict::evidence::Evidence;
pub use verdict::nested::{Nested, p_value};
pub use verdict::operators::{Ranking, Separation, rank_operators};
pub use verdict::orders::OrderTest;
pub use verdict::table::{ComparisonTable, Row};
