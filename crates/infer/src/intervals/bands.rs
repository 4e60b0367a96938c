//! Pointwise 95% limits, by the delta method.
//!
//! A quantity with the gradient `j` has the variance `j H⁻¹ (JᵀW Σ WJ) H⁻¹ jᵀ` (Seber and Wild,
//! "Nonlinear Regression", 1989, section 5.1, with the sandwich covariance). `J` is the Jacobian of the
//! fitted curves, `W` holds the curvature of each point's cost, `H = JᵀWJ`, and `Σ` is the covariance of
//! the noise. The half-width is `√(squared_quantile · variance)`.
//!
//! A prior with the residual `r` adds `r²` to the cost, and so `2 r ∇r` to the gradient. If `r` has the
//! variance `v`, that adds `4 v ∇r ∇rᵀ` to the gradient's covariance.

use std::ops::Range;

use fracfit_fit::information::pseudo_inverse;
use fracfit_fit::{CurveModel, ParameterMap, Penalty, ScoredOptimum, TimeCourse};
use fracfit_search::Objective;
use ndarray::{Array2, ArrayView1, Axis, aview1};

use crate::chi_squared::Z_95;
use crate::{LnRt, Sandwich};

/// Keeps the limits finite.
const MAX_HALF_WIDTH: f64 = f64::MAX / 4.0;

/// The largest half-width on the logarithmic scale. It is a factor of about 1,100.
const MAX_LN_HALF_WIDTH: f64 = 7.0;

/// Limits at each of some points.
#[derive(Clone, Debug)]
pub struct Band {
    /// The lower limits.
    pub lower: Vec<f64>,
    /// The upper limits.
    pub upper: Vec<f64>,
}

impl Band {
    /// The band of people or cases: it ends at zero, unless the `curve` itself is below that.
    pub(crate) fn not_below_zero(mut self, curve: &[f64]) -> Self {
        for (lower, _) in (self.lower.iter_mut().zip(curve)).filter(|(_, value)| **value >= 0.0) {
            *lower = lower.max(0.0);
        }
        self
    }

    /// The band, stretched where a curve at the same points leaves it.
    pub fn holding(mut self, curve: &[f64]) -> Self {
        for ((lower, upper), &value) in self.lower.iter_mut().zip(&mut self.upper).zip(curve) {
            (*lower, *upper) = (lower.min(value), upper.max(value));
        }
        self
    }
}

/// The covariance of a fit's estimates. The delta method turns it into that of any function of
/// them.
#[derive(Clone, Debug)]
pub struct DeltaMethod {
    /// `H⁻¹`.
    inverse: Array2<f64>,
    /// `JᵀW Σ WJ`.
    gradient_covariance: Array2<f64>,
    /// The 95% point of `c χ²₁` divided by the mean of `c`. It is 1.96² if the noise level `c` is known,
    /// and larger when that is estimated.
    squared_quantile: f64,
    /// The priors of the periods that are assumed.
    assumed: Vec<Penalty>,
}

/// Treats each variable's range as a prior with `∇r = 1 / width` and `v = 1`, as
/// [`ParameterMap::add_ranges`] does in `H`.
fn add_range_variances(map: &ParameterMap, gradient_covariance: &mut Array2<f64>) {
    for k in 0..map.len() {
        gradient_covariance[[k, k]] += 4.0 / map.bounds.width(k).powi(2);
    }
}

impl DeltaMethod {
    pub(crate) fn new(model: &dyn CurveModel, best: &ScoredOptimum, sandwich: &Sandwich) -> Self {
        let typical = sandwich.typical_null();
        let mut method = Self {
            inverse: sandwich.inverse.clone(),
            gradient_covariance: sandwich.gradient_covariance(),
            squared_quantile: typical.critical() / typical.mean(),
            assumed: model.map().assumed_penalties(&best.point),
        };
        if model.map().is_linearised() {
            // There are no profiles. Where the data says nothing about a direction, the parameters'
            // ranges must limit the interval.
            let mut hessian = sandwich.hessian.clone();
            model.map().add_ranges(&best.point, &mut hessian);
            add_range_variances(model.map(), &mut method.gradient_covariance);
            method.inverse = pseudo_inverse(&hessian);
        }
        method
    }

    /// The delta method for a fit without profiles, under the usual assumption that the loss is
    /// the true likelihood of independent points.
    pub(crate) fn textbook(&self, map: &ParameterMap, sandwich: &Sandwich) -> Self {
        let mut gradient_covariance = sandwich.textbook_gradient_covariance();
        add_range_variances(map, &mut gradient_covariance);
        Self {
            gradient_covariance,
            squared_quantile: Z_95.powi(2),
            ..self.clone()
        }
    }

    /// Half the width of the interval of each quantity whose gradient is a row of `gradients`.
    pub(crate) fn half_widths(&self, gradients: &Array2<f64>) -> Vec<f64> {
        let influences = gradients.dot(&self.inverse);
        let weighted = influences.dot(&self.gradient_covariance);
        let half = |row: usize| {
            let variance = weighted.row(row).dot(&influences.row(row));
            (self.squared_quantile * variance)
                .max(0.0)
                .sqrt()
                .min(MAX_HALF_WIDTH)
        };
        (0..gradients.nrows()).map(half).collect()
    }

