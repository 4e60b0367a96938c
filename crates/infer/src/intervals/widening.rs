//! How much wider a fit's intervals are than the textbook's, and why.

use fracfit_fit::CurveModel;
use fracfit_loss::Likelihood;

use super::limits::Intervals;
use crate::Sandwich;

/// An AR(1) coefficient above this widens an interval by more than a sixth.
const NOTABLE_AR1: f64 = 0.15;

/// A ratio of two variances or deviations above this is worth naming.
const NOTABLE_RATIO: f64 = 1.5;

/// With fewer degrees of freedom than this, the uncertainty about the noise matters.
const FEW_POINTS: usize = 30;

/// A way in which the noise breaks the usual assumptions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// A series is a running total.
    RunningTotal,
    /// Each value is a mean of this many.
    Averaged(usize),
    /// Neighbouring residuals have this correlation, after allowing for means and totals.
    Drift(f64),
    /// One series is computed from others.
    SharedSources,
    /// The counts scatter more than Poisson's.
    Overdispersed,
    /// Some points scatter more than others, and least squares gives all the same weight.
    Uneven,
    /// A curve's smoothness was estimated.
    Smoothness,
    /// The noise is known from only this many points.
    FewPoints(usize),
}

/// A comparison of a fit's intervals with the usual ones, which assume independent points.
#[derive(Clone, Debug)]
pub struct Widening {
    /// The geometric mean of the ratios of their lengths, in the search's coordinates.
    pub factor: f64,
    /// Why they differ.
    pub causes: Vec<Cause>,
}

impl Widening {
    pub(crate) fn new(intervals: &Intervals, causes: Vec<Cause>) -> Self {
        let all = intervals.variables.iter().chain(&intervals.derived);
        let ln_ratios: Vec<f64> = all
            .filter_map(|interval| Some((interval.length / interval.textbook?.length).ln()))
            .filter(|ratio| ratio.is_finite())
            .collect();
        Self {
            factor: (ln_ratios.iter().sum::<f64>() / ln_ratios.len().max(1) as f64).exp(),
            causes,
        }
    }
}

/// The ways in which a fit's noise is not what its loss assumes.
pub(crate) fn causes(model: &dyn CurveModel, sandwich: &Sandwich) -> Vec<Cause> {
    let noises = || sandwich.series.iter().map(|series| &series.noise);
    let window = noises().map(|noise| noise.aggregation.window).max();
    let ar1 = sandwich.autoregressions().fold(0.0, f64::max);
    let (likelihood, points) = (model.likelihood(), sandwich.curves.len());
    let is_overdispersed = || sandwich.typical_null().mean() > NOTABLE_RATIO;
    let is_uneven = noises().any(|noise| {
        let deviations = noise.steady_process().deviations;
        let least = deviations.fold(f64::MAX, |least, &deviation| deviation.min(least));
        deviations
            .iter()
            .any(|&deviation| deviation > NOTABLE_RATIO * least)
    });
    let causes = [
        (noises().any(|noise| noise.aggregation.is_cumulative)).then_some(Cause::RunningTotal),
        window.filter(|&window| window > 1).map(Cause::Averaged),
        (ar1 > NOTABLE_AR1).then_some(Cause::Drift(ar1)),
        (!sandwich.sources.is_empty()).then_some(Cause::SharedSources),
        (likelihood == Likelihood::Poisson && is_overdispersed()).then_some(Cause::Overdispersed),
        (likelihood == Likelihood::Squares && is_uneven).then_some(Cause::Uneven),
        model.map().is_smooth().then_some(Cause::Smoothness),
        (points < model.map().named() + FEW_POINTS).then_some(Cause::FewPoints(points)),
    ];
    causes.into_iter().flatten().collect()
}
