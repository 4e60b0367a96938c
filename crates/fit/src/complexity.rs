//! The effective number of a fit's free values, after priors and smoothness have restricted them.
//!
//! With `H` the whole Gauss-Newton matrix and `Π` the penalties' part of it, the penalties take
//! `tr(H⁻¹Π)` from the number of free values (Wood, "Generalized Additive Models", 2nd ed., 2017,
//! section 6.1.2). That is the sum of their leverages.

use crate::pooling::term_count;
use fracfit_loss::{Dispersion, Likelihood, aicc};
use fracfit_search::Objective;
use ndarray::Array2;

use crate::information::inverse_among;
use crate::{CurveModel, Evaluation, ParameterMap, Penalty, ScoredOptimum, Sigma};

/// A fitted change point gains as much from noise as three ordinary values, so it counts as this
/// many extra (Ninomiya, Statist. Probab. Lett. 72, 2005).
const EXTRA_VALUES_PER_CHANGE_POINT: f64 = 2.0;

/// A smooth curve counts as this many extra values. Its smoothness is fitted too, and the leverages leave that out
/// (Wood, Pya and Säfken, J. Am. Stat. Assoc. 111, 2016).
const EXTRA_VALUES_PER_CURVE: f64 = 1.0;

/// The AICc's factor `n / (n - k - 1)` grows without limit, since an estimated variance can shrink to zero as `k` nears
/// `n`. The variance of a count cannot, and nor can one that is given. There the factor is at most this. Otherwise a
/// rival would lose on a short series through its penalty alone, however much better it fits.
const MAX_CORRECTION: f64 = 2.0;

/// A fit's effective number of free values, and its AICc.
#[derive(Clone, Debug)]
pub struct Complexity {
    /// The effective number of free values.
    pub effective: f64,
    /// For each variable with a prior: its posterior variance as a share of its prior variance.
    pub prior_shares: Vec<Option<f64>>,
    /// For each variation: the effective number of its coefficients.
    pub curves: Vec<f64>,
    /// Akaike's corrected criterion, where there are enough points for it. The squared residuals of
    /// the priors count as misfit, so a fit cannot win by contradicting them.
    pub aicc: Option<f64>,
}

impl Complexity {
    /// Measures a fit at its optimum.
    pub fn of(model: &dyn CurveModel, best: &ScoredOptimum) -> Self {
        let map = model.map();
        let expanded = || {
            Evaluation::new(model, best.tolerance)
                .expand(&best.point)
                .ok()
        };
        let expanded = map.has_penalties().then(expanded).flatten();
        let mut complexity = Self::at(
            map,
            &best.point,
            expanded.as_ref().map(|expansion| &expansion.hessian),
        );
        let change_points = map
            .variables
            .iter()
            .filter(|variable| variable.is_change_point);
        let parameters = complexity.effective
            + noise_parameters(model) as f64
            + EXTRA_VALUES_PER_CHANGE_POINT * change_points.count() as f64
            + EXTRA_VALUES_PER_CURVE * map.smoothness.len() as f64;
        let against_priors: f64 = (0..map.len())
            .filter_map(|k| map.prior_penalty(k, &best.point))
            .map(|penalty| penalty.residual.powi(2) / penalty.variance)
            .sum();
        let misfit = best.minus_twice_log_likelihood + against_priors;
        let can_shrink = model.likelihood() == Likelihood::Squares && noise_parameters(model) > 0;
        let most = if can_shrink {
            f64::INFINITY
        } else {
            misfit + 2.0 * parameters * MAX_CORRECTION
        };
        complexity.aicc =
            aicc(misfit, parameters, term_count(model.observed())).map(|aicc| aicc.min(most));
        complexity
    }

    pub(crate) fn at(map: &ParameterMap, point: &[f64], hessian: Option<&Array2<f64>>) -> Self {
        // A value on a bound cannot move, so it is left out of the inverse.
        let is_loose = |k: usize| map.bound_at(point, k).is_none();
        let inverse = hessian.map(|hessian| inverse_among(hessian, is_loose));
        let leverage = |penalty: &Penalty| {
            inverse
                .as_ref()
                .map_or(0.0, |inverse| penalty.leverage(inverse).clamp(0.0, 1.0))
        };
        let penalties = map.penalties(point);
        let curve = |parameter: usize| {
            let places = map.coefficients(parameter);
            let of_curve = penalties
                .iter()
                .filter(|penalty| places.contains(&penalty.slopes[0].0));
            places.len() as f64 - of_curve.map(leverage).sum::<f64>()
        };
        Self {
            effective: map.len() as f64 - penalties.iter().map(leverage).sum::<f64>(),
            prior_shares: (0..map.len())
                .map(|k| map.prior_penalty(k, point).as_ref().map(leverage))
                .collect(),
            curves: map
                .variations
                .iter()
                .map(|variation| curve(variation.parameter))
                .collect(),
            aicc: None,
        }
    }
}

/// How many variances or sizes are estimated.
fn noise_parameters(model: &dyn CurveModel) -> usize {
    let observed = || model.observed().iter();
    match model.likelihood() {
        Likelihood::Poisson => 0,
        Likelihood::NegativeBinomial => observed()
            .filter(|series| !matches!(series.dispersion, Dispersion::Fixed(_)))
            .count(),
        Likelihood::Squares => {
            let shared = observed().any(|series| series.sigma == Sigma::Shared);
            usize::from(shared)
                + observed()
                    .filter(|series| series.sigma == Sigma::Free)
                    .count()
        }
    }
}
