//! How much of a difference in the cost noise alone can explain.
//!
//! Let `W` hold the points' curvatures, and `Σ` be the noise's covariance. Two curves that differ
//! by `d` differ in cost by a constant plus `(Wd) · noise`. So where one of them is true and the
//! other is fitted along `d`, the cost falls by
//!
//! ```text
//! c χ²₁,    c = (Wd)ᵀ Σ (Wd) / (2 dᵀWd).
//! ```
//!
//! The textbook test takes `Σ` from independent, equal residuals. Here it comes from each process
//! that the residuals allow, as in the sandwich covariance `H⁻¹ (JᵀW Σ WJ) H⁻¹` of the estimates.
//!
//! Kent, "Robust properties of likelihood ratio tests", Biometrika 69 (1982).

use std::ops::Range;

use fracfit_fit::{CurveModel, Evaluation, ScoredOptimum, spans};
use fracfit_search::Objective;
use ndarray::{Array1, Array2, ArrayView1, aview1, s};
use rand::Rng;

use crate::directions::{dominated, gram, pseudo_inverse};
use crate::noise::posterior::{DRAWS, NoisePosterior, shuffled};
use crate::noise::residuals::Residuals;
use crate::streams::Purpose;
use crate::{NoisePrior, ScaledChiSquared, Streams};

/// The range that `c` is kept in. Where the arithmetic overflows it is the largest, so that nothing
/// is ruled out.
const SCALES: [f64; 2] = [1e-250, 1e250];

/// One observation's points, and its noise.
#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub points: Range<usize>,
    pub noise: NoisePosterior,
}

/// A fit's linearisation at its optimum, with its noise. Observations are taken to be independent
/// of one another.
#[derive(Clone, Debug)]
pub struct Sandwich {
    pub(crate) series: Vec<Series>,
    /// `H = JᵀWJ`.
    pub(crate) hessian: Array2<f64>,
    /// Its pseudo-inverse.
    pub(crate) inverse: Array2<f64>,
    pub(crate) curves: Array1<f64>,
    /// The diagonal of `W`.
    curvatures: Array1<f64>,
    /// `J`: points by search coordinates.
    pub(crate) jacobian: Array2<f64>,
}

impl Sandwich {
    /// Gives nothing where the points are too few to show their noise.
    pub fn new(
        model: &dyn CurveModel,
        best: &ScoredOptimum,
        prior: &NoisePrior,
        seed: u64,
    ) -> Option<Self> {
        let mut evaluation = Evaluation::new(model, best.tolerance);
        let hessian = evaluation.expand(&best.point).ok()?.hessian;
        let jacobian = evaluation.jacobian(&best.point);
        let curvatures = Array1::from(evaluation.curvatures);

        // A variable on a bound has absorbed no noise.
        let is_loose: Vec<bool> = (0..best.point.len())
            .map(|k| model.map().bound_at(&best.point, k).is_none())
            .collect();
        let information = |points: Range<usize>| {
            gram(&Array2::from_shape_fn(
                (points.len(), is_loose.len()),
                |(row, k)| {
                    let point = points.start + row;
                    jacobian[[point, k]] * curvatures[point].sqrt() * f64::from(is_loose[k])
                },
            ))
        };
        let whole = information(0..curvatures.len());
        let mut series = Vec::new();
        for (index, (observed, points)) in spans(model.observed()).enumerate() {
            // Nor has a direction that the other observations decide absorbed any of this one's.
            let directions = dominated(&information(points.clone()), &whole);
            let absorbing = jacobian.slice(s![points.clone(), ..]).dot(&directions);
            let residuals = Residuals {
                observed,
                curve: aview1(&best.curves[points.clone()]),
                absorbing,
            };
            // All fits share their random numbers, so that chance does not set their noise apart.
            let mut rng = Streams { seed, fit: 0 }.get(Purpose::Noise, index);
            let mut noise = NoisePosterior::estimate(&residuals, prior, &mut rng)?;
            noise.widen_to_misfit(&residuals, curvatures.slice(s![points.clone()]), &mut rng);
            series.push(Series { points, noise });
        }
        let inverse = pseudo_inverse(&hessian);
        Some(Self {
            series,
            hessian,
            inverse,
            curves: evaluation.curves.into(),
            curvatures,
            jacobian,
        })
    }

    /// The estimated AR(1) coefficient of each observation's noise.
    pub fn autoregressions(&self) -> impl Iterator<Item = f64> {
        self.series.iter().map(|series| series.noise.mean_ar1())
    }

    /// The difference in cost that noise explains between the fitted curves and these others.
    pub(crate) fn null_to(&self, curves: &[f64]) -> ScaledChiSquared {
        self.null_along(&aview1(curves) - &self.curves)
    }

    /// The same for curves that differ from the fitted ones by a multiple of `d`.
    pub(crate) fn null_along(&self, mut d: Array1<f64>) -> ScaledChiSquared {
        let mut weighted = &d * &self.curvatures;
        // Where nothing changes any direction will do, since there is no difference to judge.
        if !d.dot(&weighted).is_normal() {
            d.fill(1.0);
            weighted.assign(&self.curvatures);
        }
        let mut variances = Array1::<f64>::zeros(DRAWS);
        for (index, Series { points, noise }) in self.series.iter().enumerate() {
            let own = noise.variances(weighted.slice(s![points.clone()]));
            (0..DRAWS).for_each(|draw| variances[draw] += own[shuffled(draw, index)]);
        }
        let scales = variances / (2.0 * d.dot(&weighted));
        ScaledChiSquared::new(scales.mapv_into(|c| {
            if c.is_nan() {
                SCALES[1]
            } else {
                c.clamp(SCALES[0], SCALES[1])
            }
        }))
    }

    /// The covariance of the gradient that noise causes, `JᵀW Σ WJ`, averaged over the draws.
    pub(crate) fn gradient_covariance(&self) -> Array2<f64> {
        let mut sum = Array2::zeros(self.hessian.dim());
        for Series { points, noise } in &self.series {
            let weighted = Array2::from_shape_fn((points.len(), sum.ncols()), |(row, k)| {
                self.jacobian[[points.start + row, k]] * self.curvatures[points.start + row]
            });
            sum += &noise.mean_covariance(&weighted);
        }
        sum
    }

    /// Noise for every point, from the draw with this index.
    pub(crate) fn simulate(&self, draw: usize, rng: &mut impl Rng) -> Array1<f64> {
        let of_series = |(index, Series { points, noise }): (usize, &Series)| {
            noise.simulate(
                shuffled(draw, index),
                self.curves.slice(s![points.clone()]),
                rng,
            )
        };
        self.series.iter().enumerate().flat_map(of_series).collect()
    }

    /// The gradient that this noise in the data causes: `-JᵀW noise`.
    pub(crate) fn gradient(&self, noise: ArrayView1<f64>) -> Array1<f64> {
        -(&noise * &self.curvatures).dot(&self.jacobian)
    }
}
