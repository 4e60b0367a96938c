//! Quantiles and ranks of a sample.

use crate::chi_squared::LEVEL;

/// The sample in ascending order.
pub(crate) fn sorted(sample: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut sample: Vec<f64> = sample.into_iter().collect();
    sample.sort_unstable_by(f64::total_cmp);
    sample
}

/// A quantile of an ascending sample, by linear interpolation: definition 7 of Hyndman and Fan, Am.
/// Stat. 50 (1996).
pub(crate) fn quantile(sorted: &[f64], level: f64) -> f64 {
    if sorted.is_empty() {
        return f64::NAN;
    }
    let place = level * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[place as usize], sorted[place.ceil() as usize]);
    (below + place.fract() * (above - below)).min(above)
}

/// The sample's 2.5%, 50% and 97.5% quantiles.
pub fn central(sample: impl IntoIterator<Item = f64>) -> [f64; 3] {
    let sample = sorted(sample);
    [0.5 * LEVEL, 0.5, 1.0 - 0.5 * LEVEL].map(|level| quantile(&sample, level))
}

/// Each value's rank, counted from 1. Tied values get the mean of their ranks.
pub(crate) fn ranks(sample: &[f64]) -> Vec<f64> {
    let mut order: Vec<(f64, usize)> = sample.iter().copied().zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut ranks, mut below) = (vec![0.0; sample.len()], 0);
    for equal in order.chunk_by(|a, b| a.0 == b.0) {
        let rank = below as f64 + 0.5 * (equal.len() + 1) as f64;
        equal.iter().for_each(|&(_, k)| ranks[k] = rank);
        below += equal.len();
    }
    ranks
}
