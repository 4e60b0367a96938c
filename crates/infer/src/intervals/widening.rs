//! How much wider a fit's intervals are than the textbook's, and why.

use fracfit_fit::CurveModel;
use fracfit_loss::Likelihood;

use super::limits::Intervals;
use crate::Sandwich;

/// An AR(1) coefficient above this widens an interval by more than a sixth.
const NOTABLE_AR1: f64 = 0.15;

/// A ratio of two variances or deviations above this is worth naming.
const NOTABLE_RATIO: f64 = 1.5;

/// With fewer points than this to spare, the doubt about the noise matters.
const FEW_POINTS: usize = 30;

/// Something that the textbook takes not to be so.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// A series is a running total.
    RunningTotal,
    /// Each value is a mean of so many.
    Averaged(usize),
    /// Beyond that, neighbouring residuals have this correlation.
    Drift(f64),
    /// One series is computed from others.
    SharedSources,
    /// The counts scatter more than Poisson's.
    Overdispersed,
    /// Some points scatter more than others, and squares weigh them alike.
    Uneven,
    /// A curve's smoothness was estimated.
    Smoothness,
    /// The noise is known from only so many points.
    FewPoints(usize),
}

/// A fit's intervals against the textbook's.
#[derive(Clone, Debug)]
pub struct Widening {
    /// The geometric mean of the ratios of their lengths, in the search's coordinates.
    pub factor: f64,
    /// What the noise has that the textbook's lacks.
    pub causes: Vec<Cause>,
}

impl Widening {
    pub(crate) fn of(model: &dyn CurveModel, sandwich: &Sandwich, intervals: &Intervals) -> Self {
        let all = intervals.variables.iter().chain(&intervals.derived);
        let ln_ratios: Vec<f64> = all
            .map(|own| (own.length / own.textbook_length).ln())
            .filter(|ratio| ratio.is_finite())
            .collect();
        let noises = || sandwich.series.iter().map(|series| &series.noise);
        let window = noises().map(|own| own.aggregation.window).max();
        let ar1 = sandwich.autoregressions().fold(0.0, f64::max);
        let (likelihood, points) = (model.likelihood(), sandwich.curves.len());
        let is_overdispersed = || sandwich.typical_null().mean() > NOTABLE_RATIO;
        let is_uneven = noises().any(|own| {
            let deviations = own.steady_process().deviations;
            let least = deviations.fold(f64::MAX, |least, &own| own.min(least));
            deviations.iter().any(|&own| own > NOTABLE_RATIO * least)
        });
        let causes = [
            (noises().any(|own| own.aggregation.is_cumulative)).then_some(Cause::RunningTotal),
            window.filter(|&window| window > 1).map(Cause::Averaged),
            (ar1 > NOTABLE_AR1).then_some(Cause::Drift(ar1)),
            (!sandwich.sources.is_empty()).then_some(Cause::SharedSources),
            (likelihood == Likelihood::Poisson && is_overdispersed())
                .then_some(Cause::Overdispersed),
            (likelihood == Likelihood::Squares && is_uneven).then_some(Cause::Uneven),
            model.map().is_smooth().then_some(Cause::Smoothness),
            (points < model.map().named() + FEW_POINTS).then_some(Cause::FewPoints(points)),
        ];
        Self {
            factor: (ln_ratios.iter().sum::<f64>() / ln_ratios.len().max(1) as f64).exp(),
            causes: causes.into_iter().flatten().collect(),
        }
    }
}
