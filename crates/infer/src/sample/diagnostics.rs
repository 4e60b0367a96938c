//! Whether chains agree, and how many independent draws they are worth.
//!
//! Each chain is split in halves, and the draws are replaced by the normal scores of their ranks.
//! With `W` the mean variance within the halves of length `n`, and `B` the variance of their means,
//! `R̂² = var⁺ / W` with `var⁺ = (n - 1) W / n + B`. The effective size is the number of draws over
//! `τ = 1 + 2 Σ ρ_t`, where the sum of autocorrelations ends by Geyer's initial monotone sequence.
//!
//! These are the diagnostics of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), with the
//! conventions of ArviZ, against which they are tested.

use ndarray::{Array2, ArrayView2, Axis, concatenate, s};
use statrs::function::erf::erfc_inv;

use crate::order_statistics::{central, quantile, ranks, sorted};

/// The tail effective size is the smaller of the effective sizes of two quantiles. This is the
/// lower one.
const LOWER_TAIL: f64 = 0.05;
/// This is the upper one.
const UPPER_TAIL: f64 = 0.95;

/// Blom's offset in the normal scores.
const BLOM: f64 = 3.0 / 8.0;

/// What some chains say of one quantity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Diagnostics {
    /// The mean of its draws.
    pub mean: f64,
    /// Their standard deviation.
    pub sd: f64,
    /// Their central 95% and their median.
    pub central: [f64; 3],
    /// The greater of the R-hats of the draws and of their distances from the median. It is infinite
    /// or NaN if no chain moves.
    pub rhat: f64,
    /// The effective number of draws for the centre of the distribution.
    pub bulk: f64,
    /// The same for its tails.
    pub tail: f64,
}

impl Diagnostics {
    /// `draws` has a row of at least four for each chain.
    pub fn of(draws: ArrayView2<f64>) -> Self {
        let (halves, all) = (split(draws), sorted(draws.iter().copied()));
        let median = quantile(&sorted(halves.iter().copied()), 0.5);
        let scores = normal_scores(&halves);
        let folded = normal_scores(&halves.mapv(|draw| (draw - median).abs()));
        let in_tail = |level: f64| {
            let limit = quantile(&all, level);
            effective_size(&halves.mapv(|draw| f64::from(draw <= limit)))
        };
        Self {
            mean: draws.sum() / draws.len() as f64,
            sd: draws.std(1.0),
            central: central(all.iter().copied()),
            rhat: rhat(&scores).max(rhat(&folded)),
            bulk: effective_size(&scores),
            tail: in_tail(LOWER_TAIL).min(in_tail(UPPER_TAIL)),
        }
    }
}

/// Each chain's first half, and then each one's last.
fn split(draws: ArrayView2<f64>) -> Array2<f64> {
    let (length, half) = (draws.ncols(), draws.ncols() / 2);
    let halves = [
        draws.slice(s![.., ..half]),
        draws.slice(s![.., length - half..]),
    ];
    concatenate(Axis(0), &halves).unwrap_or_default()
}

fn normal_scores(draws: &Array2<f64>) -> Array2<f64> {
    let ranks = ranks(&draws.iter().copied().collect::<Vec<_>>());
    Array2::from_shape_fn(draws.dim(), |(chain, draw)| {
        let rank = ranks[chain * draws.ncols() + draw];
        let level = (rank - BLOM) / (ranks.len() as f64 - 2.0 * BLOM + 1.0);
        -std::f64::consts::SQRT_2 * erfc_inv(2.0 * level)
    })
}

/// The centred chains, `W` and `var⁺`.
fn variances(draws: &Array2<f64>) -> (Array2<f64>, f64, f64) {
    let length = draws.ncols() as f64;
    let means = draws.sum_axis(Axis(1)) / length;
    let centred = draws - &means.view().insert_axis(Axis(1));
    let biased = centred
        .iter()
        .map(|deviation| deviation * deviation)
        .sum::<f64>()
        / draws.len() as f64;
    let within = biased * length / (length - 1.0);
    (centred, within, biased + means.var(1.0))
}

fn rhat(draws: &Array2<f64>) -> f64 {
    let (_, within, pooled) = variances(draws);
    (pooled / within).sqrt()
}

fn effective_size(draws: &Array2<f64>) -> f64 {
    let (length, count) = (draws.ncols(), draws.len() as f64);
    let (centred, within, pooled) = variances(draws);
    if pooled == 0.0 {
        return count;
    }
    let correlation = |lag: usize| {
        let chains = centred.rows().into_iter();
        let products =
            chains.map(|chain| chain.slice(s![lag..]).dot(&chain.slice(s![..length - lag])));
        1.0 - (within - products.sum::<f64>() / count) / pooled
    };
    // Geyer's sequence: add pairs of an even and an odd lag while they are positive. No pair may
    // exceed the one before.
    let (mut even, mut odd) = (1.0, correlation(1));
    let (mut sum, mut least, mut lag) = (0.0, f64::INFINITY, 2);
    while lag + 2 < length && even + odd > 0.0 {
        least = least.min(even + odd);
        sum += least;
        (even, odd) = (correlation(lag), correlation(lag + 1));
        lag += 2;
    }
    let last = if even + odd >= 0.0 {
        even
    } else {
        even.max(0.0)
    };
    count / (2.0 * sum - 1.0 + last).max(count.log10().recip())
}