    /// The band around a quantity over time. For a positive quantity it is symmetric on the
    /// logarithmic scale.
    pub fn band(&self, course: &TimeCourse) -> Band {
        let is_positive = course.values.iter().all(|&value| value > 0.0);
        let limits = |(&value, half): (&f64, f64)| match is_positive {
            true => {
                let factor = (half / value).min(MAX_LN_HALF_WIDTH).exp();
                (value / factor, value * factor)
            }
            false => (value - half, value + half),
        };
        let halves = self.half_widths(&course.gradients);
        let (lower, upper) = course.values.iter().zip(halves).map(limits).unzip();
        Band { lower, upper }
    }

    /// The band around the reproduction number over time.
    pub fn reproduction_band(&self, rt: &TimeCourse) -> Band {
        if self.assumed.is_empty() || rt.values.iter().any(|&value| value <= 0.0) {
            return self.band(rt);
        }
        let ln_values: Vec<f64> = rt.values.iter().map(|value| value.ln()).collect();
        let gradients = &rt.gradients / &aview1(&rt.values).insert_axis(Axis(1));
        let limits = |(value, reaches): (&f64, [f64; 2])| {
            let [down, up] = reaches.map(|reach| reach.min(MAX_LN_HALF_WIDTH).exp());
            (value / down, value * up)
        };
        let reaches = self.reproduction_reaches(&ln_values, &gradients);
        let (lower, upper) = rt.values.iter().zip(reaches).map(limits).unzip();
        Band { lower, upper }
    }

    /// The distances from each `x = ln R` down and up to the ends of its interval, given its
    /// gradient.
    ///
    /// The interval is asymmetric, because at a given growth rate `x` is nearly proportional to the
    /// disease's periods. Let `h` be the part of the half-width that comes from those periods. It
    /// is symmetric on the scale of `ln |x|`, so it reaches `h (e^q - 1) / q` upwards and
    /// `h (1 - e^-q) / q` downwards, with `q = h / x`. Near `R = 1` the periods only shift the
    /// curve in time, so `q = h x / (x² + h²)` is used, which tends to 0 there.
    ///
    /// Each distance is then `√(half_width² - h² + reach²)`.
    pub(crate) fn reproduction_reaches(
        &self,
        ln_values: &[f64],
        gradients: &Array2<f64>,
    ) -> Vec<[f64; 2]> {
        let (halves, influences) = (self.half_widths(gradients), gradients.dot(&self.inverse));
        let reaches = |(row, (&x, half)): (usize, (&f64, f64))| {
            let (h, q) = self.part_of_periods(influences.row(row), x, half);
            if !q.is_normal() {
                return [half; 2];
            }
            let rest = (half * half - h * h).sqrt();
            [-q, q].map(|q| rest.hypot(h * q.exp_m1() / q))
        };
        ln_values
            .iter()
            .zip(halves)
            .enumerate()
            .map(reaches)
            .collect()
    }

    /// `h` and `q` for an `x` with this half-width, whose gradient times `H⁻¹` is `influence`.
    fn part_of_periods(&self, influence: ArrayView1<f64>, x: f64, half_width: f64) -> (f64, f64) {
        let influence = influence.to_owned();
        let variance = |prior: &Penalty| 4.0 * prior.variance * prior.change(&influence).powi(2);
        let variance: f64 = self.assumed.iter().map(variance).sum();
        let h = (self.squared_quantile * variance).sqrt().min(half_width);
        (h, h * x / (x * x + h * h))
    }

    /// The distribution of the logarithm of a reproduction number, which is a course of one point.
    pub fn ln_rt(&self, rt: &TimeCourse) -> Option<LnRt> {
        let (centre, gradient) = (rt.values[0].ln(), &rt.gradients / rt.values[0]);
        let half_width = self.half_widths(&gradient)[0];
        let (h, _) = self.part_of_periods(gradient.dot(&self.inverse).row(0), centre, half_width);
        // The same `q` for one standard deviation. What it leaves of the periods' part stays in the scale.
        let [sd, sd_from_periods] = [half_width, h].map(|half| half / Z_95);
        let period_spread = sd_from_periods * centre.abs()
            / (centre.powi(2) + sd_from_periods.powi(2)).max(f64::MIN_POSITIVE);
        let scale = (sd.powi(2) - (period_spread * centre).powi(2)).sqrt();
        (centre.is_finite() && scale.is_normal()).then_some(LnRt {
            centre,
            scale,
            period_spread,
        })
    }

    /// The band round each series of the data, which lie at these `spans` of its points.
    pub(crate) fn curve_bands(
        &self,
        model: &dyn CurveModel,
        best: &ScoredOptimum,
        spans: &[Range<usize>],
    ) -> Option<Vec<Band>> {
        let mut evaluation = best.evaluation(model);
        evaluation.expand(&best.point).ok()?;
        let (curves, _) = evaluation.on_data_scale();
        let halves = self.half_widths(&evaluation.jacobian_on_data_scale(&best.point));
        let band = |span: &Range<usize>| {
            let limits =
                |point: usize| (curves[point] - halves[point], curves[point] + halves[point]);
            let (lower, upper) = span.clone().map(limits).unzip();
            Band { lower, upper }.not_below_zero(&curves[span.clone()])
        };
        Some(spans.iter().map(band).collect())
    }
}
