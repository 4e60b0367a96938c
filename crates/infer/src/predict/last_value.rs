//! The forecast that nothing will change, against which others are judged.

use ndarray::Array1;

use super::quantiles::quantiles;

/// The quantiles `lag` points after `data`: the last value, give or take as much as the series has
/// moved over as many points in the past. Each move counts both ways, as in the baseline of Cramer
/// et al., PNAS 119 (2022).
pub fn last_value_forecast(data: &[f64], lag: usize) -> Option<Array1<f64>> {
    let last = *data.last()?;
    let least = if data.iter().any(|&y| y < 0.0) {
        f64::MIN
    } else {
        0.0
    };
    let moves = data
        .iter()
        .zip(&data[lag.min(data.len() - 1)..])
        .map(|(from, to)| to - from);
    let sample = moves
        .flat_map(|change| [last - change, last + change])
        .chain([last]);
    Some(quantiles(sample.map(|y| y.max(least)).collect()))
}
