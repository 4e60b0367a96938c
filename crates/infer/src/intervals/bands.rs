//! Pointwise 95% limits of the fitted curves, by the delta method.
//!
//! At a point whose row of the Jacobian is `j`, the curve's variance is `j H⁻¹ (JᵀW Σ WJ) H⁻¹ jᵀ`
//! (Seber and Wild, "Nonlinear Regression", 1989, section 5.1, with the sandwich covariance).

use fracfit_fit::ScoredOptimum;

use crate::Sandwich;

/// Keeps the limits finite.
const WIDEST: f64 = f64::MAX / 4.0;

/// Limits at each of an observation's points.
#[derive(Clone, Debug)]
pub struct Band {
    /// The lower limits. They are not negative where the curve is not.
    pub lower: Vec<f64>,
    /// The upper limits.
    pub upper: Vec<f64>,
}

pub(crate) fn bands(sandwich: &Sandwich, best: &ScoredOptimum) -> Vec<Band> {
    let influences = sandwich.jacobian.dot(&sandwich.inverse);
    let spread = influences.dot(&sandwich.gradient_covariance());
    // 1.96², widened for the doubt about the noise.
    let typical = sandwich.null_along(sandwich.curves.clone());
    let squared_quantile = typical.critical() / typical.mean();
    let limits = |point: usize| {
        let variance = spread.row(point).dot(&influences.row(point));
        let half = (squared_quantile * variance).max(0.0).sqrt().min(WIDEST);
        let curve = best.curves[point];
        (
            if curve < 0.0 {
                curve - half
            } else {
                (curve - half).max(0.0)
            },
            curve + half,
        )
    };
    let bands = sandwich
        .series
        .iter()
        .map(|series| series.points.clone().map(limits).unzip());
    bands.map(|(lower, upper)| Band { lower, upper }).collect()
}
