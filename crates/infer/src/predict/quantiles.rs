//! Sample quantiles at the levels that forecast hubs use.

use ndarray::Array1;

use crate::order_statistics::quantile;

/// The quantile levels that forecast hubs use.
pub const LEVELS: [f64; 23] = [
    0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75,
    0.8, 0.85, 0.9, 0.95, 0.975, 0.99,
];

/// The quantiles at [`LEVELS`].
pub(crate) fn quantiles(mut sample: Vec<f64>) -> Array1<f64> {
    sample.sort_unstable_by(f64::total_cmp);
    LEVELS
        .into_iter()
        .map(|level| quantile(&sample, level))
        .collect()
}
