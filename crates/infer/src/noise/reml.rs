//! The restricted likelihood of a noise process, which allows for the part of the noise that a fit
//! has absorbed.
//!
//! Let `r` be the `n` residuals, `X` the `p` directions in which the fit could move its curve, and
//! `σ² V` the noise's covariance. With `σ` and the move integrated out, and up to a constant,
//!
//! ```text
//! -2 ln L = (n - p) ln S + ln det V + ln det(XᵀV⁻¹X),    S = min over b of (r - Xb)ᵀ V⁻¹ (r - Xb),
//! ```
//!
//! and `σ²` is then distributed as `S / χ²(n - p)`. If `σ²` has a lower limit, and `S' = (n - p) σ²` exceeds `S`
//! there, the first term is `(n - p) (ln S' + S / S' - 1)`.
//!
//! Patterson and Thompson, Biometrika 58 (1971); Harville, Biometrika 61 (1974), for the Bayesian
//! reading.

use fracfit_linalg::{Mat, ldlt_pivots};
use ndarray::{Array1, Array2};
use rayon::prelude::*;

use super::prior::Grid;
use super::process::{Aggregation, NoiseProcess, VarianceFunction};

/// Keeps the logarithm of a perfect fit's sum of squares finite.
const MIN_SUM_OF_SQUARES: f64 = 1e-200;

/// The inputs of the restricted likelihood. A running total has been turned into counts.
pub(crate) struct Evidence {
    /// Each point's level, as a share of the peak.
    pub levels: Array1<f64>,
    /// The columns of `X` and then `r`, each as a row.
    pub series: Array2<f64>,
    /// The least that `σ²` can be.
    pub least_variance: f64,
}

/// One process on a grid, and how well it explains the residuals.
pub(crate) struct Weighed {
    pub variance: VarianceFunction,
    pub ar1: f64,
    /// Minus twice the logarithm of the restricted likelihood times the prior weight.
    pub deviance: f64,
    /// `S`.
    pub sum_of_squares: f64,
}

impl Evidence {
    /// `n - p`.
    pub fn degrees_of_freedom(&self) -> usize {
        self.levels.len().saturating_sub(self.series.nrows() - 1)
    }

    /// `-2 ln L` and `S`, unless the whitened directions are singular.
    ///
    /// Both come from the pivots `D` of `[X r]ᵀ V⁻¹ [X r] = L D Lᵀ`: the last is `S`, and the
    /// product of the others is `det(XᵀV⁻¹X)`.
    fn restricted_likelihood(
        &self,
        process: &NoiseProcess,
        white: &mut Array2<f64>,
    ) -> Option<(f64, f64)> {
        for (series, whitened) in self.series.rows().into_iter().zip(white.rows_mut()) {
            process.whiten(series, whitened);
        }
        let p = white.nrows() - 1;
        let mut products = Mat::zeros(p + 1, p + 1);
        for i in 0..=p {
            (0..=i).for_each(|j| products[(i, j)] = white.row(i).dot(&white.row(j)));
        }
        products[(p, p)] += MIN_SUM_OF_SQUARES;
        let pivots = ldlt_pivots(&products)?;
        let sum_of_squares = pivots[p].max(MIN_SUM_OF_SQUARES);
        let ln_information: f64 = (0..p).map(|k| pivots[k].ln()).sum();
        let freedom = self.degrees_of_freedom() as f64;
        let allowed = sum_of_squares.max(freedom * self.least_variance);
        let deviance = freedom * (allowed.ln() + sum_of_squares / allowed - 1.0)
            + process.ln_determinant()
            + ln_information;
        (!deviance.is_nan()).then_some((deviance, sum_of_squares))
    }

    /// `σ²` under independent noise whose variance is in proportion to the level.
    pub fn proportional_variance(&self, aggregation: Aggregation) -> Option<f64> {
        let variance = VarianceFunction {
            constant: 0.0,
            quadratic: 0.0,
        };
        let process = NoiseProcess::new(self.levels.view(), aggregation, variance);
        let (_, sum_of_squares) =
            self.restricted_likelihood(&process, &mut Array2::zeros(self.series.dim()))?;
        Some(sum_of_squares / self.degrees_of_freedom() as f64)
    }

    /// The restricted likelihood of every process on a grid.
    pub fn scan(&self, aggregation: Aggregation, grid: &Grid) -> Vec<Weighed> {
        let with_each_autoregression = |variance: VarianceFunction| {
            let mut process = NoiseProcess::new(self.levels.view(), aggregation, variance);
            let mut white = Array2::zeros(self.series.dim());
            grid.autoregressions().map(move |ar1| {
                process.ar1 = ar1.coefficient;
                let (deviance, sum_of_squares) = self
                    .restricted_likelihood(&process, &mut white)
                    .unwrap_or((f64::INFINITY, MIN_SUM_OF_SQUARES));
                Weighed {
                    variance,
                    ar1: ar1.coefficient,
                    deviance: deviance - 2.0 * ar1.weight.ln(),
                    sum_of_squares,
                }
            })
        };
        grid.variance_functions()
            .into_par_iter()
            .flat_map_iter(with_each_autoregression)
            .collect()
    }
}

/// The deviance of the best process.
pub(crate) fn least_deviance(grid: &[Weighed]) -> f64 {
    grid.iter()
        .map(|weighed| weighed.deviance)
        .fold(f64::INFINITY, f64::min)
}
