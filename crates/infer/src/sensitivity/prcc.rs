//! Partial rank correlation coefficients on a Latin hypercube.
//!
//! An input's coefficient is the correlation of its ranks with the outcome's, once both are freed of
//! their linear dependence on the other inputs' ranks. With `C` the inputs' rank correlations, `r`
//! theirs with the outcome, `b = C⁻¹ r` and `R² = b · r`, it is
//!
//! ```text
//! b_i / √(b_i² + (1 - R²) (C⁻¹)_ii).
//! ```
//!
//! For `n` runs of `d` inputs, its `atanh` is about normal with the variance `1 / (n - d - 2)`.

use fracfit_fit::information::{gram, pseudo_inverse};
use ndarray::{Array1, Array2, ArrayView2};
use rand::Rng;
use rand::seq::SliceRandom;

use super::index::Index;
use crate::Streams;
use crate::chi_squared::Z_95;
use crate::order_statistics::ranks;
use crate::streams::Purpose;

/// The smallest value of `1 - R²`. Anything below it is rounding.
const ROUNDING: f64 = 1e-12;

/// A design in which each input has one run in each of `runs` equal parts of its range.
pub fn latin_hypercube(runs: usize, inputs: usize, seed: u64) -> Array2<f64> {
    let mut design = Array2::zeros((runs, inputs));
    for (input, mut column) in design.columns_mut().into_iter().enumerate() {
        let mut rng = Streams { seed, fit: 0 }.get(Purpose::Design, input);
        let mut parts: Vec<usize> = (0..runs).collect();
        parts.shuffle(&mut rng);
        for (share, part) in column.iter_mut().zip(parts) {
            *share = (part as f64 + rng.random::<f64>()) / runs as f64;
        }
    }
    design
}

/// The partial rank correlations of a design's outcomes with its inputs.
#[derive(Clone, Debug)]
pub struct RankCorrelations {
    /// Each input's coefficient.
    pub coefficients: Vec<Index>,
    /// Each one's two-sided p-value, for the hypothesis that it is 0.
    pub p_values: Vec<f64>,
    /// `R²`. It is low where the outcome does not rise or fall steadily with the inputs.
    pub explained: f64,
}

impl RankCorrelations {
    /// Needs `runs > inputs + 2`, and outcomes that are not all equal.
    pub fn of(design: ArrayView2<f64>, outcomes: &[f64]) -> Self {
        let (runs, inputs) = design.dim();
        let mut ranked = Array2::zeros((runs, inputs));
        for (mut ranks, shares) in ranked.columns_mut().into_iter().zip(design.columns()) {
            ranks.assign(&standardised_ranks(&shares.to_vec()));
        }
        let inverse = pseudo_inverse(&gram(&ranked));
        let with_outcome = standardised_ranks(outcomes).dot(&ranked);
        let slopes = inverse.dot(&with_outcome);
        let explained = slopes.dot(&with_outcome).min(1.0);
        let error = ((runs - inputs - 2) as f64).sqrt().recip();
        let of_input = |i: usize| {
            let left = (1.0 - explained).max(ROUNDING) * inverse[[i, i]];
            let value = slopes[i] / (slopes[i].powi(2) + left).sqrt();
            let interval = [-Z_95, Z_95].map(|z| (value.atanh() + z * error).tanh());
            let p_value = libm::erfc(value.atanh().abs() / error / std::f64::consts::SQRT_2);
            (Index { value, interval }, p_value)
        };
        let (coefficients, p_values) = (0..inputs).map(of_input).unzip();
        Self {
            coefficients,
            p_values,
            explained,
        }
    }
}

/// Ranks with the mean 0 and the length 1.
fn standardised_ranks(sample: &[f64]) -> Array1<f64> {
    let centred = Array1::from(ranks(sample)) - 0.5 * (sample.len() + 1) as f64;
    &centred / centred.dot(&centred).sqrt()
}
