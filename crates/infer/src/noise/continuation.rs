//! Ways in which a series could go on, given its past residuals.
//!
//! The noise is `C z` with `C` lower triangular, so the past residuals fix the past `z`. Their
//! effect on later points moves the mean, and only the later `z` are drawn (Box and Jenkins, "Time
//! Series Analysis", 1970, chapter 5).

use ndarray::{Array1, Array2, ArrayView1, s};
use rand::Rng;

use super::posterior::{NoisePosterior, normals};

/// Forecasts are kept at or above zero if fewer than one past count in this many is negative. Those
/// few are taken to be corrections.
const COUNTS_PER_NEGATIVE: usize = 10;

/// Limits a later point's standard deviation to `last known deviation + MAX_SCATTER * mean`. Where
/// a curve has died out and the data has not, the noise seems to be thousands of times the level.
/// That ratio must not be applied to a curve that rises again.
const MAX_SCATTER: f64 = 3.0;

/// `count` continuations of `data`, one in each row, under one draw of the noise process. `curve`
/// is the mean, and is longer than `data`.
pub(crate) fn continuations(
    noise: &NoisePosterior,
    draw: usize,
    data: ArrayView1<f64>,
    curve: ArrayView1<f64>,
    count: usize,
    rng: &mut impl Rng,
) -> Array2<f64> {
    let (mut process, sigma) = noise.process_at(draw, curve);
    let (counts, means) = (noise.scale.counts(data), noise.scale.counts(curve));
    let (known, horizons) = (data.len(), curve.len() - data.len());
    let is_positive = COUNTS_PER_NEGATIVE * counts.iter().filter(|&&y| y < 0.0).count() < known;
    let is_whole = data.iter().all(|y| y.fract() == 0.0);
    let latest = process.deviations[known - 1];
    for k in known..curve.len() {
        let most = latest + MAX_SCATTER * means[k].abs() / sigma;
        process.deviations[k] = process.deviations[k].min(most);
    }

    let mut z = Array1::zeros(curve.len());
    process.whiten((&counts - &means.slice(s![..known])).view(), z.view_mut());
    let expected = means + process.colour(z.view());

    // The variance at each horizon adds up the squared responses to one new shock.
    let shock = Array1::from_shape_fn(curve.len(), |k| f64::from(k == known));
    let response = process.colour(shock.view());
    let mut share = 0.0;
    let deviation = |k: usize| {
        share += (response[k] / process.deviations[k]).powi(2);
        sigma * process.deviations[k] * f64::sqrt(share)
    };
    let deviations: Array1<f64> = (known..curve.len()).map(deviation).collect();

    z.fill(0.0);
    let mut paths = Array2::zeros((count, horizons));
    for mut path in paths.rows_mut() {
        z.slice_mut(s![known..])
            .assign(&normals(rng, sigma, horizons));
        let errors = process.colour(z.view());
        let mut total = data[known - 1];
        for (horizon, k) in (known..curve.len()).enumerate() {
            let (mean, error) = (expected[k], errors[k]);
            let value = if is_positive {
                gamma_like(mean, deviations[horizon], error)
            } else {
                mean + error
            };
            let value = if is_whole { value.round() } else { value };
            total += value;
            path[horizon] = if noise.scale.is_cumulative {
                total
            } else {
                value
            };
        }
    }
    paths
}

/// The value of a gamma variable that corresponds to a normal `error`:
/// `m (1 - (s/3m)² + error/3m)³` (Wilson and Hilferty, PNAS 17, 1931). Like counts, it is skewed to
/// the right and is never negative.
fn gamma_like(mean: f64, deviation: f64, error: f64) -> f64 {
    let value = if deviation < mean {
        mean * (1.0 - (deviation / (3.0 * mean)).powi(2) + error / (3.0 * mean)).powi(3)
    } else {
        mean + error
    };
    value.max(0.0)
}
